package cluster

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// In these tests sigma is a tenth of the window or more, so most parents are near
// the edge or beyond it.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// scaled returns n, or a tenth of it in short mode.
func scaled(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

var (
	square = must(pointpattern.NewRect(0, 0, 1, 1))
	ell    = must(pointpattern.NewPolygon(
		[]r2.Vec{{}, {X: 1}, {X: 1, Y: 0.5}, {X: 0.5, Y: 0.5}, {X: 0.5, Y: 1}, {Y: 1}},
		[]r2.Vec{{X: 0.1, Y: 0.1}, {X: 0.3, Y: 0.1}, {X: 0.2, Y: 0.4}}))
)

func testPrior(directions int) *Prior {
	p := Prior{Rate: TruncatedGamma{5, 0.125, 10, 200}, MeanSize: TruncatedGamma{4, 1.5, 0.3, 10}, Parents: TruncatedGamma{5.4, 1.5, 1.5, 12}}
	if directions > 0 {
		p.KappaMax = 30
	}
	p = must(p.resolve(directions, false, 0))
	return &p
}

func (g TruncatedGamma) draw(rng *rand.Rand) float64 {
	for {
		if x := variate.Gamma(rng, g.Shape) / g.Rate; x >= g.Min && x <= g.Max {
			return x
		}
	}
}

// draw returns a model from the prior, for windows of the given mean area and a
// diagonal of 1.
func (p *Prior) draw(rng *rand.Rand, directions int, area float64) Model {
	m := Model{ParentIntensity: p.Parents.draw(rng) / area, MeanSize: p.MeanSize.draw(rng), Kernel: Kernel{Rate: p.Rate.draw(rng)}}
	weights := slices.Repeat([]float64{max(p.Weights, 0.1)}, directions)
	variate.Dirichlet(rng, weights, weights)
	for _, w := range weights {
		odds := rng.Float64() * p.KappaMax / (p.KappaMax + p.KappaMedian)
		d := Direction{w, 2 * math.Pi * rng.Float64(), p.KappaMedian * odds / (1 - odds)}
		for c := p.Conjugate; c.Size > 0; {
			// Rejection from the uniform distribution on the disc of τ.
			d.Mean, d.Kappa = 2*math.Pi*rng.Float64(), p.KappaMax*math.Sqrt(rng.Float64())
			if math.Log(rng.Float64())+1 < d.Kappa*(c.Resultant*math.Cos(d.Mean-c.Mean)-c.Size)+c.Size*newLobe(d).logPeak {
				break
			}
		}
		m.Kernel.Directions = append(m.Kernel.Directions, d)
	}
	return m
}

func parametersOf(m Model) parameters {
	return parameters{m.ParentIntensity, m.MeanSize, newSpread(m.Kernel)}
}

// statistics collects named numbers.
type statistics struct {
	names  []string
	values []float64
}

func (s *statistics) add(name string, v float64) {
	s.names, s.values = append(s.names, name), append(s.values, v)
}

func (p *parameters) statistics() *statistics {
	var s statistics
	s.add("log intensity", math.Log(p.intensity))
	s.add("log size", math.Log(p.size))
	s.add("log rate", math.Log(p.kernel.rate))
	if lobes := p.kernel.lobes; len(lobes) > 0 {
		first, _ := p.kernel.moments()
		s.add("drift x", first.X)
		s.add("drift y", first.Y)
		s.add("drift", r2.Norm(first))
		s.add("kappa", math.Asinh(lobes[0].Kappa))
		if len(lobes) > 1 {
			s.add("weight", lobes[0].Weight)
		}
	}
	return &s
}

func geweke(t *testing.T, n int, forward, successive func() *statistics) {
	mctest.Geweke(t, forward().names, n, func() []float64 { return forward().values }, func() []float64 { return successive().values })
}

func TestGewekeKnownParents(t *testing.T) {
	conjugate := testPrior(1)
	conjugate.KappaMedian, conjugate.KappaMax, conjugate.Conjugate = 0, 6, Conjugate{Size: 1.5, Resultant: 0.6, Mean: 1}
	cases := []struct {
		name       string
		directions int
		prior      *Prior
		linked     float64 // The chance that a link is known.
	}{
		{"some links known, isotropic", 0, testPrior(0), 0.3},
		{"links known", 2, testPrior(2), 1},
		{"links known, conjugate prior", 1, conjugate, 1},
		{"links unknown", 2, testPrior(2), 0},
	}
	if testing.Short() {
		cases = cases[:1]
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			rng := variate.Stream(1)
			parents := []r2.Vec{{X: -0.08, Y: 0.3}, {Y: 0.5}, {X: 0.02, Y: 0.7}, {X: 0.6, Y: 0.55}, {X: 0.2, Y: 0.25}, {X: 0.1, Y: 0.6}}
			table := newExposure(c.directions == 0)
			for _, p := range parents {
				table.add(p, ell)
			}
			// The count of parents informs the intensity alone, so it is drawn
			// apart from their places.
			simulate := func(p parameters) *knownSampler {
				var (
					offspring []r2.Vec
					labels    []int
				)
				for j, parent := range parents {
					for range variate.Poisson(rng, p.size) {
						if x := r2.Add(parent, p.kernel.draw(rng)); ell.Contains(x) {
							if offspring, labels = append(offspring, x), append(labels, -1); rng.Float64() < c.linked {
								labels[len(labels)-1] = j
							}
						}
					}
				}
				d := &knownData{exposure: table, meanArea: 1, parentArea: 2}
				d.add(offspring, parents, func(i int) int { return labels[i] })
				d.parents = variate.Poisson(rng, 2*p.intensity)
				return newKnownSampler(d, c.prior, p)
			}
			measure := func(s *knownSampler) *statistics {
				stats := s.statistics()
				stats.add("offspring per size", float64(s.data.offspring)/s.size)
				stats.add("distance", s.kernel.rate*s.data.meanSquare)
				return stats
			}
			fresh := func() *knownSampler { return simulate(parametersOf(c.prior.draw(rng, c.directions, 1))) }
			s := fresh()
			geweke(t, max(2000, scaled(gewekeScale*3000)), func() *statistics { return measure(fresh()) }, func() *statistics {
				s = simulate(s.parameters)
				if err := s.sweep(rng, false); err != nil {
					t.Fatal(err)
				}
				return measure(s)
			})
		})
	}
}

// plant returns a sampler whose state is a simulation, made by Model.SimulateLatent
// and so by none of the sampler's own code.
func plant(rng *rand.Rand, m Model, prior *Prior, windows []*pointpattern.Window) *unknownSampler {
	d, samples := &unknownData{}, make([]Sample, len(windows))
	for n, w := range windows {
		samples[n] = must(m.SimulateLatent(rng, pointpattern.Domain{Space: w}))
		d.add(plot{w, neighbor.NewGrid(places(samples[n].Offspring))})
	}
	s := newUnknownSampler(rng, d, prior, parametersOf(m))
	for n, f := range s.forests {
		f.families = f.families[:0]
		for _, c := range places(samples[n].Parents) {
			f.families = append(f.families, family{parent: c})
		}
		for i, original := range f.grid.Index {
			f.labels[i] = samples[n].Labels[original]
			f.families[f.labels[i]].seen++
			f.families[f.labels[i]].size++
		}
		f.tidy()
		f.alive = len(f.families)
	}
	return s
}

func (s *unknownSampler) measure() *statistics {
	stats := s.statistics()
	var clusters, alone, outside, offspring, distance, heading float64
	for _, f := range s.forests {
		for _, fam := range f.families {
			if clusters++; fam.seen == 1 {
				alone++
			}
			if !f.window.Contains(fam.parent) {
				outside++
			}
		}
		for i, x := range f.points[:f.visible] {
			d := r2.Sub(x, f.families[f.labels[i]].parent)
			offspring, distance = offspring+1, distance+s.kernel.rate*r2.Norm2(d)
			heading += math.Log(s.kernel.preference(r2.Unit(d)))
		}
	}
	stats.add("clusters per intensity", clusters/s.intensity)
	stats.add("offspring per intensity", offspring/s.intensity/s.size)
	stats.add("clusters per offspring", clusters/(1+offspring))
	stats.add("share alone", alone/(1+clusters))
	stats.add("share outside", outside/(1+clusters))
	stats.add("distance", distance/(1+offspring))
	if len(s.kernel.lobes) > 0 {
		stats.add("heading", heading/(1+offspring))
	}
	return stats
}

var unknownCases = []struct {
	name       string
	directions int
	windows    []*pointpattern.Window
}{
	{"isotropic", 0, []*pointpattern.Window{square}},
	{"one direction", 1, []*pointpattern.Window{square}},
	{"two directions, two windows", 2, []*pointpattern.Window{ell, must(pointpattern.NewRect(0, 0, 0.2, 1))}},
}

func meanArea(windows []*pointpattern.Window) (area float64) {
	for _, w := range windows {
		area += w.Area() / float64(len(windows))
	}
	return area
}

func TestGewekeUnknownParents(t *testing.T) {
	// The last case needs a study's length to forget its start.
	cases := unknownCases
	if testing.Short() {
		cases = cases[:1]
	} else if gewekeScale == 1 {
		cases = cases[:2]
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			rng, prior := variate.Stream(2), testPrior(c.directions)
			fresh := func() *unknownSampler {
				return plant(rng, prior.draw(rng, c.directions, meanArea(c.windows)), prior, c.windows)
			}
			s := fresh()
			geweke(t, max(2000, scaled(gewekeScale*5000)), func() *statistics { return fresh().measure() }, func() *statistics {
				s = plant(rng, s.inUnits(1), prior, c.windows)
				if err := s.sweep(rng, false); err != nil {
					t.Fatal(err)
				}
				return s.measure()
			})
		})
	}
}

// Geweke's test redraws the clusters at each step, so an error in a single move
// has no time to build up. Here each move runs alone and at length, from a
// true state, which it must leave a true state.
func TestMovesAreInvariant(t *testing.T) {
	each := func(move func(*forest, *rand.Rand)) func(*unknownSampler, *rand.Rand) {
		return func(s *unknownSampler, rng *rand.Rand) {
			for _, f := range s.forests {
				f.index()
				move(f, rng)
				f.tidy()
			}
		}
	}
	moves := map[string]func(*unknownSampler, *rand.Rand){
		"relabel": each((*forest).relabelAll),
		"birth-death": each(func(f *forest, rng *rand.Rand) {
			for range 3 { // Few are accepted.
				f.birthsAndDeaths(rng)
			}
		}),
		"split-merge": each((*forest).splitsAndMerges),
		"parents":     each((*forest).moveParents),
		"leap": func(s *unknownSampler, rng *rand.Rand) {
			s.gather()
			s.leap(rng, false)
			s.scatter(rng)
		},
		"jump": func(s *unknownSampler, rng *rand.Rand) {
			if len(s.kernel.lobes) > 0 {
				s.gather()
				s.jump(rng)
				s.scatter(rng)
			}
		},
		"plain steps": func(s *unknownSampler, rng *rand.Rand) {
			s.gather()
			s.level = s.real.logDensity(s.kernel, s.real.parents) + s.prior.logKernel(s.kernel)
			s.updateSize(rng, false)
			s.updateIntensity(rng)
			s.walkIntensity(rng)
			// Each kind of change that this kernel has.
			kinds := [][]kernelMove{{moveRate}, {moveRate, moveMean, moveKappa, moveRotation}, {moveRate, moveMean, moveKappa, moveRotation, moveWeight}}
			for _, move := range kinds[len(s.kernel.lobes)] {
				s.updateKernel(rng, false, move, 0)
			}
			s.scatter(rng)
		},
	}
	cases := unknownCases
	if testing.Short() {
		cases = cases[1:2]
	}
	for name, move := range moves {
		for _, c := range cases {
			t.Run(name+"/"+c.name, func(t *testing.T) {
				rng, prior := variate.Stream(3), testPrior(c.directions)
				var (
					changes [][]float64
					names   []string
				)
				for range scaled(gewekeScale * 700) {
					s := plant(rng, prior.draw(rng, c.directions, meanArea(c.windows)), prior, c.windows)
					before := s.measure()
					for range 8 {
						for _, f := range s.forests {
							f.redrawHidden(rng)
							f.thread()
						}
						move(s, rng)
					}
					names, changes = before.names, append(changes, make([][]float64, len(before.names)-len(changes))...)
					for i, v := range s.measure().values {
						changes[i] = append(changes[i], v-before.values[i])
					}
				}
				for i, change := range changes {
					// Rounding moves the statistics that a move leaves alone.
					if slices.Max(change)-slices.Min(change) > 1e-9 {
						mctest.Mean(t, "change in "+names[i], change, 0)
					}
				}
			})
		}
	}
}
