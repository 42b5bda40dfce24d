package cluster

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

var twoWays = []Direction{{0.7, 0.8, 8}, {0.3, 3, 4}}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g ± %.2g", name, got, want, tolerance)
	}
}

func TestMassReference(t *testing.T) {
	var file struct {
		Masses []struct {
			Window struct {
				Outer [][2]float64
				Holes [][][2]float64
			}
			Parent [2]float64
			Kernel Kernel
			Mass   float64
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("../testdata/cluster.json")), &file); err != nil || len(file.Masses) < 10 {
		t.Fatalf("%d masses read: %v", len(file.Masses), err)
	}
	ring := func(points [][2]float64) (v []r2.Vec) {
		for _, p := range points {
			v = append(v, r2.Vec{X: p[0], Y: p[1]})
		}
		return v
	}
	var worst float64
	for _, c := range file.Masses {
		var holes [][]r2.Vec
		for _, h := range c.Window.Holes {
			holes = append(holes, ring(h))
		}
		got := c.Kernel.Mass(r2.Vec{X: c.Parent[0], Y: c.Parent[1]}, must(pointpattern.NewPolygon(ring(c.Window.Outer), holes...)))
		near(t, "mass", got, c.Mass, 1e-8)
		worst = max(worst, math.Abs(got-c.Mass))
	}
	t.Logf("worst of %d: %.2g", len(file.Masses), worst)
}

func TestMassLimits(t *testing.T) {
	// At κ = 0 the kernel is normal. The paper's appendix A gives 0.733 for the first.
	flat := Kernel{10, []Direction{{1, 2, 0}}}
	for _, c := range []r2.Vec{{X: 0.05, Y: 0.5}, {}, {X: 1e-12, Y: 0.3}, {X: -1e-5, Y: 1}, {X: 1.5, Y: -0.2}} {
		side := func(v float64) float64 { return (math.Erf(math.Sqrt(10)*(1-v)) + math.Erf(math.Sqrt(10)*v)) / 2 }
		near(t, "mass at κ = 0", flat.Mass(c, square), side(c.X)*side(c.Y), 1e-9)
		near(t, "isotropic mass", Kernel{Rate: 10}.Mass(c, square), side(c.X)*side(c.Y), 1e-9)
	}
	// At a large κ it is a ray, which here crosses the window from 0.2 to 1.2 in x.
	for _, kappa := range []float64{1e6, 1e12} {
		slant := 1 / math.Pow(math.Cos(0.3), 2)
		ray := Kernel{2, []Direction{{1, 0.3, kappa}}}
		near(t, "mass of a ray", ray.Mass(r2.Vec{X: -0.2, Y: 0.1}, square), math.Exp(-2*0.04*slant)-math.Exp(-2*1.44*slant), 3/kappa+1e-9)
		near(t, "mass of a ray along an edge", Kernel{1e3, []Direction{{1, 0, kappa}}}.Mass(r2.Vec{X: 0.1}, square), 0.5, 1e-9)
	}
	// A window and the rest of the plane share the whole.
	rng := variate.Stream(1)
	hole := []r2.Vec{{}, {X: 1, Y: 0.2}, {X: 0.4, Y: 0.5}, {X: 0.3, Y: 1}}
	inner, outer := must(pointpattern.NewPolygon(hole)), must(pointpattern.NewPolygon([]r2.Vec{{X: -20, Y: -20}, {X: 20, Y: -20}, {Y: 30}}, hole))
	for i := range 200 {
		k := Kernel{1 + 30*rng.Float64(), []Direction{{1, 7 * rng.Float64(), math.Exp(10*rng.Float64() - 2)}}}
		c := r2.Scale(rng.Float64(), hole[1]) // On an edge.
		if i%2 == 0 {
			c = square.Sample(rng)
		}
		near(t, "sum of masses", k.Mass(c, inner)+k.Mass(c, outer), 1, 1e-8)
	}
}

func TestDensityAndSampleAgree(t *testing.T) {
	rng, parent := variate.Stream(2), r2.Vec{X: -0.1, Y: -0.05}
	for _, k := range []Kernel{{Rate: 3}, {3, twoWays}, {3, []Direction{{0.5, 0, 0}, {0.5, 0.6, 60}}}} {
		var counts []int
		var masses []float64
		offspring := must(k.Sample(rng, parent, 20000))
		for cell := range 9 {
			x, y := float64(cell%3)/4, float64(cell/3)/4
			w, n := must(pointpattern.NewRect(x, y, x+0.25, y+0.25)), 0
			for _, o := range offspring {
				if w.Contains(o) {
					n++
				}
			}
			var integral float64
			for _, node := range must(w.Quadrature(4, 4, 12)) {
				integral += node.Weight * k.Density(parent, node.At)
			}
			near(t, "integral of the density", integral, k.Mass(parent, w), 1e-8)
			counts, masses = append(counts, n), append(masses, integral)
		}
		rest := len(offspring)
		for _, n := range counts {
			rest -= n
		}
		mctest.ChiSquare(t, "offspring by cell", append(counts, rest), append(masses, 1-floats.Sum(masses)))
		near(t, "integral of g", quad.Fixed(k.AngleDensity, -math.Pi, math.Pi, 200, nil, 0), 1, 1e-10)
		near(t, "density on the parent", k.Density(parent, parent), 3/math.Pi, 1e-15)
	}
}

func TestInvalidKernels(t *testing.T) {
	nan := math.NaN()
	for _, k := range []Kernel{
		{}, {Rate: nan}, {Rate: math.Inf(1)}, {1, []Direction{{0.5, 0, 1}}}, {1, []Direction{{1, nan, 1}}},
		{1, []Direction{{1, 0, -1}}}, {1, []Direction{{1, 0, nan}}}, {1, []Direction{{2, 0, 1}, {-1, 0, 1}}},
	} {
		_, err := k.Sample(variate.Stream(0), r2.Vec{}, 1)
		if !errors.Is(err, coxpp.ErrSettings) || !math.IsNaN(k.Mass(r2.Vec{}, square)) || !math.IsNaN(k.Density(r2.Vec{}, r2.Vec{})) {
			t.Errorf("%v was taken for a kernel: %v", k, err)
		}
	}
	if m := (Kernel{1, twoWays}).Mass(r2.Vec{}, nil); m != 0 {
		t.Errorf("mass in no window = %g", m)
	}
}

func TestExposureMatchesMass(t *testing.T) {
	rng := variate.Stream(3)
	var worst float64
	for _, w := range []*pointpattern.Window{square, ell} {
		parents := []r2.Vec{{}, {X: 0.5}, {X: 1e-9, Y: 0.4}}
		for range 20 {
			parents = append(parents, r2.Vec{X: 1.4*rng.Float64() - 0.2, Y: 1.4*rng.Float64() - 0.2})
		}
		for _, directions := range [][]Direction{nil, twoWays, {{1, -2, 300}}} {
			table := newExposure(directions == nil)
			for _, c := range parents {
				table.add(c, w)
			}
			for _, rate := range []float64{0.005, 1, 30, 1e3, 1e6} {
				k, view, want := newSpread(Kernel{rate, directions}), table.view(), 0.0
				for _, c := range parents {
					want += k.mass(c, w)
				}
				view.fixDirections(k.lobes)
				view.fixRate(rate)
				got := view.ofRate(rate)
				near(t, "tabulated mass", got, want, 5e-4*want)
				if worst = max(worst, math.Abs(got/want-1)); len(directions) == 1 {
					near(t, "mass by sector", view.ofLobe(&k.lobes[0]), got, 1e-10)
				}
			}
		}
	}
	t.Logf("worst relative error %.2g", worst)
}
