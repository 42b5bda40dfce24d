package marginalcox

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Model is a Cox process in time whose intensity, t time units after the start
// of the interval, is
//
//	Baseline + Background(t) + Jump·Y(t),
//
// where Y(t) counts the unseen jumps so far, a Poisson process with the given Rate.
type Model struct {
	Baseline float64 // β0, in events per unit of time; at least 0.
	Jump     float64 // w, the rise in intensity at each jump; positive.
	Rate     Rate    // γ, in jumps per unit of time.

	// Background is a known intensity that is added to Baseline; nil means none.
	// An event on one of its steps takes the value after the step.
	Background Rate
}

// Limits on a process, whose unit of time is the interval's length.
const (
	leastJump = 1e-30
	mostJump  = 1e12
	mostRate  = 1e50
)

// Validate reports the first parameter that is out of range. Whether a rate
// goes negative depends on the interval, and is checked by each method.
func (m Model) Validate() error {
	switch {
	case !(m.Baseline >= 0 && scalar.Finite(m.Baseline)):
		return fault.Settings("marginalcox: Baseline = %g: want a finite intensity of at least 0", m.Baseline)
	case !(m.Jump > 0 && scalar.Finite(m.Jump)):
		return fault.Settings("marginalcox: Jump = %g: want a finite, positive intensity", m.Jump)
	case m.Rate == nil:
		return fault.Settings("marginalcox: Rate is nil: give one, such as Polynomial{2} for a constant")
	}
	if err := m.Rate.check(); err != nil {
		return fault.Settings("marginalcox: Rate %w", err)
	}
	if m.Background != nil {
		if err := m.Background.check(); err != nil {
			return fault.Settings("marginalcox: Background %w", err)
		}
	}
	return nil
}

// process returns m on an interval of the given length.
func (m Model) process(length float64) (process, error) {
	if err := m.Validate(); err != nil {
		return process{}, err
	}
	if !(length > 0 && scalar.Finite(length)) {
		return process{}, fault.Settings("marginalcox: length = %g: want a finite, positive time", length)
	}
	p := process{baseline: m.Baseline * length, jump: m.Jump * length}
	var err error
	if p.rate, err = m.Rate.curve(length); err != nil {
		return process{}, fault.Settings("marginalcox: Rate %w", err)
	}
	if p.background, err = newBackground(m.Background, length); err != nil {
		return process{}, err
	}
	return p, p.checkRange()
}

// on returns m on the interval of d.
func (m Model) on(d pointpattern.Domain) (process, error) {
	if err := checkDomain(d); err != nil {
		return process{}, err
	}
	return m.process(d.Time.Length())
}

func checkDomain(d pointpattern.Domain) error {
	switch {
	case d.Time.IsZero():
		return fault.Data("marginalcox: the domain has no time interval: this model is for event times")
	case d.Space != nil:
		return fault.Data("marginalcox: the domain has a window in space: keep only the times, with Pattern.Temporal")
	case d.Time.Periodic:
		return fault.Data("marginalcox: the interval is periodic, and an intensity that only rises cannot be: " +
			"use a plain interval, or package npshrink")
	}
	return d.Validate()
}

// CountMoments returns the mean and variance of the number of events in the
// first length units of time:
//
//	mean     = ∫b + w·∫(length−s)·γ(s) ds
//	variance = mean + w²·∫(length−s)²·γ(s) ds
//
// where b is Baseline plus Background.
func (m Model) CountMoments(length float64) (mean, variance float64, err error) {
	p, err := m.process(length)
	if err != nil {
		return 0, 0, err
	}
	mean, variance = p.exposure(0, 1).moments()
	return mean, mean + variance, nil
}

// CountLaplace returns E exp(−θ·X), for θ ≥ 0 and X the number of events in the
// first length units of time. With φ = 1 − exp(−θ), minus its log is
//
//	φ·∫b + ∫(1 − exp(−φ·w·(length−s)))·γ(s) ds.
//
// At θ = +Inf it is the probability of no events.
func (m Model) CountLaplace(length, theta float64) (float64, error) {
	p, err := m.process(length)
	if err != nil {
		return 0, err
	}
	if !(theta >= 0) {
		return 0, fault.Settings("marginalcox: theta = %g: want at least 0", theta)
	}
	phi := -math.Expm1(-theta)
	w := phi * p.jump
	return math.Exp(-phi*p.known(0, 1) - w*p.rate.cumulative().discountAt(w, 1)), nil
}
