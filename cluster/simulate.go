package cluster

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

const (
	// maxSimulated bounds the expected number of parents, and of offspring.
	maxSimulated = 1e8

	// simulationReach is the value of Rate·r² out to which parents are drawn.
	// Those beyond would have under 1e-10 of the offspring.
	simulationReach = 23.1

	// simulationBlock is the number of offspring drawn from one random stream.
	simulationBlock = 1 << 14
)

// Simulate draws the offspring that fall in d, including those of parents
// outside it. It refuses to draw more than 1e8 points on average.
func (m Model) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	s, err := m.simulate(rng, d, false)
	return s.Offspring, err
}

// SimulateLatent is [Model.Simulate] with the parents and the links. The parents'
// window is the bounding box of d widened by 6.8 Sigma, and holds the childless
// ones too.
func (m Model) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (Sample, error) {
	return m.simulate(rng, d, true)
}

func (m Model) simulate(rng *rand.Rand, d pointpattern.Domain, latent bool) (Sample, error) {
	if err := m.Validate(); err != nil {
		return Sample{}, err
	}
	if err := checkDomain(d, "the domain to simulate on"); err != nil {
		return Sample{}, err
	}
	if rng == nil {
		return Sample{}, fault.NilRand("cluster")
	}
	box, expected := m.parentBox(d.Space)
	if work := expected * max(1, m.brood()); !(work <= maxSimulated) || expected > 0 && m.MeanSize > maxSimulated {
		return Sample{}, fault.Limit("cluster: the simulation needs %.3g parents near the window with %.3g offspring each, over the limit of %g points: "+
			"check that the model and the window share units", expected, m.brood(), maxSimulated)
	}
	parents := make([]pointpattern.Point, variate.Poisson(rng, expected))
	offspring, labels := m.scatter(rng, parents, box, d.Space, latent)

	var (
		s   Sample
		err error
	)
	if s.Offspring, err = pointpattern.New(d, offspring); err != nil {
		return Sample{}, err
	}
	if latent {
		s.Labels = labels
		if s.Parents, err = patternOn(box, d.SpaceUnit, parents); err != nil {
			return Sample{}, err
		}
	}
	return s, nil
}

// parentBox returns the box in which to draw parents for w, and their expected
// number.
func (m Model) parentBox(w *pointpattern.Window) (r2.Box, float64) {
	box := dilate(w.Bounds(), math.Sqrt(simulationReach/m.Kernel.Rate))
	size := box.Size()
	return box, m.ParentIntensity * size.X * size.Y
}

// scatter places the parents in the box and returns their offspring in w, with
// their labels if asked. Blocks of parents draw from streams of their own, and
// write to their own stretch of the output.
func (m Model) scatter(rng *rand.Rand, parents []pointpattern.Point, box r2.Box, w *pointpattern.Window, latent bool) ([]pointpattern.Point, []int) {
	sizes := make([]int32, len(parents))
	perBlock := max(1, int(simulationBlock/max(1, m.brood())))
	starts := make([]int, (len(parents)+perBlock-1)/perBlock+1)
	k, seed, size := newSpread(m.Kernel), rng.Uint64(), box.Size()
	// Neither the context nor the bodies can fail.
	_ = parallel.Blocks(context.Background(), len(parents), perBlock, func(_, lo, hi int) error {
		rng, total := variate.Stream(seed, uint64(lo/perBlock), 0), 0
		for j := lo; j < hi; j++ {
			sizes[j] = 1
			if m.OneInflation == 0 || rng.Float64() >= m.OneInflation {
				sizes[j] = int32(variate.Poisson(rng, m.MeanSize))
			}
			total += int(sizes[j])
		}
		starts[lo/perBlock+1] = total
		return nil
	})
	ends := make([]int, len(starts)-1)
	for b := range ends {
		starts[b+1] += starts[b]
	}
	offspring := make([]pointpattern.Point, starts[len(ends)])
	var labels []int
	if latent {
		labels = make([]int, len(offspring))
	}
	_ = parallel.Blocks(context.Background(), len(parents), perBlock, func(_, lo, hi int) error {
		block := lo / perBlock
		rng, n := variate.Stream(seed, uint64(block)), starts[block]
		for j := lo; j < hi; j++ {
			c := r2.Vec{X: min(box.Min.X+size.X*rng.Float64(), box.Max.X), Y: min(box.Min.Y+size.Y*rng.Float64(), box.Max.Y)}
			parents[j] = pointpattern.Point{X: c.X, Y: c.Y}
			for range sizes[j] {
				if x := r2.Add(c, k.draw(rng)); w.Contains(x) {
					offspring[n] = pointpattern.Point{X: x.X, Y: x.Y}
					if latent {
						labels[n] = j
					}
					n++
				}
			}
		}
		ends[block] = n
		return nil
	})
	offspring = closeGaps(offspring, starts, ends)
	if latent {
		labels = closeGaps(labels, starts, ends)
	}
	return offspring, labels
}

// closeGaps joins the stretches s[starts[b]:ends[b]] in place.
func closeGaps[T any](s []T, starts, ends []int) []T {
	n := 0
	for b, end := range ends {
		n += copy(s[n:], s[starts[b]:end])
	}
	return s[:n]
}
