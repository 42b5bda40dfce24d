package rmcp

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

// faults returns a model like that of Californian earthquakes by year: m thin
// components that overlap, with weights that vary widely.
func faults(m int, meanCount float64) Model {
	model := Model{Shape: 4, Scale: meanCount / 4}
	for j := range m {
		x, width := float64(j), 0.02+0.1*float64(j%4)
		model.Components = append(model.Components, tied(1.5, 3*math.Sin(2.4*x), 0.4*x, 0.5+float64(j%3), width, -0.8*width, width))
	}
	return model
}

func atSizes(b *testing.B, run func(b *testing.B, factor int)) {
	b.Run("x1", func(b *testing.B) { run(b, 1) })
	b.Run("x10", func(b *testing.B) { run(b, 10) })
}

// BenchmarkSuiteLabelSweeps times Gibbs sweeps of 772 points and 5 components:
// a draw of the mixture, then of every label.
func BenchmarkSuiteLabelSweeps(b *testing.B) {
	atSizes(b, func(b *testing.B, factor int) {
		c, r := chainOn(faults(5, 772), sampleOf(faults(5, 772), 772*factor, 1))
		b.ReportAllocs()
		for b.Loop() {
			c.samplers[0].drawMixture(c.estimate, r)
			c.samplers[0].drawLabels(r, nil)
		}
		b.ReportMetric(float64(b.N)*float64(len(r.labels))/b.Elapsed().Seconds(), "updates/s")
	})
}

// BenchmarkLabelSteps adds the moves on pairs of components, as Fit does. It
// counts only the updates of the sweeps.
func BenchmarkLabelSteps(b *testing.B) {
	c, r := chainOn(faults(5, 772), sampleOf(faults(5, 772), 772, 1))
	pairs := newPairing(c.estimate)
	for b.Loop() {
		if err := c.step(c.samplers[0], pairs, r, nil); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)*sweepsPerStep*772/b.Elapsed().Seconds(), "updates/s")
}

func BenchmarkExactDensity(b *testing.B) {
	m := overlapping(16)
	p := sampleOf(m, 16, 1)
	for b.Loop() {
		must(m.LogLikelihood(p))
	}
}

func BenchmarkEstimateLogLikelihood(b *testing.B) {
	atSizes(b, func(b *testing.B, factor int) {
		m := faults(5, 772)
		p := sampleOf(m, 772*factor, 1)
		for b.Loop() {
			must(m.EstimateLogLikelihood(b.Context(), p, MonteCarlo{}))
		}
	})
}

// BenchmarkFitFiveComponents shows that the cost is linear in the points.
func BenchmarkFitFiveComponents(b *testing.B) {
	atSizes(b, func(b *testing.B, factor int) {
		patterns, _ := simulate(faults(5, 412*float64(factor)), plane, 45, 1)
		for b.Loop() {
			must(Fit(b.Context(), patterns, Settings{Components: 5}))
		}
	})
}

// BenchmarkFitDefault has the size of the earthquakes: 45 years, 18,500 events.
func BenchmarkFitDefault(b *testing.B) {
	patterns, _ := simulate(faults(16, 412), plane, 45, 1)
	for b.Loop() {
		must(Fit(b.Context(), patterns, Settings{}))
	}
}

func BenchmarkFitLabeled(b *testing.B) {
	atSizes(b, func(b *testing.B, factor int) {
		patterns, labels := simulate(faults(5, 412*float64(factor)), plane, 45, 1)
		for b.Loop() {
			must(FitLabeled(b.Context(), patterns, labels, Settings{}))
		}
	})
}

func fireYears() (years []*pointpattern.Pattern) {
	for _, p := range dataset.Fires() {
		years = append(years, must(p.Spatial()))
	}
	return years
}

func BenchmarkFitFires(b *testing.B) {
	years := fireYears()
	for b.Loop() {
		must(Fit(b.Context(), years, Settings{}))
	}
}
