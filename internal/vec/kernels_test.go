package vec

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// A twinned is a function in both of its forms, behind one signature: a
// destination, four sources and three scalars.
type twinned struct {
	name       string
	fast, slow func(dst []float64, s *[4][]float64, c [3]float64) float64
	draw       func(rng *rand.Rand) float64
	// tolerance is relative to the result, plus floor.
	tolerance, floor float64
}

func twinnedFunctions() []twinned {
	type sources = *[4][]float64
	type scalars = [3]float64
	wide := func(rng *rand.Rand) float64 { return 1500*rng.Float64() - 770 }
	anyBits := func(rng *rand.Rand) float64 { return math.Float64frombits(rng.Uint64() >> rng.IntN(14)) }
	// Squared distances times rates reach past gaussFloor. An exponent of 690
	// carries a rounding error of 1e-13 into its exponential.
	spread := func(rng *rand.Rand) float64 { return 12 * rng.Float64() }
	return []twinned{
		{
			"Exp", func(d []float64, s sources, _ scalars) float64 { Exp(d, s[0]); return 0 },
			func(d []float64, s sources, _ scalars) float64 { expGo(d, s[0]); return 0 }, wide, 1e-15, 5e-324,
		},
		{
			"Log", func(d []float64, s sources, _ scalars) float64 { Log(d, s[0]); return 0 },
			func(d []float64, s sources, _ scalars) float64 { logGo(d, s[0]); return 0 }, anyBits, 1e-15, 0,
		},
		{
			"Dot", func(_ []float64, s sources, _ scalars) float64 { return Dot(s[0], s[1]) },
			func(_ []float64, s sources, _ scalars) float64 { return dotGo(s[0], s[1]) }, spread, 1e-14, 1e-322,
		},
		{
			"Axpy", func(d []float64, s sources, c scalars) float64 { Axpy(d, c[0], s[0]); return 0 },
			func(d []float64, s sources, c scalars) float64 { axpyGo(d, c[0], s[0]); return 0 }, spread, 1e-15, 5e-324,
		},
		{
			"GaussSum", func(_ []float64, s sources, c scalars) float64 { return GaussSum(c[0], c[1], s[0], s[1], s[2], s[3]) },
			func(_ []float64, s sources, c scalars) float64 {
				return gaussGo(nil, c[0], c[1], s[0], s[1], s[2], s[3])
			}, spread, 5e-13, 1e-322,
		},
		{
			"GaussTerms", func(d []float64, s sources, c scalars) float64 {
				return GaussTerms(d, c[0], c[1], s[0], s[1], s[2], s[3])
			},
			func(d []float64, s sources, c scalars) float64 { return gaussGo(d, c[0], c[1], s[0], s[1], s[2], s[3]) }, spread, 5e-13, 1e-322,
		},
		{
			"GaussKernel", func(d []float64, s sources, c scalars) float64 { return GaussKernel(d, c[0], c[1], s[0], s[1], c[2]) },
			func(d []float64, s sources, c scalars) float64 { return gaussKernelGo(d, c[0], c[1], s[0], s[1], c[2]) }, spread, 5e-13, 0,
		},
	}
}

func (f *twinned) agree(got, want float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == want || math.IsNaN(got) && math.IsNaN(want)
	}
	return math.Abs(got-want) <= f.tolerance*math.Abs(want)+f.floor
}

// Every length and alignment, with and without special values. The words on
// either side of each slice show any read or write past its ends.
func TestKernelsMatchTwins(t *testing.T) {
	specials := []float64{0, math.Inf(1), math.NaN(), 5e-324, 1e-310, 0x1p-1022, 1, 1e100}
	const pad = 8
	for _, f := range twinnedFunctions() {
		rng := rand.New(rand.NewPCG(1, 2))
		for trial := range 70 * 12 {
			n, odd, inPlace := trial/12, trial%3 == 0, trial%4 == 0
			value := func() float64 {
				if odd && rng.IntN(n+1) == 0 {
					return specials[rng.IntN(len(specials))]
				}
				return f.draw(rng)
			}
			padded := func(guard float64) (whole []float64, from int) {
				whole, from = slices.Repeat([]float64{guard}, n+2*pad), pad-rng.IntN(4)
				for i := range n {
					whole[from+i] = value()
				}
				return whole, from
			}
			var s [4][]float64
			for k := range s {
				whole, from := padded(math.NaN())
				s[k] = whole[from : from+n]
			}
			c := [3]float64{value(), value(), value()}
			got, from := padded(-7)
			want := slices.Clone(got)
			run := func(form func([]float64, *[4][]float64, [3]float64) float64, whole []float64) float64 {
				s, dst := s, whole[from:from+n]
				if inPlace {
					s[0] = dst
				}
				return form(dst, &s, c)
			}
			got, want = append(got, run(f.fast, got)), append(want, run(f.slow, want))
			for i := range want {
				if !f.agree(got[i], want[i]) {
					t.Fatalf("%s, length %d, word %d: got %v, want %v", f.name, n, i-from, got[i], want[i])
				}
			}
		}
	}
}

func TestKernelsOnKnownValues(t *testing.T) {
	x, y := []float64{1, 2, 3, 4, 5}, []float64{5, 4, 3, 2, 1}
	if got := Dot(x, y); got != 35 {
		t.Errorf("Dot = %v, want 35", got)
	}
	if Axpy(y, 2, x); !slices.Equal(y, []float64{7, 8, 9, 10, 11}) {
		t.Errorf("Axpy gave %v", y)
	}
	// Squared distances of 25, 0 and 1e6.
	cx, cy, terms := []float64{4, 1, 1001}, []float64{6, 2, 2}, make([]float64, 3)
	if got := GaussTerms(terms, 1, 2, cx, cy, []float64{3, 5, 7}, []float64{0.04, 9, 1}); math.Abs(got-3/math.E-5) > 1e-14 || terms[1] != 5 || terms[2] != 0 {
		t.Errorf("GaussTerms = %v with terms %v", got, terms)
	}
	if got := GaussKernel(terms, 1, 2, cx, cy, 0.04); math.Abs(got-1/math.E-1) > 1e-14 || terms[1] != 1 || terms[2] != 0 {
		t.Errorf("GaussKernel = %v with terms %v", got, terms)
	}
}

func TestElementarySpecialCases(t *testing.T) {
	inf, nan, minus0 := math.Inf(1), math.NaN(), math.Copysign(0, -1)
	check := func(name string, f func(dst, src []float64), cases [][2]float64) {
		for _, c := range cases {
			v := slices.Repeat(c[:1], 5)
			f(v, v)
			for _, got := range v {
				if !(&twinned{tolerance: 1e-15}).agree(got, c[1]) {
					t.Errorf("%s(%v) = %v, want %v", name, c[0], got, c[1])
				}
			}
		}
	}
	for _, f := range []func(dst, src []float64){Exp, expGo} {
		check("exp", f, [][2]float64{
			{0, 1}, {minus0, 1}, {inf, inf}, {-inf, 0}, {nan, nan}, {1e300, inf}, {-1e300, 0},
			{709.75, 1.7398368732641605e308}, {709.79, inf}, {-740, 4.2e-322}, {-745.2, 0},
		})
	}
	for _, f := range []func(dst, src []float64){Log, logGo} {
		check("log", f, [][2]float64{
			{1, 0}, {0, -inf}, {minus0, -inf}, {inf, inf}, {-inf, nan}, {nan, nan}, {-1, nan}, {-5e-324, nan},
			{5e-324, -1074 * math.Ln2}, {math.MaxFloat64, 1024 * math.Ln2},
		})
	}
}

// expExcess returns y/exp(x) − 1, from a Taylor series in 200-bit arithmetic.
func expExcess(x, y float64) float64 {
	const halvings = 20
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	r, term, sum := number(math.Ldexp(x, -halvings)), number(1), number(1)
	for k := 1.0; k < 12; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, r), number(k)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	excess, _ := sum.Sub(sum.Quo(number(y), sum), number(1)).Float64()
	return excess
}

func TestElementaryAccuracy(t *testing.T) {
	n := 20000
	if testing.Short() {
		n = 500
	}
	rng := rand.New(rand.NewPCG(1, 2))
	x, y, back := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = math.Ldexp(1400*rng.Float64()-700, -rng.IntN(16))
	}
	Exp(y, x)
	Log(back, y)
	var worstExp, worstLog float64
	for i := range x {
		worstExp = max(worstExp, math.Abs(expExcess(x[i], y[i])))
		worstLog = max(worstLog, math.Abs(expExcess(back[i], y[i])/back[i]))
	}
	t.Logf("largest relative errors: Exp %.2g, Log %.2g", worstExp, worstLog)
	if !(worstExp < 5e-16 && worstLog < 5e-16) {
		t.Error("want both below 5e-16")
	}
}

// Spare capacity must not hide a slice that is too short.
func TestShortSlicesPanic(t *testing.T) {
	long, short := make([]float64, 8), make([]float64, 7, 8)
	for name, call := range map[string]func(){
		"Exp":         func() { Exp(short, long) },
		"Log":         func() { Log(short, long) },
		"Dot":         func() { Dot(long, short) },
		"Axpy":        func() { Axpy(short, 1, long) },
		"GaussSum":    func() { GaussSum(0, 0, long, long, long, short) },
		"GaussTerms":  func() { GaussTerms(short, 0, 0, long, long, long, long) },
		"GaussKernel": func() { GaussKernel(long, 0, 0, long, short, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func BenchmarkKernels(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, f := range twinnedFunctions() {
		for _, n := range []int{15, 512} {
			var s [4][]float64
			for k := range s {
				for range n {
					s[k] = append(s[k], 0.1+rng.Float64())
				}
			}
			dst := make([]float64, n)
			run := func(name string, form func([]float64, *[4][]float64, [3]float64) float64) {
				b.Run(fmt.Sprintf("%s/%d/%s", f.name, n, name), func(b *testing.B) {
					for b.Loop() {
						form(dst, &s, [3]float64{0.5, 0.5, 3})
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/element")
				})
			}
			run("default", f.fast)
			run("go", f.slow)
		}
	}
}
