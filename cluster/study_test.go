//go:build study

package cluster

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// gewekeScale multiplies the lengths of the joint-distribution tests.
const gewekeScale = 10

func TestStudyJointDistribution(t *testing.T) {
	t.Run("known", TestGewekeKnownParents)
	t.Run("unknown", TestGewekeUnknownParents)
	t.Run("moves", TestMovesAreInvariant)
}

// invariants returns summaries of a model that do not depend on its labels.
func invariants(m Model) (names []string, values []float64) {
	names, values = []string{nameIntensity, nameSize, "rate"}, []float64{m.ParentIntensity, m.MeanSize, m.Kernel.Rate}
	if len(m.Kernel.Directions) > 0 {
		first, second := newSpread(m.Kernel).moments()
		names, values = append(names, "mean cos u", "mean cos 2u", "g(1)"), append(values, first.X, second.X, m.Kernel.AngleDensity(1))
	}
	return names, values
}

// withBug samples as Fit does, but for one error. With known parents it leaves
// those outside the window out of the edge term. With unknown parents it keeps
// the exp(M) of equation (5), so each cluster counts e times too much.
func withBug(t *testing.T, rng *rand.Rand, sample Sample, s Settings) (draws []Model) {
	j := must(newJob(t.Context(), []Sample{sample}, s))
	if j.known != nil {
		j.known.exposure = newExposure(false)
		window := must(j.frame.window(sample.window()))
		for _, c := range j.known.samples[0].parents {
			if window.Contains(c) {
				j.known.exposure.add(c, window)
			}
		}
	}
	w := must(j.start(rng))
	for i := range s.Warmup + s.Draws {
		for _, f := range w.forests {
			wrong := *w.current()
			wrong.intensity *= math.E
			f.parameters = &wrong
		}
		if err := w.sweep(rng, i < s.Warmup); err != nil {
			t.Error(err)
		}
		if i >= s.Warmup {
			draws = append(draws, w.current().inUnits(1))
		}
	}
	return draws
}

// TestStudyCalibration is simulation-based calibration, on a square whose
// diagonal is 1 and with sigma about a tenth of its side.
func TestStudyCalibration(t *testing.T) {
	const sets = 200
	d := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, math.Sqrt(0.5), math.Sqrt(0.5)))}
	for _, c := range []struct {
		name           string
		links, parents bool
		directions     int
		sweeps         int
		size           float64 // The prior mean.
	}{
		{"links known", true, true, 2, 1, 3},
		{"parents known", false, true, 2, 1, 3},
		{"offspring only, isotropic", false, false, 0, 4, 3},
		{"offspring only", false, false, 2, 4, 3},
		{"offspring only, large clusters", false, false, 1, 6, 12},
	} {
		t.Run(c.name, func(t *testing.T) {
			prior := Prior{Rate: TruncatedGamma{5, 0.03, 30, 1000}, MeanSize: TruncatedGamma{6, 6 / c.size, c.size / 6, 4 * c.size}, Parents: TruncatedGamma{8, 1, 2, 30}}
			if c.directions > 0 {
				prior.KappaMax = 30
			}
			prior = must(prior.resolve(c.directions, c.parents, 0))
			names, _ := invariants(prior.draw(variate.Stream(0), c.directions, 0.5))
			right, wrong := make([][sets]float64, len(names)), make([][sets]float64, len(names))
			err := parallel.For(t.Context(), sets, func(_, i int) error {
				rng := variate.Stream(7, uint64(i))
				truth := prior.draw(rng, c.directions, 0.5)
				sample := must(truth.SimulateLatent(rng, d))
				if !c.links {
					sample.Labels = nil
				}
				if !c.parents {
					sample.Parents = nil
				}
				s := Settings{
					Isotropic: c.directions == 0, Directions: c.directions, Prior: prior,
					Chains: 1, Warmup: 80, Draws: 300, Sweeps: c.sweeps, Seed: uint64(i),
				}
				r, err := Fit(t.Context(), []Sample{sample}, s)
				if err != nil {
					return err
				}
				rank := func(dst [][sets]float64, draws []Model) {
					_, want := invariants(truth)
					columns := make([][]float64, len(want))
					for _, m := range spaced(draws, 50) {
						_, values := invariants(m)
						for p, v := range values {
							columns[p] = append(columns[p], v)
						}
					}
					for p := range want {
						dst[p][i] = mctest.Rank(rng, want[p], columns[p])
					}
				}
				rank(right, r.models)
				s.Draws = 150
				rank(wrong, withBug(t, rng, sample, s))
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			var probe mctest.Probe
			for p, name := range names {
				t.Logf("%-16s p = %.3f; with the bug %.2g", name, mctest.Ranks(t, name, right[p][:]), mctest.Ranks(&probe, name, wrong[p][:]))
			}
			if probe.Failures == 0 {
				t.Error("the planted bug passed")
			}
		})
	}
}

// TestStudyContest repeats the paper's contest at its scale: 58 parents with 1.5
// offspring each, and a kernel that leaves the nearest parent about 62% of the
// links. The sizes are one-inflated, as in its section 3, and the fits take them
// as Poisson.
func TestStudyContest(t *testing.T) {
	for _, c := range []struct {
		name       string
		directions []Direction
		margin     float64 // By which the posterior links must beat the nearest parent.
	}{{"two directions", twoWays, 0.08}, {"no direction", nil, -0.04}} {
		t.Run(c.name, func(t *testing.T) {
			const sets = 30
			m := Model{ParentIntensity: 58, MeanSize: 1.9, OneInflation: 0.4, Kernel: Kernel{300, c.directions}}
			names := []string{
				"links: posterior", "links: nearest parent", "links: gain", "probability of the true link",
				"Rand index: posterior", "Rand index: k-means told k", "Rand index: gain",
			}
			scores := make([][sets]float64, len(names))
			err := parallel.For(t.Context(), sets, func(_, i int) error {
				rng := variate.Stream(8, uint64(i))
				truth := must(m.SimulateLatent(rng, unitDomain))
				s := Settings{Chains: 1, Warmup: 150, Draws: 400, Seed: uint64(i)}
				links := must(must(Fit(t.Context(), []Sample{{truth.Offspring, truth.Parents, nil}}, s)).Links(0))
				bayes := must(Agreement(truth.Labels, links.MostProbable()))
				squint := must(Agreement(truth.Labels, must(NearestParent(truth)).Labels))
				onTruth, _ := mctest.MeanSE(must(links.Probabilities(truth.Labels)))

				k := truth.Parents.Len() - must(truth.SizeCounts())[0]
				s.Draws = 200
				clusters := must(must(Fit(t.Context(), []Sample{{Offspring: truth.Offspring}}, s)).Clusters(0))
				means := must(KMeans(t.Context(), rng, truth.Offspring, k))
				a, b := must(AdjustedRand(truth.Labels, clusters.Labels)), must(AdjustedRand(truth.Labels, means.Labels))
				for p, v := range []float64{bayes, squint, bayes - squint, onTruth, a, b, a - b} {
					scores[p][i] = v
				}
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			for p, name := range names {
				mean, se := mctest.MeanSE(scores[p][:])
				t.Logf("%-30s %.3f ± %.3f", name, mean, se)
			}
			if gain, _ := mctest.MeanSE(scores[2][:]); gain < c.margin {
				t.Errorf("the posterior gains %.3f of the links, want %.2f or more", gain, c.margin)
			}
		})
	}
}

// TestStudyWarning counts warnings of no clustering, where they are due and
// where they are not.
func TestStudyWarning(t *testing.T) {
	const sets = 20
	for _, c := range []struct {
		name     string
		model    Model
		min, max int
	}{
		{"Poisson", Model{ParentIntensity: 100, OneInflation: 1, Kernel: Kernel{Rate: 1e4}}, 17, sets},
		{"Thomas", Model{ParentIntensity: 30, MeanSize: 3, Kernel: Kernel{Rate: 1250}}, 0, 1},
	} {
		var warned int
		for i := range uint64(sets) {
			p := must(c.model.Simulate(variate.Stream(9, i), unitDomain))
			if warns(fit(t, Settings{Isotropic: true, Chains: 2, Warmup: 100, Draws: 300, Seed: i}, Sample{Offspring: p}), "no clustering") {
				warned++
			}
		}
		if t.Logf("%s: %d of %d warned", c.name, warned, sets); warned < c.min || warned > c.max {
			t.Errorf("%s: want from %d to %d", c.name, c.min, c.max)
		}
	}
}
