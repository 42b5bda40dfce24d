package npshrink

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/posterior"
)

// Under Jeffreys's prior the cells are independent gammas.
func TestCellsUnderJeffreys(t *testing.T) {
	counts, future := []int{0, 3, 7}, []int{1, 0, 12}
	c := must(FitCells(counts, CellSettings{Prior: Prior{Shape: 1.5}, Exposure: 2}))
	want := 0.0
	for i, x := range counts {
		a, y := float64(x)+0.5, float64(future[i])
		near(t, "rate", c.Rates()[i], a/2, 1e-12)
		near(t, "upper end", must(c.RateBand(i, 0.9)).Upper, distuv.Gamma{Alpha: a, Beta: 2}.Quantile(0.95), 1e-9)
		want += math.Log(math.Gamma(a+y) / math.Gamma(a) / math.Gamma(y+1) * math.Pow(0.6, y) * math.Pow(0.4, a))
	}
	near(t, "log probability", must(c.LogPredictive(future, 3)), want, 1e-12)
}

// The quadrature for a shrunken cell must give the gamma that it nearly is.
func TestPartQuadrature(t *testing.T) {
	for _, p := range []part{{gamma{8.000001, 2}, 0.5, 7.5}, {gamma{8.000001, 2}, 7.5, 0.5}, {gamma{1e5 + 1e-3, 2}, 3, 1e5 - 3}} {
		got, want := p.estimate(0.95), gamma{p.inside, 2}.estimate(0.95)
		near(t, "lower", got.Lower, want.Lower, 1e-3)
		near(t, "upper", got.Upper, want.Upper, 1e-3)
		near(t, "sd", got.SD, want.SD, 1e-6)
	}
}

func TestCellsUnderShrinkage(t *testing.T) {
	const exposure, most = 1.5, 40
	c, truth := must(FitCells([]int{1, 0, 2}, CellSettings{Alpha: []float64{1, 2, 3}})), []float64{0.7, 0, 2}
	near(t, "rate", c.Rates()[2], 4*5.0/9, 1e-12)

	// Sum over every outcome.
	var sum, loss float64
	last := make([]float64, most)
	for outcome := range most * most * most {
		y := []int{outcome % most, outcome / most % most, outcome / most / most}
		if y[0]+y[1]+y[2] >= most {
			continue
		}
		logProb := must(c.LogPredictive(y, exposure))
		sum += math.Exp(logProb)
		last[y[2]] += math.Exp(logProb)
		if y[1] == 0 {
			logTrue := distuv.Poisson{Lambda: exposure * truth[0]}.LogProb(float64(y[0])) + distuv.Poisson{Lambda: exposure * truth[2]}.LogProb(float64(y[2]))
			loss += math.Exp(logTrue) * (logTrue - logProb)
		}
	}
	near(t, "total probability", sum, 1, 1e-5)
	near(t, "loss", must(c.PredictionLoss(truth, exposure)), loss, 1e-9)

	values, seen, rng := make([]float64, most), make([]int, most), variate.Stream(1)
	for n := range values {
		values[n] = float64(n)
	}
	e := must(c.PredictCount(2, exposure, 0.7))
	mean, variance := stat.PopMeanVariance(values, last)
	near(t, "mean count", e.Value, mean, 1e-3)
	near(t, "its variance", e.SD*e.SD, variance, 1e-2)
	if lo, hi := stat.Quantile(0.15, stat.Empirical, values, last), stat.Quantile(0.85, stat.Empirical, values, last); e.Lower != lo || e.Upper != hi {
		t.Errorf("the count is %v, want %g to %g", e, lo, hi)
	}
	for range 5000 {
		seen[min(must(c.Simulate(rng, exposure))[2], most-1)]++
	}
	mctest.ChiSquare(t, "simulated count", seen, last)
}

func TestGammaProcess(t *testing.T) {
	// Two events and 1/4 of the base are in the region.
	p, region := times(interval(0, 1), 0.1, 0.5, 0.8), interval(-1, 0.5)
	g := must(FitGammaProcess(p, GammaSettings{Mass: 6, Base: ramp(), Prior: must(NewPrior(6, 2, 0)), Exposure: 3}))
	exact, e := distuv.Gamma{Alpha: 3.5, Beta: 3.5}, must(g.ExpectedCount(region, 0.9))
	near(t, "mean", e.Value, exact.Mean(), 1e-9)
	near(t, "lower end", e.Lower, exact.Quantile(0.05), 1e-6)

	// The count is negative binomial, with probability tβ/(1 + (s + t)β).
	const q = 4 * 2 / (1 + 7*2.0)
	seen, weights, rng := make([]int, 50), make([]float64, 50), variate.Stream(1)
	for n := range weights {
		weights[n] = math.Gamma(float64(n)+3.5) / math.Gamma(float64(n+1)) * math.Pow(q, float64(n))
	}
	for range 4000 {
		n := 0
		for _, at := range must(g.Simulate(rng, 4)).Points() {
			if region.Contains(at) {
				n++
			}
		}
		seen[min(n, 49)]++
	}
	mctest.ChiSquare(t, "count", seen, weights)
	near(t, "its standard deviation", must(g.PredictCount(region, 4, 0.9)).SD, math.Sqrt(3.5*q)/(1-q), 1e-9)
	if e := must(g.PredictCount(interval(2, 3), 4, 0.9)); e != (posterior.Estimate{}) {
		t.Errorf("outside the domain the count is %v", e)
	}
}

func TestGammaProcessRegions(t *testing.T) {
	night := must(FitGammaProcess(times(ring(24), 23, 1, 12), GammaSettings{Mass: 6}))
	near(t, "across midnight", must(night.ExpectedCount(interval(22, 26), 0.9)).Value, 4*3.0/9, 1e-12)
	d := holed()
	for _, base := range []Base{{}, {func(point) float64 { return 1 / d.Measure() }, d.Sample}} {
		g := must(FitGammaProcess(times(d), GammaSettings{Mass: 2, Base: base}))
		near(t, "beside a hole", must(g.ExpectedCount(rect(1.5, -1, 3, 1), 0.9)).Value, 1.25/9, 1e-3)
	}
}
