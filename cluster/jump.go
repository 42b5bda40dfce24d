package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/scalar"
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
	jumpEvery    = 2
	jumpClusters = 60
)

// An ellipse is the lower Cholesky factor of a covariance.
type ellipse struct{ xx, yx, yy float64 }

// ellipse returns that of a displacement, widened a little so that it is never
// singular. Under a sharp kernel it is several times as long as it is wide.
func (s *spread) ellipse() ellipse {
	const least = 1e-3
	first, second := s.moments()
	mean := r2.Scale(math.Sqrt(math.Pi/2), first)
	xx := math.Sqrt(least + 1 + second.X - mean.X*mean.X)
	yx := (second.Y - mean.X*mean.Y) / xx
	yy := math.Sqrt(least + 1 - second.X - mean.Y*mean.Y - yx*yx)
	return ellipse{s.sigma * xx, s.sigma * yx, s.sigma * yy}
}

func (e ellipse) stretch(z r2.Vec) r2.Vec { return r2.Vec{X: e.xx * z.X, Y: e.yx*z.X + e.yy*z.Y} }

// shrink is the inverse of stretch.
func (e ellipse) shrink(d r2.Vec) r2.Vec {
	x := d.X / e.xx
	return r2.Vec{X: x, Y: (d.Y - e.yx*x) / e.yy}
}

// integrate estimates the log likelihood of the clusters under k, up to a
// constant, and picks each one's parent into b.moved. If keep is set, the present
// parent is the first try.
func (b *broods) integrate(rng *rand.Rand, k *spread, keep bool) float64 {
	var tries [jumpTries]r2.Vec
	b.moved = resize(b.moved, len(b.parents))
	sum, lo, drift, shape := 0.0, 0, k.drift(), k.ellipse()
	for j, hi := range b.ends {
		n, likely := hi-lo, r2.Sub(b.centers[j], drift)
		sd := 1 / math.Sqrt(float64(n))
		b.work.reset()
		for t := range tries {
			if tries[t] = b.parents[j]; t > 0 || !keep {
				tries[t] = r2.Add(likely, shape.stretch(normalVec(rng, sd)))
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
			weight := p.log() + r2.Norm2(shape.shrink(r2.Sub(c, likely)))/(2*sd*sd)
			if total = scalar.LogAdd(total, weight); !keep && accept(rng, weight-total) {
				b.moved[j] = c
			}
		}
		sum, lo = sum+total+math.Log(shape.xx*shape.yy*sd*sd), hi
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
	// The data fix a sharp kernel's axis and width far better than its sense, so
	// most jumps are an exact half turn.
	by, sharpen := math.Pi, 0.0
	if rng.IntN(3) == 0 {
		by, sharpen = math.Pi*float64(rng.IntN(2))+0.3*rng.Float64()*rng.NormFloat64(), 0.8*rng.NormFloat64()
	}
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
