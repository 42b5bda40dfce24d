package specfun

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

const tolerance = 1e-13

var functions = map[string]func(float64) float64{
	"digamma": Digamma, "trigamma": Trigamma,
	"besselI0": BesselI0, "besselI1": BesselI1, "besselI0e": BesselI0e, "besselI1e": BesselI1e,
	"logBesselI0": LogBesselI0, "besselRatio": BesselRatio, "besselRatioInv": BesselRatioInv,
}

// reference returns the rows (x, f(x)) of a table computed at 50 digits.
func reference(t *testing.T, name string) [][2]float64 {
	t.Helper()
	data, err := os.ReadFile("../testdata/specfun.json")
	if err != nil {
		t.Fatal(err)
	}
	var tables map[string]json.RawMessage
	if err := json.Unmarshal(data, &tables); err != nil {
		t.Fatal(err)
	}
	var rows [][2]float64
	if err := json.Unmarshal(tables[name], &rows); err != nil || len(rows) == 0 {
		t.Fatalf("table %s: %d rows, error %v", name, len(rows), err)
	}
	return rows
}

func checkClose(t *testing.T, name string, x, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
	}
}

func TestReference(t *testing.T) {
	for _, name := range []string{"digamma", "trigamma", "besselI0", "besselI0e", "besselI1e", "logBesselI0"} {
		var worst float64
		for _, row := range reference(t, name) {
			got, size := functions[name](row[0]), math.Abs(row[1])
			if name == "digamma" {
				size = max(size, 1)
			}
			if !(math.Abs(got-row[1]) <= tolerance*size) {
				t.Errorf("%s(%v) = %v, want %v", name, row[0], got, row[1])
			}
			if size > 0 {
				worst = max(worst, math.Abs(got-row[1])/size)
			}
		}
		t.Logf("%s: largest error %.1e", name, worst)
	}
}

func TestDerivedFromReference(t *testing.T) {
	i0e := map[float64]float64{}
	for _, row := range reference(t, "besselI0e") {
		i0e[row[0]] = row[1]
	}
	for _, row := range reference(t, "besselI1e") {
		x, i1e := row[0], row[1]
		checkClose(t, "BesselRatio", x, BesselRatio(x), i1e/i0e[x])
		if math.Abs(x) < 700 {
			checkClose(t, "BesselI1", x, BesselI1(x), i1e*math.Exp(math.Abs(x)))
		}
	}
}

// DLMF 10.32.3, on a grid that spans the change of series.
func TestBesselIntegral(t *testing.T) {
	for x := 0.5; x < 40; x += 0.125 {
		for order, f := range []func(float64) float64{BesselI0e, BesselI1e} {
			want := quad.Fixed(func(u float64) float64 {
				return math.Exp(-2*x*math.Pow(math.Sin(u/2), 2)) * math.Cos(float64(order)*u) / math.Pi
			}, 0, math.Pi, 120, nil, 0)
			checkClose(t, "scaled Bessel", x, f(x), want)
			checkClose(t, "scaled Bessel", -x, f(-x), want*float64(1-2*order))
		}
	}
}

func TestExtremeArguments(t *testing.T) {
	for _, x := range []float64{1e-9, 1e-50, 1e-150} {
		checkClose(t, "LogBesselI0", x, LogBesselI0(x), x*x/4)
		checkClose(t, "BesselI1", x, BesselI1(x), x/2)
		checkClose(t, "Digamma", -x, Digamma(-x), 1/x-0.5772156649015329)
		checkClose(t, "Trigamma", -x, Trigamma(-x), 1/(x*x))
	}
	for _, x := range []float64{1e17, 1e200, math.MaxFloat64} {
		checkClose(t, "BesselI0e", x, BesselI0e(x), 1/math.Sqrt(2*math.Pi)/math.Sqrt(x))
		checkClose(t, "LogBesselI0", x, LogBesselI0(x), x)
		checkClose(t, "Digamma", x, Digamma(x), math.Log(x))
		checkClose(t, "Trigamma", x, Trigamma(x), 1/x)
	}
	// At half-integers the reflection's cotangent vanishes.
	checkClose(t, "Digamma", -1e15+0.5, Digamma(-1e15+0.5), math.Log(1e15))
}

func TestBesselRatioInv(t *testing.T) {
	for x := 1e-12; x < 100; x *= 1.07 {
		// Rounding the ratio moves the root by about 2x times as much.
		if got := BesselRatioInv(BesselRatio(-x)); !(math.Abs(got+x) <= 4e-15*(1+x)*x) {
			t.Errorf("BesselRatioInv(BesselRatio(%v)) = %v", -x, got)
		}
	}
	// The series of the inverse about 1.
	for gap := 0x1p-16; gap > 0x1p-53; gap /= 2 {
		checkClose(t, "BesselRatioInv", 1-gap, BesselRatioInv(1-gap), 0.5/gap+0.25+0.375*gap)
	}
}

func TestSpecialCases(t *testing.T) {
	inf, nan, minus0 := math.Inf(1), math.NaN(), math.Copysign(0, -1)
	for name, cases := range map[string][][2]float64{
		"digamma":        {{inf, inf}, {0, -inf}, {minus0, inf}, {-1, nan}, {-1e300, nan}, {-inf, nan}},
		"trigamma":       {{inf, 0}, {0, inf}, {minus0, inf}, {-3, inf}, {-1e300, inf}, {-inf, nan}},
		"besselI0":       {{0, 1}, {minus0, 1}, {inf, inf}, {-inf, inf}, {714, inf}, {1e300, inf}},
		"besselI1":       {{0, 0}, {minus0, minus0}, {inf, inf}, {-inf, -inf}, {-714, -inf}},
		"besselI0e":      {{0, 1}, {inf, 0}, {-inf, 0}},
		"besselI1e":      {{0, 0}, {minus0, minus0}, {inf, 0}, {-inf, minus0}},
		"logBesselI0":    {{0, 0}, {minus0, 0}, {inf, inf}, {-inf, inf}},
		"besselRatio":    {{0, 0}, {minus0, minus0}, {inf, 1}, {-inf, -1}},
		"besselRatioInv": {{0, 0}, {minus0, minus0}, {1, inf}, {-1, -inf}, {1.5, nan}, {-inf, nan}},
	} {
		for _, c := range append(cases, [2]float64{nan, nan}) {
			got := functions[name](c[0])
			if math.Float64bits(got) != math.Float64bits(c[1]) && !(math.IsNaN(got) && math.IsNaN(c[1])) {
				t.Errorf("%s(%v) = %v, want %v", name, c[0], got, c[1])
			}
		}
	}
}

func BenchmarkFunctions(b *testing.B) {
	for _, name := range []string{"digamma", "trigamma", "besselI0e", "logBesselI0", "besselRatio"} {
		f := functions[name]
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				f(0.5 + float64(i&31))
			}
		})
	}
}
