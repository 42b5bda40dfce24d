package npshrink

import (
	"math/rand/v2"

	"github.com/coxpp/coxpp/pointpattern"
)

// A Kernel is the density k(y, u) of an event y about a centre u. It is a
// [VonMises], a [Gaussian], a [GaussianLine] or a [CustomKernel].
type Kernel interface {
	// install checks the kernel against p's domain and makes it p's own.
	install(p *process) error
}

// VonMises is the kernel exp(κ cos θ)/(2π I0(κ)) on a circle of any period,
// where θ is the angle from the centre. Its default base measure is uniform.
type VonMises struct {
	// Kappa is the concentration; 0 means that it is learned. The bandwidth
	// is about period/(2π√κ).
	Kappa float64
}

// Gaussian is the isotropic normal kernel on an interval or a window. It is cut
// at the boundary and scaled up to integrate to 1 for every centre. Its default
// base measure is the uniform one blurred by the kernel, which makes the prior
// mean intensity flat up to the boundary.
//
// Clusters share one scale if Bandwidth is given, if OneScale is set, or on an
// interval. Otherwise, and whenever Spread is given, each has its own.
type Gaussian struct {
	// Bandwidth is the standard deviation along each axis in the domain's
	// units, or the median of the clusters' own; 0 means that it is learned.
	Bandwidth float64
	// Spread is the standard deviation of the log of the clusters' own scales,
	// at most 5; 0 means that it is learned if they have them.
	Spread float64
	// OneScale gives all clusters one scale even when it is learned on the plane.
	OneScale bool
}

// GaussianLine is the paper's normal kernel on the whole line, for events that
// were looked for everywhere. The pattern's interval is then no boundary. It
// only sets the default base measure, the normal distribution with the mean
// and variance of the uniform one on the interval. If events outside the
// interval went unrecorded, use [Gaussian].
type GaussianLine struct {
	// Bandwidth is the standard deviation; 0 means that it is learned.
	Bandwidth float64
}

// CustomKernel is a kernel of the caller's own, with nothing to learn. Centres
// lie in the domain, and the default base measure is uniform. Both functions
// are needed, and are called from several goroutines at once.
type CustomKernel struct {
	// Density is the density at a point, per unit of the domain. It must
	// integrate to 1 over the domain for every centre.
	Density func(at, center pointpattern.Point) float64
	// Sample draws a point from that density.
	Sample func(rng *rand.Rand, center pointpattern.Point) pointpattern.Point
}

// A Base is a base measure of the caller's own: the prior distribution α/|α| of
// the kernels' centres on the domain. The zero value is the kernel's default.
// Otherwise both functions are needed, and are called from several goroutines
// at once.
type Base struct {
	// Density is per unit of the domain, and must integrate to 1 over it.
	Density func(at pointpattern.Point) float64
	// Sample draws a point from that density.
	Sample func(rng *rand.Rand) pointpattern.Point
}

func (b Base) isZero() bool { return b.Density == nil && b.Sample == nil }
