package marginalcox

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/mctest"
)

// Weighting simulated jumps by equation (1) gives the law of Y given the events.
func TestLatentPathsMatchImportanceSampling(t *testing.T) {
	m, times := Model{Baseline: 0.2, Jump: 0.25, Rate: Polynomial{0.6, -0.03}}, []float64{1, 4, 4.2, 4.5, 6, 7, 7.1, 9, 9.9}
	rng, n, grid := seeded(10), sized(60000, 5000), []float64{0, 0.3, 0.42, 0.8, 1}
	exact := must(m.LogLikelihood(events(paperDomain, times...)))
	weighted := make([][]float64, 2*len(grid))
	for range n {
		jumps := must(m.SimulateLatent(rng, paperDomain)).Jumps
		weight := math.Exp(givenJumps(m, jumps, times) - exact)
		for j, u := range grid {
			y, _ := slices.BinarySearch(jumps, 10*u)
			weighted[2*j] = append(weighted[2*j], weight*float64(y))
			weighted[2*j+1] = append(weighted[2*j+1], weight*float64(y*y))
		}
	}
	var tr tracer
	if err := tr.prepare(must(m.on(paperDomain)), scaledTimes(nil, events(paperDomain, times...)), grid); err != nil {
		t.Fatal(err)
	}
	var logs logBand
	must(logs.run(&tr.series, &tr.tilt, true))
	for _, tr.smoother = range []smoother{tr.smoother, &logs} {
		drawn := make([][]float64, 2*len(grid))
		for range n / 3 {
			for j, y := range tr.draw(rng) {
				drawn[2*j], drawn[2*j+1] = append(drawn[2*j], y), append(drawn[2*j+1], y*y)
			}
		}
		for k := 2; k < len(drawn); k++ {
			got, se := mctest.MeanSE(drawn[k])
			want, wantSE := mctest.MeanSE(weighted[k])
			mctest.Near(t, fmt.Sprintf("%T, moment %d at %g", tr.smoother, 1+k%2, grid[k/2]), got, math.Hypot(se, wantSE), want)
		}
	}
}

// known returns a result that takes m as the truth.
func known(t *testing.T, m Model, times []float64, s Settings) *Result {
	s.Baseline, s.Jump, s.Background, s.Degree = &m.Baseline, &m.Jump, m.Background, new(len(m.Rate.(Polynomial))-1)
	q := must(newProblem(events(paperDomain, times...), s))
	r := q.maximizedResult(q.report(nil, must(m.on(paperDomain))), nil)
	if err := r.finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	return r
}

// Under the true model, the path and the later count are draws from what the
// result says of them.
func TestLatentPathAndForecastAreCalibrated(t *testing.T) {
	m, rng := Model{Baseline: 1, Jump: 0.8, Rate: Polynomial{1}, Background: Polynomial{0, 0.2}}, seeded(11)
	var pathErrors, pathSquares, errors, squares []float64
	covered, n := 0, sized(120, 5)
	for seed := range n {
		truth := must(m.SimulateLatent(rng, span(0, 13)))
		times := timesOf(truth.Pattern)
		seen, _ := slices.BinarySearch(times, 10)
		r := known(t, m, times[:seen], Settings{Seed: uint64(seed)})

		y, _ := slices.BinarySearch(truth.Jumps, 6.1)
		e := must(r.LatentBand(at(6.1), 0.9))
		near(t, "LatentIntensity", must(r.LatentIntensity(0))(at(6.1)), e.Value, 1e-12)
		near(t, "JumpsBand", 1+1.22+0.8*must(r.JumpsBand(at(6.1), 0.9)).Value, e.Value, 1e-12)
		z := (1 + 1.22 + 0.8*float64(y) - e.Value) / e.SD
		pathErrors, pathSquares = append(pathErrors, z), append(pathSquares, z*z)

		f, later := must(r.ForecastCount(3, 0.8)), float64(len(times)-seen)
		z = (later - f.Value) / f.SD
		errors, squares = append(errors, z), append(squares, z*z)
		if f.Lower <= later && later <= f.Upper {
			covered++
		}
	}
	se := 1 / math.Sqrt(float64(n))
	mctest.Near(t, "path's error", stat.Mean(pathErrors, nil), se, 0)
	mctest.Near(t, "path's squared error", stat.Mean(pathSquares, nil), 1.5*se, 1)
	mctest.Near(t, "forecast's error", stat.Mean(errors, nil), se, 0)
	mctest.Near(t, "forecast's squared error", stat.Mean(squares, nil), 1.5*se, 1)
	mctest.Coverage(t, "forecast", covered, n, 0.8, 0.84)
}
