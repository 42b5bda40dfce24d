package npshrink

import (
	"math"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

// Where kernels overlap, the labels pin a common scale far more tightly than the
// events do, and a chain that holds them fixed creeps. This file moves the scale
// with the labels summed out.
//
// The mixing measure, before it is normalised, is a gamma process. Given the
// labels, a cluster of n events has a Gamma(n) weight, and the atoms with no
// event are a Poisson process with the intensity |α| exp(−w)/w in their weight.
// Only finitely many are heavy. Given those, the events in heavy atoms choose
// among them independently, so their labels sum out exactly. The few events in
// light atoms keep theirs.

const (
	// lightWeight divides light atoms from heavy ones. About that many events
	// for each unit of mass are in light ones.
	lightWeight = 0.1
	// heaviestEmpty bounds an empty atom's weight, at a cost of e⁻⁴⁰.
	heaviestEmpty = 40
)

// heavy holds the heavy atoms of an update.
type heavy struct {
	labels  []int32
	weights []float64
	columns
	odds, sums []float64
	free       []int32 // the events whose labels are summed out
	isHeavy    []bool  // of each cluster
	pivots     []site  // likewise
}

// updateSizeUnlabeled moves the common scale, or all the clusters' own together,
// and redraws the labels. Its cost grows with the mass, so it runs more rarely
// as that does. Many events pin clusters' own scales whatever their labels.
func (s *sampler) updateSizeUnlabeled() {
	const proposals, mostMass, mostEvents = 3, 1000, 1000
	if s.mass > mostMass || s.seated < 2 || s.perCluster && s.seated > mostEvents ||
		s.rng.Float64()*max(3, s.mass/6)*float64(s.effort) > 1 {
		return
	}
	s.drawHeavy()
	s.drawPivots()
	here, shortest := s.logUnlabeled(s.size), 2/math.Sqrt(float64(s.seated))
	for range proposals {
		step := math.Pow(shortest, s.rng.Float64()) * s.rng.NormFloat64()
		if !s.proposeStretch(step) {
			continue
		}
		if there := s.logUnlabeled(s.size + step); s.accept(there - here) {
			s.size, here = s.size+step, there
			for label, a := range s.proposals {
				s.clusters[label].atom = a
			}
		}
	}
	s.dealHeavy()
}

// drawPivots starts s.proposals at the present atoms, and gives each a point
// about which its centre can stretch with the scale at no cost in the prior.
// Under a truncated kernel's default base a centre is a uniform point plus
// normal noise, and given the centre that point is a draw from the kernel.
// Other bases do not depend on the scale, so the centre is its own pivot.
func (s *sampler) drawPivots() {
	h := &s.heavy
	s.proposals, h.pivots = s.proposals[:0], h.pivots[:0]
	for label := range s.clusters {
		k := &s.clusters[label]
		pivot := k.center
		if s.flatPrior() && !s.frame.periodic && s.inUse(label) {
			if p, ok := s.geometry.drawEvent(s.rng, k.center, k.scale); ok {
				pivot = p
			}
		}
		s.proposals, h.pivots = append(s.proposals, k.atom), append(h.pivots, pivot)
	}
}

func (s *sampler) inUse(label int) bool { return s.heavy.isHeavy[label] || s.clusters[label].n > 0 }

// proposeStretch sets s.proposals to the atoms with every size moved by a step,
// and reports whether the prior allows them.
func (s *sampler) proposeStretch(step float64) bool {
	if size := s.size + step; !s.perCluster && (size < s.logFinest || size > s.logWidest) {
		return false
	}
	for label := range s.proposals {
		if k := &s.clusters[label]; s.inUse(label) {
			size := s.size + step
			if s.perCluster {
				size = k.size + step
			}
			scale := s.scaleOf(size)
			if s.proposals[label] = s.place(s.heavy.pivots[label].toward(k.center, scale/k.scale), size, scale); !s.proposals[label].allowed() {
				return false
			}
		}
	}
	return true
}

// drawHeavy draws the clusters' weights, and opens a cluster for each heavy atom
// with no events.
func (s *sampler) drawHeavy() {
	h := &s.heavy
	h.labels, h.weights, h.free, h.isHeavy = h.labels[:0], h.weights[:0], h.free[:0], h.isHeavy[:0]
	for label := range s.clusters {
		if k := &s.clusters[label]; k.n > 0 {
			if w := variate.Gamma(s.rng, float64(k.n)); w > lightWeight {
				h.labels, h.weights, h.free = append(h.labels, int32(label)), append(h.weights, w), append(h.free, k.members...)
			}
		}
	}
	span := math.Log(heaviestEmpty / lightWeight)
	for range variate.Poisson(s.rng, s.mass*span) {
		if w := lightWeight * math.Exp(span*s.rng.Float64()); w < s.rng.ExpFloat64() {
			// A base that gives no atom has none to add.
			if a, err := s.drawAtom(s.rng, s.hyper); err == nil {
				h.labels, h.weights = append(h.labels, s.open(a)), append(h.weights, w)
			}
		}
	}
	for range s.clusters {
		h.isHeavy = append(h.isHeavy, false)
	}
	for _, label := range h.labels {
		h.isHeavy[label] = true
	}
	h.odds = append(h.odds[:0], h.weights...)
}

// logUnlabeled returns the log posterior of a size whose atoms are s.proposals.
func (s *sampler) logUnlabeled(size float64) float64 {
	h, z := &s.heavy, (size-s.sizeMean())/sizeSD
	sum := -z * z / 2
	for label := range s.proposals {
		if k := &s.clusters[label]; !h.isHeavy[label] && k.n > 0 {
			sum += s.logLikelihood(&k.group, &s.proposals[label])
		}
	}
	h.clear()
	for j, label := range h.labels {
		a := &s.proposals[label]
		h.push(a.center, a.scale, h.weights[j]*a.height)
	}
	h.sums = h.sums[:0]
	for _, i := range h.free {
		h.sums = append(h.sums, vec.GaussSum(s.sites[i].x, s.sites[i].y, h.x, h.y, h.weight, h.rate))
	}
	vec.Log(h.sums, h.sums)
	for _, v := range h.sums {
		sum += v
	}
	return sum
}

// dealHeavy redraws the labels that were summed out, and closes the atoms that
// get no event.
func (s *sampler) dealHeavy() {
	h := &s.heavy
	h.clear()
	for j, label := range h.labels {
		k := &s.clusters[label]
		h.push(k.center, k.scale, h.weights[j]*k.height)
	}
	for _, i := range h.free {
		total := s.weigh(h.odds, s.sites[i], &h.columns)
		if j := pick(h.odds, s.rng.Float64()*total, -1); j >= 0 {
			s.labels[i] = h.labels[j]
		}
	}
	s.regroup()
	for _, label := range h.labels {
		if s.clusters[label].n == 0 {
			s.close(label)
		}
	}
}
