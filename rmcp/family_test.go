package rmcp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/specfun"
)

// delays is a user's own family: exponential times, with θ = −rate.
type delays struct{}

func (delays) Dim() int { return 1 }

func (delays) Statistic(u []float64, s pointpattern.Point) float64 {
	u[0] = s.T
	return 0
}

func (delays) LogNormalizer(a float64, nu []float64) float64 {
	return (a+1)*math.Log(nu[0]) - scalar.LogGamma(a+1)
}

func (delays) Expect(theta []float64, a float64, nu []float64) float64 {
	theta[0] = -(a + 1) / nu[0]
	return math.Log(nu[0]) - specfun.Digamma(a+1)
}

func (delays) DrawParameter(rng *rand.Rand, theta []float64, a float64, nu []float64) {
	theta[0] = -variate.Gamma(rng, a+1) / nu[0]
}

func (delays) DrawPoint(rng *rand.Rand, theta []float64) pointpattern.Point {
	return pointpattern.Point{T: rng.ExpFloat64() / -theta[0]}
}

func times(start, end float64) pointpattern.Domain {
	return pointpattern.Domain{Time: pointpattern.Interval{Start: start, End: end}}
}

func lineModel(meanCount float64) FamilyModel {
	f := LineNormal{Origin: 12}
	return FamilyModel{f, 4, meanCount / 4, []FamilyComponent{f.Component(3, 2, 8, 1), f.Component(5, 6, 11, 2)}}
}

func delayModel(meanCount float64) FamilyModel {
	return FamilyModel{delays{}, 4, meanCount / 4, []FamilyComponent{{3, 5, []float64{4}}, {2, 8, []float64{60}}}}
}

func simulateFamily(m FamilyModel, replicates int, seed uint64) (patterns []*pointpattern.Pattern, labels [][]int) {
	rng := variate.Stream(seed)
	for range replicates {
		r := must(m.SimulateLatent(rng, times(-1e4, 1e4)))
		patterns, labels = append(patterns, r.Pattern), append(labels, r.Labels)
	}
	return patterns, labels
}

// The means of Theorem 8 are the derivatives of K, and agree with simulation.
// Neither holds with the printed scale or digamma terms.
func TestFamilyMeans(t *testing.T) {
	lineB := func(th []float64) float64 { return -th[0]*th[0]/(4*th[1]) - math.Log(-2*th[1])/2 }
	planeB := func(th []float64) float64 {
		det := 4*th[2]*th[4] - th[3]*th[3]
		return (-th[4]*th[0]*th[0]+th[3]*th[0]*th[1]-th[2]*th[1]*th[1])/det - math.Log(det)/2
	}
	for _, c := range []struct {
		FamilyModel
		b func([]float64) float64
	}{{lineModel(1), lineB}, {naturalModel(overlapping(1)), planeB}} {
		f, p, rng := c.Family, c.Components[0], variate.Stream(1)
		mean, theta := make([]float64, f.Dim()), make([]float64, f.Dim())
		b := f.Expect(mean, p.A, p.Nu)
		slopes := fd.Gradient(nil, func(x []float64) float64 { return f.LogNormalizer(x[0], x[1:]) },
			append([]float64{p.A}, p.Nu...), &fd.Settings{Formula: fd.Central})
		near(t, "∂K/∂a", slopes[0], b, 1e-6)
		draws := make([][]float64, f.Dim()+1)
		for range sized(20000, 2000) {
			f.DrawParameter(rng, theta, p.A, p.Nu)
			for i, v := range append([]float64{c.b(theta)}, theta...) {
				draws[i] = append(draws[i], v)
			}
		}
		mctest.Mean(t, "b(θ)", draws[0], b)
		for i, want := range mean {
			near(t, "−∂K/∂ν", -slopes[i+1], want, 1e-6)
			mctest.Mean(t, "θ", draws[i+1], want)
		}
	}
}

func TestPlaneNormalIsModel(t *testing.T) {
	m, ctx := overlapping(20), t.Context()
	f, p := naturalModel(m), sampleOf(m, 9, 1)
	near(t, "exact", must(f.LogLikelihood(p)), must(m.LogLikelihood(p)), 1e-10)
	near(t, "pair correlation", f.PairCorrelation(p.At(0), p.At(1)), m.PairCorrelation(p.At(0), p.At(1)), 1e-10)
	near(t, "product density", f.ProductDensity(p.At(0), p.At(1)), m.ProductDensity(p.At(0), p.At(1)), 1e-10)
	e := must(f.MeanCount(ctx, pointpattern.Domain{Space: notched}, MonteCarlo{Draws: 500}))
	mctest.Near(t, "mean count", e.Value, e.SD, must(m.MeanCount(notched)))

	patterns, labels, tied, _ := referenceData(t)
	r := must(FitFamily(ctx, PlaneNormal{Origin: r2.Vec{X: 1, Y: -1}}, patterns, labels, Settings{}))
	near(t, "maximum", r.LogLikelihood, tied.LogLikelihood, 1e-8)
	want := parameter(must(FitLabeled(ctx, patterns, labels, Settings{})).Parameters, "kappa[1]")
	near(t, "upper limit of A", parameter(r.Parameters, "a[1]").Upper, want.Upper, 1e-3*want.Upper)
}

func TestLineNormalPredictsStudent(t *testing.T) {
	f := LineNormal{Origin: 2000}
	m := FamilyModel{f, 2, 3, []FamilyComponent{f.Component(1, 2, 2003, 0.5)}}
	want := distuv.StudentsT{Mu: 2003, Sigma: 0.5 * math.Sqrt(1.5), Nu: 5}
	near(t, "intensity", m.Intensity(pointpattern.Point{T: 2004}), 6*want.Prob(2004), 1e-11)
	mean, sd := f.Typical(m.Components[0])
	near(t, "typical mean", mean, 2003, 1e-10)
	near(t, "typical SD", sd, 0.5, 1e-10)
}

func TestFamiliesMatchSimulation(t *testing.T) {
	ctx, mc, a, b := t.Context(), MonteCarlo{Draws: sized(4000, 500)}, times(0, 7), times(7.5, 10)
	f := func(p pointpattern.Point) float64 { return 0.8 / (1 + p.T*p.T/20) }
	g := func(p pointpattern.Point) float64 { return math.Exp(-f(p)) }
	for _, m := range []FamilyModel{lineModel(4), delayModel(4)} {
		patterns, _ := simulateFamily(m, sized(20000, 2000), 2)
		matches(t, "Laplace", must(m.Laplace(ctx, f, mc)), patterns, productOf(g))
		matches(t, "generating", must(m.GeneratingFunctional(ctx, g, mc)), patterns, productOf(g))
		matches(t, "driving", must(m.DrivingLaplace(ctx, f, mc)), patterns, productOf(func(p pointpattern.Point) float64 { return 1 - f(p) }))
		matches(t, "void", must(m.VoidProbability(ctx, a, mc)), patterns, func(s []pointpattern.Point) float64 { return max(0, 1-countIn(a, s)) })
		matches(t, "mean", must(m.MeanCount(ctx, a, mc)), patterns, func(s []pointpattern.Point) float64 { return countIn(a, s) })
		matches(t, "second", must(m.SecondMoment(ctx, a, b, mc)), patterns, func(s []pointpattern.Point) float64 { return countIn(a, s) * countIn(b, s) })

		p := patterns[slices.IndexFunc(patterns, func(p *pointpattern.Pattern) bool { return p.Len() == 10 })]
		var terms []float64
		eachLabelling(10, 2, func(labels []int) { terms = append(terms, must(m.AugmentedLogLikelihood(p, labels))) })
		near(t, "exact", must(m.LogLikelihood(p)), floats.LogSumExp(terms), 1e-10)
		e := must(m.EstimateLogLikelihood(ctx, p, MonteCarlo{Draws: 256}))
		near(t, "estimate", e.Value, floats.LogSumExp(terms), 7*e.SD) // The error has 15 degrees of freedom.
	}
}

func TestFitFamily(t *testing.T) {
	wandering := lineModel(30)
	wandering.Components[0] = LineNormal{Origin: 12}.Component(3, 0.002, 8, 0.1)
	for _, m := range []FamilyModel{lineModel(30), delayModel(30), wandering} {
		patterns, labels := simulateFamily(m, 200, 3)
		r := must(FitFamily(t.Context(), m.Family, patterns, labels, Settings{}))
		if !r.Converged || r.Warnings != nil {
			t.Errorf("%T: converged %t, with warnings %q", m.Family, r.Converged, r.Warnings)
		}
		checkEquations(t, r.Model, patterns, labels)
		a, nu := parameter(r.Parameters, "a[0]"), parameter(r.Parameters, "nu[1][0]")
		mctest.Near(t, "a", a.Value, a.SD, m.Components[0].A)
		mctest.Near(t, "nu", nu.Value, nu.SD, m.Components[1].Nu[0])

		r = must(FitFamily(t.Context(), m.Family, slices.Repeat(patterns[:1], 5), slices.Repeat(labels[:1], 5), Settings{}))
		if wantWarning(t, r.Warnings, "component 1: a is held"); !r.Converged && m.Components[0].A > 1 {
			t.Errorf("%T at the cap: %q", m.Family, r.Warnings)
		}
	}
}

func TestFamilyRefusals(t *testing.T) {
	m, ctx, rng := lineModel(30), t.Context(), variate.Stream(1)
	patterns, labels := simulateFamily(m, 5, 4)
	wantError(t, errOf(FitFamily(ctx, nil, patterns, labels, Settings{})), coxpp.ErrSettings, "nil")
	wantError(t, errOf(FitFamily(ctx, m.Family, patterns, labels, Settings{FreeDF: true})), coxpp.ErrSettings, "FreeDF")
	wantError(t, errOf(FitFamily(ctx, PlaneNormal{}, patterns, labels, Settings{})), coxpp.ErrData, "no window")
	wantError(t, errOf(FitFamily(ctx, LineNormal{Origin: 1.7e9}, patterns, labels, Settings{})), coxpp.ErrData, "Origin")
	wantError(t, errOf(m.Simulate(rng, plane)), coxpp.ErrData, "Temporal")
	wantError(t, errOf(m.Simulate(rng, pointpattern.Domain{Time: pointpattern.Interval{End: 24, Periodic: true}})), coxpp.ErrData, "periodic")
	m.Components[1].Nu = []float64{5, 1}
	wantError(t, m.Validate(), coxpp.ErrSettings, "no prior")
	m.Components[1].Nu = nil
	wantError(t, m.Validate(), coxpp.ErrSettings, "0 values")
}
