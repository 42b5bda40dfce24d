package marginalcox

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A problem is a series and the family of processes to be fitted to it. Nothing
// changes it once its settings are resolved.
type problem struct {
	pattern  *pointpattern.Pattern
	settings Settings
	length   float64
	times    []float64 // The transformed events, ascending in [0, 1].
	basis    basis

	fixed                  process // The background, and the parameters that are not free.
	freeBaseline, freeJump bool
	minJump, maxJump       float64
}

// newProblem resolves the settings that Fit and FitML share.
func newProblem(p *pointpattern.Pattern, s Settings) (*problem, error) {
	if err := checkPattern(p); err != nil {
		return nil, err
	}
	q := &problem{pattern: p, settings: s.clone(), length: p.Domain().Time.Length()}
	var err error
	if q.times, err = s.Transform.times(p); err != nil {
		return nil, err
	}
	for _, resolve := range []func() error{q.resolveBasis, q.resolveFixed, q.resolveJumpRange} {
		if err := resolve(); err != nil {
			return nil, err
		}
	}
	if len(q.times) > 0 && q.times[0] == 0 && !q.freeBaseline && q.fixed.floor(0) == 0 {
		return nil, errImpossible
	}
	return q, nil
}

func (q *problem) resolveBasis() error {
	s := &q.settings
	if len(s.Breaks) == 0 {
		s.Degree = cmp.Or(s.Degree, new(defaultDegree))
		if *s.Degree < 0 || *s.Degree > maxDegree {
			return fault.Settings("marginalcox: Degree = %d: want 0 to %d", *s.Degree, maxDegree)
		}
		q.basis = basis{size: *s.Degree + 1, knots: []float64{0, 1}}
	} else {
		if s.Degree != nil || len(s.Breaks) > maxBreaks {
			return fault.Settings("marginalcox: there are %d Breaks: want at most %d, and Degree unset", len(s.Breaks), maxBreaks)
		}
		knots := []float64{0}
		for j, t := range s.Breaks {
			if u := t / q.length; !(u > knots[j]+1e-9 && u < 1-1e-9) {
				return fault.Settings("marginalcox: Breaks[%d] = %g: want increasing times since the start, between 0 and %g", j, t, q.length)
			}
			knots = append(knots, t/q.length)
		}
		if knots = append(knots, 1); s.Transform == Reversed {
			reverse(knots)
		}
		q.basis = basis{size: len(knots) - 1, knots: knots}
	}
	// Variances of the coefficients must stay within range.
	if power := float64(q.basis.degree() + 1); math.Abs(power*math.Log10(q.length)) > 135 {
		return fault.Limit("marginalcox: on an interval of length %g, the coefficients of a rate of degree %d "+
			"are out of floating-point range: use another unit of time", q.length, q.basis.degree())
	}
	return nil
}

func (q *problem) resolveFixed() error {
	s := q.settings
	if s.Transform == Integrated {
		if s.Baseline != nil || s.Jump != nil || s.Background != nil {
			return fault.Settings("marginalcox: the Integrated transform sets the baseline and the jump: " +
				"leave Baseline, Jump and Background unset")
		}
		q.fixed.jump = integratedJump(scaledTimes(nil, q.pattern))
		return nil
	}
	q.freeBaseline, q.freeJump = s.Baseline == nil, s.Jump == nil
	m := Model{
		Baseline: *cmp.Or(s.Baseline, new(0.0)), Jump: *cmp.Or(s.Jump, new(1/q.length)),
		Rate: Polynomial{0}, Background: s.Background,
	}
	var err error
	if q.fixed, err = m.process(q.length); err != nil {
		return err
	}
	if q.freeJump {
		q.fixed.jump = 0
	}
	q.fixed.background, err = newBackground(q.background(), q.length)
	return err
}

// background returns the known intensity on the clock of the transformed series.
func (q *problem) background() Rate {
	s := q.settings.clone()
	if s.Background == nil || s.Transform != Reversed {
		return s.Background
	}
	// An event on a step takes the value after it, which the mirror puts before
	// it. Delaying the mirrored steps keeps such an event on its own side.
	mirrored, delay := s.Background.mirror(q.length), 2*stepSlack*q.length
	switch b := mirrored.(type) {
	case Piecewise:
		floats.AddConst(delay, b.Breaks)
	case RateFunc:
		return RateFunc(func(t float64) float64 { return b(positive(t - delay)) })
	}
	return mirrored
}

func (q *problem) resolveJumpRange() error {
	s := &q.settings
	if !q.freeJump {
		if s.MinJump != 0 || s.MaxJump != 0 {
			return fault.Settings("marginalcox: MinJump and MaxJump bound an estimated jump, and this one is fixed: leave them zero")
		}
		return nil
	}
	most := 1000 * float64(len(q.times)+1)
	if tiedAtEnd(q.times) > 1 {
		gap, _ := resolution(q.times)
		most = min(most, 1/gap)
	}
	s.MaxJump = cmp.Or(s.MaxJump, min(most, mostJump/2)/q.length)
	least := min(0.05/q.length, s.MaxJump/100)
	if mean := s.Prior.Jump.Mean; mean > 0 {
		least = min(least, mean/100)
	}
	s.MinJump = cmp.Or(s.MinJump, least)
	q.minJump, q.maxJump = s.MinJump*q.length, s.MaxJump*q.length
	if !(q.minJump >= 1e-20 && q.minJump*(1+1e-6) < q.maxJump && q.maxJump <= mostJump) {
		return fault.Settings("marginalcox: MinJump = %g and MaxJump = %g: want increasing values between %g and %g, or 0 for the defaults",
			s.MinJump, s.MaxJump, 1e-20/q.length, mostJump/q.length)
	}
	return nil
}

// names returns the names of the reported parameters.
func (q *problem) names() []string {
	var names []string
	if q.freeBaseline {
		names = append(names, "baseline")
	}
	if q.freeJump {
		names = append(names, "jump")
	}
	for j := range q.basis.size {
		names = append(names, fmt.Sprintf("rate[%d]", j))
	}
	return append(names, "rise")
}

// report appends the reported parameters of p, in the user's units.
func (q *problem) report(dst []float64, p process) []float64 {
	if q.freeBaseline {
		dst = append(dst, p.baseline/q.length)
	}
	if q.freeJump {
		dst = append(dst, p.jump/q.length)
	}
	return append(q.basis.coefficients(dst, p.rate, q.length), p.jump*p.rate.upTo(1)/q.length)
}

// restore undoes report.
func (q *problem) restore(values []float64) process {
	p := q.fixed
	if q.freeBaseline {
		p.baseline, values = values[0]*q.length, values[1:]
	}
	if q.freeJump {
		p.jump, values = values[0]*q.length, values[1:]
	}
	p.rate = q.basis.fromCoefficients(values[:q.basis.size], q.length)
	return p
}

// model returns p in the user's units.
func (q *problem) model(p process) Model {
	s, coef := q.settings, q.basis.coefficients(nil, p.rate, q.length)
	m := Model{
		Baseline: *cmp.Or(s.Baseline, new(p.baseline/q.length)), Jump: *cmp.Or(s.Jump, new(p.jump/q.length)),
		Rate: Polynomial(coef), Background: q.background(),
	}
	if len(s.Breaks) > 0 {
		rate := Piecewise{Breaks: slices.Clone(s.Breaks), Values: coef}
		if s.Transform == Reversed {
			rate.Breaks = rate.mirror(q.length).(Piecewise).Breaks
		}
		m.Rate = rate
	}
	return m
}

// place returns the transformed series' time, in [0, 1], for the user's time t.
func (q *problem) place(t float64) float64 {
	u := (t - q.pattern.Domain().Time.Start) / q.length
	if q.settings.Transform == Reversed {
		return 1 - u
	}
	return u
}

// original returns the process that p implies for the original series, though
// still backwards in time if that was reversed.
func (q *problem) original(p process) process {
	if q.settings.Transform != Integrated {
		return p
	}
	return process{background: &background{p.rate, p.rate.cumulative()}, jump: 1, rate: noRate}
}

// originalTimes returns the times of p on the clock of an original process.
func (q *problem) originalTimes(p *pointpattern.Pattern) []float64 {
	times := scaledTimes(nil, p)
	if q.settings.Transform == Reversed {
		reverse(times)
	}
	return times
}

var noRate = polynomialCurve([]float64{0})
