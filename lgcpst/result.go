package lgcpst

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/floats"
)

// A Result is a fitted model. It is safe for concurrent reads.
type Result struct {
	Model Model

	// Parameters holds "tau", each variance, such as "var(Z)" and "var(U1)",
	// and each free correlation, such as "corr(U1,V2)", with 95% intervals. A
	// correlation with a score that does not vary is 0, between −1 and 1.
	// Few events bias τ and var(Z) downwards, and each interval is stretched on
	// one side by an estimate of such bias.
	Parameters []posterior.Parameter

	// SmoothingBias estimates, field by field, the bias that the penalties
	// give Model (the paper's Theorem 5). It has not been subtracted.
	SmoothingBias Model

	// Explained holds each score's share of the variance of the log
	// intensity between replicates, averaged over the domain, in the order
	// (Z, U1, …, V1, …). The shares sum to 1, or are all 0 if nothing varies.
	Explained []float64

	Scores []Scores // Of each replicate.

	// Objective is the penalised mean log-likelihood, the paper's (7) less any
	// shrinkage, over the final run: its starting value, then one for each
	// iteration. It never falls, except with Settings.PlugIn.
	Objective []float64

	LogLikelihood float64 // The sum over replicates, as [Model.LogLikelihood] defines it.

	Converged bool
	Warnings  []string
	Settings  Settings // As resolved, the chosen smoothing included, but without Progress.
	Domain    pointpattern.Domain
	Names     []string // Of the replicates.

	core *core
}

// core is what the queries rest on, out of reach of changes to a Result's fields.
type core struct {
	model       Model
	domain      pointpattern.Domain
	meshes      [2]*mesh
	uncertainty *uncertainty
	modes       dense
	seed        uint64
}

var errNoResult = fault.Settings("lgcpst: the result is empty: get one from Fit or Load")

// result draws the inferences from a finished fit.
func (f *fitter) result(ctx context.Context, summary *Summary) (*Result, error) {
	st, l := f.current, f.splineLayout(f.current.layout)
	sigma := st.covariance()
	for a, p := range l.p {
		for i := l.first(a); i < l.first(a)+p; i++ {
			clear(sigma.row(i)[l.first(a):i]) // Zero but for rounding.
		}
	}
	r := &Result{
		Model:     summary.model(l, f.inSplines(st.layout, st.theta, sigma)),
		Objective: f.trace, LogLikelihood: st.logLik, Converged: f.converged,
		Settings: f.settings, Domain: summary.domain, Names: summary.Names(),
	}
	r.Settings.Progress = nil
	var err error
	if r.Scores, err = f.replicateScores(ctx, st); err != nil {
		return nil, err
	}
	in, err := f.infer(ctx)
	if err != nil {
		return nil, err
	}
	r.SmoothingBias = summary.model(l, in.smoothingBias)
	r.Parameters = in.parameters(r.Model, len(r.Scores))
	r.complete(in.uncertainty, [2]*mesh{f.margins[timeAxis].mesh, f.margins[spaceAxis].mesh})
	r.Warnings = f.warnings(r, in)
	return r, nil
}

// complete fills in what follows from the model and the scores.
func (r *Result) complete(u *uncertainty, meshes [2]*mesh) {
	p := len(r.Model.Covariance)
	r.Explained = make([]float64, p)
	for i, row := range r.Model.Covariance {
		r.Explained[i] = row[i]
	}
	if total := floats.Sum(r.Explained); total >= negligible {
		floats.Scale(1/total, r.Explained)
	} else {
		clear(r.Explained)
	}
	r.core = &core{r.Model.clone(), r.Domain, meshes, u, newDense(len(r.Scores), p), r.Settings.Seed}
	for i, s := range r.Scores {
		copy(r.core.modes.row(i), s.Values)
	}
}

func (r *Result) empty() bool { return r == nil || r.core == nil }

// Intensity returns the mean intensity of a new replicate, in events per unit of
// area and of time, as [Model.Intensity] does. It is 0 outside the domain.
func (r *Result) Intensity(at pointpattern.Point) float64 {
	if r.empty() {
		return math.NaN()
	}
	if !r.core.domain.Contains(at) {
		return 0
	}
	return r.core.model.Intensity(at)
}

// LatentIntensity returns the intensity behind a fitted replicate, at its most
// probable scores. It is 0 outside the domain.
func (r *Result) LatentIntensity(replicate int) (pointpattern.IntensityFunc, error) {
	if r.empty() {
		return nil, errNoResult
	}
	c := r.core
	if replicate < 0 || replicate >= c.modes.rows {
		return nil, fault.Settings("lgcpst: replicate %d: want 0 to %d", replicate, c.modes.rows-1)
	}
	return func(at pointpattern.Point) float64 {
		if !c.domain.Contains(at) {
			return 0
		}
		return c.model.given(c.modes.row(replicate), at)
	}, nil
}

// ScoresOf returns the scores of a new replicate, which may have been observed
// on only a part of the domain. [Model.IntensityGiven] gives its intensity.
func (r *Result) ScoresOf(p *pointpattern.Pattern) (Scores, error) {
	c, err := r.condition(p)
	if err != nil {
		return Scores{}, err
	}
	return c.result(), nil
}

// LogPredictive returns the log density of a held-out replicate under the fitted
// model, on the domain or a part of it. It is [Model.LogLikelihood] without the
// factor 1/m!, and so compares with the other models of this library.
func (r *Result) LogPredictive(ctx context.Context, p *pointpattern.Pattern) (float64, error) {
	if ctx == nil {
		return 0, errNilContext
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	c, err := r.condition(p)
	if err != nil {
		return 0, err
	}
	return c.logDensity, nil
}

func (r *Result) condition(p *pointpattern.Pattern) (*conditional, error) {
	switch {
	case r.empty():
		return nil, errNoResult
	case p == nil:
		return nil, errNilPattern
	}
	d := p.Domain()
	if err := checkDomain(d); err != nil {
		return nil, err
	}
	meshes, err := r.core.region(d)
	if err != nil {
		return nil, err
	}
	if meshes[spaceAxis] != r.core.meshes[spaceAxis] {
		if covered := meshes[spaceAxis].area(); covered < d.Space.Area()*(1-1e-6) {
			return nil, fault.Data("lgcpst: only %.4g%% of the pattern's window lies in the fitted one: clip the pattern to a window within it", 100*covered/d.Space.Area())
		}
	}
	return r.core.model.condition(meshes, p)
}

// Simulate draws a new replicate on the domain from the fitted model.
func (r *Result) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	if r.empty() {
		return nil, errNoResult
	}
	return r.core.model.Simulate(rng, r.core.domain)
}

// String returns a table of the estimates, with the diagnostics.
func (r *Result) String() string {
	if r.empty() {
		return "lgcpst: empty result"
	}
	l := r.core.model.layout()
	var b strings.Builder
	fmt.Fprintf(&b, "Spatio-temporal log-Gaussian Cox process: %d replicates, %d time and %d space components\n", r.core.modes.rows, l.p[timeAxis], l.p[spaceAxis])
	fmt.Fprintf(&b, "Domain: %v\n\n%s\n", r.Domain, strings.TrimRight(posterior.Table(r.Parameters), "\n"))
	b.WriteString("\nShare of the variance of log intensity:")
	for i, name := range l.scoreNames()[:min(l.scores(), len(r.Explained))] {
		fmt.Fprintf(&b, " %s %.0f%%", name, 100*r.Explained[i])
	}
	s, outcome := r.Settings.Smoothing, "Converged"
	fmt.Fprintf(&b, "\nSmoothing: time mean %.2g, components %.2g; space mean %.2g, components %.2g\n", s.TimeMean, s.TimeComponents, s.SpaceMean, s.SpaceComponents)
	if !r.Converged {
		outcome = "NOT converged"
	}
	fmt.Fprintf(&b, "%s after %d iterations; log-likelihood %.2f\n", outcome, len(r.Objective)-1, r.LogLikelihood)
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "Warning: %s\n", w)
	}
	return b.String()
}
