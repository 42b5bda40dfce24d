package npshrink

import (
	"cmp"
	"fmt"
	"math"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Prior is the prior of the total intensity w, with density proportional to
//
//	w^(Shape-1) exp(-w/Scale).
//
// The zero value is the shrinkage prior, which is flat in w.
type Prior struct {
	// Shape is the paper's |α| − γ; 0 means 1. A Shape equal to the mass |α|
	// gives the prior without shrinkage, γ = 0.
	Shape float64
	// Scale is the paper's β, in events per unit of exposure. 0 means
	// infinity, which makes the prior improper.
	Scale float64
}

// NewPrior returns the prior (11) from the paper's |α|, β and γ. Beta is
// math.Inf(1) for the improper prior (12). It is the paper's prior only in a
// fit whose Settings.Mass is the same mass: when the mass is learned, it is
// |α| − γ that stays fixed.
func NewPrior(mass, beta, gamma float64) (Prior, error) {
	switch {
	case !positive(mass):
		return Prior{}, fault.Settings("npshrink: the mass |α| is %g: want a positive, finite number", mass)
	case !(beta > 0):
		return Prior{}, fault.Settings("npshrink: β is %g: want a positive number, or +Inf for an improper prior", beta)
	case !positive(mass - gamma):
		return Prior{}, fault.Settings("npshrink: |α| − γ is %g − %g: want a finite γ below |α|, or the posterior may be improper", mass, gamma)
	case math.IsInf(beta, 1):
		beta = 0
	}
	return Prior{Shape: mass - gamma, Scale: beta}.resolve()
}

func positive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// Exposures and the prior's parameters lie within these bounds, so that no
// product or ratio of them overflows.
const smallest, largest = 1e-50, 1e50

func moderate(x float64) bool { return x >= smallest && x <= largest }

// maxShape bounds Prior.Shape, which counts imagined events.
const maxShape = 1e9

// resolve returns p checked, with its default shape and 0 for an infinite scale.
func (p Prior) resolve() (Prior, error) {
	p.Shape = cmp.Or(p.Shape, 1)
	if math.IsInf(p.Scale, 1) {
		p.Scale = 0
	}
	if !(p.Shape >= smallest && p.Shape <= maxShape) {
		return Prior{}, fault.Settings("npshrink: Prior.Shape, which is |α| − γ, is %g: want a positive number up to %g, or 0 for the shrinkage prior", p.Shape, maxShape)
	}
	if p.Scale != 0 && !moderate(p.Scale) {
		return Prior{}, fault.Settings("npshrink: Prior.Scale, which is β, is %g: want %g to %g, or 0 for an improper prior", p.Scale, smallest, largest)
	}
	return p, nil
}

func checkExposure(name string, exposure float64) error {
	if !moderate(exposure) {
		return fault.Settings("npshrink: %s is %g: want a positive length of observation, from %g to %g", name, exposure, smallest, largest)
	}
	return nil
}

// update returns the posterior (13) of the total, for a resolved prior, after
// n events in the given exposure.
func (p Prior) update(n, exposure float64) gamma {
	g := gamma{p.Shape + n, exposure}
	if p.Scale > 0 {
		g.rate += 1 / p.Scale
	}
	return g
}

// String describes the prior in the paper's terms.
func (p Prior) String() string {
	shape := cmp.Or(p.Shape, 1)
	switch {
	case positive(p.Scale):
		return fmt.Sprintf("proper, |α| − γ = %.4g, β = %.4g", shape, p.Scale)
	case shape == 1:
		return "shrinkage, |α| − γ = 1"
	}
	return fmt.Sprintf("improper, |α| − γ = %.4g", shape)
}

// A Verdict is what decision theory says of a prior's Bayes estimate and
// predictive density under the Kullback-Leibler loss.
type Verdict int

const (
	// Admissible priors are improper with |α| − γ ≤ 1. No rule has a lower
	// risk at one intensity without a higher risk at another (Theorems 2 and 5).
	Admissible Verdict = iota + 1
	// Dominated priors are improper with |α| − γ > 1. The shrinkage prior has
	// a lower risk at every intensity (Theorems 1 and 4).
	Dominated
	// ProperBayes priors have a finite β. They are admissible as any unique
	// Bayes rule is, but their answers depend on the unit of exposure.
	ProperBayes
)

// String states the verdict and its ground.
func (v Verdict) String() string {
	switch v {
	case Admissible:
		return "admissible (Theorem 5)"
	case Dominated:
		return "dominated by the shrinkage prior (Theorem 4)"
	case ProperBayes:
		return "admissible as a proper Bayes rule"
	}
	return fmt.Sprintf("Verdict(%d)", int(v))
}

// Verdict reports whether the prior is dominated or admissible.
func (p Prior) Verdict() (Verdict, error) {
	// |α| − (|α| − 1) need not round to 1.
	const rounding = 1e-9
	p, err := p.resolve()
	switch {
	case err != nil:
		return 0, err
	case p.Scale > 0:
		return ProperBayes, nil
	case p.Shape > 1+rounding:
		return Dominated, nil
	}
	return Admissible, nil
}
