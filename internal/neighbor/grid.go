// Package neighbor finds the points of the plane that lie near a place or near
// each other.
//
// A [Grid] indexes a fixed set, and [Buckets] a set that changes. Both take
// memory in proportion to the number of points, however they are spread, and
// neither allocates in a query whose destination has room. Coordinates must be
// finite, and squared distances must not overflow. A point is within r when
// dx² + dy² ≤ r², so a negative or NaN radius finds nothing.
package neighbor

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// A Grid indexes a fixed set of points. It is safe for concurrent use.
//
// Its rows hold about 2√n points each, in order of x. They follow the data, so
// there is no cell size to choose, and clusters and outliers cost little.
type Grid struct {
	// X and Y are the coordinates in the grid's order, in which neighbours are
	// mostly close together. Index gives each one's place in the input.
	// Callers must not change them.
	X, Y  []float64
	Index []int

	start       []int     // Row k is start[k]:start[k+1].
	bottom, top []float64 // The least and greatest y of each row.
}

// NewGrid indexes a copy of the points.
func NewGrid(points []r2.Vec) *Grid {
	n := len(points)
	g := &Grid{X: make([]float64, n), Y: make([]float64, n), Index: make([]int, n)}
	given, sorted, counts := make([]keyed, n), make([]keyed, n), make([]int, n+1)
	for i, p := range points {
		given[i] = keyed{p.Y, i}
	}
	sortInto(sorted, given, counts)

	size := 8 + int(2*math.Sqrt(float64(n)))
	for lo := 0; lo < n; {
		hi := min(lo+size, n)
		for hi < n && sorted[hi].key == sorted[hi-1].key {
			hi++
		}
		g.start = append(g.start, lo)
		g.bottom, g.top = append(g.bottom, sorted[lo].key), append(g.top, sorted[hi-1].key)
		for k := lo; k < hi; k++ {
			given[k] = keyed{points[sorted[k].index].X, sorted[k].index}
		}
		sortInto(sorted[lo:hi], given[lo:hi], counts)
		lo = hi
	}
	g.start = append(g.start, n)
	for k, s := range sorted {
		g.X[k], g.Y[k], g.Index[k] = s.key, points[s.index].Y, s.index
	}
	return g
}

// Len returns the number of points.
func (g *Grid) Len() int { return len(g.X) }

// A Run is the positions Lo to Hi−1 in a grid's order.
type Run struct{ Lo, Hi int }

// Runs appends to dst disjoint runs that hold every point within r of at, and
// some that are a little farther. It is for callers that work on X and Y with
// vector loops.
func (g *Grid) Runs(dst []Run, at r2.Vec, r float64) []Run {
	first, last := g.rows(at.Y, r)
	for row := first; row < last; row++ {
		if lo, hi := g.span(row, at, r); lo < hi {
			dst = append(dst, Run{lo, hi})
		}
	}
	return dst
}

// Within appends to dst the input indices of the points within r of at.
func (g *Grid) Within(dst []int, at r2.Vec, r float64) []int {
	first, last := g.rows(at.Y, r)
	for row := first; row < last; row++ {
		lo, hi := g.span(row, at, r)
		for k := lo; k < hi; k++ {
			if norm2(g.X[k]-at.X, g.Y[k]-at.Y) <= r*r {
				dst = append(dst, g.Index[k])
			}
		}
	}
	return dst
}

// rows returns the range of rows that come within r of height y.
func (g *Grid) rows(y, r float64) (first, last int) {
	if !(r >= 0) {
		return 0, 0
	}
	r *= 1 + slack
	return countBelow(g.top, y, -r), countBelow(g.bottom, y, justOver(r))
}

// span returns the positions in a row that may be within r of at.
func (g *Grid) span(row int, at r2.Vec, r float64) (lo, hi int) {
	reach := halfChord(r, max(g.bottom[row]-at.Y, at.Y-g.top[row], 0))
	lo, end := g.start[row], g.start[row+1]
	xs := g.X[lo:end]
	return lo + countBelow(xs, at.X, -reach), lo + countBelow(xs, at.X, justOver(reach))
}

// slack widens a search by more than rounding can move a distance.
const slack = 1e-14

// halfChord returns a little more than half the chord of a circle of radius r
// that passes at the given gap from its centre.
func halfChord(r, gap float64) float64 {
	return math.Sqrt(max(r*r*(1+slack)-gap*gap, 0))
}

// justOver returns a number above r ≥ 0, to turn a test by < into one by ≤.
func justOver(r float64) float64 { return r*(1+slack) + 0x1p-1000 }

// norm2 returns dx² + dy², rounded alike on machines with and without FMA.
func norm2(dx, dy float64) float64 { return float64(dx*dx) + float64(dy*dy) }

// countBelow returns the number of sorted values v with v − origin < offset.
func countBelow(sorted []float64, origin, offset float64) int {
	lo := 0
	for n := len(sorted); n > 0; n /= 2 {
		// Written to compile without a branch, which would be a coin toss.
		below := 0
		if sorted[lo+n/2]-origin < offset {
			below = 1
		}
		lo += (n - n/2) & -below
	}
	return lo
}
