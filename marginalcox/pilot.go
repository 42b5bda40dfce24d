package marginalcox

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
)

// The random streams of a fit, apart from those of its chains.
const (
	pilotStream = 1<<32 + iota
	latentStream
	predictStream
	tieStream
)

const (
	pilotRounds    = 4
	goodAcceptance = 0.55 // The share of accepted leaps that ends the pilot run early.
)

// A guide is what the pilot run learns of the posterior.
type guide struct {
	*mixture
	points [][]float64
	leaps  int // The number to make for each draw.
}

// A scout is one of the pilot run's chains.
type scout struct {
	*walker
	rng      *rand.Rand
	shape    *mat.Dense // A random-walk step is this times a standard normal vector.
	visited  [][]float64
	accepted int
}

// pilot explores the posterior. Scouts start from jumps of every size and find
// their own way to it. A mixture is fitted to where they went, and refitted as
// they use it. It is frozen before the chains start, so they are exactly Markov.
func (q *problem) pilot(ctx context.Context) (*guide, error) {
	scouts, d := make([]*scout, 4), q.dimension()
	if q.freeJump {
		scouts = make([]*scout, 8)
	}
	q.progress("pilot", 0, pilotRounds+1)
	err := parallel.For(ctx, len(scouts), func(_, i int) (err error) {
		scouts[i], err = q.newScout(ctx, i, len(scouts))
		return err
	})
	if err != nil {
		return nil, err
	}
	g, guess := new(guide), mat.NewSymDense(d, nil)
	for _, s := range scouts {
		guess.SymRankK(guess, float64(d)/(2.38*2.38*float64(len(scouts))), s.shape)
	}
	for round, acceptance := 0, 0.0; ; round++ {
		if round <= 2 { // The first points are too far from equilibrium to keep.
			g.points = nil
		}
		for _, s := range scouts {
			g.points, s.visited, s.accepted = append(g.points, s.visited...), nil, 0
		}
		var ok bool
		if g.mixture, ok = fitMixture(g.points, max(1, min(len(scouts)/2, len(g.points)/(40*d))), guess); !ok {
			return nil, errNoStart
		}
		if round == pilotRounds || round > 0 && acceptance > goodAcceptance {
			g.leaps = int(math.Ceil(1 / max(acceptance, 0.05)))
			q.progress("pilot", pilotRounds+1, pilotRounds+1)
			return g, nil
		}
		q.progress("pilot", round+1, pilotRounds+1)
		guess = g.within
		sweeps := (20 + d*d/2) * (round + 1) * 8 / len(scouts)
		if acceptance, err = roam(ctx, scouts, g.mixture, sweeps); err != nil {
			return nil, err
		}
	}
}

var errNoStart = fault.Settings("marginalcox: the sampler found no parameters that suit both the events and the settings: " +
	"check the units of Baseline, Jump and Prior")

func (q *problem) progress(stage string, done, total int) {
	if report := q.settings.Progress; report != nil {
		report(coxpp.Progress{Stage: stage, Done: done, Total: total})
	}
}

// roam has each scout make sweeps of two leaps, and returns the share accepted.
func roam(ctx context.Context, scouts []*scout, m *mixture, sweeps int) (float64, error) {
	err := parallel.For(ctx, len(scouts), func(_, i int) error {
		s := scouts[i]
		for range sweeps {
			accepted, err := s.sweep(ctx, s.rng, m, 2)
			if err != nil {
				return err
			}
			s.visited, s.accepted = append(s.visited, slices.Clone(s.x)), s.accepted+accepted
		}
		return nil
	})
	accepted := 0
	for _, s := range scouts {
		accepted += s.accepted
	}
	return float64(accepted) / float64(2*sweeps*len(scouts)), err
}

// startingJump returns value i of n that span the plausible jumps.
func (q *problem) startingJump(i, n int) float64 {
	if !q.freeJump {
		return q.fixed.jump
	}
	high := min(q.maxJump, max(float64(len(q.times)+1), 4*q.minJump))
	low := max(q.minJump, min(0.3, high/4))
	return low * math.Pow(high/low, (float64(i)+0.5)/float64(n))
}

// newScout walks scout i of n to the posterior, first on a cheap sketch of it.
func (q *problem) newScout(ctx context.Context, i, n int) (*scout, error) {
	level := float64(len(q.times) + 1)
	x := q.coordinates(level/2, q.startingJump(i, n), level)
	d := len(x)
	s := &scout{walker: newWalker(q, x), rng: variate.Stream(q.settings.Seed, pilotStream, uint64(i)), shape: mat.NewDense(d, d, nil)}
	for j, v := range x {
		s.shape.Set(j, j, v/math.Sqrt(level+10))
	}
	if q.freeJump {
		s.shape.Set(d-1, d-1, x[d-1]/10)
	}
	if err := s.adapt(ctx, s.sketch(x), 300+100*d*d); err != nil {
		return nil, err
	}
	steps := 40 + 50*d
	if err := s.adapt(ctx, s.posterior, steps); err != nil {
		return nil, err
	}
	if !scalar.Finite(s.value) {
		return nil, errNoStart
	}
	return s, nil
}

// adapt runs Vihola's (2012) robust adaptive Metropolis, which stretches the
// proposal along steps that succeed and shrinks it along those that fail. It
// leaves the second half of the path, thinned, in visited.
func (s *scout) adapt(ctx context.Context, target density, steps int) error {
	if err := s.use(target); err != nil {
		return err
	}
	d := len(s.x)
	z, step := make([]float64, d), make([]float64, d)
	s.visited = nil
	for n := range steps {
		for j := range z {
			z[j] = s.rng.NormFloat64()
		}
		for j := range step {
			step[j] = floats.Dot(s.shape.RawRowView(j), z)
		}
		floats.AddTo(s.trial, s.x, step)
		accepted, err := s.consider(ctx, s.rng, 0)
		if err != nil {
			return err
		}
		gain := 1 - 0.9*float64(n)/float64(steps)
		stretch := (math.Sqrt(1+gain*gain*surplus(accepted)) - 1) / floats.Dot(z, z)
		for j, v := range step {
			floats.AddScaled(s.shape.RawRowView(j), stretch*v, z)
		}
		if n >= steps/2 && (steps-n)%(1+steps/200) == 0 {
			s.visited = append(s.visited, slices.Clone(s.x))
		}
	}
	return nil
}
