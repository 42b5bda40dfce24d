package npshrink

import (
	"math"

	"github.com/coxpp/coxpp/internal/scalar"
)

// splitMergeSize is the number of events above which moves are thinned, so
// that their cost in a sweep is linear in the events however large the
// clusters. A move and its reverse involve the same events, so thinning by
// their number keeps detailed balance.
const splitMergeSize = 8

// splitMerge makes a round of the sequentially allocated split and merge moves
// of Dahl (2003). Each begins with two events, chosen without regard to the
// state and at every range of distances: if they share a cluster it proposes
// to split it, and otherwise to merge theirs.
func (s *sampler) splitMerge() {
	n := len(s.sites)
	if n < 2 {
		return
	}
	logN := math.Log(float64(n))
	for range 1 + n/(48*s.effort) {
		i := s.rng.IntN(n)
		j := (i + min(int(math.Exp(logN*s.rng.Float64())), n-1)) % n
		a, b := s.labels[i], s.labels[j]
		if a == unseated || b == unseated {
			continue
		}
		size := s.clusters[a].n
		if a != b {
			size += s.clusters[b].n
		}
		switch {
		case s.rng.Float64()*float64(size) > splitMergeSize:
		case a == b:
			s.split(int32(i), int32(j))
		default:
			s.merge(int32(i), int32(j))
		}
	}
}

func (s *sampler) split(i, j int32) {
	whole := &s.clusters[s.labels[i]]
	s.union.copyFrom(&whole.group)
	logAllocation := s.allocate(i, j, false)
	left, right := &s.halves[0], &s.halves[1]
	a, b := s.propose(left), s.propose(right)
	gain := s.logSplitPrior(left.n, right.n) + s.logEvidence(left, &a) + s.logEvidence(right, &b) -
		s.logEvidence(&whole.group, &whole.atom)
	if !s.accept(gain - logAllocation) {
		return
	}
	whole.atom = a
	whole.copyFrom(left)
	label := s.open(b)
	s.clusters[label].copyFrom(right)
	for _, k := range right.members {
		s.labels[k] = label
	}
}

func (s *sampler) merge(i, j int32) {
	keep, drop := s.labels[i], s.labels[j]
	left, right := &s.clusters[keep], &s.clusters[drop]
	s.union.moments = left.plus(right.moments)
	s.union.members = append(append(s.union.members[:0], left.members...), right.members...)
	a := s.propose(&s.union)
	gain := s.logEvidence(&s.union, &a) - s.logSplitPrior(left.n, right.n) -
		s.logEvidence(&left.group, &left.atom) - s.logEvidence(&right.group, &right.atom)

	// The allocation's probability is at most 1, so most merges fail without it.
	threshold := -s.rng.ExpFloat64()
	if !(gain > threshold && gain+s.allocate(i, j, true) > threshold) {
		return
	}
	left.atom = a
	left.copyFrom(&s.union)
	for _, k := range right.members {
		s.labels[k] = keep
	}
	s.close(drop)
}

// logSplitPrior returns the log ratio of the Chinese restaurant probabilities
// of two clusters and of their union.
func (s *sampler) logSplitPrior(m, n int) float64 {
	return math.Log(s.mass) + scalar.LogGamma(float64(m)) + scalar.LogGamma(float64(n)) - scalar.LogGamma(float64(m+n))
}

// allocate deals the events of s.union, in random order, into s.halves, which
// begin as events i and j, and returns the log probability of the deal. With
// replay it follows the present labels. The rule is a normal approximation to
// each half's predictive density; the acceptance ratio corrects it.
func (s *sampler) allocate(i, j int32, replay bool) float64 {
	left, right := &s.halves[0], &s.halves[1]
	left.clear()
	right.clear()
	left.include(i, s.sites[i])
	right.include(j, s.sites[j])

	dims := float64(s.frame.dims)
	typical := s.scaleOf(s.size)
	typical *= typical
	variance := func(g *group) float64 {
		n := float64(g.n)
		if s.perCluster {
			return (2*typical + g.scatter/dims) / n
		}
		return typical * (1 + 1/n)
	}

	members := s.union.members
	logProb, prob := 0.0, 1.0
	for k := range members {
		pick := k + s.rng.IntN(len(members)-k)
		members[k], members[pick] = members[pick], members[k]
		e := members[k]
		if e == i || e == j {
			continue
		}
		p := s.sites[e]
		vl, vr := variance(left), variance(right)
		volume := vr / vl
		if s.frame.dims == 1 {
			volume = math.Sqrt(volume)
		}
		exponent := (right.mean.distance2(p)/vr - left.mean.distance2(p)/vl) / 2
		odds := float64(left.n) / float64(right.n) * volume * math.Exp(max(-30, min(exponent, 30)))
		goesLeft := s.labels[e] == s.labels[i]
		if !replay {
			goesLeft = s.rng.Float64()*(1+odds) < odds
		}
		if goesLeft {
			left.include(e, p)
			prob *= odds / (1 + odds)
		} else {
			right.include(e, p)
			prob /= 1 + odds
		}
		if prob < 1e-200 {
			logProb, prob = logProb+math.Log(prob), 1
		}
	}
	return logProb + math.Log(prob)
}
