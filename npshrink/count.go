package npshrink

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/posterior"
)

// gamma is the distribution of a total intensity.
type gamma struct{ shape, rate float64 }

func (g gamma) mean() float64 { return g.shape / g.rate }

func (g gamma) draw(rng *rand.Rand) float64 { return variate.Gamma(rng, g.shape) / g.rate }

func (g gamma) estimate(level float64) posterior.Estimate {
	if g.shape == 0 {
		return posterior.Estimate{}
	}
	return posterior.Estimate{
		Value: g.mean(),
		SD:    math.Sqrt(g.shape) / g.rate,
		Lower: g.quantile((1 - level) / 2),
		Upper: g.quantile((1 + level) / 2),
	}
}

func (g gamma) quantile(p float64) float64 {
	return bisect(math.Log(g.ceiling()), func(x float64) bool {
		return mathext.GammaIncReg(g.shape, x) >= p
	}) / g.rate
}

// ceiling is a value that the gamma of rate 1 is all but sure to be below.
func (g gamma) ceiling() float64 { return g.shape + 50*math.Sqrt(g.shape) + 50 }

// bisect returns the least positive x, of at most exp(high), for which an
// increasing condition holds.
func bisect(high float64, reached func(x float64) bool) float64 {
	low := -700.0
	if reached(math.Exp(low)) {
		return 0
	}
	for range 60 {
		if middle := (low + high) / 2; reached(math.Exp(middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return math.Exp(high)
}

// count returns the distribution of the number of events in an exposure.
func (g gamma) count(exposure float64) NegativeBinomial {
	return NegativeBinomial{Size: g.shape, Mean: exposure * g.mean()}
}

// NegativeBinomial is the predictive distribution of a count: Poisson, with a
// mean that has a gamma distribution. Its variance is Mean + Mean²/Size. The
// methods return NaN unless Size is positive and Mean is not negative.
type NegativeBinomial struct {
	Size float64 // The gamma's shape: |α| − γ + N for a whole pattern.
	Mean float64 // The expected count.
}

func (d NegativeBinomial) valid() bool { return positive(d.Size) && (d.Mean == 0 || positive(d.Mean)) }

// LogProb returns the log probability of exactly n events.
func (d NegativeBinomial) LogProb(n int) float64 {
	switch {
	case !d.valid():
		return math.NaN()
	case n < 0:
		return math.Inf(-1)
	}
	logProb := -d.Size * math.Log1p(d.Mean/d.Size)
	if m := float64(n); n > 0 {
		logProb += scalar.LogGamma(m+d.Size) - scalar.LogGamma(d.Size) - scalar.LogGamma(m+1) - m*math.Log1p(d.Size/d.Mean)
	}
	return logProb
}

// CDF returns the probability of at most x events.
func (d NegativeBinomial) CDF(x float64) float64 {
	switch {
	case !d.valid() || math.IsNaN(x):
		return math.NaN()
	case x < 0:
		return 0
	case math.IsInf(x, 1):
		return 1
	}
	return mathext.RegIncBeta(d.Size, math.Floor(x)+1, d.Size/(d.Size+d.Mean))
}

// maxSimulated bounds the events in a simulated pattern.
const maxSimulated = 1e7

// drawCount draws a Poisson count, unless its mean is past the limit.
func drawCount(rng *rand.Rand, mean float64) (int, error) {
	if !(mean <= maxSimulated) {
		return 0, fault.Limit("npshrink: a simulation would have about %.3g events, and the limit is %g: shorten the exposure", mean, maxSimulated)
	}
	return variate.Poisson(rng, mean), nil
}

// maxPredicted bounds the mean of a count whose quantiles are sought; the
// incomplete beta function loses accuracy beyond it.
const maxPredicted = 1e8

// A fraction is the distribution of a region's share of the total.
type fraction struct {
	mean, variance float64
	values         []float64
	weights        []float64 // that sum to 1
}

// sampledFraction returns the fraction with a known mean and equally likely draws.
func sampledFraction(mean float64, draws []float64) fraction {
	return fraction{mean, stat.PopVariance(draws, nil), draws, slices.Repeat([]float64{1 / float64(len(draws))}, len(draws))}
}

// predict summarises a count that follows d thinned by a random fraction.
func (d NegativeBinomial) predict(f fraction, level float64) (posterior.Estimate, error) {
	share, variance := f.mean, f.variance
	mean := d.Mean * share
	if mean == 0 {
		return posterior.Estimate{}, nil
	}
	if mean > maxPredicted {
		return posterior.Estimate{}, fault.Limit("npshrink: %.3g events are expected, and the limit is %g: shorten the exposure", mean, maxPredicted)
	}
	sd := math.Sqrt(mean + d.Mean*d.Mean*(variance+(variance+share*share)/d.Size))
	quantile := func(p float64) float64 {
		// Cantelli's inequality brackets the quantile.
		low, high := max(-1, math.Floor(mean-sd*math.Sqrt((1-p)/p))-1), min(math.Ceil(mean+sd*math.Sqrt(p/(1-p))), 1<<52)
		for high-low > 1 {
			middle, sum := math.Floor((low+high)/2), 0.0
			for i, v := range f.values {
				sum += f.weights[i] * NegativeBinomial{d.Size, d.Mean * v}.CDF(middle)
			}
			if sum >= p {
				high = middle
			} else {
				low = middle
			}
		}
		return high
	}
	return posterior.Estimate{Value: mean, SD: sd, Lower: quantile((1 - level) / 2), Upper: quantile((1 + level) / 2)}, nil
}

func checkLevel(level float64) error { return fault.CheckLevel("npshrink", level) }
