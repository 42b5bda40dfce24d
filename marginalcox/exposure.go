package marginalcox

import (
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/variate"
)

// An exposure is the integral of the latent intensity over a span of time.
// Given its value, the span's count of events is Poisson.
type exposure struct {
	fixed    float64 // What does not depend on unseen jumps.
	jump     float64
	sum      curve   // The expected number of jumps up to each time.
	from, to float64 // The span.

	// Σ (to − s) over the jumps s in the span has this mean and variance.
	mean, variance float64
}

func (p process) exposure(from, to float64) exposure {
	aged := p.rate.timesGap(to)
	return exposure{
		fixed: p.known(from, to), jump: p.jump, sum: p.rate.cumulative(), from: from, to: to,
		mean: aged.between(from, to), variance: aged.timesGap(to).between(from, to),
	}
}

func (e exposure) moments() (mean, variance float64) {
	width, earlier := e.to-e.from, positive(e.sum.at(e.from))
	return e.fixed + e.jump*(width*earlier+e.mean), e.jump * e.jump * (width*width*earlier + e.variance)
}

// manyJumps is the expected number of jumps in a span beyond which their effect
// is drawn from a gamma distribution with the right mean and variance.
const manyJumps = 200

// count draws a number of events.
func (e exposure) count(rng *rand.Rand) float64 {
	earlier := e.sum.at(e.from)
	total := (e.to - e.from) * poisson(rng, earlier)
	if within := e.sum.at(e.to) - earlier; within <= manyJumps {
		for range variate.Poisson(rng, within) {
			total += e.to - e.sum.reach(earlier+within*rng.Float64())
		}
	} else if e.mean > 0 && e.variance > 0 {
		total += variate.Gamma(rng, e.mean*e.mean/e.variance) * e.variance / e.mean
	}
	return poisson(rng, e.fixed+e.jump*total)
}

// poisson draws a count that may be too large for an int.
func poisson(rng *rand.Rand, mean float64) float64 {
	if mean > 1e8 {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return float64(variate.Poisson(rng, mean))
}
