// Package npshrink estimates and predicts the intensity of a Poisson process
// with no model for its shape and no bandwidth to choose.
//
// Give [Fit] one pattern on a window, an interval or a circle. The [Result] has
// the intensity with credible bands, the count in any region, and a [Forecast].
//
// # Model
//
// Events observed for an exposure s are Poisson with intensity sλ, where
//
//	λ(y) = w ∫ k(y, u) μ(du).
//
// The total w is the expected number of events in a unit of exposure. The shape
// is a mixture of kernels k, each a density on the domain. Their mixing measure
// μ is a Dirichlet process with mass |α| about a base measure. The total has
// the [Prior] density
//
//	w^(|α|−γ−1) exp(−w/β),
//
// which is improper when β is infinite. After N events the posterior splits.
// The total is gamma, with mean
//
//	(|α| − γ + N)/(s + 1/β),
//
// and the shape is a Dirichlet-process mixture that depends on neither β nor γ.
// So one run serves every prior of the total; see [Result.WithPrior].
//
// # Shrinkage
//
// The plain choice, γ = 0 and infinite β, adds |α| imagined events to the total.
// The shrinkage prior, γ = |α| − 1, adds one. When |α| > 1 it has a lower
// Kullback-Leibler risk at every true intensity, for estimation and for
// prediction, and it is admissible. It is the default. [Prior.Verdict] applies
// these theorems, and [Prior.EstimationGain] and [Prior.PredictionGain] give
// the exact differences in risk.
//
// # What is learned
//
// The paper fixes the mass and the kernel's width, and [Settings] can too. By
// default both are learned, and on the plane each cluster has its own scale, so
// the map is sharp where events crowd and smooth elsewhere. The theorems still
// hold, since they allow any proper prior on the shape. With L the length of
// the interval or circle, or the root of the window's area:
//
//	mass       gamma with shape 2, and mean 10 on a line or circle and 100 on the plane
//	bandwidth  log-normal, with median L/10 and log standard deviation 1.5
//	spread     log-normal, with median 0.6 and log standard deviation 0.5
//
// The spread is the standard deviation of the log of the clusters' scales.
// Rounded or repeated values would pull a learned bandwidth to zero, so it is
// bounded by the data's resolution, and a warning says when it meets the bound.
//
// The shape is sampled by Markov chains on the partition of the events into
// clusters, with split and merge moves. The clusters are a device for building
// a smooth intensity. They are not estimates of real groups.
//
// # Without a kernel
//
// [FitCells] applies the same priors to counts in cells, and [FitGammaProcess]
// to a pattern with no smoothing. Both are in closed form.
//
// # Reference
//
// Komaki, F. Shrinkage priors for nonparametric Bayesian prediction of
// nonhomogeneous Poisson processes.
//
// Numbers in parentheses refer to the equations of that paper.
package npshrink
