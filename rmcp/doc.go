// Package rmcp fits and simulates the random mixture Cox process: replicated
// patterns, such as one a year, with hot spots whose weight, place and shape
// change from one replicate to the next.
//
// # Model
//
// Each replicate draws its own intensity, a multiple of a normal mixture,
//
//	λ(s) = λ · Σ p_j · Normal(s; μ_j, Σ_j)
//
//	λ   ~ Gamma(Shape, Scale)
//	p   ~ Dirichlet(Alpha_1, …, Alpha_m)
//	Σ_j ~ InverseWishart(DF_j, Scatter_j)
//	μ_j ~ Normal(Mean_j, Σ_j/Kappa_j)
//
// and its events are a Poisson process with that intensity. Shape, the Alphas,
// Kappa and DF say how steady the count, the weights, the centres and the shapes
// are. As they grow the process becomes Poisson, and a fit holds them at [Cap].
// Each component has its own parameters, which is what makes it the same hot
// spot in every replicate, unless its Kappa is far below 1: such a component
// roams, and fits a burst of events wherever one falls.
//
// The priors are conjugate, so the mixture integrates out. Counts are negative
// binomial, the intensity is a mixture of Student t densities, and a pattern
// whose points are labelled with their components has a density in closed form.
//
// # Fitting
//
// Start with [Fit], which needs no labels and chooses the number of components.
// [FitLabeled] is the paper's estimator, for points whose components are known.
// A [Result] describes a new replicate ([Result.Intensity],
// [Result.PredictCount], [Result.LogDensity]) and each fitted one
// ([Result.Mixture], [Result.Memberships], [Result.LatentIntensity]). What varies
// between replicates is learned only from replicates: intervals reach their level
// from about 30 of them.
//
// A [Model] gives densities, functionals and moments for known parameters.
// [FitGamma] and [FitDirichlet] fit counts alone.
//
// # Windows
//
// The model lives on the whole plane. By default a fit takes it that no event
// fell outside the window, and reports in [Result.MassOutside] how much
// intensity it put there. If the window cuts through hot spots, set
// [Settings.EdgeCorrection].
//
// # Other families
//
// The theory holds for any exponential family with its conjugate prior.
// Implement [Family], and a [FamilyModel] simulates and scores it, and
// [FitFamily] fits it. [LineNormal] is such a family, for times.
//
// # References
//
// Micheas, A. C. (2024). Random Mixture Cox Point Processes: supplementary
// material. Numbers of equations, lemmas and theorems refer to it. Its Wishart
// scale in Lemma 7 and Theorems 8 and 9 should read (ν2 − ν1·ν1ᵀ/a)⁻¹, and the
// digamma terms of E[b(θ)] need a factor ½.
package rmcp
