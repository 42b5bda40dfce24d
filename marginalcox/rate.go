package marginalcox

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/coxpp/coxpp/internal/scalar"
)

// A Rate is a non-negative function of the time since the start of the
// observation interval, in events or jumps per unit of time. It is a
// [Polynomial], a [Piecewise] or a [RateFunc].
type Rate interface {
	// At returns the rate t time units after the start.
	At(t float64) float64

	// curve returns the rate on [0, length], checked for its sign, with
	// length as the unit of time.
	curve(length float64) (curve, error)
	// check reports the faults that do not depend on the interval.
	check() error
	// mirror returns the function t → At(length − t).
	mirror(length float64) Rate
	// terms returns the derivative of curve by each of the rate's parameters.
	terms(length float64) []curve
}

// A Polynomial is a [Rate] given by its coefficients in the time since the
// start of the interval, constant first. Coefficients may be negative so long
// as the polynomial is not, anywhere on the interval.
type Polynomial []float64

// At returns the polynomial's value at t.
func (p Polynomial) At(t float64) float64 { return horner(p, t) }

// maxTerms bounds the length of a Polynomial. Powers of time are useless as a
// basis long before it is reached.
const maxTerms = 32

func (p Polynomial) check() error {
	if len(p) == 0 || len(p) > maxTerms {
		return fmt.Errorf("has %d coefficients: want 1 to %d", len(p), maxTerms)
	}
	for j, c := range p {
		if !scalar.Finite(c) {
			return fmt.Errorf("has coefficient %d = %g: want a finite number", j, c)
		}
	}
	return nil
}

func (p Polynomial) curve(length float64) (curve, error) {
	coef := make([]float64, len(p))
	size, unit := 0.0, length
	for j, c := range p {
		if c != 0 {
			coef[j] = c * unit
		}
		size += math.Abs(coef[j])
		unit *= length
	}
	if !scalar.Finite(size) {
		return curve{}, fmt.Errorf("overflows on an interval of length %g: check the units of time", length)
	}
	// A polynomial that touches zero may pass below it by rounding.
	if u, found := belowAt(toBernstein(coef), -1e-13*size); found {
		return curve{}, negativeRate(u*length, p.At(u*length))
	}
	return polynomialCurve(coef), nil
}

func (p Polynomial) mirror(length float64) Rate {
	q := slices.Clone(p)
	recenter(q, length)
	for j := 1; j < len(q); j += 2 {
		q[j] = -q[j]
	}
	return q
}

func (p Polynomial) terms(length float64) []curve {
	terms := make([]curve, len(p))
	for j := range terms {
		coef := make([]float64, j+1)
		coef[j] = math.Pow(length, float64(j+1))
		terms[j] = polynomialCurve(coef)
	}
	return terms
}

// A Piecewise is a [Rate] that is constant between breaks.
type Piecewise struct {
	// Breaks are the times since the start at which the rate changes,
	// positive and increasing.
	Breaks []float64
	// Values has one element more than Breaks. Values[0] holds before the
	// first break, and Values[j] from Breaks[j-1] on.
	Values []float64
}

// At returns the value in force at t, or NaN if p has none.
func (p Piecewise) At(t float64) float64 {
	j := sort.Search(len(p.Breaks), func(j int) bool { return p.Breaks[j] > t })
	if j >= len(p.Values) {
		return math.NaN()
	}
	return p.Values[j]
}

func (p Piecewise) check() error {
	if len(p.Values) != len(p.Breaks)+1 {
		return fmt.Errorf("has %d breaks and %d values: want one value more than breaks", len(p.Breaks), len(p.Values))
	}
	from := 0.0
	for j, v := range p.Values {
		if !(v >= 0 && scalar.Finite(v)) {
			return negativeRate(from, v)
		}
		if j < len(p.Breaks) {
			if !(p.Breaks[j] > from && scalar.Finite(p.Breaks[j])) {
				return fmt.Errorf("has break %d at %g: want increasing, positive times since the start", j, p.Breaks[j])
			}
			from = p.Breaks[j]
		}
	}
	return nil
}

func (p Piecewise) curve(length float64) (curve, error) {
	c := curve{knots: []float64{0}}
	for j, v := range p.Values {
		if !scalar.Finite(v * length) {
			return curve{}, fmt.Errorf("overflows on an interval of length %g: check the units of time", length)
		}
		if j == len(p.Breaks) || p.Breaks[j] >= length {
			c.extend(1, []float64{v * length})
			break
		}
		c.extend(p.Breaks[j]/length, []float64{v * length})
	}
	return c, nil
}

func (p Piecewise) mirror(length float64) Rate {
	n := sort.SearchFloat64s(p.Breaks, length)
	q := Piecewise{Breaks: make([]float64, n), Values: slices.Clone(p.Values[:n+1])}
	for j := range q.Breaks {
		q.Breaks[j] = length - p.Breaks[n-1-j]
	}
	slices.Reverse(q.Values)
	return q
}

func (p Piecewise) terms(length float64) []curve {
	terms := make([]curve, len(p.Values))
	from := 0.0
	for j := range terms {
		to := 1.0
		if j < len(p.Breaks) {
			to = min(1, p.Breaks[j]/length)
		}
		terms[j] = curve{knots: []float64{0, from, to, 1}, coef: [][]float64{{0}, {length}, {0}}}
		from = to
	}
	return terms
}

// A RateFunc is any function used as a [Rate]. It must be finite on the closed
// interval and safe to call from several goroutines.
//
// It is integrated by adaptive quadrature, to about 12 digits, and may have
// steps and kinks. It is first looked at in about a thousand places, so a spike
// or a negative dip narrower than a 500th of the interval can go unseen.
type RateFunc func(t float64) float64

// At returns f(t).
func (f RateFunc) At(t float64) float64 { return f(t) }

func (f RateFunc) check() error {
	if f == nil {
		return fmt.Errorf("is a nil function: supply one")
	}
	return nil
}

func (f RateFunc) curve(length float64) (curve, error) {
	return interpolate(f, length)
}

func (f RateFunc) mirror(length float64) Rate {
	return RateFunc(func(t float64) float64 { return f(length - t) })
}

func (f RateFunc) terms(float64) []curve { return nil }

func negativeRate(t, value float64) error {
	return fmt.Errorf("is %.6g at time %.6g after the start: it must be finite and at least 0 on the whole interval", value, t)
}
