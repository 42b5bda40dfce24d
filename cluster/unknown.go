package cluster

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/variate"
)

// maxImputed bounds the expected offspring that a chain may hold or simulate.
const maxImputed = 2e7

// plainEvery is the mean number of sweeps to each with the plain steps.
const plainEvery = 6

// unknownData is what the chains share when the parents are unknown.
type unknownData struct {
	plots     []plot
	areas     []float64 // The running total of the plots' areas.
	offspring int

	// The guess that chains start from.
	rate, size float64
}

func newUnknownData(ctx context.Context, samples []Sample, f frame) (*unknownData, error) {
	d := &unknownData{}
	for _, s := range samples {
		w, err := f.window(s.window())
		if err != nil {
			return nil, err
		}
		d.add(plot{w, neighbor.NewGrid(f.inward(s.window(), places(s.Offspring)))})
	}
	// Without a contrast estimate, start with small clusters at the spacing of
	// the points.
	d.rate, d.size = 2*float64(d.offspring+1)/d.area(), 1
	if m, err := startingModel(ctx, samples); err == nil {
		d.rate, d.size = m.Kernel.Rate*f.unit*f.unit, m.MeanSize
	}
	return d, ctx.Err()
}

func (d *unknownData) add(p plot) {
	d.plots, d.areas = append(d.plots, p), append(d.areas, d.area()+p.window.Area())
	d.offspring += p.grid.Len()
}

func (d *unknownData) area() float64 {
	if len(d.areas) == 0 {
		return 0
	}
	return d.areas[len(d.areas)-1]
}

func (d *unknownData) meanArea() float64 { return d.area() / float64(len(d.plots)) }

// start returns parameters near the guess, dispersed from one chain to the next.
func (d *unknownData) start(rng *rand.Rand, directions int, prior *Prior) parameters {
	k := Kernel{Rate: prior.Rate.start(d.rate * math.Exp(0.5*rng.NormFloat64()))}
	for range directions {
		k.Directions = append(k.Directions, Direction{1 / float64(directions), 2 * math.Pi * rng.Float64(), min(0.3, prior.KappaMax/2)})
	}
	// Too small a size is a trap, in which each large cluster has two parents
	// and no single merge pays. Too large a size is not.
	size := prior.MeanSize.start(2 * d.size * math.Exp(0.3*rng.NormFloat64()))
	parents := prior.Parents.start(float64(d.offspring+1) / size / float64(len(d.plots)))
	return parameters{intensity: parents / d.meanArea(), size: size, kernel: newSpread(k)}
}

// An unknownSampler samples the parameters and the clusters given the offspring.
type unknownSampler struct {
	parameters
	data    *unknownData
	prior   *Prior
	forests []*forest

	clusters, offspring float64 // In all forests, with the hidden offspring.
	real, late          broods
	level               float64 // The log density of real, and of the kernel's prior.
	proposal            spread
	rim                 rim
	sizeStride          stride
	strides             [kernelMoves][2]stride // With the parents carried along, and not.
}

func newUnknownSampler(rng *rand.Rand, d *unknownData, prior *Prior, start parameters) *unknownSampler {
	s := &unknownSampler{parameters: start, data: d, prior: prior}
	for _, p := range d.plots {
		s.forests = append(s.forests, newForest(rng, p, &s.parameters))
		for e := range p.window.Edges() {
			s.rim.perimeter += r2.Norm(r2.Sub(e.B, e.A))
		}
	}
	return s
}

func (s *unknownSampler) current() *parameters { return &s.parameters }

// settle lets the clusters form under the starting parameters, which would
// otherwise follow the crude first state. It ends when their number has stopped
// falling.
func (s *unknownSampler) settle(ctx context.Context, rng *rand.Rand) error {
	const patience, most = 12, 200
	fewest := math.Inf(1)
	for round, last := 0, 0; round < most && round < last+patience; round++ {
		if err := s.check(); err != nil {
			return err
		}
		s.clusters = 0
		for _, f := range s.forests {
			if err := ctx.Err(); err != nil {
				return err
			}
			f.redrawHidden(rng)
			f.regroup(rng)
			f.moveParents(rng)
			s.clusters += float64(f.alive)
		}
		if s.clusters < 0.98*fewest {
			fewest, last = s.clusters, round
		}
	}
	return nil
}

// check returns an error if the next steps would be beyond the limit on work.
func (s *unknownSampler) check() error {
	if work := s.size * max(s.clusters, 1, s.intensity*s.data.area()); !(work <= maxImputed) {
		return fault.Limit("cluster: at a mean size of %.3g a chain would simulate %.3g offspring a step, over the limit of %g: "+
			"check that Prior.MeanSize and Prior.Parents suit the %d offspring", s.size, work, maxImputed, s.data.offspring)
	}
	return nil
}

func (s *unknownSampler) sweep(rng *rand.Rand, warmup bool) error {
	if err := s.check(); err != nil {
		return err
	}
	for _, f := range s.forests {
		f.redrawHidden(rng)
		f.regroup(rng)
		f.moveParents(rng)
	}
	s.gather()
	if len(s.kernel.lobes) > 0 && rng.IntN(jumpEvery) == 0 {
		s.jump(rng)
	}
	s.leap(rng, warmup)
	s.level = s.real.logDensity(s.kernel, s.real.parents) + s.prior.logKernel(s.kernel)

	// The plain steps need no formula, so they serve where leaps fail.
	plain := rng.IntN(plainEvery) == 0
	if plain {
		s.updateSize(rng, warmup)
		s.updateIntensity(rng)
	}
	if plain || len(s.kernel.lobes) > 0 {
		s.updateKernel(rng, warmup, moveRate, 0)
	}
	for j := range s.kernel.lobes {
		s.updateKernel(rng, warmup, moveMean, j)
		s.updateKernel(rng, warmup, moveKappa, j)
		if j > 0 {
			s.updateKernel(rng, warmup, moveWeight, j)
		}
	}
	if len(s.kernel.lobes) > 0 {
		s.updateKernel(rng, warmup, moveRotation, 0)
	}
	s.scatter(rng)
	return nil
}

// gather copies the clusters to s.real. One with a single offspring says nothing
// of the kernel once its parent is integrated out, and is left behind.
func (s *unknownSampler) gather() {
	s.real.reset()
	s.clusters, s.offspring = 0, 0
	for _, f := range s.forests {
		s.clusters, s.offspring = s.clusters+float64(len(f.families)), s.offspring+float64(len(f.points))
		for _, fam := range f.families {
			if lo := len(s.real.points); fam.size > 1 {
				s.real.points = f.appendPoints(s.real.points, fam)
				s.real.finish(lo, fam.parent)
			}
		}
	}
}

// scatter copies the parents back, and draws those that gather left behind.
func (s *unknownSampler) scatter(rng *rand.Rand) {
	parents := s.real.parents
	for _, f := range s.forests {
		for j := range f.families {
			if fam := &f.families[j]; fam.size > 1 {
				fam.parent, parents = parents[0], parents[1:]
			} else {
				fam.parent = r2.Sub(f.points[fam.head], s.kernel.draw(rng))
			}
		}
	}
}

// updateSize changes the mean size and keeps the intensity of the parents that
// have offspring, along the ridge on which the two trade off.
func (s *unknownSampler) updateSize(rng *rand.Rand, warmup bool) {
	size := s.size * math.Exp(2*s.sizeStride.draw(rng)/math.Sqrt(1+s.offspring-s.clusters))
	intensity := s.intensity * math.Expm1(-s.size) / math.Expm1(-size)
	area := s.data.meanArea()
	logRatio := s.prior.MeanSize.logDensity(size) - s.prior.MeanSize.logDensity(s.size) +
		s.prior.Parents.logDensity(intensity*area) - s.prior.Parents.logDensity(s.intensity*area) +
		s.offspring*math.Log(size/s.size) + s.clusters*(math.Log(intensity/s.intensity)+s.size-size)
	ok := false
	if !math.IsInf(logRatio, -1) && intensity*size*s.data.area() <= maxImputed {
		s.late.drawLatecomers(rng, s.data.plots, intensity, size, s.kernel)
		logRatio += float64(len(s.late.ends))*math.Log(s.intensity/intensity) + s.late.logLate(s.size) - s.late.logLate(size)
		if ok = accept(rng, logRatio); ok {
			s.size, s.intensity = size, intensity
		}
	}
	s.sizeStride.tune(ok, warmup)
}

// updateIntensity proposes from the gamma distribution with shape n, the number
// of clusters, and the rate A + b, where b is the prior's. That is the time of
// the n-th arrival in a Poisson process of that rate, which thinning gives
// without computing A.
func (s *unknownSampler) updateIntensity(rng *rand.Rand) {
	prior, area := s.prior.Parents, s.data.meanArea()
	shape := max(1, math.Round(s.clusters+prior.Shape))
	if prior.Shape > 1000+s.clusters {
		s.walkIntensity(rng)
		return
	}
	offspringRate := s.size * s.data.area()
	rate := offspringRate + prior.Rate*area
	var arrivals float64
	for kept := 0.0; kept < shape; arrivals++ {
		s.late.reset()
		u := rate * rng.Float64()
		if u >= offspringRate {
			kept++
			continue
		}
		p := min(sort.SearchFloat64s(s.data.areas, u/s.size), len(s.data.plots)-1)
		if s.late.tryOffspring(rng, s.data.plots[p], s.size, s.kernel) {
			kept++
		}
	}
	to := variate.Gamma(rng, arrivals) / rate
	if !prior.holds(to * area) {
		s.walkIntensity(rng)
	} else if accept(rng, (s.clusters+prior.Shape-shape)*math.Log(to/s.intensity)) {
		s.intensity = to
	}
}

// walkIntensity takes a small step, for a posterior that a sharp prior or one of
// its bounds holds in place.
func (s *unknownSampler) walkIntensity(rng *rand.Rand) {
	prior, area := s.prior.Parents, s.data.meanArea()
	by := min(1, math.Log(prior.Max/prior.Min), 6/math.Sqrt(prior.Shape)) * rng.Float64() * (2*rng.Float64() - 1)
	to := s.intensity * math.Exp(by)
	logRatio := prior.logDensity(to*area) - prior.logDensity(s.intensity*area) + (to-s.intensity)*s.data.area()*math.Expm1(-s.size)
	if math.IsInf(logRatio, -1) {
		return
	}
	s.late.drawLatecomers(rng, s.data.plots, to, s.size, s.kernel)
	if accept(rng, logRatio+(s.clusters-float64(len(s.late.ends)))*by) {
		s.intensity = to
	}
}

func (s *unknownSampler) updateKernel(rng *rand.Rand, warmup bool, move kernelMove, j int) {
	// Parents that are carried along let a diffuse kernel move far. Under a
	// sharp one they are at the tips of their clusters, and better left there.
	fixed := 0
	if move != moveRate && move != moveRotation && rng.IntN(3) == 0 {
		fixed = 1
	}
	next, stride := &s.proposal, &s.strides[move][fixed]
	next.copyFrom(s.kernel)
	logRatio := next.perturb(rng, move, j, stride.draw(rng), s.offspring-s.clusters)
	ok := s.tryKernel(rng, move, fixed == 0, logRatio)
	stride.tune(ok, warmup)
}

// tryKernel decides on s.proposal.
func (s *unknownSampler) tryKernel(rng *rand.Rand, move kernelMove, carry bool, logRatio float64) bool {
	next := &s.proposal
	level := s.prior.logKernel(next)
	if math.IsInf(level, -1) {
		return false
	}
	forth, back := stay, stay
	if carry {
		forth, back = newTransport(move, s.kernel, next), newTransport(move, next, s.kernel)
	}
	logRatio += s.real.carry(forth)
	level += s.real.logDensity(next, s.real.moved)
	logRatio += level - s.level
	if move != moveRate {
		// E hardly depends on the directions, so the data can decide first and
		// spare most of the simulations.
		if !accept(rng, logRatio) {
			return false
		}
		logRatio = 0
	}
	s.late.drawLatecomers(rng, s.data.plots, s.intensity, s.size, next)
	logRatio += s.late.carry(back)
	if !accept(rng, logRatio+s.late.logDensity(s.kernel, s.late.moved)-s.late.logDensity(next, s.late.parents)) {
		return false
	}
	s.kernel.copyFrom(next)
	s.real.parents, s.real.moved, s.level = s.real.moved, s.real.parents, level
	return true
}
