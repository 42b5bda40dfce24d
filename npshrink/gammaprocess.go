package npshrink

import (
	"cmp"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// GammaSettings controls [FitGammaProcess].
type GammaSettings struct {
	// Mass is |α|; 0 means 1.
	Mass float64
	// Base is α/|α|; zero means uniform.
	Base Base
	// Prior is the prior of the total; zero is the shrinkage prior. The gamma
	// process Ga(α, β) itself is Prior{Shape: Mass, Scale: β}.
	Prior Prior
	// Exposure is the paper's s; 0 means 1.
	Exposure float64
}

// A GammaProcess is the posterior of an intensity measure with no kernel. It has
// an atom at each event and so no density, which is why [Fit] uses a kernel.
// But it gives the count in any region in closed form, with no smoothing. It is
// safe for concurrent reads.
type GammaProcess struct {
	frame  *frame
	events *pointpattern.Pattern
	base   Base
	mass   float64
	total  gamma
}

var errNoGammaProcess = fault.Settings("npshrink: the GammaProcess is empty: get one from FitGammaProcess")

// FitGammaProcess returns the posterior of the paper's section 2.2, on a
// window, an interval or a circle.
func FitGammaProcess(p *pointpattern.Pattern, s GammaSettings) (*GammaProcess, error) {
	if p == nil {
		return nil, errNilPattern
	}
	f, err := newFrame(p.Domain())
	if err != nil {
		return nil, err
	}
	s.Mass, s.Exposure = cmp.Or(s.Mass, 1), cmp.Or(s.Exposure, 1)
	s.Prior, err = s.Prior.resolve()
	if err := cmp.Or(err, checkMass(s.Mass), checkExposure("Exposure", s.Exposure)); err != nil {
		return nil, err
	}
	if !s.Base.isZero() {
		if err := checkBase(f, s.Base); err != nil {
			return nil, err
		}
	}
	return &GammaProcess{f, p, s.Base, s.Mass, s.Prior.update(float64(p.Len()), s.Exposure)}, nil
}

// ExpectedCount returns the posterior of the mean number of events in a region
// in a unit of exposure. The region is read as by [Result.ExpectedCount], and
// holds its boundary. A caller's Base is integrated over it numerically.
func (g *GammaProcess) ExpectedCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	p, err := g.part(region, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return p.estimate(level), nil
}

// PredictCount returns the mean, the standard deviation and an interval of the
// number of events in a region in a future exposure. Without shrinkage that
// number is negative binomial.
func (g *GammaProcess) PredictCount(region pointpattern.Domain, exposure, level float64) (posterior.Estimate, error) {
	p, err := g.part(region, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return p.predict(exposure, level)
}

func (g *GammaProcess) part(given pointpattern.Domain, level float64) (part, error) {
	if g == nil || g.frame == nil {
		return part{}, errNoGammaProcess
	}
	r, err := newRegion(g.frame, given, false)
	if err := cmp.Or(err, checkLevel(level)); err != nil {
		return part{}, err
	}
	share := min(r.share, 1)
	if !g.base.isZero() && !r.whole && share > 0 {
		if share, err = r.integrate(g.base.Density); err != nil {
			return part{}, err
		}
	}
	p := part{g.total, g.mass * share, g.mass * (1 - share)}
	for i := range g.events.Len() {
		if r.contains(g.events.At(i)) {
			p.inside++
		} else {
			p.outside++
		}
	}
	return p, nil
}

// integrate returns the mass of a caller's base in the region.
func (r *region) integrate(density func(pointpattern.Point) float64) (float64, error) {
	d := pointpattern.Domain{Space: r.given.Space}
	switch {
	case r.dims == 1:
		d.Time = pointpattern.Interval{Start: r.origin.x + r.unit*r.box.lo.x, End: r.origin.x + r.unit*r.box.hi.x}
	case d.Space.Area() > r.measure:
		d = r.domain
	}
	sum := 0.0
	err := eachNode(d, func(at pointpattern.Point, weight float64) error {
		if r.periodic {
			at.T = r.domain.Time.Wrap(at.T)
		}
		if !r.holds(at) || !r.contains(at) {
			return nil
		}
		v := density(at)
		if !(v >= 0 && scalar.Finite(v)) {
			return badDensity("Base", at, v)
		}
		sum += weight * v
		return nil
	})
	return min(sum, 1), err
}

// Simulate draws a pattern for a future exposure. Most of its events repeat an
// observed place, or each other's.
func (g *GammaProcess) Simulate(rng *rand.Rand, exposure float64) (*pointpattern.Pattern, error) {
	switch {
	case g == nil || g.frame == nil:
		return nil, errNoGammaProcess
	case rng == nil:
		return nil, fault.NilRand("npshrink")
	}
	if err := checkExposure("the future exposure", exposure); err != nil {
		return nil, err
	}
	n, err := drawCount(rng, exposure*g.total.draw(rng))
	if err != nil {
		return nil, err
	}
	sample := g.frame.domain.Sample
	if !g.base.isZero() {
		sample = g.base.Sample
	}
	points := g.events.Points()
	for range n {
		if u := rng.Float64() * (g.mass + float64(len(points))); u < float64(len(points)) {
			points = append(points, points[int(u)])
		} else {
			points = append(points, sample(rng))
		}
	}
	return pointpattern.New(g.frame.domain, points[g.events.Len():])
}
