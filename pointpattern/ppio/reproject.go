package ppio

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// bend is how far a projected edge may lie from its true curve, as a share of
// the window's diagonal.
const bend = 1e-6

// Window projects a window from degrees to kilometres. Its edges are straight
// in longitude and latitude, as in GeoJSON, and gain vertices to follow their
// curves to a millionth of the window's size. An edge that spans more than 180
// degrees goes the short way, over the date line, and parts that were cut at
// the date line are joined.
func (p Projection) Window(w *pointpattern.Window) (*pointpattern.Window, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if err := checkDegrees(w); err != nil {
		return nil, err
	}
	parts, err := mapRings(w.Parts(), func(ring []r2.Vec) ([]r2.Vec, error) { return unwrapRing(ring, p.Lon) })
	if err != nil {
		return nil, err
	}
	pl := p.plane()
	if parts, err = mapCurved(parts, pl.forward); err != nil {
		return nil, fmt.Errorf("ppio: cannot project the window: %w", err)
	}
	projected, err := pointpattern.NewMultiPolygon(parts...)
	if err != nil {
		return nil, fmt.Errorf("ppio: cannot project the window: %w", err)
	}
	return projected, nil
}

func checkDegrees(w *pointpattern.Window) error {
	if w == nil {
		return fault.Data("ppio: the window is nil")
	}
	if b := w.Bounds(); !inDegrees(b.Min) || !inDegrees(b.Max) {
		return fault.Data("ppio: the window spans (%g, %g) to (%g, %g), which are not longitudes and latitudes: "+
			"give it in degrees, or give the option Projection that it is in", b.Min.X, b.Min.Y, b.Max.X, b.Max.Y)
	}
	return nil
}

// unwrapRing returns a ring whose longitudes run on without a jump, near lon.
func unwrapRing(ring []r2.Vec, lon float64) ([]r2.Vec, error) {
	out := make([]r2.Vec, len(ring))
	for i, v := range ring {
		if i > 0 && math.Abs(v.X-ring[i-1].X) == 360 {
			lon = math.NaN()
		}
		lon = unwrap(v.X, lon)
		out[i] = r2.Vec{X: lon, Y: v.Y}
	}
	if !(math.Abs(lon-out[0].X) <= 180) {
		return nil, fault.Data("ppio: the window goes right round the Earth's axis: give it in kilometres, with the option Projection")
	}
	return out, nil
}

// mapRings returns the polygons whose rings are f of the given ones.
func mapRings(parts []pointpattern.Polygon, f func([]r2.Vec) ([]r2.Vec, error)) ([]pointpattern.Polygon, error) {
	out := make([]pointpattern.Polygon, len(parts))
	for i, part := range parts {
		var err error
		if out[i].Outer, err = f(part.Outer); err != nil {
			return nil, err
		}
		for _, hole := range part.Holes {
			if hole, err = f(hole); err != nil {
				return nil, err
			}
			out[i].Holes = append(out[i].Holes, hole)
		}
	}
	return out, nil
}

// mapCurved returns the image of polygons under a smooth map.
func mapCurved(parts []pointpattern.Polygon, f func(r2.Vec) (r2.Vec, error)) ([]pointpattern.Polygon, error) {
	var corners []r2.Vec
	for _, part := range parts {
		for _, v := range part.Outer {
			image, err := f(v)
			if err != nil {
				return nil, err
			}
			corners = append(corners, image)
		}
	}
	c := curver{f: f, tolerance: bend * r2.Norm(boundingBox(corners).Size())}
	return mapRings(parts, func(ring []r2.Vec) ([]r2.Vec, error) {
		c.ring = nil
		for i, v := range ring {
			c.follow(v, ring[(i+1)%len(ring)], 0)
		}
		return c.ring, c.err
	})
}

// A curver traces the images of straight edges.
type curver struct {
	f         func(r2.Vec) (r2.Vec, error)
	tolerance float64
	ring      []r2.Vec
	vertices  int
	err       error
}

// follow adds the image of the edge from a up to b, halving it as needed.
func (c *curver) follow(a, b r2.Vec, depth int) {
	const deepest = 14
	at := func(s float64) r2.Vec {
		v, err := c.f(r2.Add(a, r2.Scale(s, r2.Sub(b, a))))
		if c.err == nil {
			c.err = err
		}
		return v
	}
	from, to := at(0), at(1)
	// Two probes, since an S-shaped image can meet its chord halfway.
	off := func(s float64) float64 { v := at(s); return r2.Norm(r2.Sub(v, nearestOn(from, to, v))) }
	switch curved := max(off(1.0/3), off(2.0/3)) > c.tolerance/2; {
	case c.err != nil:
	case curved && depth < deepest:
		middle := r2.Scale(0.5, r2.Add(a, b))
		c.follow(a, middle, depth+1)
		c.follow(middle, b, depth+1)
	case c.vertices == maxVertices:
		c.err = fault.Limit("it needs more than the limit of %d vertices: simplify it", maxVertices)
	default:
		c.ring, c.vertices = append(c.ring, from), c.vertices+1
	}
}

// nearestOn returns the point of the segment from a to b that is nearest v.
func nearestOn(a, b, v r2.Vec) r2.Vec {
	d := r2.Sub(b, a)
	if d == (r2.Vec{}) {
		return a
	}
	return r2.Add(a, r2.Scale(max(0, min(1, r2.Dot(r2.Sub(v, a), d)/r2.Norm2(d))), d))
}

// snap moves v into a projected window if it is outside by no more than the
// edges' error, as a point on the boundary in degrees may be.
func snap(w *pointpattern.Window, v r2.Vec) r2.Vec {
	if w.Contains(v) {
		return v
	}
	reach := bend * r2.Norm(w.Bounds().Size())
	for _, e := range w.EdgesNear(nil, r2.NewBox(v.X-reach, v.Y-reach, v.X+reach, v.Y+reach)) {
		on, along := nearestOn(e.A, e.B, v), r2.Unit(r2.Sub(e.B, e.A))
		inside := r2.Add(on, r2.Scale(reach/1000, r2.Vec{X: -along.Y, Y: along.X}))
		if r2.Norm(r2.Sub(on, v)) <= reach && w.Contains(inside) {
			return inside
		}
	}
	return v
}

// boundingBox returns the least box that holds some points.
func boundingBox(points []r2.Vec) r2.Box {
	var b r2.Box
	for i, v := range points {
		if i == 0 {
			b = r2.Box{Min: v, Max: v}
		}
		b.Min = r2.Vec{X: min(b.Min.X, v.X), Y: min(b.Min.Y, v.Y)}
		b.Max = r2.Vec{X: max(b.Max.X, v.X), Y: max(b.Max.Y, v.Y)}
	}
	return b
}

// unproject returns the polygons of a window in degrees.
func (p Projection) unproject(w *pointpattern.Window) ([]pointpattern.Polygon, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	pl := p.plane()
	for _, lat := range []float64{-90, 90} {
		if pole, err := pl.forward(r2.Vec{X: p.Lon, Y: lat}); err == nil && w.Contains(pole) {
			return nil, fault.Data("ppio: the window holds a pole, so it is no polygon in degrees: write it without the projection")
		}
	}
	return mapCurved(w.Parts(), func(v r2.Vec) (r2.Vec, error) {
		at, err := pl.inverse(v)
		return r2.Vec{X: unwrap(at.X, p.Lon), Y: at.Y}, err
	})
}
