package marginalcox

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// drawPrior draws a model on paperDomain from a prior with no defaults left, by
// rejection, without any of the samplers' code.
func drawPrior(s Settings, seed uint64) Model {
	rng := variate.Stream(seed, 99)
	gamma := func(g Gamma) float64 { return variate.Gamma(rng, g.Shape) * g.Mean / g.Shape }
	for {
		m := Model{Baseline: gamma(s.Prior.Baseline), Jump: gamma(s.Prior.Jump)}
		if m.Jump < s.MinJump || m.Jump > s.MaxJump {
			continue
		}
		var rate Polynomial
		for _, c := range s.Prior.Coefficients {
			rate = append(rate, c.Mean+c.SD*rng.NormFloat64())
		}
		if rate == nil {
			// Shifted Legendre polynomials integrate to 0, and in a density the
			// coefficient of degree j is within ±(2j+1).
			rate = make(Polynomial, *s.Degree+1)
			size := gamma(s.Prior.Rise) / m.Jump / 10
			for j, legendre := range [][]float64{{1}, {-1, 2}, {1, -6, 6}, {-1, 12, -30, 20}}[:len(rate)] {
				c := 1.0
				if j > 0 {
					c = float64(2*j+1) * (2*rng.Float64() - 1)
				}
				for k, v := range legendre {
					rate[k] += size * c * v / math.Pow(10, float64(k))
				}
			}
		}
		m.Rate = rate
		if _, err := m.on(paperDomain); err == nil {
			return m
		}
	}
}

// Weighting prior draws by the public likelihood gives the exact posterior means.
func TestFitMatchesImportanceSampling(t *testing.T) {
	p := events(paperDomain, 0.5, 3, 4.4, 6, 6.3, 7, 7.5, 8.1, 8.2, 9, 9.4, 9.9)
	gammas := Prior{Baseline: Gamma{1, 0.5}, Jump: Gamma{0.8, 0.6}, Rise: Gamma{1.5, 3}}
	normals := Prior{Baseline: Gamma{2, 0.5}, Jump: Gamma{3, 0.6}, Coefficients: []Normal{{0.3, 0.5}, {0, 0.1}}}
	for name, s := range map[string]Settings{
		"mixture":     {Prior: gammas, Degree: new(2)},
		"random walk": {Prior: gammas, Degree: new(2), Sampler: RandomWalk},
		"normal":      {Prior: normals, Degree: new(1)},
	} {
		s.MinJump, s.MaxJump, s.Chains, s.Draws = 0.05, 1.5, 1, sized(7000, 300)
		n := sized(30000, 1000)
		models, weights, total := make([]Model, n), make([]float64, n), 0.0
		for i := range models {
			models[i] = drawPrior(s, uint64(i))
			weights[i] = math.Exp(must(models[i].LogLikelihood(p)))
			total += weights[i]
		}
		summary := must(Fit(t.Context(), p, s)).Draws.Summary()
		for _, row := range summary {
			mean, variance := 0.0, 0.0
			for i, m := range models {
				mean += weights[i] / total * parameter(m, row.Name)
			}
			for i, m := range models {
				variance += math.Pow(weights[i]/total*(parameter(m, row.Name)-mean), 2)
			}
			mctest.Near(t, name+" "+row.Name, row.Mean, math.Sqrt(variance+row.MCSE*row.MCSE), mean)
		}
	}
}

// parameter returns the named parameter of a polynomial model on paperDomain.
func parameter(m Model, name string) float64 {
	switch name {
	case "baseline":
		return m.Baseline
	case "jump":
		return m.Jump
	case "rise":
		return meanIntensity(m, 10) - m.Baseline
	}
	return m.Rate.(Polynomial)[name[len("rate[")]-'0']
}

func meanIntensity(m Model, t float64) float64 {
	sum := 0.0
	for j, c := range m.Rate.(Polynomial) {
		sum += c * math.Pow(t, float64(j+1)) / float64(j+1)
	}
	return m.Baseline + m.Jump*sum
}

// With no events the posterior of each piece of the rate is known: given the
// prior's shape of 2 on their sum, they are independent and exponential.
func TestFitOfPiecewiseRateWithNoEvents(t *testing.T) {
	s := Settings{Baseline: new(0.0), Jump: new(0.2), Breaks: []float64{7}, Prior: Prior{Rise: Gamma{2, 0.8}}, Chains: 1, Draws: sized(6000, 600)}
	for _, s.Transform = range []Transform{Identity, Reversed} {
		r := must(Fit(t.Context(), events(paperDomain), s))
		knots := []float64{0, r.Model.Rate.(Piecewise).Breaks[0], 10}
		near(t, "break", knots[1], map[Transform]float64{Identity: 7, Reversed: 3}[s.Transform], 0)
		for j, name := range []string{"rate[0]", "rate[1]"} {
			width := knots[j+1] - knots[j]
			active := width - (math.Exp(-0.2*(10-knots[j+1]))-math.Exp(-0.2*(10-knots[j])))/0.2
			mctest.ChainMean(t, name, r.Draws.Values(name), 1/(active+0.2*width/0.4))
		}
	}
}

func TestDefaultFitConverges(t *testing.T) {
	c := reference("cubic")
	p := events(paperDomain, c.Times[len(c.Times)-sized(600, 0):]...)
	r := must(Fit(t.Context(), p, Settings{}))
	if !r.Converged || warns(r, "Transform") {
		t.Errorf("got\n%v", r)
	}
	for _, s := range []float64{0, 3, 10} {
		e := must(r.IntensityBand(at(s), 0.95))
		near(t, "Model's intensity", meanIntensity(r.Model, s), e.Value, 1e-10)
		near(t, "Model's rate", r.Model.Rate.At(s), must(r.RateBand(at(s), 0.95)).Value, 1e-10)
		if !(e.Lower < e.Value && e.Value < e.Upper) {
			t.Errorf("at %g the band is %v", s, e)
		}
	}
}

// quick is a small fit.
func quick() Settings { return Settings{Degree: new(0), Chains: 2, Warmup: 5, Draws: 20} }

func TestFitOfAwkwardSeries(t *testing.T) {
	for name, c := range map[string]struct {
		times []float64
		warns string
	}{
		"no events":       {nil, "too few"},
		"one event":       {[]float64{3}, "too few"},
		"both ends":       {[]float64{10, 0}, "too few"},
		"all at start":    {[]float64{0, 0, 0, 0}, "repeat"},
		"all at end":      {slices.Repeat([]float64{10}, 30), "tie at the end"},
		"rounded":         {reference("tied times").Times, "MaxJump = 1:"},
		"falling":         {timesOf(must(Reversed.Apply(reference("quadratic").pattern()))), "plainly falls"},
		"flat":            {timesOf(must(Model{Baseline: 4, Jump: 1, Rate: Polynomial{0}}.Simulate(seeded(1), paperDomain))), "no clear rise"},
		"jump not pinned": {reference("zero baseline").Times, "trades off"},
	} {
		if testing.Short() && len(c.times) > 4 {
			continue
		}
		p := events(paperDomain, c.times...)
		results := []*Result{must(Fit(t.Context(), p, quick()))}
		if p.Len() > 0 && name != "jump not pinned" {
			results = append(results, must(FitML(t.Context(), p, Settings{Degree: new(0)})))
		}
		for _, r := range results {
			count := must(r.PredictCount(pointpattern.Domain{}, 0.999))
			if !warns(r, c.warns) || !scalar.Finite(r.LogLikelihood) || count.Upper < float64(p.Len()) || !scalar.Finite(must(r.ForecastCount(1, 0.9)).Upper) {
				t.Errorf("%s: want a warning with %q, got a count of %v from\n%v", name, c.warns, count, r)
			}
		}
	}
	if _, err := FitML(t.Context(), events(paperDomain), Settings{}); !errors.Is(err, coxpp.ErrData) {
		t.Errorf("FitML with no events: got %v, want ErrData", err)
	}
}

type fitter func(context.Context, *pointpattern.Pattern, Settings) (*Result, error)

func TestFitIgnoresUnitsAndCores(t *testing.T) {
	c := reference("zero baseline")
	for name, fit := range map[string]func(*pointpattern.Pattern) *Result{
		"Fit": func(p *pointpattern.Pattern) *Result {
			return must(Fit(t.Context(), p, Settings{Degree: new(sized(1, 0)), Draws: 30}))
		},
		"FitML": func(p *pointpattern.Pattern) *Result { return must(FitML(t.Context(), p, Settings{Degree: new(1)})) },
	} {
		want := fit(c.pattern())
		for _, change := range [][2]float64{{1e7, 1}, {0, 1e-6}, {1.7e9, 1e6}}[sized(0, 2):] {
			start, unit, times := change[0], change[1], slices.Clone(c.Times)
			for i := range times {
				times[i] = start + unit*times[i]
			}
			slices.Reverse(times)
			got := fit(events(span(start, start+10*unit), times...))
			near(t, name+" intensity", unit*got.Intensity(at(start+7*unit)), want.Intensity(at(7)), 1e-5)
			near(t, name+" jump", unit*got.Model.Jump, want.Model.Jump, 1e-5)
		}
		cores := runtime.GOMAXPROCS(3)
		other := fit(c.pattern())
		runtime.GOMAXPROCS(cores)
		if !reflect.DeepEqual(answers(t, other), answers(t, want)) {
			t.Errorf("%s depends on the number of cores", name)
		}
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	for _, c := range []struct {
		fit fitter
		s   Settings
	}{{Fit, quick()}, {FitML, Settings{Degree: new(0)}}} {
		var stages []string
		c.s.Progress = func(p coxpp.Progress) { stages = append(stages, p.Stage) }
		p := events(paperDomain, 5, 8, 9)
		must(c.fit(t.Context(), p, c.s))
		if stages = slices.Compact(stages); len(stages) < 2 {
			t.Errorf("the stages are %q", stages)
		}
		for _, stage := range stages {
			ctx, cancel := context.WithCancel(t.Context())
			c.s.Progress = func(p coxpp.Progress) {
				if p.Stage == stage {
					cancel()
				}
			}
			if _, err := c.fit(ctx, p, c.s); !errors.Is(err, context.Canceled) {
				t.Errorf("cancelled in stage %q: got %v", stage, err)
			}
			cancel()
		}
	}
}

func TestEverySettingActsOrIsRefused(t *testing.T) {
	changes := map[string]func(*Settings){
		"Transform":          func(s *Settings) { s.Transform = Reversed },
		"Baseline":           func(s *Settings) { s.Baseline = new(0.7) },
		"Jump":               func(s *Settings) { s.Jump = new(0.3) },
		"MinJump":            func(s *Settings) { s.MinJump = 2 },
		"MaxJump":            func(s *Settings) { s.MaxJump = 0.002 },
		"Background":         func(s *Settings) { s.Background = Polynomial{0.2} },
		"Degree":             func(s *Settings) { s.Degree = new(1) },
		"Breaks":             func(s *Settings) { s.Degree, s.Breaks = nil, []float64{5} },
		"Prior":              func(s *Settings) { s.Prior.Rise.Mean = 1 },
		"Prior.Baseline":     func(s *Settings) { s.Prior.Baseline.Shape = 3 },
		"Prior.Jump":         func(s *Settings) { s.Prior.Jump.Mean = 0.01 },
		"Prior.Coefficients": func(s *Settings) { s.Prior.Coefficients = []Normal{{1, 1}} },
		"Sampler":            func(s *Settings) { s.Sampler = RandomWalk },
		"Chains":             func(s *Settings) { s.Chains = 3 },
		"Warmup":             func(s *Settings) { s.Warmup = 9 },
		"Draws":              func(s *Settings) { s.Draws = 21 },
		"MaxDraws":           func(s *Settings) { s.MaxDraws = 40 },
		"MaxIterations":      func(s *Settings) { s.MaxIterations = 1 },
		"Tolerance":          func(s *Settings) { s.Tolerance = 0.1 },
		"Seed":               func(s *Settings) { s.Seed = 1 },
	}
	for field := range reflect.TypeFor[Settings]().Fields() {
		if changes[field.Name] == nil && field.Name != "Progress" {
			t.Errorf("Settings.%s is not tested", field.Name)
		}
	}
	p := events(paperDomain, 2, 6, 7, 8, 9, 9.5)
	for _, c := range []struct {
		fit     fitter
		s       Settings
		refuses string
	}{{Fit, quick(), "MaxIterations Tolerance"}, {FitML, Settings{Degree: new(0)}, "Prior Sampler Chains Warmup Draws MaxDraws"}}[sized(0, 1):] {
		digest := func(r *Result) [2]float64 { return [2]float64{r.Intensity(at(5)), must(r.LatentIntensity(0))(at(5))} }
		base := must(c.fit(t.Context(), p, c.s))
		if again := must(c.fit(t.Context(), p, base.Settings)); digest(again) != digest(base) {
			t.Errorf("the resolved settings give another fit: %+v", base.Settings)
		}
		for name, change := range changes {
			s := c.s
			change(&s)
			field, _, _ := strings.Cut(name, ".")
			r, err := c.fit(t.Context(), p, s)
			if slices.Contains(strings.Fields(c.refuses), field) {
				if !errors.Is(err, coxpp.ErrSettings) {
					t.Errorf("%s: got %v, want ErrSettings", name, err)
				}
			} else if err != nil || digest(r) == digest(base) {
				t.Errorf("%s changed nothing: error %v", name, err)
			}
		}
	}
}

func TestSettingsRefusals(t *testing.T) {
	nan := math.NaN()
	for _, s := range []Settings{
		{Transform: 3}, {Baseline: new(-1.0)}, {Baseline: &nan}, {Jump: new(0.0)}, {Jump: new(1.0), MaxJump: 2},
		{MinJump: 2, MaxJump: 1}, {MinJump: nan}, {MaxJump: -1}, {Degree: new(-1)}, {Degree: new(11)},
		{Degree: new(1), Breaks: []float64{5}}, {Breaks: []float64{1900}}, {Breaks: []float64{5, 5}}, {Breaks: []float64{nan}},
		{Background: Polynomial{1, -1}}, {Transform: Integrated, Jump: new(1.0)}, {Sampler: 2}, {Chains: -1},
		{Prior: Prior{Rise: Gamma{Shape: nan}}}, {Jump: new(1.0), Prior: Prior{Jump: Gamma{1, 1}}},
		{Prior: Prior{Coefficients: []Normal{{0, 1}}}}, {Degree: new(0), Prior: Prior{Coefficients: []Normal{{}}}},
		{Tolerance: nan}, {MaxIterations: -1},
	} {
		for _, fit := range []fitter{Fit, FitML} {
			if _, err := fit(t.Context(), dataset.Coal(), s); !errors.Is(err, coxpp.ErrSettings) || !strings.HasPrefix(err.Error(), "marginalcox: ") {
				t.Errorf("%+v: got %v, want ErrSettings", s, err)
			}
		}
	}
}
