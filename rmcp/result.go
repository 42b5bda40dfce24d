package rmcp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A Result is a fitted model. It is safe for concurrent reads. Its fields
// describe the fit, and changing them does not change its answers.
type Result struct {
	Model Model

	// Parameters holds the estimates with standard errors and 95% intervals:
	// shape, scale and their product mean_count, then for each component j its
	// alpha[j], weight[j], mean_x[j], mean_y[j], kappa[j], df[j] if it is free,
	// scatter_xx[j], scatter_xy[j] and scatter_yy[j]. With one component there is
	// no alpha or weight. The standard error and limits are NaN for a parameter
	// that is held at a limit or grows with one that is, and for any other that
	// a warning names.
	Parameters []posterior.Parameter

	// LogLikelihood is summed over the replicates, and holds their factors 1/n!.
	// After FitLabeled it is that of the points and labels together. It is for the
	// whole plane, or with EdgeCorrection for the patterns seen through the window.
	// LogLikelihoodSE is its Monte Carlo standard error, and 0 if it is exact.
	// It leaves out the shortfall that [Model.EstimateLogLikelihood] describes,
	// and a warning says when that is likely to be large.
	LogLikelihood, LogLikelihoodSE float64

	// Trials lists the numbers of components that Fit tried.
	Trials []Trial

	// MassOutside is the part of the fitted intensity that lies outside the window.
	MassOutside float64

	Converged bool
	Warnings  []string

	// Settings are as resolved. Components is the number fitted, so MaxComponents is 0.
	Settings Settings
	Domain   pointpattern.Domain
	Names    []string // Of the replicates.

	fitted *fitted
}

// fitted is what a result answers from.
type fitted struct {
	estimate
	model       Model
	predictions []student // Their sum is the intensity.
	domain      pointpattern.Domain
	settings    Settings
	uncertainty *uncertainty
	imputed     table       // The same number of rows for each replicate in turn.
	memberships [][]float64 // For each replicate, point by point.
}

// prepare sets the fields that follow from the public ones, which must be valid.
func (r *Result) prepare(u *uncertainty, imputed table, memberships [][]float64) {
	f := &fitted{
		estimate: r.Model.estimate(), model: r.Model, domain: r.Domain, settings: r.Settings,
		uncertainty: u, imputed: imputed, memberships: memberships,
	}
	f.model.Components, f.freeDF = slices.Clone(r.Model.Components), r.Settings.FreeDF
	for j, w := range f.weights() {
		f.predictions = append(f.predictions, f.laws[j].student(w*f.meanCount()))
	}
	r.fitted = f
}

// state returns what the result answers from.
func (r *Result) state() (*fitted, error) {
	if r == nil || r.fitted == nil {
		return nil, fault.Settings("rmcp: the result is empty: get one from Fit, FitLabeled or Load")
	}
	return r.fitted, nil
}

// A fit gathers the parts of a result, in the data's centred coordinates.
type fit struct {
	*data
	*estimate
	uncertainty *uncertainty
	imputed     table
	memberships [][]float64
	logLik      posterior.Estimate
	trials      []Trial
	converged   bool
	notes       []string
}

func (f *fit) result(s Settings) (*Result, error) {
	parameters, vague := f.uncertainty.parameters(f.quantities)
	r := &Result{
		Model:         f.model(f.origin),
		Parameters:    parameters,
		LogLikelihood: f.logLik.Value, LogLikelihoodSE: f.logLik.SD,
		Trials:    f.trials,
		Converged: f.converged && !f.collapsed(),
		Settings:  s, Domain: f.domain, Names: f.names,
	}
	if err := r.Model.Validate(); err != nil || !scalar.Finite(r.LogLikelihood) {
		return nil, fault.Data("rmcp: the fit broke down, with log-likelihood %g (%v): "+
			"look for repeated or collinear points, or use fewer components", r.LogLikelihood, err)
	}
	for i, p := range r.Parameters {
		shift := map[string]float64{"mean_x": f.origin.X, "mean_y": f.origin.Y}[strings.Split(p.Name, "[")[0]]
		r.Parameters[i].Estimate = posterior.Estimate{Value: p.Value + shift, SD: p.SD, Lower: p.Lower + shift, Upper: p.Upper + shift}
	}
	for i := range f.imputed.cells {
		if cell := &f.imputed.cells[i]; cell.n > 0 {
			cell.mean = r2.Add(cell.mean, f.origin)
		}
	}
	r.prepare(f.uncertainty, f.imputed, f.memberships)
	r.MassOutside = 1 - r.fitted.share(f.domain.Space)
	r.Warnings = slices.Concat(fitWarnings(r.Converged, len(f.sets)), f.sparse, f.notes, f.warnings(),
		roughWarnings(r.LogLikelihoodSE, len(f.sets)), edgeWarnings(r.MassOutside, s.EdgeCorrection), vague)
	return r, nil
}

// roughWarnings warns if a replicate's log-likelihood typically has a standard
// error above 1. Its logarithm then falls short by more than that error shows.
func roughWarnings(se float64, replicates int) []string {
	if se*se <= float64(replicates) {
		return nil
	}
	return []string{"the log-likelihood is probably too low by several standard errors, and any choice by BIC is rough: " +
		"to compare fits, use LogDensity, and raise its Draws until the value settles"}
}

func edgeWarnings(outside float64, corrected bool) []string {
	switch {
	case !corrected && outside > 0.05:
		return []string{fmt.Sprintf("%.0f%% of the fitted intensity lies outside the window, so counts predicted inside it "+
			"fall short by as much: if the window hides events, set EdgeCorrection", 100*outside)}
	case corrected && outside > 0.5:
		return []string{fmt.Sprintf("the edge correction puts %.0f%% of the intensity outside the window: "+
			"trust the fit only inside it", 100*outside)}
	}
	return nil
}

// String describes the fit: the counts, each component with its typical shape,
// the comparison of trials, and the warnings. For the intervals of all
// parameters, print posterior.Table(r.Parameters).
func (r *Result) String() string {
	f, err := r.state()
	if err != nil {
		return err.Error()
	}
	var b strings.Builder
	fmt.Fprintf(&b, "Random mixture Cox process: %d replicates, %d components\n", len(f.memberships), len(f.laws))
	fmt.Fprintf(&b, "log-likelihood %.1f", r.LogLikelihood)
	if r.LogLikelihoodSE > 0 {
		fmt.Fprintf(&b, " ± %.1f", r.LogLikelihoodSE)
	}
	fmt.Fprintf(&b, ", converged: %t\n", r.Converged)
	fmt.Fprintf(&b, "events per replicate: mean %.4g, SD %.3g (shape %.4g, scale %.4g); %.1f%% outside the window\n\n",
		f.meanCount(), math.Sqrt(f.meanCount()*(1+f.scale)), f.shape, f.scale, 100*r.MassOutside)
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w, "component\tweight\tmean_x\tmean_y\tsd_x\tsd_y\tcorr\talpha\tkappa\tdf\t")
	for j, weight := range f.weights() {
		l := f.laws[j]
		sdY := math.Hypot(l.root.yx, l.root.yy)
		digits := max(0, 2-int(math.Floor(math.Log10(min(l.root.xx, sdY)))))
		fmt.Fprintf(w, "%d\t%.3f\t%.*f\t%.*f\t%.3g\t%.3g\t%.2f\t%.3g\t%.3g\t%.3g\t\n",
			j, weight, digits, l.mean.X, digits, l.mean.Y, l.root.xx, sdY, l.root.yx/sdY, f.alpha[j], l.kappa, l.df)
	}
	if len(r.Trials) > 1 {
		fmt.Fprintln(w, "\ncomponents\tlog-likelihood\tSE\tBIC\t")
		for _, c := range r.Trials {
			fmt.Fprintf(w, "%d\t%.1f\t%.1f\t%.1f\t%s\n", c.Components, c.LogLikelihood, c.LogLikelihoodSE, c.BIC, c.remark(len(f.laws)))
		}
	}
	w.Flush()
	for _, warning := range r.Warnings {
		fmt.Fprintf(&b, "\nwarning: %s", warning)
	}
	return strings.TrimSuffix(b.String(), "\n")
}

func (c Trial) remark(chosen int) string {
	switch {
	case c.Components == chosen:
		return "  chosen"
	case c.Degenerate:
		return "  degenerate"
	}
	return ""
}
