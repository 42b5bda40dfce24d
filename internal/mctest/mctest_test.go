package mctest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// Each check passes with no flaw, and fails with the one given.
func TestChecksCatchFlaws(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	normals := func(n int, mean, sd float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = mean + sd*rng.NormFloat64()
		}
		return x
	}
	for name, check := range map[string]func(t T, flaw float64){
		"Mean":      func(t T, flaw float64) { Mean(t, "x", normals(1e4, 0.1*flaw, 1), 0) },
		"Mean, NaN": func(t T, flaw float64) { Mean(t, "x", normals(100, math.Sqrt(-flaw), 1), 0) },
		"ChainMean": func(t T, flaw float64) { ChainMean(t, "x", normals(1e4, 0.1*flaw, 1), 0) },
		"KS":        func(t T, flaw float64) { KS(t, "x", normals(1e4, 0, 1+0.25*flaw), distuv.UnitNormal.CDF) },
		"Coverage":  func(t T, flaw float64) { Coverage(t, "x", 950-int(70*flaw), 1000, 0.92, 0.98) },
		"Ranks": func(t T, flaw float64) {
			ranks := make([]float64, 400)
			for i := range ranks {
				ranks[i] = Rank(rng, rng.NormFloat64(), normals(50, 0, 1-0.5*flaw))
			}
			Ranks(t, "x", ranks)
		},
		"ChiSquare": func(t T, flaw float64) {
			counts := make([]int, 4)
			for range 10000 {
				counts[rng.IntN(4)]++
			}
			ChiSquare(t, "x", counts, []float64{1, 1, 1, 1 + 0.25*flaw})
		},
		// With θ ~ N(0, 1) and y ~ N(θ, 1), the posterior is N(y/2, 1/2).
		"Geweke": func(t T, flaw float64) {
			var theta float64
			Geweke(t, []string{"θ"}, 20000, func() []float64 { return normals(1, 0, 1) }, func() []float64 {
				theta = (theta+rng.NormFloat64())/2 + math.Sqrt(0.5+0.4*flaw)*rng.NormFloat64()
				return []float64{theta}
			})
		},
	} {
		rng = rand.New(rand.NewPCG(1, 2))
		var right, wrong Probe
		check(&right, 0)
		check(&wrong, 1)
		if right.Failures != 0 || wrong.Failures == 0 {
			t.Errorf("%s: %d failures with no flaw and %d with one", name, right.Failures, wrong.Failures)
		}
	}
}
