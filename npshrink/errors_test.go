package npshrink

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func second[T any](_ T, err error) error { return err }

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "npshrink: ") || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one of kind %q about %q", err, kind, text)
	}
}

func TestFitRefuses(t *testing.T) {
	line, nan := times(interval(0, 1), 0.1, 0.5), math.NaN()
	doubled, leaky, flaky := ownBox(), ownBox(), ownBox()
	doubled.Density = func(at, center point) float64 { return 1.2 * ownBox().Density(at, center) }
	leaky.Sample = func(rng *rand.Rand, center point) point { return point{T: center.T + rng.Float64()} }
	flaky.Density = func(at, center point) float64 {
		if at.T == 0.5 {
			return nan
		}
		return ownBox().Density(at, center)
	}
	for text, s := range map[string]Settings{
		"|α| − γ":            {Prior: Prior{Shape: -1}},
		"β":                  {Prior: Prior{Scale: nan}},
		"Exposure":           {Exposure: -1},
		"Mass":               {Mass: nan},
		"Bandwidth is -1":    {Kernel: Gaussian{Bandwidth: -1}},
		"Spread is NaN":      {Kernel: Gaussian{Spread: nan}},
		"OneScale":           {Kernel: Gaussian{Spread: 1, OneScale: true}},
		"needs a circle":     {Kernel: VonMises{}},
		"nil":                {Kernel: (*Gaussian)(nil)},
		"scale is fixed":     {Kernel: Gaussian{Bandwidth: 0.1}, MinBandwidth: 0.01},
		"MinBandwidth is 9":  {MinBandwidth: 9},
		"above the kernel's": {Kernel: Gaussian{Bandwidth: 0.1, Spread: 1}, MinBandwidth: 0.2},
		"Chains":             {Chains: -1},
		"Base lacks":         {Base: Base{Density: ramp().Density}},
		"Kernel lacks":       {Kernel: CustomKernel{}},
		"integrates to":      {Kernel: doubled},
		"Sample gave":        {Kernel: leaky},
		"Density is NaN":     {Kernel: flaky},
	} {
		wantError(t, second(Fit(t.Context(), line, s)), coxpp.ErrSettings, text)
	}
	for text, k := range map[string]Kernel{"Kappa": VonMises{-1}, "wrap": Gaussian{}, "not periodic": GaussianLine{}} {
		wantError(t, second(Fit(t.Context(), times(ring(1)), Settings{Kernel: k})), coxpp.ErrSettings, text)
	}
	both := domain{Space: rect(0, 0, 1, 1).Space, Time: interval(0, 1).Time}
	wantError(t, second(Fit(t.Context(), times(both), Settings{})), coxpp.ErrData, "Spatial")
	wantError(t, second(Fit(t.Context(), nil, Settings{})), coxpp.ErrData, "nil")
	wantError(t, second(Fit(t.Context(), new(pointpattern.Pattern), Settings{})), coxpp.ErrData, "domain")
	wantError(t, second(NewPrior(2, math.Inf(1), 2)), coxpp.ErrSettings, "|α| − γ")

	low := Base{
		Density: func(at point) float64 { return max(0, 200*(0.1-at.T)) },
		Sample:  func(rng *rand.Rand) point { return point{T: 0.1 - 0.1*math.Sqrt(rng.Float64())} },
	}
	wantError(t, second(Fit(t.Context(), line, Settings{Kernel: ownBox(), Base: low})), coxpp.ErrData, "can reach")
}

func TestQueriesRefuse(t *testing.T) {
	ctx, rng, nan := t.Context(), variate.Stream(1), math.NaN()
	p := times(ring(24), 3, 4)
	r, cells := fit(t, p, brief(Settings{Mass: 0.1})), must(FitCells([]int{1, 2}, CellSettings{}))
	f, model := must(r.Forecast(1)), Model{Kernel: VonMises{2}, Mass: 1, Total: 1}
	for text, err := range map[string]error{
		"level":          second(r.IntensityBand(point{}, 1)),
		"point":          second(r.IntensityBand(point{T: nan}, 0.9)),
		"threshold":      second(r.Exceedance(point{}, nan)),
		"axis":           second(r.PredictCount(rect(0, 0, 1, 1), 0.9)),
		"period":         second(r.ExpectedCount(interval(0, 48), 0.9)),
		"the region:":    second(r.ExpectedCount(interval(22, 2), 0.9)),
		"needs a window": second(r.IntensityGrid(ctx, 4, 4)),
		"future":         second(r.Forecast(0)),
		"generator":      second(r.Simulate(nil)),
		"particles":      second(f.LogDensity(ctx, p, 1)),
		"Prior.Shape":    second(r.WithPrior(Prior{Shape: nan})),
		"Result is":      new(Result).Save(io.Discard),
		"Forecast is":    second(new(Forecast).Simulate(rng)),
		"Cells are":      second(new(Cells).RateBand(0, 0.9)),
		"GammaProcess":   second(new(GammaProcess).Simulate(rng, 1)),
		"no cell 2":      second(cells.RateBand(2, 0.9)),
		"true rate":      second(cells.EstimationLoss([]float64{1, nan})),
		"Alpha[0]":       second(FitCells([]int{1}, CellSettings{Alpha: []float64{0}})),
		"true total":     second(Prior{}.EstimationGain(-1, 1)),
		"is nil":         second(EstimationLoss(ring(1), nil, r.Intensity)),
		"learns nothing": Model{Mass: 1}.Validate(),
		"a circle":       second(model.Simulate(rng, interval(0, 1))),
	} {
		wantError(t, err, coxpp.ErrSettings, text)
	}
	wantError(t, second(r.LogPredictive(ctx, times(ring(12)))), coxpp.ErrData, "same domain")
	wantError(t, second(FitCells([]int{-1}, CellSettings{})), coxpp.ErrData, "count 0")
	wantError(t, second(cells.LogPredictive([]int{1}, 1)), coxpp.ErrData, "one for each")
	wantError(t, second(must(r.Forecast(1e12)).Simulate(rng)), coxpp.ErrLimit, "shorten")
}
