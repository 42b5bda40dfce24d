package ppstat

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestExpectedCounts(t *testing.T) {
	f := func(at pointpattern.Point) float64 { return 100 * math.Exp(at.X+2*at.Y) * (1 + 3*at.T*at.T) }
	x0, x1, y := math.Sqrt(math.E)-1, math.E-math.Sqrt(math.E), (math.E*math.E-1)/2
	for _, c := range []struct {
		d     pointpattern.Domain
		cells Cells
		want  []float64
	}{
		{line, Cells{NX: 2}, []float64{3 * 62.5, 3 * 137.5}},
		{square, Cells{NX: 2, NY: 1}, []float64{300 * x0 * y, 300 * x1 * y}},
		{spaceTime, Cells{NX: 2, NY: 1}, []float64{600 * x0 * y, 600 * x1 * y}},
	} {
		if testing.Short() && c.d == spaceTime {
			continue
		}
		data := process{d: c.d, mean: 20}.draw(1, 3)
		r := must(CellResiduals(t.Context(), data, f, c.cells))
		agree(t, "expected", r.Expected, c.want, 1e-7)
		if z := (r.Observed[0] - c.want[0]) / math.Sqrt(c.want[0]); math.Abs(r.Standardized[0]-z) > 1e-5 || int(floats.Sum(r.Observed)) != totalEvents(data) {
			t.Errorf("the counts are %v, and the first residual %g, want %g", r.Observed, r.Standardized[0], z)
		}
	}
}

func TestPearsonMergesSparseCells(t *testing.T) {
	// The groups are cells {0, 1, 4}, {2, 3} and {5}.
	statistic, groups := pearson([]float64{1, 0, 9, 4, 6, 20}, []float64{0, 2, 4, 6, 3, 15})
	if want := 4.0/5 + 9.0/10 + 25.0/15; len(groups) != 3 || math.Abs(statistic-want) > 1e-12 {
		t.Errorf("got %g from %d groups, want %g from 3", statistic, len(groups), want)
	}
}

func poissonLevels(t *testing.T, trials int) {
	m := process{d: line, mean: 40, tiltT: 1.8}
	holdsLevel(t, "cells", trials, 0.05, 0.05, func(seed uint64) float64 {
		return must(CellResiduals(t.Context(), m.draw(seed, 3), m.Intensity, Cells{})).Test.PValue
	})
	rescale := func(seed uint64) *Rescaling { return must(Rescale(t.Context(), m.draw(seed, 3), m.Intensity)) }
	holdsLevel(t, "gaps", trials, 0.05, 0.05, func(seed uint64) float64 { return rescale(seed).GapTest.PValue })
	holdsLevel(t, "trend", trials, 0.05, 0.05, func(seed uint64) float64 { return rescale(seed).TrendTest.PValue })
}

func TestPoissonTestsHoldTheirLevel(t *testing.T) { poissonLevels(t, size(500, 20)) }

func TestRescaleIntegratesJumpsAndPoles(t *testing.T) {
	f := func(at pointpattern.Point) float64 { return 1/math.Sqrt(at.T) + 10*math.Floor(7*at.T) }
	integral := func(t float64) float64 {
		k := math.Floor(7 * t)
		return 2*math.Sqrt(t) + 10*(k*(k-1)/14+k*(t-k/7))
	}
	data := []*pointpattern.Pattern{
		must(pointpattern.New(line, []pointpattern.Point{{T: 0.9}, {T: 0.2}, {T: 0.2}})),
		must(pointpattern.New(line, nil)),
		must(pointpattern.New(line, []pointpattern.Point{{T: 1}, {T: 0}})),
	}
	r := must(Rescale(t.Context(), data, f))
	all := integral(1)
	agree(t, "times", append(r.Times, r.End), []float64{integral(0.2), integral(0.2), integral(0.9), 2 * all, 3 * all, 3 * all}, 1e-6)
	agree(t, "gaps", r.Gaps[:3], []float64{integral(0.2), 0, integral(0.9) - integral(0.2)}, 1e-6)
}

func TestRescaleFindsDepartures(t *testing.T) {
	twins := must(Rescale(t.Context(), process{d: line, mean: 300, twinTime: 1e-4}.draw(1, 1), constant(300)))
	tilted := must(Rescale(t.Context(), process{d: line, mean: 600, tiltT: 1.5}.draw(1, 1), constant(600)))
	if twins.GapTest.PValue > 1e-4 || tilted.TrendTest.PValue > 1e-4 {
		t.Errorf("twins: %v\ntilted: %v", twins, tilted)
	}
}

func TestPoissonScore(t *testing.T) {
	// A peak of mass 50, far enough from the edge to lie wholly within it.
	peak := func(at pointpattern.Point) float64 {
		return 2 + 50*math.Exp(-(math.Pow(at.X-0.1, 2)+math.Pow(at.Y-0.7, 2))/2e-4)/(2e-4*math.Pi)
	}
	p := must(pointpattern.New(islands, []pointpattern.Point{{X: 0.1, Y: 0.7}, {X: 0.9, Y: 0.1}}))
	want := math.Log(2+50/(2e-4*math.Pi)) + math.Log(2) - 50 - 2*islands.Space.Area()
	agree(t, "score", []float64{must(PoissonScore(t.Context(), p, peak))}, []float64{want}, 1e-5)
	if got := must(PoissonScore(t.Context(), process{d: line, mean: 30}.draw(1, 1)[0], constant(0))); !math.IsInf(got, -1) {
		t.Errorf("an impossible pattern scores %g", got)
	}
}

func TestCompare(t *testing.T) {
	data := process{d: line, mean: 10}.draw(1, 3)
	fixed := func(name string, scores ...float64) Candidate {
		return Candidate{name, func(_ context.Context, p *pointpattern.Pattern) (float64, error) {
			return scores[slices.Index(data, p)], nil
		}}
	}
	c := must(Compare(t.Context(), data, fixed("none", 0, math.Inf(-1), 0), fixed("worse", 99, -52, -3), fixed("best", 100, -50, 3)))
	// The differences −1, −2 and −6 have variance 7.
	want := "model  log score  difference  SE\nbest   53.0       0.0         0.0\nworse  44.0       -9.0        4.6\nnone   -Inf       -Inf        -\n"
	if c.String() != want || math.Abs(c[1].SE-math.Sqrt(21)) > 1e-12 {
		t.Errorf("got\n%vwant\n%s", c, want)
	}
}

func TestThin(t *testing.T) {
	p := process{d: spaceTime, mean: 3000}.draw(1, 1)[0].WithName("all")
	train, test, err := Thin(variate.Stream(2), p, 0.2)
	if err != nil {
		t.Fatal(err)
	}
	mctest.Coverage(t, "held out", test.Len(), p.Len(), 0.2, 0.2)
	times, want := appendTimes(appendTimes(nil, train), test), appendTimes(nil, p)
	slices.Sort(times)
	if slices.Sort(want); !slices.Equal(times, want) || test.Name() != "all" {
		t.Error("the two parts are not the whole")
	}
}
