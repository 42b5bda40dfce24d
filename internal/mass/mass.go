// Package mass gives the probability that a normal or Student t variate falls
// in a window or an interval.
//
// In a window the absolute error is below 1e-10, wherever the centre lies, so a
// mass far smaller than that may come out as 0. In an interval, and for a normal
// with independent axes in a rectangle, the error is relative even in the tails.
// Invalid parameters give NaN. Every function is safe for concurrent use, and
// none allocates in the steady state.
//
// # Method
//
// An affine map makes the distribution isotropic about the origin. The mass is
// then the sum over the window's edges of the signed mass of the triangle that
// the edge A→B makes with the origin,
//
//	(A × B)/(2π) ∫₀¹ (1 − S(q))/q dt,   q = |A + t(B − A)|²,
//
// where S(q) is the probability of a squared distance beyond q. The integrand is
// smooth even at q = 0, so Gauss-Legendre rules of low order suffice, and a
// centre on the boundary is no special case.
package mass

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

// Normal returns the mass in w of the normal distribution with standard
// deviation sigma > 0 on each axis.
func Normal(w *pointpattern.Window, center r2.Vec, sigma float64) float64 {
	return normal(w, frame{center: center, sdX: sigma, sdY: sigma})
}

// Elliptical returns the mass in w of the normal distribution with a positive
// definite covariance matrix.
func Elliptical(w *pointpattern.Window, center r2.Vec, cov [2][2]float64) float64 {
	return normal(w, newFrame(center, cov))
}

// StudentT returns the mass in w of the bivariate t distribution with df > 0
// degrees of freedom, whose density is proportional to
//
//	(1 + (s − center)ᵀ scale⁻¹ (s − center)/df)^(−df/2 − 1).
//
// An infinite df gives the normal.
func StudentT(w *pointpattern.Window, center r2.Vec, scale [2][2]float64, df float64) float64 {
	f := newFrame(center, scale)
	switch {
	case !f.valid() || !(df > 0):
		return math.NaN()
	case df > 1e15:
		return normal(w, f)
	}
	s := newSum(df)
	for e := range w.Edges() {
		s.addStudent(f.point(e.A), f.vector(r2.Sub(e.B, e.A)))
	}
	return s.finish()
}

func normal(w *pointpattern.Window, f frame) float64 {
	if !f.valid() {
		return math.NaN()
	}
	b := w.Bounds()
	if w.IsRect() && f.slope == 0 {
		return Interval(b.Min.X, b.Max.X, f.center.X, f.sdX) * Interval(b.Min.Y, b.Max.Y, f.center.Y, f.sdY)
	}
	// A narrower distribution would overflow the frame, and has the same mass.
	least := 1e-100 * max(b.Size().X, b.Size().Y)
	f.sdX, f.sdY = max(f.sdX, least), max(f.sdY, least)

	// The edges that matter come within reach of the centre, or cross the ray
	// to its left.
	const margin = reach + 1
	wide, high := margin*(f.sdX+math.Abs(f.slope)*f.sdY), margin*f.sdY
	if f.center.X+wide < b.Min.X || f.center.X-wide > b.Max.X {
		return 0
	}
	b.Min.Y, b.Max = f.center.Y-high, r2.Add(f.center, r2.Vec{X: wide, Y: high})
	s := newSum(math.Inf(1))
	s.edges = w.EdgesNear(s.edges[:0], b)
	for _, e := range s.edges {
		s.addNormal(f.point(e.A), f.point(e.B))
	}
	return s.finish()
}

// A frame maps the plane so that a distribution becomes standard. It keeps
// orientation, and keeps horizontal lines horizontal.
type frame struct {
	center r2.Vec
	sdY    float64
	slope  float64 // Of the regression of x on y.
	sdX    float64 // Given y.
}

func newFrame(center r2.Vec, cov [2][2]float64) frame {
	slope := cov[0][1] / cov[1][1]
	return frame{center: center, sdY: math.Sqrt(cov[1][1]), slope: slope, sdX: math.Sqrt(cov[0][0] - slope*cov[0][1])}
}

func (f *frame) valid() bool {
	size := math.Abs(f.center.X) + math.Abs(f.center.Y) + math.Abs(f.slope) + f.sdX + f.sdY
	return f.sdX > 0 && f.sdY > 0 && size <= math.MaxFloat64
}

func (f *frame) vector(v r2.Vec) r2.Vec {
	return r2.Vec{X: (v.X - float64(f.slope*v.Y)) / f.sdX, Y: v.Y / f.sdY}
}

func (f *frame) point(v r2.Vec) r2.Vec { return f.vector(r2.Sub(v, f.center)) }
