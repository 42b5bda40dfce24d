package npshrink

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"github.com/coxpp/coxpp/posterior"
)

// A part is a gamma total times an independent Beta(inside, outside) share: the
// posterior of a cell's rate, or of a region's under a gamma process.
type part struct {
	total           gamma
	inside, outside float64
}

// probabilityRule is a quadrature rule on (0, 1), dense toward the tails.
var probabilityRule = sync.OnceValues(func() (nodes, weights []float64) {
	const size = 256
	nodes, weights = make([]float64, size), make([]float64, size)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// plain returns the part as a gamma, which it is without shrinkage.
func (p part) plain() (g gamma, ok bool) {
	switch sum := p.inside + p.outside; {
	case p.inside == 0:
		return gamma{0, p.total.rate}, true
	case p.outside <= 0:
		return p.total, true
	default:
		return gamma{p.inside, p.total.rate}, math.Abs(sum-p.total.shape) <= 1e-12*sum
	}
}

// moments returns the share with no values yet.
func (p part) moments() fraction {
	sum := p.inside + p.outside
	return fraction{mean: p.inside / sum, variance: p.inside * p.outside / (sum * sum * (sum + 1))}
}

func (p part) shareBelow(x float64) float64 {
	return mathext.RegIncBeta(p.inside, p.outside, min(x, 1))
}

func (p part) fraction() fraction {
	f := p.moments()
	nodes, weights := probabilityRule()
	for _, u := range nodes {
		f.values = append(f.values, bisect(0, func(x float64) bool { return p.shareBelow(x) >= u }))
	}
	f.weights = weights
	return f
}

// cdf returns the distribution function. It integrates over the factor that
// varies less, so that the integrand is smooth.
func (p part) cdf() func(x float64) float64 {
	nodes, weights := probabilityRule()
	values := make([]float64, len(nodes))
	below := p.shareBelow
	if f := p.moments(); f.variance*p.total.shape < f.mean*f.mean {
		values = p.fraction().values
		below = func(x float64) float64 {
			return mathext.GammaIncReg(p.total.shape, min(x*p.total.rate, p.total.ceiling()))
		}
	} else {
		for i, u := range nodes {
			values[i] = p.total.quantile(u)
		}
	}
	return func(x float64) float64 {
		sum := 0.0
		for i, v := range values {
			sum += weights[i] * below(x/v)
		}
		return sum
	}
}

func (p part) estimate(level float64) posterior.Estimate {
	if g, ok := p.plain(); ok {
		return g.estimate(level)
	}
	f, cdf := p.moments(), p.cdf()
	quantile := func(u float64) float64 {
		return bisect(math.Log(p.total.ceiling()/p.total.rate), func(x float64) bool { return cdf(x) >= u })
	}
	return posterior.Estimate{
		Value: p.total.mean() * f.mean,
		SD:    p.total.mean() * math.Sqrt(f.variance+(f.variance+f.mean*f.mean)/p.total.shape),
		Lower: quantile((1 - level) / 2),
		Upper: quantile((1 + level) / 2),
	}
}

func (p part) predict(exposure, level float64) (posterior.Estimate, error) {
	if err := checkExposure("the future exposure", exposure); err != nil {
		return posterior.Estimate{}, err
	}
	if g, ok := p.plain(); ok {
		return g.count(exposure).predict(sampledFraction(1, []float64{1}), level)
	}
	return p.total.count(exposure).predict(p.fraction(), level)
}
