package cluster

import (
	"math"
	"math/rand/v2"
)

// parameters are the state that every sampler has, in the frame.
type parameters struct {
	intensity float64 // Of the parents.
	size      float64
	kernel    *spread
}

// inUnits returns the model in coordinates in which the frame's unit has the
// given length.
func (p *parameters) inUnits(unit float64) Model {
	return Model{ParentIntensity: p.intensity / unit / unit, MeanSize: p.size, Kernel: Kernel{p.kernel.rate / unit / unit, p.kernel.directions(nil)}}
}

// accept makes a Metropolis-Hastings decision. NaN is refused.
func accept(rng *rand.Rand, logRatio float64) bool {
	return logRatio >= 0 || -rng.ExpFloat64() < logRatio
}

// A stride is the scale of a random walk, which warm-up tunes.
type stride struct{ log, tries float64 }

// draw returns a step. Its scale is itself random, since the width of a
// conditional distribution changes as the chain moves.
func (s *stride) draw(rng *rand.Rand) float64 {
	step := math.Exp(s.log+0.5*rng.NormFloat64()) * (1 + 0.3*rng.NormFloat64())
	if rng.Uint64()&1 == 0 {
		return -step
	}
	return step
}

func (s *stride) tune(accepted, warmup bool) {
	if !warmup {
		return
	}
	s.tries++
	excess := -0.35
	if accepted {
		excess++
	}
	s.log = min(3, s.log+excess*max(0.03, 1/math.Sqrt(s.tries)))
}

// A kernelMove is a kind of change to a kernel.
type kernelMove int

const (
	moveRate     kernelMove = iota
	moveMean                // Of one lobe.
	moveKappa               // Of one lobe.
	moveWeight              // Between one lobe and the next.
	moveRotation            // Of every lobe.
	kernelMoves
)

// perturb changes k by a step that is in rough units of the standard deviation
// that n offspring would leave. It returns the logarithm of the Jacobian, for
// the measure of Prior.logKernel.
func (k *spread) perturb(rng *rand.Rand, move kernelMove, j int, step, n float64) float64 {
	switch move {
	case moveRate:
		k.setRate(k.rate * math.Exp(2*step/math.Sqrt(1+n)))
	case moveMean:
		d := k.lobes[j].Direction
		d.Mean += angleStep(rng, step, n*d.Weight*d.Kappa*d.Kappa/(2+d.Kappa))
		k.lobes[j] = newLobe(d)
	case moveKappa:
		// An angle holds much the same information on asinh(κ) at any κ. A step
		// past 0 comes out on the far side of the circle.
		d := k.lobes[j].Direction
		from := math.Asinh(d.Kappa)
		to := from + 3*step/math.Sqrt(1+n*d.Weight)
		if d.Kappa = math.Sinh(math.Abs(to)); to < 0 {
			d.Mean += math.Pi
		}
		k.lobes[j] = newLobe(d)
		return math.Log(math.Cosh(to) / math.Cosh(from))
	case moveWeight:
		a, b := &k.lobes[j], &k.lobes[(j+1)%len(k.lobes)]
		before := a.Weight * b.Weight
		a.Weight, b.Weight = shiftWeight(a.Weight, b.Weight, 4*step/math.Sqrt(1+n*(a.Weight+b.Weight)))
		*a, *b = newLobe(a.Direction), newLobe(b.Direction)
		return math.Log(a.Weight * b.Weight / before)
	case moveRotation:
		var information float64
		for _, l := range k.lobes {
			information += n * l.Weight * l.Kappa * l.Kappa / (2 + l.Kappa)
		}
		by := angleStep(rng, step, information)
		for i := range k.lobes {
			k.lobes[i].Mean += by
			k.lobes[i].axis = unit(k.lobes[i].Mean)
		}
	}
	return 0
}

// angleStep is mostly a local step, and now and then a half turn or a jump to
// anywhere.
func angleStep(rng *rand.Rand, step, information float64) float64 {
	switch rng.IntN(8) {
	case 0:
		return math.Pi
	case 1:
		return math.Pi * (2*rng.Float64() - 1)
	}
	return 2 * step / math.Sqrt(1+information)
}

// shiftWeight adds to log(a/b) and keeps a + b. The Jacobian is the ratio of
// the products a·b.
func shiftWeight(a, b, by float64) (float64, float64) {
	grown := a * math.Exp(by)
	scale := (a + b) / (grown + b)
	return grown * scale, b * scale
}
