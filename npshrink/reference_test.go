package npshrink

import (
	"encoding/json"
	"math"
	"math/bits"
	"os"
	"slices"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
)

type reference struct {
	Cases []struct {
		Name                          string
		Points, At, Shape, Future     []float64
		Kappa, Mass                   float64
		FutureExposure, LogPredictive float64
	}
	RiskGains []struct{ Mass, Total, Gain float64 }
}

func readReference(t *testing.T) reference {
	var ref reference
	if err := json.Unmarshal(must(os.ReadFile("../testdata/npshrink.json")), &ref); err != nil || len(ref.Cases) == 0 {
		t.Fatalf("reading the reference values: %v", err)
	}
	return ref
}

func TestReference(t *testing.T) {
	d := ring(2 * math.Pi)
	for _, c := range readReference(t).Cases[:sized(1, 4)] {
		t.Run(c.Name, func(t *testing.T) {
			r := fit(t, times(d, c.Points...), Settings{Kernel: VonMises{Kappa: c.Kappa}, Mass: c.Mass})
			worst := 0.0
			for i, at := range c.At {
				got := r.Intensity(point{T: at}) / float64(len(c.Points)+1)
				near(t, "shape", got, c.Shape[i], 0.03)
				worst = max(worst, math.Abs(got/c.Shape[i]-1))
			}
			got := must(must(r.Forecast(c.FutureExposure)).LogDensity(t.Context(), times(d, c.Future...), sized(200, 1000)))
			mctest.Near(t, "log density", got.Pattern, got.SE, c.LogPredictive)
			if got.SE > 0.1 || !r.Converged {
				t.Errorf("Monte Carlo error %g, converged %t", got.SE, r.Converged)
			}
			t.Logf("worst shape error %.2f%%; log density %.4f ± %.4f, exact %.4f", 100*worst, got.Pattern, got.SE, c.LogPredictive)
		})
	}
}

// An exactModel on the line sums over all partitions of a few events.
type exactModel struct {
	mass   float64
	lo, hi float64 // the range of centres
	kernel func(at, center float64) float64
	base   func(center float64) float64
}

// marginal returns the joint density of the events.
func (m exactModel) marginal(events ...float64) float64 {
	const steps = 1500
	subsets := 1 << len(events)
	block, product, values := make([]float64, subsets), make([]float64, subsets), make([]float64, len(events))
	for i := range steps {
		center := m.lo + (m.hi-m.lo)*(float64(i)+0.5)/steps
		for j, at := range events {
			values[j] = m.kernel(at, center)
		}
		product[0] = m.base(center) * (m.hi - m.lo) / steps
		for s := 1; s < subsets; s++ {
			product[s] = product[s&(s-1)] * values[bits.TrailingZeros(uint(s))]
			block[s] += product[s]
		}
	}
	sum := make([]float64, subsets)
	sum[0] = 1
	for s := 1; s < subsets; s++ {
		for b := s; b > 0; b = (b - 1) & s {
			if b&(s&-s) != 0 {
				sum[s] += m.mass * math.Gamma(float64(bits.OnesCount(uint(b)))) * block[b] * sum[s^b]
			}
		}
	}
	return sum[subsets-1] * math.Gamma(m.mass) / math.Gamma(m.mass+float64(len(events)))
}

// TestExactPosterior checks every kind of kernel and base on the line against a
// sum over partitions: the mean, the variance and the density of a future pattern.
func TestExactPosterior(t *testing.T) {
	const sd, mass = 0.12, 1.5
	normal := func(at, center float64) float64 { return normalDensity(at-center, sd*sd) }
	inside := func(center float64) float64 {
		return (math.Erfc((center-1)/sd/math.Sqrt2) - math.Erfc(center/sd/math.Sqrt2)) / 2
	}
	cut := func(at, center float64) float64 { return normal(at, center) / inside(center) }
	rising := func(center float64) float64 { return 2 * center }
	boxed := func(at, center float64) float64 { return ownBox().Density(point{T: at}, point{T: center}) }
	events, future := []float64{0, 0.07, 0.15, 0.55, 0.9}, []float64{0.1, 0.8, 0.85}
	cases := []struct {
		name  string
		s     Settings
		exact exactModel
	}{
		{"interval", Settings{Kernel: Gaussian{Bandwidth: sd}}, exactModel{mass, -0.6, 1.6, cut, inside}},
		{"own base", Settings{Kernel: Gaussian{Bandwidth: sd}, Base: ramp()}, exactModel{mass, 0, 1, cut, rising}},
		{"line", Settings{Kernel: GaussianLine{Bandwidth: sd}}, exactModel{mass, -1.5, 2.5, normal, func(u float64) float64 { return normalDensity(u-0.5, 1.0/12) }}},
		{"line, own base", Settings{Kernel: GaussianLine{Bandwidth: sd}, Base: ramp()}, exactModel{mass, 0, 1, normal, rising}},
		{"own kernel", Settings{Kernel: ownBox()}, exactModel{mass, 0, 1, boxed, func(float64) float64 { return 1 }}},
		{"own kernel and base", Settings{Kernel: ownBox(), Base: ramp()}, exactModel{mass, 0, 1, boxed, rising}},
	}
	for _, c := range cases[:sized(1, len(cases))] {
		t.Run(c.name, func(t *testing.T) {
			c.s.Mass = mass
			r := fit(t, times(interval(0, 1), events...), c.s)
			given := func(more ...float64) float64 {
				return c.exact.marginal(slices.Concat(events, more)...) / c.exact.marginal(events...)
			}
			for _, at := range []float64{0.02, 0.3, 0.6, 0.97} {
				// The total is Gamma(6, 1), with moments 6 and 42.
				mean := 6 * given(at)
				sd := math.Sqrt(42*given(at, at) - mean*mean)
				e := must(r.IntensityBand(point{T: at}, 0.9))
				mctest.Near(t, "intensity", e.Value, sd/math.Sqrt(2000), mean)
				near(t, "its standard deviation", e.SD, sd, 0.2) // 1,000 skewed draws
			}
			got := must(must(r.Forecast(1)).LogDensity(t.Context(), times(interval(0, 1), future...), sized(200, 1000)))
			mctest.Near(t, "log density", got.Locations, got.SE, math.Log(given(future...)))
		})
	}
}

// TestLongFuture takes the estimate of (17) through several runs of events, with
// sweeps between them.
func TestLongFuture(t *testing.T) {
	const kappa, mass = 30, 1
	d, k := ring(2*math.Pi), ownVonMises(kappa)
	exact := exactModel{mass, 0, 2 * math.Pi,
		func(at, center float64) float64 { return k.Density(point{T: at}, point{T: center}) },
		func(float64) float64 { return 1 / (2 * math.Pi) }}
	events, future := []float64{1, 1.3}, []float64{3, 3.4, 3.9, 0.6, 1.9, 5, 5.5, 2.5, 4.4}
	want := math.Log(exact.marginal(slices.Concat(events, future)...) / exact.marginal(events...))
	for _, kernel := range []Kernel{VonMises{kappa}, k}[:sized(1, 2)] {
		r := fit(t, times(d, events...), Settings{Kernel: kernel, Mass: mass, Draws: 300})
		f := must(r.Forecast(1))
		got := must(f.LogDensity(t.Context(), times(d, future...), sized(100, 500)))
		mctest.Near(t, "log density", got.Locations, got.SE, want)
	}
}

func TestLogPredictiveHasNoFactorial(t *testing.T) {
	// With no data and a huge mass the shape is uniform. The total is Gamma(1, 1).
	d := ring(24)
	r := fit(t, times(d), brief(Settings{Kernel: VonMises{2}, Mass: 1e8}))
	want := math.Log(6.0/16) - 3*math.Log(24) // ∫ w³ exp(−2w) dw / 24³
	near(t, "LogPredictive", must(r.LogPredictive(t.Context(), times(d, 1, 5, 9))), want, 1e-6)
	near(t, "LogPredictive of nothing", must(r.LogPredictive(t.Context(), times(d))), math.Log(0.5), 1e-12)
}
