package variate_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

// checkCounts compares draws with their probabilities, on 0 to top.
func checkCounts(t *testing.T, name string, top int, draw func() int, prob func(float64) float64) {
	t.Helper()
	counts, weights := make([]int, top+1), make([]float64, top+1)
	for k := range weights {
		weights[k] = prob(float64(k))
	}
	for range 4 * sampleSize() {
		counts[draw()]++
	}
	mctest.ChiSquare(t, name, counts, weights)
}

// checkNormal compares draws with their normal limit.
func checkNormal(t *testing.T, name string, mean, variance float64, draw func() int) {
	t.Helper()
	mctest.KS(t, name, sample(func() float64 { return (float64(draw()) - mean) / math.Sqrt(variance) }), distuv.UnitNormal.CDF)
}

func TestPoisson(t *testing.T) {
	rng := variate.Stream(8)
	for _, mean := range []float64{0.01, 1, 9.99, 10, 14.5, 100, 1e4} {
		checkCounts(t, fmt.Sprint("Poisson ", mean), int(2*mean)+40,
			func() int { return variate.Poisson(rng, mean) }, distuv.Poisson{Lambda: mean}.Prob)
	}
	for _, mean := range []float64{1e9, 1.001e9, 0.9 * math.MaxInt} {
		checkNormal(t, fmt.Sprint("Poisson ", mean), mean, mean, func() int { return variate.Poisson(rng, mean) })
	}
	for mean, want := range map[float64]int{0: 0, 1e-300: 0, -1: 0, math.NaN(): 0, 1e30: math.MaxInt, math.Inf(1): math.MaxInt} {
		if got := variate.Poisson(rng, mean); got != want {
			t.Errorf("mean %g: got %d, want %d", mean, got, want)
		}
	}
}

// Zero is rare at the least mean that uses rejection, and easy to lose there.
func TestPoissonDrawsZero(t *testing.T) {
	rng, n, zeros := variate.Stream(9), 40*sampleSize(), 0.0
	for range n {
		if variate.Poisson(rng, 10) == 0 {
			zeros++
		}
	}
	want := float64(n) * math.Exp(-10)
	mctest.Near(t, "the number of zeros", zeros, math.Sqrt(want), want)
}

func TestBinomial(t *testing.T) {
	rng := variate.Stream(10)
	for _, n := range []int{1, 16, 17, 18, 1000} {
		for _, p := range []float64{0.01, 0.5, 0.93} {
			checkCounts(t, fmt.Sprint("binomial ", n, p), n,
				func() int { return variate.Binomial(rng, n, p) }, distuv.Binomial{N: float64(n), P: p}.Prob)
		}
	}
	const most = math.MaxInt
	checkNormal(t, "the greatest binomial", 0.3*most, 0.21*most, func() int { return variate.Binomial(rng, most, 0.3) })
	checkCounts(t, "a rare binomial", 40, func() int { return variate.Binomial(rng, 1e9, 3e-9) }, distuv.Poisson{Lambda: 3}.Prob)
	for p, want := range map[float64]int{0: 0, -1: 0, math.NaN(): 0, 1: 100, 2: 100} {
		if got := variate.Binomial(rng, 100, p); got != want {
			t.Errorf("p = %g: got %d, want %d", p, got, want)
		}
	}
}

func TestCategorical(t *testing.T) {
	rng := variate.Stream(11)
	want := []float64{0, 3, 0, 1, 0, 6, 0}
	for _, s := range []float64{1e-300, 1, 1e300} {
		weights := []float64{0, 3 * s, -5 * s, s, math.NaN(), 6 * s, 0}
		checkCounts(t, fmt.Sprint("weights of size ", s), len(want)-1,
			func() int { return variate.Categorical(rng, weights) }, func(k float64) float64 { return want[int(k)] })
	}
	for _, weights := range [][]float64{nil, {0, 0}, {-1}, {math.NaN()}} {
		if got := variate.Categorical(rng, weights); got != -1 {
			t.Errorf("weights %v: got %d, want -1", weights, got)
		}
	}
}
