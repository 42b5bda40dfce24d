package npshrink

import (
	"context"
	"math"
	"math/rand/v2"
)

// unseated is the label of an event that the sampler ignores.
const unseated = -1

// A cluster is an atom of the mixing measure with the events that came from it.
// One with no events is a vacant place in the sampler's list.
type cluster struct {
	atom
	group
	belief belief // during a collapsed sweep
}

// hyper holds the parameters that all clusters share.
type hyper struct {
	mass   float64 // |α|
	size   float64 // log of the common scale, or the mean of the clusters' sizes
	spread float64 // standard deviation of the clusters' sizes; 0 with one scale
}

// A sampler is one Markov chain on the representation (32).
type sampler struct {
	*process
	*tiling
	hyper
	rng       *rand.Rand
	collapsed bool
	passes    int // over the labels in a sweep that is not collapsed

	labels   []int32
	clusters []cluster
	vacant   []int32
	seated   int // events with a label, as of the last regroup

	near         candidates
	heavy        heavy
	lone, union  group
	halves       [2]group
	proposals    []atom
	lastKey      proposalKey
	lastProposal laplace
}

// collapseLimit is the most events on a circle for which labels are updated
// with the centres integrated out. Beyond it a collapsed sweep mixes hardly
// better, and costs ten times as much. The other moves stay collapsed.
const collapseLimit = 32

// tileEvents orders events for a sampler. Larger patterns get larger tiles,
// because every tile scans the list of clusters once.
func tileEvents(sites []site) *tiling {
	return newTiling(sites, max(32, int(math.Sqrt(float64(len(sites)))/3)))
}

// newSampler returns a sampler with every event unseated.
func newSampler(p *process, events *tiling, h hyper, rng *rand.Rand) *sampler {
	s := &sampler{process: p, tiling: events, hyper: h, rng: rng, passes: 1, labels: make([]int32, len(events.sites))}
	s.collapsed = p.conjugate != nil && (p.unbounded || len(events.sites) <= collapseLimit)
	for i := range s.labels {
		s.labels[i] = unseated
	}
	return s
}

// scatterStart draws hyperparameters around a rough guess, widely enough that
// chains which have not forgotten their start disagree.
func scatterStart(p *process, events *tiling, rng *rand.Rand) hyper {
	jitter := func() float64 { return 2*rng.Float64() - 1 }
	n := float64(len(events.sites))
	h := p.fixed
	if p.learnMass {
		h.mass = max(1, math.Pow(n, float64(p.frame.dims)/4)/2) * math.Exp(jitter())
	}
	if p.learnSpread {
		h.spread = spreadMedian * math.Exp(jitter()*spreadSD)
	}
	if p.learnSize {
		var all moments
		for _, e := range events.sites {
			all.add(e)
		}
		h.size = p.sizeMean()
		if all.n > 1 && p.base == nil {
			h.size = math.Log(all.scatter/n/float64(p.frame.dims))/2 - math.Log(n)/4
		}
		h.size = math.Log(max(2*p.finest, min(math.Exp(h.size+jitter()/2), p.widest/2)))
	}
	return h
}

// seatAll labels the given events, in order.
func (s *sampler) seatAll(ctx context.Context, events []int) error {
	s.gatherAll()
	for k, i := range events {
		if k%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if _, err := s.seat(i, s.seated+k); err != nil {
			return err
		}
	}
	s.regroup()
	return nil
}

// sweep updates everything once.
func (s *sampler) sweep() {
	if s.collapsed {
		s.relabelCollapsed()
	} else {
		for range s.passes {
			s.relabelNearby()
		}
	}
	s.regroup()
	if s.perCluster {
		s.updateSizePrior()
	}
	s.updateAtoms()
	if s.learnSize && !s.perCluster {
		s.updateCommonSize()
	}
	if s.learnSize {
		s.updateSizeUnlabeled()
	}
	s.splitMerge()
	if s.learnMass {
		s.updateMass()
	}
}

// regroup rebuilds the clusters' members and moments from the labels.
func (s *sampler) regroup() {
	for label := range s.clusters {
		s.clusters[label].clear()
	}
	s.seated = 0
	for i, label := range s.labels {
		if label != unseated {
			s.clusters[label].include(int32(i), s.sites[i])
			s.seated++
		}
	}
}

// open returns the label of a new, empty cluster. It may move s.clusters.
func (s *sampler) open(a atom) int32 {
	if len(s.vacant) == 0 {
		s.clusters = append(s.clusters, cluster{atom: a})
		return int32(len(s.clusters) - 1)
	}
	label := s.vacant[len(s.vacant)-1]
	s.vacant = s.vacant[:len(s.vacant)-1]
	s.clusters[label].atom = a
	return label
}

func (s *sampler) close(label int32) {
	s.clusters[label].clear()
	s.vacant = append(s.vacant, label)
}

// occupied returns the number of clusters.
func (s *sampler) occupied() int { return len(s.clusters) - len(s.vacant) }

// accept makes a Metropolis-Hastings decision. A NaN ratio is rejected. It
// always takes a variate, or rounding in a ratio of 1 would change the stream.
func (s *sampler) accept(logRatio float64) bool {
	return logRatio > -s.rng.ExpFloat64()
}
