package npshrink

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func (k CustomKernel) install(p *process) (err error) {
	if k.Density == nil || k.Sample == nil {
		return fault.Settings("npshrink: the CustomKernel lacks Density or Sample: give both")
	}
	d := p.frame.domain
	p.custom = &k
	p.base = &Base{Density: func(pointpattern.Point) float64 { return 1 / p.frame.measure }, Sample: d.Sample}
	// The geometry only proposes centres.
	if p.frame.periodic {
		p.geometry = circle{}
		return nil
	}
	p.geometry, err = newTruncated(p.frame)
	return err
}

// checked returns a caller's density relative to the uniform, or NaN, with the
// failure recorded, if it is no density.
func (p *process) checked(name string, at pointpattern.Point, density float64) float64 {
	if !(density >= 0 && scalar.Finite(density)) {
		err := badDensity(name, at, density)
		p.failure.CompareAndSwap(nil, &err)
		return math.NaN()
	}
	return density * p.frame.measure
}

func badDensity(name string, at pointpattern.Point, density float64) error {
	return fault.Settings("npshrink: %s.Density is %g at %+v: want a finite number, not negative", name, density, at)
}

// failed returns the first bad answer that a caller's function gave.
func (p *process) failed() error {
	if err := p.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (p *process) customDensity(at, center site) float64 {
	point := p.frame.point(at)
	return p.checked("CustomKernel", point, p.custom.Density(point, p.frame.point(center)))
}

func (p *process) baseDensity(center site) float64 {
	at := p.frame.point(center)
	if !p.frame.holds(at) {
		return 0
	}
	return p.checked("Base", at, p.base.Density(at))
}

func checkBase(f *frame, b Base) error {
	if b.Density == nil || b.Sample == nil {
		return fault.Settings("npshrink: Base lacks Density or Sample: give both, or neither for the default")
	}
	_, err := checkDistribution(f, "Base", b, variate.Stream(0))
	return err
}

// measureCustom checks a caller's kernel at a few centres, and takes its width
// as the scale of the proposals.
func (p *process) measureCustom() error {
	const centers = 8
	rng, logWidth := variate.Stream(0), 0.0
	for range centers {
		center := p.base.Sample(rng)
		width, err := checkDistribution(p.frame, "CustomKernel", Base{
			Density: func(at pointpattern.Point) float64 { return p.custom.Density(at, center) },
			Sample:  func(rng *rand.Rand) pointpattern.Point { return p.custom.Sample(rng, center) },
		}, rng)
		if err != nil {
			return err
		}
		logWidth += math.Log(width) / centers
	}
	p.fixed.size = logWidth
	return nil
}

// checkDistribution tests by Monte Carlo that a caller's density integrates to
// 1 and that its sampler stays where it is positive. It returns the standard
// deviation on an axis, in working coordinates. It catches a wrong constant,
// not every mistake.
func checkDistribution(f *frame, name string, b Base, rng *rand.Rand) (width float64, err error) {
	const draws, slack, sigmas = 4000, 0.01, 6
	var own moments
	sites := make([]site, draws)
	for i := range sites {
		at := b.Sample(rng)
		if !f.holds(at) {
			return 0, fault.Settings("npshrink: %s.Sample gave %+v, outside the domain: cut the distribution at the boundary and scale Density to match", name, at)
		}
		if v := b.Density(at); !positive(v) {
			return 0, fault.Settings("npshrink: %s.Density is %g at %+v, which Sample gave: want a positive, finite number", name, v, at)
		}
		sites[i] = f.site(at)
		own.add(sites[i])
	}
	width = max(finestScale, math.Sqrt(own.scatter/draws/float64(f.dims)))

	// Importance sampling from an even mixture of the uniform density and a
	// kernel estimate made of the first few draws.
	const seeds = 32
	var blur interface {
		drawCenter(*rand.Rand, moments, float64) site
		logCenter(moments, site, float64) float64
	} = normalCenter{f}
	if f.periodic {
		blur = circle{}
	}
	scaleOf := func(seed int) float64 { return width / float64(int(1)<<(seed%4*2)) }
	ratios := make([]float64, 2*draws)
	for i := range ratios {
		p := f.uniform(rng)
		if seed := rng.IntN(2 * seeds); seed < seeds {
			p = blur.drawCenter(rng, moments{n: 1, mean: sites[seed]}, scaleOf(seed))
		}
		at := f.point(p)
		if !f.holds(at) {
			continue
		}
		v, proposal := b.Density(at), 0.5
		if !(v >= 0 && scalar.Finite(v)) {
			return 0, badDensity(name, at, v)
		}
		for seed, s := range sites[:seeds] {
			proposal += math.Exp(blur.logCenter(moments{n: 1, mean: s}, p, scaleOf(seed))) / (2 * seeds)
		}
		ratios[i] = v * f.measure / proposal
	}
	integral, sd := stat.MeanStdDev(ratios, nil)
	if !(math.Abs(integral-1) <= slack+sigmas*sd/math.Sqrt(2*draws)) {
		return 0, fault.Settings("npshrink: %s.Density integrates to about %.3g over the domain: scale it to 1", name, integral)
	}
	return width, nil
}
