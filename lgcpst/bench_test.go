package lgcpst

import (
	"fmt"
	"math"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func benchmarkFit(b *testing.B, replicates []*pointpattern.Pattern, s Settings) {
	b.ReportAllocs()
	for b.Loop() {
		if r := must(Fit(b.Context(), replicates, s)); !r.Converged {
			b.Fatal(r)
		}
	}
}

// The whole fit, with standard errors, on the design at given smoothing.
func BenchmarkSuiteFit(b *testing.B) {
	for _, times := range []int{1, 10} {
		b.Run(fmt.Sprint("x", times), func(b *testing.B) {
			benchmarkFit(b, simulate(design(30), unitDomain, 200*times, 1), given)
		})
	}
}

// stations returns days of about 64 trips each, to 48 places in a part of the window.
func stations(days int) []*pointpattern.Pattern {
	rng := variate.Stream(4)
	places, weights := make([]pointpattern.Point, 48), make([]float64, 48)
	for j := range places {
		places[j], weights[j] = pointpattern.Point{X: 0.3 + 0.55*rng.Float64(), Y: 0.3 + 0.45*rng.Float64()}, math.Exp(1.5*rng.NormFloat64())
	}
	replicates := simulate(design(42), unitDomain, days, 5)
	for i, p := range replicates {
		points := p.Points()
		for k := range points {
			place := places[variate.Categorical(rng, weights)]
			points[k].X, points[k].Y = place.X, place.Y
		}
		replicates[i] = must(pointpattern.New(unitDomain, points))
	}
	return replicates
}

func BenchmarkStations(b *testing.B) {
	b.Run("given", func(b *testing.B) { benchmarkFit(b, stations(270), Settings{Smoothing: given.Smoothing}) })
	b.Run("default", func(b *testing.B) { benchmarkFit(b, stations(270), Settings{}) })
}

func BenchmarkFires(b *testing.B) { benchmarkFit(b, dataset.Fires(), Settings{}) }

// 10,000 replicates of about 110 events, by default.
func BenchmarkManyReplicates(b *testing.B) {
	benchmarkFit(b, simulate(design(65), unitDomain, 10000, 1), Settings{})
}

// One E-step from the modes of a nearby state, which is what an iteration costs.
func BenchmarkIteration(b *testing.B) {
	for _, rate := range []float64{65, 650} {
		b.Run(fmt.Sprint("rate", rate), func(b *testing.B) {
			c := started(b, unitDomain, 200, rate, Settings{TimeComponents: 2, SpaceComponents: 2})
			for b.Loop() {
				st := c.current.moved(append([]float64{c.current.theta[0] + 0.01}, c.current.theta[1:]...))
				if err := c.evaluate(b.Context(), st); err != nil {
					b.Fatal(err)
				}
			}
			nodes := len(c.rules[timeAxis].weights) + len(c.rules[spaceAxis].weights)
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*200*nodes), "ns/node")
		})
	}
}

func BenchmarkSimulate(b *testing.B) {
	m, rng := design(65), variate.Stream(1)
	for b.Loop() {
		must(m.Simulate(rng, unitDomain))
	}
}
