package npshrink

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// TestIntegrals checks that the intensity integrates to (15) and (19), and that
// counts in regions are its integrals over their parts in the domain.
func TestIntegrals(t *testing.T) {
	polygon := func(xy ...float64) domain { return domain{Space: must(pointpattern.NewPolygon(vertices(xy...)))} }
	smooth := Gaussian{Bandwidth: 0.3, Spread: 0.2}
	cases := []struct {
		name         string
		d            domain
		s            Settings
		region, part domain
	}{
		{"hole", holed(), Settings{Kernel: smooth}, rect(1.5, -1, 3, 1), polygon(1.5, 0, 3, 0, 3, 1, 2, 1, 2, 0.5, 1.5, 0.5)},
		{"interval", interval(3, 8), Settings{}, interval(0, 4), interval(3, 4)},
		{"circle", ring(24), Settings{}, interval(21, 27), interval(-3, 3)},
		{"sharp circle", ring(24), Settings{Kernel: VonMises{5000}}, interval(-9, 7), interval(15, 31)},
		{"rectangle", rect(0, 0, 4, 3), Settings{Kernel: smooth}, rect(2, 1, 9, 9), rect(2, 1, 4, 3)},
		{"triangle in a rectangle", rect(0, 0, 4, 3), Settings{Kernel: smooth}, polygon(0, 0, 6, 0, 0, 3), polygon(0, 0, 4, 0, 4, 1, 0, 3)},
		{"own base", interval(0, 1), Settings{Base: ramp()}, interval(0.2, 0.5), interval(0.2, 0.5)},
		{"own kernel", interval(0, 1), Settings{Kernel: ownBox()}, interval(0.2, 0.5), interval(0.2, 0.5)},
	}
	for _, c := range cases[:sized(1, len(cases))] {
		t.Run(c.name, func(t *testing.T) {
			p := clustered(c.d, 30)
			c.s.Exposure, c.s.Prior = 2, Prior{Shape: 3, Scale: 4}
			r := fit(t, p, brief(c.s))
			n, tolerance := float64(p.Len()), 1e-3 // of the quadrature
			if r.shape.custom != nil {
				tolerance = 0.02 // of the sampled masses
			}
			near(t, "integral", integrate(c.d, r.Intensity), (n+3)/2.25, tolerance)
			near(t, "total", must(r.ExpectedCount(c.d, 0.9)).Value, (n+3)/2.25, 1e-12)
			near(t, "total under shrinkage", must(must(r.WithPrior(Prior{})).ExpectedCount(domain{}, 0.9)).Value, (n+1)/2, 1e-12)
			near(t, "count in the region", must(r.ExpectedCount(c.region, 0.9)).Value, integrate(c.part, r.Intensity), tolerance)
		})
	}
}

func TestWholeLine(t *testing.T) {
	r := fit(t, times(interval(0, 1), 0, 0.1, 0.95), brief(Settings{Kernel: GaussianLine{Bandwidth: 0.2}, Mass: 1}))
	near(t, "integral", integrate(interval(-3, 4), r.Intensity), 4, 1e-6)
	near(t, "count outside the interval", must(r.ExpectedCount(interval(-3, 0), 0.9)).Value, integrate(interval(-3, 0), r.Intensity), 1e-4)
	y := must(must(r.Forecast(20)).Simulate(variate.Stream(1)))
	if y.Domain().Measure() <= 1 {
		t.Errorf("a simulation of %d events stayed in %v", y.Len(), y.Domain())
	}
	if d := must(must(r.Forecast(20)).LogDensity(t.Context(), y, 4)); !scalar.Finite(d.Pattern) {
		t.Errorf("its log density is %+v", d)
	}
}

func TestArcMass(t *testing.T) {
	for _, kappa := range []float64{0.01, 3, 399, 401, 1e4} {
		scale := 1 / math.Sqrt(kappa)
		a := arc{from: 6.1, to: 6.1 + min(5, 3*scale)}
		center := 6.1 + scale
		height, _ := circle{}.normalize(site{}, scale)
		want := integrate(interval(a.from, a.to), func(at point) float64 { return height * math.Exp(kappa*(math.Cos(at.T-center)-1)) / (2 * math.Pi) })
		near(t, "mass", a.mass(onCircle(center), scale), want, 1e-6)
	}
}

func TestGrids(t *testing.T) {
	d := holed()
	sloped := CustomKernel{
		Density: func(at, _ point) float64 { return at.X / (d.Measure() * 37 / 18) },
		Sample: func(rng *rand.Rand, _ point) point {
			for {
				if p := d.Sample(rng); 4*rng.Float64() < p.X {
					return p
				}
			}
		},
	}
	for i, k := range []Kernel{nil, sloped}[:sized(1, 2)] {
		r := fit(t, clustered(d, 30), brief(Settings{Kernel: k, Mass: 1}))
		// The first grid needs several patches each way.
		nx, ny := []int{sized(9, patchWidth+3), 5}[i], []int{patchHeight + 2, 4}[i]
		b := must(r.IntensityBandGrid(t.Context(), nx, ny, 0.8))
		for cell := 0; cell < nx*ny; cell += 1 + nx/3 {
			v := b.Value.Center(cell%nx, cell/nx)
			at := point{X: v.X, Y: v.Y}
			if !d.Contains(at) {
				if !math.IsNaN(b.Value.Values[cell]) || !math.IsNaN(b.Upper.Values[cell]) || r.Intensity(at) != 0 {
					t.Errorf("at %+v, outside, the grid has %g and Intensity is %g", at, b.Value.Values[cell], r.Intensity(at))
				}
				continue
			}
			e := must(r.IntensityBand(at, 0.8))
			near(t, "value", b.Value.Values[cell], e.Value, 1e-6)
			near(t, "sd", b.SD.Values[cell], e.SD, 1e-4)
			near(t, "width", b.Upper.Values[cell]-b.Lower.Values[cell], e.Upper-e.Lower, 1e-3)
		}
	}
}

func TestFieldMatchesDirectSum(t *testing.T) {
	d := rect(0, 0, 3, 1)
	r := fit(t, clustered(d, 100), brief(Settings{}))
	rng := variate.Stream(1)
	for range 20 {
		at, want := d.Sample(rng), 0.0
		for _, st := range r.shape.states {
			sum := st.mass
			for _, c := range st.clusters {
				sum += c.weight * c.height * math.Exp(-c.center.distance2(r.shape.frame.site(at))/(2*c.scale*c.scale))
			}
			want += sum / (st.mass + float64(r.shape.events.Len())) / float64(len(r.shape.states)) / 3
		}
		near(t, "density", r.Density(at), want, 1e-8)
	}
}

// TestFlatShape uses a kernel so wide that only the gamma total is uncertain.
func TestFlatShape(t *testing.T) {
	r := fit(t, times(ring(10), 1, 2, 3, 8), brief(Settings{Kernel: VonMises{1e-5}, Mass: 1}))
	exact, at := distuv.Gamma{Alpha: 5, Beta: 10}, point{T: 4}
	e := must(r.IntensityBand(at, 0.9))
	near(t, "lower", e.Lower, exact.Quantile(0.05), 0.005)
	near(t, "upper", e.Upper, exact.Quantile(0.95), 0.005)
	for _, threshold := range []float64{0, 0.3, 1.5} {
		near(t, "exceedance", must(r.Exceedance(at, threshold)), exact.Survival(threshold), 1e-3)
	}
	near(t, "total's upper end", must(r.ExpectedCount(domain{}, 0.9)).Upper, 10*exact.Quantile(0.95), 1e-9)
	near(t, "arc's upper end", must(r.ExpectedCount(interval(9, 12), 0.9)).Upper, 3*exact.Quantile(0.95), 0.005)
	if p := must(r.Exceedance(at, math.Inf(1))); p != 0 {
		t.Errorf("the intensity exceeds infinity with probability %g", p)
	}
}

func TestExceedanceAgreesWithBand(t *testing.T) {
	p := clustered(interval(0, 1), 40)
	r := fit(t, p, brief(Settings{Mass: 1}))
	e := must(r.IntensityBand(p.At(0), 0.6))
	se := math.Sqrt(0.16 / 1000)
	mctest.Near(t, "above the lower end", must(r.Exceedance(p.At(0), e.Lower)), se, 0.8)
	mctest.Near(t, "above the upper end", must(r.Exceedance(p.At(0), e.Upper)), se, 0.2)
}

// TestForecastCounts compares two routes to the count in a region: the urn of
// Simulate, and the integrals of the draws behind PredictCount.
func TestForecastCounts(t *testing.T) {
	for _, c := range []struct{ d, region domain }{{interval(0, 5), interval(0, 2)}, {holed(), rect(1.5, -1, 3, 1)}}[:sized(1, 2)] {
		f := must(fit(t, clustered(c.d, 15), brief(Settings{Mass: 4})).Forecast(2.5))
		want, rng := must(f.PredictCount(c.region, 0.8)), variate.Stream(1)
		counts, totals, within, strictly := make([]float64, sized(500, 3000)), make([]int, 200), 0, 0
		for i := range counts {
			y := must(f.Simulate(rng))
			totals[min(y.Len(), 199)]++
			for _, p := range y.Points() {
				if c.region.Contains(p) {
					counts[i]++
				}
			}
			if counts[i] >= want.Lower && counts[i] <= want.Upper {
				within++
			}
			if counts[i] > want.Lower && counts[i] < want.Upper {
				strictly++
			}
		}
		mctest.Mean(t, "count", counts, want.Value)
		near(t, "its standard deviation", stat.StdDev(counts, nil), want.SD, 0.2)
		mctest.Coverage(t, "interval", within, len(counts), 0.78, 1)
		mctest.Coverage(t, "its interior", strictly, len(counts), 0, 0.82)
		weights := make([]float64, len(totals))
		for n := range weights {
			weights[n] = math.Exp(f.Count().LogProb(n))
		}
		mctest.ChiSquare(t, "total", totals, weights)
	}
}

func TestWithPriorEqualsRefit(t *testing.T) {
	p, prior := clustered(interval(0, 1), 20), must(NewPrior(1, 3, -2.5))
	got := must(fit(t, p, brief(Settings{Mass: 1})).WithPrior(prior))
	want := fit(t, p, brief(Settings{Mass: 1, Prior: prior}))
	if a, b := must(got.IntensityBand(p.At(0), 0.9)), must(want.IntensityBand(p.At(0), 0.9)); a != b || got.Settings.Prior != prior {
		t.Errorf("WithPrior gives %v under %v, and a new fit %v", a, got.Settings.Prior, b)
	}
	mctest.Mean(t, "draws of the total", got.Draws.Values("total"), (float64(p.Len())+3.5)/(1+1.0/3))
}

func TestModel(t *testing.T) {
	d, region := holed(), rect(2, 0, 4, 2)
	m := Model{Kernel: Gaussian{Bandwidth: 0.4, Spread: 0.2}, Mass: 2, Total: 20}
	rng := variate.Stream(1)
	count := func(p *pointpattern.Pattern) (n float64) {
		for _, at := range p.Points() {
			if region.Contains(at) {
				n++
			}
		}
		return n
	}
	var plain, residuals []float64
	for range sized(10, 100) {
		plain = append(plain, count(must(m.Simulate(rng, d))))
		z := must(m.SimulateLatent(rng, d))
		mean := integrate(region, z.Intensity)
		residuals = append(residuals, (count(z.Pattern)-mean)/math.Sqrt(mean+1))
	}
	mctest.Mean(t, "count under the flat prior mean", plain, 20*4/d.Measure())
	mctest.Mean(t, "residual count", residuals, 0)
	if sd := stat.StdDev(residuals, nil); sd > 1.5 {
		t.Errorf("counts vary about the latent intensity by %g standard deviations", sd)
	}
	near(t, "latent total", integrate(d, must(m.SimulateLatent(rng, d)).Intensity), 20, 1e-3)
}

// TestKernelDraws checks draws from a kernel whose centre is outside a polygon.
func TestKernelDraws(t *testing.T) {
	d, rng := holed(), variate.Stream(1)
	p := gewekeCase{d: d}.process()
	for _, scale := range []float64{0.1, 2} {
		a := p.place(p.frame.site(point{X: 3.5, Y: 2.7}), math.Log(scale), scale)
		density := func(at point) float64 {
			return a.height * math.Exp(-a.center.distance2(p.frame.site(at))/(2*scale*scale)) / d.Measure()
		}
		xs := make([]float64, 3000)
		for i := range xs {
			xs[i] = must(p.drawEvent(rng, a.center, scale)).X
		}
		near(t, "integral", integrate(d, density), 1, 0.005)
		mctest.Mean(t, "x", xs, integrate(d, func(at point) float64 { return at.X * density(at) })/integrate(d, density))
	}
}
