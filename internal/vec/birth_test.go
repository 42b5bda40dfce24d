package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBirthStepByHand(t *testing.T) {
	row := []float64{1, 2, 3, 4, 0}
	BirthStep(row, row, 2, 1, 10)
	if want := []float64{2, 16, 32, 50, 40}; !slices.Equal(row, want) {
		t.Errorf("got %v, want %v", row, want)
	}
}

func TestBirthStepMatchesTwin(t *testing.T) {
	const guard = -7
	rng := rand.New(rand.NewPCG(1, 2))
	special := []float64{0, math.Inf(1), math.NaN(), 5e-324, 1e-310, 1e300}
	for n := range 70 {
		for offset := 1; offset <= 4; offset++ {
			src := make([]float64, offset+n)[offset:]
			for k := range src {
				if src[k] = rng.Float64(); rng.IntN(6) == 0 {
					src[k] = special[rng.IntN(len(special))]
				}
			}
			stay, slope, move := rng.Float64(), rng.Float64(), rng.Float64()
			want := make([]float64, n)
			birthStepGo(want, src, stay, slope, move)
			for _, inPlace := range []bool{false, true} {
				buffer := slices.Repeat([]float64{guard}, offset+n+1)
				got, from := buffer[offset:offset+n], src
				if inPlace {
					from = got[:copy(got, src)]
				}
				BirthStep(got, from, stay, slope, move)
				if buffer[offset-1] != guard || buffer[offset+n] != guard {
					t.Fatalf("length %d: wrote outside dst", n)
				}
				for k, w := range want {
					near := !math.IsInf(w, 0) && math.Abs(got[k]-w) <= 4e-15*w+1e-323
					if !near && got[k] != w && !(math.IsNaN(w) && math.IsNaN(got[k])) {
						t.Fatalf("length %d, in place %t: element %d is %g, want %g", n, inPlace, k, got[k], w)
					}
				}
			}
		}
	}
}

func BenchmarkBirthStep(b *testing.B) {
	for _, n := range []int{100, 1000} {
		row := slices.Repeat([]float64{1}, n)
		for name, step := range map[string]func(dst, src []float64, stay, slope, move float64){"kernel": BirthStep, "go": birthStepGo} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					step(row, row, 1, 0, 0)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/state")
			})
		}
	}
}
