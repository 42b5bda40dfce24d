package rmcp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A FamilyRealization is a simulated pattern with what lay behind it.
type FamilyRealization struct {
	Pattern *pointpattern.Pattern
	Labels  []int       // The component of each point.
	Outside int         // The events that fell outside the domain, and are not in Pattern.
	Total   float64     // λ.
	Weights []float64   // p.
	Theta   [][]float64 // The natural parameter of each component.
}

// Simulate draws a replicate and returns its events in d.
func (m FamilyModel) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	r, err := m.SimulateLatent(rng, d)
	if err != nil {
		return nil, err
	}
	return r.Pattern, nil
}

// SimulateLatent is [FamilyModel.Simulate] with the labels and the drawn mixture.
func (m FamilyModel) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (*FamilyRealization, error) {
	pr, err := m.process()
	if err != nil {
		return nil, err
	}
	s, err := pr.simulate(rng, d)
	if err != nil {
		return nil, err
	}
	r := &FamilyRealization{Pattern: s.pattern, Labels: s.labels, Outside: s.outside, Total: s.total, Weights: s.weights}
	for _, src := range s.sources {
		r.Theta = append(r.Theta, src.(member).theta)
	}
	return r, nil
}

// AugmentedLogLikelihood is [Model.AugmentedLogLikelihood] for any family: Lemma 1.
func (m FamilyModel) AugmentedLogLikelihood(p *pointpattern.Pattern, labels []int) (float64, error) {
	pr, err := m.process()
	if err != nil {
		return 0, err
	}
	return pr.augmented(p, labels)
}

// LogLikelihood is [Model.LogLikelihood] for any family:
// Lemma 2, with its 1/n! and its limit on size.
func (m FamilyModel) LogLikelihood(p *pointpattern.Pattern) (float64, error) {
	pr, err := m.process()
	if err != nil {
		return 0, err
	}
	return pr.exact(p)
}

// EstimateLogLikelihood is [Model.EstimateLogLikelihood] for any family:
// the estimate for larger patterns.
func (m FamilyModel) EstimateLogLikelihood(ctx context.Context, p *pointpattern.Pattern, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.estimateLog(ctx, p, mc, nil)
}

// DrivingLaplace is [Model.DrivingLaplace] for any family: (18).
func (m FamilyModel) DrivingLaplace(ctx context.Context, f func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, drivingLaplace, f, mc)
}

// Laplace is [Model.Laplace] for any family: (19).
func (m FamilyModel) Laplace(ctx context.Context, f func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, laplace, f, mc)
}

// GeneratingFunctional is [Model.GeneratingFunctional] for any family: (20).
func (m FamilyModel) GeneratingFunctional(ctx context.Context, g func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, generating, g, mc)
}

// Intensity is [Model.Intensity] for any family: the mean of λ(at). It returns
// NaN if [FamilyModel.Validate] fails, or if the family is not defined at the place.
func (m FamilyModel) Intensity(at pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.intensity(at)
}

// ProductDensity is [Model.ProductDensity] for any family: the mean of λ(u)·λ(v).
// It returns NaN where [FamilyModel.Intensity] does.
func (m FamilyModel) ProductDensity(u, v pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.productDensity(u, v)
}

// PairCorrelation is [Model.PairCorrelation] for any family:
// the product density over the intensities.
// It returns NaN where [FamilyModel.Intensity] does.
func (m FamilyModel) PairCorrelation(u, v pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.pairCorrelation(u, v)
}

// VoidProbability estimates the probability that no event falls in a region: (21).
func (m FamilyModel) VoidProbability(ctx context.Context, region pointpattern.Domain, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.processOn(region)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, laplace, func(p pointpattern.Point) float64 {
		if region.Contains(p) {
			return math.Inf(1)
		}
		return 0
	}, mc)
}

// MeanCount estimates the expected number of events in a region (Theorem 5).
func (m FamilyModel) MeanCount(ctx context.Context, region pointpattern.Domain, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.processOn(region)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return mc.mean(ctx, func(rng *rand.Rand) (float64, error) {
		share, err := pr.drawBlend(rng).share(rng, region.Contains)
		return pr.meanCount() * share, err
	})
}

// SecondMoment estimates E[Λ(a)·Λ(b)], the second moment measure of the driving
// measure (Theorem 5).
func (m FamilyModel) SecondMoment(ctx context.Context, a, b pointpattern.Domain, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.processOn(a, b)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return mc.mean(ctx, func(rng *rand.Rand) (float64, error) {
		// Two independent samples keep the product unbiased.
		mix := pr.drawBlend(rng)
		inA, err := mix.share(rng, a.Contains)
		if err != nil {
			return 0, err
		}
		inB, err := mix.share(rng, b.Contains)
		return pr.meanSquare() * inA * inB, err
	})
}

// processOn is process with a check of the regions.
func (m FamilyModel) processOn(regions ...pointpattern.Domain) (process, error) {
	pr, err := m.process()
	for _, d := range regions {
		if err == nil {
			err = pr.checkRegion(d)
		}
	}
	return pr, err
}
