// Package marginalcox fits Wang and Walker's Cox process to one series of event
// times whose intensity rises by unseen jumps: repairs of a machine as it wears,
// say, or cases as sources of infection accumulate.
//
// # Model
//
// Jumps occur as a Poisson process with rate γ(t), and Y(t) is their number so
// far. Given them, the events are a Poisson process with
//
//	latent intensity   β0 + w·Y(t)
//	mean intensity     β0 + w·∫₀ᵗ γ(s) ds
//
// In a [Model], β0 is Baseline, w is Jump and γ is Rate, and t is the time since
// the start of the interval. The counts vary more than a Poisson process's, the
// more so when the jumps are few and large.
//
// The jumps integrate out exactly. [Model.LogLikelihood] computes the paper's
// marginal likelihood by a recursion over the number of jumps that have caused an
// event, at a cost that grows as about M^1.5 for M events.
//
// # Fitting
//
// Start with [Fit]. With zero [Settings] it draws from the posterior of β0, w and
// a cubic γ, under weak priors that are the same in any units (see [Prior]).
// Settings can fix β0 and w, as the paper does. [FitML] maximises the likelihood
// instead.
//
// One series says much about its intensity and little about w, since many small
// jumps look like fewer large ones. Expect wide intervals for w and γ, and rely
// on the intensity. From a [Result]:
//
//	what would another such series do?   Intensity, IntensityBand, CumulativeBand,
//	                                     PredictCount, Simulate, LogPredictive
//	what lay behind this one?            LatentIntensity, LatentBand, JumpsBand
//	how often do jumps come?             RateBand
//	what will this one do next?          ForecastCount
//	does the model fit?                  Residuals, Warnings
//
// The band for another series is the wider, for it would have other jumps.
//
// # Series that do not rise
//
// The intensity can only rise, and a series that plainly does not gets a warning.
// Set Settings.Transform to [Reversed] for a falling series, or to [Integrated],
// the paper's transform, for one of any shape; [ChooseTransform] picks one. A
// known pattern, such as a season, can be given as Settings.Background. In each
// case the result's methods answer for the original series.
//
// # References
//
// Wang, S. and Walker, S. G. A non-homogeneous count process: marginalizing a
// Poisson driven Cox process.
package marginalcox
