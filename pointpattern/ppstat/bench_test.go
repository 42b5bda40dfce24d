package ppstat

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// tiledBei repeats the plot of bei along x, which keeps its density and clusters.
func tiledBei(copies int) *pointpattern.Pattern {
	var points []pointpattern.Point
	for c := range copies {
		for _, p := range dataset.Bei().Points() {
			points = append(points, pointpattern.Point{X: p.X + 1000*float64(c), Y: p.Y})
		}
	}
	w := must(pointpattern.NewRect(0, 0, 1000*float64(copies), 500))
	return must(pointpattern.New(pointpattern.Domain{Space: w}, points))
}

// uniform is the Poisson process with the mean count of some replicates.
type uniform struct {
	d    pointpattern.Domain
	rate float64
}

func uniformLike(data ...*pointpattern.Pattern) uniform {
	d := data[0].Domain()
	return uniform{d, float64(totalEvents(data)) / float64(len(data)) / d.Measure()}
}

func (u uniform) Intensity(pointpattern.Point) float64 { return u.rate }

func (u uniform) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	return pointpattern.SimulatePoisson(rng, u.d, u.rate)
}

func atBothSizes(b *testing.B, run func(b *testing.B, size int)) {
	b.Run("x1", func(b *testing.B) { run(b, 1) })
	b.Run("x10", func(b *testing.B) { run(b, 10) })
}

// benchmarkK reports the time for each pair within reach.
func benchmarkK(b *testing.B, p *pointpattern.Pattern, o Options) {
	k := must(K(b.Context(), one(p), Options{MaxDistance: o.MaxDistance, Correction: Uncorrected}))
	pairs := k.Value[defaultSteps] / p.Domain().Space.Area() * float64(p.Len()) * float64(p.Len()-1) / 2
	b.ReportAllocs()
	for b.Loop() {
		must(K(b.Context(), one(p), o))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/pairs, "ns/pair")
}

// The suite uses spatstat's default range and its 512 steps.

func BenchmarkSuiteKBei(b *testing.B) {
	atBothSizes(b, func(b *testing.B, size int) { benchmarkK(b, tiledBei(size), Options{MaxDistance: 125, Steps: 512}) })
}

// At ten times the size the window is larger, and the density the same.
func BenchmarkSuiteKUniform(b *testing.B) {
	atBothSizes(b, func(b *testing.B, size int) {
		side := math.Sqrt(float64(size))
		d := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, side, side))}
		benchmarkK(b, must(pointpattern.SimulatePoisson(variate.Stream(1), d, 1e5)), Options{MaxDistance: 0.02, Steps: 512})
	})
}

func BenchmarkSuiteEnvelope(b *testing.B) {
	atBothSizes(b, func(b *testing.B, size int) {
		p := tiledBei(size)
		for b.Loop() {
			must(GlobalEnvelope(b.Context(), uniformLike(p), one(p), K, Options{MaxDistance: 125, Steps: 512}, Settings{Simulations: 99}))
		}
	})
}

func BenchmarkKPolygon(b *testing.B) {
	p := dataset.Fires()[9]
	for _, c := range []Correction{Translation, Isotropic, Border} {
		b.Run(c.String(), func(b *testing.B) { benchmarkK(b, p, Options{Correction: c}) })
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, c := range []struct {
		name string
		data []*pointpattern.Pattern
	}{{"coal", one(dataset.Coal())}, {"bei", one(dataset.Bei())}, {"fires", dataset.Fires()}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				must(Check(b.Context(), uniformLike(c.data...), c.data, Settings{}))
			}
		})
	}
}
