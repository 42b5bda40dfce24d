package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// A jump takes the directions from one mode to another: round the circle, or
// from weak to sharp. No transport could place the parents of large clusters well
// enough for that, so each is drawn afresh from among several tries. The mean
// weight of the tries estimates a cluster's likelihood with its parent integrated
// out, and the move is exact since the present parent is one of the tries under
// the present kernel.

const (
	jumpTries = 16

	// A jump is tried once in jumpEvery sweeps. Beyond jumpClusters the errors of
	// the estimates add up, and none would be accepted.
	jumpEvery    = 6
	jumpClusters = 60
)

// integrate estimates the log likelihood of the clusters under k, up to a
// constant, and picks each one's parent into b.moved. If keep is set, the present
// parent is the first try.
func (b *broods) integrate(rng *rand.Rand, k *spread, keep bool) float64 {
	var tries [jumpTries]r2.Vec
	b.moved = resize(b.moved, len(b.parents))
	sum, lo, drift := 0.0, 0, k.drift()
	for j, hi := range b.ends {
		n, likely := hi-lo, r2.Sub(b.centers[j], drift)
		sd := k.sigma * math.Sqrt(k.scatter()/float64(n))
		b.work.reset()
		for t := range tries {
			if tries[t] = b.parents[j]; t > 0 || !keep {
				tries[t] = r2.Add(likely, normalVec(rng, sd))
			}
			for _, x := range b.points[lo:hi] {
				b.work.steps = append(b.work.steps, r2.Sub(x, tries[t]))
			}
		}
		densities, total := b.work.densities(k), math.Inf(-1)
		for t, c := range tries {
			p := product{factor: 1}
			for _, d := range densities[t*n:][:n] {
				p.times(d)
			}
			weight := p.log() + r2.Norm2(r2.Sub(c, likely))/(2*sd*sd)
			if total = logAdd(total, weight); !keep && accept(rng, weight-total) {
				b.moved[j] = c
			}
		}
		sum, lo = sum+total+2*math.Log(sd), hi
	}
	return sum
}

// jump proposes a large change of the directions, at a rate that keeps the
// scatter of a brood about its own centre. It does not keep s.level.
func (s *unknownSampler) jump(rng *rand.Rand) {
	if len(s.real.ends) > jumpClusters {
		return
	}
	next := &s.proposal
	next.copyFrom(s.kernel)
	by, sharpen := math.Pi*float64(rng.IntN(2))+0.3*rng.NormFloat64(), 0.8*rng.NormFloat64()
	for j, l := range next.lobes {
		next.lobes[j] = newLobe(Direction{l.Weight, l.Mean + by, l.Kappa * math.Exp(sharpen)})
	}
	next.setRate(s.kernel.rate * next.scatter() / s.kernel.scatter())
	logRatio := s.prior.logKernel(next) - s.prior.logKernel(s.kernel) + sharpen*float64(len(next.lobes))
	if math.IsInf(logRatio, -1) {
		return
	}
	logRatio -= s.real.integrate(rng, s.kernel, true)
	if !accept(rng, logRatio+s.real.integrate(rng, next, false)) {
		return
	}
	s.late.drawLatecomers(rng, s.data.plots, s.intensity, s.size, next)
	logRatio = -s.late.integrate(rng, next, true)
	if accept(rng, logRatio+s.late.integrate(rng, s.kernel, false)) {
		s.kernel.copyFrom(next)
		s.real.parents, s.real.moved = s.real.moved, s.real.parents
	}
}
