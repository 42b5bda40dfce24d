package neighbor

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// Nearest returns the input index of the point nearest to at, and its distance.
// A tie goes to the lowest index. With no points it returns −1 and +Inf.
func (g *Grid) Nearest(at r2.Vec) (index int, dist float64) { return g.NearestExcept(at, -1) }

// NearestExcept is [Grid.Nearest] without the point of input index skip. Given
// a point's own place and index, it finds that point's nearest neighbour.
func (g *Grid) NearestExcept(at r2.Vec, skip int) (index int, dist float64) {
	s := search{Grid: g, at: at, skip: skip, index: -1, dist2: math.Inf(1)}
	up := countBelow(g.top, at.Y, 0)
	down := up - 1
	for up < len(g.top) || down >= 0 {
		row, gap := up, math.Inf(1)
		if up < len(g.top) {
			gap = max(g.bottom[up]-at.Y, 0)
		}
		if down >= 0 && !(at.Y-g.top[down] > gap) {
			row, gap = down, at.Y-g.top[down]
			down--
		} else {
			up++
		}
		if !(gap*gap <= s.dist2) {
			break
		}
		s.scan(row, gap)
	}
	return s.index, math.Sqrt(s.dist2)
}

// A search holds the nearest point found so far.
type search struct {
	*Grid
	at          r2.Vec
	skip, index int
	dist2       float64
}

// scan looks both ways along a row that is at least gap away.
func (s *search) scan(row int, gap float64) {
	lo, hi := s.start[row], s.start[row+1]
	middle := lo + countBelow(s.X[lo:hi], s.at.X, 0)
	for k := middle; k < hi && norm2(s.X[k]-s.at.X, gap) <= s.dist2; k++ {
		s.offer(k)
		// Repeats of a place follow in order of index, and cannot win. Passing
		// them at once keeps a heap of ties from costing its square.
		if s.dist2 == 0 {
			return
		}
	}
	for k := middle - 1; k >= lo && norm2(s.X[k]-s.at.X, gap) <= s.dist2; k-- {
		s.offer(k)
	}
}

func (s *search) offer(k int) {
	d2, i := norm2(s.X[k]-s.at.X, s.Y[k]-s.at.Y), s.Index[k]
	if i != s.skip && (d2 < s.dist2 || d2 == s.dist2 && i < s.index) {
		s.index, s.dist2 = i, d2
	}
}
