package npshrink

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/mass"
	"github.com/coxpp/coxpp/pointpattern"
)

// A truncated geometry is the Gaussian kernel cut to an interval or a window
// and divided by the mass m that it has there.
//
// Its default base is the uniform density blurred by the Gaussian, whose value
// at a centre is that same m. The two cancel, so the prior mean intensity is
// flat up to the boundary, and a lone event has marginal density 1 wherever it
// is. Centres may lie outside, which lets the intensity rise toward an edge.
type truncated struct {
	normalCenter
	window *pointpattern.Window // nil for an interval or a rectangle
}

const (
	// farthest is the most scales by which a centre may lie outside. It removes
	// less than 4e-4 of the base, and about 1e-6 at usual scales.
	farthest = 4
	// leastMass bars kernels whose mass rounding error would spoil.
	leastMass = 1e-8
)

func newTruncated(f *frame) (*truncated, error) {
	t := &truncated{normalCenter: normalCenter{f}}
	if f.dims == 2 && !f.domain.Space.IsRect() {
		var err error
		if t.window, err = f.window(f.domain.Space); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// window returns a window in working coordinates.
func (f *frame) window(w *pointpattern.Window) (*pointpattern.Window, error) {
	w, err := w.Rescale(f.origin.vec(), f.unit)
	if err != nil {
		return nil, fault.Data("npshrink: %w", err)
	}
	return w, nil
}

// boxMass returns the mass of the uncut Gaussian in a box.
func (f *frame) boxMass(b *box, center site, scale float64) float64 {
	m := sideMass(b.lo.x, b.hi.x, center.x, scale)
	if f.dims == 2 {
		m *= sideMass(b.lo.y, b.hi.y, center.y, scale)
	}
	return m
}

// peak returns the height of the uncut Gaussian.
func (f *frame) peak(scale float64) float64 {
	if f.dims == 2 {
		return 1 / (2 * math.Pi * scale * scale)
	}
	return 1 / (math.Sqrt(2*math.Pi) * scale)
}

func sideMass(lo, hi, center, scale float64) float64 {
	if min(center-lo, hi-center) > reach*scale {
		return 1
	}
	return mass.Interval(lo, hi, center, scale)
}

func (t *truncated) normalize(center site, scale float64) (height, base float64) {
	reach := farthest * scale
	if !(t.bounds.distance2(center) <= reach*reach) {
		return 0, 0
	}
	var m float64
	if t.window == nil {
		m = t.boxMass(&t.bounds, center, scale)
	} else if m = mass.Normal(t.window, center.vec(), scale); m < math.Exp(-farthest*farthest/2) && t.distance(center) > reach {
		// No more than that mass lies beyond the reach, so only here can the centre be too far.
		return 0, 0
	}
	if !(m >= leastMass) {
		return 0, 0
	}
	return t.peak(scale) / m, m
}

// distance returns the distance from p to the window, which is 0 inside it.
func (t *truncated) distance(p site) float64 {
	if t.window.Contains(p.vec()) {
		return 0
	}
	return t.window.BoundaryDistance(p.vec())
}

func (t *truncated) drawBase(rng *rand.Rand, scale float64) site {
	return t.shift(rng, t.uniform(rng), scale)
}

// eventAttempts bounds the rejections in drawing an event in a polygon.
const eventAttempts = 1 << 22

func (t *truncated) drawEvent(rng *rand.Rand, center site, scale float64) (site, bool) {
	nearest := -1.0
	for range eventAttempts {
		p := site{x: truncatedNormal(rng, center.x, scale, t.bounds.lo.x, t.bounds.hi.x)}
		if t.dims == 2 {
			p.y = truncatedNormal(rng, center.y, scale, t.bounds.lo.y, t.bounds.hi.y)
		}
		if t.window == nil || t.window.Contains(p.vec()) {
			return p, true
		}
		// A kernel much wider than the window does better from uniform
		// proposals. Whichever kind is accepted first is an exact draw.
		if nearest < 0 {
			nearest = t.distance(center)
		}
		if p = t.uniform(rng); p.distance2(center)-nearest*nearest < 2*scale*scale*rng.ExpFloat64() {
			return p, true
		}
	}
	return site{}, false
}

// truncatedNormal draws a normal variate between lo and hi.
func truncatedNormal(rng *rand.Rand, mean, sd, lo, hi float64) float64 {
	if x := mean + sd*rng.NormFloat64(); x >= lo && x <= hi {
		return x
	}
	a, b := (lo-mean)/sd, (hi-mean)/sd
	if a > -b {
		a, b, sd = -b, -a, -sd
	}
	u := math.Erfc(-a/math.Sqrt2)/2 + rng.Float64()*mass.Interval(a, b, 0, 1)
	return max(lo, min(hi, mean+sd*mathext.NormalQuantile(min(u, 1))))
}
