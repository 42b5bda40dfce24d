package npshrink

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Model is the prior of a kernel mixture with a known total, from which
// patterns can be simulated. It has no likelihood in closed form.
type Model struct {
	Kernel Kernel  // With its Kappa or Bandwidth given.
	Base   Base    // The distribution of the centres; zero means the kernel's default.
	Mass   float64 // |α|, up to 10,000. More gives more clusters and a flatter intensity.
	Total  float64 // The expected number of events.
}

// A Realization is a simulated pattern and the intensity behind it.
type Realization struct {
	Pattern   *pointpattern.Pattern
	Intensity pointpattern.IntensityFunc
}

const maxModelMass = 1e4

// Validate returns an error unless m is complete and in range. Whether the
// kernel suits a domain is checked when it meets one.
func (m Model) Validate() error {
	if !(m.Total >= 0 && scalar.Finite(m.Total)) {
		return fault.Settings("npshrink: Model.Total is %g: want an expected number of events", m.Total)
	}
	if !(m.Mass >= leastMassAllowed && m.Mass <= maxModelMass) {
		return fault.Settings("npshrink: Model.Mass is %g: want %g to %g", m.Mass, leastMassAllowed, maxModelMass)
	}
	kernel, err := resolveKernel(m.Kernel, &frame{})
	if err != nil {
		return err
	}
	ok := false
	switch k := kernel.(type) {
	case VonMises:
		ok = positive(k.Kappa)
	case Gaussian:
		ok = positive(k.Bandwidth) && k.Spread >= 0 && k.Spread <= maxSpread
	case GaussianLine:
		ok = positive(k.Bandwidth)
	case CustomKernel:
		ok = k.Density != nil && k.Sample != nil
	}
	if !ok {
		return fault.Settings("npshrink: Model.Kernel is %T%+v: a model learns nothing, so give a kernel with all its parameters", m.Kernel, m.Kernel)
	}
	return nil
}

// Simulate draws an intensity from m, and a pattern on d from that.
func (m Model) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	p, n, err := m.prepare(rng, d)
	if err != nil {
		return nil, err
	}
	return p.extend(rng, state{hyper: p.fixed}, n)
}

// SimulateLatent is [Model.Simulate] that also returns the intensity. It leaves
// out the mixture's smallest kernels, which hold 1e-10 of its weight.
func (m Model) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (*Realization, error) {
	p, n, err := m.prepare(rng, d)
	if err != nil {
		return nil, err
	}
	truth, err := p.realize(rng, state{hyper: p.fixed}, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	pattern, err := p.drawFrom(rng, truth, n)
	if err != nil {
		return nil, err
	}
	f, err := newField(context.Background(), p, []mixture{truth}, 0)
	if err != nil {
		return nil, err
	}
	return &Realization{pattern, func(at pointpattern.Point) float64 {
		if !p.holds(at) {
			return 0
		}
		return m.Total * (truth.flat + f.sum(p.frame.site(at))) / p.frame.measure
	}}, nil
}

// prepare checks a simulation and draws its number of events.
func (m Model) prepare(rng *rand.Rand, d pointpattern.Domain) (p *process, n int, err error) {
	if rng == nil {
		return nil, 0, fault.NilRand("npshrink")
	}
	if err := m.Validate(); err != nil {
		return nil, 0, err
	}
	if p, _, err = newProcess(d, m.Kernel, m.Base, m.Mass); err != nil {
		return nil, 0, err
	}
	n, err = drawCount(rng, m.Total)
	return p, n, cmp.Or(err, p.failed())
}

// drawFrom draws n events from the kernels of a mixture.
func (p *process) drawFrom(rng *rand.Rand, m mixture, n int) (*pointpattern.Pattern, error) {
	sums := make([]float64, len(m.components))
	for i, c := range m.components {
		sums[i] = c.weight
	}
	floats.CumSum(sums, sums)
	points := make([]pointpattern.Point, n)
	for i := range points {
		k, _ := slices.BinarySearch(sums, rng.Float64()*sums[len(sums)-1])
		var err error
		if points[i], err = p.drawEvent(rng, m.components[k].center, m.components[k].scale); err != nil {
			return nil, err
		}
	}
	return p.pattern(points)
}
