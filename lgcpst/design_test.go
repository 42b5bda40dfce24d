package lgcpst

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// must returns v, for calls that only a broken fixture can fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// size returns full, or quick under -short.
func size(full, quick int) int {
	if testing.Short() {
		return quick
	}
	return full
}

var (
	unitDomain = pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 1, 1)), Time: pointpattern.Interval{End: 1}}

	// holedDomain is a quadrilateral with a triangular hole, by a circle.
	holedDomain = pointpattern.Domain{
		Space: must(pointpattern.NewPolygon(
			[]r2.Vec{{X: 0, Y: 0.1}, {X: 0.9, Y: 0}, {X: 1, Y: 1}, {X: 0.15, Y: 0.8}},
			[]r2.Vec{{X: 0.3, Y: 0.3}, {X: 0.6, Y: 0.35}, {X: 0.4, Y: 0.6}})),
		Time: pointpattern.Interval{End: 1, Periodic: true},
	}

	// given is the design's fixed bases and smoothing.
	given = Settings{TimeComponents: 2, SpaceComponents: 2, TimeSplines: 10, SpaceSplines: 7, Smoothing: Smoothing{1e-5, 1e-5, 1e-5, 1e-5}}
)

// The design of the simulations: the mean, then two components, on each axis.
var (
	designTime = [3]func(float64) float64{
		func(t float64) float64 { return math.Sin(math.Pi*t) - 2/math.Pi },
		func(t float64) float64 { return (math.Sin(math.Pi*t) - 2/math.Pi) / math.Sqrt(0.5-4/(math.Pi*math.Pi)) },
		func(t float64) float64 { return math.Sqrt2 * math.Sin(2*math.Pi*t) },
	}
	designSpace = [3]func(r2.Vec) float64{
		func(s r2.Vec) float64 { return 1.0/6 - (s.X-0.5)*(s.X-0.5) - (s.Y-0.5)*(s.Y-0.5) },
		func(s r2.Vec) float64 {
			const mean = 4 / (math.Pi * math.Pi)
			return (math.Sin(math.Pi*s.X)*math.Sin(math.Pi*s.Y) - mean) / math.Sqrt(0.25-mean*mean)
		},
		func(s r2.Vec) float64 { return 2 * math.Sin(2*math.Pi*s.X) * math.Sin(2*math.Pi*s.Y) },
	}
)

// design returns the model with exp(τ) = rate, in splines fine enough to be
// within 1e-3 of the functions above.
func design(rate float64) Model {
	curve := func(k int) Curve { return must(NewCurve(unitDomain.Time, 20, designTime[k])) }
	surface := func(k int) Surface { return must(NewSurface(unitDomain.Space.Bounds(), 13, 13, designSpace[k])) }
	sd := []float64{0.3, 0.5, 0.3, 0.6, 0.35}
	cov := identity(5)
	cov.set(1, 0, 0.3)
	cov.set(3, 1, 0.6)
	cov.set(4, 2, 0.5)
	cov.mirror()
	for i := range cov.data {
		cov.data[i] *= sd[i/5] * sd[i%5]
	}
	return Model{
		Tau:      math.Log(rate),
		TimeMean: curve(0), TimeComponents: []Curve{curve(1), curve(2)},
		SpaceMean: surface(0), SpaceComponents: []Surface{surface(1), surface(2)},
		Covariance: cov.slices(),
	}
}

func simulate(m Model, d pointpattern.Domain, n int, seed uint64) []*pointpattern.Pattern {
	rng := variate.Stream(seed)
	replicates := make([]*pointpattern.Pattern, n)
	for i := range replicates {
		replicates[i] = must(m.Simulate(rng, d))
	}
	return replicates
}

// midpoints returns the centres of n equal parts of [0, 1].
func midpoints(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = (float64(i) + 0.5) / float64(n)
	}
	return x
}

// distances returns the L2 errors of μ, φ1, φ2, ν, ψ1 and ψ2 in a fit to the
// design, and the signs that bring (Z, U1, U2, V1, V2) into line with it.
func distances(m Model) (errors [6]float64, signs [5]float64) {
	signs[0] = 1
	for a := range 2 {
		for k, coef := range m.functions(a) {
			var same, opposite, n float64
			for _, x := range midpoints(40) {
				for _, y := range midpoints(1 + 39*a) {
					got, want := m.family(a).value(coef, r2.Vec{X: x, Y: y}), designTime[k](x)
					if a == spaceAxis {
						want = designSpace[k](r2.Vec{X: x, Y: y})
					}
					same, opposite, n = same+(got-want)*(got-want), opposite+(got+want)*(got+want), n+1
				}
			}
			if k > 0 {
				signs[2*a+k] = math.Copysign(1, opposite-same)
				same = min(same, opposite)
			}
			errors[3*a+k] = math.Sqrt(same / n)
		}
	}
	return errors, signs
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g within %.2g", name, got, want, tolerance)
	}
}

// meanCount integrates the mean intensity over the unit domain by the midpoint rule.
func meanCount(m Model) float64 { return integrate(m.Intensity, 0, 1) }

// integrate integrates over the unit square, from one time to another.
func integrate(f pointpattern.IntensityFunc, from, to float64) float64 {
	const n = 30
	var sum float64
	for _, t := range midpoints(n) {
		for _, x := range midpoints(n) {
			for _, y := range midpoints(n) {
				sum += f(pointpattern.Point{X: x, Y: y, T: from + t*(to-from)})
			}
		}
	}
	return sum * (to - from) / (n * n * n)
}
