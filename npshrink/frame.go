package npshrink

import (
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// A frame maps a domain to working coordinates. A window or an interval is
// centred and scaled to measure 1. A circle becomes the unit circle in the
// plane, where the von Mises kernel is a Gaussian in the chord with variance
// 1/κ. Densities in a frame are relative to the uniform one on the domain.
type frame struct {
	domain   pointpattern.Domain
	dims     int
	periodic bool
	origin   site
	unit     float64 // the domain's length for 1 in working coordinates
	measure  float64
	extent   float64 // a typical length of the domain, in working coordinates
	bounds   box
}

func newFrame(d pointpattern.Domain) (*frame, error) {
	if err := d.Validate(); err != nil {
		return nil, fault.Data("npshrink: %w", err)
	}
	f := &frame{domain: d, dims: 1, measure: d.Measure(), extent: 1}
	switch {
	case d.Space != nil && !d.Time.IsZero():
		return nil, fault.Data("npshrink: the domain has both space and time, and a kernel covers one: use the pattern's Spatial or Temporal method")
	case d.Space != nil:
		b := d.Space.Bounds()
		f.dims, f.unit = 2, math.Sqrt(f.measure)
		f.origin = site{(b.Min.X + b.Max.X) / 2, (b.Min.Y + b.Max.Y) / 2}
		f.bounds = box{f.site(pointpattern.Point{X: b.Min.X, Y: b.Min.Y}), f.site(pointpattern.Point{X: b.Max.X, Y: b.Max.Y})}
	case d.Time.Periodic:
		f.periodic, f.extent = true, 2*math.Pi
		f.origin.x, f.unit = d.Time.Start, f.measure/f.extent
	default:
		f.origin.x, f.unit = (d.Time.Start+d.Time.End)/2, f.measure
		f.bounds = box{site{x: -0.5}, site{x: 0.5}}
	}
	if !(f.measure >= 1e-100 && f.measure <= 1e100) {
		return nil, fault.Data("npshrink: the domain measures %g: change its units to bring that between 1e-100 and 1e100", f.measure)
	}
	return f, nil
}

// coordinate returns the working coordinate of a time: an angle on the circle.
func (f *frame) coordinate(t float64) float64 { return (t - f.origin.x) / f.unit }

func (f *frame) site(p pointpattern.Point) site {
	switch {
	case f.dims == 2:
		return site{(p.X - f.origin.x) / f.unit, (p.Y - f.origin.y) / f.unit}
	case f.periodic:
		return onCircle(f.coordinate(f.domain.Time.Wrap(p.T)))
	}
	return site{x: f.coordinate(p.T)}
}

func (f *frame) sites(p *pointpattern.Pattern) []site {
	sites := make([]site, p.Len())
	for i := range sites {
		sites[i] = f.site(p.At(i))
	}
	return sites
}

func (f *frame) point(p site) pointpattern.Point {
	switch {
	case f.dims == 2:
		return pointpattern.Point{X: f.origin.x + f.unit*p.x, Y: f.origin.y + f.unit*p.y}
	case f.periodic:
		return pointpattern.Point{T: f.domain.Time.Wrap(f.origin.x + f.unit*p.angle())}
	}
	return pointpattern.Point{T: f.origin.x + f.unit*p.x}
}

// holds reports whether the domain holds a point. A circle holds every finite time.
func (f *frame) holds(p pointpattern.Point) bool {
	if f.periodic {
		return scalar.Finite(p.T)
	}
	return f.domain.Contains(p)
}

// shift takes a symmetric random step of about the given length.
func (f *frame) shift(rng *rand.Rand, p site, step float64) site {
	switch {
	case f.dims == 2:
		return site{p.x + step*rng.NormFloat64(), p.y + step*rng.NormFloat64()}
	case f.periodic:
		return onCircle(p.angle() + step*rng.NormFloat64())
	}
	return site{x: p.x + step*rng.NormFloat64()}
}

func (f *frame) uniform(rng *rand.Rand) site { return f.site(f.domain.Sample(rng)) }

func onCircle(angle float64) site {
	sin, cos := math.Sincos(angle)
	return site{cos, sin}
}

func (p site) angle() float64 { return math.Atan2(p.y, p.x) }
