package marginalcox

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// gridCells is the number of cells of equal length, and also the number with
// equal counts of events, whose ends make the grid of the latent paths.
const gridCells = 128

// latent holds draws of the path Y given the events. They are exact on a grid,
// and joined by straight lines.
type latent struct {
	grid  []float64
	paths [][]float64 // Y on the grid. Path i was drawn under the process owner(i).
}

// owner returns the draw behind path i. The paths are spread evenly over the draws.
func (l latent) owner(i int, draws []process) process { return evenly(draws, i, len(l.paths)) }

// evenly returns draw i of n that are spread evenly over all.
func evenly(draws []process, i, n int) process { return draws[int64(i)*int64(len(draws))/int64(n)] }

// latentGrid returns the ends of the cells, from 0 to 1.
func latentGrid(times []float64) []float64 {
	var grid []float64
	for j := range gridCells + 1 {
		grid = append(grid, float64(j)/gridCells)
	}
	n := min(gridCells, len(times))
	for j := range n {
		grid = append(grid, times[int64(j)*int64(len(times))/int64(n)])
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}

// sampleLatent draws a path under each of up to 1000 of the draws. It draws
// fewer for a long series, where each costs more and says more.
func (q *problem) sampleLatent(ctx context.Context, draws []process) (latent, error) {
	if q.settings.Transform == Integrated {
		return latent{}, nil
	}
	n := max(400, min(1000, 2_000_000/(len(q.times)+1)))
	if len(draws) > 1 {
		n = min(n, len(draws))
	}
	l := latent{grid: latentGrid(q.times), paths: make([][]float64, n)}
	tracers := make([]tracer, parallel.Workers(n))
	q.progress("latent path", 0, 1)
	err := parallel.For(ctx, n, func(worker, i int) error {
		t := &tracers[worker]
		if t.first == nil || len(draws) > 1 {
			if err := t.prepare(l.owner(i, draws), q.times, l.grid); err != nil {
				return err
			}
		}
		l.paths[i] = t.draw(variate.Stream(q.settings.Seed, latentStream, uint64(i)))
		return nil
	})
	if err != nil {
		return latent{}, err
	}
	q.progress("latent path", 1, 1)
	return l, nil
}

// A tracer draws paths of Y given the events and the parameters.
//
// The recursion, run backwards, says which events are the first of their jump.
// Such a jump came at a time whose distribution function is A(s)/A(tᵢ). The
// jumps that caused no event are a Poisson process with mean function A.
type tracer struct {
	recursion
	first   []bool
	logGrid []float64 // log A on the grid.
	unseen  []float64 // The expected number of jumps with no event, up to each node from the last.
}

func (t *tracer) prepare(p process, times, grid []float64) error {
	t.times, t.first = times, make([]bool, len(times))
	if value, err := t.logLikelihood(p, true); err != nil {
		return err
	} else if !scalar.Finite(value) {
		return errImpossible
	}
	t.logGrid, t.unseen = resize(t.logGrid, len(grid)), resize(t.unseen, len(grid))
	a, before := make([]wide, len(grid)), math.Inf(-1)
	p.rate.discount(a, p.jump, grid)
	for j := range a {
		t.logGrid[j] = max(before, a[j].log())
		t.unseen[j], before = math.Exp(t.logGrid[j])-math.Exp(before), t.logGrid[j]
	}
	return nil
}

func (t *tracer) draw(rng *rand.Rand) []float64 {
	path := make([]float64, len(t.unseen))
	for j, mean := range t.unseen {
		path[j] = poisson(rng, mean)
	}
	t.smoother.sample(t.first, rng)
	for i, first := range t.first {
		if first {
			j, _ := slices.BinarySearch(t.logGrid, t.silent[i].log()-rng.ExpFloat64())
			path[min(j, len(path)-1)]++
		}
	}
	return floats.CumSum(path, path)
}

// locate returns the cell that holds u, and the fraction of it below u.
func (l latent) locate(u float64) (cell int, fraction float64) {
	cell = max(0, min(sort.SearchFloat64s(l.grid, u)-1, len(l.grid)-2))
	return cell, (u - l.grid[cell]) / (l.grid[cell+1] - l.grid[cell])
}

func between(path []float64, cell int, fraction float64) float64 {
	return path[cell] + fraction*(path[cell+1]-path[cell])
}

// LatentIntensity returns the posterior mean of the intensity behind the observed
// events, β0 + w·Y(t), as a function that is 0 outside the interval. There is one
// replicate, number 0.
//
// It averages 400 to 1000 paths of Y, or one for each draw if those are fewer.
// Each is an exact draw at up to 257 times, set closer where the events are, and
// is taken as straight between them. After the Integrated transform the function
// is [Result.Intensity].
func (r *Result) LatentIntensity(replicate int) (pointpattern.IntensityFunc, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if replicate != 0 {
		return nil, fault.Settings("marginalcox: replicate = %d: the fit has one series, so want 0", replicate)
	}
	q, l := r.problem, r.latent
	if q.settings.Transform == Integrated {
		return r.Intensity, nil
	}
	mean, n := make([]float64, len(l.grid)), float64(len(l.paths))
	for i, path := range l.paths {
		p := l.owner(i, r.draws)
		floats.AddScaled(mean, p.jump/n, path)
		floats.AddConst(p.baseline/n, mean)
	}
	return func(at pointpattern.Point) float64 {
		if !q.contains(at) {
			return 0
		}
		u := q.place(at.T)
		cell, fraction := l.locate(u)
		return (between(mean, cell, fraction) + q.fixed.background.at(u)) / q.length
	}, nil
}

// LatentBand returns the value of [Result.LatentIntensity] with a pointwise
// credible interval. It is all 0 outside the interval.
func (r *Result) LatentBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if r.check() == nil && r.problem.settings.Transform == Integrated {
		return r.IntensityBand(at, level)
	}
	return r.pathBand(at, level, func(p process, u, y float64) float64 {
		return (p.floor(u) + p.jump*y) / r.problem.length
	})
}

// JumpsBand is [Result.LatentBand] for the path Y itself: the number of jumps up
// to the given time or, after the Reversed transform, of drops still to come. It
// is an error after the Integrated transform, whose jumps are the events.
func (r *Result) JumpsBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if r.check() == nil && r.problem.settings.Transform == Integrated {
		return posterior.Estimate{}, fault.Settings("marginalcox: under the Integrated transform the jumps are the events: use CumulativeBand")
	}
	return r.pathBand(at, level, func(_ process, _, y float64) float64 { return y })
}

func (r *Result) pathBand(at pointpattern.Point, level float64, f func(p process, u, y float64) float64) (posterior.Estimate, error) {
	if inside, err := r.checkQuery(at, level); !inside {
		return posterior.Estimate{}, err
	}
	l, u := r.latent, r.problem.place(at.T)
	cell, fraction := l.locate(u)
	values := make([]float64, len(l.paths))
	for i, path := range l.paths {
		values[i] = f(l.owner(i, r.draws), u, between(path, cell, fraction))
	}
	return posterior.EstimateOf(values, level)
}
