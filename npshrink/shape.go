package npshrink

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// The random streams that follow from a fit's seed, beside its chains'.
const (
	streamMean = 100 + iota
	streamRealize
	streamTotal
	streamRegion
	streamParticle
	streamLoss
)

// A shape is the posterior of the normalised intensity. It is the same under
// every prior of the total, so results share it.
type shape struct {
	*process
	events *pointpattern.Pattern
	states []state
	series series // the mean on a circle, where there is one
	seed   uint64

	mean  *field // one mixture for each state
	mass  float64
	mu    sync.Mutex
	drawn *field // draws of the shape, made when first needed
}

// atomBudget is about the number of kernels in the posterior mean, which sets
// the cost of a query. A caller's kernel is slower, and cannot be indexed.
func (p *process) atomBudget() int {
	if p.custom != nil {
		return 30000
	}
	return 120000
}

func newShape(ctx context.Context, p *process, events *pointpattern.Pattern, states []state, s series, seed uint64) (*shape, error) {
	sh := &shape{process: p, events: events, states: states, series: s, seed: seed}
	for _, st := range states {
		sh.mass += st.mass / float64(len(states))
	}
	mixtures := make([]mixture, len(states))
	err := parallel.For(ctx, len(states), func(_, i int) (err error) {
		mixtures[i], err = p.expectation(variate.Stream(seed, streamMean, uint64(i)), states[i], events.Len(), 1+p.atomBudget()/len(states))
		return err
	})
	if err != nil {
		return nil, err
	}
	// Tails matter only in proportion to the uniform part, if there is one.
	if sh.mean, err = newField(ctx, p, mixtures, 1e-9*mixtures[0].flat); err != nil {
		return nil, err
	}
	return sh, p.failed()
}

// density returns the posterior mean (14), per unit of the domain.
func (s *shape) density(at pointpattern.Point) float64 {
	switch {
	case !s.holds(at):
		return s.outside(at)
	case s.series != nil:
		// The series is right to 1e-13 of its peak; the uniform part is exact.
		return max(s.series.at(s.frame.site(at)), s.mean.meanFlat/2) / s.frame.measure
	}
	return (s.mean.meanFlat + s.mean.sum(s.frame.site(at))/float64(len(s.states))) / s.frame.measure
}

// outside is the density where no event can be: 0, or NaN if the point is.
func (s *shape) outside(at pointpattern.Point) float64 {
	if s.frame.dims == 2 && (math.IsNaN(at.X) || math.IsNaN(at.Y)) || s.frame.dims == 1 && math.IsNaN(at.T) {
		return math.NaN()
	}
	return 0
}

// largeDraw is the number of kernels in a draw above which memory limits the draws.
const largeDraw = 5000

// draws returns posterior draws of the shape.
func (s *shape) draws(ctx context.Context) (*field, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.drawn != nil {
		return s.drawn, nil
	}
	const fewest, most = 400, 1000
	sticks := func(mass float64) int { return int(min(s.sticksFor(mass), maxSticks)) }
	size := len(s.states[0].clusters) + sticks(s.mass)
	count := max(fewest, min(3*s.atomBudget()/size, most))
	if size > largeDraw {
		count = fewest / 2
	}
	mixtures := make([]mixture, count)
	err := parallel.For(ctx, count, func(_, i int) (err error) {
		st := s.states[i*len(s.states)/count]
		mixtures[i], err = s.realize(variate.Stream(s.seed, streamRealize, uint64(i)), st, sticks(st.mass))
		return err
	})
	if err != nil {
		return nil, err
	}
	s.drawn, err = newField(ctx, s.process, mixtures, 1e-6*s.mean.meanFlat)
	return s.drawn, err
}

// shares returns the posterior mean of the shape's mass in a region, and draws of it.
func (s *shape) shares(given pointpattern.Domain) (mean float64, draws []float64, err error) {
	r, err := newRegion(s.frame, given, s.unbounded)
	switch {
	case err != nil:
		return 0, nil, err
	case r.whole:
		return 1, []float64{1}, nil
	case r.share == 0:
		return 0, []float64{0}, nil
	}
	f, err := s.draws(context.Background())
	if err != nil {
		return 0, nil, err
	}
	events := float64(s.events.Len()) + min(s.mass, maxSticks)
	if s.series != nil {
		mean = max(s.series.between(r.box.lo.x, r.box.hi.x), r.share*s.mean.meanFlat/2)
	} else {
		mean = stat.Mean(s.mean.shares(r, events, s.seed), nil)
	}
	return mean, f.shares(r, events, s.seed), nil
}
