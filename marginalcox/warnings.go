package marginalcox

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/posterior"
)

// Thresholds for warnings.
const (
	fewEvents   = 20
	fewJumps    = 20 // Below it, the intervals of FitML are too narrow.
	fewPerTerm  = 60 // With fewer events for each of a rate's parameters, they are too wide.
	jumpsUnsure = 20 // The ratio of the ends of the jump's interval.
)

const remedies = "set Transform to Reversed for a falling series, or to Integrated for one of any shape"

// dataWarnings returns the warnings that need no fit.
func (q *problem) dataWarnings() []string {
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	m, series := len(q.times), "the series"
	if q.settings.Transform == Reversed {
		series = "the reversed series"
	}
	if m < fewEvents {
		warn("%d events are too few to say much, so the estimates rest on the prior or the settings", m)
	}
	if q.settings.Transform == Integrated {
		warn("the integrated series is not a draw from the model, so the intervals are descriptive; " +
			"it says least about the end of the interval")
		return warnings
	}
	switch {
	case fall(q.times, q.fixed.background) > fallLimit:
		warn("the intensity of %s plainly falls somewhere, and the model's can only rise: %s", series, remedies)
	case m >= fewEvents && rise(q.times, q.fixed.background) < 1.645:
		warn("%s shows no clear rise, so it says little about the jumps: %s", series, remedies)
	}
	gap, repeats := resolution(q.times)
	if tied := tiedAtEnd(q.times); tied > 1 && q.freeJump {
		warn("%d events tie at the end of %s, so the likelihood has no maximum in the jump, which is bounded by MaxJump = %.4g: "+
			"extend the interval by the rounding, or fix Jump", tied, series, q.settings.MaxJump)
	}
	if repeats > m/10 && repeats > 1 {
		warn("%d of %d events repeat an earlier time, so the times look rounded to %.3g: "+
			"the fit takes them as exact, and Residuals spreads them", repeats, m, gap*q.length)
	}
	return warnings
}

// posteriorWarnings names what the data leave to the prior.
func (r *Result) posteriorWarnings() []string {
	q := r.problem
	if !q.freeJump {
		return nil
	}
	e, err := posterior.EstimateOf(r.Draws.Values("jump"), 0.95)
	switch {
	case err != nil:
		return []string{err.Error()}
	case e.Upper > 0.9*q.settings.MaxJump:
		return []string{fmt.Sprintf("the jump presses against its bound, MaxJump = %.4g: raise that, or fix Jump", q.settings.MaxJump)}
	case e.Upper > jumpsUnsure*e.Lower:
		return []string{fmt.Sprintf("the data hardly identify the jump (95%% interval %.2g to %.2g), and it trades off against the rate: "+
			"rely on the intensity and the rise, or fix Jump", e.Lower, e.Upper)}
	}
	return nil
}

// warnings names the ways in which the normal approximation fails at c.
func (c *climber) warnings(informative bool) []string {
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	p, weights, tiny := c.process, c.natural[:c.basis.size], 1e-4*math.Sqrt(float64(len(c.times)))
	if !informative {
		warn("the information matrix is not positive definite, so the rate has no standard errors and there are no bands; " +
			"any others take its shape as known: lower Degree, fix Jump, or use Fit")
	}
	if c.freeBaseline && p.baseline < tiny {
		warn("the baseline is at its bound, 0, so the intervals are unreliable: fix Baseline at 0, or use Fit")
	}
	if c.jumpAtBound() {
		warn("the jump is at its bound, %.4g, so it has no standard error and the others take it as known: use Fit", p.jump/c.length)
	} else if c.freeJump {
		warn("the jump is estimated, and it trades off against the rate, so the intervals are rough: fix Jump, or use Fit")
	}
	if !c.basis.above(weights, tiny) {
		warn("the rate touches its bound, 0, so the intervals are unreliable: lower Degree, or use Fit")
	}
	if m, size := len(c.times), c.basis.size; size > 1 && m < fewPerTerm*size {
		warn("%d events are too few for reliable intervals on the rate's %d parameters: lower Degree, or use Fit", m, size)
	}
	if jumps := c.jumps(); jumps < fewJumps {
		warn("the estimate expects a number of jumps, %.2g, that is too small for the intervals to be reliable: use Fit", jumps)
	}
	return warnings
}
