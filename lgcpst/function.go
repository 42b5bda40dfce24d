package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/spline"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// Limits on the numbers of B-splines. The cost of a fit grows with their cubes.
const (
	minSplines      = 4
	maxTimeSplines  = 512
	maxSpaceSplines = 32  // Along the side of a square.
	maxSideSplines  = 256 // Along the longer side of any window.
)

// A Curve is a function of time: a cubic spline with equally spaced knots.
type Curve struct {
	Interval     pointpattern.Interval // A periodic one joins the curve's ends smoothly.
	Coefficients []float64             // Of the B-splines, in order; at least 4.
}

// NewCurve returns the curve of the given number of B-splines, from 4 to 512,
// that is nearest to f in mean square.
func NewCurve(in pointpattern.Interval, splines int, f func(t float64) float64) (Curve, error) {
	if f == nil || splines < minSplines || splines > maxTimeSplines {
		return Curve{}, fault.Settings("lgcpst: a curve of %d splines: want %d to %d, and a function that is not nil", splines, minSplines, maxTimeSplines)
	}
	c := Curve{in, make([]float64, splines)}
	if err := c.validate("the curve"); err != nil {
		return Curve{}, err
	}
	c.Coefficients = c.family().Approximate(f)
	return c, c.validate("the curve")
}

// At returns the value at t. It is NaN outside an interval that is not periodic.
func (c Curve) At(t float64) float64 {
	if len(c.Coefficients) < minSplines || !c.covers(t) {
		return math.NaN()
	}
	return c.family().Value(c.Coefficients, t)
}

func (c Curve) covers(t float64) bool {
	return c.Interval.Periodic && finite(t) || t >= c.Interval.Start && t <= c.Interval.End
}

func (c Curve) family() timeFamily { return newTimeFamily(c.Interval, len(c.Coefficients)) }

func (c Curve) validate(name string) error {
	switch length := c.Interval.End - c.Interval.Start; {
	case !(length > 0 && finite(length)):
		return fault.Settings("lgcpst: %s has the interval [%g, %g]: want finite ends, the start first", name, c.Interval.Start, c.Interval.End)
	case len(c.Coefficients) < minSplines || len(c.Coefficients) > maxTimeSplines:
		return fault.Settings("lgcpst: %s has %d coefficients: want %d to %d, as NewCurve gives", name, len(c.Coefficients), minSplines, maxTimeSplines)
	case !finite(c.Coefficients...):
		return fault.Settings("lgcpst: %s has a coefficient that is NaN or infinite: want a function that is finite on its whole interval", name)
	}
	return nil
}

// A Surface is a function of place: a tensor product of cubic splines with
// equally spaced knots. A fitted one has a meaning only inside its window.
type Surface struct {
	Bounds       r2.Box
	NX, NY       int       // B-splines along each axis; at least 4.
	Coefficients []float64 // NX·NY of them, row by row from the bottom.
}

// NewSurface returns the surface of nx by ny B-splines, from 4 to 256 each,
// that is nearest to f in mean square over the box.
func NewSurface(bounds r2.Box, nx, ny int, f func(s r2.Vec) float64) (Surface, error) {
	s := Surface{Bounds: bounds, NX: nx, NY: ny}
	if f == nil || !s.sized() {
		return Surface{}, fault.Settings("lgcpst: a surface of %d by %d splines: want %d to %d each way, and a function that is not nil", nx, ny, minSplines, maxSideSplines)
	}
	s.Coefficients = make([]float64, nx*ny)
	if err := s.validate("the surface"); err != nil {
		return Surface{}, err
	}
	s.Coefficients = s.family().Approximate(func(x, y float64) float64 { return f(r2.Vec{X: x, Y: y}) })
	return s, s.validate("the surface")
}

// At returns the value at v. It is NaN outside the bounds.
func (s Surface) At(v r2.Vec) float64 {
	if !s.sized() || len(s.Coefficients) != s.NX*s.NY || !s.covers(v) {
		return math.NaN()
	}
	return s.family().Value(s.Coefficients, v.X, v.Y)
}

func (s Surface) sized() bool {
	return min(s.NX, s.NY) >= minSplines && max(s.NX, s.NY) <= maxSideSplines
}

func (s Surface) covers(v r2.Vec) bool {
	b := s.Bounds
	return v.X >= b.Min.X && v.X <= b.Max.X && v.Y >= b.Min.Y && v.Y <= b.Max.Y
}

func (s Surface) family() spaceFamily {
	return spaceFamily{spline.Tensor{
		X: spline.Axis{Start: s.Bounds.Min.X, End: s.Bounds.Max.X, Size: s.NX},
		Y: spline.Axis{Start: s.Bounds.Min.Y, End: s.Bounds.Max.Y, Size: s.NY},
	}}
}

func (s Surface) validate(name string) error {
	switch size := s.Bounds.Size(); {
	case !(size.X > 0 && size.Y > 0 && finite(size.X, size.Y)):
		return fault.Settings("lgcpst: %s has the bounds %v: want a finite box of positive area", name, s.Bounds)
	case !s.sized() || len(s.Coefficients) != s.NX*s.NY:
		return fault.Settings("lgcpst: %s has %d coefficients for %d by %d splines: want one each, and %d to %d splines each way, as NewSurface gives",
			name, len(s.Coefficients), s.NX, s.NY, minSplines, maxSideSplines)
	case !finite(s.Coefficients...):
		return fault.Settings("lgcpst: %s has a coefficient that is NaN or infinite: want a function that is finite on its whole box", name)
	}
	return nil
}
