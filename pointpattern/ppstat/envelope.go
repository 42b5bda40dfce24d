package ppstat

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// An Envelope compares an observed curve with the curves of simulated data.
//
// The band is global: a curve from the model stays wholly within it with
// probability Level. Ties aside, the observed curve leaves it if and only if
// PValue ≤ 1 − Level, and the places where it does show what is wrong.
type Envelope struct {
	Name           string // What the curve measures.
	XLabel, YLabel string // Its axes, with their units.

	// Calendar is that of the data if X is time, and otherwise zero.
	Calendar pointpattern.Calendar

	X            []float64
	Observed     []float64
	Central      []float64 // The median of the simulated curves.
	Lower, Upper []float64 // Like Central, NaN where no curve is defined.

	PValue float64
	Level  float64
}

// maxEnvelopeValues bounds the memory for an envelope's curves and their ranks.
const maxEnvelopeValues = 50_000_000

// GlobalEnvelope tests whether data could have come from sim. It evaluates a
// summary function such as [L] on the data and on simulated data sets, with the
// options that it resolved for the data, and ranks the curves by the area
// measure of Myllymäki and Mrkvička. The data are one pattern, or replicates on
// one domain.
//
// The test holds its level for a model that was not fitted to these data, and is
// otherwise conservative. A simulated set with no pair of events counts as
// typical. stat and o.Intensity are called from several goroutines.
func GlobalEnvelope(ctx context.Context, sim Simulator, data []*pointpattern.Pattern, stat Statistic, o Options, s Settings) (*Envelope, error) {
	if err := checkSimulator(sim); err != nil {
		return nil, err
	}
	if stat == nil {
		return nil, fault.Settings("ppstat: the statistic is nil: pass one such as ppstat.L")
	}
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	if _, err := commonDomain(data); err != nil {
		return nil, err
	}
	o.batch = new(batch)
	observed, err := stat(ctx, data, o)
	if err != nil {
		return nil, err
	}
	if err := checkCurve(observed, observed); err != nil {
		return nil, err
	}
	if len(observed.R) > maxEnvelopeValues/s.Simulations {
		return nil, fault.Limit("ppstat: %d curves of %d values are more than %d in all: lower Steps or Simulations",
			s.Simulations, len(observed.R), maxEnvelopeValues)
	}
	o.MaxDistance = cmp.Or(o.MaxDistance, observed.Options.MaxDistance)
	o.Bandwidth = cmp.Or(o.Bandwidth, observed.Options.Bandwidth)

	curves := make([][]float64, s.Simulations+1)
	curves[0] = observed.Value
	err = simulateSets(ctx, sim, data, s, func(set int, patterns []*pointpattern.Pattern, _ *rand.Rand) error {
		c, err := stat(ctx, patterns, o)
		if errors.Is(err, sparseError{}) {
			curves[set] = undefined(len(observed.R))
			return nil
		}
		if err != nil {
			return fmt.Errorf("%w (in simulation %d)", err, set)
		}
		if err := checkCurve(c, observed); err != nil {
			return err
		}
		curves[set] = c.Value
		return nil
	})
	if err != nil {
		return nil, err
	}
	e := &Envelope{
		Name: observed.Name, X: observed.R,
		XLabel: withUnit("Distance r", observed.Unit), YLabel: observed.Name + "(r)",
	}
	e.rank(curves, s)
	if !slices.ContainsFunc(e.Central, func(v float64) bool { return !math.IsNaN(v) }) {
		return nil, fault.Data("ppstat: %s is undefined in every simulation, so the model expects far fewer events "+
			"than the data have: compare the counts with Check", e.Name)
	}
	return e, nil
}

// checkCurve guards against a caller's statistic whose curves cannot be ranked.
func checkCurve(c, observed *Curve) error {
	switch {
	case c == nil || len(c.R) == 0 || len(c.Value) != len(c.R):
		return fault.Settings("ppstat: the statistic returned no usable curve: want one Value for each R, and at least one")
	case !slices.Equal(c.R, observed.R):
		return fault.Settings("ppstat: the statistic's R changes from one data set to the next, or holds NaN: fix its distances")
	case slices.ContainsFunc(c.Value, func(v float64) bool { return math.IsInf(v, 0) }):
		return fault.Settings("ppstat: the statistic %q is infinite: return NaN where it is undefined", c.Name)
	}
	return nil
}

func undefined(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func withUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}

// rank fills in the test and the band from the curves of all data sets, the
// observed one first. It returns the p-value of each set.
func (e *Envelope) rank(curves [][]float64, s Settings) []float64 {
	p := pValues(areaRanks(curves))
	e.Observed, e.PValue, e.Level = curves[0], p[0], s.Level
	width := len(e.Observed)
	e.Central, e.Lower, e.Upper = undefined(width), undefined(width), undefined(width)
	var simulated []float64
	for k := range width {
		simulated = simulated[:0]
		lower, upper := math.Inf(1), math.Inf(-1)
		for i, c := range curves {
			if math.IsNaN(c[k]) {
				continue
			}
			if i > 0 {
				simulated = append(simulated, c[k])
			}
			if !s.rejects(p[i]) {
				lower, upper = min(lower, c[k]), max(upper, c[k])
			}
		}
		if n := len(simulated); n > 0 && lower <= upper {
			slices.Sort(simulated)
			e.Central[k] = (simulated[(n-1)/2] + simulated[n/2]) / 2
			e.Lower[k], e.Upper[k] = lower, upper
		}
	}
	return p
}

// String gives the p-value and says where the observed curve leaves the band.
func (e *Envelope) String() string {
	return fmt.Sprintf("%s: p = %.3g; %s", e.Name, e.PValue, e.finding())
}

func (e *Envelope) finding() string {
	if len(e.X) == 1 {
		return fmt.Sprintf("%.6g observed, and the model gives %.6g to %.6g", e.Observed[0], e.Lower[0], e.Upper[0])
	}
	above := e.span(func(k int) bool { return e.Observed[k] > e.Upper[k] })
	below := e.span(func(k int) bool { return e.Observed[k] < e.Lower[k] })
	switch {
	case above == "" && below == "":
		return "within the envelope"
	case below == "":
		return "above the envelope " + above
	case above == "":
		return "below the envelope " + below
	}
	return "above the envelope " + above + ", below it " + below
}

// span describes the first and last X at which a condition holds.
func (e *Envelope) span(holds func(k int) bool) string {
	first, last, count := 0, 0, 0
	for k := range e.X {
		if holds(k) {
			if count == 0 {
				first = k
			}
			last = k
			count++
		}
	}
	switch count {
	case 0:
		return ""
	case 1:
		return "at " + e.position(first)
	case last - first + 1:
		return "from " + e.position(first) + " to " + e.position(last)
	}
	return "in places from " + e.position(first) + " to " + e.position(last)
}

// position prints X[k] with just enough digits to tell it from its neighbours.
func (e *Envelope) position(k int) string {
	start, end := e.X[0], e.X[len(e.X)-1]
	if !e.Calendar.IsZero() {
		layout := time.DateOnly
		if e.Calendar.Time(end).Sub(e.Calendar.Time(start)) < 30*24*time.Hour {
			layout = "2006-01-02 15:04"
		}
		return e.Calendar.Time(e.X[k]).Format(layout)
	}
	scale := math.Pow(10, 2-math.Floor(math.Log10(math.Abs(end-start))))
	return fmt.Sprintf("%.12g", math.Round(e.X[k]*scale)/scale)
}
