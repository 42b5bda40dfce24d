// Package kmeans partitions points in the plane by the method of Hartigan and
// Wong (1979), Applied Statistics 28, 100-108.
//
// The method moves one point at a time, whenever that lowers the sum of
// squares once both centres have shifted. Its optima are among those of Lloyd's
// alternating algorithm, and it never empties a cluster.
package kmeans

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// maxPasses bounds the full passes, and the quick passes after each.
const maxPasses = 100

// A Partition is a set of clusters, none of them empty.
type Partition struct {
	Centers    []r2.Vec // The mean of each cluster.
	Labels     []int    // The cluster of each point.
	SumSquares float64  // Total squared distance from the points to their centres.
	Converged  bool     // Whether no transfer of one point can lower SumSquares.
}

// Seed picks k distinct points as starting centres, each with probability
// proportional to its squared distance from those already picked (k-means++).
// It returns fewer if there are fewer distinct points.
func Seed(rng *rand.Rand, points []r2.Vec, k int) []r2.Vec {
	if len(points) == 0 || k < 1 {
		return nil
	}
	centers := []r2.Vec{points[rng.IntN(len(points))]}
	gap := make([]float64, len(points))
	for i := range gap {
		gap[i] = math.Inf(1)
	}
	for len(centers) < k {
		last, total := centers[len(centers)-1], 0.0
		for i, p := range points {
			gap[i] = min(gap[i], r2.Norm2(r2.Sub(p, last)))
			total += gap[i]
		}
		pick, u := -1, total*rng.Float64()
		for i, g := range gap {
			if g > 0 {
				pick = i
				if u -= g; u < 0 {
					break
				}
			}
		}
		if pick < 0 {
			break
		}
		centers = append(centers, points[pick])
	}
	return centers
}

// Refine improves the partition that gives each point to the nearest of the
// starting centres. A centre that is nearest to no point is dropped, which
// cannot happen to those from [Seed]. There must be a centre if there is a
// point. The only error is the context's.
func Refine(ctx context.Context, points, start []r2.Vec) (Partition, error) {
	s := newSearch(points, start)
	for pass := 0; pass < maxPasses && !s.Converged; pass++ {
		if err := ctx.Err(); err != nil {
			return Partition{}, err
		}
		s.Converged = !s.optimalPass()
		for quick := 0; !s.Converged && quick < maxPasses; quick++ {
			if !s.quickPass() {
				break
			}
		}
		s.recenter()
	}
	for i, p := range points {
		s.SumSquares += r2.Norm2(r2.Sub(p, s.Centers[s.Labels[i]]))
	}
	return s.Partition, nil
}

// search is a partition being improved.
type search struct {
	Partition
	points   []r2.Vec
	sizes    []float64
	runnerUp []int // The best other cluster of each point, when last looked for.
}

func newSearch(points, start []r2.Vec) *search {
	s := &search{points: points, runnerUp: make([]int, len(points))}
	s.Labels = make([]int, len(points))
	used := make([]bool, len(start))
	for i, p := range points {
		best := math.Inf(1)
		for j, c := range start {
			if d := r2.Norm2(r2.Sub(p, c)); d < best {
				best, s.Labels[i] = d, j
			}
		}
		used[s.Labels[i]] = true
	}
	renumber := make([]int, len(start))
	for j, ok := range used {
		if ok {
			renumber[j] = len(s.Centers)
			s.Centers = append(s.Centers, start[j])
		}
	}
	for i, j := range s.Labels {
		s.Labels[i] = renumber[j]
	}
	s.sizes = make([]float64, len(s.Centers))
	s.recenter()
	return s
}

// recenter recomputes the means, clearing the rounding left by transfers.
func (s *search) recenter() {
	clear(s.sizes)
	for i, j := range s.Labels {
		if s.sizes[j]++; s.sizes[j] == 1 {
			s.Centers[j] = s.points[i]
		}
		s.pull(j, s.points[i], 1/s.sizes[j])
	}
}

// pull moves centre j by a fraction of the way to p.
func (s *search) pull(j int, p r2.Vec, fraction float64) {
	s.Centers[j] = r2.Add(s.Centers[j], r2.Scale(fraction, r2.Sub(p, s.Centers[j])))
}

// optimalPass offers each point to every cluster, and reports whether any moved.
func (s *search) optimalPass() (moved bool) {
	for i, from := range s.Labels {
		best := math.Inf(1)
		s.runnerUp[i] = from
		for j := range s.Centers {
			if cost := s.joinCost(i, j); cost < best && j != from {
				best, s.runnerUp[i] = cost, j
			}
		}
		moved = s.transfer(i) || moved
	}
	return moved
}

// quickPass offers each point to its runner-up only.
func (s *search) quickPass() (moved bool) {
	for i := range s.points {
		moved = s.transfer(i) || moved
	}
	return moved
}

// joinCost is the rise in the sum of squares when point i joins cluster j.
func (s *search) joinCost(i, j int) float64 {
	return r2.Norm2(r2.Sub(s.points[i], s.Centers[j])) * s.sizes[j] / (s.sizes[j] + 1)
}

// transfer moves point i to its runner-up if that lowers the sum of squares by
// more than rounding could.
func (s *search) transfer(i int) bool {
	p, from, to := s.points[i], s.Labels[i], s.runnerUp[i]
	if from == to || s.sizes[from] == 1 {
		return false
	}
	gain := r2.Norm2(r2.Sub(p, s.Centers[from])) * s.sizes[from] / (s.sizes[from] - 1)
	if s.joinCost(i, to) >= gain*(1-1e-9) {
		return false
	}
	s.sizes[from]--
	s.sizes[to]++
	s.pull(from, p, -1/s.sizes[from])
	s.pull(to, p, 1/s.sizes[to])
	s.Labels[i], s.runnerUp[i] = to, from
	return true
}
