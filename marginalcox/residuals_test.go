package marginalcox

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
)

// The chance of no event in a gap is a ratio of two likelihoods, on intervals that
// end at either end of the gap.
func TestResidualsMatchLikelihoodRatios(t *testing.T) {
	for _, name := range []string{"zero baseline", "quadratic", "large, reversed in time", "burst then silence", "jump times length 2000"} {
		c := reference(name)
		m, times := c.model(), c.Times
		m.Background = Polynomial{0, 0.01}
		if gap, repeats := resolution(times); repeats > 0 {
			for i := range times {
				times[i] += float64(i-len(times)) * gap / 1e4
			}
		}
		if testing.Short() && len(times) > 200 {
			times = times[:200]
		}
		got := must(m.Residuals(t.Context(), events(span(0, c.End), times...)))
		ends, gaps := append(times[:len(times):len(times)], c.End), append(got.Gaps, got.End-got.Times[len(times)-1])
		for i := len(times); i > 0; i -= 1 + len(times)/8 {
			upTo := func(end float64) float64 { return must(m.LogLikelihood(events(span(0, end), times[:i]...))) }
			near(t, name, gaps[i], upTo(ends[i-1])-upTo(ends[i]), 1e-8)
		}
	}
}

func TestResidualTestsHaveTheirLevel(t *testing.T) {
	m, rng := Model{Baseline: 2, Jump: 1.5, Rate: Polynomial{0.8}}, seeded(9)
	var trend, surplus []float64
	rejected, n := 0, sized(400, 40)
	for range n {
		r := must(m.Residuals(t.Context(), must(m.Simulate(rng, paperDomain))))
		surplus, trend = append(surplus, float64(len(r.Times))-r.End), append(trend, r.TrendTest.PValue)
		if r.GapTest.PValue < 0.05 {
			rejected++
		}
	}
	mctest.Mean(t, "count less compensator", surplus, 0)
	mctest.Mean(t, "trend test's p-value", trend, 0.5)
	mctest.Coverage(t, "gap test's level", rejected, n, 0.03, 0.05)
}

func TestResidualsOfRoundedAndWrongSeries(t *testing.T) {
	c := reference("large")
	times := c.Times[:sized(len(c.Times), 500)]
	end := math.Ceil(times[len(times)-1]*20) / 20
	for i, s := range times {
		times[i] = math.Round(s*20) / 20
	}
	if p := must(c.model().Residuals(t.Context(), events(span(0, end), times...))).GapTest.PValue; p < 1e-4 {
		t.Errorf("rounding alone gave p = %g", p)
	}
	c = reference("quadratic")
	if p := must(c.model().Residuals(t.Context(), must(Reversed.Apply(c.pattern())))).TrendTest.PValue; p > 1e-4 {
		t.Errorf("a falling series gave p = %g", p)
	}
}
