package marginalcox

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// walkAcceptance is the share of random-walk proposals that tuning aims for.
	walkAcceptance = 0.25
	// leapTries bounds the search for an independent proposal that the prior allows.
	leapTries = 200
)

// A walker is the state of a Markov chain, with the Metropolis moves on it.
type walker struct {
	*target
	density        density
	x, trial, work []float64
	value          float64 // The log density at x.
}

func newWalker(q *problem, x []float64) *walker {
	w := &walker{target: newTarget(q), x: slices.Clone(x), trial: make([]float64, len(x)), work: make([]float64, len(x))}
	w.density = w.posterior
	return w
}

// use makes the walker sample from d.
func (w *walker) use(d density) (err error) {
	w.density = d
	w.value, err = d(w.x, math.Inf(-1))
	return err
}

// consider accepts or rejects the trial point, given the log of the proposal's
// density there over its density at x.
func (w *walker) consider(ctx context.Context, rng *rand.Rand, logRatio float64) (accepted bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	floor := w.value + logRatio - rng.ExpFloat64()
	value, err := w.density(w.trial, floor)
	if err != nil || !(value > floor) {
		return false, err
	}
	w.x, w.trial, w.value = w.trial, w.x, value
	return true, nil
}

// leap proposes a point from m, cut off to the prior's support. The cutting
// changes the density by a constant, which cancels, and wastes no likelihood.
func (w *walker) leap(ctx context.Context, rng *rand.Rand, m *mixture) (accepted bool, err error) {
	for range leapTries {
		if m.draw(w.trial, rng); w.set(w.trial) {
			return w.consider(ctx, rng, m.logDensity(w.trial, w.work)-m.logDensity(w.x, w.work))
		}
	}
	return false, nil
}

// walk proposes a normal step shaped like c. A size of 1 is best for a normal
// target with c's covariance.
func (w *walker) walk(ctx context.Context, rng *rand.Rand, c *component, size float64) (accepted bool, err error) {
	c.scatter(w.trial, w.x, size*2.38/math.Sqrt(float64(len(w.x))), rng)
	return w.consider(ctx, rng, 0)
}

// harmonics are the ratios between nearby peaks of the likelihood in the jump,
// and their inverses. A step in the data can be one jump, or two of half the size.
var harmonics = []float64{2, 1.0 / 2, 3.0 / 2, 2.0 / 3, 4.0 / 3, 3.0 / 4}

// hop proposes to multiply the jump by a harmonic, keeping the mean intensity.
func (w *walker) hop(ctx context.Context, rng *rand.Rand) (accepted bool, err error) {
	ratio := math.Cbrt(harmonics[rng.IntN(len(harmonics))])
	w.trial[copy(w.trial, w.x)-1] *= ratio
	return w.consider(ctx, rng, -math.Log(ratio))
}

// sweep makes the given number of leaps, with a hop or a step of random size after
// every other one, and returns how many leaps were accepted. The other moves
// free the chain from places that m underrates.
func (w *walker) sweep(ctx context.Context, rng *rand.Rand, m *mixture, leaps int) (accepted int, err error) {
	for i := range leaps {
		ok, err := w.leap(ctx, rng, m)
		if ok {
			accepted++
		}
		switch {
		case err != nil || i%2 == 1:
		case w.freeJump && rng.IntN(4) == 0:
			_, err = w.hop(ctx, rng)
		default:
			_, err = w.walk(ctx, rng, m.pick(rng), math.Exp(-1.5*rng.Float64()))
		}
		if err != nil {
			return 0, err
		}
	}
	return accepted, nil
}

// A sampler is one chain of a fit.
type sampler struct {
	*walker
	ctx   context.Context // A step can be long, and chain.Sampler passes none.
	guide *guide

	// For RandomWalk: the log of the step's size, and the steps that have tuned it.
	logSize float64
	tuned   int
}

// newSampler starts a chain at a point of the pilot run.
func newSampler(ctx context.Context, q *problem, g *guide, rng *rand.Rand) (*sampler, error) {
	s := &sampler{walker: newWalker(q, g.points[rng.IntN(len(g.points))]), ctx: ctx, guide: g}
	return s, s.use(s.posterior)
}

func (s *sampler) Step(rng *rand.Rand, warmup bool) error {
	if s.settings.Sampler == Mixture {
		_, err := s.sweep(s.ctx, rng, s.guide.mixture, s.guide.leaps)
		return err
	}
	for range 3 * len(s.x) {
		accepted, err := s.walk(s.ctx, rng, &s.guide.whole, math.Exp(s.logSize))
		if err != nil {
			return err
		}
		if warmup {
			s.tuned++
			s.logSize += surplus(accepted) * math.Pow(float64(s.tuned), -0.6)
		}
	}
	return nil
}

func (s *sampler) Record(dst []float64) {
	s.set(s.x)
	s.report(dst[:0], s.process)
}

// surplus is positive on average when steps are accepted too often.
func surplus(accepted bool) float64 {
	if accepted {
		return 1 - walkAcceptance
	}
	return -walkAcceptance
}
