package cluster

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestLinksAgainstBruteForce(t *testing.T) {
	s := smallSamples()[0]
	truth := append([]int(nil), s.Labels...)
	for i := 1; i < len(s.Labels); i++ {
		s.Labels[i] = -1
	}
	r := fit(t, brief, s)
	offspring, parents := places(s.Offspring), places(s.Parents)
	conditional := func(k Kernel, i int) []float64 {
		p := make([]float64, len(parents))
		for l, c := range parents {
			if i > 0 || l == truth[0] {
				p[l] = k.Density(c, offspring[i])
			}
		}
		floats.Scale(1/floats.Sum(p), p)
		return p
	}
	links := must(r.Links(0))
	onTruth := must(links.Probabilities(truth))
	for i := 1; i < len(offspring); i++ {
		want, siblings := make([]float64, len(parents)), 0.0
		for _, m := range r.models {
			p := conditional(m.Kernel, i)
			floats.AddScaled(want, 1/float64(len(r.models)), p)
			siblings += floats.Dot(p, conditional(m.Kernel, i-1)) / float64(len(r.models))
		}
		near(t, "probability of the true link", onTruth[i], want[truth[i]], 1e-9)
		near(t, "sibling probability", must(r.SiblingProbability(0, i, i-1)), siblings, 1e-9)
		if got := links.MostProbable()[i]; got != floats.MaxIdx(want) {
			t.Errorf("offspring %d has the parent %d, want %d", i, got, floats.MaxIdx(want))
		}
	}
	near(t, "probability of a known link", onTruth[0], 1, 0)

	shares := must(r.Shares(0))
	near(t, "sum of the shares", floats.Sum(shares), 1, 1e-12)
	a, b := truth[0], truth[len(truth)-1]
	near(t, "ratio of shares", shares[a]/shares[b], r.Model.Kernel.Mass(parents[a], square)/r.Model.Kernel.Mass(parents[b], square), 1e-9)

	var latent float64
	for _, m := range r.models {
		for _, c := range parents {
			latent += m.MeanSize * m.Kernel.Density(c, offspring[3]) / float64(len(r.models))
		}
	}
	near(t, "latent intensity", must(r.LatentIntensity(0))(s.Offspring.At(3)), latent, 1e-9*latent)
}

// Averaged over data sets, posterior means equal prior means. With the
// parameters all but fixed those are known, at the edge and beyond it too.
func TestMapsAreUnbiased(t *testing.T) {
	m, rng := Model{ParentIntensity: 6, MeanSize: 1.5, Kernel: Kernel{Rate: 20}}, variate.Stream(1)
	about := func(x float64) TruncatedGamma { return TruncatedGamma{Min: 0.999 * x, Max: 1.001 * x} }
	s := Settings{Isotropic: true, Prior: Prior{Rate: about(40), MeanSize: about(1.5), Parents: about(6)}, Chains: 1, Warmup: 5, Draws: 20, Sweeps: 1}
	var inside, outside, latent, counts []float64
	for i := range max(20, scaled(150)) {
		s.Seed = uint64(i)
		r := fit(t, s, Sample{Offspring: must(m.Simulate(rng, unitDomain))})
		density, intensity := must(r.ParentDensity(0)), must(r.LatentIntensity(0))
		var a, b, c float64
		for y := 0.05; y < 1; y += 0.1 {
			a, b, c = a+density(pointpattern.Point{X: 0.4, Y: y})/10, b+density(pointpattern.Point{X: -0.05, Y: y})/10, c+intensity(pointpattern.Point{Y: y})/10
		}
		inside, outside, latent = append(inside, a), append(outside, b), append(latent, c)
		counts = append(counts, stat.Mean(r.Draws.Values(nameParents), nil))
	}
	mctest.Mean(t, "parent density inside", inside, 6)
	mctest.Mean(t, "parent density outside", outside, 6)
	mctest.Mean(t, "latent intensity on the edge", latent, 9)
	mctest.Mean(t, "parents in the window", counts, 6)
}

func TestPredictions(t *testing.T) {
	r := fit(t, brief, smallSamples()[0])
	center, rng := pointpattern.Point{X: 0.5, Y: 0.5}, variate.Stream(1)
	counts := make([]float64, scaled(4000))
	for i := range counts {
		counts[i] = float64(must(r.Simulate(rng)).Len())
	}
	mctest.Mean(t, "simulated count", counts, r.Intensity(center))

	whole := must(r.PredictCount(pointpattern.Domain{}, 0.9))
	near(t, "predicted count", whole.Value, r.Intensity(center), 1e-9)
	near(t, "its standard deviation", whole.SD, stat.StdDev(counts, nil), 0.2*whole.SD)
	if band := must(r.IntensityBand(center, 0.9)); !(whole.Lower < band.Lower && band.Lower < band.Value && band.Upper < whole.Upper) {
		t.Errorf("the band %v is not inside the prediction %v", band, whole)
	}
	half := must(r.PredictCount(pointpattern.Domain{Space: must(pointpattern.NewRect(0.5, -1, 3, 3))}, 0.9))
	near(t, "count in a region that overhangs", half.Value, whole.Value/2, 1e-3*whole.Value)
	near(t, "intensity outside", r.Intensity(pointpattern.Point{X: 2}), 0, 0)

	var integral float64
	for i := range 200 {
		integral += must(r.AngleBand(float64(i)*math.Pi/100, 0.9)).Value * math.Pi / 100
	}
	near(t, "integral of the angle's density", integral, 1, 1e-3)
}

func errorOf[T any](_ T, err error) error { return err }

func TestQueriesRefuse(t *testing.T) {
	known, unknown, empty := fit(t, brief, smallSamples()[0]), fit(t, brief, smallSamples()[2]), new(Result)
	for i, err := range []error{
		errorOf(known.ParentDensity(0)), errorOf(unknown.Links(0)), errorOf(unknown.Shares(0)),
		errorOf(known.LatentIntensity(1)), errorOf(unknown.Clusters(-1)), errorOf(unknown.SiblingProbability(0, 0, 1000)),
		errorOf(known.Simulate(nil)), errorOf(known.IntensityBand(pointpattern.Point{}, 1)), errorOf(known.AngleBand(math.NaN(), 0.9)),
		errorOf(known.PredictCount(pointpattern.Domain{}, 0)), errorOf(empty.Clusters(0)), empty.Save(nil),
	} {
		if !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("query %d gave %v", i, err)
		}
	}
}
