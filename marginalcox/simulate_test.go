package marginalcox

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestCountFormulas(t *testing.T) {
	mean, variance, err := paperModels[0].CountMoments(10)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "mean", mean, 110, 1e-14)
	near(t, "variance", variance, 110+2000.0/3, 1e-14)

	// The example of section 2, with the leading t that the paper omits.
	m, phi := Model{Jump: 1, Rate: Polynomial{1}}, 1-math.Exp(-0.3)
	near(t, "Laplace exponent", -math.Log(must(m.CountLaplace(4, 0.3))), 4-(1-math.Exp(-4*phi))/phi, 1e-14)
	near(t, "transform at 0", must(m.CountLaplace(4, 0)), 1, 0)
	near(t, "transform at +Inf", math.Log(must(m.CountLaplace(4, math.Inf(1)))), must(m.LogLikelihood(events(span(0, 4)))), 1e-14)
	for _, args := range [][2]float64{{0, 1}, {math.NaN(), 1}, {1, -1}, {1, math.NaN()}} {
		if _, err := m.CountLaplace(args[0], args[1]); !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("CountLaplace%v: got %v, want ErrSettings", args, err)
		}
	}
}

func TestSimulatedCountsMatchFormulas(t *testing.T) {
	rng, d := seeded(4), span(100, 110)
	for name, m := range map[string]Model{
		"constant":   paperModels[0].Model,
		"small jump": {Baseline: 0.3, Jump: 0.05, Rate: testRates["polynomial"], Background: Polynomial{0, 0.1}},
		"piecewise":  {Jump: 0.4, Rate: testRates["piecewise"]},
	} {
		for way, simulate := range map[string]func() *pointpattern.Pattern{
			"Simulate":       func() *pointpattern.Pattern { return must(m.Simulate(rng, d)) },
			"SimulateLatent": func() *pointpattern.Pattern { return must(m.SimulateLatent(rng, d)).Pattern },
		} {
			var counts, early, squares, transforms []float64
			mean, variance, _ := m.CountMoments(10)
			for range sized(4000, 300) {
				times := timesOf(simulate())
				k, _ := slices.BinarySearch(times, 104)
				n := float64(len(times))
				counts, early = append(counts, n), append(early, float64(k))
				squares, transforms = append(squares, (n-mean)*(n-mean)), append(transforms, math.Exp(-2*n/mean))
			}
			earlyMean, _, _ := m.CountMoments(4)
			mctest.Mean(t, name+" "+way+" mean", counts, mean)
			mctest.Mean(t, name+" "+way+" early mean", early, earlyMean)
			mctest.Mean(t, name+" "+way+" variance", squares, variance)
			mctest.Mean(t, name+" "+way+" transform", transforms, must(m.CountLaplace(10, 2/mean)))
		}
	}
}

func TestSimulatedJumpsFollowTheRate(t *testing.T) {
	m := Model{Jump: 1e-3, Rate: RateFunc(func(t float64) float64 { return 300 * (1 + math.Cos(t)) })}
	jumps := must(m.SimulateLatent(seeded(5), span(50, 60))).Jumps
	total := 10 + math.Sin(10)
	mctest.Near(t, "jumps", float64(len(jumps)), math.Sqrt(300*total), 300*total)
	mctest.KS(t, "times", jumps, func(s float64) float64 { return (s - 50 + math.Sin(s-50)) / total })
}

func TestSimulateLimits(t *testing.T) {
	rng := seeded(6)
	swarm := Model{Jump: 1e-12, Rate: Polynomial{2e13}}
	mctest.Near(t, "events of 2e14 jumps", float64(must(swarm.Simulate(rng, paperDomain)).Len()), math.Sqrt(1000), 1000)
	_, tooManyJumps := swarm.SimulateLatent(rng, paperDomain)
	_, tooManyEvents := Model{Baseline: 1e9, Jump: 1, Rate: Polynomial{1}}.Simulate(rng, paperDomain)
	if !errors.Is(tooManyJumps, coxpp.ErrLimit) || !errors.Is(tooManyEvents, coxpp.ErrLimit) {
		t.Errorf("got %v and %v, want ErrLimit", tooManyJumps, tooManyEvents)
	}
	_, first := swarm.Simulate(nil, paperDomain)
	_, second := swarm.SimulateLatent(nil, paperDomain)
	if !errors.Is(first, coxpp.ErrSettings) || !errors.Is(second, coxpp.ErrSettings) {
		t.Errorf("with no generator: got %v and %v, want ErrSettings", first, second)
	}
}
