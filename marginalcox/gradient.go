package marginalcox

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
)

var errImpossible = fault.Data("marginalcox: the first event falls where the intensity must be 0, " +
	"so the likelihood is 0: allow a positive Baseline, or start the interval earlier")

// A differentiator finds the derivatives of the log-likelihood of a process,
// from one backward pass.
type differentiator struct {
	recursion
	process   process
	dBaseline []float64 // The derivatives by each bᵢ.
	dSilent   []wide    // The derivatives by each Aᵢ.
	caused    float64   // The expected number of events that jumps caused.
	work      []wide
}

// run returns the log-likelihood of p and readies the other methods.
func (d *differentiator) run(p process) (float64, error) {
	value, err := d.logLikelihood(p, true)
	if err != nil {
		return 0, err
	}
	if math.IsInf(value, -1) {
		return 0, errImpossible
	}
	m := len(d.times)
	d.process, d.dBaseline, d.dSilent = p, resize(d.dBaseline, m), resize(d.dSilent, m)
	d.caused = d.smoother.backward(d.dBaseline, d.dSilent)
	return value, nil
}

func (d *differentiator) byBaseline() float64 { return floats.Sum(d.dBaseline) - 1 }

func (d *differentiator) byJump() float64 {
	// With A held still, w is a factor of each event that a jump causes, so the
	// derivative is their expected number over w.
	aged := d.process.rate.timesGap(1)
	return d.caused/d.w - d.throughSilent(aged) - aged.discountAt(d.w, 1)
}

// along returns the derivative in the direction that adds c, which is not
// negative, to the rate.
func (d *differentiator) along(c curve) float64 {
	return d.throughSilent(c) - d.w*c.cumulative().discountAt(d.w, 1)
}

// throughSilent returns the change in log Σ f_M(k) when each Aᵢ changes by the
// discounted integral of c.
func (d *differentiator) throughSilent(c curve) float64 {
	d.work = resize(d.work, len(d.times))
	c.discount(d.work, d.w, d.times)
	sum := 0.0
	// Runs of events share both scales, so few exponentials are needed.
	for i := 0; i < len(d.work); {
		run := wide{0, d.work[i].logScale + d.dSilent[i].logScale}
		for ; i < len(d.work) && d.work[i].logScale+d.dSilent[i].logScale == run.logScale; i++ {
			run.value += d.work[i].value * d.dSilent[i].value
		}
		sum += run.times(0)
	}
	return sum
}
