package npshrink

import "math"

// logLikelihood returns the log density of a group's events given their atom.
func (s *sampler) logLikelihood(g *group, a *atom) float64 {
	if s.custom == nil {
		return float64(g.n)*a.logHeight - g.about(a.center)/(2*a.scale*a.scale)
	}
	sum := 0.0
	for _, i := range g.members {
		sum += math.Log(s.customDensity(s.sites[i], a.center))
	}
	return sum
}

// logJoint returns the log density of an atom and its events, less a constant
// that depends on the hyperparameters alone.
func (s *sampler) logJoint(g *group, a *atom) float64 {
	if !a.allowed() {
		return math.Inf(-1)
	}
	joint := a.logBase + s.logLikelihood(g, a)
	if s.perCluster {
		z := (a.size - s.size) / s.spread
		joint -= z * z / 2
	}
	return joint
}

// A laplace is the proposal for the size of a cluster of several events. Its
// tails are heavier than the posterior's, so a chain cannot stick in them.
type laplace struct {
	center, width float64
	logRatio      float64 // of the prior's peak to this one's
}

// sizeProposal fits a Laplace density to the posterior of a group's size by one
// Newton step, with the centre integrated out and the boundary ignored.
func (s *sampler) sizeProposal(g *group) laplace {
	// One update asks for the same proposal three times.
	if key := (proposalKey{g.n, g.scatter, s.hyper}); key != s.lastKey {
		s.lastKey = key
		s.lastProposal.center, s.lastProposal.width = s.fitSize(g)
		s.lastProposal.logRatio = math.Log(2 * s.lastProposal.width / (s.spread * math.Sqrt(2*math.Pi)))
	}
	return s.lastProposal
}

// A proposalKey is all that the proposal of a size depends on.
type proposalKey struct {
	n       int
	scatter float64
	hyper
}

func (s *sampler) fitSize(g *group) (center, width float64) {
	const widthPerSD = 0.85
	df := float64(s.frame.dims * (g.n - 1))
	precision := 1 / (s.spread * s.spread)
	mode := (df*math.Log(g.scatter/df) + precision*s.size) / (2*df + precision)
	mode = max(mode, s.size-df/precision, s.logFinest-1)
	pull := g.scatter * math.Exp(-2*mode)
	curvature := 2*pull + precision
	mode += (pull - df - precision*(mode-s.size)) / curvature

	// Beyond the bounds on the scale the likelihood is flat.
	switch {
	case mode < s.logFinest:
		return min(s.size, s.logFinest), widthPerSD * s.spread
	case mode > s.logWidest:
		return max(s.size, s.logWidest), widthPerSD * s.spread
	}
	return mode, widthPerSD / math.Sqrt(curvature)
}

// propose draws an atom from an approximation to its posterior given a group.
// Under the default base the draw is exact for one event, and for any number
// when the kernel is conjugate. A user's base supplies half of the centres, so
// that none it allows is out of reach.
func (s *sampler) propose(g *group) atom {
	size := s.size
	switch {
	case !s.perCluster:
	case g.n == 1:
		size += s.spread * s.rng.NormFloat64()
	default:
		q := s.sizeProposal(g)
		size = q.center + q.width*(s.rng.ExpFloat64()-s.rng.ExpFloat64())
	}
	scale := s.scaleOf(size)
	if s.base != nil && s.rng.IntN(2) == 0 {
		return s.place(s.drawBase(s.rng, scale), size, scale)
	}
	return s.place(s.geometry.drawCenter(s.rng, g.moments, scale), size, scale)
}

// logEvidence returns the log of prior times likelihood over the density of
// propose. Its exponential is an unbiased estimate of the group's marginal
// density, and is that density itself where propose is exact.
func (s *sampler) logEvidence(g *group, a *atom) float64 {
	if !a.allowed() {
		return math.Inf(-1)
	}
	logProposal := s.geometry.logCenter(g.moments, a.center, a.scale)
	if s.base != nil {
		high, low := max(logProposal, a.logBase), min(logProposal, a.logBase)
		logProposal = high + math.Log1p(math.Exp(low-high)) - math.Ln2
	}
	evidence := a.logBase + s.logLikelihood(g, a) - logProposal
	if s.perCluster && g.n > 1 {
		q, z := s.sizeProposal(g), (a.size-s.size)/s.spread
		evidence += math.Abs(a.size-q.center)/q.width - z*z/2 + q.logRatio
	}
	return evidence
}

// walkSize is the size from which a cluster also takes random-walk steps. The
// boundary can hold a large cluster's posterior far from what propose draws.
const walkSize = 6

// updateAtoms updates every cluster's centre and size given its events.
func (s *sampler) updateAtoms() {
	for label := range s.clusters {
		k := &s.clusters[label]
		if k.n == 0 {
			continue
		}
		a := s.propose(&k.group)
		if s.conjugate != nil || k.n == 1 && s.base == nil {
			for tries := 0; !a.allowed() && tries < 100; tries++ {
				a = s.propose(&k.group)
			}
			if a.allowed() {
				k.atom = a
			}
			continue
		}
		if s.accept(s.logEvidence(&k.group, &a) - s.logEvidence(&k.group, &k.atom)) {
			k.atom = a
		}
		if s.base != nil || k.n >= walkSize && s.rng.IntN(2) == 0 {
			s.walk(k)
		}
	}
}

func (s *sampler) walk(k *cluster) {
	step := (0.5 + 2*s.rng.Float64()) / math.Sqrt(float64(k.n))
	size := k.size
	if s.perCluster {
		size += step / 2 * s.rng.NormFloat64()
	}
	// The geometric mean of the two scales keeps the step symmetric.
	scale := s.scaleOf(size)
	a := s.place(s.frame.shift(s.rng, k.center, step*math.Sqrt(scale*k.scale)), size, scale)
	if s.accept(s.logJoint(&k.group, &a) - s.logJoint(&k.group, &k.atom)) {
		k.atom = a
	}
}
