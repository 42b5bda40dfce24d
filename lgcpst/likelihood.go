package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// Scores is what a replicate's events say of its scores (Z, U1, …, V1, …).
type Scores struct {
	Values     []float64   // The most probable scores.
	Covariance [][]float64 // Their covariance given the events, with the model taken as known.
}

// LogLikelihood returns Laplace's approximation to the log density of one
// replicate, whose domain must lie within the bounds of m's functions.
//
// The density is that of the m events as an ordered list, with respect to
// Lebesgue measure in the domain's units. It holds the factor 1/m!, as the
// paper's equation (6) does.
func (m Model) LogLikelihood(p *pointpattern.Pattern) (float64, error) {
	if p == nil {
		return 0, errNilPattern
	}
	meshes, err := m.meshes(p.Domain())
	if err != nil {
		return 0, err
	}
	c, err := m.condition(meshes, p)
	if err != nil {
		return 0, err
	}
	logFactorial := scalar.LogGamma(float64(p.Len()) + 1)
	return c.logDensity - logFactorial, nil
}

var (
	errNilPattern = fault.Data("lgcpst: the pattern is nil: make one with pointpattern.New")
	errRange      = fault.Limit("lgcpst: the intensity is too large or too peaked to integrate: check the model's Tau, functions and Covariance")
)

// A conditional is the distribution of one replicate's scores given its events.
type conditional struct {
	*laplace   // At the mode.
	rules      [2]*rule
	sums       []float64 // Of x over the events.
	logDensity float64   // Without the 1/m!.
}

// Outside a fit, each cell's quadrature error relative to the whole integral
// aims at the first bound, and is an error past the second.
const queryTolerance, roughTolerance = 1e-6, 1e-3

// condition finds the mode of a replicate observed on the meshes' region, with
// rules refined for the intensity there.
func (m Model) condition(meshes [2]*mesh, p *pointpattern.Pattern) (*conditional, error) {
	l := m.layout()
	c := &conditional{sums: make([]float64, l.scores())}
	var baseline float64
	x := make([]float64, 0, l.scores())
	for i := range p.Len() {
		b, terms := m.terms(x, p.At(i))
		baseline += b
		floats.Add(c.sums, terms)
	}
	rules := [2]*rule{newRule(meshes[timeAxis], nil), newRule(meshes[spaceAxis], nil)}
	eps, w := make([]float64, l.scores()), make([]float64, l.scores())
	for {
		refined, accurate := c.laplace == nil, true
		for a, r := range rules {
			probe := [][]float64{logShape(m.functions(a), w[l.first(a):][:l.p[a]])}
			finer, enough := r.refine(probe, queryTolerance)
			if !enough {
				_, enough = finer.refine(probe, roughTolerance)
			}
			rules[a], refined, accurate = finer, refined || finer != r, accurate && enough
		}
		if !refined && !accurate {
			return nil, errRange
		}
		if !refined {
			return c, nil
		}
		c.laplace, c.rules = newLaplace(m.process(rules)), rules
		copy(c.eps, eps)
		if c.logDensity = baseline + c.solve(c.sums); !finite(c.logDensity) {
			return nil, errRange
		}
		eps, w = c.eps, c.w
	}
}

func (m Model) process(rules [2]*rule) process {
	out := process{tau: m.Tau, root: m.covariance().root()}
	for a, r := range rules {
		out.tables[a] = newTable(r, m.functions(a), m.layout().first(a))
	}
	return out
}

// result returns the scores at the mode that solve found.
func (s *laplace) result() Scores {
	return Scores{Values: floats.AddTo(make([]float64, s.p), s.w, s.shift), Covariance: s.cov.slices()}
}

// meanCount returns the integral of the mean intensity of a new replicate.
func (pr process) meanCount() float64 {
	sigma := pr.root.times(pr.root)
	// Split ½ xᵀΣx into a part for each axis and a product between them.
	var own [2][]float64
	for a, t := range pr.tables {
		own[a] = append(own[a], t.base...)
		products := t.products
		for k, y := range t.linear {
			i := t.first + k
			vec.Axpy(own[a], sigma.at(0, i), y)
			for l := range k {
				vec.Axpy(own[a], sigma.at(i, t.first+l), products[l])
			}
			vec.Axpy(own[a], sigma.at(i, i)/2, products[k])
			products = products[k+1:]
		}
	}
	time, space := pr.tables[timeAxis], *pr.tables[spaceAxis]
	space.base = own[spaceAxis]
	mass, tilt := make([]float64, len(space.base)), make([]float64, sigma.rows)
	var total float64
	for j, logMass := range own[timeAxis] {
		clear(tilt)
		for k, y := range time.linear {
			vec.Axpy(tilt, y[j], sigma.row(time.first+k))
		}
		total += math.Exp(pr.tau+sigma.at(0, 0)/2+logMass) * space.masses(mass, tilt)
	}
	return total
}
