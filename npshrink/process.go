package npshrink

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// A process is the prior of the shape in working coordinates: the kernel, the
// base measure, and what is fixed or learned. Chains share one.
type process struct {
	frame     *frame
	geometry  geometry
	conjugate conjugate     // nil unless centres can be integrated out
	custom    *CustomKernel // nil under a built-in kernel
	base      *Base         // nil under a built-in kernel's default
	effort    int           // about how many times slower the boundary makes a sweep
	fitPasses int           // over the labels in each sweep of a fit
	unbounded bool          // events may be anywhere on the line

	fixed                             hyper
	perCluster                        bool // each cluster has its own scale
	learnMass, learnSize, learnSpread bool
	finest, widest                    float64 // bounds on a scale
	logFinest, logWidest              float64

	failure atomic.Pointer[error] // the first bad answer from a caller's function
}

const (
	// finestScale is the least scale as a fraction of the domain's extent.
	finestScale = 1e-7
	// widestScale is the greatest fixed one.
	widestScale = 100
	// leastMassAllowed and mostMassAllowed bound a fixed |α|.
	leastMassAllowed, mostMassAllowed = 1e-9, 1e9
	maxSpread                         = 5
)

// newProcess checks a prior. A nil kernel is the default for the domain.
func newProcess(d pointpattern.Domain, k Kernel, base Base, mass float64) (*process, Kernel, error) {
	f, err := newFrame(d)
	if err != nil {
		return nil, nil, err
	}
	if mass != 0 {
		if err := checkMass(mass); err != nil {
			return nil, nil, err
		}
	}
	p := &process{frame: f, effort: 1, fitPasses: 1, fixed: hyper{mass: mass}, learnMass: mass == 0}
	if k, err = resolveKernel(k, f); err != nil {
		return nil, nil, err
	}
	// A learned kernel is nearly flat well before it is this wide.
	p.bound(finestScale*f.extent, 2*max(f.extent, math.Sqrt(f.bounds.lo.distance2(f.bounds.hi))))
	if err := k.install(p); err != nil {
		return nil, nil, err
	}
	if !base.isZero() {
		if err := checkBase(f, base); err != nil {
			return nil, nil, err
		}
		p.base, p.conjugate = &base, nil
	}
	if p.custom != nil {
		err = p.measureCustom()
	}
	return p, k, err
}

func checkMass(mass float64) error {
	if !(mass >= leastMassAllowed && mass <= mostMassAllowed) {
		return fault.Settings("npshrink: Mass, which is |α|, is %g: want %g to %g", mass, leastMassAllowed, mostMassAllowed)
	}
	return nil
}

// resolveKernel returns k as a value, or the default if it is nil.
func resolveKernel(k Kernel, f *frame) (Kernel, error) {
	switch k := k.(type) {
	case nil:
		if f.periodic {
			return VonMises{}, nil
		}
		return Gaussian{}, nil
	case VonMises, Gaussian, GaussianLine, CustomKernel:
		return k, nil
	case *VonMises:
		return dereference(k)
	case *Gaussian:
		return dereference(k)
	case *GaussianLine:
		return dereference(k)
	case *CustomKernel:
		return dereference(k)
	}
	return nil, fault.Settings("npshrink: Kernel has type %T: give a kernel of your own as a CustomKernel", k)
}

func dereference[K Kernel](k *K) (Kernel, error) {
	if k == nil {
		return nil, fault.Settings("npshrink: Kernel is a nil %T: pass a value, or leave it out for the default", k)
	}
	return *k, nil
}

func (k VonMises) install(p *process) error {
	if !p.frame.periodic {
		return fault.Settings("npshrink: the VonMises kernel needs a circle: make the interval Periodic, or use Gaussian")
	}
	p.geometry, p.conjugate = circle{}, circle{}
	if k.Kappa == 0 {
		p.learnSize = true
		return nil
	}
	if !p.fixScale(1 / math.Sqrt(k.Kappa)) {
		return fault.Settings("npshrink: Kappa is %g: want %.2g to %.2g, or 0 to learn it", k.Kappa, kappaOf(widestScale*p.frame.extent), kappaOf(p.finest))
	}
	return nil
}

func (k Gaussian) install(p *process) (err error) {
	switch {
	case p.frame.periodic:
		return fault.Settings("npshrink: the Gaussian kernel does not wrap around a circle: use VonMises")
	case !(k.Spread >= 0 && k.Spread <= maxSpread) || k.Spread > 0 && k.Spread < 1e-6:
		return fault.Settings("npshrink: Spread is %g: want 1e-6 to %d, or 0 for the default", k.Spread, maxSpread)
	case k.OneScale && k.Spread > 0:
		return fault.Settings("npshrink: Spread is %g, but OneScale is set: drop one of them", k.Spread)
	}
	if w := p.frame.domain.Space; w != nil && len(slices.Collect(w.Edges())) > 50 {
		p.effort = 4
	}
	p.fixed.spread = k.Spread
	p.learnSpread = k.Spread == 0 && k.Bandwidth == 0 && !k.OneScale && p.frame.dims == 2
	p.perCluster = k.Spread > 0 || p.learnSpread
	if p.geometry, err = newTruncated(p.frame); err != nil {
		return err
	}
	return p.setBandwidth(k.Bandwidth)
}

func (k GaussianLine) install(p *process) error {
	if p.frame.periodic || p.frame.dims == 2 {
		return fault.Settings("npshrink: the GaussianLine kernel needs an interval that is not periodic: use Gaussian on a window and VonMises on a circle")
	}
	p.geometry, p.conjugate, p.unbounded = line{}, line{}, true
	return p.setBandwidth(k.Bandwidth)
}

func (p *process) setBandwidth(bandwidth float64) error {
	if p.learnSize = bandwidth == 0; !p.learnSize && !p.fixScale(bandwidth/p.frame.unit) {
		return fault.Settings("npshrink: Bandwidth is %g: want %.2g to %.2g in this domain, or 0 to learn it", bandwidth, finestScale*p.frame.unit, widestScale*p.frame.unit)
	}
	return nil
}

func (p *process) fixScale(scale float64) (ok bool) {
	p.fixed.size = math.Log(scale)
	if !(scale >= p.finest && scale <= widestScale*p.frame.extent) {
		return false
	}
	p.bound(p.finest, max(p.widest, 2*scale))
	return true
}

func (p *process) bound(finest, widest float64) {
	p.finest, p.widest = finest, widest
	p.logFinest, p.logWidest = math.Log(finest), math.Log(widest)
}

// scaleOf returns the scale of a size, which is its log before it is bounded.
func (p *process) scaleOf(size float64) float64 {
	return max(p.finest, min(math.Exp(size), p.widest))
}

// An atom is the parameters of one kernel.
type atom struct {
	center            site
	size, scale       float64
	height, logHeight float64
	logBase           float64 // of the centre given the scale
}

func (a *atom) allowed() bool { return a.logBase > math.Inf(-1) }

// place returns the atom with a centre and a size, whose scale is given.
func (p *process) place(center site, size, scale float64) atom {
	a := atom{center: center, size: size, scale: scale, height: 1, logBase: math.Inf(-1)}
	base := 1.0
	if p.base != nil {
		if base = p.baseDensity(center); !(base > 0) {
			return a
		}
	}
	if p.custom == nil {
		var usual float64
		if a.height, usual = p.geometry.normalize(center, scale); a.height == 0 {
			return a
		}
		if a.logHeight = math.Log(a.height); p.base == nil {
			base = usual
		}
	}
	if a.logBase = 0; base != 1 {
		a.logBase = math.Log(base)
	}
	return a
}

func (p *process) drawBase(rng *rand.Rand, scale float64) site {
	if p.base != nil {
		return p.frame.site(p.base.Sample(rng))
	}
	return p.geometry.drawBase(rng, scale)
}

// drawAtom draws from the base measure.
func (p *process) drawAtom(rng *rand.Rand, h hyper) (atom, error) {
	for range 1000 {
		size := h.size
		if p.perCluster {
			size += h.spread * rng.NormFloat64()
		}
		scale := p.scaleOf(size)
		if a := p.place(p.drawBase(rng, scale), size, scale); a.allowed() {
			return a, nil
		}
	}
	return atom{}, fault.Settings("npshrink: no centre drawn from the base measure gives a kernel with mass in the domain: check Base, or narrow the kernel")
}

// drawEvent draws an event from a kernel.
func (p *process) drawEvent(rng *rand.Rand, center site, scale float64) (pointpattern.Point, error) {
	// Rounding can carry a point on the boundary across it.
	for range 100 {
		var at pointpattern.Point
		if p.custom != nil {
			at = p.custom.Sample(rng, p.frame.point(center))
			if p.frame.periodic {
				at.T = p.frame.domain.Time.Wrap(at.T)
			}
		} else if s, ok := p.geometry.drawEvent(rng, center, scale); ok {
			at = p.frame.point(s)
		} else {
			break
		}
		if p.holds(at) {
			return at, nil
		}
	}
	return pointpattern.Point{}, fault.Limit("npshrink: the kernel at %+v gives no event inside the domain: widen the kernel, or simplify the window", p.frame.point(center))
}

// holds reports whether an event can be at a point.
func (p *process) holds(at pointpattern.Point) bool {
	return p.unbounded && scalar.Finite(at.T) || p.frame.holds(at)
}

// columns are weighted kernels, laid out for vector loops.
type columns struct{ x, y, weight, rate []float64 }

func (c *columns) clear() {
	c.x, c.y, c.weight, c.rate = c.x[:0], c.y[:0], c.weight[:0], c.rate[:0]
}

// push adds a kernel. Its weight includes its height.
func (c *columns) push(center site, scale, weight float64) {
	c.x, c.y = append(c.x, center.x), append(c.y, center.y)
	c.weight, c.rate = append(c.weight, weight), append(c.rate, 0.5/(scale*scale))
}

func (c *columns) slice(lo, hi int) columns {
	return columns{c.x[lo:hi], c.y[lo:hi], c.weight[lo:hi], c.rate[lo:hi]}
}

// weigh sets dst to the weighted kernels' values at a site, and returns their sum.
func (p *process) weigh(dst []float64, at site, c *columns) float64 {
	if p.custom == nil {
		return vec.GaussTerms(dst, at.x, at.y, c.x, c.y, c.weight, c.rate)
	}
	sum := 0.0
	for j, w := range c.weight {
		dst[j] = w * p.customDensity(at, site{c.x[j], c.y[j]})
		sum += dst[j]
	}
	return sum
}

func newColumns(capacity int) columns {
	column := func() []float64 { return make([]float64, 0, capacity) }
	return columns{column(), column(), column(), column()}
}
