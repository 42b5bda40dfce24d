package npshrink

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// A geometry is a built-in kernel with its default base measure. The kernel of
// a centre and a scale σ is a height times exp(−distance²/2σ²).
type geometry interface {
	// normalize returns the height that makes the kernel integrate to 1, and
	// the default base's density at the centre, which is 0 if it is barred.
	normalize(center site, scale float64) (height, base float64)
	// drawBase draws a centre from the default base.
	drawBase(rng *rand.Rand, scale float64) site
	// drawEvent draws from a kernel. It may fail where that has almost no mass.
	drawEvent(rng *rand.Rand, center site, scale float64) (p site, ok bool)
	// drawCenter draws a centre for some events from their posterior under the
	// default base, with any boundary ignored. logCenter is its log density.
	drawCenter(rng *rand.Rand, m moments, scale float64) site
	logCenter(m moments, center site, scale float64) float64
}

// A conjugate geometry can integrate a cluster's centre out.
type conjugate interface {
	// condition returns the posterior of the centre of some events.
	condition(m moments, scale float64) belief
	// predict returns the density of one more event.
	predict(b *belief, p site) float64
}

// A belief is the posterior of a centre, in the form that predict needs.
type belief struct {
	center                 site
	sharpness, kappa, peak float64
}

// normalCenter is drawCenter and logCenter for a Gaussian kernel and a flat base.
type normalCenter struct{ *frame }

func (c normalCenter) drawCenter(rng *rand.Rand, m moments, scale float64) site {
	return c.shift(rng, m.mean, scale/math.Sqrt(float64(m.n)))
}

func (c normalCenter) logCenter(m moments, center site, scale float64) float64 {
	variance := scale * scale / float64(m.n)
	return -m.mean.distance2(center)/(2*variance) - float64(c.dims)/2*math.Log(2*math.Pi*variance)
}

// A line is the Gaussian kernel on the whole line. Its default base is normal
// about the middle of the interval.
type line struct{}

// lineVariance gives the base the variance of the uniform density on the interval.
const lineVariance = 1.0 / 12

func normalDensity(x, variance float64) float64 {
	return math.Exp(-x*x/(2*variance)) / math.Sqrt(2*math.Pi*variance)
}

func (line) normalize(center site, scale float64) (height, base float64) {
	return 1 / (math.Sqrt(2*math.Pi) * scale), normalDensity(center.x, lineVariance)
}

func (line) drawBase(rng *rand.Rand, _ float64) site {
	return site{x: math.Sqrt(lineVariance) * rng.NormFloat64()}
}

func (line) drawEvent(rng *rand.Rand, center site, scale float64) (site, bool) {
	return site{x: center.x + scale*rng.NormFloat64()}, true
}

func (line) posterior(m moments, scale float64) (mean, variance float64) {
	data := float64(m.n) / (scale * scale)
	variance = 1 / (1/lineVariance + data)
	return variance * data * m.mean.x, variance
}

func (l line) drawCenter(rng *rand.Rand, m moments, scale float64) site {
	mean, variance := l.posterior(m, scale)
	return site{x: mean + math.Sqrt(variance)*rng.NormFloat64()}
}

func (l line) logCenter(m moments, center site, scale float64) float64 {
	mean, variance := l.posterior(m, scale)
	return -(center.x-mean)*(center.x-mean)/(2*variance) - math.Log(2*math.Pi*variance)/2
}

func (l line) condition(m moments, scale float64) belief {
	mean, variance := l.posterior(m, scale)
	variance += scale * scale
	return belief{center: site{x: mean}, sharpness: 1 / variance, peak: 1 / math.Sqrt(2*math.Pi*variance)}
}

func (line) predict(b *belief, p site) float64 {
	return b.peak * math.Exp(-b.sharpness*b.center.distance2(p)/2)
}

func (p site) vec() r2.Vec { return r2.Vec{X: p.x, Y: p.y} }
