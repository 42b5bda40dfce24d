package pointpattern

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
)

// epsilon is the spacing of float64 values at 1.
const epsilon = 0x1p-52

// A Window is a bounded region of the plane: a rectangle, or polygons with
// holes. Its boundary belongs to it.
type Window struct {
	parts  []Polygon // Open rings, with the inside on their left.
	tree   edgeTree  // The boundary.
	raster raster    // A quick answer to Contains, away from the boundary.
	strips *strips   // For sampling, where the window fills little of its bounds.
	bounds r2.Box
	area   float64
	slack  float64 // The distance within which rounding hides a gap.
	rect   bool
}

// A Polygon is one part of a window. A ring may wind either way, and may repeat
// its first vertex at its end.
type Polygon struct {
	Outer []r2.Vec
	Holes [][]r2.Vec
}

// NewRect returns the rectangle [minX, maxX] × [minY, maxY].
func NewRect(minX, minY, maxX, maxY float64) (*Window, error) {
	if !(minX < maxX && minY < maxY) || !usable(minX) || !usable(minY) || !usable(maxX) || !usable(maxY) {
		return nil, fault.Data("pointpattern: the rectangle has x from %g to %g and y from %g to %g: want finite bounds in the order minX, minY, maxX, maxY, each minimum below its maximum", minX, maxX, minY, maxY)
	}
	return NewPolygon([]r2.Vec{{X: minX, Y: minY}, {X: maxX, Y: minY}, {X: maxX, Y: maxY}, {X: minX, Y: maxY}})
}

// NewPolygon returns the window inside the outer ring and outside the holes,
// under the rules of [NewMultiPolygon].
func NewPolygon(outer []r2.Vec, holes ...[]r2.Vec) (*Window, error) {
	return NewMultiPolygon(Polygon{Outer: outer, Holes: holes})
}

// NewMultiPolygon returns the union of the parts, which it copies.
//
// Rings may touch, and a border that two parts share is no part of the window's
// boundary. A part may lie in another's hole. It is an error if a ring has no
// area, rings cross, parts overlap, or a hole lies outside its part.
func NewMultiPolygon(parts ...Polygon) (*Window, error) { return newWindow(parts, 0) }

// newWindow builds a window whose slack is at least the one given.
func newWindow(parts []Polygon, slack float64) (*Window, error) {
	o, err := newOutline(parts, slack)
	if err != nil {
		return nil, err
	}
	tree, err := o.boundary()
	if err != nil {
		return nil, err
	}
	if err := o.checkHoles(); err != nil {
		return nil, err
	}
	w := &Window{parts: o.parts, tree: tree, bounds: tree.nodes[0].box, area: o.area, slack: o.slack}
	w.rect = !slices.ContainsFunc(tree.edges, func(e Edge) bool { return !e.along(w.bounds) })
	if w.rect {
		w.area = boxArea(w.bounds)
		return w, nil
	}
	w.raster = newRaster(w)
	if w.area < boxArea(w.bounds)/16 {
		w.strips = newStrips(&w.tree)
	}
	return w, nil
}

// Area returns the area, or 0 for a nil window.
func (w *Window) Area() float64 {
	if w == nil {
		return 0
	}
	return w.area
}

// Bounds returns the smallest box that holds the window.
func (w *Window) Bounds() r2.Box { return w.bounds }

// IsRect reports whether the window is its own bounding box.
func (w *Window) IsRect() bool { return w.rect }

// Contains reports whether v is in the window or on its boundary. A point
// within rounding error of a polygon's edge is on it.
func (w *Window) Contains(v r2.Vec) bool {
	b := &w.bounds
	if !(b.Min.X <= v.X && v.X <= b.Max.X && b.Min.Y <= v.Y && v.Y <= b.Max.Y) {
		return false
	}
	return w.rect || w.polygonContains(v)
}

func (w *Window) polygonContains(v r2.Vec) bool {
	if w.area == 0 {
		return false
	}
	if state := w.raster.at(v); state != cut {
		return state == inside
	}
	if w.tree.winding(0, v, -1) != 0 {
		return true
	}
	near := nearest{dist2: w.slack * w.slack}
	w.tree.approach(0, v, &near)
	return near.found
}

// BoundaryDistance returns the distance from v, inside the window or not, to the
// nearest point of its boundary.
func (w *Window) BoundaryDistance(v r2.Vec) float64 {
	if w.rect && w.Contains(v) {
		b := &w.bounds
		return min(v.X-b.Min.X, b.Max.X-v.X, v.Y-b.Min.Y, b.Max.Y-v.Y)
	}
	if w.area == 0 || math.IsNaN(v.X) || math.IsNaN(v.Y) {
		return math.NaN()
	}
	return math.Sqrt(w.tree.nearest(v).dist2)
}

// Edges yields the edges of the boundary, in no particular order.
func (w *Window) Edges() iter.Seq[Edge] { return slices.Values(w.tree.edges) }

// EdgesNear appends to dst each edge whose bounding box meets b, and returns the
// longer slice. Its cost follows the number of edges found.
func (w *Window) EdgesNear(dst []Edge, b r2.Box) []Edge {
	if w.area > 0 {
		w.tree.search(0, b, func(i int) { dst = append(dst, w.tree.edges[i]) })
	}
	return dst
}

// Parts returns a copy of the window's polygons. Rings are open; outer rings
// run anticlockwise and holes clockwise.
func (w *Window) Parts() []Polygon {
	return mapVertices(w.parts, func(v r2.Vec) r2.Vec { return v })
}

// Rescale returns the window in other coordinates: each v becomes
// (v − origin)/unit.
func (w *Window) Rescale(origin r2.Vec, unit float64) (*Window, error) {
	if !(unit > 0) || !scalar.Finite(unit) {
		return nil, fault.Settings("pointpattern: unit = %g: want a positive length", unit)
	}
	// Keeping the slack keeps inside what rounding had left on the boundary.
	return newWindow(mapVertices(w.parts, func(v r2.Vec) r2.Vec {
		return r2.Vec{X: (v.X - origin.X) / unit, Y: (v.Y - origin.Y) / unit}
	}), 1.5*w.slack/unit)
}

func mapVertices(parts []Polygon, f func(r2.Vec) r2.Vec) []Polygon {
	mapRing := func(ring []r2.Vec) []r2.Vec {
		dst := make([]r2.Vec, len(ring))
		for i, v := range ring {
			dst[i] = f(v)
		}
		return dst
	}
	dst := make([]Polygon, len(parts))
	for i, p := range parts {
		dst[i].Outer = mapRing(p.Outer)
		for _, h := range p.Holes {
			dst[i].Holes = append(dst[i].Holes, mapRing(h))
		}
	}
	return dst
}

// Equal reports whether w and x are the same rectangle, have the same edges, or
// are both nil.
func (w *Window) Equal(x *Window) bool {
	switch {
	case w == x:
		return true
	case w == nil || x == nil || w.bounds != x.bounds || w.rect != x.rect:
		return false
	}
	return w.rect || slices.Equal(w.tree.edges, x.tree.edges)
}

// String describes the window in a line.
func (w *Window) String() string {
	if w.Area() == 0 {
		return "no window"
	}
	b := w.bounds
	box := fmt.Sprintf("[%.10g, %.10g] × [%.10g, %.10g]", b.Min.X, b.Max.X, b.Min.Y, b.Max.Y)
	if w.rect {
		return box
	}
	return fmt.Sprintf("a polygon of %d edges within %s", len(w.tree.edges), box)
}
