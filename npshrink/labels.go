package npshrink

import (
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
)

// candidates are the clusters that the events of one tile may join.
type candidates struct {
	columns
	label []int32 // of each candidate
	slot  []int32 // of each cluster among the candidates, or -1
	odds  []float64

	discs []disc // of every cluster: its centre and scale, packed for the scan
}

// A disc is a centre and a radius.
type disc struct {
	site
	radius float64
}

// near reports whether a kernel is within reach of its own scales from d.
func (d disc) near(center site, scale, reach float64) bool {
	r := d.radius + reach*scale
	return d.distance2(center) <= r*r
}

// index notes where the clusters are, for gather. Only admit may move one after it.
func (s *sampler) index() {
	c := &s.near
	c.label, c.discs, c.slot = c.label[:0], c.discs[:0], c.slot[:0]
	for label := range s.clusters {
		k := &s.clusters[label]
		c.discs, c.slot = append(c.discs, disc{k.center, k.scale}), append(c.slot, -1)
	}
}

// gather lists the clusters near a disc.
func (s *sampler) gather(d disc, reach float64) {
	c := &s.near
	for _, label := range c.label {
		c.slot[label] = -1
	}
	// The scan has no branch, which scattered clusters would make it mispredict.
	found, n := slices.Grow(c.label[:0], len(c.discs))[:len(c.discs)], 0
	for label, k := range c.discs {
		found[n] = int32(label)
		if d.near(k.site, k.radius, reach) {
			n++
		}
	}
	c.columns.clear()
	c.label, c.odds = found[:0], c.odds[:0]
	for _, label := range found[:n] {
		if k := &s.clusters[label]; k.n > 0 {
			c.push(label, k)
		}
	}
}

func (c *candidates) push(label int32, k *cluster) {
	c.slot[label] = int32(len(c.label))
	c.label, c.odds = append(c.label, label), append(c.odds, 0)
	c.columns.push(k.center, k.scale, float64(k.n)*k.height)
}

// nearReach2 is the least squared reach of a cluster, in its own scales.
const nearReach2 = 6

// massEvery is the number of tiles between updates of the mass in a sweep of
// several passes. The mass and the number of clusters hold each other back, so
// they move faster when they take turns often.
const massEvery = 6

// relabelNearby updates every label given the clusters' parameters: Neal's
// (2000) algorithm 2, or 8 under a user's base measure, restricted to the
// clusters near the event's tile.
//
// The restriction is no approximation. Nearness depends on the tile and on a
// cluster's parameters, never on the labels; an event moves only from one near
// cluster to another; so the step is a Gibbs update within a fixed subset of
// its choices. The reach is random and unbounded, so no choice is barred.
func (s *sampler) relabelNearby() {
	s.index()
	for t := range s.tiles {
		tile := &s.tiles[t]
		around, reach := tile.disc(), math.Sqrt(nearReach2+2*s.rng.ExpFloat64())
		if s.custom != nil {
			reach = math.Inf(1)
		}
		s.gather(around, reach)
		for i := tile.start; i < tile.end; i++ {
			if label := s.labels[i]; label != unseated && s.near.slot[label] >= 0 {
				s.relabel(i, around, reach)
			}
		}
		if s.learnMass && s.passes > 1 && t%massEvery == 0 {
			s.updateMass()
		}
	}
}

// relabel is Liu's (1996) Metropolised Gibbs step: it proposes among the choices
// other than the present one, and so moves more often than a plain draw.
func (s *sampler) relabel(i int, around disc, reach float64) {
	p, label := s.sites[i], s.labels[i]
	own, n := int(s.near.slot[label]), s.clusters[label].n

	// These are the odds of being alone. Under the default base a lone event's
	// marginal density is exactly 1.
	fresh, apart := atom{}, s.mass
	if s.base != nil {
		lone := s.alone(i)
		if fresh = s.clusters[label].atom; n > 1 {
			fresh = s.propose(lone)
		}
		if apart = 0; around.near(fresh.center, fresh.scale, reach) {
			apart = s.mass * math.Exp(s.logEvidence(lone, &fresh))
		}
	}

	// Subtracting the own cluster afterwards spares the vector loop a stall on
	// a fresh store. A lone event's might swamp the rest, so that goes first.
	odds := s.near.odds
	if n == 1 {
		s.near.weight[own] = 0
	}
	others := s.weigh(odds, p, &s.near.columns) - odds[own]
	stay := odds[own] * float64(n-1) / float64(n)
	if odds[own] = 0; n == 1 {
		s.resize(own, 0)
		stay, apart = apart, 0
	}
	leave := others + apart

	// The move is accepted if leave/(leave + stay − target) is above a uniform.
	least := stay + leave*(1-1/s.rng.Float64())
	if least >= leave {
		return
	}
	slot := own
	if u := s.rng.Float64()*leave - apart; u >= 0 {
		if slot = pick(odds, u, own); slot == own || !(odds[slot] > least) {
			return
		}
	} else if apart > least {
		if s.base == nil {
			fresh = s.propose(s.alone(i))
		}
		if fresh.allowed() && around.near(fresh.center, fresh.scale, reach) {
			slot = s.admit(fresh)
		}
	}
	s.resize(own, -1)
	s.resize(slot, 1)
	if s.labels[i] = s.near.label[slot]; n == 1 && slot != own {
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
	if int(label) == len(s.near.slot) {
		s.near.slot, s.near.discs = append(s.near.slot, -1), append(s.near.discs, disc{})
	}
	s.near.discs[label] = disc{a.center, a.scale}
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
func (s *sampler) gatherAll() {
	s.index()
	s.gather(disc{}, math.Inf(1))
}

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
				if err := s.failed(); err != nil {
					return 0, err
				}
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
