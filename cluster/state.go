package cluster

import (
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// A fit keeps between half of and all of stateBudget/offspring draws of the
// clusters, within these bounds.
const (
	stateBudget = 1_000_000
	minStates   = 32
	maxStates   = 2000
)

// A state is one draw of the parameters and the clusters, in the data's units.
type state struct {
	model     Model
	groupings []grouping // One for each sample.
}

// A grouping is the parents that have offspring in a window, and the links.
type grouping struct {
	parents []r2.Vec
	labels  []int32
}

func (w *walker) snapshot() state {
	s := state{model: w.current().inUnits(w.frame.unit)}
	for n, f := range w.forests {
		g := grouping{make([]r2.Vec, len(f.families)), make([]int32, f.visible)}
		for j, fam := range f.families {
			g.parents[j] = fam.parent
		}
		g.parents = w.frame.outward(w.samples[n].window(), g.parents)
		for i, original := range f.grid.Index {
			g.labels[original] = int32(f.labels[i])
		}
		s.groupings = append(s.groupings, g)
	}
	return s
}

// Clusters returns a sample, counted from 0, with its unknown parts estimated.
//
// If its parents are known, each offspring has its most probable link. If not,
// it is the grouping that agrees best with up to 200 draws on which offspring are
// siblings, as far as a local search finds. Each of its parents is at the
// posterior mean of its offspring's parents.
func (r *Result) Clusters(replicate int) (Sample, error) {
	s, err := r.sample(replicate)
	if err != nil {
		return Sample{}, err
	}
	if s.Parents != nil {
		s.Labels = r.links(s).MostProbable()
		return s, nil
	}
	var draws []grouping
	for _, st := range spaced(r.states, 200) {
		draws = append(draws, st.groupings[replicate])
	}
	best := bestConsensus(draws)
	s.Labels = make([]int, len(best.labels))
	for i, l := range best.labels {
		s.Labels[i] = int(l)
	}
	if s.Parents, err = enclose(s.Offspring.Domain(), best.parents); err != nil {
		return Sample{}, err
	}
	return s, nil
}

// SiblingProbability returns the posterior probability that offspring i and j of
// a sample have the same parent. If the parents are unknown it is a share of the
// draws of the clusters that the result keeps: up to 2,000, and fewer for over
// 500 offspring.
func (r *Result) SiblingProbability(replicate, i, j int) (float64, error) {
	s, err := r.sample(replicate)
	if err != nil {
		return 0, err
	}
	if n := s.Offspring.Len(); min(i, j) < 0 || max(i, j) >= n {
		return 0, fault.Settings("cluster: offspring %d and %d: sample %d has %d, counted from 0", i, j, replicate, n)
	}
	switch {
	case i == j:
		return 1, nil
	case s.Parents != nil:
		return r.siblingsOfKnown(s, i, j), nil
	}
	var count float64
	for _, st := range r.states {
		if labels := st.groupings[replicate].labels; labels[i] == labels[j] {
			count++
		}
	}
	return count / float64(len(r.states)), nil
}
