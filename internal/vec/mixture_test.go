package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMixtureKernelsByHand(t *testing.T) {
	p := Paraboloid{X: 1, Y: 2, XX: 2, YX: -1, YY: 3, Top: 5}
	got := make([]float64, 5)
	p.Fill(got, []float64{1, 2, 1, 9, 2}, []float64{2, 2, 3, 9, 3}, -10)
	if want := []float64{5, 0, -4, -10, -3}; !slices.Equal(got, want) {
		t.Errorf("Fill = %v, want %v", got, want)
	}
	counts := []int64{1, 1, 1, 1, 1}
	CountBelow(counts, got, []float64{6, 0, -5, math.NaN(), 0})
	if want := []int64{2, 1, 1, 1, 2}; !slices.Equal(counts, want) {
		t.Errorf("CountBelow = %v, want %v", counts, want)
	}
}

func TestMixtureKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	special := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, 5e-324, 1e200}
	random := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			if v[i] = 3 * rng.NormFloat64(); rng.IntN(5) == 0 {
				v[i] = special[rng.IntN(len(special))]
			}
		}
		return v
	}
	p := Paraboloid{X: 0.3, Y: -1, XX: 0.7, YX: 0.4, YY: 1.3, Top: -0.2}
	for n := range 40 {
		for offset := range 4 {
			// Each buffer runs on past the slice, so that an overrun shows.
			size := offset + n + 4
			x, y := random(size)[offset:][:n], random(size)[offset:][:n]
			got, want := make([]float64, size), make([]float64, size)
			p.Fill(got[offset:], x, y, -30)
			paraboloidGo(want[offset:], x, y, &p, -30)
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-13 }) {
				t.Errorf("Fill of %d at offset %d = %v, want %v", n, offset, got, want)
			}
			counts, wantCounts := make([]int64, size), make([]int64, size)
			CountBelow(counts[offset:], x, y)
			countBelowGo(wantCounts[offset:], x, y)
			if !slices.Equal(counts, wantCounts) {
				t.Errorf("CountBelow of %d at offset %d = %v, want %v", n, offset, counts, wantCounts)
			}
		}
	}
}
