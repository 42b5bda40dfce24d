package ppstat

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Rescaling holds event times on the clock of a model's integrated intensity.
// If the model is right they are a Poisson process of unit rate.
type Rescaling struct {
	Times []float64 // The rescaled times, in order.
	End   float64   // The rescaled end: the number of events that the model expects.
	Gaps  []float64 // The waits, the first from 0: standard exponential if the model is right.

	// GapTest is the Kolmogorov-Smirnov test that Gaps are standard
	// exponential. It finds clustering, regularity and a wrong level.
	GapTest Test

	// TrendTest is the Kolmogorov-Smirnov test that Times are uniform on
	// [0, End]. It finds slow departures, which GapTest misses.
	TrendTest Test
}

// NewRescaling tests times that a model has already rescaled: its compensator,
// the integral of its intensity given the past, at each event in order and at
// the end of the interval.
func NewRescaling(times []float64, end float64) (*Rescaling, error) {
	if len(times) == 0 {
		return nil, fault.Data("ppstat: there are no events to rescale: a test of times needs at least one")
	}
	if !(end > 0 && end <= math.MaxFloat64) {
		return nil, fault.Data("ppstat: the integrated intensity is %g at the end: want a positive, finite number", end)
	}
	r := &Rescaling{Times: slices.Clone(times), End: end, Gaps: make([]float64, len(times))}
	waits := make([]float64, len(times))
	shares := make([]float64, len(times))
	var previous float64
	for i, t := range times {
		if !(t >= previous && t <= end) {
			return nil, fault.Data("ppstat: rescaled time %d is %g: want one from %g to the end, %g, as an integrated intensity never falls",
				i, t, previous, end)
		}
		r.Gaps[i], previous = t-previous, t
		waits[i], shares[i] = -math.Expm1(-r.Gaps[i]), t/end
	}
	r.GapTest, r.TrendTest = uniformityTest(waits), uniformityTest(shares)
	return r, nil
}

// Rescale tests whether patterns in time are a Poisson process of intensity f,
// by the time-rescaling theorem. Replicates are laid end to end. f is integrated
// adaptively and may jump, and is called from several goroutines.
//
// A Cox process is Poisson only given its latent intensity, so pass that and its
// one pattern, or use [Check]. The tests are conservative if f was fitted to the data.
func Rescale(ctx context.Context, data []*pointpattern.Pattern, f pointpattern.IntensityFunc) (*Rescaling, error) {
	d, err := commonDomain(data)
	if err != nil {
		return nil, err
	}
	if d.Space != nil {
		return nil, fault.Data("ppstat: the patterns have locations: pass their Temporal() form, with the intensity " +
			"summed over the window, or use Check")
	}
	if f == nil {
		return nil, nilIntensity()
	}
	// Equal cuts among the events keep a long wait from hiding a narrow peak.
	knots := cuts(d.Time, timePanels)
	for _, p := range data {
		knots = appendTimes(knots, p)
	}
	slices.Sort(knots)
	knots = slices.Compact(knots)
	clock, err := integrateSteps(ctx, f, knots)
	if err != nil {
		return nil, err
	}
	clock = floats.CumSum(make([]float64, len(knots)), slices.Insert(clock, 0, 0))

	var (
		times []float64
		end   float64
	)
	for _, p := range data {
		for i := range p.Len() {
			k, _ := slices.BinarySearch(knots, p.At(i).T)
			times = append(times, end+clock[k])
		}
		end += clock[len(clock)-1]
	}
	slices.Sort(times)
	return NewRescaling(times, end)
}

// String gives the counts and the two tests.
func (r *Rescaling) String() string {
	return fmt.Sprintf("Time-rescaling: %d events, %.1f expected; gaps p = %.3g, trend p = %.3g",
		len(r.Times), r.End, r.GapTest.PValue, r.TrendTest.PValue)
}
