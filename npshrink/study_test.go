//go:build study

package npshrink

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestStudyJointDistribution(t *testing.T) {
	for _, c := range gewekeCases() {
		t.Run(c.name, func(t *testing.T) { geweke(t, c.process(), 12, sized(20000, 40000), c.step) })
	}
}

// A calibration is simulation-based calibration on one domain.
type calibration struct {
	name   string
	d      domain
	at     point
	region domain
	s      Settings
}

// run returns the ranks of the truth for each quantity, and the number of 95%
// bands that held the intensity. plant may spoil the prior that is fitted.
func (c calibration) run(t *testing.T, sets int, plant func(*process)) (ranks map[string][]float64, hits int) {
	const kept = 100
	thin := func(values []float64) (few []float64) {
		for i := range kept {
			few = append(few, values[i*len(values)/kept])
		}
		return few
	}
	ranks = make(map[string][]float64)
	for set := range sets {
		rng, s := variate.Stream(11, uint64(set)), c.s
		s.Prior, s.Seed, s.Chains, s.Warmup, s.Draws = Prior{Shape: 8, Scale: 5}, uint64(set), 2, 200, 1000
		p := gewekeCase{d: c.d, kernel: s.Kernel, mass: s.Mass}.process()
		h, total := drawHyper(p, rng), 5*variate.Gamma(rng, 8)
		mixed := must(p.realize(rng, state{hyper: h}, math.MaxInt32))
		events, truth := must(p.drawFrom(rng, mixed, variate.Poisson(rng, total))), must(newField(t.Context(), p, []mixture{mixed}, 0))

		fitted, s, err := s.resolve(events)
		plant(must(fitted, err))
		r := must(fitted.fit(t.Context(), events, s))
		rank := func(name string, value float64, draws []float64) {
			if draws != nil {
				ranks[name] = append(ranks[name], mctest.Rank(rng, value, thin(draws)))
			}
		}
		for _, q := range []struct {
			name  string
			value float64
		}{{"total", total}, {"mass", h.mass}, {"spread", h.spread}, {"kappa", kappaOf(p.scaleOf(h.size))}, {"bandwidth", p.scaleOf(h.size) * p.frame.unit}} {
			rank(q.name, q.value, r.Draws.Values(q.name))
		}

		// Far from every kernel the density is set by where the sticks stop, so
		// anything below a hundredth of the uniform counts as a tie.
		least := 0.01 / c.d.Measure()
		density, densities := (mixed.flat+truth.sum(p.frame.site(c.at)))/c.d.Measure(), must(r.shapesAt(c.at))
		for i, v := range densities {
			densities[i] = max(v, least)
		}
		rank("density", max(density, least), densities)
		_, shares, err := r.shape.shares(c.region)
		rank("share", truth.shares(must(newRegion(p.frame, c.region, false)), 1, 0)[0], must(shares, err))
		if e := must(r.IntensityBand(c.at, 0.95)); total*density <= e.Upper && total*max(density, least) >= e.Lower {
			hits++
		}
	}
	return ranks, hits
}

func TestStudyCalibration(t *testing.T) {
	sets := sized(40, 200)
	for _, c := range []calibration{
		{"plane", rect(0, 0, 2, 1), point{X: 0.1, Y: 0.05}, rect(0, 0, 0.8, 0.6), Settings{}},
		{"circle", ring(24), point{T: 0}, interval(20, 28), Settings{}},
		{"interval", interval(0, 1), point{T: 0.02}, interval(0, 0.3), Settings{}},
	} {
		t.Run(c.name, func(t *testing.T) {
			ranks, hits := c.run(t, sets, func(p *process) {
				// The plane takes the long sweeps that its larger patterns would.
				if p.frame.dims == 2 {
					p.plan(1000)
				}
			})
			for name, values := range ranks {
				t.Logf("%s: uniform ranks, p = %.3f", name, mctest.Ranks(t, name, values))
			}
			share, se := mctest.Coverage(t, "band", hits, sets, 0.94, 0.96)
			t.Logf("95%% bands cover %.1f%% ± %.1f%% of %d", 100*share, 100*se, sets)
		})
	}
}

func TestStudyCalibrationCatchesBug(t *testing.T) {
	c := calibration{"interval", interval(0, 1), point{T: 0.02}, interval(0, 0.3), Settings{}}
	ranks, _ := c.run(t, 200, func(p *process) { p.geometry = uncut{p.geometry.(*truncated)} })
	var probe mctest.Probe
	for name, values := range ranks {
		t.Logf("%s: p = %.2g", name, mctest.Ranks(&probe, name, values))
	}
	if probe.Failures == 0 {
		t.Error("kernels that do not integrate to 1 passed")
	}
}

// TestStudyRisk checks (36) and (35) by simulation, with the truth of figure 1
// scaled to several totals.
func TestStudyRisk(t *testing.T) {
	d, plain := ring(2*math.Pi), Prior{Shape: 2 * math.Pi}
	s := Settings{Kernel: VonMises{5}, Mass: 2 * math.Pi, Chains: 1, Warmup: 10, Draws: 30}
	for _, total := range []float64{1, 4, 4 * math.Pi, 40} {
		truth := func(at point) float64 { return total * (2 + math.Sin(at.T)) / (4 * math.Pi) }
		draw := func(rng *rand.Rand) *pointpattern.Pattern {
			return must(pointpattern.SimulateThinned(rng, d, truth, total/4))
		}
		var risk, estimation, prediction []float64
		for set := range sized(100, 500) {
			rng := variate.Stream(12, uint64(set))
			s.Seed = uint64(set)
			shrunk, future := fit(t, draw(rng), s), draw(rng)
			other := must(shrunk.WithPrior(plain))
			score := func(r *Result) float64 { return must(must(r.Forecast(1)).LogDensity(t.Context(), future, 2)).Pattern }
			loss := must(EstimationLoss(d, truth, shrunk.Intensity))
			risk = append(risk, loss)
			estimation = append(estimation, must(EstimationLoss(d, truth, other.Intensity))-loss)
			prediction = append(prediction, score(shrunk)-score(other))
		}
		report := func(name string, gains []float64, exact float64) {
			mean, se := mctest.MeanSE(gains)
			mctest.Near(t, name, mean, se, exact)
			t.Logf("w = %.2f: %s gain %.3f ± %.3f, exact %.4f", total, name, mean, se, exact)
		}
		report("estimation", estimation, must(plain.EstimationGain(total, 1)))
		report("prediction", prediction, must(plain.PredictionGain(total, 1, 1)))
		t.Logf("w = %.2f: estimation risk %.2f with shrinkage, %.2f without", total, stat.Mean(risk, nil), stat.Mean(risk, nil)+stat.Mean(estimation, nil))
	}
}

// TestStudyFigure1 holds default runs to the exact answers under many seeds.
func TestStudyFigure1(t *testing.T) {
	d := ring(2 * math.Pi)
	for _, c := range readReference(t).Cases {
		var worst float64
		var scores []float64
		for seed := range uint64(sized(3, 12)) {
			r := fit(t, times(d, c.Points...), Settings{Kernel: VonMises{c.Kappa}, Mass: c.Mass, Seed: seed})
			for i, at := range c.At {
				worst = max(worst, math.Abs(r.Density(point{T: at})/c.Shape[i]-1))
			}
			got := must(must(r.Forecast(c.FutureExposure)).LogDensity(t.Context(), times(d, c.Future...), 0))
			scores = append(scores, (got.Pattern-c.LogPredictive)/got.SE)
		}
		mean, sd := stat.MeanStdDev(scores, nil)
		t.Logf("%s: worst error in the shape %.2f%%; the log density's error in standard errors has mean %.2f and SD %.2f", c.Name, 100*worst, mean, sd)
		if worst > 0.03 || math.Hypot(mean, sd) > 2 {
			t.Errorf("%s is out of bounds", c.Name)
		}
	}
}

func TestStudyHeldOut(t *testing.T) {
	for _, c := range []struct {
		name   string
		whole  *pointpattern.Pattern
		draws  int
		target float64
	}{
		{"redwoodfull", dataset.RedwoodFull(), 0, 0.10}, {"bei", dataset.Bei(), 0, -12.39},
		{"bei, short run", dataset.Bei(), 100, -12.39}, {"icu", dataset.ICU(), 0, -3.12},
	} {
		train, test := dataset.Folds(c.whole)
		var scores []float64
		for seed := range uint64(sized(2, 3)) {
			r, score := fit(t, train, Settings{Draws: c.draws, Seed: seed}), 0.0
			t.Logf("%s, seed %d: converged %t after %d draws a chain", c.name, seed, r.Converged, r.Draws.Len())
			for _, at := range test.Points() {
				score += math.Log(r.Density(at)) / float64(test.Len())
			}
			if scores = append(scores, score); score < c.target {
				t.Errorf("%s, seed %d: the mean log density is %.4f, below %g", c.name, seed, score, c.target)
			}
		}
		mean, sd := stat.MeanStdDev(scores, nil)
		t.Logf("%s: mean log density %.4f, with SD %.4f between seeds", c.name, mean, sd)
	}
}
