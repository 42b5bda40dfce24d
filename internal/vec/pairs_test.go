package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPairBinsByHand(t *testing.T) {
	b := PairBins{Scale: 1, Offset: 0.5, ShrinkX: 0.1, ShrinkY: 0.125, Weight: 2, Floor: 0.3}
	sums := make([]float64, 8+PairSpill)
	b.Add(sums, 1, 1, []float64{1, 4, -2, 1, 9}, []float64{1, 5, -3, 8, 1})
	if want := []float64{2, 0, 0, 0, 0, 4 / 0.35, 0, 2 / 0.3}; !floats.EqualApprox(sums[:8], want, 1e-14) {
		t.Errorf("got %v, want %v", sums[:8], want)
	}
}

func TestPairBinsMatchTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	b := PairBins{Scale: 9, Offset: 0.99, ShrinkX: 1, ShrinkY: 0.7, Weight: 2, Floor: 0.2}
	odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300, 5e-324, 0}
	for n := range 70 {
		x, y := make([]float64, n+3)[n%4:][:n], make([]float64, n+3)[n%3:][:n]
		for i := range x {
			if x[i], y[i] = 2*rng.Float64()-1, 2*rng.Float64()-1; rng.IntN(8) == 0 {
				x[i] = odd[rng.IntN(len(odd))]
			}
		}
		const bins, guard = 10, 3
		padded, want := make([]float64, guard+bins+PairSpill+guard), make([]float64, bins+PairSpill)
		got := padded[guard:][:bins+PairSpill]
		b.Add(got, 0.1, -0.2, x, y)
		b.addGo(want, 0.1, -0.2, x, y)
		if !floats.EqualApprox(got[:bins], want[:bins], 1e-13) {
			t.Errorf("n = %d: got %v, want %v", n, got[:bins], want[:bins])
		}
		if clear(got); slices.Max(padded) != 0 {
			t.Errorf("n = %d: a write went outside the sums", n)
		}
	}
}

func BenchmarkPairBins(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, y, sums := make([]float64, 1024), make([]float64, 1024), make([]float64, 513+PairSpill)
	for i := range x {
		x[i], y[i] = rng.Float64()/4, rng.Float64()/4
	}
	bins := PairBins{Scale: 2048, Offset: 1, ShrinkX: 1, ShrinkY: 1, Weight: 2, Floor: 0.01}
	for b.Loop() {
		bins.Add(sums, 0, 0, x, y)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/pair")
}
