package ppstat

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// A pairSet is one pattern, ready for sums over its close pairs. The pattern
// adds scale times such a sum to a pooled estimate's numerator, and exposure to
// its denominator.
type pairSet struct {
	*neighbor.Grid
	window     *pointpattern.Window
	reach      float64 // Pairs farther apart do not matter.
	correction Correction
	overlap    *overlapTable // For Translation on a polygon.
	serial     bool          // Whether the caller already keeps every core busy.

	// mark holds, in the grid's order, the mean intensity over the intensity at
	// each event. It is nil for a homogeneous estimate.
	mark []float64

	density         float64 // Events per unit area.
	scale, exposure float64
}

// eachPairSet calls fn with each pattern in turn.
func eachPairSet(ctx context.Context, patterns []*pointpattern.Pattern, o Options, reach float64, fn func(*pairSet) error) error {
	shared := o.batch
	if shared == nil {
		shared = new(batch)
	}
	for i, p := range patterns {
		w := p.Domain().Space
		n, area := float64(p.Len()), w.Area()
		set := &pairSet{
			Grid: neighbor.NewGrid(locations(p)), window: w, reach: reach,
			correction: o.Correction, serial: o.batch != nil,
			density: n / area, scale: area, exposure: n * (n - 1),
		}
		if o.Correction == Translation && !w.IsRect() && n > 1 {
			var err error
			if set.overlap, err = shared.overlapTable(ctx, w, reach); err != nil {
				return err
			}
		}
		if o.Intensity != nil {
			if err := set.setMarks(p, i, o); err != nil {
				return err
			}
		}
		if err := fn(set); err != nil {
			return err
		}
	}
	return nil
}

func locations(p *pointpattern.Pattern) []r2.Vec {
	v := make([]r2.Vec, p.Len())
	for i := range v {
		v[i] = p.At(i).Vec()
	}
	return v
}

// setMarks turns the set into that of the inhomogeneous estimate.
func (s *pairSet) setMarks(p *pointpattern.Pattern, replicate int, o Options) error {
	if !p.Domain().Time.IsZero() {
		return fault.Settings("ppstat: Intensity is per unit area, but pattern %d has times: "+
			"pass its Spatial() form, with the intensity summed over time", replicate)
	}
	area := s.window.Area()
	mean := float64(p.Len()) / area
	s.mark = make([]float64, p.Len())
	for k, i := range s.Index {
		at := p.At(i)
		v := o.Intensity(at)
		s.mark[k] = mean / v
		if !(s.mark[k] > 0 && s.mark[k] < 1e100) {
			return fault.Settings("ppstat: Intensity = %g at event %d of pattern %d (%g, %g): "+
				"want a positive, finite value at every event", v, i, replicate, at.X, at.Y)
		}
	}
	if o.Renormalize {
		floats.Scale(float64(p.Len())/floats.Sum(s.mark), s.mark)
	}
	s.density, s.scale, s.exposure = mean, 0, area
	if mean > 0 {
		s.scale = 1 / (mean * mean)
	}
	return nil
}

// A pairKernel adds to sums the pairs whose first event is at a position from
// lo to hi−1. One goroutine uses it at a time.
type pairKernel func(sums []float64, lo, hi int)

// sum adds up all close pairs into width sums, with a kernel for each core.
func (s *pairSet) sum(ctx context.Context, width int, newKernel func() pairKernel) ([]float64, error) {
	const (
		stride    = 64 // Events between looks at the context.
		maxBlocks = 64
	)
	n := s.Len()
	size := max(4*stride, (n+maxBlocks-1)/maxBlocks)
	blocks := max(1, (n+size-1)/size)
	workers := parallel.Workers(blocks)
	if s.serial {
		workers = 1
	}
	kernels := make([]pairKernel, workers)
	pitch := width + 16 // Keeps the blocks off each other's cache lines.
	sums := make([]float64, blocks*pitch)
	err := parallel.ForWorkers(ctx, workers, blocks, func(worker, b int) error {
		if kernels[worker] == nil {
			kernels[worker] = newKernel()
		}
		end := min(n, (b+1)*size)
		for lo := b * size; lo < end && ctx.Err() == nil; lo += stride {
			kernels[worker](sums[b*pitch:][:width], lo, min(end, lo+stride))
		}
		return nil
	})
	for b := 1; b < blocks; b++ {
		floats.Add(sums[:width], sums[b*pitch:][:width])
	}
	return sums[:width], err
}

// histogram returns kernels that add each pair's weight to its distance's bin.
// They need vec.PairSpill sums from the last bin on.
func (s *pairSet) histogram(bins binning) func() pairKernel {
	if s.mark == nil && s.correction != Isotropic && s.overlap == nil {
		return func() pairKernel { return s.plainKernel(bins) }
	}
	return s.weighted(func(sums, distance, weight []float64) {
		for i, d := range distance {
			sums[bins.of(d)] += weight[i]
		}
	})
}

// plainKernel is the fast path of histogram, for a homogeneous estimate that is
// uncorrected or corrected by translation on a rectangle.
func (s *pairSet) plainKernel(bins binning) pairKernel {
	fast := &vec.PairBins{Scale: bins.perUnit, Offset: 1 - tieTolerance, Weight: 2, Floor: 1.0 / maxEdgeWeight}
	if s.correction == Translation {
		size := s.window.Bounds().Size()
		fast.ShrinkX, fast.ShrinkY = 1/size.X, 1/size.Y
	}
	return func(sums []float64, lo, hi int) {
		s.PairRuns(lo, hi, s.reach, func(k int, run neighbor.Run) {
			fast.Add(sums, s.X[k], s.Y[k], s.X[run.Lo:run.Hi], s.Y[run.Lo:run.Hi])
		})
	}
}

// edgeWeight is the weight of a pair that had the given chance of being seen.
func edgeWeight(share float64) float64 {
	if share > 1.0/maxEdgeWeight {
		return 1 / share
	}
	return maxEdgeWeight
}

// weighted returns kernels that hand batches of pairs to add, as distances and
// weights. The weights cover both orders of each pair.
func (s *pairSet) weighted(add func(sums, distance, weight []float64)) func() pairKernel {
	if s.correction == Isotropic {
		return func() pairKernel { return s.isotropicKernel(add) }
	}
	size := s.window.Bounds().Size()
	return func() pairKernel {
		var distance, weight []float64
		return func(sums []float64, lo, hi int) {
			s.PairRuns(lo, hi, s.reach, func(k int, run neighbor.Run) {
				distance, weight = distance[:0], weight[:0]
				for j := run.Lo; j < run.Hi; j++ {
					dx, dy := s.X[j]-s.X[k], s.Y[j]-s.Y[k]
					d := math.Sqrt(dx*dx + dy*dy)
					if d > s.reach {
						continue
					}
					share := 1.0
					if s.overlap != nil {
						share = s.overlap.share(dx, dy)
					} else if s.correction == Translation {
						share = (1 - math.Abs(dx)/size.X) * (1 - math.Abs(dy)/size.Y)
					}
					distance = append(distance, d)
					weight = append(weight, 2*edgeWeight(share)*s.markOf(k)*s.markOf(j))
				}
				add(sums, distance, weight)
			})
		}
	}
}

// isotropicKernel visits each pair from both ends, as its two weights differ.
func (s *pairSet) isotropicKernel(add func(sums, distance, weight []float64)) pairKernel {
	var (
		view             horizon
		runs             []neighbor.Run
		distance, weight []float64
	)
	return func(sums []float64, lo, hi int) {
		for k := lo; k < hi; k++ {
			view.moveTo(s.window, s.at(k), s.reach)
			runs = s.Runs(runs[:0], s.at(k), s.reach)
			distance, weight = distance[:0], weight[:0]
			for _, run := range runs {
				for j := run.Lo; j < run.Hi; j++ {
					if d := s.distance(k, j); d <= s.reach && j != k {
						distance = append(distance, d)
						weight = append(weight, edgeWeight(view.share(d))*s.markOf(k)*s.markOf(j))
					}
				}
			}
			add(sums, distance, weight)
		}
	}
}

// addBorder adds the pattern's terms of the border estimate of K, in which an
// event is a centre only at the distances below its own from the edge.
func (s *pairSet) addBorder(ctx context.Context, pairs, exposure []float64, bins binning) error {
	// The first half of sums holds differences: a pair enters at its own bin and
	// leaves at its centre's limit. The second half counts centres by limit.
	width := bins.last + 1
	sums, err := s.sum(ctx, 2*width, func() pairKernel {
		var runs []neighbor.Run
		return func(sums []float64, lo, hi int) {
			for k := lo; k < hi; k++ {
				edge := s.window.BoundaryDistance(s.at(k))
				limit := bins.of(edge)
				sums[width+limit] += s.markOf(k)
				runs = s.Runs(runs[:0], s.at(k), min(edge, s.reach))
				for _, run := range runs {
					for j := run.Lo; j < run.Hi; j++ {
						if bin := bins.of(s.distance(k, j)); bin < limit && j != k {
							w := s.markOf(k) * s.markOf(j)
							sums[bin] += w
							sums[limit] -= w
						}
					}
				}
			}
		}
	})
	if err != nil {
		return err
	}
	// Patterns pool by the pairs that have a centre first, or when inhomogeneous
	// by the area that the centres stand for.
	weight := s.scale
	if s.mark == nil {
		weight *= 1 - 1/float64(s.Len())
	}
	floats.CumSum(sums[:width], sums[:width])
	var centres float64
	for k := len(pairs) - 1; k >= 0; k-- {
		if centres += sums[width+k+1]; centres > 0 {
			pairs[k] += weight * max(0, sums[k])
			exposure[k] += weight * s.density * centres
		}
	}
	return nil
}

func (s *pairSet) at(k int) r2.Vec { return r2.Vec{X: s.X[k], Y: s.Y[k]} }

func (s *pairSet) distance(k, j int) float64 {
	dx, dy := s.X[j]-s.X[k], s.Y[j]-s.Y[k]
	return math.Sqrt(dx*dx + dy*dy)
}

func (s *pairSet) markOf(k int) float64 {
	if s.mark == nil {
		return 1
	}
	return s.mark[k]
}
