package rmcp

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestFitChoosesAndRecoversComponents(t *testing.T) {
	m := overlapping(50)
	patterns, _ := simulate(m, plane, sized(40, 12), 1)
	r := must(Fit(t.Context(), patterns, Settings{Starts: sized(4, 1)}))
	if len(r.Model.Components) != 3 || !r.Converged || len(r.Trials) != 5 {
		t.Fatalf("got\n%v\nwant 3 components of 5 tried, converged", r)
	}
	for j, c := range m.Components {
		// Weights that are close may come in either order.
		k := slices.IndexFunc(r.Model.Components, func(d Component) bool { return math.Hypot(d.Mean.X-c.Mean.X, d.Mean.Y-c.Mean.Y) < 1 })
		for _, name := range []string{"weight", "mean_x", "mean_y", "scatter_xy"} {
			got := parameter(r.Parameters, indexed(name, k))
			mctest.Near(t, indexed(name, j), got.Value, got.SD, truth(m, false)[indexed(name, j)])
		}
	}
}

// Small patterns have an exact likelihood. The fit must lie at its maximum, with
// its value and its curvature.
func TestFitMatchesExactLikelihood(t *testing.T) {
	m := Model{20, 0.25, []Component{tied(3, -1, 0, 2, 0.4, 0.1, 0.3), tied(2, 1, 0.5, 3, 0.3, -0.1, 0.5)}}
	all, _ := simulate(m, plane, sized(300, 120), 2)
	patterns := slices.DeleteFunc(all, func(p *pointpattern.Pattern) bool { return p.Len() > sized(11, 9) })
	patterns = append(patterns, slices.Repeat([]*pointpattern.Pattern{must(pointpattern.New(plane, nil))}, 25)...)
	r := must(Fit(t.Context(), patterns, Settings{Components: 2, Starts: 1}))
	logLik := func(m Model) (sum float64) {
		for _, p := range patterns {
			sum += must(m.LogLikelihood(p))
		}
		return sum
	}
	top := logLik(r.Model)
	near(t, "log-likelihood", r.LogLikelihood, top, 1e-6+mctest.Z*r.LogLikelihoodSE)
	f := r.fitted
	f.floors = make([]float64, 2)
	for i, axis := range f.uncertainty.firm {
		var sides [2]float64
		for side, length := range []float64{-0.1, 0.1} {
			moved, step := f.estimate.clone(), slices.Clone(axis)
			for i := range step {
				step[i] *= length
			}
			moveAll(moved.surfaces(newTable(0, 2), Cap), step)
			sides[side] = logLik(moved.model(r2.Vec{})) - top
		}
		near(t, indexed("slope", i), (sides[1]-sides[0])/0.2, 0, 0.4)
		near(t, indexed("curvature", i), -(sides[0]+sides[1])/0.01, 1, 0.25)
	}
}

func TestFitIsEquivariantAndRepeatable(t *testing.T) {
	m := overlapping(20)
	m.Components = m.Components[:2]
	patterns, labels := simulate(m, plane, 10, 3)
	events := float64(len(slices.Concat(labels...)))
	for name, fit := range map[string]func([]*pointpattern.Pattern) *Result{
		"Fit": func(p []*pointpattern.Pattern) *Result {
			return must(Fit(t.Context(), p, Settings{Components: 2, Starts: 1}))
		},
		"FitLabeled": func(p []*pointpattern.Pattern) *Result { return must(FitLabeled(t.Context(), p, labels, Settings{})) },
	} {
		base := fit(patterns)
		for _, c := range []struct{ shift, scale float64 }{{1e7, 1}, {0, 1e-6}, {0, 1e6}}[:sized(3, 1)] {
			r := fit(mapped(patterns, c.shift, c.scale))
			near(t, name+" log-likelihood", r.LogLikelihood+2*events*math.Log(c.scale), base.LogLikelihood, 1e-4)
			got := must(r.IntensityBand(pointpattern.Point{X: c.shift + c.scale, Y: c.shift}, 0.9))
			want := must(base.IntensityBand(pointpattern.Point{X: 1}, 0.9))
			near(t, name+" upper limit", got.Upper*c.scale*c.scale, want.Upper, 1e-4*want.Upper)
		}
		previous := runtime.GOMAXPROCS(1 + runtime.GOMAXPROCS(0)%3)
		again := fit(patterns)
		runtime.GOMAXPROCS(previous)
		if savedText(again) != savedText(base) {
			t.Errorf("%s depends on the number of cores", name)
		}
	}
}

func TestFitOnFewReplicates(t *testing.T) {
	patterns, _ := simulate(separate(100), plane, 4, 4)
	r := must(Fit(t.Context(), patterns[:1], Settings{Starts: sized(2, 1)}))
	if wantWarning(t, r.Warnings, "one replicate"); len(r.Model.Components) != 3 || r.Model.Components[2].Kappa != Cap || !r.Converged {
		t.Errorf("got\n%v\nwant 3 components at the cap, converged", r)
	}
	checkRoundTrip(t, r)

	// One replicate is empty, and one lacks a component.
	west := slices.DeleteFunc(patterns[1].Points(), func(p pointpattern.Point) bool { return p.Y > 12 })
	patterns[0], patterns[1] = must(pointpattern.New(plane, nil)), must(pointpattern.New(plane, west))
	r = must(Fit(t.Context(), patterns, Settings{Starts: sized(2, 1)}))
	if wantWarning(t, r.Warnings, "with 4 replicates"); len(r.Model.Components) != 3 || !r.Converged {
		t.Errorf("got\n%v\nwant 3 components, converged", r)
	}
}

// Empty replicates say nothing of the components, so they cannot make up the number.
func TestEmptyReplicatesAreNotEnough(t *testing.T) {
	patterns, labels := simulate(separate(50), plane, 3, 4)
	for range fewReplicates {
		patterns, labels = append(patterns, must(pointpattern.New(plane, nil))), append(labels, nil)
	}
	const text = "only 3 of the 33 replicates have events"
	wantWarning(t, must(FitLabeled(t.Context(), patterns, labels, Settings{})).Warnings, text)
	wantWarning(t, must(FitFamily(t.Context(), PlaneNormal{}, patterns, labels, Settings{})).Warnings, text)
}

// Narrow components that roam over one area, like aftershock sequences, leave
// many labellings far apart, and the particles find few of them.
func TestFitWarnsOfRoughLikelihood(t *testing.T) {
	m := Model{20, 12, slices.Repeat([]Component{tied(1, 0, 0, 0.001, 0.001, 0, 0.001)}, 16)}
	patterns, _ := simulate(m, plane, 4, 1)
	wantWarning(t, must(Fit(t.Context(), patterns, Settings{Components: 8, Starts: 1, MaxIterations: 1})).Warnings, "probably too low")
}

func TestFitPassesOverCollapse(t *testing.T) {
	patterns, _ := simulate(steady(40), plane, 6, 5)
	for k, p := range patterns {
		patterns[k] = must(pointpattern.New(plane, append(p.Points(), slices.Repeat([]pointpattern.Point{{X: 0, Y: 9}}, 10)...)))
	}
	r := must(Fit(t.Context(), patterns, Settings{Starts: sized(2, 1)}))
	if wantWarning(t, r.Warnings, "passed over"); r.fitted.laws[len(r.fitted.laws)-1].root.det() < 1e-3 {
		t.Errorf("got\n%v\nwant no collapsed component", r)
	}
}

func TestEdgeCorrectionRecoversCutComponent(t *testing.T) {
	m := Model{8, 5, []Component{tied(1, 0.5, 0, 10, 1, 0, 1)}}
	patterns, labels := simulate(m, rect(0, -10, 10, 10), sized(60, 15), 6)
	plain := must(FitLabeled(t.Context(), patterns, labels, Settings{}))
	if wantWarning(t, plain.Warnings, "EdgeCorrection"); parameter(plain.Parameters, "mean_x[0]").Lower < 0.7 {
		t.Errorf("the uncorrected fit should be biased, got\n%v", plain)
	}
	labeled := must(FitLabeled(t.Context(), patterns, labels, Settings{EdgeCorrection: true}))
	unlabeled := must(Fit(t.Context(), patterns, Settings{Components: 1, EdgeCorrection: true}))
	for _, r := range []*Result{labeled, unlabeled} {
		for _, name := range []string{"mean_x[0]", "mean_count"} {
			got := parameter(r.Parameters, name)
			mctest.Near(t, name, got.Value, got.SD, truth(m, false)[name])
		}
		near(t, "mass outside", r.MassOutside, 0.32, 0.15)
	}
	// With one component the two likelihoods are the same, up to the error of each fit.
	near(t, "log-likelihood", labeled.LogLikelihood, unlabeled.LogLikelihood, 1+mctest.Z*math.Hypot(labeled.LogLikelihoodSE, unlabeled.LogLikelihoodSE))
	s := must(labeled.LogDensity(t.Context(), patterns[0], MonteCarlo{}))
	if whole := must(labeled.Model.LogLikelihood(patterns[0])); s.Count+s.Locations < whole+1 {
		t.Errorf("score through the window %+v, want well above %g for the whole plane", s, whole)
	}
}

// Uniform data do not say where a component ends. The correction must then
// refuse, or warn.
func TestEdgeCorrectionOnUniformData(t *testing.T) {
	rng := variate.Stream(9)
	patterns := make([]*pointpattern.Pattern, 4)
	for k := range patterns {
		patterns[k] = must(pointpattern.SimulatePoisson(rng, rect(0, 0, 1, 1), float64(sized(60, 20))))
	}
	r, err := Fit(t.Context(), patterns, Settings{Components: 1, EdgeCorrection: true, MaxIterations: 2})
	if err != nil {
		wantError(t, err, coxpp.ErrLimit, "without EdgeCorrection")
	} else {
		wantWarning(t, r.Warnings, "trust the fit only inside")
	}
}

func TestFitOnTinyData(t *testing.T) {
	points := sampleOf(overlapping(1), 12, 1).Points()
	for _, c := range []struct{ total, each int }{{3, 3}, {3, 1}, {12, 1}, {12, 2}} {
		var patterns []*pointpattern.Pattern
		for own := range slices.Chunk(points[:c.total], c.each) {
			patterns = append(patterns, must(pointpattern.New(plane, own)))
		}
		r := must(Fit(t.Context(), patterns, Settings{Starts: 1}))
		near(t, "mean count", r.Model.Shape*r.Model.Scale, float64(c.each), 1e-6)
		if !r.Converged {
			t.Errorf("%+v: got\n%v", c, r)
		}
		checkRoundTrip(t, r)
	}
}

func TestEverySettingMatters(t *testing.T) {
	patterns, _ := simulate(overlapping(25), rect(-4, -4, 4, 4), sized(6, 2), 7)
	base := Settings{Starts: 1, MaxComponents: 2}
	plain := must(Fit(t.Context(), patterns, base))
	calls := 0
	changes := map[string]func(*Settings){
		"Components":     func(s *Settings) { s.Components, s.MaxComponents = 3, 0 },
		"MaxComponents":  func(s *Settings) { s.MaxComponents = 1 },
		"Starts":         func(s *Settings) { s.Starts = 12 },
		"FreeDF":         func(s *Settings) { s.FreeDF = true },
		"EdgeCorrection": func(s *Settings) { s.EdgeCorrection = true },
		"Solver":         func(s *Settings) { s.Solver = BarzilaiBorwein },
		"MaxIterations":  func(s *Settings) { s.MaxIterations, s.Tolerance = 2, 1e-9 },
		"Tolerance":      func(s *Settings) { s.MaxIterations, s.Tolerance = 1, 1e-9 },
		"Seed":           func(s *Settings) { s.Seed = 1 },
		"Progress":       func(s *Settings) { s.Progress = func(coxpp.Progress) { calls++ } },
	}
	for field := range reflect.TypeFor[Settings]().Fields() {
		s := base
		changes[field.Name](&s)
		r := must(Fit(t.Context(), patterns, s))
		same := reflect.DeepEqual(r.Model, plain.Model) && r.Converged == plain.Converged
		if same != (field.Name == "Progress") {
			t.Errorf("%s: the result is unchanged: %t", field.Name, same)
		}
		if s.Tolerance != 0 {
			wantWarning(t, r.Warnings, "raise MaxIterations")
		}
	}
	if wantWarning(t, plain.Warnings, "raise MaxComponents"); calls == 0 {
		t.Error("Progress was never called")
	}
	for text, s := range map[string]Settings{
		"Components = -1": {Components: -1}, "Components = 100,": {Components: 100}, "set one": {Components: 2, MaxComponents: 3},
		"Starts": {Starts: -1}, "MaxIterations": {MaxIterations: -1}, "Tolerance": {Tolerance: math.NaN()}, "Solver": {Solver: 2},
	} {
		kind := coxpp.ErrSettings
		if s.Components == 100 {
			kind = coxpp.ErrData
		}
		wantError(t, errOf(Fit(t.Context(), patterns, s)), kind, text)
	}
}

func TestFitCancels(t *testing.T) {
	patterns, _ := simulate(overlapping(25), plane, 2, 8)
	for _, stage := range []string{"searching", "refining", "scoring"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Fit(ctx, patterns, Settings{Components: 2, Starts: 1, Progress: func(p coxpp.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled while %s: error = %v", stage, err)
		}
	}
}
