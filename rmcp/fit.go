package rmcp

import (
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// Fit estimates the model by maximum likelihood when the components of the
// points are unknown. The replicates share one window and have no time axis.
// Some may be empty.
//
// For each number of components it runs stochastic EM from several starts, and
// scores each by sequential Monte Carlo. It adds components until two larger
// models in turn fail to lower BIC, and refines the best by Monte Carlo EM. As
// with any mixture the likelihood has many local maxima, and another Seed or
// more Starts may find a higher one.
//
// The components of the result are in order of falling weight.
func Fit(ctx context.Context, replicates []*pointpattern.Pattern, s Settings) (*Result, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	d, err := newData(replicates)
	if err != nil {
		return nil, err
	}
	h := &search{data: d, settings: s}
	if s.Components > 0 {
		err = h.fixed(ctx)
	} else {
		err = h.choose(ctx)
	}
	if err != nil {
		return nil, err
	}
	f, err := h.refine(ctx)
	if err != nil {
		return nil, err
	}
	c := h.best().chain
	s.report("scoring", 0, 1)
	if f.logLik, err = c.logLikelihood(ctx, s.Seed, 8, 64); err != nil {
		return nil, err
	}
	s.report("scoring", 1, 1)
	s.Components, s.MaxComponents = len(c.laws), 0
	return f.result(s)
}

// A Trial is one row of the comparison by which [Fit] chose the number of
// components. It describes the best start, before any refinement.
type Trial struct {
	Components      int
	LogLikelihood   float64 // A sequential Monte Carlo estimate.
	LogLikelihoodSE float64 // Its standard error.
	BIC             float64 // −2·LogLikelihood + parameters·log(events). Lower is better.

	// Degenerate says that in every start a component lost its points, or shrank
	// to a point or a line. Such a trial is chosen only if all are degenerate.
	Degenerate bool
}

// logLikelihood estimates the log-likelihood of the chain's estimate, from runs
// of the given number of particles in each replicate.
func (c *chain) logLikelihood(ctx context.Context, seed uint64, runs, particles int) (posterior.Estimate, error) {
	pr, each := c.process(), make([]posterior.Estimate, len(c.replicates))
	err := parallel.For(ctx, len(each), func(_, k int) (err error) {
		points := c.replicates[k].pointSet
		var then sequel
		if c.edge != nil {
			then = c.edge.sequel(c.estimate, points)
		}
		mc := MonteCarlo{Seed: variate.Source(seed, streamParticles, uint64(k)).Uint64(), Draws: runs * particles}
		each[k], err = pr.filterRuns(ctx, points.points(), mc, runs, then)
		return err
	})
	sum, variance := 0.0, 0.0
	for _, e := range each {
		sum, variance = sum+e.Value, variance+e.SD*e.SD
	}
	return withError(sum, math.Sqrt(variance)), err
}
