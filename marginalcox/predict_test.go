package marginalcox

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestExposureCountsHaveTheirMoments(t *testing.T) {
	rng := seeded(12)
	for _, m := range []Model{paperModels[3].Model, {Jump: 0.5, Rate: Polynomial{0, 100}}, {Jump: 1e-9, Rate: Polynomial{1e10}}} {
		e := must(m.on(paperDomain)).exposure(0.2, 0.7)
		mean, variance := e.moments()
		var counts, squares []float64
		for range sized(4000, 300) {
			n := e.count(rng)
			counts, squares = append(counts, n), append(squares, (n-mean)*(n-mean))
		}
		mctest.Mean(t, "mean", counts, mean)
		mctest.Mean(t, "variance", squares, mean+variance)
	}
}

// Under every transform, each answer is about the user's series.
func TestAnswersAreOnTheOriginalScale(t *testing.T) {
	coal := dataset.Coal()
	mirrored := must(Reversed.Apply(coal))
	for transform, p := range map[Transform]*pointpattern.Pattern{Identity: mirrored, Reversed: coal, Integrated: coal} {
		s := Settings{Transform: transform, Chains: 2, Draws: sized(100, 20), Warmup: 10, Degree: new(1)}
		if transform != Integrated {
			s.Jump = new(0.02)
		}
		r, name := must(Fit(t.Context(), p, s)), transform.String()
		early, late := r.Intensity(at(1860)), r.Intensity(at(1954))
		if transform == Identity {
			early, late = late, early
		}
		if early < 2.3 || early > 4 || late > 1.2 {
			t.Errorf("%s: the intensity is %g in 1860 and %g in 1954", name, early, late)
		}

		region := span(1860, 1900)
		want := integral(func(s float64) float64 { return r.Intensity(at(1860 + s)) }, 40)
		count := must(r.PredictCount(region, 0.8))
		near(t, name+" PredictCount", count.Value, want, 1e-10)
		near(t, name+" CumulativeBand", must(r.CumulativeBand(at(1900), 0.9)).Value-must(r.CumulativeBand(at(1860), 0.9)).Value, want, 1e-10)

		rng, n, covered := seeded(13), sized(1500, 100), 0
		var counts, squares []float64
		for range n {
			times := timesOf(must(r.Simulate(rng)))
			from, _ := slices.BinarySearch(times, 1860)
			to, _ := slices.BinarySearch(times, 1900)
			k := float64(to - from)
			counts, squares = append(counts, k), append(squares, (k-want)*(k-want))
			if count.Lower <= k && k <= count.Upper {
				covered++
			}
		}
		mctest.Mean(t, name+" Simulate", counts, want)
		mctest.Mean(t, name+" SD", squares, count.SD*count.SD)
		mctest.Coverage(t, name+" interval", covered, n, 0.8, 0.85)

		latent := must(r.LatentIntensity(0))
		near(t, name+" latent total", integral(func(s float64) float64 { return latent(at(1851 + s)) }, 112), 191, 0.15)
		near(t, name+" forecast", must(r.ForecastCount(0.01, 0.9)).Value*100, latent(at(1963)), 1e-3)
		near(t, name+" residuals", must(r.Residuals(t.Context())).End, 191, 0.1)
		near(t, name+" LogLikelihood", r.LogLikelihood, must(r.Model.LogLikelihood(must(transform.Apply(p)))), 1e-9)
		if own, other := must(r.LogPredictive(t.Context(), p)), must(r.LogPredictive(t.Context(), must(Reversed.Apply(p)))); own < other+30 {
			t.Errorf("%s: the series scores %g, and its mirror image %g", name, own, other)
		}
	}
}

func TestLogPredictiveAveragesTheLikelihood(t *testing.T) {
	p, held := reference("zero baseline").pattern(), events(paperDomain, 3, 5, 8, 9)
	r := must(Fit(t.Context(), p, Settings{Baseline: new(0.0), Jump: new(0.5), Degree: new(0), Chains: 1, Draws: 50}))
	var likelihoods []float64
	for _, rate := range r.Draws.Values("rate[0]") {
		likelihoods = append(likelihoods, math.Exp(must(Model{Jump: 0.5, Rate: Polynomial{rate}}.LogLikelihood(held))))
	}
	near(t, "LogPredictive", must(r.LogPredictive(t.Context(), held)), math.Log(stat.Mean(likelihoods, nil)), 1e-12)
	if got := must(r.LogPredictive(t.Context(), events(paperDomain, 0))); !math.IsInf(got, -1) {
		t.Errorf("an impossible series scores %g", got)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestQueryRefusals(t *testing.T) {
	r, nan := known(t, paperModels[0].Model, []float64{4, 9}, Settings{}), math.NaN()
	for i, err := range []error{
		errorOf(r.IntensityBand(at(1), 95)), errorOf(r.RateBand(at(1), nan)), errorOf(r.LatentBand(at(1), 0)),
		errorOf(r.LatentIntensity(1)), errorOf(r.Simulate(nil)), errorOf(r.PredictCount(span(5, 11), 0.9)),
		errorOf(r.PredictCount(span(5, 4), 0.9)), errorOf(r.ForecastCount(0, 0.9)), errorOf(r.ForecastCount(nan, 0.9)),
		errorOf(new(Result).ForecastCount(1, 0.9)), errorOf(new(Result).Residuals(t.Context())), new(Result).Save(nil),
	} {
		if !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("query %d: got %v, want ErrSettings", i, err)
		}
	}
	for i, err := range []error{
		errorOf(r.CumulativeBand(at(nan), 0.9)), errorOf(r.IntensityBand(at(1), 0.9)),
		errorOf(r.LogPredictive(t.Context(), nil)), errorOf(r.LogPredictive(t.Context(), events(span(0, 11)))),
	} {
		if !errors.Is(err, coxpp.ErrData) {
			t.Errorf("query %d: got %v, want ErrData", i, err)
		}
	}
	if e := must(r.LatentBand(at(11), 0.9)); r.Intensity(at(-1)) != 0 || e.Upper != 0 {
		t.Errorf("outside the interval: intensity %g, latent band %v", r.Intensity(at(-1)), e)
	}
}

func TestQueriesRefuseAnotherUnit(t *testing.T) {
	days, hours := span(0, 10), span(0, 10)
	days.TimeUnit, hours.TimeUnit = "day", "hour"
	r := must(FitML(t.Context(), events(days, 4, 8, 9), Settings{Jump: new(0.2), Degree: new(0)}))
	if _, err := r.LogPredictive(t.Context(), events(hours, 5)); !errors.Is(err, coxpp.ErrData) {
		t.Errorf("LogPredictive: got %v, want ErrData", err)
	}
	if _, err := r.PredictCount(hours, 0.9); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("PredictCount: got %v, want ErrSettings", err)
	}
	if _, err := r.LogPredictive(t.Context(), events(paperDomain, 5)); err != nil {
		t.Errorf("with no unit stated: %v", err)
	}
}
