package lgcpst

import (
	"cmp"
	"slices"

	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// A trapezoid has vertical sides at x[0] and x[1], with the given ends.
type trapezoid struct{ x, bottom, top [2]float64 }

// section returns the vertical segment a fraction u of the way across.
func (t trapezoid) section(u float64) (x, lo, hi float64) {
	return between(t.x[0], t.x[1], u), between(t.bottom[0], t.bottom[1], u), between(t.top[0], t.top[1], u)
}

// trapezoids cuts the part of a box that lies in all the windows into
// trapezoids. A Gauss rule on each keeps its full order up to the boundary,
// where Window.Quadrature falls to the second.
func trapezoids(b r2.Box, windows []*pointpattern.Window) []trapezoid {
	edges := []pointpattern.Edge{
		{A: b.Min, B: r2.Vec{X: b.Max.X, Y: b.Min.Y}},
		{A: r2.Vec{X: b.Min.X, Y: b.Max.Y}, B: b.Max},
	}
	// Between two breaks no edge ends or crosses another. Edges of one window
	// never cross.
	breaks := []float64{b.Min.X, b.Max.X}
	for _, w := range windows {
		near := w.EdgesNear(nil, b)
		for _, e := range near {
			breaks = append(breaks, e.A.X, e.B.X)
			for _, other := range edges {
				if x, ok := crossing(e, other); ok {
					breaks = append(breaks, x)
				}
			}
		}
		edges = append(edges, near...)
	}
	breaks = slices.DeleteFunc(breaks, func(x float64) bool { return x < b.Min.X || x > b.Max.X })
	slices.Sort(breaks)
	breaks = slices.Compact(breaks)

	// Slivers that rounding alone made would change the rule when the data shift.
	sliver := min(1e-14*max(-b.Min.X, b.Max.X, -b.Min.Y, b.Max.Y), 1e-6*min(b.Size().X, b.Size().Y))
	var (
		out   []trapezoid
		lines [][2]float64
	)
	for i, right := range breaks[1:] {
		left := breaks[i]
		lines = lines[:0]
		for _, e := range edges {
			if min(e.A.X, e.B.X) <= left && max(e.A.X, e.B.X) >= right {
				height := func(x float64) float64 {
					return min(max(between(e.A.Y, e.B.Y, (x-e.A.X)/(e.B.X-e.A.X)), b.Min.Y), b.Max.Y)
				}
				lines = append(lines, [2]float64{height(left), height(right)})
			}
		}
		slices.SortFunc(lines, func(p, q [2]float64) int { return cmp.Compare(p[0]-q[0], q[1]-p[1]) })
		for k, top := range lines[1:] {
			t := trapezoid{[2]float64{left, right}, lines[k], top}
			if x, lo, hi := t.section(0.5); min(hi-lo, right-left) > sliver && inside(r2.Vec{X: x, Y: between(lo, hi, 0.5)}, windows) {
				out = append(out, t)
			}
		}
	}
	return out
}

func inside(v r2.Vec, windows []*pointpattern.Window) bool {
	for _, w := range windows {
		if !w.Contains(v) {
			return false
		}
	}
	return true
}

// crossing returns the x coordinate where two edges cross, if they do.
func crossing(e, f pointpattern.Edge) (x float64, ok bool) {
	de, df, gap := r2.Sub(e.B, e.A), r2.Sub(f.B, f.A), r2.Sub(f.A, e.A)
	s, t := r2.Cross(gap, df)/r2.Cross(de, df), r2.Cross(gap, de)/r2.Cross(de, df)
	return between(e.A.X, e.B.X, s), s > 0 && s < 1 && t > 0 && t < 1
}
