package marginalcox

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/pointpattern"
)

// benchSeries returns a model with T = 10 and β0 = w = 1, and a series from it
// whose count is within 1% of n.
func benchSeries(n int) (Model, *pointpattern.Pattern) {
	m := Model{Baseline: 1, Jump: 1, Rate: Polynomial{float64(n) / 50}}
	for rng := seeded(1); ; {
		if p := must(m.Simulate(rng, paperDomain)); math.Abs(float64(p.Len()-n)) <= 0.01*float64(n) {
			return m, p
		}
	}
}

func benchLikelihood(n int) func(*testing.B) {
	return func(b *testing.B) {
		m, p := benchSeries(n)
		b.ReportAllocs()
		for b.Loop() {
			must(m.LogLikelihood(p))
		}
		b.ReportMetric(float64(p.Len()), "events")
	}
}

func BenchmarkSuiteLikelihood1000(b *testing.B) {
	b.Run("x1", benchLikelihood(1000))
	b.Run("x10", benchLikelihood(10_000))
}

func BenchmarkSuiteLikelihood10000(b *testing.B) {
	b.Run("x1", benchLikelihood(10_000))
	b.Run("x10", benchLikelihood(100_000))
}

// BenchmarkFullRecursion is the recursion in logs with no band, for comparison.
func BenchmarkFullRecursion(b *testing.B) {
	m, p := benchSeries(10_000)
	r := recursion{series: series{times: scaledTimes(nil, p)}}
	r.load(must(m.on(paperDomain)))
	for b.Loop() {
		fullRecursion(&r.series)
	}
}

func BenchmarkGradient100000(b *testing.B) {
	m, p := benchSeries(100_000)
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := m.Gradient(p); err != nil {
			b.Fatal(err)
		}
	}
}

func benchFit(p *pointpattern.Pattern, s Settings) func(*testing.B) {
	return func(b *testing.B) {
		total := 0.0
		for ; b.Loop(); s.Seed++ {
			least := math.Inf(1)
			for _, row := range must(Fit(b.Context(), p, s)).Draws.Summary() {
				least = min(least, row.BulkESS)
			}
			total += least
		}
		b.ReportMetric(total/b.Elapsed().Seconds(), "ess/s")
	}
}

func BenchmarkSuiteFit600(b *testing.B) {
	_, large := benchSeries(6000)
	b.Run("x1", benchFit(reference("cubic").pattern(), Settings{}))
	b.Run("x10", benchFit(large, Settings{}))
}

func BenchmarkRandomWalk600(b *testing.B) {
	benchFit(reference("cubic").pattern(), Settings{Sampler: RandomWalk})(b)
}

func BenchmarkFitML600(b *testing.B) {
	p := reference("cubic").pattern()
	for b.Loop() {
		must(FitML(b.Context(), p, Settings{}))
	}
}
