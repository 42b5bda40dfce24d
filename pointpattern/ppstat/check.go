package ppstat

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Model is a point process that [Check] can test. The Result of every model
// in this library is one. Both methods are called from several goroutines.
type Model interface {
	Simulator

	// Intensity returns the expected events per unit of the domain in one
	// realisation.
	Intensity(at pointpattern.Point) float64
}

// A Report is the outcome of [Check].
type Report struct {
	// PValue is that of all the tests together, and allows for their number.
	// A small one is evidence against the model.
	PValue float64

	// Envelopes holds one test for each aspect of the data.
	Envelopes []*Envelope

	// Residuals compares the count in each cell with the model's intensity. Its
	// standard deviations and its test come from the simulations.
	Residuals *Residuals

	Warnings []string // What limits the check, such as ties in the data.
	Settings Settings // The settings, with the defaults filled in.
}

// Check tests whether data could have come from a fitted model. The data are one
// pattern, or independent replicates, in time, in space or in both. Check
// simulates data sets of the same shape and compares these aspects of them:
//
//	Count        always     the number of events in each pattern
//	Cells        always     the counts by cell against the intensity
//	L            in space   clustering, by the L function
//	G            in space   the distances to nearest neighbours
//	Trend        in time    how the events are spread over the interval
//	Gaps         in time    the waits between events
//	Interaction  in both    the time between nearest neighbours in space
//
// The simulations carry a Cox model's random intensity and the edge of the
// window, so neither needs a correction. L, G and Interaction use a random 5000
// events of any larger pattern.
//
// On the data that the model was fitted to, the p-values are conservative: a
// small one is evidence of misfit, and a large one is no proof of fit. On
// held-out replicates they test the fit as it stands, its estimation error included.
func Check(ctx context.Context, fit Model, data []*pointpattern.Pattern, s Settings) (*Report, error) {
	if err := checkSimulator(fit); err != nil {
		return nil, err
	}
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	d, err := commonDomain(data)
	if err != nil {
		return nil, err
	}
	if len(data) > maxEnvelopeValues/s.Simulations {
		return nil, fault.Limit("ppstat: %d simulations of %d replicates are more than %d patterns: lower Simulations",
			s.Simulations, len(data), maxEnvelopeValues)
	}
	cells, err := newLattice(d, Cells{}, totalEvents(data))
	if err != nil {
		return nil, err
	}
	aspects := aspectsOf(d, data)

	// curves[a][set] is the curve of aspect a in a data set.
	curves := make([][][]float64, len(aspects))
	for a := range curves {
		curves[a] = make([][]float64, s.Simulations+1)
	}
	counts := make([][]float64, s.Simulations+1)
	measure := func(set int, patterns []*pointpattern.Pattern, rng *rand.Rand) error {
		counts[set] = cells.count(patterns)
		sample, err := newSample(ctx, patterns, rng)
		for a := 0; a < len(aspects) && err == nil; a++ {
			curves[a][set], err = aspects[a].measure(ctx, sample)
		}
		return err
	}
	if err := measure(0, data, s.stream(0)); err != nil {
		return nil, err
	}
	if err := simulateSets(ctx, fit, data, s, measure); err != nil {
		return nil, err
	}

	r := &Report{Settings: s, Warnings: dataWarnings(data)}
	p, err := r.testCells(ctx, fit, cells, len(data), counts)
	if err != nil {
		return nil, err
	}
	tests := [][]float64{p}
	for a, aspect := range aspects {
		e := aspect.Envelope
		tests = append(tests, e.rank(curves[a], s))
		if aspect.centred {
			e.subtractCentral()
		}
		r.Envelopes = append(r.Envelopes, &e)
	}
	r.PValue = combinedPValue(tests)
	if least := float64(len(tests)) / float64(s.Simulations+1); !s.rejects(least) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("with %d simulations, one failed test among %d may not make the overall "+
			"p-value significant: raise Simulations to %.0f", s.Simulations, len(tests), math.Ceil(float64(len(tests))/(1-s.Level))))
	}
	return r, nil
}

// testCells fills in the residuals from the counts of every data set, and
// returns each set's p-value.
func (r *Report) testCells(ctx context.Context, fit Model, cells *lattice, replicates int, counts [][]float64) ([]float64, error) {
	sets := float64(len(counts))
	means, variances, column := make([]float64, len(counts[0])), make([]float64, len(counts[0])), make([]float64, len(counts))
	for c := range means {
		for i, set := range counts {
			column[i] = set[c]
		}
		means[c], variances[c] = stat.MeanVariance(column, nil)
	}
	expected, settled, err := cells.expect(ctx, fit.Intensity, replicates, variances, checkBudget)
	if err != nil {
		return nil, err
	}
	if !settled {
		r.Warnings = append(r.Warnings, "the intensity is too sharp to integrate quickly, so the expected counts by cell are means of the simulations")
		expected = means
	}
	res := cells.residuals(counts[0], expected)
	// The statistic must treat all sets alike, so its variances include the
	// observed set. Those that the reader sees leave it out.
	statistic := make([]float64, len(counts))
	for c, mean := range expected {
		var simulated float64
		for _, set := range counts[1:] {
			simulated += (set[c] - mean) * (set[c] - mean)
		}
		res.standardize(c, max(mean, simulated/(sets-1)))
		variance := max(1, mean, (simulated+(counts[0][c]-mean)*(counts[0][c]-mean))/sets)
		for i, set := range counts {
			statistic[i] -= (set[c] - mean) * (set[c] - mean) / variance
		}
	}
	p := pValues(statistic)
	res.Test = Test{Statistic: -statistic[0], PValue: p[0]}
	r.Residuals = res
	return p, nil
}

func (e *Envelope) subtractCentral() {
	for _, v := range [][]float64{e.Observed, e.Lower, e.Upper, e.Central} {
		floats.Sub(v, e.Central)
	}
}

func totalEvents(patterns []*pointpattern.Pattern) int {
	n := 0
	for _, p := range patterns {
		n += p.Len()
	}
	return n
}

// dataWarnings names what in the data limits the check. Every model here gives
// ties probability zero, so rounding alone can fail a test.
func dataWarnings(data []*pointpattern.Pattern) []string {
	if !slices.ContainsFunc(data, func(p *pointpattern.Pattern) bool { return p.Len() > 1 }) {
		return []string{"no pattern has two events, so only counts were checked"}
	}
	var warnings []string
	note := func(what, tests string, key func(pointpattern.Point) [2]float64) {
		repeats := 0
		for _, p := range data {
			seen := make(map[[2]float64]bool, p.Len())
			for i := range p.Len() {
				seen[key(p.At(i))] = true
			}
			repeats += p.Len() - len(seen)
		}
		if total := totalEvents(data); repeats > total/100 {
			warnings = append(warnings, fmt.Sprintf("%d of %d events repeat the %s of another, which alone can fail %s: "+
				"if that is rounding, jitter them", repeats, total, what, tests))
		}
	}
	d := data[0].Domain()
	if d.Space != nil {
		note("location", "L and G", func(p pointpattern.Point) [2]float64 { return [2]float64{p.X, p.Y} })
	}
	if !d.Time.IsZero() {
		note("time", "Gaps", func(p pointpattern.Point) [2]float64 { return [2]float64{p.T} })
	}
	return warnings
}

// String gives the verdict, a line for each test, and the warnings.
func (r *Report) String() string {
	var b strings.Builder
	verdict := "no evidence against the model"
	if r.Settings.rejects(r.PValue) {
		verdict = "the data depart from the model"
	}
	fmt.Fprintf(&b, "Check against %d simulations: %s (p = %.3g)\n", r.Settings.Simulations, verdict, r.PValue)
	row := func(name string, p float64, finding string) {
		fmt.Fprintf(&b, "  %-11s  p = %-5.3g  %s\n", name, p, finding)
	}
	for _, e := range r.Envelopes {
		row(e.Name, e.PValue, e.finding())
	}
	if r.Residuals != nil {
		row("Cells", r.Residuals.Test.PValue, r.Residuals.finding())
	}
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "Warning: %s\n", w)
	}
	return b.String()
}
