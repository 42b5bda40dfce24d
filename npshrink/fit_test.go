package npshrink

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func warns(r *Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

func scatter(d domain, n int, draw func(rng *rand.Rand) point) *pointpattern.Pattern {
	points, rng := make([]point, n), variate.Stream(5)
	for i := range points {
		points[i] = draw(rng)
	}
	return must(pointpattern.New(d, points))
}

// quick is a run long enough to find the posterior of an easy pattern.
var quick = Settings{Chains: 2, Warmup: 150, Draws: 60}

func TestNoEventsAndOne(t *testing.T) {
	for _, d := range []domain{holed(), interval(2, 5), ring(24)} {
		at := d.Sample(variate.Stream(1))
		none := fit(t, times(d), brief(Settings{}))
		near(t, "intensity with no events", none.Intensity(at), 1/d.Measure(), 1e-12)
		if !warns(none, "no events") {
			t.Errorf("no events: warnings %q", none.Warnings)
		}
		one := fit(t, must(pointpattern.New(d, []point{at})), brief(Settings{}))
		if got := one.Intensity(at) * d.Measure(); !(got > 2 && scalar.Finite(got)) || !warns(one, "say little") {
			t.Errorf("one event: relative intensity %g at it, warnings %q", got, one.Warnings)
		}
	}
}

func TestAllAtOnePlace(t *testing.T) {
	for _, d := range []domain{rect(0, 0, 1, 1), interval(0, 1), ring(1)} {
		at := point{X: 0.3, Y: 0.3, T: 0.3}
		r := fit(t, scatter(d, 40, func(*rand.Rand) point { return at }), quick)
		about := interval(0.25, 0.35)
		if d.Space != nil {
			about = rect(0.25, 0.25, 0.35, 0.35)
		}
		if got := must(r.ExpectedCount(about, 0.9)).Value; got < 36 || !warns(r, "lower bound") {
			t.Errorf("%v: %g of 41 events are expected nearby, warnings %q", d, got, r.Warnings)
		}
		near(t, "bound", r.Settings.MinBandwidth, 0.01, 1e-9)
	}
}

func TestRoundedValues(t *testing.T) {
	// Whole hours about a peak at midnight, with a standard deviation of 2.
	d := ring(24)
	r := fit(t, scatter(d, 300, func(rng *rand.Rand) point { return point{T: d.Time.Wrap(math.Round(2 * rng.NormFloat64()))} }), quick)
	near(t, "bound", r.Settings.MinBandwidth, 0.5, 0.01)
	for _, hour := range []float64{23.5, 0, 0.5, 24, -0.5} {
		near(t, "density", r.Density(point{T: hour}), normalDensity(math.Remainder(hour, 24), 4), 0.15)
	}
}

func TestResolution(t *testing.T) {
	rng, exact := variate.Stream(1), make([]site, 500)
	for i := range exact {
		exact[i] = site{rng.Float64(), rng.Float64()}
	}
	if got := resolution(exact, 1); got != finestScale {
		t.Errorf("with no ties the bound is %g", got)
	}
	if got := resolution(append(exact, exact[0]), 1); got > 0.002 {
		t.Errorf("one duplicate raises the bound to %g", got)
	}
	for i, p := range exact {
		exact[i] = site{math.Round(20*p.x) / 20, math.Round(20*p.y) / 20}
	}
	near(t, "bound on a lattice", resolution(exact, 1), 0.025, 1e-9)
}

func TestEventsOnTheBoundary(t *testing.T) {
	d := holed()
	r := fit(t, scatter(d, 30, func(rng *rand.Rand) point { return point{X: 4 * float64(rng.IntN(2)), Y: 2 * rng.Float64()} }), brief(Settings{Mass: float64(sized(1, 0))}))
	edges := must(r.ExpectedCount(rect(-1, 0, 0.5, 3), 0.9)).Value + must(r.ExpectedCount(rect(3.5, 0, 5, 3), 0.9)).Value
	near(t, "sum over three strips", edges+must(r.ExpectedCount(rect(0.5, 0, 3.5, 3), 0.9)).Value, 31, 1e-6)
	if y := must(r.Simulate(variate.Stream(1))); y.Len() == 0 || edges < 31.0/4 || !(r.Intensity(point{X: 4, Y: 1}) > r.Intensity(point{X: 3, Y: 1})) {
		t.Errorf("%g events are expected by the edges, and %d were simulated", edges, y.Len())
	}
}

func TestClusterInAnEmptyWindow(t *testing.T) {
	// A cluster 5 m wide, in 100 km of UTM coordinates.
	const x, y, sd = 512345.0, 4456789.0, 5.0
	r := fit(t, scatter(rect(5e5, 44e5, 6e5, 45e5), 200, func(rng *rand.Rand) point {
		return point{X: x + sd*rng.NormFloat64(), Y: y + sd*rng.NormFloat64()}
	}), quick)
	near(t, "peak", r.Density(point{X: x, Y: y}), 1/(2*math.Pi*sd*sd), 0.3)
	near(t, "count nearby", must(r.ExpectedCount(rect(x-25, y-25, x+25, y+25), 0.9)).Value, 200, 0.02)
}

func TestShiftAndScale(t *testing.T) {
	for _, d := range []domain{rect(0, 0, 2, 1), interval(0, 2), ring(2)} {
		p, at := clustered(d, 50), point{X: 0.7, Y: 0.4, T: 0.7}
		want := fit(t, p, brief(Settings{})).Intensity(at)
		for _, c := range []struct{ shift, scale float64 }{{1e7, 1}, {0, 1e-6}, {0, 1e6}} {
			move := func(q point) point {
				return point{X: c.shift + c.scale*q.X, Y: c.shift + c.scale*q.Y, T: c.shift + c.scale*q.T}
			}
			points, far, moved := p.Points(), move(point{X: 2, Y: 1, T: 2}), d
			for i, q := range points {
				points[i] = move(q)
			}
			if d.Space != nil {
				moved = rect(c.shift, c.shift, far.X, far.Y)
			} else {
				moved.Time.Start, moved.Time.End = c.shift, far.T
			}
			got := fit(t, must(pointpattern.New(moved, points)), brief(Settings{})).Intensity(move(at))
			near(t, "intensity in "+moved.String(), got*moved.Measure(), want*d.Measure(), 1e-4)
		}
	}
}

// answers returns the answer to each kind of query.
func answers(ctx context.Context, r *Result) ([]float64, error) {
	d := r.Domain
	at, region := d.Sample(variate.Stream(1)), interval(d.Time.Start, d.Time.Start+d.Time.Length()/3)
	if d.Space != nil {
		b := d.Space.Bounds()
		region = rect(b.Min.X, b.Min.Y, b.Center().X, b.Max.Y)
	}
	band, err1 := r.IntensityBand(at, 0.9)
	count, err2 := r.PredictCount(region, 0.9)
	above, err3 := r.Exceedance(at, r.Intensity(at))
	logPredictive, err4 := 0.0, error(nil)
	if f, err := r.Forecast(1); err == nil {
		var density LogDensity
		density, err4 = f.LogDensity(ctx, must(pointpattern.New(d, []point{at})), 4)
		logPredictive = density.Pattern
	}
	y, err5 := r.Simulate(variate.Stream(2))
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return nil, err
	}
	return []float64{r.Intensity(at), band.SD, band.Upper, count.Value, count.SD, above, logPredictive, float64(y.Len())}, nil
}

func TestCoresAndConcurrentReads(t *testing.T) {
	p, s := clustered(rect(0, 0, 2, 1), 30), brief(Settings{Mass: 1})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := must(answers(t.Context(), fit(t, p, s)))
	runtime.GOMAXPROCS(3)
	r := fit(t, p, s)
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			if got, err := answers(t.Context(), r); err != nil || !slices.Equal(got, want) {
				t.Errorf("answers %v (%v), and on one core %v", got, err, want)
			}
		})
	}
	wg.Wait()
}

func TestCancel(t *testing.T) {
	p := clustered(rect(0, 0, 1, 1), 50)
	ctx, cancel := context.WithCancel(t.Context())
	_, errFit := Fit(ctx, p, Settings{Warmup: 1e6, Progress: func(coxpp.Progress) { cancel() }})
	r := fit(t, p, brief(Settings{}))
	_, errGrid := r.IntensityBandGrid(ctx, 9, 9, 0.9)
	_, errPredictive := r.LogPredictive(ctx, p)
	for i, err := range []error{errFit, errGrid, errPredictive} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d returned %v", i, err)
		}
	}
}

func TestEverySettingMatters(t *testing.T) {
	p, calls := clustered(interval(0, 1), 30), 0
	changes := map[string]func(*Settings){
		"Kernel":       func(s *Settings) { s.Kernel = Gaussian{Spread: 1} },
		"Base":         func(s *Settings) { s.Base = ramp() },
		"Mass":         func(s *Settings) { s.Mass = 2 },
		"Prior":        func(s *Settings) { s.Prior.Scale = 2 },
		"Exposure":     func(s *Settings) { s.Exposure = 2 },
		"MinBandwidth": func(s *Settings) { s.MinBandwidth = 0.2 },
		"Chains":       func(s *Settings) { s.Chains++ },
		"Warmup":       func(s *Settings) { s.Warmup++ },
		"Draws":        func(s *Settings) { s.Draws++ },
		"MaxDraws":     func(s *Settings) { s.MaxDraws = 60 },
		"Seed":         func(s *Settings) { s.Seed++ },
		"Progress":     func(s *Settings) { s.Progress = func(coxpp.Progress) { calls++ } },
	}
	usual := fit(t, p, brief(Settings{}))
	for field := range reflect.TypeFor[Settings]().Fields() {
		s := brief(Settings{})
		calls = 0
		if changes[field.Name](&s); fit(t, p, s).Intensity(p.At(0)) == usual.Intensity(p.At(0)) && calls == 0 {
			t.Errorf("%s changes nothing", field.Name)
		}
	}
	if again := fit(t, p, usual.Settings); again.Intensity(p.At(0)) != usual.Intensity(p.At(0)) {
		t.Error("the resolved settings give another fit")
	}
	if usual.Converged || !warns(usual, "Monte Carlo error") {
		t.Errorf("a brief run has the warnings %q", usual.Warnings)
	}
}

func TestWhatIsLearned(t *testing.T) {
	p := clustered(rect(0, 0, 1, 1), 10)
	for want, k := range map[string]Kernel{
		"total mass bandwidth spread clusters": &Gaussian{},
		"total mass bandwidth clusters":        Gaussian{OneScale: true},
		"total mass clusters":                  Gaussian{Bandwidth: 0.1},
	} {
		if got := strings.Join(fit(t, p, brief(Settings{Kernel: k})).Draws.Names(), " "); got != want {
			t.Errorf("%+v: the parameters are %s, want %s", k, got, want)
		}
	}
}
