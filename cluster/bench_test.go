package cluster

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// benchmarkFit times whole fits, warm-up included, and reports the least bulk
// effective sample size of any parameter.
func benchmarkFit(b *testing.B, sample Sample, s Settings) {
	var ess, converged float64
	for b.Loop() {
		r := must(Fit(b.Context(), []Sample{sample}, s))
		least := math.Inf(1)
		for _, p := range r.Draws.Summary() {
			least = min(least, p.BulkESS)
		}
		if ess += least; r.Converged {
			converged++
		}
		s.Seed++
	}
	b.ReportMetric(ess/b.Elapsed().Seconds(), "ess/s")
	b.ReportMetric(converged/float64(b.N), "converged")
}

func squareOfArea(area float64) pointpattern.Domain {
	return pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, math.Sqrt(area), math.Sqrt(area)))}
}

func BenchmarkSuiteRedwood(b *testing.B) {
	b.Run("x1", func(b *testing.B) { benchmarkFit(b, Sample{Offspring: dataset.Redwood()}, Settings{Isotropic: true}) })
	b.Run("x10", func(b *testing.B) {
		like := Model{ParentIntensity: 21, MeanSize: 2.9, Kernel: Kernel{Rate: 430}}
		benchmarkFit(b, Sample{Offspring: must(like.Simulate(variate.Stream(1), squareOfArea(10)))}, Settings{Isotropic: true})
	})
}

func BenchmarkSuiteThomas(b *testing.B) {
	for _, scale := range []float64{1, 10} {
		b.Run(fmt.Sprint("x", scale), func(b *testing.B) {
			m, d, rng := Model{ParentIntensity: 1e5, MeanSize: 10, Kernel: Kernel{Rate: 5e5}}, squareOfArea(scale), variate.Stream(1)
			for b.Loop() {
				must(m.Simulate(rng, d))
			}
		})
	}
}

func BenchmarkRedwoodDirections(b *testing.B) {
	benchmarkFit(b, Sample{Offspring: dataset.Redwood()}, Settings{})
}

// BenchmarkBei takes minutes.
func BenchmarkBei(b *testing.B) {
	benchmarkFit(b, Sample{Offspring: dataset.Bei()}, Settings{Isotropic: true})
}

// BenchmarkPoisson shows the cap on work.
func BenchmarkPoisson(b *testing.B) {
	benchmarkFit(b, Sample{Offspring: must(pointpattern.SimulatePoisson(variate.Stream(1), unitDomain, 100))}, Settings{})
}

// BenchmarkSweep shows that the cost of an offspring does not grow with their
// number, at a fixed density.
func BenchmarkSweep(b *testing.B) {
	for _, name := range []string{"links", "parents", "offspring", "offspring-isotropic"} {
		for _, n := range []float64{1e3, 1e4, 1e5} {
			b.Run(fmt.Sprintf("%s/%g", name, n), func(b *testing.B) {
				m, rng := Model{ParentIntensity: 30, MeanSize: 7, Kernel: Kernel{1250, twoWays}}, variate.Stream(1)
				if name == "offspring-isotropic" {
					m.Kernel.Directions = nil
				}
				s := must(m.SimulateLatent(rng, squareOfArea(n/210)))
				if name != "links" {
					s.Labels = nil
				}
				if name != "links" && name != "parents" {
					s.Parents = nil
				}
				w := must(must(newJob(b.Context(), []Sample{s}, Settings{Isotropic: m.Kernel.Directions == nil})).start(rng))
				for b.Loop() {
					if err := w.sweep(rng, true); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(s.Offspring.Len()), "ns/offspring")
			})
		}
	}
}

func BenchmarkMass(b *testing.B) {
	k := Kernel{20, twoWays}
	for b.Loop() {
		k.Mass(r2.Vec{X: 0.1, Y: 0.3}, square)
	}
}
