// Package ppstat answers the question "does the model fit?" for point patterns.
//
// # Checking a fit
//
// Start with [Check]. It takes the result of any model in this library and its
// data, in time, in space or in both, as one pattern or as replicates:
//
//	report, err := ppstat.Check(ctx, fit, patterns, ppstat.Settings{})
//	...
//	fmt.Print(report)
//
// It simulates data sets from the model, and compares their counts, trend and
// clustering with those of the data. The report has one p-value for all of that,
// and says where each curve leaves its envelope. Package ppplot draws it.
//
// # Summary functions
//
// [K], [L], [PairCorrelation] and [G] describe clustering by distance. They
// correct for the edge of any window, pool replicates, and but for G can remove
// a trend. [GlobalEnvelope] tests one of them, or a caller's own [Statistic],
// against any model that can be simulated.
//
// A band drawn at 95% for each distance is left somewhere by far more than 5% of
// a model's own curves. The envelopes here are global: they rank whole curves,
// so leaving the band anywhere is significant.
//
// # Poisson residuals
//
// [CellResiduals] and [Rescale] test an intensity with no simulation. They
// suppose that the events are Poisson given that intensity, which holds for a
// Cox model's latent intensity and not for its mean.
//
// # Comparing models
//
// [Compare] ranks models by their log density on held-out replicates, with the
// standard error of each difference. [PoissonScore] gives that density for a bare
// intensity, and [Thin] holds out part of a single pattern.
//
// # References
//
// Myllymäki, M. and Mrkvička, T. (2024). GET: global envelopes in R. Journal of
// Statistical Software 111(3).
package ppstat
