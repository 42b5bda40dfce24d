package cluster

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/specfun"
)

// A Prior is a proper prior whose parts are independent and free of units. Each
// field left zero takes its default.
type Prior struct {
	// Rate is the prior of Kernel.Rate·D², where D is the longest diagonal of
	// the bounding boxes of the offspring's windows. Its default bounds put Sigma
	// between D/1e6 and 10·D, or D/4 if the parents are unknown.
	Rate TruncatedGamma

	// MeanSize is the prior of Model.MeanSize. Its default bounds are 1e-6 and
	// 1e9. If the parents are unknown they are 0.01, and twice the most offspring
	// in a sample or 100 if that is more.
	MeanSize TruncatedGamma

	// Parents is the prior of the expected number of parents in a window of the
	// offspring's mean area. Its default bounds are 0.01 and 1e9.
	Parents TruncatedGamma

	// Weights is the parameter, from 0.1 to 1e6, of the symmetric Dirichlet
	// prior of the weights of two or more directions; 0 means 2.
	Weights float64

	// Each direction has a uniform mean, and a concentration with
	// P(κ < x) = x/(x + KappaMedian), cut off at KappaMax. KappaMedian defaults
	// to 3. KappaMax defaults to 1e8, or to 50 if the parents are unknown, where
	// a greater κ would fit the chance alignments of rounded coordinates.
	KappaMedian, KappaMax float64

	// Conjugate, if not zero, replaces KappaMedian and the uniform mean.
	Conjugate Conjugate
}

// A TruncatedGamma is the distribution on [Min, Max] whose density is
// proportional to x^(Shape−1)·exp(−Rate·x). With Shape and Rate 0 it is flat in
// log x. A bound left zero takes its default.
type TruncatedGamma struct{ Shape, Rate, Min, Max float64 }

// A Conjugate is Guttorp and Lockhart's prior for τ = κ·(cos μ, sin μ), which the
// paper uses. It is worth Size angles whose sum has length Resultant < Size and
// points at Mean:
//
//	p(τ) ∝ exp(κ·Resultant·cos(μ − Mean)) / I0(κ)^Size
type Conjugate struct{ Size, Resultant, Mean float64 }

// resolve returns a checked copy of p with the defaults for the given number of
// directions. largest is the most offspring in a sample.
func (p Prior) resolve(directions int, parentsKnown bool, largest int) (Prior, error) {
	leastRate, leastSize, mostSize, mostKappa := 0.005, 1e-6, 1e9, 1e8
	if !parentsKnown {
		leastRate, leastSize, mostSize, mostKappa = 8, 0.01, max(100, 2*float64(largest)), 50
	}
	err := cmp.Or(
		p.Rate.resolve("Rate", leastRate, 5e11),
		p.MeanSize.resolve("MeanSize", leastSize, mostSize),
		p.Parents.resolve("Parents", 0.01, 1e9))
	c, conjugate := p.Conjugate, p.Conjugate != Conjugate{}
	switch {
	case err != nil:
		return p, err
	case directions < 2 && p.Weights != 0:
		return p, fault.Settings("cluster: Prior.Weights = %g, but the kernel has %d directions and so no weights: leave it 0", p.Weights, directions)
	case directions == 0 && (conjugate || p.KappaMedian != 0 || p.KappaMax != 0):
		return p, fault.Settings("cluster: the kernel is Isotropic, but Prior has KappaMedian, KappaMax or Conjugate: leave them zero")
	case directions == 0:
		return p, nil
	case conjugate && p.KappaMedian != 0:
		return p, fault.Settings("cluster: Prior has both KappaMedian = %g and Conjugate: set one of them", p.KappaMedian)
	case conjugate && !(c.Resultant >= 0 && c.Resultant < c.Size && c.Size <= 1e9 && math.Abs(c.Mean) <= math.MaxFloat64):
		return p, fault.Settings("cluster: Prior.Conjugate = %+v is not proper: want 0 ≤ Resultant < Size ≤ 1e9 and a finite Mean", c)
	}
	if p.KappaMax = cmp.Or(p.KappaMax, mostKappa); !(p.KappaMax >= 1e-6 && p.KappaMax <= maxKappa) {
		return p, fault.Settings("cluster: Prior.KappaMax = %g: want from 1e-6 to %g, or 0 for the default", p.KappaMax, maxKappa)
	}
	if !conjugate {
		if p.KappaMedian = cmp.Or(p.KappaMedian, 3); !(p.KappaMedian >= 1e-6 && p.KappaMedian <= maxKappa) {
			return p, fault.Settings("cluster: Prior.KappaMedian = %g: want from 1e-6 to %g, or 0 for the default", p.KappaMedian, maxKappa)
		}
	}
	if directions > 1 {
		if p.Weights = cmp.Or(p.Weights, 2); !(p.Weights >= 0.1 && p.Weights <= 1e6) {
			return p, fault.Settings("cluster: Prior.Weights = %g: want from 0.1 to 1e6, or 0 for the default", p.Weights)
		}
	}
	return p, nil
}

func (g *TruncatedGamma) resolve(name string, least, most float64) error {
	g.Min, g.Max = cmp.Or(g.Min, least), cmp.Or(g.Max, most)
	switch {
	case !(g.Shape >= 0 && g.Shape <= 1e9 && g.Rate >= 0 && g.Rate <= 1e20):
		return fault.Settings("cluster: Prior.%s has Shape %g and Rate %g: want a Shape from 0 to 1e9 and a Rate from 0 to 1e20", name, g.Shape, g.Rate)
	case !(g.Min >= 1e-20 && g.Min < g.Max && g.Max <= 1e20):
		return fault.Settings("cluster: Prior.%s has Min %g and Max %g: want 1e-20 ≤ Min < Max ≤ 1e20", name, g.Min, g.Max)
	}
	return nil
}

func (g TruncatedGamma) holds(x float64) bool { return x >= g.Min && x <= g.Max }

// logDensity returns the log density of log x, up to a constant.
func (g TruncatedGamma) logDensity(x float64) float64 {
	if !g.holds(x) {
		return math.Inf(-1)
	}
	return g.Shape*math.Log(x) - g.Rate*x
}

// update returns the successor of x under the posterior for a count that is
// Poisson with mean x·exposure.
func (g TruncatedGamma) update(rng *rand.Rand, x, count, exposure float64) float64 {
	g.Shape, g.Rate = g.Shape+count, g.Rate+exposure
	for range 4 {
		if y := variate.Gamma(rng, g.Shape) / g.Rate; g.holds(y) {
			return y
		}
	}
	return x * math.Exp(variate.Slice(rng, 0, 2, func(t float64) float64 { return g.logDensity(x * math.Exp(t)) }))
}

// start returns a place for a chain to start: x, drawn towards the prior's mean
// as far as the prior is informative, and kept off the bounds.
func (g TruncatedGamma) start(x float64) float64 {
	x = (1 + g.Shape) / (1/x + g.Rate)
	margin := min(1.5, math.Pow(g.Max/g.Min, 0.25))
	return min(max(x, g.Min*margin), g.Max/margin)
}

// logDirection returns the log density of a direction's weight, mean and
// concentration, up to a constant.
func (p *Prior) logDirection(d Direction) float64 {
	if !(d.Kappa > 0 && d.Kappa <= p.KappaMax && d.Weight > 0) {
		return math.Inf(-1)
	}
	weight := (p.Weights - 1) * math.Log(d.Weight)
	if c := p.Conjugate; c.Size > 0 {
		return weight + math.Log(d.Kappa) + d.Kappa*c.Resultant*math.Cos(d.Mean-c.Mean) - c.Size*specfun.LogBesselI0(d.Kappa)
	}
	return weight - 2*math.Log(d.Kappa+p.KappaMedian)
}

// logKernel returns the log density of log(rate) and the directions.
func (p *Prior) logKernel(k *spread) float64 {
	sum := p.Rate.logDensity(k.rate)
	for _, l := range k.lobes {
		sum += p.logDirection(l.Direction)
	}
	return sum
}
