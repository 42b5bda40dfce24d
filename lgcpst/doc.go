// Package lgcpst fits Gervini's log-Gaussian Cox process to replicated patterns
// in space and time, such as many days of trips or many years of fires.
//
// It answers how the replicates differ: when and where each is busy, and whether
// a busy morning goes with a busy district.
//
// # Model
//
// Given its scores, a replicate is a Poisson process with intensity
//
//	log λ(t, s) = τ + Z  +  μ(t) + Σ Uk φk(t)  +  ν(s) + Σ Vk ψk(s).
//
// The level τ and the means μ and ν make the baseline, which all replicates
// share. The components φk and ψk are the main ways in which a replicate departs
// from it, in time and in space. The scores (Z, U1, …, V1, …) say how far it
// does. They are normal, and independent between replicates. Z may be correlated
// with any score, and each Uk with each Vl.
//
// The functions are cubic splines with mean zero. Components have a mean square
// of 1, so a score's standard deviation is the typical change that it makes to
// the log intensity, in any units. Time may be a circle, and the window may have
// holes and several parts.
//
// A new replicate's mean intensity is not the baseline but exp(½ xᵀΣx) times it,
// where x = (1, φ(t), ψ(s)) and Σ is the covariance of the scores.
//
// # Use
//
// Start with [Fit] and zero [Settings], print the [Result], and read its
// warnings. Then:
//
//   - [Model.IntensityGiven] draws what a component does, and Result.Scores says
//     which replicates have much of it;
//   - Result.Parameters has intervals for τ, the variances and the correlations,
//     and [Result.TimeComponentBand] and its kin have them for the functions;
//   - [Result.Forecast] continues a replicate from its first part;
//   - [Result.LogPredictive] and [CrossValidate] compare fits on held-out replicates;
//   - a [Summary] takes events as a stream, for data that do not fit in memory.
//
// # Estimation
//
// The estimate maximises the mean log-likelihood, by Laplace's approximation,
// less a roughness penalty on each of μ, the φk, ν and the ψk. The paper's EM
// step takes expectations at the mode of the scores, which overstates τ by 0.1
// at 17 events a replicate. This package corrects them, so that the E-step gives
// the objective's exact gradient, and accelerates the M-step by a quasi-Newton
// method. The penalties' weights maximise an approximate marginal likelihood.
//
// The paper's objective does not penalise a component's variance. Where much of
// the window is empty, or events repeat the same places, that variance can grow
// without end. The fit notices, adds the penalty that [Shrinkage] describes, and
// says so.
//
// A standard error is the larger of two: that from the penalised Fisher
// information, and the sandwich estimate, which allows for a wrong model.
//
// # Limits
//
// Within a replicate, time and place are independent: the model cannot have a
// district that is busy only in the morning. Replicates are taken as independent,
// so a run of similar days makes the intervals too narrow. Detail finer than a
// knot span, by default a 24th of a circle or a ninth of the window's side, is
// smoothed over. Intervals are rough with fewer than 100 replicates.
//
// # References
//
// Gervini, D. (2021). Supplementary material for "Doubly stochastic models for
// spatio-temporal covariation of replicated point processes". Equation and
// section numbers in this package are those of the supplement.
package lgcpst
