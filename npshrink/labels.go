package npshrink

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
)

// candidates are the clusters that the events of one tile may join.
type candidates struct {
	columns
	label []int32 // of each candidate
	slot  []int32 // of each cluster among the candidates, or -1
	odds  []float64
}

func (c *candidates) reset(clusters int) {
	c.columns.clear()
	c.label, c.odds = c.label[:0], c.odds[:0]
	for len(c.slot) < clusters {
		c.slot = append(c.slot, -1)
	}
}

func (c *candidates) push(label int32, k *cluster) {
	if int(label) == len(c.slot) {
		c.slot = append(c.slot, -1)
	}
	c.slot[label] = int32(len(c.label))
	c.label, c.odds = append(c.label, label), append(c.odds, 0)
	c.columns.push(k.center, k.scale, float64(k.n)*k.height)
}

// gather lists the clusters within √reach2 of their own scales from a box.
func (s *sampler) gather(b *box, reach2 float64) {
	s.near.reset(len(s.clusters))
	for label := range s.clusters {
		k := &s.clusters[label]
		s.near.slot[label] = -1
		if k.within(b, reach2) && k.n > 0 {
			s.near.push(int32(label), k)
		}
	}
}

func (a *atom) within(b *box, reach2 float64) bool {
	return b.distance2(a.center) <= reach2*a.scale*a.scale
}

// relabelNearby updates every label given the clusters' parameters: Neal's
// (2000) algorithm 2, or 8 under a user's base measure, restricted to the
// clusters near the event's tile.
//
// The restriction is no approximation. Nearness depends on the tile and on a
// cluster's parameters, never on the labels; an event moves only from one near
// cluster to another; so the step is a Gibbs update within a fixed subset of
// its choices. The reach is random and unbounded, so no choice is barred.
func (s *sampler) relabelNearby() {
	for t := range s.tiles {
		tile := &s.tiles[t]
		reach2 := 10 + 2*s.rng.ExpFloat64()
		if s.custom != nil {
			reach2 = math.Inf(1)
		}
		s.gather(&tile.box, reach2)
		for i := tile.start; i < tile.end; i++ {
			if label := s.labels[i]; label != unseated && s.near.slot[label] >= 0 {
				s.relabel(i, &tile.box, reach2)
			}
		}
	}
}

func (s *sampler) relabel(i int, b *box, reach2 float64) {
	p, label := s.sites[i], s.labels[i]
	own := int(s.near.slot[label])
	s.resize(own, -1)
	alone := s.clusters[label].n == 0

	// Under the default base a lone event's marginal density is exactly 1.
	fresh, odds := atom{}, s.mass
	if s.base != nil {
		lone := s.alone(i)
		if fresh = s.clusters[label].atom; !alone {
			fresh = s.propose(lone)
		}
		if odds = 0; fresh.within(b, reach2) {
			odds = s.mass * math.Exp(s.logEvidence(lone, &fresh))
		}
	}

	slot := own
	u := s.rng.Float64() * (s.weigh(s.near.odds, p, &s.near.columns) + odds)
	switch {
	case u < s.near.odds[own]:
	case u >= s.near.odds[own]+odds:
		u -= s.near.odds[own] + odds
		s.near.odds[own] = 0
		slot = pick(s.near.odds, u, own)
	case !alone:
		if s.base == nil {
			fresh = s.propose(s.alone(i))
		}
		if fresh.allowed() && fresh.within(b, reach2) {
			slot = s.admit(fresh)
		}
	}
	s.resize(slot, 1)
	s.labels[i] = s.near.label[slot]
	if alone && slot != own {
		s.close(label)
	}
}

// pick returns the index at which the running sum of odds passes u, or
// fallback if rounding leaves it short.
func pick(odds []float64, u float64, fallback int) int {
	for j, w := range odds {
		if u -= w; u < 0 {
			return j
		}
	}
	return fallback
}

// resize changes the count of a candidate.
func (s *sampler) resize(slot, by int) {
	k := &s.clusters[s.near.label[slot]]
	k.n += by
	s.near.weight[slot] = float64(k.n) * k.height
}

// admit opens a cluster and returns its slot among the candidates.
func (s *sampler) admit(a atom) int {
	label := s.open(a)
	s.near.push(label, &s.clusters[label])
	return len(s.near.label) - 1
}

// alone returns the group of event i by itself, valid until the next call.
func (s *sampler) alone(i int) *group {
	s.lone.clear()
	s.lone.include(int32(i), s.sites[i])
	return &s.lone
}

// gatherAll makes every cluster a candidate.
func (s *sampler) gatherAll() { s.gather(&box{}, math.Inf(1)) }

// seatAttempts bounds the search for a cluster that could have given an event.
const seatAttempts = 10000

// seat labels an event that has no label by the Chinese restaurant rule, after
// gatherAll. It returns an unbiased estimate of the event's predictive density
// given the state. The caller regroups when it has seated all it wants.
func (s *sampler) seat(i int, seated int) (density float64, err error) {
	for attempt := range seatAttempts {
		lone := s.alone(i)
		fresh := s.propose(lone)
		odds := s.mass * math.Exp(s.logEvidence(lone, &fresh))
		old := s.weigh(s.near.odds, s.sites[i], &s.near.columns)
		if attempt == 0 {
			density = (old + odds) / (s.mass + float64(seated))
		}
		slot := pick(s.near.odds, s.rng.Float64()*(old+odds), -1)
		if slot < 0 {
			if !(odds > 0) {
				continue
			}
			slot = s.admit(fresh)
		}
		s.resize(slot, 1)
		s.labels[i] = s.near.label[slot]
		return density, nil
	}
	return 0, fault.Data("npshrink: no kernel centred where the base measure has mass can reach the event at %+v: widen the kernel or the base",
		s.frame.point(s.sites[i]))
}

// relabelCollapsed updates every label with the centres integrated out: Neal's
// (2000) algorithm 3. The caller must redraw the centres.
func (s *sampler) relabelCollapsed() {
	scale := s.scaleOf(s.size)
	prior := s.conjugate.condition(moments{}, scale)
	refresh := func(k *cluster) { k.belief = s.conjugate.condition(k.moments, scale) }
	for label := range s.clusters {
		refresh(&s.clusters[label])
	}
	for i, old := range s.labels {
		if old == unseated {
			continue
		}
		p := s.sites[i]
		before, believed := s.clusters[old].moments, s.clusters[old].belief
		s.clusters[old].remove(p)
		refresh(&s.clusters[old])

		total, odds := s.mass*s.conjugate.predict(&prior, p), s.near.odds[:0]
		for label := range s.clusters {
			w := 0.0
			if k := &s.clusters[label]; k.n > 0 {
				w = float64(k.n) * s.conjugate.predict(&k.belief, p)
			}
			total, odds = total+w, append(odds, w)
		}
		s.near.odds = odds

		label := int32(pick(odds, s.rng.Float64()*total, -1))
		switch {
		case label == old, label < 0 && before.n == 1:
			s.clusters[old].moments, s.clusters[old].belief = before, believed
			continue
		case label < 0:
			label = s.open(s.clusters[old].atom)
		case before.n == 1:
			s.close(old)
		}
		s.labels[i] = label
		s.clusters[label].add(p)
		refresh(&s.clusters[label])
	}
}
