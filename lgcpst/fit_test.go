package lgcpst

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// small is quick, and leaves the smoothing to the data.
var small = Settings{TimeComponents: 1, SpaceComponents: 1, TimeSplines: 6, SpaceSplines: 5}

var (
	designData = sync.OnceValue(func() []*pointpattern.Pattern { return simulate(design(30), unitDomain, 200, 7) })
	designFit  = sync.OnceValue(func() *Result { return must(Fit(context.Background(), designData(), given)) })
)

func warned(r *Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

// sound checks what every fit promises.
func sound(t *testing.T, r *Result) {
	t.Helper()
	if !r.Converged || !slices.IsSorted(r.Objective) || !finite(r.Objective...) || r.Model.Validate() != nil {
		t.Errorf("objective %v of\n%v", r.Objective, r)
	}
	for _, p := range r.Parameters {
		if !(p.Lower <= p.Value && p.Value <= p.Upper && finite(p.Lower, p.Upper, p.SD)) {
			t.Errorf("%v", p)
		}
	}
}

func TestFitRecoversDesign(t *testing.T) {
	r, truth := designFit(), design(30)
	sound(t, r)
	mctest.Near(t, "tau", r.Model.Tau, r.Parameters[0].SD, truth.Tau)
	for i, row := range truth.Covariance {
		mctest.Near(t, r.Parameters[1+i].Name, r.Model.Covariance[i][i], r.Parameters[1+i].SD, row[i])
	}
	errors, _ := distances(r.Model)
	for k, e := range errors {
		near(t, fmt.Sprint("error of function ", k), e, 0, 0.33)
	}
	// The standard errors of τ and var(U1) over many data sets.
	near(t, "SE of tau", r.Parameters[0].SD, 0.026, 0.007)
	near(t, "SE of var(U1)", r.Parameters[2].SD, 0.028, 0.012)
	near(t, "share of V1", r.Explained[3], 0.36/0.9125, 0.12)
}

// Objective (7), from the public likelihood and roughness by finite differences.
func TestObjectiveIsEquation7(t *testing.T) {
	const replicates = 20
	r := must(Fit(t.Context(), designData()[:replicates], given))
	var logLik, roughness float64
	for _, p := range designData()[:replicates] {
		logLik += must(r.Model.LogLikelihood(p))
	}
	const h, n = 1e-4, 100
	for _, x := range midpoints(n) {
		for _, c := range append([]Curve{r.Model.TimeMean}, r.Model.TimeComponents...) {
			roughness += math.Pow((c.At(x+h)-2*c.At(x)+c.At(x-h))/(h*h), 2) / n
		}
		for _, y := range midpoints(n) {
			for _, s := range append([]Surface{r.Model.SpaceMean}, r.Model.SpaceComponents...) {
				f := func(i, j float64) float64 { return s.At(r2.Vec{X: x + i*h, Y: y + j*h}) / (h * h) }
				xx, yy, xy := f(1, 0)-2*f(0, 0)+f(-1, 0), f(0, 1)-2*f(0, 0)+f(0, -1), (f(1, 1)-f(1, -1)-f(-1, 1)+f(-1, -1))/4
				roughness += (xx*xx + 2*xy*xy + yy*yy) / (n * n)
			}
		}
	}
	near(t, "log-likelihood", r.LogLikelihood/replicates, logLik/replicates, 2e-3)
	near(t, "objective", r.Objective[len(r.Objective)-1], r.LogLikelihood/replicates-1e-5*roughness, 2e-3)
}

func TestConstraintsOnHoledWindow(t *testing.T) {
	s := Settings{TimeComponents: 2, SpaceComponents: 2, TimeSplines: 8, SpaceSplines: 6}
	r := must(Fit(t.Context(), simulate(design(40), holedDomain, size(60, 30), 1), s))
	sound(t, r)
	times := make([]node, 500)
	for i, x := range midpoints(len(times)) {
		times[i] = node{At: r2.Vec{X: x}, Weight: 1.0 / 500}
	}
	l, cov := r.Model.layout(), r.Model.Covariance
	for a, nodes := range [2][]node{times, must(holedDomain.Space.Quadrature(40, 40, 3))} {
		mean := func(ks ...int) float64 {
			var sum, total float64
			for _, n := range nodes {
				product := n.Weight
				for _, k := range ks {
					product *= r.Model.family(a).value(r.Model.functions(a)[k], n.At)
				}
				sum, total = sum+product, total+n.Weight
			}
			return sum / total
		}
		for k := range 3 {
			near(t, "mean", mean(k), 0, 1e-4)
		}
		near(t, "mean square", mean(1, 1), 1, 1e-4)
		near(t, "mean square", mean(2, 2), 1, 1e-4)
		near(t, "mean product", mean(1, 2), 0, 1e-4)
		if i := l.first(a); cov[i][i] < cov[i+1][i+1] || cov[i][i+1] != 0 || mean(1, 1, 1) < -1e-3 || mean(2, 2, 2) < -1e-3 {
			t.Errorf("%s: wrong order, correlation or sign in %v", axisNames[a], cov)
		}
	}
	near(t, "μ a period on", r.Model.TimeMean.At(1-1e-9), r.Model.TimeMean.At(1e-9), 1e-7)
	if in, hole := r.Intensity(pointpattern.Point{X: 0.8, Y: 0.5}), r.Intensity(pointpattern.Point{X: 0.43, Y: 0.4}); !(in > 0) || hole != 0 {
		t.Errorf("intensity %g inside and %g in the hole", in, hole)
	}
}

// Theorem 5 predicts how the estimate moves when the smoothing rises by a fifth.
func TestSmoothingBias(t *testing.T) {
	r, s := designFit(), given
	s.Smoothing = Smoothing{1.2e-5, 1.2e-5, 1.2e-5, 1.2e-5}
	before, after, bias := r.Model.flatten(), must(Fit(t.Context(), designData(), s)).Model.flatten(), r.SmoothingBias.flatten()
	var miss, moved float64
	for i := range bias {
		miss, moved = miss+math.Pow(after[i]-before[i]-0.2*bias[i], 2), moved+math.Pow(after[i]-before[i], 2)
	}
	near(t, "relative error of the predicted move", math.Sqrt(miss/moved), 0, 0.3)
}

func TestPlugInOverstatesTau(t *testing.T) {
	data, s := simulate(design(10), unitDomain, size(200, 40), 1), given
	corrected := must(Fit(t.Context(), data, s))
	s.PlugIn, s.Tolerance = true, 1e-6
	r := must(Fit(t.Context(), data, s))
	near(t, "excess of tau", r.Model.Tau-corrected.Model.Tau, 0.12, 0.05)
	if slices.IsSorted(r.Objective) || !r.Converged || !warned(r, "plug-in") {
		t.Errorf("objective %v of\n%v", r.Objective, r)
	}
}

func TestBootstrapAgreesWithInformation(t *testing.T) {
	data, s := designData()[:size(200, 50)], small
	s.Smoothing = given.Smoothing
	plain := must(Fit(t.Context(), data, s))
	s.Bootstrap = size(60, 20)
	boot := must(Fit(t.Context(), data, s))
	tolerance := mctest.Z/math.Sqrt(2*float64(s.Bootstrap)) + 0.15
	for i, p := range boot.Parameters {
		near(t, "log ratio for "+p.Name, math.Log(p.SD/plain.Parameters[i].SD), 0, tolerance)
	}
	near(t, "log ratio for μ", math.Log(must(boot.TimeMeanBand(0.5, 0.9)).SD/must(plain.TimeMeanBand(0.5, 0.9)).SD), 0, tolerance)
	near(t, "log ratio for ψ1", math.Log(must(boot.SpaceComponentBand(0, r2.Vec{X: 0.5, Y: 0.5}, 0.9)).SD/must(plain.SpaceComponentBand(0, r2.Vec{X: 0.5, Y: 0.5}, 0.9)).SD), 0, tolerance+0.2)
}

func TestChoosesComponents(t *testing.T) {
	m := design(40)
	m.SpaceComponents, m.Covariance = nil, denseOf(m.Covariance[:3], 3).slices()
	data, s := simulate(m, unitDomain, size(150, 80), 1), Settings{TimeSplines: 8, SpaceSplines: 5}
	r := must(Fit(t.Context(), data, s))
	sound(t, r)
	if r.Settings.TimeComponents != 2 || r.Settings.SpaceComponents != NoComponents {
		t.Errorf("chose %+v", r.Settings)
	}
	near(t, "tau from the resolved settings", must(Fit(t.Context(), data, r.Settings)).Model.Tau, r.Model.Tau, 1e-3)
	if r := must(Fit(t.Context(), data[:3], s)); len(r.Model.Covariance) != 1 || !warned(r, "3 replicates") {
		t.Errorf("three replicates gave\n%v", r)
	}
}

func TestFires(t *testing.T) {
	s := Settings{SpaceSplines: size(0, 5), TimeSplines: size(0, 8)}
	r := must(Fit(t.Context(), dataset.Fires()[:size(10, 4)], s))
	sound(t, r)
	for i, p := range dataset.Fires()[:2] {
		// The fitted intensity of a year must account for its fires.
		f, total := must(r.LatentIntensity(i)), 0.0
		for _, n := range must(r.Domain.Space.Quadrature(16, 16, 2)) {
			for _, at := range midpoints(24) {
				total += n.Weight / 24 * f(pointpattern.Point{X: n.At.X, Y: n.At.Y, T: at})
			}
		}
		near(t, "fires in "+r.Names[i], total/float64(p.Len()), 1, 0.04)
	}
}

func mapped(replicates []*pointpattern.Pattern, d pointpattern.Domain, f func(pointpattern.Point) pointpattern.Point) []*pointpattern.Pattern {
	var out []*pointpattern.Pattern
	for _, p := range replicates {
		points := p.Points()
		for i := range points {
			points[i] = f(points[i])
		}
		out = append(out, must(pointpattern.New(d, points)))
	}
	return out
}

func TestUnitsOrderAndCores(t *testing.T) {
	data := simulate(design(30), holedDomain, 30, 1)
	r := must(Fit(t.Context(), data, small))
	at := pointpattern.Point{X: 0.7, Y: 0.6, T: 0.3}
	for _, c := range [][2]float64{{1e7, 1}, {0, 1e-6}, {0, 1e6}} {
		shift, scale := c[0], c[1]
		move := func(p pointpattern.Point) pointpattern.Point {
			return pointpattern.Point{X: shift + scale*p.X, Y: shift + scale*p.Y, T: shift + scale*p.T}
		}
		d := pointpattern.Domain{
			Space: must(holedDomain.Space.Rescale(r2.Vec{X: -shift, Y: -shift}, 1/scale)),
			Time:  pointpattern.Interval{Start: shift, End: shift + scale, Periodic: true},
		}
		moved := must(Fit(t.Context(), mapped(data, d, move), small))
		near(t, fmt.Sprint("tau under ", c), moved.Model.Tau+3*math.Log(scale), r.Model.Tau, 1e-5)
		for i, p := range r.Parameters[1:] {
			near(t, fmt.Sprint(p.Name, " under ", c), moved.Parameters[1+i].Upper, p.Upper, 1e-3)
		}
		near(t, fmt.Sprint("intensity under ", c), moved.Intensity(move(at))*scale*scale*scale/r.Intensity(at), 1, 1e-5)
	}

	reversed := slices.Clone(data)
	slices.Reverse(reversed)
	for i, p := range must(Fit(t.Context(), reversed, small)).Parameters {
		near(t, p.Name+" in reverse", p.Upper, r.Parameters[i].Upper, 1e-6)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 5} {
		runtime.GOMAXPROCS(cores)
		if again := must(Fit(t.Context(), data, small)); !reflect.DeepEqual(again.Model, r.Model) || !slices.Equal(again.Parameters, r.Parameters) {
			t.Errorf("%d cores give another answer", cores)
		}
	}
}

func TestAwkwardData(t *testing.T) {
	base := simulate(design(30), unitDomain, 40, 1)
	empty := must(pointpattern.New(unitDomain, nil))
	flat := make([]*pointpattern.Pattern, 40)
	for i := range flat {
		// The same events each time: less variation than Poisson noise.
		flat[i] = must(pointpattern.SimulatePoisson(variate.Stream(1), unitDomain, 50))
	}
	for name, c := range map[string]struct {
		data    []*pointpattern.Pattern
		warning string
	}{
		"empty replicates": {append(slices.Repeat([]*pointpattern.Pattern{empty}, 10), base...), "fewer than"},
		"quiet night": {mapped(base, unitDomain, func(p pointpattern.Point) pointpattern.Point {
			return pointpattern.Point{X: p.X, Y: p.Y, T: 0.5 + 0.4*p.T}
		}), "in time has next to no events"},
		"empty district": {mapped(base, unitDomain, func(p pointpattern.Point) pointpattern.Point {
			return pointpattern.Point{X: 0.4 * p.X, Y: 0.6 * p.Y, T: p.T}
		}), "in space has next to no events"},
		"no variation": {flat, "var(Z) is zero"},
		"stations":     {stations(size(100, 20)), "finer than the splines"},
	} {
		t.Run(name, func(t *testing.T) {
			r := must(Fit(t.Context(), c.data, Settings{TimeComponents: 1, SpaceComponents: 1, TimeSplines: 10, SpaceSplines: size(9, 6)}))
			sound(t, r)
			var mean float64
			for _, p := range c.data {
				mean += float64(p.Len()) / float64(len(c.data))
			}
			count := must(r.PredictCount(pointpattern.Domain{}, 0.95))
			if !warned(r, c.warning) || math.Abs(count.Value/mean-1) > 0.25 && !warned(r, "far from normal") {
				t.Errorf("mean count %g, predicted %v, by\n%v", mean, count, r)
			}
		})
	}
}

// Without shrinkage the paper's objective runs away on events at a few places.
func TestShrinkageStopsRunaway(t *testing.T) {
	data := stations(size(60, 30))
	s := Settings{TimeComponents: NoComponents, SpaceComponents: 1, TimeSplines: 5, SpaceSplines: 7, Smoothing: Smoothing{1e-4, 1e-4, 1e-4, 1e-4}}
	r := must(Fit(t.Context(), data, s))
	sound(t, r)
	near(t, "mean count", must(r.PredictCount(pointpattern.Domain{}, 0.9)).Value, 64, 20)
	if r.Settings.Shrinkage.Space <= 0 || r.Settings.Shrinkage.Time != 0 || !warned(r, "shrunk") || designFit().Settings.Shrinkage != (Shrinkage{}) {
		t.Errorf("shrinkage %+v here, and %+v on the design", r.Settings.Shrinkage, designFit().Settings.Shrinkage)
	}
	s.Shrinkage.Space = NoShrinkage
	if _, err := Fit(t.Context(), data, s); !errors.Is(err, coxpp.ErrData) || !strings.Contains(err.Error(), "keep growing") {
		t.Errorf("without shrinkage: got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	data := designData()[:12]
	empty := must(pointpattern.New(unitDomain, nil))
	for name, c := range map[string]struct {
		data []*pointpattern.Pattern
		s    Settings
		kind error
		text string
	}{
		"none":            {nil, small, coxpp.ErrData, ""},
		"nil":             {[]*pointpattern.Pattern{data[0], nil}, small, coxpp.ErrData, ""},
		"one":             {data[:1], small, coxpp.ErrData, "at least 2"},
		"all empty":       {[]*pointpattern.Pattern{empty, empty}, small, coxpp.ErrData, "empty"},
		"unequal":         {[]*pointpattern.Pattern{data[0], must(pointpattern.New(holedDomain, nil))}, small, coxpp.ErrData, "domain"},
		"no time":         {[]*pointpattern.Pattern{dataset.Redwood(), dataset.Redwood()}, small, coxpp.ErrData, "needs both"},
		"past the basis":  {data, Settings{TimeComponents: 4, TimeSplines: 4}, coxpp.ErrSettings, "holds only 3"},
		"past the sample": {data[:4], Settings{TimeComponents: 2, SpaceComponents: 1}, coxpp.ErrSettings, "at least 5 replicates"},
		"components":      {data, Settings{SpaceComponents: -2}, coxpp.ErrSettings, "-2"},
		"time splines":    {data, Settings{TimeSplines: 3}, coxpp.ErrSettings, "TimeSplines"},
		"space splines":   {data, Settings{SpaceSplines: 100}, coxpp.ErrSettings, "SpaceSplines"},
		"smoothing":       {data, Settings{Smoothing: Smoothing{SpaceMean: math.NaN()}}, coxpp.ErrSettings, "Smoothing"},
		"shrinkage":       {data, Settings{Shrinkage: Shrinkage{Time: -2}}, coxpp.ErrSettings, "Shrinkage"},
		"plug-in":         {data, Settings{PlugIn: true, Shrinkage: Shrinkage{Time: 1}, TimeComponents: 1, TimeSplines: 4, SpaceSplines: 4}, coxpp.ErrSettings, "PlugIn"},
		"bootstrap":       {data, Settings{Bootstrap: 1}, coxpp.ErrSettings, "Bootstrap"},
		"iterations":      {data, Settings{MaxIterations: -1}, coxpp.ErrSettings, "MaxIterations"},
		"tolerance":       {data, Settings{Tolerance: math.NaN()}, coxpp.ErrSettings, "Tolerance"},
	} {
		if _, err := Fit(t.Context(), c.data, c.s); !errors.Is(err, c.kind) || !strings.HasPrefix(err.Error(), "lgcpst: ") || !strings.Contains(err.Error(), c.text) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEverySettingMatters(t *testing.T) {
	data, base := designData()[:25], Settings{TimeComponents: 1, SpaceComponents: 1, TimeSplines: 5, SpaceSplines: 4, Smoothing: given.Smoothing}
	reference, calls := must(Fit(t.Context(), data, base)), 0
	changes := map[string][]func(*Settings){
		"TimeComponents":  {func(s *Settings) { s.TimeComponents = 2 }},
		"SpaceComponents": {func(s *Settings) { s.SpaceComponents = NoComponents }},
		"TimeSplines":     {func(s *Settings) { s.TimeSplines++ }},
		"SpaceSplines":    {func(s *Settings) { s.SpaceSplines++ }},
		"Smoothing": {
			func(s *Settings) { s.Smoothing.TimeMean = 1e-3 }, func(s *Settings) { s.Smoothing.TimeComponents = 1e-3 },
			func(s *Settings) { s.Smoothing.SpaceMean = 1e-3 }, func(s *Settings) { s.Smoothing.SpaceComponents = 1e-3 },
		},
		"Shrinkage":     {func(s *Settings) { s.Shrinkage.Time = 1 }, func(s *Settings) { s.Shrinkage.Space = 1 }},
		"PlugIn":        {func(s *Settings) { s.PlugIn = true }},
		"Bootstrap":     {func(s *Settings) { s.Bootstrap = 20 }},
		"MaxIterations": {func(s *Settings) { s.MaxIterations = 1 }},
		"Tolerance":     {func(s *Settings) { s.Tolerance = 0.01 }},
		"Seed":          {func(s *Settings) { s.Seed = 1 }},
		"Progress":      {func(s *Settings) { s.Progress = func(coxpp.Progress) { calls++ } }},
	}
	for field := range reflect.TypeFor[Settings]().Fields() {
		if changes[field.Name] == nil {
			t.Errorf("%s is not tested", field.Name)
		}
		for i, change := range changes[field.Name] {
			s := base
			change(&s)
			calls = 0
			r := must(Fit(t.Context(), data, s))
			if slices.Equal(r.Parameters, reference.Parameters) && calls == 0 {
				t.Errorf("change %d to %s does nothing", i, field.Name)
			}
			if s.MaxIterations == 1 && (r.Converged || len(r.Objective) != 2 || !warned(r, "did not converge")) {
				t.Errorf("one iteration gave\n%v", r)
			}
		}
	}
}

func TestCancel(t *testing.T) {
	for _, stage := range []string{"tuning", "fitting", "plug-in", "bootstrap"} {
		ctx, cancel := context.WithCancel(t.Context())
		s := small
		s.PlugIn, s.Bootstrap = stage == "plug-in", 20
		s.Progress = func(p coxpp.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}
		if _, err := Fit(ctx, designData()[:20], s); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s: got %v", stage, err)
		}
		cancel()
	}
}

func TestCrossValidate(t *testing.T) {
	data, s := designData()[:45], small
	s.Smoothing = Smoothing{1e-4, 1e-4, 1e-4, 1e-4}
	trials := must(CrossValidate(t.Context(), data, s, Search{Folds: 3, TimeComponents: []int{NoComponents, 1}, Smoothing: []Smoothing{s.Smoothing, {1, 1, 1, 1}}}))
	best := trials[0]
	if len(trials) != 4 || best.Settings.TimeComponents != 1 || best.Settings.Smoothing != s.Smoothing || best.SE != 0 || !(best.Score-trials[3].Score > 2*trials[3].SE) {
		t.Fatalf("got\n%v", trials)
	}
	var want float64
	for fold := range 3 {
		var train, test []*pointpattern.Pattern
		for i, p := range data {
			if i%3 == fold {
				test = append(test, p)
			} else {
				train = append(train, p)
			}
		}
		r := must(Fit(t.Context(), train, best.Settings))
		for _, p := range test {
			want += must(r.LogPredictive(t.Context(), p)) / 45
		}
	}
	near(t, "score", best.Score, want, 0.01)

	s = Settings{SpaceComponents: 1, TimeSplines: 5, SpaceSplines: 4}
	if trials := must(CrossValidate(t.Context(), data, s, Search{Folds: 2})); len(trials) != 7 || trials[0].Settings.TimeComponents < 1 {
		t.Errorf("the default search gave\n%v", trials)
	}
	for _, search := range []Search{{Folds: 1}, {Folds: 46}, {TimeComponents: []int{-3}}} {
		if _, err := CrossValidate(t.Context(), data, s, search); !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("%+v: got %v", search, err)
		}
	}
}
