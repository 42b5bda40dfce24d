package cluster

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/scalar"
)

// A Model is a Neyman-Scott process. Parents form a Poisson process on the whole
// plane, and each scatters a Poisson number of offspring by the kernel.
type Model struct {
	ParentIntensity float64 // Parents per unit area; λ in the paper.
	MeanSize        float64 // The mean of the Poisson number of offspring; γ in the paper.
	Kernel          Kernel

	// OneInflation is the probability that a parent has exactly one offspring
	// in place of its Poisson number. [Fit] leaves it 0, and [FitSizes]
	// estimates it.
	OneInflation float64
}

// Validate returns an error unless m is a process.
func (m Model) Validate() error {
	switch {
	case !(m.ParentIntensity >= 0 && m.ParentIntensity <= math.MaxFloat64):
		return fault.Settings("cluster: ParentIntensity = %g: want a finite number of parents per unit area, 0 or more", m.ParentIntensity)
	case !(m.MeanSize >= 0 && m.MeanSize <= math.MaxFloat64):
		return fault.Settings("cluster: MeanSize = %g: want a finite number of offspring per parent, 0 or more", m.MeanSize)
	case !(m.OneInflation >= 0 && m.OneInflation <= 1):
		return fault.Settings("cluster: OneInflation = %g: want a probability from 0 to 1", m.OneInflation)
	}
	return m.Kernel.Validate()
}

// brood returns the mean number of offspring of a parent.
func (m Model) brood() float64 { return m.OneInflation + (1-m.OneInflation)*m.MeanSize }

// LogLikelihood returns the log likelihood of the offspring and their known
// links, given the parents:
//
//	Σ_i log(MeanSize·k(x_i − c_i)) − MeanSize·Σ_l Mass(c_l)
//
// Where a link is unknown, k is summed over the parents. The density is with
// respect to Lebesgue measure on unordered offspring: it holds neither 1/n! nor
// the exp(area) of a unit Poisson process. It needs the parents and Poisson
// sizes, and ParentIntensity plays no part.
func (m Model) LogLikelihood(s Sample) (float64, error) {
	if err := m.Validate(); err != nil {
		return 0, err
	}
	if m.OneInflation > 0 {
		return 0, fault.Settings("cluster: OneInflation = %g, but the likelihood is that of Poisson sizes: set it to 0", m.OneInflation)
	}
	if err := s.requireParents("LogLikelihood"); err != nil {
		return 0, err
	}
	k, parents := newSpread(m.Kernel), places(s.Parents)
	var sum float64
	for _, c := range parents {
		sum -= m.MeanSize * k.mass(c, s.window())
	}
	search := parentSearch{parents: parents, grid: neighbor.NewGrid(parents)}
	for i, x := range places(s.Offspring) {
		if l := s.label(i); l >= 0 {
			sum += math.Log(m.MeanSize) + k.logDensity(r2.Sub(x, parents[l]))
		} else {
			sum += math.Log(m.MeanSize) + search.weigh(x, k)
		}
	}
	return sum, nil
}

// A parentSearch finds the parents that could have had an offspring.
type parentSearch struct {
	parents []r2.Vec
	grid    *neighbor.Grid
	found   []int
	logs    []float64 // The log density of each parent found.
}

// weigh finds every parent whose density at x can be above 1e-16 of the nearest
// one's, and returns the logarithm of the sum.
func (p *parentSearch) weigh(x r2.Vec, k *spread) float64 {
	nearest, dist := p.grid.Nearest(x)
	top := 1.0
	for _, l := range k.lobes {
		top += l.peak
	}
	depth := farthest + math.Log(top*k.rate/math.Pi) - k.logDensity(r2.Sub(x, p.parents[nearest]))
	p.found = p.grid.Within(p.found[:0], x, max(math.Sqrt(depth/k.rate), dist)*(1+1e-12))
	p.logs = p.logs[:0]
	total := math.Inf(-1)
	for _, l := range p.found {
		v := k.logDensity(r2.Sub(x, p.parents[l]))
		p.logs, total = append(p.logs, v), scalar.LogAdd(total, v)
	}
	return total
}
