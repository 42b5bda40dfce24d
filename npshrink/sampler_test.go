package npshrink

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

// A world is a sampler whose events can be redrawn, for Geweke's test.
type world struct {
	*sampler
	tileSize int
}

func drawWorld(p *process, n, tileSize int, rng *rand.Rand) world {
	s := newSampler(p, newTiling(make([]site, n), tileSize), drawHyper(p, rng), rng)
	for i := range s.labels {
		if u := rng.Float64() * (s.mass + float64(i)); u < float64(i) {
			s.labels[i] = s.labels[int(u)]
		} else {
			s.labels[i] = s.open(must(p.drawAtom(rng, s.hyper)))
		}
	}
	w := world{s, tileSize}
	w.redraw()
	return w
}

func (w world) redraw() {
	sites, labels := make([]site, len(w.labels)), make([]int32, len(w.labels))
	for i, label := range w.labels {
		k := &w.clusters[label]
		sites[i] = w.frame.site(must(w.drawEvent(w.rng, k.center, k.scale)))
	}
	w.tiling = newTiling(sites, w.tileSize)
	for i, j := range w.order {
		labels[i] = w.labels[j]
	}
	w.labels = labels
	w.regroup()
}

// statistics describes the state without regard to the order of the events.
func (w world) statistics() (names []string, values []float64) {
	var pairs, size, fit, mass, place float64
	for i, label := range w.labels {
		k := &w.clusters[label]
		pairs += float64(k.n)
		size += k.size - w.size
		fit += k.center.distance2(w.sites[i]) / (k.scale * k.scale)
		mass += k.logBase
		place += k.center.x
	}
	add := func(wanted bool, name string, value float64) {
		if wanted {
			names, values = append(names, name), append(values, value)
		}
	}
	add(true, "clusters", float64(w.occupied()))
	add(true, "pairs", pairs)
	add(true, "residual", math.Log(fit))
	add(true, "centre", math.Atan(place/float64(len(w.labels))))
	add(!w.frame.periodic && w.custom == nil, "log base", mass)
	add(w.learnMass, "mass", math.Log(w.mass))
	add(w.learnSize, "size", w.size)
	add(w.learnSpread, "spread", math.Log(w.spread))
	add(w.perCluster, "own sizes", size)
	return names, values
}

func geweke(t mctest.T, p *process, events, steps int, step func(*sampler)) {
	const tileSize = 3
	rng := variate.Stream(3)
	w := drawWorld(p, events, tileSize, rng)
	names, _ := w.statistics()
	mctest.Geweke(t, names, steps, func() []float64 {
		_, values := drawWorld(p, events, tileSize, rng).statistics()
		return values
	}, func() []float64 {
		w.redraw()
		step(w.sampler)
		_, values := w.statistics()
		return values
	})
}

func uncollapsed(s *sampler) {
	s.collapsed = false
	s.sweep()
}

// manyPasses is the sweep of a large pattern.
func manyPasses(s *sampler) {
	s.passes = 3
	s.sweep()
}

// splitMergeOnly changes the partition by no other move.
func splitMergeOnly(s *sampler) {
	for range 8 {
		s.splitMerge()
	}
	s.updateAtoms()
}

// unlabeledOnly changes the scale and the partition by no other move.
func unlabeledOnly(s *sampler) {
	for range 3 {
		s.updateSizeUnlabeled()
	}
	s.updateAtoms()
}

type gewekeCase struct {
	name   string
	d      domain
	kernel Kernel
	base   Base
	mass   float64
	step   func(*sampler)
}

func gewekeCases() []gewekeCase {
	sweep, unit := (*sampler).sweep, interval(0, 1)
	return []gewekeCase{
		{"rectangle, all learned", rect(0, 0, 2, 1), nil, Base{}, 0, sweep},
		{"rectangle, many passes", rect(0, 0, 2, 1), nil, Base{}, 0, manyPasses},
		{"rectangle, small mass", rect(0, 0, 2, 1), nil, Base{}, 3, sweep},
		{"rectangle, one scale", rect(0, 0, 2, 1), Gaussian{OneScale: true}, Base{}, 6, sweep},
		{"rectangle, split and merge", rect(0, 0, 2, 1), Gaussian{Bandwidth: 0.3, Spread: 0.7}, Base{}, 2, splitMergeOnly},
		{"rectangle, labels summed out", rect(0, 0, 2, 1), Gaussian{Spread: 0.5}, Base{}, 3, unlabeledOnly},
		{"holed window", holed(), Gaussian{Bandwidth: 0.5, Spread: 0.5}, Base{}, 2, sweep},
		{"circle, collapsed", ring(24), nil, Base{}, 0, sweep},
		{"circle, with centres", ring(24), nil, Base{}, 0, uncollapsed},
		{"circle, split and merge", ring(24), VonMises{3}, Base{}, 2, splitMergeOnly},
		{"interval", unit, nil, Base{}, 0, sweep},
		{"interval, own scales", unit, Gaussian{Spread: 0.8}, Base{}, 0, sweep},
		{"interval, labels summed out", unit, nil, Base{}, 3, unlabeledOnly},
		{"line", unit, GaussianLine{}, Base{}, 0, sweep},
		{"own base", unit, nil, ramp(), 0, sweep},
		{"own base, own scales", unit, Gaussian{Bandwidth: 0.1, Spread: 0.5}, ramp(), 0, sweep},
		{"own kernel", unit, ownBox(), ramp(), 0, sweep},
	}
}

func (c gewekeCase) process() *process {
	p, _, err := newProcess(c.d, c.kernel, c.base, c.mass)
	return must(p, err)
}

func TestJointDistribution(t *testing.T) {
	// TestStudyJointDistribution has longer runs.
	cases := gewekeCases()
	for _, c := range cases[:sized(1, len(cases))] {
		t.Run(c.name, func(t *testing.T) { geweke(t, c.process(), 5, sized(3000, 7000), c.step) })
	}
}

// An uncut geometry is a planted bug: its kernels are not scaled up for the
// mass that they lose outside the domain.
type uncut struct{ *truncated }

func (u uncut) normalize(center site, scale float64) (height, base float64) {
	height, base = u.truncated.normalize(center, scale)
	return height * base, base
}

// TestJointDistributionAtBound puts half of the clusters at the least scale.
func TestJointDistributionAtBound(t *testing.T) {
	p := gewekeCase{d: rect(0, 0, 1, 1), mass: 2}.process()
	p.bound(scaleFraction, p.widest)
	geweke(t, p, 5, sized(2500, 12000), (*sampler).sweep)
}

func TestJointDistributionCatchesBug(t *testing.T) {
	p := gewekeCase{d: interval(0, 1), kernel: Gaussian{Bandwidth: 0.3}, mass: 2}.process()
	p.geometry = uncut{p.geometry.(*truncated)}
	var probe mctest.Probe
	if geweke(&probe, p, 7, 3000, (*sampler).sweep); probe.Failures == 0 {
		t.Error("kernels that do not integrate to 1 passed")
	}
}

func TestSweepDoesNotAllocate(t *testing.T) {
	d := rect(0, 0, 1, 1)
	p := gewekeCase{d: d}.process()
	events, rng := tileEvents(p.frame.sites(clustered(d, 200))), variate.Stream(1)
	s := newSampler(p, events, scatterStart(p, events, rng), rng)
	if err := s.seatAll(t.Context(), rng.Perm(len(events.sites))); err != nil {
		t.Fatal(err)
	}
	s.passes = 2
	for range 500 {
		s.sweep()
	}
	// The average is rounded down, which forgives a list that still grows now and then.
	if n := testing.AllocsPerRun(200, s.sweep); n > 0 {
		t.Errorf("a sweep makes %g allocations", n)
	}
}

func TestTiling(t *testing.T) {
	rng := variate.Stream(1)
	for _, n := range []int{0, 1, 5, 6, 333} {
		sites := make([]site, n)
		for i := range sites {
			sites[i] = site{float64(rng.IntN(9)), rng.Float64()}
		}
		tiles, seen, area := newTiling(sites, 5), make(map[int]bool), 0.0
		for _, tile := range tiles.tiles {
			area += (tile.hi.x - tile.lo.x) * (tile.hi.y - tile.lo.y)
			for i := tile.start; i < tile.end; i++ {
				if seen[tiles.order[i]] = true; tiles.sites[i] != sites[tiles.order[i]] || !tile.holds(tiles.sites[i]) || tile.end-tile.start > 5 {
					t.Fatalf("%d sites: site %d is misplaced in %+v", n, i, tile)
				}
			}
		}
		if len(seen) != n || area > 8 {
			t.Errorf("%d sites: %d are in tiles, which cover %g of an area of 8", n, len(seen), area)
		}
	}
}
