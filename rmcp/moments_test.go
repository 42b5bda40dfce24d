package rmcp

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// matches compares an estimate with the mean of a statistic over simulated patterns.
func matches(t *testing.T, name string, e posterior.Estimate, patterns []*pointpattern.Pattern, statistic func([]pointpattern.Point) float64) {
	t.Helper()
	values := make([]float64, len(patterns))
	for i, p := range patterns {
		values[i] = statistic(p.Points())
	}
	mean, se := mctest.MeanSE(values)
	mctest.Near(t, name, e.Value, math.Hypot(se, e.SD), mean)
}

func countIn(d pointpattern.Domain, points []pointpattern.Point) (n float64) {
	for _, p := range points {
		if d.Contains(p) {
			n++
		}
	}
	return n
}

func productOf(g func(pointpattern.Point) float64) func([]pointpattern.Point) float64 {
	return func(points []pointpattern.Point) float64 {
		product := 1.0
		for _, p := range points {
			product *= g(p)
		}
		return product
	}
}

func TestFunctionalsAndMomentsMatchSimulation(t *testing.T) {
	m, ctx, mc := overlapping(5), t.Context(), MonteCarlo{Seed: 1, Draws: sized(8000, 1000)}
	patterns, _ := simulate(m, plane, sized(60000, 6000), 7)
	a, b := pointpattern.Domain{Space: notched}, rect(-3, 0, 1, 3)
	f := func(p pointpattern.Point) float64 { return 0.8 / (1 + p.X*p.X) }
	g := func(p pointpattern.Point) float64 { return math.Exp(-f(p)) }

	matches(t, "Laplace", must(m.Laplace(ctx, f, mc)), patterns, productOf(g))
	matches(t, "generating", must(m.GeneratingFunctional(ctx, g, mc)), patterns, productOf(g))
	// For a Poisson process, Π(1 − h) has mean exp(−∫ h·λ).
	matches(t, "driving Laplace", must(m.DrivingLaplace(ctx, f, mc)), patterns, productOf(func(p pointpattern.Point) float64 { return 1 - f(p) }))
	matches(t, "void", must(m.VoidProbability(ctx, notched, mc)), patterns, func(s []pointpattern.Point) float64 { return max(0, 1-countIn(a, s)) })

	meanA, meanB := must(m.MeanCount(a.Space)), must(m.MeanCount(b.Space))
	matches(t, "mean", posterior.Estimate{Value: meanA}, patterns, func(s []pointpattern.Point) float64 { return countIn(a, s) })
	matches(t, "variance", must(m.CountCovariance(ctx, a.Space, a.Space, mc)), patterns,
		func(s []pointpattern.Point) float64 { return math.Pow(countIn(a, s)-meanA, 2) })
	matches(t, "covariance", must(m.CountCovariance(ctx, a.Space, b.Space, mc)), patterns,
		func(s []pointpattern.Point) float64 { return (countIn(a, s) - meanA) * (countIn(b, s) - meanB) })
	matches(t, "second moment", must(m.SecondMoment(ctx, a.Space, b.Space, mc)), patterns, func(s []pointpattern.Point) float64 {
		pairs := countIn(a, s) * countIn(b, s)
		for _, p := range s {
			if a.Contains(p) && b.Contains(p) {
				pairs--
			}
		}
		return pairs
	})
}

func TestDrivingLaplaceOfConstant(t *testing.T) {
	m := overlapping(0.5)
	for _, c := range []float64{0.3, 7} {
		e := must(m.DrivingLaplace(t.Context(), func(pointpattern.Point) float64 { return c }, MonteCarlo{Draws: sized(4000, 500)}))
		mctest.Near(t, "gamma transform", e.Value, e.SD, math.Pow(1+c*m.Scale, -m.Shape))
	}
}

// A function that is large on a set with little mass escapes the pilot samples.
// For f = height on w, the functional is the void probability of w with Scale
// multiplied by height.
func TestDrivingLaplaceOfSpike(t *testing.T) {
	m, w := Model{10, 0.5, []Component{tied(1, 0, 0, 4, 1, 0, 1)}}, rect(3, -50, 50, 50)
	spike := func(height float64) func(pointpattern.Point) float64 {
		return func(p pointpattern.Point) float64 { return height * countIn(w, []pointpattern.Point{p}) }
	}
	height := float64(sized(200, 50))
	got := must(m.DrivingLaplace(t.Context(), spike(height), MonteCarlo{Draws: 512}))
	taller := Model{m.Shape, height * m.Scale, m.Components}
	want := must(taller.VoidProbability(t.Context(), w.Space, MonteCarlo{Draws: 512}))
	mctest.Near(t, "functional", got.Value, math.Hypot(got.SD, want.SD), want.Value)
	if most := 1 / math.Sqrt(511); !(got.SD <= most) {
		t.Errorf("standard error = %g, want at most %g, as for draws between -1 and 1", got.SD, most)
	}
	wantError(t, errOf(m.DrivingLaplace(t.Context(), spike(1e9), MonteCarlo{Draws: 512})), coxpp.ErrLimit, "scale the function down")
}

func TestDensitiesIntegrateToMoments(t *testing.T) {
	m, a, b := overlapping(5), rect(-3, 0, -1.5, 1).Space, rect(-3.2, -0.2, -1.8, 0.9).Space
	for j := range m.Components {
		m.Components[j].Alpha /= 10 // So that the variation of the weights counts.
	}
	at := func(n pointpattern.Node) pointpattern.Point { return pointpattern.Point{X: n.At.X, Y: n.At.Y} }
	first, second := 0.0, 0.0
	for _, u := range must(a.Quadrature(1, 1, 8)) {
		first += u.Weight * m.Intensity(at(u))
		for _, v := range must(b.Quadrature(1, 1, 6)) {
			density := m.ProductDensity(at(u), at(v))
			second += u.Weight * v.Weight * density
			near(t, "pair correlation", m.PairCorrelation(at(u), at(v)), density/m.Intensity(at(u))/m.Intensity(at(v)), 1e-12)
		}
	}
	near(t, "mean count", must(m.MeanCount(a)), first, 1e-8)
	e := must(m.SecondMoment(t.Context(), a, b, MonteCarlo{Draws: sized(20000, 1000)}))
	mctest.Near(t, "second moment", e.Value, e.SD, second)
}

func TestMomentsAtCapArePoisson(t *testing.T) {
	m, w := steady(3), rect(-5, -1, 4, 2).Space
	mean := must(m.MeanCount(w))
	near(t, "variance", must(m.CountCovariance(t.Context(), w, w, MonteCarlo{Draws: 64})).Value, mean, 1e-6)
	near(t, "void", must(m.VoidProbability(t.Context(), w, MonteCarlo{Draws: 64})).Value, math.Exp(-mean), 1e-4)
	near(t, "pair correlation", m.PairCorrelation(pointpattern.Point{X: -4}, pointpattern.Point{X: -3}), 1, 1e-6)
}

func TestFunctionalRefusals(t *testing.T) {
	m, ctx, mc := overlapping(5), t.Context(), MonteCarlo{}
	constant := func(v float64) func(pointpattern.Point) float64 { return func(pointpattern.Point) float64 { return v } }
	wantError(t, errOf(m.Laplace(ctx, nil, mc)), coxpp.ErrSettings, "nil")
	wantError(t, errOf(m.Laplace(ctx, constant(math.NaN()), mc)), coxpp.ErrSettings, "NaN")
	wantError(t, errOf(m.GeneratingFunctional(ctx, constant(1.5), mc)), coxpp.ErrSettings, "0 to 1")
	wantError(t, errOf(m.DrivingLaplace(ctx, constant(-1), mc)), coxpp.ErrSettings, "not negative")
	wantError(t, errOf(m.DrivingLaplace(ctx, constant(1e12), mc)), coxpp.ErrLimit, "limit")
	wantError(t, errOf(m.VoidProbability(ctx, nil, mc)), coxpp.ErrSettings, "nil")
}

func TestPointwiseMomentsAreNaNWhereUndefined(t *testing.T) {
	type moments interface {
		Intensity(pointpattern.Point) float64
		ProductDensity(u, v pointpattern.Point) float64
		PairCorrelation(u, v pointpattern.Point) float64
	}
	line := LineNormal{}
	family := FamilyModel{line, 2, 3, []FamilyComponent{line.Component(1, 2, 0, 1), line.Component(1, 2, 3, 1)}}
	var origin pointpattern.Point
	nowhere := pointpattern.Point{X: math.NaN(), T: math.NaN()}
	endless := pointpattern.Point{X: math.Inf(1), T: math.Inf(1)}
	for _, c := range []struct {
		model moments
		at    pointpattern.Point
	}{
		{Model{}, origin}, {FamilyModel{}, origin},
		{overlapping(7), nowhere}, {family, nowhere}, {overlapping(7), endless}, {family, endless},
	} {
		for _, v := range []float64{c.model.Intensity(c.at), c.model.ProductDensity(origin, c.at), c.model.PairCorrelation(c.at, origin)} {
			if !math.IsNaN(v) {
				t.Errorf("%+v at %v gives %g, want NaN", c.model, c.at, v)
			}
		}
	}
}
