package marginalcox

import (
	"context"
	"fmt"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A Result is a fitted model. It is safe for concurrent reads.
//
// Its fields describe the series after Settings.Transform. Its methods take and
// give times, intensities and counts of the original series.
//
// The parameters are named baseline and jump, where estimated; rate[0], rate[1]
// and so on, the coefficients or values of Model.Rate; and rise, which is w·∫γ,
// the growth in mean intensity over the interval.
type Result struct {
	// Model is the point estimate. After Fit it has the posterior mean of the
	// baseline, the posterior median of the jump, and the rate that makes its
	// mean intensity the posterior mean.
	Model Model

	Draws         *posterior.Draws      // From Fit.
	Parameters    []posterior.Parameter // From FitML, with 95% intervals.
	LogLikelihood float64               // Of Model, for the transformed series.

	Converged bool
	Warnings  []string
	Settings  Settings // With the defaults filled in, and Progress nil.
	Domain    pointpattern.Domain
	Names     []string // The name of the pattern.

	problem *problem
	point   process   // Model.
	draws   []process // The posterior draws; after FitML, just point.
	latent  latent

	// After FitML: the reported parameters, a square root of their covariance
	// matrix, and point moved slightly along each of its vectors.
	estimate []float64
	spread   [][]float64
	nudged   []process
}

func (q *problem) newResult(point process, draws []process) *Result {
	r := &Result{
		Model: q.model(point), Settings: q.settings.clone(), Domain: q.pattern.Domain(), Names: []string{q.pattern.Name()},
		problem: q, point: point, draws: draws,
	}
	r.Settings.Progress = nil
	return r
}

// finish adds the parts of a new result that need the likelihood.
func (r *Result) finish(ctx context.Context) error {
	q := r.problem
	value, err := (&recursion{series: series{times: q.times}}).logLikelihood(r.point, false)
	if err != nil {
		return err
	}
	r.LogLikelihood = value - logUnit(q.pattern)
	r.latent, err = q.sampleLatent(ctx, r.draws)
	q.settings.Progress = nil
	return err
}

func (r *Result) check() error {
	if r == nil || r.problem == nil {
		return fault.Settings("marginalcox: the result is empty: get one from Fit, FitML or Load")
	}
	return nil
}

// sampled reports whether the result came from Fit.
func (r *Result) sampled() bool { return r.estimate == nil }

// String returns the estimates, their diagnostics and the warnings.
func (r *Result) String() string {
	if err := r.check(); err != nil {
		return err.Error()
	}
	var b strings.Builder
	q, in := r.problem, r.problem.pattern.Domain().Time
	fmt.Fprintf(&b, "Poisson-driven Cox process: %d events on [%.10g, %.10g]", len(q.times), in.Start, in.End)
	if t := q.settings.Transform; t != Identity {
		fmt.Fprintf(&b, ", %v", t)
	}
	if q.basis.piecewise() {
		fmt.Fprintf(&b, "\nRate constant on %d pieces", q.basis.size)
	} else {
		fmt.Fprintf(&b, "\nRate of degree %d", q.basis.degree())
	}
	if !q.freeBaseline {
		fmt.Fprintf(&b, ", baseline fixed at %.4g", r.Model.Baseline)
	}
	if !q.freeJump {
		fmt.Fprintf(&b, ", jump fixed at %.4g", r.Model.Jump)
	}
	method, table := "Maximum likelihood", posterior.Table(r.Parameters)
	if r.sampled() {
		method, table = "Posterior", r.Draws.String()
	}
	state := "converged"
	if !r.Converged {
		state = "NOT converged"
	}
	fmt.Fprintf(&b, "\n%s, %s; log-likelihood %.2f\n%s\n", method, state, r.LogLikelihood, strings.TrimRight(table, "\n"))
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "Warning: %s\n", w)
	}
	return b.String()
}
