package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

// A knownSampler samples the parameters given the parents.
//
// A sweep makes the Metropolis steps of appendix B with the unknown links and
// the lobes summed out, draws both, and makes the Gibbs steps of appendix C with
// the edge term that it omits. Changes to the kernel keep the expected number of
// offspring in the windows, which the data fix, and let the mean size follow.
type knownSampler struct {
	parameters
	data     *knownData
	prior    *Prior
	exposure *exposureView
	links    candidates
	expected float64 // size times the sum of the masses.

	proposal    spread
	strides     [kernelMoves]stride
	sums, spare [][]float64 // By lobe and offspring; see candidates.sum.
	masses      []float64   // The sum of the masses under each lobe.
	mixture     []float64
	tallies     []tally
}

// A tally is the sufficient statistic of a lobe.
type tally struct {
	members   float64
	angles    float64 // The members that are not on their parent.
	resultant r2.Vec
}

func newKnownSampler(d *knownData, prior *Prior, start parameters) *knownSampler {
	n := len(start.kernel.lobesOrUniform())
	s := &knownSampler{
		parameters: start, data: d, prior: prior, exposure: d.exposure.view(), links: candidates{data: d},
		masses: make([]float64, n), tallies: make([]tally, n), mixture: make([]float64, d.offspring),
	}
	for range n {
		s.sums, s.spare = append(s.sums, make([]float64, d.offspring)), append(s.spare, make([]float64, d.offspring))
	}
	return s
}

func (s *knownSampler) current() *parameters { return &s.parameters }

func (s *knownSampler) sweep(rng *rand.Rand, warmup bool) error {
	if err := s.links.cover(s.kernel.rate); err != nil {
		return err
	}
	s.exposure.fixDirections(s.kernel.lobes)
	s.expected = s.size * s.exposure.ofRate(s.kernel.rate)
	if s.data.unlinked > 0 || len(s.kernel.lobes) > 1 {
		if err := s.metropolis(rng, warmup); err != nil {
			return err
		}
	}
	squares := s.tally(rng)
	s.exposure.fixRate(s.kernel.rate)
	s.gibbsDirections(rng)
	total := s.gibbsRate(rng, squares)

	// Equation (8), for a size that all parents share.
	size := min(max(s.expected/total, s.prior.MeanSize.Min), s.prior.MeanSize.Max)
	s.size = s.prior.MeanSize.update(rng, size, float64(s.data.offspring), total)
	area := s.data.meanArea
	s.intensity = s.prior.Parents.update(rng, s.intensity*area, float64(s.data.parents), s.data.parentArea/area) / area
	return nil
}

// logSize returns the terms of the log posterior that the sum of the masses
// enters, at a fixed expected number of offspring.
func (s *knownSampler) logSize(total float64) float64 {
	return s.prior.MeanSize.logDensity(s.expected/total) - float64(s.data.offspring)*math.Log(total)
}

// logMarginal returns the log posterior of the kernel with the links summed out.
func (s *knownSampler) logMarginal(k *spread, total float64) float64 {
	clear(s.mixture)
	for j, l := range k.lobesOrUniform() {
		vec.Axpy(s.mixture, l.peak, s.sums[j])
	}
	sum := float64(len(s.mixture))*math.Log(k.rate) - k.rate*s.links.total
	for i, v := range s.mixture {
		if v < underflow {
			weights, logScale := s.links.weigh(i, k)
			s.mixture[i], sum = floats.Sum(weights), sum+logScale
		}
	}
	vec.Log(s.mixture, s.mixture)
	return sum + floats.Sum(s.mixture) + s.prior.logKernel(k) + s.logSize(total)
}

func (s *knownSampler) metropolis(rng *rand.Rand, warmup bool) error {
	k, next, n := s.kernel, &s.proposal, float64(s.data.offspring)
	for j := range s.sums {
		s.links.sum(s.sums[j], k.rate, &k.lobesOrUniform()[j])
	}
	level := s.logMarginal(k, s.exposure.ofRate(k.rate))

	// try decides on the proposal, in which the lobes from lo to hi have changed.
	try := func(move kernelMove, lo, hi int, logJacobian, total float64) bool {
		for j := lo; j < hi; j++ {
			s.sums[j], s.spare[j] = s.spare[j], s.sums[j]
			s.links.sum(s.sums[j], next.rate, &next.lobesOrUniform()[j])
		}
		proposed := s.logMarginal(next, total)
		ok := accept(rng, proposed-level+logJacobian)
		if ok {
			level = proposed
			k.copyFrom(next)
		}
		for j := lo; j < hi && !ok; j++ {
			s.sums[j], s.spare[j] = s.spare[j], s.sums[j]
		}
		s.strides[move].tune(ok, warmup)
		return ok
	}

	if s.data.unlinked > 0 {
		next.copyFrom(k)
		next.perturb(rng, moveRate, 0, s.strides[moveRate].draw(rng), n)
		if err := s.links.cover(max(min(k.rate, next.rate), s.prior.Rate.Min)); err != nil {
			return err
		}
		try(moveRate, 0, len(s.sums), 0, s.exposure.ofRate(next.rate))
	}
	s.exposure.fixRate(k.rate)
	s.measureLobes()
	for j := range k.lobes {
		for _, move := range [...]kernelMove{moveMean, moveKappa} {
			next.copyFrom(k)
			logJacobian := next.perturb(rng, move, j, s.strides[move].draw(rng), n)
			before := s.masses[j]
			s.masses[j] = s.exposure.ofLobe(&next.lobes[j])
			if !try(move, j, j+1, logJacobian, s.totalMass(next.lobes)) {
				s.masses[j] = before
			}
		}
		if len(k.lobes) > 1 {
			next.copyFrom(k)
			logJacobian := next.perturb(rng, moveWeight, j, s.strides[moveWeight].draw(rng), n)
			try(moveWeight, 0, 0, logJacobian, s.totalMass(next.lobes))
		}
	}
	return nil
}

func (s *knownSampler) measureLobes() {
	for j := range s.kernel.lobes {
		s.masses[j] = s.exposure.ofLobe(&s.kernel.lobes[j])
	}
}

func (s *knownSampler) totalMass(lobes []lobe) float64 {
	var total float64
	for j := range lobes {
		total += lobes[j].Weight * s.masses[j]
	}
	return total
}

// tally draws each offspring's link and lobe, and returns the sum of the squared
// distances.
func (s *knownSampler) tally(rng *rand.Rand) (squares float64) {
	clear(s.tallies)
	squares = s.links.total
	for i := range s.data.offspring {
		link, j := s.links.draw(rng, i, s.kernel, s.sums)
		squares += s.links.excess[link]
		t := &s.tallies[j]
		t.members++
		if u := (r2.Vec{X: s.links.cos[link], Y: s.links.sin[link]}); u != (r2.Vec{}) {
			t.angles, t.resultant = t.angles+1, r2.Add(t.resultant, u)
		}
	}
	return squares
}

// gibbsDirections updates each direction given the tallies. The edge term spoils
// conjugacy, so each conditional is sampled by slicing.
func (s *knownSampler) gibbsDirections(rng *rand.Rand) {
	lobes := s.kernel.lobes
	s.measureLobes()
	for j := range lobes {
		t, d := s.tallies[j], lobes[j].Direction
		target := func(mean, kappa float64) float64 {
			l := newLobe(Direction{d.Weight, mean, kappa})
			prior := s.prior.logDirection(l.Direction)
			if math.IsInf(prior, -1) {
				return prior
			}
			s.masses[j] = s.exposure.ofLobe(&l)
			return prior + kappa*(r2.Dot(t.resultant, l.axis)-t.angles) + t.angles*l.logPeak + s.logSize(s.totalMass(lobes))
		}
		// The window of a whole turn is placed at random, so that the slice ends
		// even where the density is flat, and the mean can still pass its ends.
		center := d.Mean + math.Pi*(2*rng.Float64()-1)
		d.Mean = wrap(variate.Slice(rng, d.Mean, 4/math.Sqrt(1+d.Kappa*r2.Norm(t.resultant)), func(mean float64) float64 {
			if math.Abs(mean-center) > math.Pi {
				return math.Inf(-1)
			}
			return target(mean, d.Kappa)
		}))
		d.Kappa *= math.Exp(variate.Slice(rng, 0, 0.2+6/math.Sqrt(1+t.angles), func(by float64) float64 {
			return by + target(d.Mean, d.Kappa*math.Exp(by))
		}))
		lobes[j] = newLobe(d)
		s.masses[j] = s.exposure.ofLobe(&lobes[j])
	}
	for j := 1; j < len(lobes); j++ {
		a, b := &lobes[j-1], &lobes[j]
		wa, wb := a.Weight, b.Weight
		na, nb := s.tallies[j-1].members+s.prior.Weights, s.tallies[j].members+s.prior.Weights
		by := variate.Slice(rng, 0, 3*math.Sqrt(1/na+1/nb), func(by float64) float64 {
			a.Weight, b.Weight = shiftWeight(wa, wb, by)
			return na*math.Log(a.Weight) + nb*math.Log(b.Weight) + s.logSize(s.totalMass(lobes))
		})
		a.Weight, b.Weight = shiftWeight(wa, wb, by)
		*a, *b = newLobe(a.Direction), newLobe(b.Direction)
	}
}

// gibbsRate updates the rate given the links, and returns the sum of the masses.
func (s *knownSampler) gibbsRate(rng *rand.Rand, squares float64) float64 {
	s.exposure.fixDirections(s.kernel.lobes)
	n, from := float64(s.data.offspring), s.kernel.rate
	s.kernel.setRate(from * math.Exp(variate.Slice(rng, 0, 4/math.Sqrt(1+n), func(by float64) float64 {
		rate := from * math.Exp(by)
		return s.prior.Rate.logDensity(rate) + n*by - rate*squares + s.logSize(s.exposure.ofRate(rate))
	})))
	return s.exposure.ofRate(s.kernel.rate)
}
