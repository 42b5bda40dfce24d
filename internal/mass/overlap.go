package mass

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

// An Overlap is the part of the plane that two windows share, as the edges of
// its boundary. It may be empty.
type Overlap struct{ edges []pointpattern.Edge }

// NewOverlap returns the intersection of two windows. Borders that are closer
// than 1e-10 of the smaller window's size count as one.
func NewOverlap(a, b *pointpattern.Window) Overlap {
	size := min(r2.Norm(a.Bounds().Size()), r2.Norm(b.Bounds().Size()))
	far := max(r2.Norm(a.Bounds().Center()), size)
	gap := max(1e-10*size, 1e-13*far)
	// A border that both have, with both on its left, is taken from a alone.
	var o Overlap
	o.collect(a, b, gap, func(left, _ r2.Vec) bool { return b.Contains(left) })
	o.collect(b, a, gap, func(left, right r2.Vec) bool { return a.Contains(left) && a.Contains(right) })
	return o
}

// collect cuts the edges of w where the other window's meet them, and keeps the
// pieces that pass a test of the points just either side of their middles.
func (o *Overlap) collect(w, other *pointpattern.Window, gap float64, keep func(left, right r2.Vec) bool) {
	var (
		near []pointpattern.Edge
		cuts []float64
	)
	for e := range w.Edges() {
		d := r2.Sub(e.B, e.A)
		length := r2.Norm(d)
		near = other.EdgesNear(near[:0], r2.NewBox(
			min(e.A.X, e.B.X)-gap, min(e.A.Y, e.B.Y)-gap, max(e.A.X, e.B.X)+gap, max(e.A.Y, e.B.Y)+gap))
		cuts = cuts[:0]
		for _, f := range near {
			from, to := r2.Sub(f.A, e.A), r2.Sub(f.B, e.A)
			p, q := r2.Cross(d, from)/length, r2.Cross(d, to)/length
			s, t := r2.Dot(d, from)/(length*length), r2.Dot(d, to)/(length*length)
			switch {
			case math.Abs(p) <= gap: // Every vertex starts an edge, so ends need no test.
				cuts = append(cuts, s)
			case math.Abs(q) > gap && p*q < 0:
				cuts = append(cuts, s+(t-s)*p/(p-q))
			}
		}
		cuts = slices.DeleteFunc(cuts, func(t float64) bool { return !(t > 0 && t < 1) })
		slices.Sort(cuts)
		side, start := r2.Scale(gap/length, r2.Vec{X: -d.Y, Y: d.X}), e.A
		for i := range len(cuts) + 1 {
			end := e.B
			if i < len(cuts) {
				end = r2.Add(e.A, r2.Scale(cuts[i], d))
			}
			middle := r2.Scale(0.5, r2.Add(start, end))
			if start != end && keep(r2.Add(middle, side), r2.Sub(middle, side)) {
				o.edges = append(o.edges, pointpattern.Edge{A: start, B: end})
			}
			start = end
		}
	}
}

// Area returns the area of the overlap.
func (o Overlap) Area() float64 {
	sum := 0.0
	for _, e := range o.edges {
		sum += r2.Cross(r2.Sub(e.A, o.edges[0].A), r2.Sub(e.B, e.A))
	}
	return max(0, sum/2)
}

// Normal returns the mass in the overlap of the normal distribution with
// standard deviation sigma > 0 on each axis.
func (o Overlap) Normal(center r2.Vec, sigma float64) float64 {
	f := frame{center: center, sdX: sigma, sdY: sigma}
	if !f.valid() {
		return math.NaN()
	}
	margin := (reach + 1) * sigma
	low, high, right := center.Y-margin, center.Y+margin, center.X+margin
	s := newSum(math.Inf(1))
	for _, e := range o.edges {
		if e.A.Y < low && e.B.Y < low || e.A.Y > high && e.B.Y > high || e.A.X > right && e.B.X > right {
			continue
		}
		s.addNormal(f.point(e.A), f.point(e.B))
	}
	return s.finish()
}
