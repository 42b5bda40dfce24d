package rmcp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// EstimateLogLikelihood estimates [Model.LogLikelihood] for a pattern of any
// size, by sequential Monte Carlo over the labels. Its cost is proportional to
// points × components × mc.Draws.
//
// The particles are divided among 16 independent runs, whose spread gives the
// standard error. The estimate of the density is unbiased, so its logarithm
// tends to be low. When the standard error is near 1 or above, the shortfall
// can be ten standard errors or more. Take the value as a lower bound, and raise
// mc.Draws until it settles.
func (m Model) EstimateLogLikelihood(ctx context.Context, p *pointpattern.Pattern, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.estimateLog(ctx, p, mc, nil)
}

// A cloud holds particles. Each is a labelling of the points seen so far.
type cloud interface {
	// predict stores, for each of the first particles and each component in
	// turn, the Dirichlet parameter times the predictive density of p. The
	// values are to be multiplied by exp(logScale).
	predict(dst []float64, p pointpattern.Point) (logScale float64)
	// clone copies particle src over particle dst.
	clone(dst, src int)
	// add gives p to component j of particle i.
	add(i, j int, p pointpattern.Point)
}

// A sequel continues a run from one particle, drawn by weight, and returns the
// logarithm of a further factor of the likelihood.
type sequel func(ctx context.Context, rng *rand.Rand, c cloud, particle int) (float64, error)

const (
	filterRuns = 16
	maxCells   = 1 << 23 // Particles × components in one run.
)

func (pr process) estimateLog(ctx context.Context, p *pointpattern.Pattern, mc MonteCarlo, then sequel) (posterior.Estimate, error) {
	points, err := pr.points(p)
	if err != nil {
		return posterior.Estimate{}, err
	}
	if mc, err = mc.resolve(ctx); err != nil {
		return posterior.Estimate{}, err
	}
	if mc.Draws/filterRuns > maxCells/len(pr.alpha) {
		return posterior.Estimate{}, fault.Limit("rmcp: Draws = %d with %d components needs too much memory: use at most %d",
			mc.Draws, len(pr.alpha), maxCells/len(pr.alpha)*filterRuns)
	}
	return pr.filterRuns(ctx, points, mc, filterRuns, then)
}

// filterRuns divides mc.Draws particles among independent runs, and combines them.
func (pr process) filterRuns(ctx context.Context, points []pointpattern.Point, mc MonteCarlo, runs int, then sequel) (posterior.Estimate, error) {
	if len(pr.alpha) == 1 && then == nil {
		v, err := computed("log density", pr.logCount(len(points))+pr.logLocations(points...))
		return withError(v, 0), err
	}
	logs := make([]float64, runs)
	err := parallel.For(ctx, runs, func(_, r int) (err error) {
		rng := variate.Stream(mc.Seed, streamParticles, uint64(r))
		// The share of each run is rounded so that the shares sum to Draws.
		f := newFilter(pr, (mc.Draws+r)/runs)
		if logs[r], err = f.run(ctx, rng, points); err != nil || then == nil {
			return err
		}
		factor, err := then(ctx, rng, f.cloud, variate.Categorical(rng, f.weights))
		logs[r] += factor
		return err
	})
	if err != nil {
		return posterior.Estimate{}, err
	}
	value, se := logMean(logs)
	return withError(value+pr.logCount(len(points))+pr.logUrn(len(points)), se), nil
}

// logMean returns log(mean(exp(logs))) and its jackknife standard error. The
// delta method would never give an error above 1, however much the runs differ.
func logMean(logs []float64) (value, se float64) {
	n := float64(len(logs))
	without := make([]float64, len(logs))
	for i := range logs {
		without[i] = floats.LogSumExp(slices.Concat(logs[:i], logs[i+1:]))
	}
	return floats.LogSumExp(logs) - math.Log(n), math.Sqrt((n - 1) * stat.PopVariance(without, nil))
}

// A filter is the particle filter of Fearnhead and Clifford (2003), J. R.
// Statist. Soc. B 65, 887-899. It gives the next point every label in every
// particle, and thins these children without ever keeping two alike.
type filter struct {
	cloud
	width    int
	weights  []float64 // Of the living particles. They sum to about 1.
	children []float64
	kept     []child
	labels   []int // For each particle, the label that it takes, or −1.
}

type child struct {
	parent, label int
	weight        float64
}

func newFilter(pr process, particles int) *filter {
	m := len(pr.alpha)
	return &filter{
		cloud:    pr.newCloud(pr.alpha, particles),
		width:    m,
		weights:  append(make([]float64, 0, particles), 1),
		children: make([]float64, particles*m),
		kept:     make([]child, 0, particles),
		labels:   make([]int, particles),
	}
}

// run returns the log of an unbiased estimate of the sum over labels. It takes
// the points in random order, as data sorted by time or place would mislead it.
func (f *filter) run(ctx context.Context, rng *rand.Rand, points []pointpattern.Point) (float64, error) {
	sum := 0.0
	for _, i := range rng.Perm(len(points)) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		children := f.children[:len(f.weights)*f.width]
		sum += f.predict(children, points[i])
		total := 0.0
		for parent, w := range f.weights {
			row := children[parent*f.width : (parent+1)*f.width]
			for j := range row {
				row[j] *= w
				total += row[j]
			}
		}
		if sum += math.Log(total); !scalar.Finite(sum) {
			return computed("log density", sum)
		}
		f.thin(rng, children, total)
		f.advance(points[i])
	}
	return sum + math.Log(floats.Sum(f.weights)), nil
}

// thin keeps each child with probability min(1, weight/cut), by systematic
// sampling, and divides its weight by that probability and by the total.
func (f *filter) thin(rng *rand.Rand, children []float64, total float64) {
	room := float64(cap(f.kept))
	cut := total / room
	if len(children) <= cap(f.kept) {
		cut = total * 1e-100
	}
	// Every cut in this sequence is valid, and each fills more of the room.
	for range 3 {
		heavy, light := 0.0, 0.0
		for _, w := range children {
			if w >= cut {
				heavy++
			} else {
				light += w
			}
		}
		if heavy+light/cut > 0.9*room || light == 0 {
			break
		}
		cut = max(light/(room-heavy), total*1e-100)
	}
	f.kept = f.kept[:0]
	gap := rng.Float64() * cut
	for i, w := range children {
		if w < cut {
			if gap -= w; gap >= 0 {
				continue
			}
			gap, w = gap+cut, cut
		}
		if len(f.kept) < cap(f.kept) { // Only rounding can fill the room early.
			f.kept = append(f.kept, child{i / f.width, i % f.width, w / total})
		}
	}
}

// advance makes the kept children the living particles. A child takes its
// parent's place where it can, so that most steps copy little.
func (f *filter) advance(p pointpattern.Point) {
	n := len(f.kept)
	f.weights = f.weights[:n]
	labels := f.labels[:n]
	for i := range labels {
		labels[i] = -1
	}
	homeless := f.kept[:0]
	for _, c := range f.kept {
		if c.parent < n && labels[c.parent] < 0 {
			labels[c.parent], f.weights[c.parent] = c.label, c.weight
		} else {
			homeless = append(homeless, c)
		}
	}
	place := 0
	for _, c := range homeless {
		for labels[place] >= 0 {
			place++
		}
		f.clone(place, c.parent)
		labels[place], f.weights[place] = c.label, c.weight
	}
	for i, j := range labels {
		f.add(i, j, p)
	}
}
