package variate_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/specfun"
)

func sampleSize() int {
	if testing.Short() {
		return 4000
	}
	return 100_000
}

func sample(draw func() float64) []float64 {
	x := make([]float64, sampleSize())
	for i := range x {
		x[i] = draw()
	}
	return x
}

func TestGamma(t *testing.T) {
	rng := variate.Stream(1)
	for _, shape := range []float64{0.05, 0.5, 0.999, 1, 1.5, 7, 1e4} {
		x := sample(func() float64 { return variate.Gamma(rng, shape) })
		name := fmt.Sprint("gamma ", shape)
		mctest.KS(t, name, x, func(v float64) float64 { return mathext.GammaIncReg(shape, v) })
		mean, _ := mctest.MeanSE(x)
		mctest.Near(t, "the mean of "+name, mean, math.Sqrt(shape/float64(len(x))), shape)
	}
	for _, shape := range []float64{1e10, 1e24} {
		z := sample(func() float64 { return (variate.Gamma(rng, shape) - shape) / math.Sqrt(shape) })
		mctest.KS(t, fmt.Sprint("gamma ", shape), z, distuv.UnitNormal.CDF)
	}
	if got := variate.Gamma(rng, math.MaxFloat64); got != math.MaxFloat64 {
		t.Errorf("the greatest shape gave %v", got)
	}
}

func TestLogGamma(t *testing.T) {
	rng := variate.Stream(2)
	for _, shape := range []float64{1e-300, 1e-10, 1e-3, 0.5, 1, 30} {
		mctest.KS(t, fmt.Sprint("log gamma ", shape), sample(func() float64 { return variate.LogGamma(rng, shape) }),
			func(v float64) float64 {
				if v < -40 { // The first term of the series is then exact.
					return math.Exp(shape*v) / math.Gamma(shape+1)
				}
				return mathext.GammaIncReg(shape, math.Exp(v))
			})
	}
}

func TestBeta(t *testing.T) {
	rng := variate.Stream(3)
	for _, s := range [][2]float64{{1, 1}, {0.5, 0.5}, {0.02, 3}, {4, 0.4}, {2, 5}, {1, 1e6}, {3000, 2000}} {
		mctest.KS(t, fmt.Sprint("beta ", s), sample(func() float64 { return variate.Beta(rng, s[0], s[1]) }),
			func(v float64) float64 { return mathext.RegIncBeta(s[0], s[1], v) })
	}
	// At tiny shapes nearly every draw is 0 or 1.
	for _, a := range []float64{1e-3, 1e-300} {
		mctest.Mean(t, fmt.Sprint("beta ", a), sample(func() float64 { return variate.Beta(rng, a, 3*a) }), 0.25)
	}
}

func TestDirichlet(t *testing.T) {
	rng := variate.Stream(4)
	for _, scale := range []float64{1e-300, 1e-3, 0.4, 100} {
		for j, share := range []float64{0.125, 0.25, 0.625} {
			x := sample(func() float64 {
				p := [3]float64{scale, 2 * scale, 5 * scale}
				variate.Dirichlet(rng, p[:], p[:])
				if !(math.Abs(p[0]+p[1]+p[2]-1) < 1e-15) {
					t.Fatalf("scale %g: %v does not sum to 1", scale, p)
				}
				return p[j]
			})
			name := fmt.Sprintf("Dirichlet part %d at scale %g", j, scale)
			if scale < 0.1 {
				mctest.Mean(t, name, x, share)
				continue
			}
			mctest.KS(t, name, x, distuv.Beta{Alpha: 8 * scale * share, Beta: 8 * scale * (1 - share)}.CDF)
		}
	}
}

func TestVonMises(t *testing.T) {
	rng := variate.Stream(5)
	for _, kappa := range []float64{0, 1e-200, 1e-99, 1e-8, 0.3, 2, 50, 1e6, 1e18, 1e99, 1e200} {
		const cells = 40
		reach := min(math.Pi, 7/math.Sqrt(kappa))
		width := 2 * reach / cells
		counts, weights := make([]int, cells), make([]float64, cells)
		for i := range weights {
			from := -reach + float64(i)*width
			weights[i] = quad.Fixed(func(u float64) float64 {
				return math.Exp(-2 * kappa * math.Sin(u/2) * math.Sin(u/2))
			}, from, from+width, 8, nil, 0)
		}
		versines := sample(func() float64 {
			u := variate.VonMises(rng, kappa)
			if !(math.Abs(u) < reach) {
				t.Fatalf("kappa %g: drew %v", kappa, u)
			}
			counts[int((u+reach)/width)]++
			return 2 * math.Sin(u/2) * math.Sin(u/2)
		})
		name := fmt.Sprint("von Mises ", kappa)
		mctest.ChiSquare(t, name, counts, weights)
		if kappa <= 1e6 {
			mctest.Mean(t, "1 − cos of "+name, versines, 1-specfun.BesselRatio(kappa))
		}
	}
	if got := variate.VonMises(rng, math.Inf(1)); got != 0 {
		t.Errorf("infinite kappa gave %v", got)
	}
}

// One update of an exact draw is an exact draw, whatever the width.
func TestSliceKeepsItsTarget(t *testing.T) {
	rng := variate.Stream(6)
	far := distuv.Normal{Mu: 4, Sigma: 0.3}
	for _, width := range []float64{0.02, 1, 1e6} {
		moved := 0
		update := func(x float64, logf func(float64) float64) float64 {
			y := variate.Slice(rng, x, width, logf)
			if y != x {
				moved++
			}
			return y
		}
		// This log density is NaN outside its support.
		gamma := func(x float64) float64 { return math.Log(x) - x }
		mctest.KS(t, fmt.Sprint("gamma, width ", width), sample(func() float64 {
			return update(rng.ExpFloat64()+rng.ExpFloat64(), gamma)
		}), distuv.Gamma{Alpha: 2, Beta: 1}.CDF)

		modes := func(x float64) float64 { return math.Log(distuv.UnitNormal.Prob(x) + far.Prob(x)) }
		mctest.KS(t, fmt.Sprint("two modes, width ", width), sample(func() float64 {
			x := rng.NormFloat64()
			if rng.IntN(2) == 0 {
				x = far.Mu + far.Sigma*x
			}
			return update(x, modes)
		}), func(x float64) float64 { return (distuv.UnitNormal.CDF(x) + far.CDF(x)) / 2 })

		if moved != 2*sampleSize() {
			t.Errorf("width %g: only %d of %d updates moved", width, moved, 2*sampleSize())
		}
	}
	if got := variate.Slice(rng, -1, 1, math.Log); got != -1 {
		t.Errorf("a start outside the support moved to %v", got)
	}
}

func TestInvalidParametersGiveNaN(t *testing.T) {
	rng := variate.Stream(7)
	for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1)} {
		p := []float64{1, bad}
		variate.Dirichlet(rng, p, p)
		for i, got := range []float64{
			variate.Gamma(rng, bad), variate.LogGamma(rng, bad), variate.Beta(rng, bad, 2), variate.Beta(rng, 0.5, bad),
			p[0], variate.VonMises(rng, -1-math.Abs(bad)),
		} {
			if !math.IsNaN(got) {
				t.Errorf("draw %d with parameter %g: got %v", i, bad, got)
			}
		}
	}
}
