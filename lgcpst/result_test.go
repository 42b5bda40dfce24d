package lgcpst

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat"
)

// known returns a result whose model is known without error.
func known(m Model, d pointpattern.Domain) *Result {
	r := &Result{Model: m, Domain: d, Scores: make([]Scores, 10000)}
	r.complete(newUncertainty([][]float64{make([]float64, m.layout().size())}, nil), must(m.meshes(d)))
	return r
}

func until(p *pointpattern.Pattern, end float64) *pointpattern.Pattern {
	d := p.Domain()
	d.Time = pointpattern.Interval{End: end}
	seen, _, _ := pointpattern.Clip(d, p.Points())
	return seen
}

func TestScoresOfFittedReplicates(t *testing.T) {
	r := designFit()
	for i, p := range designData()[:5] {
		s := must(r.ScoresOf(p))
		if !floats.EqualApprox(s.Values, r.Scores[i].Values, 1e-3) || !floats.EqualApprox(slices.Concat(s.Covariance...), slices.Concat(r.Scores[i].Covariance...), 1e-4) {
			t.Errorf("replicate %d: %v, but the fit has %v", i, s, r.Scores[i])
		}
		logFactorial, _ := math.Lgamma(float64(p.Len()) + 1)
		near(t, "predictive density", must(r.LogPredictive(t.Context(), p)), must(r.Model.LogLikelihood(p))+logFactorial, 1e-9)
	}
}

func TestScoresAreCalibrated(t *testing.T) {
	m, rng := design(60), variate.Stream(1)
	r := known(m, unitDomain)
	squares := make([]float64, size(150, 30))
	for i := range squares {
		truth := must(m.SimulateLatent(rng, unitDomain))
		s := must(r.ScoresOf(truth.Pattern))
		factor, gap := denseOf(s.Covariance, 5), floats.SubTo(make([]float64, 5), truth.Scores, s.Values)
		factor.cholesky()
		factor.forward(gap)
		squares[i] = dot(gap, gap)
	}
	mctest.Mean(t, "Mahalanobis distance", squares, 5)
}

func TestForecastAgainstQuadrature(t *testing.T) {
	m := tilted(10)
	seen := until(simulate(m, unitDomain, 1, 3)[0], 0.4)
	f := must(known(m, unitDomain).Forecast(seen))
	rest := func(w []float64) float64 { return math.Exp(m.Tau+w[0]) * tilt(w[1], 0.4, 1) * tilt(w[2], 0, 1) }
	_, mean := exactly(m, seen, rest)
	_, square := exactly(m, seen, func(w []float64) float64 { return rest(w) * rest(w) })
	count := must(f.PredictCount(pointpattern.Domain{}, 0.9))
	// The draws are worth about 3000 independent ones.
	mctest.Near(t, "mean count", count.Value, math.Sqrt((square-mean*mean)/3000), mean)
	near(t, "SD of the count", count.SD/math.Sqrt(mean+square-mean*mean), 1, 0.12)

	at := pointpattern.Point{X: 0.9, Y: 0.5, T: 0.7}
	_, intensity := exactly(m, seen, func(w []float64) float64 { return math.Exp(m.Tau + w[0] + 0.2*w[1] + 0.4*w[2]) })
	band := must(f.IntensityBand(at, 0.8))
	mctest.Near(t, "intensity", f.Intensity(at), band.SD/math.Sqrt(3000), intensity)
	_, inside := exactly(m, seen, func(w []float64) float64 {
		if v := math.Exp(m.Tau + w[0] + 0.2*w[1] + 0.4*w[2]); v >= band.Lower && v <= band.Upper {
			return 1
		}
		return 0
	})
	near(t, "probability in the band", inside, 0.8, 0.04)
	if at.T = 0.3; f.Intensity(at) != 0 {
		t.Error("the forecast is not zero in the past")
	}
	rng, sizes := variate.Stream(1), make([]float64, size(2000, 300))
	for i := range sizes {
		sizes[i] = float64(must(f.Simulate(rng)).Len())
	}
	mctest.Mean(t, "simulated count", sizes, count.Value)
}

func TestPredictCount(t *testing.T) {
	r := designFit()
	whole := must(r.PredictCount(pointpattern.Domain{}, 0.9))
	near(t, "mean count", whole.Value/meanCount(r.Model), 1, 5e-3)
	rng, sizes := variate.Stream(1), make([]float64, size(2000, 300))
	for i := range sizes {
		sizes[i] = float64(must(r.Simulate(rng)).Len())
	}
	slices.Sort(sizes)
	mctest.Near(t, "share in the interval", stat.CDF(whole.Upper, stat.Empirical, sizes, nil)-stat.CDF(whole.Lower-1, stat.Empirical, sizes, nil),
		math.Sqrt(0.09/float64(len(sizes))+0.09/scoreDraws), 0.91)

	// Two boxes that overhang the window, and two intervals, make up the whole.
	var sum float64
	for _, w := range []*pointpattern.Window{must(pointpattern.NewRect(-1, -1, 0.37, 2)), must(pointpattern.NewRect(0.37, -1, 2, 2)), must(pointpattern.NewRect(5, 5, 6, 6))} {
		for _, in := range []pointpattern.Interval{{End: 0.45}, {Start: 0.45, End: 1}} {
			sum += must(r.PredictCount(pointpattern.Domain{Space: w, Time: in}, 0.9)).Value
		}
	}
	near(t, "sum of the parts", sum/whole.Value, 1, 1e-3)
}

func TestCircleWraps(t *testing.T) {
	data := simulate(design(30), holedDomain, 20, 1)
	r := must(Fit(t.Context(), data, small))
	count := func(from, to float64) float64 {
		return must(r.PredictCount(pointpattern.Domain{Time: pointpattern.Interval{Start: from, End: to}}, 0.9)).Value
	}
	near(t, "count over midnight", count(0.8, 1.3)/(count(0.8, 1)+count(0, 0.3)), 1, 1e-3)
	d := holedDomain
	d.Time = pointpattern.Interval{Start: 0.25, End: 0.5}
	if f := must(r.Forecast(must(pointpattern.New(d, nil)))); f.Domain.Time != (pointpattern.Interval{Start: 0.5, End: 1.25}) {
		t.Errorf("the rest is %v", f.Domain.Time)
	}
}

// The band's standard error against finite differences of the intensity.
func TestIntensityBand(t *testing.T) {
	r, at := designFit(), pointpattern.Point{X: 0.3, Y: 0.8, T: 0.2}
	u, theta := r.core.uncertainty, r.Model.flatten()
	changes, effects := u.changes.transpose(), make([]float64, u.changes.cols)
	for j := range effects {
		moved := floats.AddScaledTo(make([]float64, len(theta)), theta, 1e-6, changes.row(j))
		effects[j] = (r.Model.with(r.Model.layout(), moved).Intensity(at) - r.Intensity(at)) / 1e-6
	}
	band := must(r.IntensityBand(at, 0.95))
	near(t, "standard error", band.SD/linearization{u, effects}.sd(), 1, 1e-4)
	near(t, "upper end", math.Log(band.Upper/band.Value)/(band.SD/band.Value), 1.972, 1e-3)
}

func TestConcurrentReads(t *testing.T) {
	r := must(Fit(t.Context(), designData()[:10], small))
	var (
		wg     sync.WaitGroup
		counts [4]float64
	)
	for i := range counts {
		wg.Go(func() {
			counts[i] = must(r.LogPredictive(t.Context(), designData()[20])) + must(must(r.Forecast(until(designData()[20], 0.5))).PredictCount(pointpattern.Domain{}, 0.9)).Value
		})
	}
	wg.Wait()
	if slices.Min(counts[:]) != slices.Max(counts[:]) {
		t.Errorf("answers differ: %v", counts)
	}
}

func TestQueryRefusals(t *testing.T) {
	r, whole := designFit(), designData()[0]
	f := must(r.Forecast(until(whole, 0.5)))
	wide := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 2, 1)), Time: unitDomain.Time}
	var (
		none    *Result
		missing context.Context
	)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct{ err, kind error }{
		"level":        {second(r.IntensityBand(pointpattern.Point{}, 95)), coxpp.ErrSettings},
		"NaN":          {second(r.IntensityBand(pointpattern.Point{T: math.NaN()}, 0.9)), coxpp.ErrSettings},
		"component":    {second(r.TimeComponentBand(2, 0.5, 0.9)), coxpp.ErrSettings},
		"time":         {second(r.TimeMeanBand(2, 0.9)), coxpp.ErrSettings},
		"place":        {second(r.SpaceMeanBand(r2.Vec{X: 2}, 0.9)), coxpp.ErrSettings},
		"replicate":    {second(r.LatentIntensity(200)), coxpp.ErrSettings},
		"nil pattern":  {second(r.LogPredictive(t.Context(), nil)), coxpp.ErrData},
		"cancelled":    {second(r.LogPredictive(cancelled, whole)), context.Canceled},
		"nil context":  {second(r.LogPredictive(missing, whole)), coxpp.ErrSettings},
		"wide pattern": {second(r.ScoresOf(must(pointpattern.New(wide, nil)))), coxpp.ErrData},
		"no time":      {second(r.ScoresOf(must(whole.Spatial()))), coxpp.ErrData},
		"long region":  {second(r.PredictCount(pointpattern.Domain{Time: pointpattern.Interval{End: 2}}, 0.9)), coxpp.ErrData},
		"nothing left": {second(r.Forecast(whole)), coxpp.ErrData},
		"the past":     {second(f.PredictCount(unitDomain, 0.9)), coxpp.ErrSettings},
		"generator":    {second(f.Simulate(nil)), coxpp.ErrSettings},
		"nil result":   {second(none.PredictCount(unitDomain, 0.9)), coxpp.ErrSettings},
		"zero result":  {new(Result).Save(nil), coxpp.ErrSettings},
	} {
		if !errors.Is(c.err, c.kind) {
			t.Errorf("%s: got %v", name, c.err)
		}
	}
}
