package marginalcox

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// Fit draws from the posterior of the baseline, the jump and the rate, given one
// series on a plain time interval. It uses the exact marginal likelihood, so no
// jump is ever sampled and time is not cut into steps.
//
// The chains run until they converge or reach Settings.MaxDraws. Read the
// result's Converged and Warnings before its estimates.
func Fit(ctx context.Context, p *pointpattern.Pattern, s Settings) (*Result, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	q, err := newProblem(p, s)
	if err != nil {
		return nil, err
	}
	config, err := q.resolveSampling()
	if err != nil {
		return nil, err
	}
	g, err := q.pilot(ctx)
	if err != nil {
		return nil, err
	}
	out, err := chain.Run(ctx, config, func(_ int, rng *rand.Rand) (*sampler, error) {
		return newSampler(ctx, q, g, rng)
	})
	if err != nil {
		return nil, err
	}
	r := q.sampledResult(out.Draws)
	r.Converged = out.Converged
	r.Warnings = slices.Concat(out.Warnings, q.dataWarnings(), r.posteriorWarnings())
	if err := r.finish(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

var errNilContext = fault.Settings("marginalcox: the context is nil: pass context.Background()")

// sampledResult returns a result with all that follows directly from the draws.
func (q *problem) sampledResult(d *posterior.Draws) *Result {
	names := q.names()
	columns := make([][]float64, len(names))
	for j, name := range names {
		columns[j] = d.Values(name)
	}
	draws, row := make([]process, len(columns[0])), make([]float64, len(names))
	for i := range draws {
		for j, column := range columns {
			row[j] = column[i]
		}
		draws[i] = q.restore(row)
	}
	r := q.newResult(q.center(draws), draws)
	r.Draws = d
	return r
}

// center returns a process whose mean intensity is the average of the draws'.
// Averaging w and γ apart would overstate it, for they vary inversely.
func (q *problem) center(draws []process) process {
	c, n := q.fixed, float64(len(draws))
	jumps := make([]float64, len(draws))
	for i, p := range draws {
		jumps[i] = p.jump
	}
	slices.Sort(jumps)
	c.jump, c.rate = jumps[len(jumps)/2], q.basis.newCurve()
	for _, p := range draws {
		if q.freeBaseline {
			c.baseline += p.baseline / n
		}
		for j, coef := range p.rate.coef {
			floats.AddScaled(c.rate.coef[j], p.jump/c.jump/n, coef)
		}
	}
	return c
}
