//go:build study

package marginalcox

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// repeat runs n trials on all cores.
func repeat(t *testing.T, n int, trial func(i int)) {
	if err := parallel.For(t.Context(), n, func(_, i int) error { trial(i); return nil }); err != nil {
		t.Fatal(err)
	}
}

// calibrationRanks draws n models from a prior and a series from each, fits it
// with the settings as distort leaves them, and returns the ranks of the truth by quantity.
func calibrationRanks(t *testing.T, n int, distort func(*Settings)) map[string][]float64 {
	s := Settings{
		MinJump: 0.02, MaxJump: 5, Degree: new(3), Chains: 2, Warmup: 20, Draws: 300,
		Prior: Prior{Baseline: Gamma{1, 1}, Jump: Gamma{0.5, 0.7}, Rise: Gamma{2, 8}},
	}
	names := []string{"baseline", "jump", "rise", "rate[0]", "rate[1]", "rate[2]", "rate[3]", "intensity", "latent"}
	ranks := make(map[string][]float64)
	for _, name := range names {
		ranks[name] = make([]float64, n)
	}
	repeat(t, n, func(i int) {
		m, rng, s := drawPrior(s, uint64(i)), variate.Stream(1, uint64(i)), s
		truth := must(m.SimulateLatent(rng, paperDomain))
		s.Seed = uint64(i)
		distort(&s)
		r := must(Fit(t.Context(), truth.Pattern, s))
		cell, _ := r.latent.locate(0.5)
		for _, name := range names {
			var want float64
			var draws []float64
			all := r.Draws.Values(name)
			for j := 0; j < len(r.draws); j += 6 {
				switch name {
				case "intensity":
					want, draws = meanIntensity(m, 5), append(draws, r.draws[j].intensity(0.5)/10)
				case "latent":
					draws = append(draws, r.latent.paths[j][cell+1])
				default:
					want, draws = parameter(m, name), append(draws, all[j])
				}
			}
			for _, jump := range truth.Jumps {
				if name == "latent" && jump <= 5 {
					want++
				}
			}
			ranks[name][i] = mctest.Rank(rng, want, draws)
		}
	})
	return ranks
}

// Simulation-based calibration (Talts et al. 2018) with everything estimated.
func TestStudyCalibration(t *testing.T) {
	n := sized(300, 40)
	for name, ranks := range calibrationRanks(t, n, func(*Settings) {}) {
		mean, se := mctest.MeanSE(ranks)
		t.Logf("%-9s %d data sets: mean rank %.3f ± %.3f, uniformity p = %.3f", name, n, mean, se, mctest.Ranks(t, name, ranks))
	}
}

// The planted bug gives the jump's prior density an extra factor of w^−0.45, much
// as forgetting the Jacobian of its cube root would.
func TestStudyCalibrationCatchesPlantedBug(t *testing.T) {
	ranks := calibrationRanks(t, 100, func(s *Settings) { s.Prior.Jump = Gamma{0.05, 0.07} })
	var probe mctest.Probe
	p := mctest.Ranks(&probe, "jump", ranks["jump"])
	mean, se := mctest.MeanSE(ranks["jump"])
	t.Logf("jump: mean rank %.3f ± %.3f, uniformity p = %.2g", mean, se, p)
	if probe.Failures == 0 {
		t.Error("the planted bug passed")
	}
}

// covered returns the share of 21 evenly spaced times at which the 95% band holds the truth.
func covered(band func(pointpattern.Point, float64) (posterior.Estimate, error), truth func(float64) float64) float64 {
	hits := 0.0
	for j := range 21 {
		s := float64(j) / 2
		if e := must(band(at(s), 0.95)); e.Lower <= truth(s) && truth(s) <= e.Upper {
			hits++
		}
	}
	return hits / 21
}

// The four simulations of section 6.2, first as the paper runs them, and then with
// zero Settings.
func TestStudyPaperSimulations(t *testing.T) {
	n := sized(50, 5)
	for k, m := range paperModels {
		rate, intensity, converged := make([]float64, n), make([]float64, n), make([]float64, n)
		repeat(t, n, func(i int) {
			p := must(m.Simulate(variate.Stream(2, uint64(k), uint64(i)), paperDomain))
			fixed := must(Fit(t.Context(), p, Settings{Baseline: &m.Baseline, Jump: &m.Jump, Degree: new(k)}))
			free := must(Fit(t.Context(), p, Settings{}))
			rate[i] = covered(fixed.RateBand, m.Rate.At)
			intensity[i] = covered(free.IntensityBand, func(s float64) float64 { return meanIntensity(m.Model, s) })
			if fixed.Converged && free.Converged {
				converged[i] = 1
			}
		})
		for _, c := range []struct {
			what   string
			shares []float64
		}{{"rate covered, β0 and w fixed", rate}, {"intensity covered, zero Settings", intensity}, {"both converged", converged}} {
			mean, se := mctest.MeanSE(c.shares)
			t.Logf("%-9s %s: %.3f ± %.3f", m.name, c.what, mean, se)
			if mean+3*se < 0.95 {
				t.Errorf("%s: %s is too low", m.name, c.what)
			}
		}
	}
}

// mlCoverage returns, for each coefficient, the number of n data sets in which
// the interval of FitML held it, and the number of fits with a warning.
func mlCoverage(t *testing.T, m Model, n int) (hits []int, warned int) {
	rate, results := m.Rate.(Polynomial), make([]*Result, n)
	repeat(t, n, func(i int) {
		p := must(m.Simulate(variate.Stream(3, uint64(i)), paperDomain))
		q := must(newProblem(p, Settings{Baseline: &m.Baseline, Jump: &m.Jump, Degree: new(len(rate) - 1)}))
		results[i] = estimateOnly(t.Context(), q)
	})
	hits = make([]int, len(rate))
	for _, r := range results {
		for j, want := range rate {
			if e := r.Parameters[j]; e.Lower <= want && want <= e.Upper {
				hits[j]++
			}
		}
		if len(r.Warnings) > 0 {
			warned++
		}
	}
	return hits, warned
}

// estimateOnly is FitML without the latent paths, which would take most of the time.
func estimateOnly(ctx context.Context, q *problem) *Result {
	if err := q.resolveMaximizing(); err != nil {
		panic(err)
	}
	return must(q.estimate(ctx))
}

// The intervals of FitML with β0 and w fixed. They must hold at 600 events. At
// smaller sizes, wherever they fail most fits must carry a warning.
func TestStudyMaximumLikelihoodCoverage(t *testing.T) {
	n := sized(1000, 100)
	for _, m := range paperModels {
		mean, _, _ := m.CountMoments(10)
		for _, size := range []float64{600, 150, 40} {
			scaled, rate := m.Model, Polynomial(nil)
			for _, c := range m.Rate.(Polynomial) {
				rate = append(rate, c*(size-10*m.Baseline)/(mean-10*m.Baseline))
			}
			scaled.Rate = rate
			hits, warned := mlCoverage(t, scaled, n)
			line := fmt.Sprintf("%-9s %3.0f events, %3.0f jumps, %3.0f%% warned:", m.name, size, parameter(scaled, "rise")/m.Jump, 100*float64(warned)/float64(n))
			for j, k := range hits {
				share := float64(k) / float64(n)
				se := math.Sqrt(share * (1 - share) / float64(n))
				line += fmt.Sprintf(" %.3f ± %.3f", share, se)
				if (share+2*se < 0.92 || share-2*se > 0.98) && (size == 600 || warned < n*9/10) {
					t.Errorf("%s, %g events: rate[%d] is covered %.3f of the time", m.name, size, j, share)
				}
			}
			t.Log(line)
		}
	}
}
