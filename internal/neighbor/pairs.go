package neighbor

import "slices"

// Pairs calls fn once for each unordered pair of points within r of each other,
// with their input indices and their squared distance.
func (g *Grid) Pairs(r float64, fn func(i, j int, dist2 float64)) {
	g.PairsFrom(0, g.Len(), r, fn)
}

// PairsFrom is [Grid.Pairs] for the pairs whose first point, in the grid's
// order, is at a position from lo to hi−1. Ranges that split [0, Len) share
// out the pairs, so they can run in parallel.
func (g *Grid) PairsFrom(lo, hi int, r float64, fn func(i, j int, dist2 float64)) {
	g.PairRuns(lo, hi, r, func(k int, run Run) {
		x, y, i := g.X[k], g.Y[k], g.Index[k]
		xs := g.X[run.Lo:run.Hi]
		ys, index := g.Y[run.Lo:][:len(xs)], g.Index[run.Lo:][:len(xs)]
		for m := range xs {
			if d2 := norm2(xs[m]-x, ys[m]-y); d2 <= r*r {
				fn(i, index[m], d2)
			}
		}
	})
}

// PairRuns is the loop under [Grid.PairsFrom], for callers that cannot afford a
// call for each pair. It calls fn with a position k from lo to hi−1 and a run
// of later positions. The runs of k are disjoint, and hold every later point
// within r of it and some that are a little farther.
func (g *Grid) PairRuns(lo, hi int, r float64, fn func(k int, run Run)) {
	if !(r >= 0) || lo >= hi {
		return
	}
	after, _ := slices.BinarySearch(g.start, lo+1)
	for row := after - 1; g.start[row] < hi; row++ {
		own := Run{max(lo, g.start[row]), min(hi, g.start[row+1])}
		for other := row; other < len(g.top); other++ {
			gap := max(g.bottom[other]-g.top[row], 0)
			if gap > r*(1+slack) {
				break
			}
			g.sweep(own, other, halfChord(r, gap), fn)
		}
	}
}

// sweep slides a window of the given half-width along a row, in step with the
// points of own.
func (g *Grid) sweep(own Run, row int, reach float64, fn func(k int, run Run)) {
	xs := g.X[:g.start[row+1]]
	lo := g.start[row] + countBelow(xs[g.start[row]:], g.X[own.Lo], -reach)
	hi := lo
	for k := own.Lo; k < own.Hi; k++ {
		x := g.X[k]
		for lo < len(xs) && x-xs[lo] > reach {
			lo++
		}
		for hi < len(xs) && xs[hi]-x <= reach {
			hi++
		}
		if first := max(lo, k+1); first < hi {
			fn(k, Run{first, hi})
		}
	}
}
