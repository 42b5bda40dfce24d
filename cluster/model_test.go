package cluster

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

var unitDomain = pointpattern.Domain{Space: square}

// pattern returns the points (xy[0], xy[1]), (xy[2], xy[3]) and so on.
func pattern(w *pointpattern.Window, xy ...float64) *pointpattern.Pattern {
	var points []pointpattern.Point
	for p := range slices.Chunk(xy, 2) {
		points = append(points, pointpattern.Point{X: p[0], Y: p[1]})
	}
	return must(pointpattern.New(pointpattern.Domain{Space: w}, points))
}

// Counts and close pairs have the model's moments only if parents outside the
// window contribute, and the sizes and K are right.
func TestSimulationMoments(t *testing.T) {
	const r = 0.1
	rng := variate.Stream(1)
	for _, m := range []Model{
		{ParentIntensity: 8, MeanSize: 3, Kernel: Kernel{Rate: 60}},
		{ParentIntensity: 8, MeanSize: 3, Kernel: Kernel{60, twoWays}, OneInflation: 0.4},
	} {
		var counts, pairs []float64
		for range scaled(4000) {
			points := places(must(m.Simulate(rng, unitDomain)))
			var sum float64
			for i, a := range points {
				for _, b := range points[:i] {
					if d := r2.Sub(a, b); r2.Norm(d) <= r {
						sum += 2 / ((1 - math.Abs(d.X)) * (1 - math.Abs(d.Y)))
					}
				}
			}
			counts, pairs = append(counts, float64(len(points))), append(pairs, sum)
		}
		intensity := 8 * (m.OneInflation + 3*(1-m.OneInflation))
		mctest.Mean(t, "count", counts, intensity)
		mctest.Mean(t, "pairs", pairs, intensity*intensity*m.K(r))
	}
}

func TestSimulateLatent(t *testing.T) {
	m, d := Model{ParentIntensity: 1e4, MeanSize: 6, Kernel: Kernel{1e6, twoWays}}, pointpattern.Domain{Space: ell}
	s := must(m.SimulateLatent(variate.Stream(1), d))
	var squares []float64
	for i, l := range s.Labels[:5000] {
		squares = append(squares, r2.Norm2(r2.Sub(s.Offspring.At(i).Vec(), s.Parents.At(l).Vec())))
	}
	mctest.KS(t, "squared distance", squares, func(v float64) float64 { return -math.Expm1(-1e6 * v) })

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !slices.Equal(must(m.Simulate(variate.Stream(1), d)).Points(), s.Offspring.Points()) {
		t.Error("Simulate on one core differs from SimulateLatent")
	}
	m.ParentIntensity = 1e12
	if _, err := m.Simulate(variate.Stream(1), d); !errors.Is(err, coxpp.ErrLimit) {
		t.Errorf("a vast simulation gave %v", err)
	}
}

func TestSecondOrder(t *testing.T) {
	round := Model{ParentIntensity: 5, MeanSize: 2, Kernel: Kernel{Rate: 50}}
	flat := round
	flat.Kernel.Directions = []Direction{{1, 1, 0}}
	ray := round
	ray.Kernel.Directions = []Direction{{1, 1, 1e12}}
	two := round
	two.Kernel.Directions = twoWays
	for _, r := range []float64{0, 1e-6, 0.01, 0.1, 0.3, 2} {
		near(t, "K at κ = 0", flat.K(r), round.K(r), 1e-9)
		near(t, "pair correlation at κ = 0", flat.PairCorrelation(r), round.PairCorrelation(r), 1e-6)
		// Along a ray the distance between siblings is a difference of Rayleigh variates.
		z := r * math.Sqrt(50)
		beyond := math.Exp(-z*z) - z*math.Sqrt(math.Pi/2)*math.Exp(-z*z/2)*math.Erfc(z/math.Sqrt2)
		near(t, "K of a ray", ray.K(r), math.Pi*r*r+(1-beyond)/5, 1e-6)
		for _, m := range []Model{round, two} {
			if h := 1e-4 * r; r > 0 {
				near(t, "pair correlation", m.PairCorrelation(r), (m.K(r+h)-m.K(r-h))/(4*math.Pi*r*h), 1e-5)
			}
		}
	}
	near(t, "pair correlation at 0", two.PairCorrelation(0), two.PairCorrelation(1e-8), 1e-5)
}

func TestLogLikelihood(t *testing.T) {
	m := Model{MeanSize: 2.5, Kernel: Kernel{20, twoWays}}
	s := Sample{Offspring: pattern(square, 0.2, 0.3, 0.5, 0.5), Parents: pattern(square, 0.1, 0.2, 0.5, 0.5, 0.4, 0.1), Labels: []int{0, 1}}
	// The first is at the angle π/4. The second is on its parent.
	g := 0.7*math.Exp(8*math.Cos(math.Pi/4-0.8))/427.56411572180474 + 0.3*math.Exp(4*math.Cos(math.Pi/4-3))/11.301921952136331
	want := math.Log(2.5*20/math.Pi*math.Exp(-20*0.02)*g) + math.Log(2.5*20/math.Pi)
	for _, c := range places(s.Parents) {
		want -= 2.5 * m.Kernel.Mass(c, square)
	}
	near(t, "log likelihood", must(m.LogLikelihood(s)), want, 1e-12)

	var sum float64
	for labels := range 9 {
		s.Labels = []int{labels % 3, labels / 3}
		sum += math.Exp(must(m.LogLikelihood(s)))
	}
	s.Labels = nil
	near(t, "log likelihood with the links summed out", must(m.LogLikelihood(s)), math.Log(sum), 1e-12)

	m.Kernel.Directions = []Direction{{1, -2, 1e6}}
	if v := must(m.LogLikelihood(s)); !(v < -1e5 && v > -1e7) {
		t.Errorf("log likelihood against a narrow direction = %g, want it very low and finite", v)
	}
}
