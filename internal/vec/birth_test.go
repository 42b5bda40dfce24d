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

// birthRow returns n values at an offset from the start of their allocation. With
// odd set, some are zero, huge, subnormal, infinite or NaN.
func birthRow(rng *rand.Rand, n, offset int, odd bool) []float64 {
	special := []float64{0, math.Inf(1), math.NaN(), 5e-324, 1e-310, 1e300}
	row := make([]float64, offset+n)[offset:]
	for k := range row {
		if row[k] = rng.Float64(); odd && rng.IntN(6) == 0 {
			row[k] = special[rng.IntN(len(special))]
		}
	}
	return row
}

func birthAgrees(got, want float64) bool {
	near := !math.IsInf(want, 0) && math.Abs(got-want) <= 1e-14*math.Abs(want)+1e-321
	return near || got == want || math.IsNaN(got) && math.IsNaN(want)
}

func TestBirthStepMatchesTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		for offset := range 4 {
			// The elements at either end must not change.
			src, stay, slope, move := birthRow(rng, n+2, offset, offset < 2), rng.Float64(), rng.Float64(), rng.Float64()
			want, apart := slices.Clone(src), slices.Clone(src)
			birthStepGo(want[1:n+1], src[1:n+1], stay, slope, move)
			clear(apart[1 : n+1])
			BirthStep(apart[1:n+1], src[1:n+1], stay, slope, move)
			BirthStep(src[1:n+1], src[1:n+1], stay, slope, move)
			if !slices.EqualFunc(apart, want, birthAgrees) || !slices.EqualFunc(src, want, birthAgrees) {
				t.Fatalf("length %d: got %v, and %v in place, want %v", n, apart, src, want)
			}
		}
	}
}

func TestBirthStepBackByHand(t *testing.T) {
	beta := []float64{1, 2, 3, 4, 5, 6}
	same, weighted, up := BirthStepBack(beta, []float64{1, 0, 0, 2, 1}, 1, 2, 1, 10)
	if want := []float64{23, 38, 55, 74, 95, 6}; !slices.Equal(beta, want) || same != 14 || weighted != 72 || up != 18 {
		t.Errorf("got %v and sums %g, %g, %g, want %v and 14, 72, 18", beta, same, weighted, up, want)
	}
}

func TestBirthStepBackMatchesTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 70 {
		for offset := range 4 {
			got, row := birthRow(rng, n+3, offset, offset < 2), birthRow(rng, n, 3-offset, offset == 0)
			want, c := slices.Clone(got), birthRow(rng, 4, 0, false)
			s, w, u := birthStepBackGo(want[1:n+2], row, c[0], c[1], c[2], c[3])
			want = append(want, s, w, u)
			s, w, u = BirthStepBack(got[1:n+2], row, c[0], c[1], c[2], c[3])
			if got = append(got, s, w, u); !slices.EqualFunc(got, want, birthAgrees) {
				t.Fatalf("length %d: got %v, want %v", n, got, want)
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

func BenchmarkBirthStepBack(b *testing.B) {
	beta, row := slices.Repeat([]float64{1}, 1001), slices.Repeat([]float64{1}, 1000)
	for b.Loop() {
		BirthStepBack(beta, row, 1, 0, 0, 0)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(row)), "ns/state")
}
