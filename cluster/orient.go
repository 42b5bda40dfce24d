package cluster

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
)

// A one-sided kernel puts each parent at the tip of its cluster. From parents at
// the centres no chain of small steps gets there: every chain would settle on a
// weak direction, often the opposite one, and they would agree. So warm-up
// searches over all directions, with the parents integrated out.

// A survey scores kernels on some clusters, by importance sampling of each
// parent. Every kernel meets the same random numbers.
type survey struct {
	broods
	prior   *Prior
	offsets [32]r2.Vec // Standard normal.
}

// scatter returns the variance of the displacement over its mean square.
func (s *spread) scatter() float64 {
	first, _ := s.moments()
	return 1 - math.Pi/4*r2.Norm2(first)
}

// place returns the log likelihood of a cluster up to a constant, and the best
// of the parents tried.
func (v *survey) place(k *spread, points []r2.Vec, likely r2.Vec) (logLik float64, parent r2.Vec) {
	sd := 0.8 * k.sigma / math.Sqrt(float64(len(points)))
	v.work.reset()
	for _, z := range v.offsets {
		c := r2.Add(likely, r2.Scale(sd, z))
		for _, x := range points {
			v.work.steps = append(v.work.steps, r2.Sub(x, c))
		}
	}
	densities := v.work.densities(k)
	best := math.Inf(-1)
	logLik, parent = best, likely
	for n, z := range v.offsets {
		p := product{factor: 1}
		for _, d := range densities[n*len(points):][:len(points)] {
			p.times(d)
		}
		level := p.log()
		if logLik = scalar.LogAdd(logLik, level+r2.Norm2(z)/2); level > best {
			best, parent = level, r2.Add(likely, r2.Scale(sd, z))
		}
	}
	return logLik + 2*math.Log(sd), parent
}

// A candidate is a kernel and its score.
type candidate struct {
	kernel *spread
	score  float64
}

func (v *survey) judge(k *spread) candidate {
	score, drift, lo := v.prior.logKernel(k), k.drift(), 0
	for j, hi := range v.ends {
		logLik, _ := v.place(k, v.points[lo:hi], r2.Sub(v.centers[j], drift))
		score, lo = score+logLik, hi
	}
	return candidate{k, score}
}

// climb improves a candidate by random steps.
func (v *survey) climb(rng *rand.Rand, c candidate) candidate {
	for range 20 * min(3, len(c.kernel.lobes)) {
		k := new(spread)
		k.copyFrom(c.kernel)
		move := kernelMove(rng.IntN(int(kernelMoves)))
		if move == moveWeight && len(k.lobes) == 1 {
			move = moveKappa
		}
		k.perturb(rng, move, rng.IntN(len(k.lobes)), rng.NormFloat64(), 40)
		k.setRate(k.rate * k.scatter() / c.kernel.scatter())
		if next := v.judge(k); next.score > c.score {
			c = next
		}
	}
	return c
}

// newSurvey returns a survey of some of the present clusters.
func (s *unknownSampler) newSurvey(rng *rand.Rand) *survey {
	const surveyed = 300 // Offspring.
	v := &survey{prior: s.prior}
	for i := range v.offsets {
		v.offsets[i] = normalVec(rng, 1)
	}
	// Hidden offspring were drawn from the present kernel, and would vote for it.
	for _, f := range s.forests {
		for _, j := range rng.Perm(len(f.families)) {
			if fam, lo := f.families[j], len(v.points); fam.seen > 1 && fam.size-fam.seen <= fam.seen/10 && lo < surveyed {
				v.points = f.appendPoints(v.points, fam)[:lo+min(fam.seen, surveyed)]
				v.finish(lo, fam.parent)
			}
		}
	}
	return v
}

// guess returns random kernels with the scatter of the present one, the best
// first. span is the ratio of the greatest concentration tried to the least.
func (v *survey) guess(rng *rand.Rand, present *spread, span float64) []candidate {
	found := make([]candidate, 60)
	for i := range found {
		k := &spread{}
		weights := slices.Repeat([]float64{2}, len(present.lobes))
		variate.Dirichlet(rng, weights, weights)
		for _, w := range weights {
			k.lobes = append(k.lobes, newLobe(Direction{w, 2 * math.Pi * rng.Float64(), min(30, v.prior.KappaMax) * math.Pow(span, -rng.Float64())}))
		}
		k.setRate(present.rate * k.scatter() / present.scatter())
		found[i] = v.judge(k)
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	return found
}

// orient moves the chain to the best kernel that a search finds for its present
// clusters. It is no Markov step, and is for warm-up alone.
func (s *unknownSampler) orient(rng *rand.Rand) {
	const climbs = 3
	v := s.newSurvey(rng)
	if len(v.points) == 0 {
		return
	}
	best := v.climb(rng, v.judge(s.kernel))
	for _, c := range v.guess(rng, s.kernel, 15)[:climbs] {
		if c = v.climb(rng, c); c.score > best.score {
			best = c
		}
	}

	s.kernel.copyFrom(best.kernel)
	s.gather()
	drift, lo := s.kernel.drift(), 0
	for j, hi := range s.real.ends {
		_, s.real.parents[j] = v.place(s.kernel, s.real.points[lo:hi], r2.Sub(s.real.centers[j], drift))
		lo = hi
	}
	s.scatter(rng)
}
