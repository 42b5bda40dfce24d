// Package cluster fits and simulates Neyman-Scott processes in which offspring
// may prefer some directions. Given seedlings, nerve endings or nests, it says
// how far and which way offspring spread, which parent each came from, and where
// unseen parents are.
//
// # Model
//
// Parents form a Poisson process on the plane, with λ per unit area. Each has a
// Poisson(γ) number of offspring. An offspring's squared distance r² from its
// parent is exponential with rate θ, and its angle u has a density g that is
// uniform or a mixture of von Mises distributions:
//
//	kernel     k = 2θ·exp(−θr²)·g(u)
//	intensity  λγ
//
// With uniform angles this is the Thomas process, with σ² = 1/(2θ). Angles run
// counter-clockwise from +x, from parent to offspring. Lengths are in the units
// of the window. Only offspring inside the window are seen, and their parents may
// be outside it; every likelihood and simulation here allows for that.
//
// # Fitting
//
// Start with [Fit]. It samples the posterior under a proper [Prior], and what a
// [Sample] holds decides the problem:
//
//	parents and links  the kernel and the mean size
//	parents            also the links: Result.Links, Result.Shares
//	offspring only     also the parents: Result.ParentDensity,
//	                   Result.SiblingProbability, Result.Clusters
//
// The default kernel has two directions. Offspring alone show them only in the
// shapes of large clusters: pairs look the same when every direction is reversed,
// and a narrow long kernel resembles a round short one. So with offspring alone
// set [Settings].Isotropic unless direction is the question. That fit is about ten
// times quicker, and its σ is the one that other software reports.
//
// Read [Result].Warnings. A pattern with no clustering is explained equally by
// tiny clusters and by vast ones, and its parameters mean nothing. The model has
// no trend, so it takes a patchy habitat for clustering.
//
// [FitContrast], [FitSizes] and [FitDirections] give point estimates at once.
// [NearestParent] and [KMeans] are the baselines that the paper calls squinting,
// and [Agreement], [AdjustedRand] and [Sample.SizeCounts] judge them.
//
// # Method
//
// With known parents, the sampler alternates Metropolis steps, in which the links
// are summed out, with Gibbs steps. The edge correction comes from a table that
// is good to about 1e-4, and is checked against [Kernel.Mass] after each fit.
//
// With unknown parents, its state is the clusters that have an offspring in the
// window, together with their offspring outside it. Parents are born, die, split
// and merge. All other clusters on the plane are integrated out exactly, by the
// exchange algorithm, so there is no margin round the window to choose. Warm-up
// tries a weak kernel, a sharp one and its reverse, and keeps the one that
// predicts best. With large clusters a chain seldom moves between these modes, so
// only the agreement of several chains shows that the choice was right: keep the
// default Chains. A sweep costs time in proportion to the offspring.
//
// # References
//
// Albert-Green, A., Guttorp, P. and Thorarinsdottir, T. (2018). Does Bayes beat
// squinting? Estimating unobserved aspects of a spatial cluster process.
// Norwegian Computing Center, SAMBA/05/18.
package cluster
