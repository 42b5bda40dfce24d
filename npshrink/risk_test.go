package npshrink

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

func TestGainsMatchReference(t *testing.T) {
	for _, c := range readReference(t).RiskGains {
		near(t, "gain", must(must(NewPrior(c.Mass, math.Inf(1), 0)).EstimationGain(c.Total, 1)), c.Gain, 1e-9)
	}
}

// TestGainsAreDifferencesOfRisk sums the losses of one cell over its count.
func TestGainsAreDifferencesOfRisk(t *testing.T) {
	const total, exposure, future = 4.5, 1.5, 3.0
	for _, prior := range []Prior{{Shape: 2 * math.Pi}, {Shape: 0.3}, {Shape: 3, Scale: 0.7}} {
		var estimation, prediction float64
		for n := range 60 {
			weight := distuv.Poisson{Lambda: total * exposure}.Prob(float64(n))
			for sign, p := range map[float64]Prior{1: prior, -1: {}} {
				c := must(FitCells([]int{n}, CellSettings{Prior: p, Exposure: exposure}))
				estimation += sign * weight * must(c.EstimationLoss([]float64{total}))
				prediction += sign * weight * must(c.PredictionLoss([]float64{total}, future))
			}
		}
		near(t, "estimation gain", must(prior.EstimationGain(total, exposure)), estimation, 1e-9)
		near(t, "prediction gain", must(prior.PredictionGain(total, exposure, future)), prediction, 1e-9)
	}
	near(t, "prediction gain of figure 1", must(Prior{Shape: 2 * math.Pi}.PredictionGain(4*math.Pi, 1, 1)), 0.4818, 1e-4)
}

func TestGainIsPositiveAtEveryTotal(t *testing.T) {
	for total := 1e-6; total < 1e9; total *= 7 {
		// Lemma 3, and the gain's limit c²/2w for a large total.
		gain := must(Prior{Shape: 5}.EstimationGain(total, 1))
		if !(gain >= 4*math.Exp(-total) && gain > 0 && gain <= 4) {
			t.Errorf("the gain at a total of %g is %g", total, gain)
		}
		if total > 1e4 {
			near(t, "gain", gain, 8/total, 1e-3)
		}
	}
}

func TestVerdict(t *testing.T) {
	for _, c := range []struct {
		mass, beta, gamma float64
		want              Verdict
	}{
		{2 * math.Pi, math.Inf(1), 0, Dominated},
		{0.3 + 4, math.Inf(1), 3.3, Admissible},
		{0.5, math.Inf(1), 0, Admissible},
		{9, 2, 0, ProperBayes},
	} {
		if got := must(must(NewPrior(c.mass, c.beta, c.gamma)).Verdict()); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestEstimationLoss(t *testing.T) {
	one := func(point) float64 { return 1 }
	// ∫ 1 − exp(t) + t exp(t) over [0, 1] is 3 − e.
	near(t, "loss on an interval", must(EstimationLoss(interval(0, 1), func(at point) float64 { return math.Exp(at.T) }, one)), 3-math.E, 1e-12)
	near(t, "loss on a window", must(EstimationLoss(holed(), func(point) float64 { return 2 }, one)), 9*(2*math.Ln2-1), 1e-9)
	if loss := must(EstimationLoss(ring(1), one, func(point) float64 { return 0 })); !math.IsInf(loss, 1) {
		t.Errorf("an estimate of 0 loses %g", loss)
	}
}

// With a huge mass the forecast's locations are uniform, so the loss is that of
// one cell plus the divergence of the true shape from the uniform.
func TestPredictionLoss(t *testing.T) {
	r := fit(t, times(interval(0, 1), 0.2, 0.9), brief(Settings{Kernel: Gaussian{Bandwidth: 0.1}, Mass: 1e8}))
	truth := func(at point) float64 { return 3 * 2 * at.T }
	got := must(must(r.Forecast(2)).PredictionLoss(t.Context(), variate.Stream(1), truth, 6, sized(20, 80)))
	want := must(must(FitCells([]int{2}, CellSettings{})).PredictionLoss([]float64{3}, 2)) + 6*(math.Ln2-0.5)
	mctest.Near(t, "loss", got.Value, got.SD, want)
	near(t, "lower limit", got.Value-got.Lower, 1.96*got.SD, 1e-4)
	near(t, "upper limit", got.Upper-got.Value, 1.96*got.SD, 1e-4)

	got = must(must(r.Forecast(2)).PredictionLoss(t.Context(), variate.Stream(1), func(point) float64 { return 1 }, 1, 2))
	near(t, "loss of the count alone", got.Value, must(must(FitCells([]int{2}, CellSettings{})).PredictionLoss([]float64{1}, 2)), 1e-4)
}
