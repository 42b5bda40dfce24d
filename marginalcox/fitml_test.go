package marginalcox

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/internal/dataset"
)

// No valid model nearby is more likely, whether or not the estimate is on a boundary.
func TestFitMLFindsTheMaximum(t *testing.T) {
	rng := seeded(14)
	for trial := range sized(60, 2) {
		truth := paperModels[trial%4].Model
		p := must(truth.Simulate(rng, paperDomain))
		s := Settings{Degree: new(3 + trial%2)}
		if trial%3 > 0 {
			s.Baseline, s.Jump = &truth.Baseline, &truth.Jump
		}
		r := must(FitML(t.Context(), p, s))
		if !r.Converged || r.LogLikelihood < must(truth.LogLikelihood(p)) {
			t.Errorf("trial %d: the truth is more likely than\n%v", trial, r)
		}
		// The log-likelihood cannot rise towards any other valid rate, such as
		// one that is nearly all at a single place.
		_, g, _ := r.Model.Gradient(p)
		for range 200 {
			a, b := 10*rng.Float64(), 10*rng.Float64()
			for _, other := range []Polynomial{{0, a * a, -2 * a, 1}, {10 * b * b, -20*b - b*b, 10 + 2*b, -1}} {
				slope := 0.0
				for j, c := range other {
					slope += g.Rate[j] * c
				}
				if rise := meanIntensity(Model{Jump: r.Model.Jump, Rate: other}, 10); slope/rise > 1e-3 {
					t.Fatalf("trial %d: the likelihood rises at %g along %v", trial, slope/rise, other)
				}
			}
		}
	}
}

func TestFitMLStandardErrorsMatchHessian(t *testing.T) {
	steps := Piecewise{Breaks: []float64{2, 7, 8}, Values: []float64{8, 28, 48, 68}}
	p := must(Model{Jump: 1, Rate: Polynomial{0}, Background: steps}.Simulate(seeded(2), paperDomain))
	r := must(FitML(t.Context(), p, Settings{Degree: new(0)}))
	x := []float64{r.Model.Baseline, r.Model.Jump, r.Model.Rate.At(0)}
	var info mat.SymDense
	fd.Hessian(&info, func(x []float64) float64 {
		return -must(Model{Baseline: x[0], Jump: x[1], Rate: Polynomial{x[2]}}.LogLikelihood(p))
	}, x, &fd.Settings{Formula: fd.Central, Step: 1e-3})
	var covariance mat.Dense
	if err := covariance.Inverse(&info); err != nil {
		t.Fatal(err)
	}
	for j := range x {
		near(t, r.Parameters[j].Name, r.Parameters[j].SD/math.Sqrt(covariance.At(j, j)), 1, 1e-3)
	}
	slope := mat.NewVecDense(3, []float64{1, 4 * x[2], 4 * x[1]})
	near(t, "intensity's SD", must(r.IntensityBand(at(4), 0.95)).SD, math.Sqrt(mat.Inner(slope, &covariance, slope)), 1e-3)
	if !warns(r, "number of jumps") {
		t.Errorf("no warning of few jumps in\n%v", r)
	}
}

func TestFitMLOfPiecewiseRate(t *testing.T) {
	rate := Piecewise{Breaks: []float64{3, 6}, Values: []float64{100, 300, 200}}
	m := Model{Baseline: 1, Jump: 0.1, Rate: rate, Background: Polynomial{5, -0.5}}
	p := must(Reversed.Apply(must(m.Simulate(seeded(15), paperDomain))))
	r := must(FitML(t.Context(), p, Settings{
		Transform: Reversed, Baseline: &m.Baseline, Jump: &m.Jump, Breaks: []float64{4, 7}, Background: Polynomial{0, 0.5},
	}))
	if !slices.Equal(r.Model.Rate.(Piecewise).Breaks, rate.Breaks) || r.Model.Background.At(2) != 4 || len(r.Warnings) > 0 {
		t.Errorf("got %+v and warnings %q", r.Model, r.Warnings)
	}
	for j, want := range rate.Values {
		if e := r.Parameters[j]; math.Abs(e.Value-want) > 4*e.SD || e.SD > want/2 {
			t.Errorf("got %v, want %g", e, want)
		}
	}
}

func TestFitMLNamesItsWeaknesses(t *testing.T) {
	for text, r := range map[string]*Result{
		"baseline is at its bound": must(FitML(t.Context(), events(paperDomain, 8, 9, 9.5), Settings{Degree: new(0)})),
		"jump is at its bound":     must(FitML(t.Context(), reference("tied times").pattern(), Settings{Degree: new(0)})),
		"rate's 2 parameters":      must(FitML(t.Context(), reference("zero baseline").pattern(), Settings{Jump: new(0.1), Degree: new(1)})),
		"rate touches":             must(FitML(t.Context(), dataset.Coal(), Settings{Jump: new(0.1), Degree: new(1)})),
		"optimiser stopped":        must(FitML(t.Context(), dataset.Coal(), Settings{Jump: new(0.1), MaxIterations: 2})),
	} {
		if !warns(r, text) || r.Converged == (text == "optimiser stopped") {
			t.Errorf("want a warning with %q, got\n%v", text, r)
		}
	}
	// One large step cannot identify a cubic.
	step := Model{Jump: 1, Rate: Polynomial{0}, Background: Piecewise{Breaks: []float64{7}, Values: []float64{2, 25}}}
	r := must(FitML(t.Context(), must(step.Simulate(seeded(16), paperDomain)), Settings{}))
	if _, err := r.IntensityBand(at(5), 0.95); err == nil || !warns(r, "not positive definite") || !(r.Parameters[1].SD > 0) {
		t.Errorf("got error %v from\n%v", err, r)
	}
}

// One step of 20 is also two of 10 or three of 6.7, and each makes a peak.
func TestFitMLCrossesBetweenPeaks(t *testing.T) {
	c := reference("jump times length 2000")
	p := events(span(0, float64(sized(100, 50))), c.Times[:sized(len(c.Times), 100)]...)
	r := must(FitML(t.Context(), p, Settings{Degree: new(sized(3, 0))}))
	if truth := must(c.model().LogLikelihood(p)); r.LogLikelihood < truth {
		t.Errorf("the truth has log-likelihood %g, above\n%v", truth, r)
	}
}
