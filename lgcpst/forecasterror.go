package lgcpst

import (
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// A sensitivity says how the error in the parameters moves a forecast, to first
// order. It acts twice: on the intensity at given scores, and on the scores that
// the observed events imply.
type sensitivity struct {
	*core
	mode  []float64
	drift dense // The effect of each of the uncertainty's changes on the mode, a row for each score.
}

// newSensitivity differentiates the equation of the mode, Σx − ∬λx = Σ⁻¹w. The
// conditional must be at that mode, and be that of the observed pattern.
func newSensitivity(fit *core, c *conditional, observed *pointpattern.Pattern) sensitivity {
	l := fit.model.layout()
	s := sensitivity{fit, c.result().Values, newDense(c.p, fit.uncertainty.changes.cols)}
	residuals := newDense(c.p, s.drift.cols) // The effects on Σx − ∬λx.
	for i := range c.p {
		linearization{fit.uncertainty, residuals.row(i)}.add(0, -c.count*c.mean[i])
	}
	for a, t := range c.tables {
		mass := floats.ScaleTo(make([]float64, len(t.base)), c.count/c.total[a], c.mass[a])
		weighted, integrals := make([]float64, len(mass)), make([]float64, l.q[a])
		excess := make([]float64, l.q[a]) // ΣB − ∬λB, for each B-spline B.
		c.rules[a].integrate(excess, floats.ScaleTo(weighted, -1, mass))
		for j := range observed.Len() {
			splines := fit.model.family(a).at(positions(observed.At(j))[a])
			splines.addTo(excess, 1)
		}
		for i := range c.p {
			g := linearization{fit.uncertainty, residuals.row(i)}
			floats.ScaleTo(weighted, c.mean[i], mass)
			if k := i - t.first; k >= 0 && k < l.p[a] {
				floats.MulTo(weighted, t.linear[k], mass)
				g.addCoefficients(l.offset(a, 1+k), excess, 1)
			}
			c.rules[a].integrate(integrals, weighted)
			s.addShape(g, a, integrals, -1)
		}
	}
	// A change in Σ moves the mode by (I − SA)·dΣ·Σ⁻¹w, which needs no inverse.
	gain := c.cov.times(c.info)
	for i := range c.p {
		g := linearization{fit.uncertainty, s.drift.row(i)}
		residuals.combine(g.effects, c.cov.row(i))
		gain.add(i, i, -1)
		for j := range c.p {
			for k, r := range c.residual {
				g.add(l.entry(j, k), -gain.at(i, j)*r)
			}
		}
	}
	return s
}

// addShape adds slope times an axis's log intensity at the mode, under a linear
// functional that is given by its value on each B-spline.
func (s sensitivity) addShape(g linearization, axis int, splines []float64, slope float64) {
	l := s.model.layout()
	g.addCoefficients(l.offset(axis, 0), splines, slope)
	for k := range l.p[axis] {
		g.addCoefficients(l.offset(axis, 1+k), splines, slope*s.mode[l.first(axis)+k])
	}
}

// sd returns the standard error of the log of an integral of the intensity at
// the mode, given the mean of each B-spline under that intensity.
func (s sensitivity) sd(splines [2][]float64) float64 {
	l, g := s.model.layout(), s.uncertainty.linearize()
	g.add(0, 1)
	vec.Axpy(g.effects, 1, s.drift.row(0))
	for a, means := range splines {
		s.addShape(g, a, means, 1)
		for k, coef := range s.model.functions(a)[1:] {
			vec.Axpy(g.effects, dot(coef, means), s.drift.row(l.first(a)+k))
		}
	}
	return g.sd()
}

// ofIntensity returns the standard error of the log intensity at a point.
func (s sensitivity) ofIntensity(at pointpattern.Point) float64 {
	var means [2][]float64
	for a, v := range positions(at) {
		means[a] = make([]float64, s.model.family(a).size())
		splines := s.model.family(a).at(v)
		splines.addTo(means[a], 1)
	}
	return s.sd(means)
}

// ofCount returns the standard error of the log of the expected count on the rules.
func (s sensitivity) ofCount(rules [2]*rule) float64 {
	var means [2][]float64
	for a, t := range s.model.process(rules).tables {
		mass := make([]float64, len(t.base))
		total := t.masses(mass, s.mode)
		if total == 0 {
			return 0
		}
		for j := range mass {
			mass[j] /= total
		}
		means[a] = make([]float64, s.model.family(a).size())
		rules[a].integrate(means[a], mass)
	}
	return s.sd(means)
}
