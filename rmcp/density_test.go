package rmcp

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestExactIsSumOverLabels(t *testing.T) {
	four := overlapping(7)
	four.Components = append(four.Components, Component{0.01, four.Components[0].Mean, 1e-4, 1.5, symmetric(1e-6, 0, 1e-6)})
	// Points thousands of standard deviations out, in a tight group, give terms
	// far beyond the range of a float64.
	remote := []pointpattern.Point{{X: 900, Y: 900}, {X: 900, Y: 900.001}, {X: 900.001, Y: 900}, {X: -700}, {Y: 1}, {X: 900, Y: 900}}
	rigid := overlapping(7)
	for j := range rigid.Components {
		rigid.Components[j] = tied(1, float64(j), 0, 3e4, 0.01, 0, 0.01)
	}
	for _, m := range []Model{overlapping(7), four, rigid} {
		for _, p := range []*pointpattern.Pattern{sampleOf(overlapping(7), 6, 1), must(pointpattern.New(plane, remote))} {
			var terms []float64
			eachLabelling(p.Len(), len(m.Components), func(labels []int) {
				terms = append(terms, must(m.AugmentedLogLikelihood(p, labels)))
			})
			want := floats.LogSumExp(terms)
			near(t, "exact", must(m.LogLikelihood(p)), want, 1e-12*math.Abs(want))
		}
	}
}

// With the scale as printed in Lemma 7, the density would depend on the origin.
func TestDensityIsEquivariant(t *testing.T) {
	m := overlapping(7)
	p := sampleOf(m, 8, 1)
	for _, c := range []struct{ shift, scale float64 }{{1e7, 1}, {0, 1e-6}, {0, 1e6}} {
		moved := overlapping(7)
		for j, old := range m.Components {
			s, v := old.Scatter, c.scale*c.scale
			moved.Components[j].Mean.X, moved.Components[j].Mean.Y = c.shift+c.scale*old.Mean.X, c.shift+c.scale*old.Mean.Y
			moved.Components[j].Scatter = symmetric(v*s[0][0], v*s[0][1], v*s[1][1])
		}
		got := must(moved.LogLikelihood(mapped([]*pointpattern.Pattern{p}, c.shift, c.scale)[0]))
		near(t, "moved density", got+16*math.Log(c.scale), must(m.LogLikelihood(p)), 1e-7)
	}
}

// The model at Cap differs from its Poisson limit by about n²/Cap.
func TestDensityAtCapIsPoisson(t *testing.T) {
	m := steady(10)
	p := sampleOf(m, 10, 3)
	want := -10 - scalar.LogGamma(11)
	for _, at := range p.Points() {
		intensity := 0.0
		for _, c := range m.Components {
			s := c.Scatter
			cov := mat.NewSymDense(2, []float64{s[0][0] / c.DF, s[0][1] / c.DF, s[0][1] / c.DF, s[1][1] / c.DF})
			n, _ := distmv.NewNormal([]float64{c.Mean.X, c.Mean.Y}, cov, nil)
			intensity += 10 * c.Alpha / Cap * n.Prob([]float64{at.X, at.Y})
		}
		want += math.Log(intensity)
	}
	near(t, "exact", must(m.LogLikelihood(p)), want, 1e-6)
	near(t, "estimate", must(m.EstimateLogLikelihood(t.Context(), p, MonteCarlo{})).Value, want, 1e-6)
}

func TestExactLimit(t *testing.T) {
	for m, want := range map[int]int{2: 20, 3: 18, 4: 17, 5: 17, 6: 16, 11: 16, 12: 15} {
		if got := exactLimit(m); got != want {
			t.Errorf("exactLimit(%d) = %d, want %d", m, got, want)
		}
	}
	m := overlapping(7)
	wantError(t, errOf(m.LogLikelihood(sampleOf(m, 19, 1))), coxpp.ErrLimit, "EstimateLogLikelihood")
	m.Components = m.Components[:1]
	p := sampleOf(m, 500, 1)
	near(t, "one component", must(m.LogLikelihood(p)), must(m.AugmentedLogLikelihood(p, make([]int, 500))), 1e-9)
}

func TestDensityRefusals(t *testing.T) {
	m := overlapping(7)
	p := sampleOf(m, 2, 1)
	wantError(t, errOf(m.LogLikelihood(nil)), coxpp.ErrData, "nil")
	wantError(t, errOf(m.AugmentedLogLikelihood(p, []int{0})), coxpp.ErrData, "2 points and 1 labels")
	wantError(t, errOf(m.AugmentedLogLikelihood(p, []int{0, 3})), coxpp.ErrData, "label 3")
	wantError(t, errOf(m.AugmentedLogLikelihood(p, []int{-1, 0})), coxpp.ErrData, "unknown")
	wantError(t, errOf(m.EstimateLogLikelihood(t.Context(), p, MonteCarlo{Draws: 5})), coxpp.ErrSettings, "Draws")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := errOf(m.EstimateLogLikelihood(ctx, p, MonteCarlo{})); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: error = %v", err)
	}
}

func TestFilterIsUnbiased(t *testing.T) {
	m := overlapping(12)
	p := sampleOf(m, 12, 4)
	pr, rng := must(m.process()), variate.Stream(5)
	exact := pr.logLocations(p.Points()...) - pr.logUrn(12)
	for _, particles := range []int{1, 2, 7} {
		ratios := make([]float64, sized(10000, 1500))
		for i := range ratios {
			ratios[i] = math.Exp(must(newFilter(pr, particles).run(t.Context(), rng, p.Points())) - exact)
		}
		mctest.Mean(t, "estimate over exact density", ratios, 1)
	}
}

func TestEstimateErrorIsCalibrated(t *testing.T) {
	m := overlapping(14)
	p := sampleOf(m, 14, 6)
	exact := must(m.LogLikelihood(p))
	var errs, variances []float64
	for seed := range uint64(200) {
		e := must(m.EstimateLogLikelihood(t.Context(), p, MonteCarlo{Seed: seed, Draws: 128}))
		errs, variances = append(errs, e.Value-exact), append(variances, e.SD*e.SD)
	}
	mctest.Mean(t, "error", errs, 0)
	near(t, "actual over stated error", stat.StdDev(errs, nil)/math.Sqrt(stat.Mean(variances, nil)), 1, 0.25)
}
