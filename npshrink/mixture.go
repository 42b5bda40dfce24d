package npshrink

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/coxpp/coxpp/internal/variate"
)

// A component is a kernel with a weight.
type component struct {
	center                site
	scale, height, weight float64
}

func (a *atom) component(weight float64) component {
	return component{a.center, a.scale, a.height, weight}
}

// A state is what is kept of one sweep. The weight of a cluster is its number
// of events.
type state struct {
	hyper
	clusters []component
}

func (s *sampler) snapshot() state {
	st := state{s.hyper, make([]component, 0, s.occupied())}
	for label := range s.clusters {
		if k := &s.clusters[label]; k.n > 0 {
			st.clusters = append(st.clusters, k.component(float64(k.n)))
		}
	}
	return st
}

// A mixture is a density: weighted kernels, and a weight on the uniform density.
type mixture struct {
	components []component
	flat       float64
}

// flatPrior reports whether the prior mean of the shape is uniform.
func (p *process) flatPrior() bool { return p.base == nil && !p.unbounded }

// expectation returns the mean of the shape given a state of n events: the term
// under the integral in (33). Under a caller's base, the given number of draws
// from it stands for the part that no cluster explains.
func (p *process) expectation(rng *rand.Rand, st state, n, draws int) (mixture, error) {
	total := st.mass + float64(n)
	m := mixture{components: slices.Clone(st.clusters)}
	for i := range m.components {
		m.components[i].weight /= total
	}
	switch rest := st.mass / total; {
	case p.flatPrior():
		m.flat = rest
	case p.base == nil:
		scale := math.Hypot(p.scaleOf(st.size), math.Sqrt(lineVariance))
		m.components = append(m.components, component{site{}, scale, p.frame.peak(scale), rest})
	default:
		for range draws {
			a, err := p.drawAtom(rng, st.hyper)
			if err != nil {
				return mixture{}, err
			}
			m.components = append(m.components, a.component(rest/float64(draws)))
		}
	}
	return m, nil
}

// maxSticks bounds the atoms that a posterior draw takes from the base.
const maxSticks = 10000

// sticksFor returns the number of atoms that a posterior draw takes from the
// base. What they leave is spread as its mean, and holds under e⁻⁶ of the
// base's share of the variance. Where that mean is not uniform, the last atom
// takes it, and it must be smaller.
func (p *process) sticksFor(mass float64) float64 {
	if p.flatPrior() {
		return 3*mass + 60
	}
	return 7*mass + 60
}

// realize draws the shape given a state, from the Dirichlet process with the
// measure α + Σδ. The clusters take Dirichlet weights, and the rest is broken
// into at most the given number of sticks (Sethuraman, 1994).
func (p *process) realize(rng *rand.Rand, st state, sticks int) (mixture, error) {
	const negligible = 1e-10
	weights := make([]float64, 0, len(st.clusters)+1)
	for _, c := range st.clusters {
		weights = append(weights, c.weight)
	}
	weights = append(weights, st.mass)
	variate.Dirichlet(rng, weights, weights)
	m := mixture{components: slices.Clone(st.clusters)}
	for i := range m.components {
		m.components[i].weight = weights[i]
	}
	rest := weights[len(st.clusters)]
	for left, enough := sticks, negligible*rest; left > 0 && rest > enough; left-- {
		a, err := p.drawAtom(rng, st.hyper)
		if err != nil {
			return mixture{}, err
		}
		piece := -rest * math.Expm1(-rng.ExpFloat64()/st.mass)
		m.components = append(m.components, a.component(piece))
		rest -= piece
	}
	if p.flatPrior() {
		m.flat = rest
	} else {
		m.components[len(m.components)-1].weight += rest
	}
	return m, nil
}
