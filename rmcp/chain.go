package rmcp

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
)

// A chain samples the labels of all replicates under an estimate that
// stochastic EM moves between its steps.
type chain struct {
	*estimate
	data       *data
	replicates []*replicate
	samplers   []*sampler // One for each worker.
	labeled    bool       // Whether the labels are known, and so stay fixed.
	wary       bool       // Whether to stop with errDegenerate as soon as it is degenerate.
	edge       *edge      // If it is not nil, points outside the window are imputed.
}

// newChain returns a chain that owns the estimate and the labels. The path
// tells its random numbers from those of other chains.
func newChain(d *data, e *estimate, labels [][]uint8, seed uint64, path ...uint64) *chain {
	c := &chain{estimate: e, data: d}
	for k, points := range d.sets {
		source := variate.Source(seed, slices.Concat([]uint64{streamChain, uint64(k)}, path)...)
		c.replicates = append(c.replicates, newReplicate(points, labels[k], len(e.laws), source))
	}
	for range parallel.Workers(len(d.sets)) {
		c.samplers = append(c.samplers, newSampler(len(e.laws)))
	}
	return c
}

// sweepsPerStep is the number of Gibbs sweeps that go with one round of the
// moves on pairs of components.
const sweepsPerStep = 4

// step updates one replicate. The last sweep adds its probabilities to
// memberships, unless that is nil.
func (c *chain) step(s *sampler, p pairing, r *replicate, memberships []float64) error {
	m := len(c.laws)
	free := !c.labeled && m > 1
	if free {
		for range (m + 1) / 2 {
			r.swap(c.estimate, p)
		}
		// On average a quarter of the points are dealt afresh, whatever m is.
		for range (m + r.rng.IntN(8)) / 8 {
			s.pair.reallocate(c.estimate, p, r)
		}
	}
	for left := sweepsPerStep - 1; left >= 0 && (free || c.edge != nil); left-- {
		s.drawMixture(c.estimate, r)
		if free && left > 0 {
			s.drawLabels(r, nil)
		} else if free {
			s.drawLabels(r, memberships)
		}
		if c.edge != nil {
			s.drawTotal(c.mixing, r)
			if err := c.edge.impute(s, r, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

// impute makes the given number of steps in every replicate, under a fixed
// estimate, and returns the summaries after each: a replicate's rows together.
// It adds the label probabilities of each step to memberships, unless that is nil.
func (c *chain) impute(ctx context.Context, steps int, memberships [][]float64) (table, error) {
	if c.wary && c.degenerate() {
		return table{}, errDegenerate
	}
	t := newTable(len(c.replicates)*steps, len(c.laws))
	p := newPairing(c.estimate)
	return t, parallel.ForWorkers(ctx, len(c.samplers), len(c.replicates), func(worker, k int) error {
		r := c.replicates[k]
		var own []float64
		if memberships != nil {
			own = memberships[k]
		}
		for i := 0; i < steps && ctx.Err() == nil; i++ {
			if err := c.step(c.samplers[worker], p, r, own); err != nil {
				return err
			}
			for j := range t.width {
				t.row(k*steps + i)[j] = r.cell(j)
			}
		}
		return nil
	})
}

// fewestPoints is the least number of points, over all replicates, from which
// a component is estimated without labels.
const fewestPoints = 5

// ceiling bounds Kappa, DF and the sum of Alpha during stochastic EM. Near
// infinity the imputed labels would show no variation between replicates, and
// the chain could not return.
func (c *chain) ceiling() float64 { return min(max(200, 4*c.meanCount()), Cap) }

// wander is one iteration of stochastic EM: it imputes the labels once, and takes
// one step towards the solution of Theorem 6. It returns the imputation.
func (c *chain) wander(ctx context.Context, dirichlet Solver) (table, error) {
	t, err := c.impute(ctx, 1, nil)
	if err != nil {
		return t, err
	}
	surfaces := c.viable(t, c.ceiling(), 1)
	return t, parallel.For(ctx, len(surfaces), func(_, i int) error {
		solver{dirichlet, 1, 1e-3}.climb(ctx, surfaces[i], t.rows())
		return nil
	})
}

// viable returns the surfaces of a table with the given number of imputations,
// without those of components that have too few points to be estimated.
func (c *chain) viable(t table, ceiling float64, imputations int) []surface {
	return slices.DeleteFunc(c.surfaces(t, ceiling), func(s surface) bool {
		w, ok := s.(*wishartSurface)
		return ok && !c.labeled && t.width > 1 && t.pooled(w.column).n < fewestPoints*float64(imputations)
	})
}

// counts returns the number of observed points that each component now has.
func (c *chain) counts() []float64 {
	counts := make([]float64, len(c.laws))
	for _, r := range c.replicates {
		for j, s := range r.seen {
			counts[j] += s.n
		}
	}
	return counts
}

var errDegenerate = errors.New("rmcp: a component has degenerated")

// degenerate reports whether a component has collapsed, or has all but died out.
func (c *chain) degenerate() bool {
	return c.collapsed() || len(c.laws) > 1 && slices.Min(c.counts()) < fewestPoints
}

// heaviestFirst returns the components in order of falling Alpha.
func (x mixing) heaviestFirst() []int {
	order := make([]int, len(x.alpha))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(x.alpha[k], x.alpha[j]) })
	return order
}

// sort renumbers the components, heaviest first.
func (c *chain) sort() {
	order, old := c.heaviestFirst(), c.clone()
	rank := make([]uint8, len(order))
	for to, from := range order {
		c.alpha[to], c.laws[to], rank[from] = old.alpha[from], old.laws[from], uint8(to)
	}
	for _, r := range c.replicates {
		for i, j := range r.labels {
			r.labels[i] = rank[j]
		}
		seen, unseen := slices.Clone(r.seen), slices.Clone(r.unseen)
		for to, from := range order {
			r.seen[to], r.unseen[to] = seen[from], unseen[from]
		}
	}
}
