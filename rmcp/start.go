package rmcp

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/kmeans"
	"github.com/coxpp/coxpp/internal/variate"
)

// startSample is about the most points that a starting mixture is fitted to.
const startSample = 2000

// pooledLabels labels the points by one normal mixture, fitted to a sample of
// all replicates by Gibbs sampling from a k-means partition. It returns nil if
// the sample has too few distinct points.
func (d *data) pooledLabels(ctx context.Context, source *rand.PCG, m int) ([][]uint8, error) {
	rng := rand.New(source)
	var sample pointSet
	var vecs []r2.Vec
	for _, s := range d.sets {
		for i, x := range s.x {
			if rng.Float64()*d.pooled.n < max(startSample, 50*float64(m)) {
				sample.x, sample.y, vecs = append(sample.x, x), append(sample.y, s.y[i]), append(vecs, r2.Vec{X: x, Y: s.y[i]})
			}
		}
	}
	partition, err := kmeans.Refine(ctx, vecs, kmeans.Seed(rng, vecs, m))
	if err != nil || len(partition.Centers) < m {
		return nil, err
	}
	labels := make([]uint8, len(vecs))
	for i, j := range partition.Labels {
		labels[i] = uint8(j)
	}
	r := newReplicate(sample, labels, m, source)
	prior := &estimate{}
	for _, cell := range r.seen {
		prior.alpha = append(prior.alpha, 5)
		prior.laws = append(prior.laws, law{cell.mean, 0.1, tie, cell.root(d.pooled.spread() / 100).scale(0.5)})
	}
	s := newSampler(m)
	for range 40 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.drawMixture(prior, r)
		s.drawLabels(r, nil)
	}
	all := make([][]uint8, len(d.sets))
	for k, points := range d.sets {
		all[k] = make([]uint8, len(points.x))
		s.drawLabels(newReplicate(points, all[k], m, source), nil)
	}
	return all, nil
}

// splitLabels returns the chain's labels with components cut in two until there
// are m. Each cut passes through the mean of a component that is drawn by its
// size, in a direction that favours its long axis.
func (c *chain) splitLabels(rng *rand.Rand, m int) [][]uint8 {
	labels := make([][]uint8, len(c.replicates))
	for k, r := range c.replicates {
		labels[k] = slices.Clone(r.labels)
	}
	for next := len(c.laws); next < m; next++ {
		t := c.data.table(labels, next)
		sizes := make([]float64, next)
		for j := range sizes {
			sizes[j] = t.pooled(j).n
		}
		j := variate.Categorical(rng, sizes)
		cell := t.pooled(j)
		across := normal{root: cell.root(c.floors[0])}.vec(rng)
		for k, s := range c.data.sets {
			for i, label := range labels[k] {
				if int(label) == j && (s.x[i]-cell.mean.X)*across.X+(s.y[i]-cell.mean.Y)*across.Y > 0 {
					labels[k][i] = uint8(next)
				}
			}
		}
	}
	return labels
}

// start returns the chain of one start with m components, or nil if the points
// cannot be divided into so many. Odd starts grow from a smaller fit, if there is one.
func (d *data) start(ctx context.Context, m, index int, smaller *attempt, s Settings) (*chain, error) {
	source := variate.Source(s.Seed, streamStart, uint64(m), uint64(index))
	var labels [][]uint8
	var err error
	if smaller != nil && index%2 == 1 {
		labels = smaller.chain.splitLabels(rand.New(source), m)
	} else if labels, err = d.pooledLabels(ctx, source, m); labels == nil {
		return nil, err
	}
	t := d.table(labels, m)
	e, err := startEstimate(t, slices.Repeat([]float64{narrowest * d.pooled.spread() * d.pooled.thinness()}, m), s.FreeDF)
	if err != nil {
		return nil, err
	}
	for j := range e.laws {
		if t.pooled(j).n < fewestPoints { // Let it look for points anywhere.
			e.laws[j] = law{kappa: 1, df: 1 + tie, root: d.pooled.root(0).scale(0.5)}
		}
	}
	return newChain(d, e, labels, s.Seed, uint64(m), uint64(index)), nil
}
