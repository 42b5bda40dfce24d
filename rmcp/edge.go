package rmcp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// An edge imputes the events that a window hides. Given a replicate's mixture
// they are a Poisson process, so the rest of the sampler stays conjugate.
type edge struct {
	window *pointpattern.Window
	origin r2.Vec  // Of the sampler's coordinates.
	most   float64 // The largest λ that is not taken for a fit running away.
}

// drawTotal draws λ given the seen and unseen points.
func (s *sampler) drawTotal(x mixing, r *replicate) {
	s.total = variate.Gamma(r.rng, x.shape+count(r.seen)+count(r.unseen)) * x.scale / (1 + x.scale)
}

// outside draws the events beyond the window at rate times the sampler's
// intensity, and stores their summaries in dst.
func (g *edge) outside(dst []summary, s *sampler, rng *rand.Rand, rate float64) error {
	if !(s.total <= g.most) {
		return fault.Limit("rmcp: the edge correction puts %.3g events in one replicate, nearly all outside the window: "+
			"the data do not say where the components end; fit without EdgeCorrection", s.total)
	}
	clear(dst)
	for j, n := range s.normals {
		for range variate.Poisson(rng, rate*s.total*s.weights[j]) {
			if v := n.vec(rng); !g.window.Contains(r2.Add(v, g.origin)) {
				dst[j].add(v.X, v.Y)
			}
		}
	}
	return nil
}

// impute redraws a replicate's unseen points, when each event outside the
// window is hidden with the given probability.
func (g *edge) impute(s *sampler, r *replicate, hidden float64) error {
	return g.outside(r.unseen, s, r.rng, hidden)
}

// anneal returns the log of an unbiased estimate of the density of a pattern
// seen through the window, over its density on the whole plane. The sampler
// must hold a mixture drawn from the posterior on the whole plane.
//
// It is annealed importance sampling in the probability t that an event
// outside is hidden. Raising t by Δ multiplies the likelihood by exp(Δ·Λ), with
// Λ the mass outside, and (1+Δ)^N has that mean when N is Poisson(Λ).
func (g *edge) anneal(ctx context.Context, e *estimate, s *sampler, r *replicate, relabel bool) (float64, error) {
	const steps = 256
	probe := make([]summary, len(e.laws))
	events := 0.0
	for i := range steps {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if relabel {
			s.drawLabels(r, nil)
		}
		s.drawTotal(e.mixing, r)
		if err := g.outside(probe, s, r.rng, 1); err != nil {
			return 0, err
		}
		events += count(probe)
		if err := g.impute(s, r, float64(i+1)/steps); err != nil {
			return 0, err
		}
		s.drawMixture(e, r)
	}
	return events * math.Log1p(1.0/steps), nil
}

// sequel returns the continuation that turns a particle filter's estimate for
// the points into one for the points as seen through the window.
func (g *edge) sequel(e *estimate, points pointSet) sequel {
	return func(ctx context.Context, rng *rand.Rand, c cloud, particle int) (float64, error) {
		m := len(e.laws)
		s := newSampler(m)
		for j, t := range c.(*studentCloud).particle(particle) {
			s.weights[j], s.normals[j] = t.alpha, t.law().draw(rng)
		}
		variate.Dirichlet(rng, s.weights, s.weights)
		r := newReplicate(points, make([]uint8, len(points.x)), m, variate.Source(rng.Uint64()))
		return g.anneal(ctx, e, s, r, true)
	}
}

// newEdge returns the edge of the data's window.
func (d *data) newEdge() *edge {
	largest := 0
	for _, s := range d.sets {
		largest = max(largest, len(s.x))
	}
	return &edge{d.domain.Space, d.origin, 1000 + 20*float64(largest)}
}

// scoreLabeled sets the log-likelihood of points and labels seen through the window.
func (f *fit) scoreLabeled(ctx context.Context, c *chain, seed uint64) error {
	const runs = 8
	m := len(f.laws)
	logs := make([]float64, len(f.sets)*runs)
	err := parallel.For(ctx, len(logs), func(_, i int) (err error) {
		k, s := i/runs, newSampler(m)
		r := newReplicate(f.sets[k], c.replicates[k].labels, m, variate.Source(seed, streamParticles, uint64(i)))
		s.drawMixture(f.estimate, r)
		logs[i], err = c.edge.anneal(ctx, f.estimate, s, r, false)
		return err
	})
	if err != nil {
		return err
	}
	sum, variance := 0.0, 0.0
	for k, r := range c.replicates {
		value, se := logMean(logs[k*runs : (k+1)*runs])
		sum += value + f.logAugmented(table{m, r.seen})
		variance += se * se
	}
	f.logLik = withError(sum, math.Sqrt(variance))
	return nil
}
