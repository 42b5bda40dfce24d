// Package posterior holds draws from Markov chains and summarises them.
//
// Every sampler in the library returns its parameters as [Draws]. Print them for
// a table, or take [Draws.Summary] for the same numbers.
//
// # Reading the diagnostics
//
// R-hat compares the chains with each other, and their first halves with their
// second. Above 1.01 they disagree, and the summaries cannot be trusted yet. The
// effective sample size (ESS) is the number of independent draws that would be as
// informative: the bulk ESS for the centre of the distribution, the tail ESS for
// its 5% and 95% quantiles. Both should be 400 or more. The Monte Carlo standard
// error (MCSE) says how far a mean would move under another seed.
//
// A diagnostic that is undefined is NaN: for draws that are constant or not
// finite, and for chains that are too short. The values agree with those of R's
// posterior package.
//
// # References
//
// Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021).
// Rank-normalization, folding, and localization: an improved R-hat for assessing
// convergence of MCMC. Bayesian Analysis 16, 667-718.
package posterior
