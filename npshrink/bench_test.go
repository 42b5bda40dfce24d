package npshrink

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func beiTraining() *pointpattern.Pattern {
	train, _ := dataset.Folds(dataset.Bei())
	return train
}

// forest returns about n events in clusters like those of the trees.
func forest(n float64) *pointpattern.Pattern {
	m := Model{Kernel: Gaussian{Bandwidth: 10, Spread: 0.7}, Mass: 2 * math.Sqrt(n), Total: n}
	return must(m.Simulate(variate.Stream(1), dataset.Bei().Domain()))
}

func benchmarkMap(b *testing.B, p *pointpattern.Pattern, s Settings) {
	least := math.Inf(1)
	for b.Loop() {
		r := fit(b, p, s)
		must(r.IntensityGrid(b.Context(), 128, 128))
		for _, s := range r.Draws.Summary() {
			least = min(least, s.BulkESS)
		}
	}
	b.ReportMetric(least*float64(b.N)/b.Elapsed().Seconds(), "ess/s")
}

// BenchmarkSuiteShortFitAndMap is a run too short to converge, whose map scores
// as well as the default's.
func BenchmarkSuiteShortFitAndMap(b *testing.B) {
	b.Run("x1", func(b *testing.B) { benchmarkMap(b, beiTraining(), Settings{Draws: 100}) })
	b.Run("x10", func(b *testing.B) { benchmarkMap(b, forest(18260), Settings{Draws: 100}) })
}

// BenchmarkSuiteFitAndMap is a default fit and a 128 × 128 map.
func BenchmarkSuiteFitAndMap(b *testing.B) {
	b.Run("x1", func(b *testing.B) { benchmarkMap(b, beiTraining(), Settings{}) })
	b.Run("x10", func(b *testing.B) { benchmarkMap(b, forest(18260), Settings{}) })
}

func BenchmarkFit100000(b *testing.B) { benchmarkMap(b, forest(1e5), Settings{}) }

func BenchmarkQueries(b *testing.B) {
	p := beiTraining()
	r := fit(b, p, Settings{Draws: 500})
	must(r.IntensityBand(p.At(0), 0.95))
	for _, q := range []struct {
		name string
		run  func(at point)
	}{
		{"Intensity", func(at point) { r.Intensity(at) }},
		{"IntensityBand", func(at point) { must(r.IntensityBand(at, 0.95)) }},
		{"IntensityGrid", func(point) { must(r.IntensityGrid(b.Context(), 128, 128)) }},
		{"IntensityBandGrid", func(point) { must(r.IntensityBandGrid(b.Context(), 128, 128, 0.95)) }},
		{"PredictCount", func(point) { must(r.PredictCount(rect(0, 0, 300, 300), 0.95)) }},
	} {
		b.Run(q.name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				q.run(p.At(i % p.Len()))
			}
		})
	}
}

func BenchmarkSweep(b *testing.B) {
	pattern := beiTraining()
	p, rng := gewekeCase{d: pattern.Domain()}.process(), variate.Stream(1)
	events := tileEvents(p.frame.sites(pattern))
	s := newSampler(p, events, scatterStart(p, events, rng), rng)
	p.plan(pattern.Len())
	s.passes = p.fitPasses
	if err := s.seatAll(b.Context(), rng.Perm(pattern.Len())); err != nil {
		b.Fatal(err)
	}
	for range 300 {
		s.sweep()
	}
	for b.Loop() {
		s.sweep()
	}
	b.ReportMetric(float64(b.N*s.passes*pattern.Len())/b.Elapsed().Seconds(), "updates/s")

	candidates := 0
	s.index()
	for _, t := range s.tiles {
		s.gather(t.disc(), math.Sqrt(nearReach2+2))
		candidates += len(s.near.label) * (t.end - t.start)
	}
	b.ReportMetric(float64(candidates)/float64(pattern.Len()), "kernels/update")
}
