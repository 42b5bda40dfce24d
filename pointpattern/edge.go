package pointpattern

import (
	"cmp"

	"gonum.org/v1/gonum/spatial/r2"
)

// An Edge is a straight piece of a window's boundary. Going from A to B, the
// window lies on the left.
type Edge struct{ A, B r2.Vec }

func (e Edge) box() r2.Box {
	return r2.Box{
		Min: r2.Vec{X: min(e.A.X, e.B.X), Y: min(e.A.Y, e.B.Y)},
		Max: r2.Vec{X: max(e.A.X, e.B.X), Y: max(e.A.Y, e.B.Y)},
	}
}

func (e Edge) midpoint() r2.Vec { return r2.Scale(0.5, r2.Add(e.A, e.B)) }

// side is positive if v is to the left of e, and negative if to its right.
func (e Edge) side(v r2.Vec) float64 { return r2.Cross(r2.Sub(e.B, e.A), r2.Sub(v, e.A)) }

// spans reports whether e meets the horizontal line just above y.
func (e Edge) spans(y float64) bool { return (e.A.Y <= y) != (e.B.Y <= y) }

// xAt returns the x at which e, which is not horizontal, has height y.
func (e Edge) xAt(y float64) float64 { return e.A.X + (y-e.A.Y)/(e.B.Y-e.A.Y)*(e.B.X-e.A.X) }

// offset returns the shortest vector from v to e.
func (e Edge) offset(v r2.Vec) r2.Vec {
	d, from := r2.Sub(e.B, e.A), r2.Sub(e.A, v)
	along, length2 := -r2.Dot(from, d), r2.Norm2(d)
	switch {
	case along <= 0:
		return from
	case along >= length2:
		return r2.Sub(e.B, v)
	}
	return r2.Scale(r2.Cross(d, from)/length2, r2.Vec{X: -d.Y, Y: d.X})
}

// along reports whether e lies on one side of b.
func (e Edge) along(b r2.Box) bool {
	return e.A.X == e.B.X && (e.A.X == b.Min.X || e.A.X == b.Max.X) ||
		e.A.Y == e.B.Y && (e.A.Y == b.Min.Y || e.A.Y == b.Max.Y)
}

func compareVecs(a, b r2.Vec) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) }

func compareEdges(e, f Edge) int { return cmp.Or(compareVecs(e.A, f.A), compareVecs(e.B, f.B)) }

// The methods of r2.Box treat a box with no area as empty, but the box of a
// level edge has none.

func boxArea(b r2.Box) float64 { return (b.Max.X - b.Min.X) * (b.Max.Y - b.Min.Y) }

func boxUnion(a, b r2.Box) r2.Box {
	return r2.Box{
		Min: r2.Vec{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y)},
		Max: r2.Vec{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y)},
	}
}

func boxesMeet(a, b r2.Box) bool {
	return a.Min.X <= b.Max.X && b.Min.X <= a.Max.X && a.Min.Y <= b.Max.Y && b.Min.Y <= a.Max.Y
}

func boxGrown(b r2.Box, by float64) r2.Box {
	return r2.Box{Min: r2.Vec{X: b.Min.X - by, Y: b.Min.Y - by}, Max: r2.Vec{X: b.Max.X + by, Y: b.Max.Y + by}}
}

// boxDist2 returns the squared distance from v to b.
func boxDist2(b *r2.Box, v r2.Vec) float64 {
	dx, dy := gap(b.Min.X, b.Max.X, v.X), gap(b.Min.Y, b.Max.Y, v.Y)
	return dx*dx + dy*dy
}

func gap(lo, hi, x float64) float64 {
	switch {
	case x < lo:
		return lo - x
	case x > hi:
		return x - hi
	}
	return 0
}
