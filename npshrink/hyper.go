package npshrink

import "math"

// The priors of what is learned. None depends on the units or on the events.
const (
	// The mass is gamma, with mean massPerAxis to the power of the dimension.
	// Its density falls to 0 at a mass of 0, where the mixture is one kernel.
	massShape, massPerAxis = 2, 10.0
	// The bandwidth is log-normal about a fraction of the domain's extent.
	scaleFraction, sizeSD = 0.1, 1.5
	// The spread is log-normal.
	spreadMedian, spreadSD = 0.6, 0.5
)

func (p *process) massMean() float64 { return math.Pow(massPerAxis, float64(p.frame.dims)) }

func (p *process) sizeMean() float64 { return math.Log(scaleFraction * p.frame.extent) }

// hyperSteps is the number of random-walk steps on a hyperparameter whose
// conditional density is cheap: enough to give a nearly independent draw.
const hyperSteps = 4

// wander returns x after hyperSteps Metropolis steps on a log density whose
// standard deviation is about sd.
func (s *sampler) wander(x, sd float64, logDensity func(float64) float64) float64 {
	here := logDensity(x)
	for range hyperSteps {
		y := x + 2.4*sd*s.rng.NormFloat64()
		if there := logDensity(y); s.accept(there - here) {
			x, here = y, there
		}
	}
	return x
}

// updateMass updates |α| given the number of clusters (Antoniak, 1974).
func (s *sampler) updateMass() {
	k, n, mean := float64(s.occupied()), float64(s.seated), s.massMean()
	s.mass = math.Exp(s.wander(math.Log(s.mass), 1.2/math.Sqrt(k+1), func(x float64) float64 {
		mass := math.Exp(x)
		return (k+massShape)*x + lgamma(mass) - lgamma(mass+n) - massShape*mass/mean
	}))
}

// updateSizePrior updates the mean and spread of the clusters' sizes. Under the
// default base a lone event says nothing of its cluster's size, so those sizes
// are integrated out here, and updateAtoms must follow to redraw them.
func (s *sampler) updateSizePrior() {
	var sizes moments
	for label := range s.clusters {
		if k := &s.clusters[label]; k.n > 1 || k.n == 1 && s.base != nil {
			sizes.add(site{x: k.size})
		}
	}
	n := float64(sizes.n)
	if s.learnSize {
		const prior = 1 / (sizeSD * sizeSD)
		data := n / (s.spread * s.spread)
		s.size = (prior*s.sizeMean()+data*sizes.mean.x)/(prior+data) + s.rng.NormFloat64()/math.Sqrt(prior+data)
	}
	if s.learnSpread {
		const prior = 1 / (spreadSD * spreadSD)
		squares, mean := sizes.about(site{x: s.size}), math.Log(spreadMedian)
		s.spread = math.Exp(s.wander(math.Log(s.spread), 1/math.Sqrt(2*n+prior), func(x float64) float64 {
			return -n*x - squares*math.Exp(-2*x)/2 - prior*(x-mean)*(x-mean)/2
		}))
	}
}

// updateCommonSize updates the one scale of all clusters, moving the centres
// with it so that they do not hold it back. A conjugate kernel redraws them,
// which is the same as integrating them out. Otherwise each keeps its offset
// from its events' mean in units of the scale, except under a user's base,
// whose edges would veto most such moves.
func (s *sampler) updateCommonSize() {
	df := float64(s.frame.dims * (s.seated - s.occupied()))
	size := s.size + 2.4*s.rng.NormFloat64()/math.Sqrt(2*df+1/(sizeSD*sizeSD))
	if size < s.logFinest || size > s.logWidest {
		return
	}
	scale := s.scaleOf(size)
	from, to := (s.size-s.sizeMean())/sizeSD, (size-s.sizeMean())/sizeSD
	gain := (from*from - to*to) / 2
	s.proposals = s.proposals[:0]
	for label := range s.clusters {
		k := &s.clusters[label]
		a := k.atom
		switch {
		case k.n == 0:
		case s.base != nil:
			a = s.place(k.center, size, scale)
			gain += s.logJoint(&k.group, &a) - s.logJoint(&k.group, &k.atom)
		case s.conjugate != nil:
			a = s.place(s.geometry.drawCenter(s.rng, k.moments, scale), size, scale)
			gain += s.logEvidence(&k.group, &a) - s.logEvidence(&k.group, &k.atom)
		default:
			a = s.place(k.mean.toward(k.center, scale/k.scale), size, scale)
			gain += s.logEvidence(&k.group, &a) - s.logEvidence(&k.group, &k.atom)
		}
		s.proposals = append(s.proposals, a)
	}
	if s.accept(gain) {
		s.size = size
		for label, a := range s.proposals {
			s.clusters[label].atom = a
		}
	}
}
