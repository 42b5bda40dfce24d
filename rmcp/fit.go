package rmcp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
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
	c := h.best.chain
	f := &fit{data: d, estimate: c.estimate, candidates: h.candidates, notes: h.warnings()}
	if err := f.refine(ctx, c, s); err != nil {
		return nil, err
	}
	s.report("scoring", 0, 1)
	if f.logLik, err = c.logLikelihood(ctx, s.Seed, 8, 64); err != nil {
		return nil, err
	}
	s.report("scoring", 1, 1)
	s.Components, s.MaxComponents = len(c.laws), 0
	return f.result(s)
}

// A Candidate is one row of the comparison by which [Fit] chose the number of
// components. It describes the best start, before any refinement.
type Candidate struct {
	Components      int
	LogLikelihood   float64 // A sequential Monte Carlo estimate.
	LogLikelihoodSE float64 // Its standard error.
	BIC             float64 // −2·LogLikelihood + parameters·log(events). Lower is better.

	// Degenerate says that in every start a component lost its points, or shrank
	// to a point or a line. Such a candidate is chosen only if all are degenerate.
	Degenerate bool
}

// A trial is a finished start.
type trial struct {
	Candidate
	chain *chain
}

// beats reports whether t is to be preferred to u. Either may be nil.
func (t *trial) beats(u *trial) bool {
	if t == nil || u == nil {
		return t != nil
	}
	if t.Degenerate != u.Degenerate {
		return u.Degenerate
	}
	return t.BIC < u.BIC
}

// A search looks for the best start and number of components.
type search struct {
	*data
	settings   Settings
	best       *trial
	candidates []Candidate
}

// most returns the largest number of components that the points can support.
func (h *search) most() int { return max(1, int(h.pooled.n)/fewestPoints) }

func (h *search) fixed(ctx context.Context) error {
	m := h.settings.Components
	if m <= h.most() {
		h.settings.report("searching", 0, 1)
		if _, err := h.try(ctx, m, nil); err != nil {
			return err
		}
		h.settings.report("searching", 1, 1)
	}
	if h.best == nil {
		return fault.Data("rmcp: Components = %d, but there are only %g points, or too few distinct ones: "+
			"allow at least %d for each component", m, h.pooled.n, fewestPoints)
	}
	return nil
}

// choose climbs a ladder of sizes, whose rungs are wider above 8, and then
// tries the sizes that it skipped beside the best.
func (h *search) choose(ctx context.Context) error {
	top := min(h.settings.MaxComponents, h.most())
	var last *chain
	for m, misses := 1, 0; misses < 2; m = min(m+1+m/8, top) {
		h.settings.report("searching", m-1, top)
		t, err := h.try(ctx, m, last)
		if err != nil {
			return err
		}
		if misses++; t == h.best {
			misses = 0
		}
		if t == nil || m == top {
			break
		}
		last = t.chain
	}
	for best := (*trial)(nil); best != h.best && h.best.Components < top; {
		best = h.best
		if _, err := h.try(ctx, best.Components+1, best.chain); err != nil {
			return err
		}
		if _, err := h.try(ctx, max(1, best.Components-1), nil); err != nil {
			return err
		}
	}
	slices.SortFunc(h.candidates, func(a, b Candidate) int { return cmp.Compare(a.Components, b.Components) })
	h.settings.report("searching", top, top)
	return nil
}

// try runs the starts for m components, and records and returns the best. It
// returns nil if m has been tried, or if no start can be made.
func (h *search) try(ctx context.Context, m int, smaller *chain) (best *trial, err error) {
	if slices.ContainsFunc(h.candidates, func(c Candidate) bool { return c.Components == m }) {
		return nil, nil
	}
	trials := make([]*trial, h.settings.Starts)
	if m == 1 {
		trials = trials[:1]
	}
	err = parallel.For(ctx, len(trials), func(_, i int) error {
		c, err := h.start(ctx, m, i, smaller, h.settings)
		if c != nil {
			trials[i], err = h.run(ctx, c)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, t := range trials {
		if t.beats(best) {
			best = t
		}
	}
	if best != nil {
		h.candidates = append(h.candidates, best.Candidate)
	}
	if best.beats(h.best) {
		h.best = best
	}
	return best, nil
}

// run takes a start through stochastic EM, and scores it.
func (h *search) run(ctx context.Context, c *chain) (*trial, error) {
	if err := c.settle(ctx, 40, 10, h.settings.Solver); err != nil {
		return nil, err
	}
	logLik, err := c.logLikelihood(ctx, h.settings.Seed, 2, 24)
	return &trial{Candidate{
		Components:      len(c.laws),
		LogLikelihood:   logLik.Value,
		LogLikelihoodSE: logLik.SD,
		BIC:             -2*logLik.Value + float64(c.dim())*math.Log(h.pooled.n),
		Degenerate:      c.degenerate(),
	}, c}, err
}

func (h *search) warnings() (w []string) {
	m := h.best.Components
	if m == h.settings.MaxComponents {
		w = append(w, fmt.Sprintf("BIC chose the most components allowed, %d: raise MaxComponents for a closer fit", m))
	}
	if slices.ContainsFunc(h.candidates, func(c Candidate) bool { return c.BIC < h.best.BIC }) {
		w = append(w, "a candidate with a lower BIC was passed over as degenerate: if locations repeat, jitter them by their rounding error")
	}
	return w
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
