package npshrink

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// A LogDensity is the log predictive density of a future pattern, in parts.
type LogDensity struct {
	Count     float64 // Of the number of events: negative binomial, and exact.
	Locations float64 // Of their places given their number: the paper's (17).
	Pattern   float64 // The sum. Like the paper's (3), it holds a factor 1/n!.
	SE        float64 // The Monte Carlo standard error of Locations and Pattern.
}

// maxParticleEvents bounds particles times events, and so the memory.
const maxParticleEvents = 2e7

// LogDensity returns the log predictive density of a future pattern on the
// fit's domain. The events are not independent, since they share an unknown
// intensity. For the density of one event alone, use [Result.Density].
//
// It adds the events one at a time to a population of Markov chains. Particles
// is their number, and the error falls as its root; 0 means 2,000 for a few
// events, falling to 16 for thousands. One fit and one pattern give one answer.
// For a long pattern the error is itself rough, and may be low by a third.
func (f *Forecast) LogDensity(ctx context.Context, p *pointpattern.Pattern, particles int) (LogDensity, error) {
	switch {
	case f.empty():
		return LogDensity{}, errNoForecast
	case ctx == nil:
		return LogDensity{}, errNilContext
	case p == nil:
		return LogDensity{}, errNilPattern
	case !f.shape.sameDomain(p.Domain()):
		return LogDensity{}, fault.Data("npshrink: the pattern is on %v, and the fit on %v: use the same domain", p.Domain(), f.shape.frame.domain)
	case particles < 0 || particles == 1 || float64(particles)*float64(f.shape.events.Len()+p.Len()+200) > maxParticleEvents:
		return LogDensity{}, fault.Settings("npshrink: %d particles: want 0 for the default, or from 2 to %.0f for these patterns",
			particles, math.Floor(maxParticleEvents/float64(f.shape.events.Len()+p.Len()+200)))
	}
	d := LogDensity{Count: f.Count().LogProb(p.Len())}
	if p.Len() > 0 {
		var err error
		if d.Locations, d.SE, err = f.shape.logLocations(ctx, p, particles, f.shape.seed); err != nil {
			return LogDensity{}, err
		}
	}
	d.Pattern = d.Count + d.Locations
	return d, ctx.Err()
}

var errNilPattern = fault.Data("npshrink: the pattern is nil: make one with pointpattern.New")

// sameDomain reports whether a pattern on d can follow the fit.
func (p *process) sameDomain(d pointpattern.Domain) bool {
	if p.unbounded && !d.Time.IsZero() {
		d.Time.Start, d.Time.End = p.frame.domain.Time.Start, p.frame.domain.Time.End
	}
	return p.frame.domain.Equal(d)
}

func usualParticles(events int) int { return max(16, min(40000/events, 2000)) }

// logLocations estimates (17) by the chain rule.
//
// Every particle seats each future event in turn, and the product of its
// predictive densities is an importance weight. When the weights grow uneven,
// their mean is the density of that run of events given all before. They are
// then dropped, and sweeps carry the particles to the new posterior. Resampling
// instead would, for the sake of one event's neighbourhood, throw away the
// particles' diversity everywhere else.
func (s *shape) logLocations(ctx context.Context, future *pointpattern.Pattern, particles int, seed uint64) (logDensity, stdErr float64, err error) {
	n, m := s.events.Len(), future.Len()
	usual := usualParticles(n + m)
	if particles == 0 {
		particles = usual
	}
	// A particle's sweeps, which are shared among the events.
	const maxRun = 10
	sweepsPerEvent := min(1e5, 5e7/float64(n+m)) / float64(usual) / float64(m)

	events := tileEvents(append(s.frame.sites(s.events), s.frame.sites(future)...))
	var old, added []int
	for _, i := range variate.Stream(seed, streamParticle).Perm(n + m) {
		if events.order[i] < n {
			old = append(old, i)
		} else {
			added = append(added, i)
		}
	}
	crowd := make([]*sampler, particles)
	err = parallel.For(ctx, particles, func(_, i int) (err error) {
		st := s.states[i*len(s.states)/particles]
		crowd[i] = newSampler(s.process, events, st.hyper, variate.Stream(seed, streamParticle, uint64(i)))
		return crowd[i].resume(ctx, st, old)
	})
	if err != nil {
		return 0, 0, err
	}

	weights := slices.Repeat([]float64{1}, particles)
	variance, credit := 0.0, 0.0
	for k, i := range added {
		logMean, spread, err := seatInAll(ctx, crowd, weights, i, n+k)
		if err != nil || math.IsInf(logMean, -1) {
			return logMean, 0, err
		}
		logDensity, credit = logDensity+logMean, min(credit+sweepsPerEvent, maxRun)
		if spread < 1 && k < m-1 {
			continue
		}
		// The log of a mean is too low by half of its variance.
		logDensity, variance = logDensity+spread/float64(2*particles), variance+spread/float64(particles)
		for j := range weights {
			weights[j] = 1
		}
		if sweeps := int(credit); sweeps > 0 && k < m-1 {
			credit -= float64(sweeps)
			if err := parallel.For(ctx, particles, func(_, j int) error { return crowd[j].settle(ctx, sweeps) }); err != nil {
				return 0, 0, err
			}
		}
	}
	return logDensity - float64(m)*math.Log(s.frame.measure), math.Sqrt(variance), s.failed()
}

// seatInAll seats event i in every particle and updates their weights, which
// keep a mean of 1. It returns the log of the event's density, and the variance
// of the weights.
func seatInAll(ctx context.Context, crowd []*sampler, weights []float64, i, seated int) (logMean, variance float64, err error) {
	for j, s := range crowd {
		density, err := s.seat(i, seated)
		if err != nil {
			return 0, 0, err
		}
		weights[j] *= density
	}
	mean := stat.Mean(weights, nil)
	for j := range weights {
		weights[j] /= mean
	}
	return math.Log(mean), stat.Variance(weights, nil), ctx.Err()
}

// resume takes a sampler with no labels back to the posterior, from a kept
// state. It deals the events among the state's clusters, which is nearly right,
// and then sweeps.
func (s *sampler) resume(ctx context.Context, st state, events []int) error {
	const sweeps = 30
	for _, c := range st.clusters {
		label := s.open(s.place(c.center, math.Log(c.scale), c.scale))
		s.clusters[label].n = int(c.weight)
	}
	s.gatherAll()
	for k, i := range events {
		if k%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		total := s.weigh(s.near.odds, s.sites[i], &s.near.columns)
		if slot := pick(s.near.odds, s.rng.Float64()*total, -1); slot >= 0 {
			s.labels[i] = s.near.label[slot]
		} else if _, err := s.seat(i, len(events)); err != nil {
			return err
		}
	}
	s.regroup()
	for label := range s.clusters {
		if s.clusters[label].n == 0 {
			s.close(int32(label))
		}
	}
	return s.settle(ctx, sweeps)
}

// settle sweeps a sampler that has seated events, and readies it to seat more.
func (s *sampler) settle(ctx context.Context, sweeps int) error {
	s.regroup()
	for i := 0; i < sweeps && ctx.Err() == nil; i++ {
		s.sweep()
	}
	s.gatherAll()
	return ctx.Err()
}
