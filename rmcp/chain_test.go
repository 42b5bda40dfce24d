package rmcp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// chainOn returns a chain for one pattern under a known model, and its only replicate.
func chainOn(m Model, p *pointpattern.Pattern) (*chain, *replicate) {
	e := m.estimate()
	e.floors = make([]float64, len(e.laws))
	d := &data{domain: p.Domain(), sets: []pointSet{newPointSet(p, r2.Vec{})}}
	c := newChain(d, &e, [][]uint8{make([]uint8, p.Len())}, 1)
	return c, c.replicates[0]
}

// Each move, applied to labels drawn from their exact posterior, must leave that
// distribution as it is, and must often change the labels.
func TestMovesKeepThePosterior(t *testing.T) {
	m := Model{4, 1, []Component{tied(0.8, 0, 0, 0.5, 1, 0.3, 0.6), tied(2, 1, 0, 3, 0.5, 0, 0.9), tied(1, 0, 1, 1, 0.3, 0, 0.3)}}
	p := sampleOf(m, 5, 2)
	var odds []float64
	eachLabelling(5, 3, func(labels []int) { odds = append(odds, math.Exp(must(m.AugmentedLogLikelihood(p, labels)))) })
	c, r := chainOn(m, p)
	s, pairs := c.samplers[0], newPairing(c.estimate)
	for name, move := range map[string]func(){
		"sweep":      func() { s.drawMixture(c.estimate, r); s.drawLabels(r, nil) },
		"swap":       func() { r.swap(c.estimate, pairs) },
		"reallocate": func() { s.pair.reallocate(c.estimate, pairs, r) },
	} {
		r.source.Seed(1, 2)
		rng := variate.Stream(3)
		counts, changed, draws := make([]int, len(odds)), 0, sized(60000, 5000)
		for range draws {
			start := variate.Categorical(rng, odds)
			for i, code := 0, start; i < 5; i, code = i+1, code/3 {
				r.labels[i] = uint8(code % 3)
			}
			r.summarize(r.seen, r.labels)
			move()
			move()
			end := labellingIndex(r.labels, 3)
			if counts[end]++; end != start {
				changed++
			}
		}
		mctest.ChiSquare(t, name, counts, odds)
		if changed < draws/10 {
			t.Errorf("%s changed the labels only %d times in %d", name, changed, draws)
		}
	}
}

func TestMembershipsMatchEnumeration(t *testing.T) {
	m := overlapping(6)
	points := append(sampleOf(m, 3, 2).Points(), pointpattern.Point{}, pointpattern.Point{X: 0.5, Y: 1})
	p := must(pointpattern.New(plane, points))
	want, exact := make([]float64, 15), must(m.LogLikelihood(p))
	eachLabelling(5, 3, func(labels []int) {
		for i, j := range labels {
			want[3*i+j] += math.Exp(must(m.AugmentedLogLikelihood(p, labels)) - exact)
		}
	})
	c, _ := chainOn(m, p)
	got, steps := make([]float64, 15), sized(20000, 2000)
	must(c.impute(t.Context(), steps, [][]float64{got}))
	// A probability has a standard deviation below 0.5, and steps are nearly independent.
	if floats.Scale(1/float64(steps), got); !floats.EqualApprox(got, want, 0.5*mctest.Z/math.Sqrt(float64(steps))) {
		t.Errorf("memberships = %.3f, want %.3f", got, want)
	}
}

func TestSweepSummariesAndRemotePoints(t *testing.T) {
	m := steady(1)
	points := append(sampleOf(m, 3*blockSize+5, 1).Points(), pointpattern.Point{X: -500}, pointpattern.Point{Y: 500})
	c, r := chainOn(m, must(pointpattern.New(plane, points)))
	s, pairs := c.samplers[0], newPairing(c.estimate)
	step := func() { _ = c.step(s, pairs, r, nil) }
	for range 20 {
		step()
	}
	// Component 0 is the wider along x, and component 1 along y.
	if last := r.labels[len(points)-2:]; last[0] != 0 || last[1] != 1 {
		t.Errorf("the remote points have labels %v, want [0 1]", last)
	}
	want := make([]summary, 2)
	r.summarize(want, r.labels)
	for j, w := range want {
		g := r.seen[j]
		if !floats.EqualApprox([]float64{g.n, g.mean.X, g.mean.Y, g.xx, g.xy, g.yy}, []float64{w.n, w.mean.X, w.mean.Y, w.xx, w.xy, w.yy}, 1e-10) {
			t.Errorf("summary %d = %v, want %v", j, g, w)
		}
	}
	if n := testing.AllocsPerRun(20, step); n != 0 {
		t.Errorf("a step allocates %g times", n)
	}
}

// Seen through a window, a pattern's density and the mean number of its unseen
// events are averages over the prior, which plain Monte Carlo can take.
func TestEdgeMatchesImportanceSampling(t *testing.T) {
	m, window := overlapping(6), pointpattern.Domain{Space: notched}
	p := must(pointpattern.New(window, []pointpattern.Point{{X: -2.5, Y: 0}, {X: 1, Y: -1}, {X: 0.5, Y: 0.2}}))
	rng, draws := variate.Stream(4), sized(40000, 4000)
	densities, unseen := make([]float64, draws), make([]float64, draws)
	for i := range densities {
		mix := must(m.SimulateLatent(rng, window)).Mixture
		inside, at := 0.0, make([]float64, 3)
		for _, spot := range mix.Spots {
			n := normal{spot.Mean, cholesky(spot.Covariance)}
			inside += mix.Total * spot.Weight * n.mass(notched)
			for k := range at {
				v := n.root.inverse().apply(r2.Sub(p.At(k).Vec(), n.mean))
				at[k] += mix.Total * spot.Weight * math.Exp(-(v.X*v.X+v.Y*v.Y)/2) / (2 * math.Pi * n.root.det())
			}
		}
		densities[i], unseen[i] = math.Exp(-inside)*floats.Prod(at)/6, mix.Total-inside
	}
	density, se := mctest.MeanSE(densities)

	c, r := chainOn(m, p)
	c.edge = c.data.newEdge()
	e := must(c.process().filterRuns(t.Context(), p.Points(), MonteCarlo{Draws: 64 * sized(200, 20)}, sized(200, 20), c.edge.sequel(c.estimate, r.pointSet)))
	mctest.Near(t, "log density", e.Value, math.Hypot(e.SD, se/density), math.Log(density))

	totals := must(c.impute(t.Context(), sized(8000, 1000), nil)).totals()
	want := floats.Dot(densities, unseen) / floats.Sum(densities)
	for i := range unseen {
		unseen[i] = densities[i] * (unseen[i] - want) / density
	}
	_, wantSE := mctest.MeanSE(unseen)
	got, gotSE := mctest.MeanSE(totals)
	mctest.Near(t, "unseen events", got-3, math.Hypot(1.5*gotSE, wantSE), want) // Steps are a little correlated.
}
