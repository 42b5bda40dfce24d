package mass

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

// accuracy is what the tests ask for, a tenth of what the package promises.
const accuracy = 1e-11

func ring(xy ...float64) []r2.Vec {
	var r []r2.Vec
	for v := range slices.Chunk(xy, 2) {
		r = append(r, r2.Vec{X: v[0], Y: v[1]})
	}
	return r
}

func window(tb testing.TB, parts ...pointpattern.Polygon) *pointpattern.Window {
	tb.Helper()
	w, err := pointpattern.NewMultiPolygon(parts...)
	if err != nil {
		tb.Fatal(err)
	}
	return w
}

// blocks is a window with a notch, a hole and a second part. It is the signed
// sum of blockBoxes, each a sign, an x range and a y range.
var (
	blocks = []pointpattern.Polygon{
		{Outer: ring(0, 0, 4, 0, 4, 2, 3, 2, 3, 3, 0, 3), Holes: [][]r2.Vec{ring(1, 1, 2, 1, 2, 2, 1, 2)}},
		{Outer: ring(5, 1, 6, 1, 6, 4, 5, 4)},
	}
	blockBoxes = [][5]float64{{1, 0, 4, 0, 3}, {-1, 3, 4, 2, 3}, {-1, 1, 2, 1, 2}, {1, 5, 6, 1, 4}}
)

// mapped returns blocks under f, with each edge cut into pieces.
func mapped(tb testing.TB, pieces int, f func(r2.Vec) r2.Vec) *pointpattern.Window {
	apply := func(r []r2.Vec) (out []r2.Vec) {
		for i, a := range r {
			d := r2.Sub(r[(i+1)%len(r)], a)
			for k := range pieces {
				out = append(out, f(r2.Add(a, r2.Scale(float64(k)/float64(pieces), d))))
			}
		}
		return out
	}
	var parts []pointpattern.Polygon
	for _, p := range blocks {
		q := pointpattern.Polygon{Outer: apply(p.Outer)}
		for _, h := range p.Holes {
			q.Holes = append(q.Holes, apply(h))
		}
		parts = append(parts, q)
	}
	return window(tb, parts...)
}

func blocksNormal(c r2.Vec, sigma float64) (mass float64) {
	x, y := distuv.Normal{Mu: c.X, Sigma: sigma}, distuv.Normal{Mu: c.Y, Sigma: sigma}
	for _, b := range blockBoxes {
		mass += b[0] * (x.CDF(b[2]) - x.CDF(b[1])) * (y.CDF(b[4]) - y.CDF(b[3]))
	}
	return mass
}

// blocksStudent mixes blocksNormal over a gamma precision, by the trapezoid
// rule in its logarithm.
func blocksStudent(c r2.Vec, sigma, df float64) float64 {
	var mass, total float64
	step := min(0.2, 0.5/math.Sqrt(df))
	for k := -math.Ceil((70/df + 14/math.Sqrt(df)) / step); k*step < 1+14/math.Sqrt(df); k++ {
		u := k * step
		if weight := math.Exp(df / 2 * (u - math.Expm1(u))); weight > 1e-20 {
			mass, total = mass+weight*blocksNormal(c, sigma*math.Exp(-u/2)), total+weight
		}
	}
	return mass / total
}

// centre draws a place that is often on an edge or a vertex, level with one, or
// exactly reach from one.
func centre(rng *rand.Rand, sigma float64) r2.Vec {
	axis := func(size int) float64 {
		offsets := []float64{0, 0, reach * sigma, -reach * sigma, 3 * sigma * rng.NormFloat64(), rng.Float64(), 1e-13}
		return float64(rng.IntN(size+2)-1) + offsets[rng.IntN(len(offsets))]
	}
	return r2.Vec{X: axis(6), Y: axis(4)}
}

func trials(n int) int {
	if testing.Short() {
		return n / 20
	}
	return n
}

func TestNormalInPolygons(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var worst float64
	for _, pieces := range []int{1, 4, 128} {
		w := mapped(t, pieces, func(v r2.Vec) r2.Vec { return v })
		for range trials(20000) {
			sigma := math.Ldexp(1+float64(rng.IntN(2))*rng.Float64(), rng.IntN(14)-8)
			if rng.IntN(10) == 0 {
				sigma = math.Ldexp(1, -rng.IntN(60))
			}
			c := centre(rng, sigma)
			got, want := Normal(w, c, sigma), blocksNormal(c, sigma)
			if worst = max(worst, math.Abs(got-want)); !(worst < accuracy) {
				t.Fatalf("%d pieces, centre %v, sigma %g: got %v, want %v", pieces, c, sigma, got, want)
			}
		}
	}
	t.Logf("largest error %.1e", worst)
}

// A linear map takes the window and an isotropic distribution to a skewed
// window and a general one, and keeps the mass.
func TestSkewedWindows(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var worstNormal, worstStudent float64
	for trial := range trials(120) {
		angle, shear, stretch := 7*rng.Float64(), rng.NormFloat64(), math.Exp(rng.NormFloat64())
		f := func(v r2.Vec) r2.Vec {
			return r2.Rotate(r2.Vec{X: stretch*v.X + shear*v.Y, Y: v.Y}, angle, r2.Vec{})
		}
		w := mapped(t, []int{1, 3, 40}[trial%3], f)
		for _, df := range []float64{0.3, 1, 2, 3.5, 5, 12, 80, 1e4} {
			sigma := math.Exp(9*rng.Float64() - 5)
			a, b := f(r2.Vec{X: sigma}), f(r2.Vec{Y: sigma})
			xy := a.X*a.Y + b.X*b.Y
			cov := [2][2]float64{{a.X*a.X + b.X*b.X, xy}, {xy, a.Y*a.Y + b.Y*b.Y}}
			c := centre(rng, sigma)
			worstNormal = max(worstNormal, math.Abs(Elliptical(w, f(c), cov)-blocksNormal(c, sigma)))
			worstStudent = max(worstStudent, math.Abs(StudentT(w, f(c), cov, df)-blocksStudent(c, sigma, df)))
			if !(worstNormal < accuracy && worstStudent < accuracy) {
				t.Fatalf("centre %v, sigma %g, df %g: errors %g (normal), %g (t)", c, sigma, df, worstNormal, worstStudent)
			}
		}
	}
	t.Logf("largest errors: normal %.1e, t %.1e", worstNormal, worstStudent)
}

// Any elliptical distribution puts 1/4 + asin(ρ)/(2π) in a quadrant at its centre.
func TestQuadrant(t *testing.T) {
	w, err := pointpattern.NewRect(0, 0, 1e14, 1e14)
	if err != nil {
		t.Fatal(err)
	}
	for _, rho := range []float64{-0.9999, -0.5, 0, 0.3, 0.9999} {
		for _, df := range []float64{1, 4, 1e8, 1e14, math.Inf(1)} {
			got := StudentT(w, r2.Vec{}, [2][2]float64{{4, 6 * rho}, {6 * rho, 9}}, df)
			if want := 0.25 + math.Asin(rho)/(2*math.Pi); !(math.Abs(got-want) < accuracy) {
				t.Errorf("rho %g, df %g: got %v, want %v", rho, df, got, want)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	w, c, unit := window(t, blocks...), r2.Vec{X: 0.5, Y: 2.25}, [2][2]float64{{1, 0}, {0, 1}}
	want := blocksNormal(c, 1)
	if got := StudentT(w, c, unit, 1e12); !(math.Abs(got-want) < accuracy) {
		t.Errorf("t with huge df: got %v, want the normal's %v", got, want)
	}
	for _, scale := range []float64{0x1p-20, 0x1p20} {
		move := func(v r2.Vec) r2.Vec { return r2.Add(r2.Scale(scale, v), r2.Vec{X: 1e7, Y: -1e7}) }
		if got := Normal(mapped(t, 1, move), move(c), scale); !(math.Abs(got-want) < accuracy) {
			t.Errorf("shifted, and scaled by %g: got %v, want %v", scale, got, want)
		}
	}
	// A very wide distribution is flat, and its mass keeps its relative accuracy.
	flat := w.Area() / (2 * math.Pi * 1e20)
	for _, got := range []float64{Normal(w, c, 1e10), StudentT(w, c, [2][2]float64{{1e20, 0}, {0, 1e20}}, 3)} {
		if !(math.Abs(got/flat-1) < 1e-12) {
			t.Errorf("very wide: got %v, want %v", got, flat)
		}
	}
	for _, sigma := range []float64{1e-100, 1e-200, 1e-310} {
		if in, out := Normal(w, c, sigma), Normal(w, r2.Vec{X: 1.5, Y: 1.5}, sigma); in != 1 || out != 0 {
			t.Errorf("sigma %g: mass %v inside and %v in the hole", sigma, in, out)
		}
	}
}

func TestRectangleTail(t *testing.T) {
	w, err := pointpattern.NewRect(20, -100, 100, 0)
	if err != nil {
		t.Fatal(err)
	}
	const tail = 7.619853024160526e-24 // Beyond 10 standard deviations.
	if got := Elliptical(w, r2.Vec{}, [2][2]float64{{4, 0}, {0, 9}}); !(math.Abs(got/(tail/2)-1) < 1e-12) {
		t.Errorf("got %v, want %v", got, tail/2)
	}
}

func TestInterval(t *testing.T) {
	for _, lo := range []float64{-36, -9, -1, -1e-9, 0, 1e-9, 0.3, 1, 5, 20, 36} {
		for width := 0x1p-40; width < 20; width *= 2 {
			hi := lo + width
			want := quad.Fixed(func(u float64) float64 { return distuv.UnitNormal.Prob(lo + u) }, 0, hi-lo, 150, nil, 0)
			if got := Interval(4*lo, 4*hi, 0, 4); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("from %g to %g: got %v, want %v", lo, hi, got, want)
			}
		}
	}
	inf := math.Inf(1)
	for _, c := range [][3]float64{{-inf, inf, 1}, {-inf, 3, 0.5}, {3, inf, 0.5}, {1e3, inf, 0}, {2, 2, 0}, {5, 1, 0}} {
		if got := Interval(c[0], c[1], 3, 2); got != c[2] {
			t.Errorf("from %g to %g: got %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

func TestInvalidParameters(t *testing.T) {
	w, nan, unit := window(t, blocks...), math.NaN(), [2][2]float64{{1, 0}, {0, 1}}
	for i, got := range []float64{
		Normal(w, r2.Vec{}, 0), Normal(w, r2.Vec{}, -1), Normal(w, r2.Vec{}, nan), Normal(w, r2.Vec{X: nan}, 1),
		Elliptical(w, r2.Vec{}, [2][2]float64{{1, 2}, {2, 1}}), Elliptical(w, r2.Vec{}, [2][2]float64{}),
		StudentT(w, r2.Vec{}, unit, 0), StudentT(w, r2.Vec{}, unit, nan), StudentT(w, r2.Vec{Y: math.Inf(1)}, unit, 3),
		Interval(nan, 1, 0, 1), Interval(1, nan, 0, 1), Interval(0, 1, nan, 1), Interval(0, 1, 0, 0),
	} {
		if !math.IsNaN(got) {
			t.Errorf("case %d: got %v, want NaN", i, got)
		}
	}
}

// By Green's theorem the mass is the integral of P(X ≤ x | y)·p(y) dy along the
// boundary, which shares nothing with the triangles.
func TestFiresWindow(t *testing.T) {
	const sigma, df = 20, 4
	w, rule := dataset.FiresWindow(), legendre(8)
	for _, c := range []r2.Vec{w.Bounds().Center(), w.Bounds().Min, w.Parts()[0].Outer[700]} {
		var normal, student float64
		for e := range w.Edges() {
			a, d := r2.Scale(1.0/sigma, r2.Sub(e.A, c)), r2.Scale(1.0/sigma, r2.Sub(e.B, e.A))
			for _, n := range rule {
				x, y, dy := a.X+n.at*d.X, a.Y+n.at*d.Y, n.weight*d.Y
				normal += distuv.UnitNormal.CDF(x) * distuv.UnitNormal.Prob(y) * dy
				given := distuv.StudentsT{Sigma: math.Sqrt((df + y*y) / (df + 1)), Nu: df + 1}
				student += given.CDF(x) * distuv.StudentsT{Sigma: 1, Nu: df}.Prob(y) * dy
			}
		}
		if got := Normal(w, c, sigma); !(math.Abs(got-normal) < accuracy) {
			t.Errorf("normal at %v: got %v, want %v", c, got, normal)
		}
		if got := StudentT(w, c, [2][2]float64{{sigma * sigma, 0}, {0, sigma * sigma}}, df); !(math.Abs(got-student) < accuracy) {
			t.Errorf("t at %v: got %v, want %v", c, got, student)
		}
	}
}

// The window has 2,325 vertices and is about 380 km across.
func BenchmarkFiresWindow(b *testing.B) {
	w, rng := dataset.FiresWindow(), rand.New(rand.NewPCG(1, 2))
	var centres [64]r2.Vec
	for i := range centres {
		centres[i] = w.Sample(rng)
	}
	for _, sigma := range []float64{0.5, 5, 50} {
		b.Run(fmt.Sprint("normal/", sigma), func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				Normal(w, centres[i%len(centres)], sigma)
			}
		})
	}
	b.Run("t/20", func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			StudentT(w, centres[i%len(centres)], [2][2]float64{{400, 0}, {0, 400}}, 5)
		}
	})
}
