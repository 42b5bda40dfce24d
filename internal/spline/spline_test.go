package spline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g", name, got, want)
	}
}

func quadratic(a *mat.SymDense, coef []float64) float64 {
	v := mat.NewVecDense(len(coef), coef)
	return mat.Inner(v, a, v)
}

func TestCubicsAreReproduced(t *testing.T) {
	a := Axis{Start: 1, End: 3, Size: 7}
	coef := a.Approximate(func(x float64) float64 { return x * x * x })
	for _, x := range []float64{1, 1.3, 2, 2.99, 3} {
		near(t, "x³", a.Value(coef, x), x*x*x, 1e-11)
	}
	near(t, "∫(6x)²", quadratic(a.Roughness(1), coef), 12*(27-1), 1e-8)
	near(t, "the same in units of 2", quadratic(a.Roughness(2), coef), 8*12*(27-1), 1e-7)

	s := Tensor{Axis{End: 2, Size: 5}, Axis{End: 1, Size: 6}}
	coef = s.Approximate(func(x, y float64) float64 { return x * x * y * y })
	near(t, "x²y²", s.Value(coef, 1.7, 0.3), 1.7*1.7*0.09, 1e-12)
	index, value := s.At(1.7, 0.3)
	var sum float64
	for j, i := range index {
		sum += value[j] * coef[i]
	}
	near(t, "x²y² from At", sum, 1.7*1.7*0.09, 1e-12)
	// ∬ 4y⁴ + 32x²y² + 4x⁴ over [0, 2] × [0, 1].
	near(t, "thin-plate energy", quadratic(s.Roughness(1, slices.Repeat([]bool{true}, 6)), coef), 8.0/5+32*8.0/9+128.0/5, 1e-9)
}

func TestPeriodic(t *testing.T) {
	a := Axis{Start: -1, End: 1, Size: 40, Periodic: true}
	f := func(x float64) float64 { return math.Sin(math.Pi*x + 1) }
	coef := a.Approximate(f)
	for _, x := range []float64{-7.3, -1, 0.2, 1, 1.01} {
		near(t, "sine", a.Value(coef, x), f(x), 2e-6)
	}
	near(t, "roughness", quadratic(a.Roughness(1), coef), math.Pow(math.Pi, 4), 1e-3)
	if got, want := (Axis{End: 4, Size: 4, Periodic: true}).Cuts(2.5, 6), []float64{2.5, 3, 4, 5, 6}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("Cuts = %v, want %v", got, want)
	}
}

func TestRangeBoundsTightly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	s := Tensor{Axis{End: 2, Size: 5}, Axis{End: 3, Size: 6}}
	coef := make([]float64, s.Size())
	for range 200 {
		for i := range coef {
			coef[i] = rng.NormFloat64()
		}
		col, row, width := rng.IntN(2), rng.IntN(3), rng.Float64()
		u, v := (1-width)*rng.Float64(), (1-width)*rng.Float64()
		lo, hi := s.Range(coef, col, row, u, u+width, v, v+width)
		lineLo, lineHi := s.X.Range(coef, col, u, u+width)
		top := math.Inf(-1)
		for i := range 81 {
			x, y := float64(col)+u+width*float64(i%9)/8, float64(row)+v+width*float64(i/9)/8
			f, g := s.Value(coef, x, y), s.X.Value(coef, x)
			if top = max(top, f); f < lo-1e-12 || f > hi+1e-12 || g < lineLo-1e-12 || g > lineHi+1e-12 {
				t.Fatalf("%g outside [%g, %g], or %g outside [%g, %g]", f, lo, hi, g, lineLo, lineHi)
			}
		}
		near(t, "upper bound", hi, top, 2*width*width)
	}
}

// The eigenfunctions of ∫f″² are sines on a circle, and the modes of a free beam
// on an interval.
func TestBasis(t *testing.T) {
	for _, c := range []struct {
		periodic bool
		linear   int
		wave     float64
	}{{true, 0, 2 * math.Pi}, {false, 1, 4.730040745}} {
		a := Axis{End: 1, Size: 30, Periodic: c.periodic}
		gram, integrals := mat.NewSymDense(a.Size, nil), make([]float64, a.Size)
		us, weights := Gauss(4)
		for n := range 4 * a.Spans() {
			index, value := a.At((float64(n/4) + us[n%4]) * a.Step())
			b := make([]float64, a.Size)
			for j, i := range index {
				b[i] = value[j]
			}
			gram.SymRankOne(gram, weights[n%4]*a.Step(), mat.NewVecDense(a.Size, b))
			floats.AddScaled(integrals, weights[n%4]*a.Step(), b)
		}
		b, err := NewBasis(gram, a.Roughness(1))
		if err != nil || b.Linear != c.linear || len(b.Roughness) != a.Size-1 {
			t.Fatalf("periodic %t: %+v, %v", c.periodic, b, err)
		}
		near(t, "lowest wave number", math.Pow(b.Roughness[c.linear], 0.25), c.wave, 1e-4)
		var products mat.Dense
		products.Product(b.Coefficients, gram, b.Coefficients.T())
		for i, rough := range b.Roughness {
			near(t, "integral", floats.Dot(b.Coefficients.RawRowView(i), integrals), 0, 1e-10)
			near(t, "roughness", quadratic(a.Roughness(1), b.Coefficients.RawRowView(i)), rough, 1e-6*(1+rough))
			products.Set(i, i, products.At(i, i)-1)
		}
		near(t, "departure from orthonormal", products.Norm(1), 0, 1e-10)
	}
}
