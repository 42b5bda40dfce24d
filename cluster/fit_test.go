package cluster

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// brief is for tests that need a result and not a converged one.
var brief = Settings{Chains: 2, Warmup: 30, Draws: 40, Sweeps: 1}

func fit(t *testing.T, s Settings, samples ...Sample) *Result {
	t.Helper()
	r, err := Fit(t.Context(), samples, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func summaryOf(r *Result, name string) posterior.Summary {
	return r.Draws.Summary()[slices.Index(r.Draws.Names(), name)]
}

// recovers checks that the truth is within four posterior standard deviations.
func recovers(t *testing.T, r *Result, truth map[string]float64) {
	t.Helper()
	for name, want := range truth {
		s := summaryOf(r, name)
		if strings.HasPrefix(name, nameMean+"[") {
			want = s.Mean + wrap(want-s.Mean)
		}
		near(t, name, s.Mean, want, 4*s.SD)
	}
}

func warns(r *Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

// The medians are from an independent birth-death sampler with explicit parents
// on a dilated window.
func TestRedwood(t *testing.T) {
	s, tolerance := Settings{Isotropic: true}, 0.25
	if testing.Short() {
		s.Warmup, s.Draws, tolerance = 30, 70, 0.6
	}
	r := fit(t, s, Sample{Offspring: dataset.Redwood()})
	near(t, "parent intensity", r.Model.ParentIntensity, 21, tolerance*21)
	near(t, "mean size", r.Model.MeanSize, 2.7, tolerance*2.7)
	near(t, "sigma", r.Model.Kernel.Sigma(), 0.034, tolerance*0.034)
	if !testing.Short() && (!r.Converged || len(r.Warnings) > 0) {
		t.Error(r)
	}
}

func TestRecoveryWithUnknownParents(t *testing.T) {
	m := Model{ParentIntensity: 30, MeanSize: 7, Kernel: Kernel{Rate: 1250}}
	truth := must(m.SimulateLatent(variate.Stream(1), unitDomain))
	s := Settings{Isotropic: true, Sweeps: 2}
	if testing.Short() {
		s.Warmup, s.Draws = 30, 50
	}
	r := fit(t, s, Sample{Offspring: truth.Offspring})
	recovers(t, r, map[string]float64{nameIntensity: 30, nameSize: 7, nameSigma: 0.02})
	if !testing.Short() && (!r.Converged || len(r.Warnings) > 0) {
		t.Error(r)
	}
	if index := must(AdjustedRand(truth.Labels, must(r.Clusters(0)).Labels)); index < 0.7 {
		t.Errorf("the clusters agree with the truth by only %.2f", index)
	}

	// Sibling probabilities are calibrated: they add up to about the true number.
	var expected, actual float64
	for i, a := range truth.Labels {
		for j, b := range truth.Labels[:i] {
			if expected += must(r.SiblingProbability(0, i, j)); a == b {
				actual++
			}
		}
	}
	near(t, "pairs of siblings", expected, actual, 0.2*actual)

	density := must(r.ParentDensity(0))
	var atParents []float64
	for j, n := range must(truth.Sizes()) {
		if n >= 4 {
			atParents = append(atParents, density(truth.Parents.At(j)))
		}
	}
	if got := median(atParents); got < 10*30 {
		t.Errorf("the median density at a true parent is %g, against 30 on average", got)
	}
}

// Each of these posteriors has a second, far lower mode, which holds a chain that
// starts badly: a weak kernel the opposite way, and two parents to each cluster.
func TestChainsFindTheMainMode(t *testing.T) {
	s := Settings{Directions: 1, Chains: 2, Warmup: 60, Draws: 40, Sweeps: 2}
	m := Model{ParentIntensity: 10, MeanSize: 25, Kernel: Kernel{300, []Direction{{1, 1, 4}}}}
	d := fit(t, s, Sample{Offspring: must(m.Simulate(variate.Stream(1), unitDomain))}).Model.Kernel.Directions[0]
	near(t, "direction", d.Mean, 1, 0.5)
	near(t, "log kappa", math.Log(d.Kappa), math.Log(4), 0.7)

	if testing.Short() {
		s.Chains, s.Warmup = 1, 20
	}
	m.Kernel.Directions = nil
	if r := fit(t, s, Sample{Offspring: must(m.Simulate(variate.Stream(1), unitDomain))}); !warns(r, "miss a sharper") {
		t.Errorf("round clusters gave\n%v", r)
	}

	s = Settings{Isotropic: true, Chains: 2, Warmup: 20, Draws: 20, Sweeps: 1}
	m = Model{ParentIntensity: 8, MeanSize: 100, Kernel: Kernel{Rate: 600}}
	near(t, "mean size", fit(t, s, Sample{Offspring: must(m.Simulate(variate.Stream(1), unitDomain))}).Model.MeanSize, 100, 25)
}

func TestRecoveryWithKnownParents(t *testing.T) {
	// One direction straddles ±π, and a third of the offspring are lost to the edge.
	m := Model{ParentIntensity: 25, MeanSize: 4, Kernel: Kernel{60, []Direction{{0.7, math.Pi, 10}, {0.3, 1, 6}}}}
	rng := variate.Stream(2)
	linked := []Sample{must(m.SimulateLatent(rng, unitDomain)), must(m.SimulateLatent(rng, pointpattern.Domain{Space: ell}))}
	unlinked := slices.Clone(linked)
	unlinked[0].Labels, unlinked[1].Labels = nil, nil
	var (
		r *Result
		s Settings
	)
	if testing.Short() {
		s.Chains, s.Warmup, s.Draws = 2, 100, 60
	}
	for _, samples := range [][]Sample{linked, unlinked} {
		r = fit(t, s, samples...)
		recovers(t, r, map[string]float64{
			nameIntensity: 25, nameSize: 4, nameSigma: m.Kernel.Sigma(),
			"weight[0]": 0.7, "direction[0]": math.Pi, "kappa[0]": 10, "direction[1]": 1, "kappa[1]": 6,
		})
		if sd := summaryOf(r, "direction[0]").SD; sd > 0.2 || !testing.Short() && (!r.Converged || len(r.Warnings) > 0) {
			t.Error(r)
		}
	}
	bayes := must(Agreement(linked[0].Labels, must(r.Links(0)).MostProbable()))
	if squint := must(Agreement(linked[0].Labels, must(NearestParent(linked[0])).Labels)); bayes < squint+0.1 {
		t.Errorf("the posterior has %.2f of the links, and the nearest parent %.2f", bayes, squint)
	}
}

// With an isotropic kernel the posterior has one dimension once the size is
// integrated out, and Model.LogLikelihood gives it by quadrature.
func TestKnownParentsAgainstQuadrature(t *testing.T) {
	s := Sample{
		Offspring: pattern(square, 0.05, 0.3, 0.2, 0.1, 0.1, 0.8, 0.5, 0.9, 0.3, 0.3, 0.02, 0.55),
		Parents:   pattern(must(pointpattern.NewRect(-1, -1, 2, 2)), -0.1, 0.4, 0.1, 0.1, 0.3, 1.05, 0.9, 0.1),
		Labels:    []int{-1, 1, -1, -1, -1, -1},
	}
	prior := Prior{Rate: TruncatedGamma{Shape: 1, Rate: 0.05}, MeanSize: TruncatedGamma{Shape: 2, Rate: 0.5}}
	var total, sigma, size float64
	for v := -5.0; v < 6; v += 0.02 {
		k := Kernel{Rate: math.Exp(v)}
		var exposure float64
		for _, c := range places(s.Parents) {
			exposure += k.Mass(c, square)
		}
		// The diagonal squared is 2.
		w := math.Exp(must(Model{MeanSize: 1, Kernel: k}.LogLikelihood(s)) + exposure - 8*math.Log(0.5+exposure) + v - 0.05*2*k.Rate)
		total, sigma, size = total+w, sigma+w*k.Sigma(), size+w*8/(0.5+exposure)
	}
	r := fit(t, Settings{Isotropic: true, Prior: prior, Chains: 1, Draws: scaled(10000)}, s)
	mctest.ChainMean(t, "sigma", r.Draws.Values(nameSigma), sigma/total)
	mctest.ChainMean(t, "mean size", r.Draws.Values(nameSize), size/total)
	mctest.ChainMean(t, "parent intensity", r.Draws.Values(nameIntensity), 4.0/9)
}

func TestPoissonDataWarn(t *testing.T) {
	p := must(pointpattern.SimulatePoisson(variate.Stream(1), unitDomain, 100))
	if r := fit(t, Settings{Isotropic: true, Chains: 1, Warmup: 40, Draws: max(40, scaled(200))}, Sample{Offspring: p}); !warns(r, "no clustering to identify") {
		t.Error(r)
	}
}

// With a wide kernel, most offspring in the window have parents outside it.
func TestWarnsOfParentsOnAnIsland(t *testing.T) {
	const warning = "as on an island"
	m := Model{ParentIntensity: 150, MeanSize: 2, Kernel: Kernel{Rate: 3}}
	whole := must(m.SimulateLatent(rand.New(rand.NewPCG(1, 2)), unitDomain))
	var parents, offspring []pointpattern.Point
	var labels []int
	for l, parent := range whole.Parents.Points() {
		if !unitDomain.Contains(parent) {
			continue
		}
		for i, label := range whole.Labels {
			if label == l {
				offspring, labels = append(offspring, whole.Offspring.At(i)), append(labels, len(parents))
			}
		}
		parents = append(parents, parent)
	}
	island := Sample{must(pointpattern.New(unitDomain, offspring)), must(pointpattern.New(unitDomain, parents)), labels}
	s := brief
	s.Isotropic = true
	if a, b := fit(t, s, whole), fit(t, s, island); warns(a, warning) || !warns(b, warning) {
		t.Errorf("the warnings are %q with every parent, and %q with those in the window", a.Warnings, b.Warnings)
	}
}

func TestAwkwardData(t *testing.T) {
	wide := must(pointpattern.NewRect(-5, -5, 5, 5))
	parents := pattern(wide, 0.3, 0.3, -0.1, 0.5, 4, 4, 0.3, 0.3)
	offspring := pattern(square, 0.3, 0.3, 0.35, 0.3, 0.35, 0.3, 0, 0.5, 0.02, 0.45)
	for name, c := range map[string]struct {
		sample  Sample
		warning string
	}{
		"on its parent, duplicates, outside, childless": {Sample{offspring, parents, []int{0, 0, 3, 1, 1}}, ""},
		"the same with no links":                        {Sample{offspring, parents, nil}, ""},
		"the same with no parents":                      {Sample{Offspring: offspring}, "exactly the place"},
		"all on their parents":                          {Sample{pattern(square, 0.3, 0.3, 0.3, 0.3), parents, nil}, "sigma reaches the prior's bound"},
		"no offspring":                                  {Sample{pattern(square), parents, nil}, "no offspring"},
		"nothing":                                       {Sample{pattern(square), pattern(square), nil}, "no offspring"},
		"no offspring, parents unknown":                 {Sample{Offspring: pattern(square)}, "no offspring"},
		"one offspring":                                 {Sample{Offspring: pattern(square, 1, 1)}, "no clustering"},
	} {
		t.Run(name, func(t *testing.T) {
			s := brief
			s.Draws = 150
			r := fit(t, s, c.sample)
			if c.warning != "" && !warns(r, c.warning) {
				t.Errorf("no warning of %q in\n%v", c.warning, r)
			}
			if v := must(r.LatentIntensity(0))(pointpattern.Point{X: 0.3, Y: 0.3}); !(v >= 0 && v <= math.MaxFloat64) {
				t.Errorf("latent intensity = %g", v)
			}
			if err := must(r.Clusters(0)).Validate(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestExtremeConcentration(t *testing.T) {
	for _, kappa := range []float64{0, 1e6} {
		m := Model{ParentIntensity: 30, MeanSize: 3, Kernel: Kernel{500, []Direction{{1, 2, kappa}}}}
		s := must(m.SimulateLatent(variate.Stream(1), unitDomain))
		for range 2 {
			r := fit(t, Settings{Directions: 1, Chains: 2, Warmup: 100, Draws: 150}, s)
			recovers(t, r, map[string]float64{"kappa[0]": kappa, nameSize: 3, nameSigma: m.Kernel.Sigma()})
			if got := r.Model.Kernel.Directions[0].Kappa; got < kappa/2 || got > 2*kappa+0.7 {
				t.Errorf("kappa = %g, want about %g", got, kappa)
			}
			s.Labels = nil
		}
	}
}

func TestFitRefuses(t *testing.T) {
	two, one := pattern(square, 0.1, 0.1, 0.2, 0.2), pattern(square, 0.5, 0.5)
	timed := must(pointpattern.New(pointpattern.Domain{Space: square, Time: pointpattern.Interval{End: 1}}, nil))
	inUnit := func(unit string) *pointpattern.Pattern {
		return must(pointpattern.New(pointpattern.Domain{Space: square, SpaceUnit: unit}, nil))
	}
	for name, samples := range map[string][]Sample{
		"no samples":           nil,
		"nil offspring":        {{}},
		"zero pattern":         {{Offspring: new(pointpattern.Pattern)}},
		"times":                {{Offspring: timed}},
		"labels, no parents":   {{two, nil, []int{0, 0}}},
		"label with no parent": {{two, one, []int{0, 1}}},
		"label below -1":       {{two, one, []int{0, -2}}},
		"too few labels":       {{two, one, []int{0}}},
		"empty parents":        {{two, pattern(square), nil}},
		"mixed cases":          {{two, one, nil}, {Offspring: two}},
		"mixed units":          {{Offspring: inUnit("m")}, {Offspring: inUnit("km")}},
	} {
		if _, err := Fit(t.Context(), samples, brief); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for _, s := range []Settings{
		{Directions: -1}, {Directions: 65}, {Isotropic: true, Directions: 1}, {Sweeps: -1}, {Chains: -1}, {Draws: 10, MaxDraws: 5},
		{Prior: Prior{Rate: TruncatedGamma{Shape: math.NaN()}}}, {Prior: Prior{MeanSize: TruncatedGamma{Min: 3, Max: 2}}}, {Prior: Prior{Parents: TruncatedGamma{Rate: -1}}},
		{Isotropic: true, Prior: Prior{KappaMax: 5}}, {Directions: 1, Prior: Prior{Weights: 1}}, {Prior: Prior{KappaMedian: -1}},
		{Prior: Prior{Conjugate: Conjugate{Size: 1, Resultant: 1}}}, {Prior: Prior{KappaMedian: 1, Conjugate: Conjugate{Size: 1}}},
	} {
		if _, err := Fit(t.Context(), []Sample{{Offspring: two}}, s); !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("%+v: got %v", s, err)
		}
	}
	vast := Settings{Prior: Prior{MeanSize: TruncatedGamma{Min: 1e10, Max: 1e11}}}
	if _, err := Fit(t.Context(), []Sample{{Offspring: two}}, vast); !errors.Is(err, coxpp.ErrLimit) {
		t.Errorf("vast clusters: got %v", err)
	}
}

func smallSamples() []Sample {
	s := must(Model{ParentIntensity: 8, MeanSize: 3, Kernel: Kernel{150, twoWays}}.SimulateLatent(variate.Stream(5), unitDomain))
	return []Sample{s, {s.Offspring, s.Parents, nil}, {Offspring: s.Offspring}}
}

func TestEverySettingMatters(t *testing.T) {
	changes := map[string]func(*Settings){
		"Isotropic":         func(s *Settings) { s.Isotropic = true },
		"Directions":        func(s *Settings) { s.Directions = 3 },
		"Chains":            func(s *Settings) { s.Chains++ },
		"Warmup":            func(s *Settings) { s.Warmup++ },
		"Draws":             func(s *Settings) { s.Draws++ },
		"MaxDraws":          func(s *Settings) { s.MaxDraws = 20 },
		"Sweeps":            func(s *Settings) { s.Sweeps++ },
		"Seed":              func(s *Settings) { s.Seed++ },
		"Prior.Rate":        func(s *Settings) { s.Prior.Rate = TruncatedGamma{Shape: 20, Rate: 0.1} },
		"Prior.MeanSize":    func(s *Settings) { s.Prior.MeanSize = TruncatedGamma{Min: 5, Max: 6} },
		"Prior.Parents":     func(s *Settings) { s.Prior.Parents = TruncatedGamma{Shape: 1e6, Rate: 1e5} },
		"Prior.Weights":     func(s *Settings) { s.Prior.Weights = 50 },
		"Prior.KappaMedian": func(s *Settings) { s.Prior.KappaMedian = 0.1 },
		"Prior.KappaMax":    func(s *Settings) { s.Prior.KappaMax = 0.5 },
		"Prior.Conjugate":   func(s *Settings) { s.Prior.Conjugate = Conjugate{Size: 5, Resultant: 4} },
	}
	// Progress is in TestProgressAndCancel, and Prior is tested by its fields.
	if want := reflect.TypeFor[Settings]().NumField() - 2 + reflect.TypeFor[Prior]().NumField(); len(changes) != want {
		t.Errorf("%d settings are tested, of %d", len(changes), want)
	}
	base := Settings{Chains: 1, Warmup: 10, Draws: 10, Sweeps: 1}
	for _, sample := range smallSamples()[1:] {
		before := fit(t, base, sample).models
		for name, change := range changes {
			s := base
			change(&s)
			if reflect.DeepEqual(fit(t, s, sample).models, before) {
				t.Errorf("%s changes nothing", name)
			}
		}
	}
}

func TestOneAnswerOnAnyCores(t *testing.T) {
	for _, sample := range smallSamples() {
		want := fit(t, brief, sample)
		cores := runtime.GOMAXPROCS(1)
		got := fit(t, want.Settings, sample)
		runtime.GOMAXPROCS(cores)
		if !reflect.DeepEqual(got.models, want.models) {
			t.Error("the resolved settings on one core give other draws")
		}
	}
}

func TestProgressAndCancel(t *testing.T) {
	for _, stage := range []string{warmupStage, "sampling"} {
		ctx, cancel := context.WithCancel(t.Context())
		s := brief
		s.Progress = func(p coxpp.Progress) {
			if p.Stage == stage && p.Done > 2 {
				cancel()
			}
		}
		if _, err := Fit(ctx, smallSamples()[2:], s); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s: got %v", stage, err)
		}
		cancel()
	}
}

func TestSweepsAllocateNothing(t *testing.T) {
	for _, sample := range smallSamples() {
		j := must(newJob(t.Context(), []Sample{sample}, Settings{}))
		rng := variate.Stream(1)
		w := must(j.start(rng))
		sweep := func() {
			if err := w.sweep(rng, true); err != nil {
				t.Fatal(err)
			}
		}
		for range 100 {
			sweep()
		}
		// The mean is rounded down, which forgives a buffer that now and then grows.
		if n := testing.AllocsPerRun(100, sweep); n > 0 {
			t.Errorf("a sweep allocates %g times", n)
		}
	}
}
