package npshrink

import (
	"math"

	"github.com/coxpp/coxpp/internal/mass"
	"github.com/coxpp/coxpp/internal/scalar"
)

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
		a := math.Exp(x)
		return (k+massShape)*x + scalar.LogGamma(a) - scalar.LogGamma(a+n) - massShape*a/mean
	}))
}

// updateSizePrior updates the mean and spread of the clusters' sizes, with two
// kinds of size integrated out. Under the default base a lone event says nothing
// of its cluster's; updateAtoms must follow to redraw those. And of a size below
// the bound, the events say only that it is below; those are redrawn here.
func (s *sampler) updateSizePrior() {
	informative := func(k *cluster) bool { return k.n > 1 || k.n == 1 && s.base != nil }
	var sizes moments
	below := 0.0
	for label := range s.clusters {
		switch k := &s.clusters[label]; {
		case !informative(k):
		case k.size < s.logFinest:
			below++
		default:
			sizes.add(site{x: k.size})
		}
	}
	logLikelihood := func(mean, spread float64) float64 {
		sum := -float64(sizes.n)*math.Log(spread) - sizes.about(site{x: mean})/(2*spread*spread)
		if below > 0 {
			sum += below * math.Log(mass.Interval(math.Inf(-1), s.logFinest, mean, spread))
		}
		return sum
	}
	// A size below the bound is worth between none and one that is known.
	n := float64(sizes.n) + math.Pow(below+1, s.rng.Float64()) - 1
	if s.learnSize {
		const prior = 1 / (sizeSD * sizeSD)
		mean := s.sizeMean()
		s.size = s.wander(s.size, 1/math.Sqrt(prior+n/(s.spread*s.spread)), func(x float64) float64 {
			return logLikelihood(x, s.spread) - prior*(x-mean)*(x-mean)/2
		})
	}
	if s.learnSpread {
		const prior = 1 / (spreadSD * spreadSD)
		mean := math.Log(spreadMedian)
		s.spread = math.Exp(s.wander(math.Log(s.spread), 1/math.Sqrt(2*n+prior), func(x float64) float64 {
			return logLikelihood(s.size, math.Exp(x)) - prior*(x-mean)*(x-mean)/2
		}))
	}
	for label := 0; below > 0 && label < len(s.clusters); label++ {
		if k := &s.clusters[label]; informative(k) && k.size < s.logFinest {
			k.size = truncatedNormal(s.rng, s.size, s.spread, min(s.size, s.logFinest)-40*s.spread, s.logFinest-1e-12)
		}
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
