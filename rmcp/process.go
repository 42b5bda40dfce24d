package rmcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// A process is a valid model of any family. The results of the paper that
// hold for every family are written once, as its methods.
type process struct {
	mixing
	components
}

// components is what a process needs to know of its family and priors.
type components interface {
	// checkDomain returns an error unless the components can describe events in d.
	checkDomain(d pointpattern.Domain) error
	// logMarginal returns the log density of points that all come from component j: log I₃ of (15).
	logMarginal(j int, points []pointpattern.Point) float64
	// logMarginals stores logMarginal for each subset of the points. Bit i of the index stands for point i.
	logMarginals(dst []float64, j int, points []pointpattern.Point)
	// newCloud returns particles that have seen no points.
	newCloud(alpha []float64, particles int) cloud
	// draw draws the parameters of component j for one replicate.
	draw(rng *rand.Rand, j int) source
}

// A source draws points from a component whose parameters are known.
type source interface {
	sample(rng *rand.Rand) pointpattern.Point
}

// mixing holds the gamma distribution of λ and the Dirichlet distribution of the weights.
type mixing struct {
	shape, scale float64
	alpha        []float64
}

func (x mixing) meanCount() float64 { return x.shape * x.scale }

// meanSquare returns E[λ²].
func (x mixing) meanSquare() float64 { return x.meanCount() * (x.meanCount() + x.scale) }

// weights returns E[p].
func (x mixing) weights() []float64 {
	return floats.ScaleTo(make([]float64, len(x.alpha)), 1/floats.Sum(x.alpha), x.alpha)
}

// weightProduct returns E[p_j·p_k].
func (x mixing) weightProduct(j, k int) float64 {
	total, second := floats.Sum(x.alpha), x.alpha[k]
	if j == k {
		second++
	}
	return x.alpha[j] / total * second / (total + 1)
}

// logCount returns the negative binomial log probability of n events: log I₁ of (13).
func (x mixing) logCount(n int) float64 {
	v := float64(n)
	excess, _ := newRising(x.shape).at(v)
	return excess + v*math.Log(x.meanCount()) - (x.shape+v)*math.Log1p(x.scale) - scalar.LogGamma(v+1)
}

// logUrn returns the term of log I₂ in (14) that does not depend on the labels.
func (x mixing) logUrn(n int) float64 { return -logRising(floats.Sum(x.alpha), float64(n)) }

// drawWeights stores a draw of p in dst.
func (x mixing) drawWeights(rng *rand.Rand, dst []float64) { variate.Dirichlet(rng, dst, x.alpha) }

// drawTotal draws λ.
func (x mixing) drawTotal(rng *rand.Rand) float64 { return x.scale * variate.Gamma(rng, x.shape) }

// points returns the points of a pattern that the process can describe.
func (pr process) points(p *pointpattern.Pattern) ([]pointpattern.Point, error) {
	if p == nil {
		return nil, fault.Data("rmcp: the pattern is nil: make one with pointpattern.New")
	}
	if err := pr.checkDomain(p.Domain()); err != nil {
		return nil, err
	}
	return p.Points(), nil
}

// computed returns v, or an error if the arithmetic that made it broke down.
func computed(what string, v float64) (float64, error) {
	if !scalar.Finite(v) {
		return 0, fault.Data("rmcp: the %s came to %g: check that the points are finite and in the model's units; "+
			"for a FamilyModel, %s", what, v, originAdvice)
	}
	return v, nil
}
