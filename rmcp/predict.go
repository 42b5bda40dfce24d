package rmcp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// Intensity returns the expected number of events per unit area in a new
// replicate. The model lives on the whole plane, so it is positive outside the
// window too, and its integral over the plane is Shape·Scale.
func (r *Result) Intensity(at pointpattern.Point) float64 {
	f, err := r.state()
	if err != nil {
		return 0
	}
	return sumAt(f.predictions, at)
}

// IntensityBand returns [Result.Intensity] with a pointwise confidence interval
// at the given level, by the delta method on its logarithm. The interval shows
// how well the average over replicates is known, not how far one replicate may
// stray from it. Parameters held at a limit count as known.
func (r *Result) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	f, err := r.state()
	if err != nil {
		return posterior.Estimate{}, err
	}
	if err := fault.CheckLevel("rmcp", level); err != nil {
		return posterior.Estimate{}, err
	}
	if !scalar.Finite(at.X) || !scalar.Finite(at.Y) {
		return posterior.Estimate{}, fault.Settings("rmcp: the place is (%g, %g): want finite coordinates", at.X, at.Y)
	}
	sd := f.uncertainty.sd(f.logIntensityGradient(at))
	if math.IsNaN(sd) {
		return posterior.Estimate{}, fault.Data("rmcp: the data say too little about the components near (%g, %g) "+
			"for an interval: use fewer components", at.X, at.Y)
	}
	value := sumAt(f.predictions, at)
	if value == 0 { // It has underflowed.
		return posterior.Estimate{}, nil
	}
	return logLink.interval(value, sd, distuv.UnitNormal.Quantile((1+level)/2)), nil
}

// logIntensityGradient returns the gradient of the log intensity in the
// coordinates of the estimate's surfaces.
func (e *estimate) logIntensityGradient(at pointpattern.Point) []float64 {
	grad := make([]float64, e.dim())
	weights, shares := e.weights(), make([]float64, len(e.laws))
	size, first := wishartDim(e.freeDF), gammaDim+dirichletDim(e.alpha)
	for j, l := range e.laws {
		m := l.marginal()
		var g [coordDF + 1]float64
		shares[j] = math.Log(weights[j]) + m.score(&g, m.whitener.whiten(summary{n: 1, mean: at.Vec()}, m.mean))
		m.chain(grad[first+j*size:][:size], &g)
	}
	grad[0] = 1
	logTotal := floats.LogSumExp(shares)
	for j, logShare := range shares {
		share := math.Exp(logShare - logTotal)
		floats.Scale(share, grad[first+j*size:][:size])
		if j > 0 {
			grad[gammaDim+j] = share - weights[j]
		}
	}
	return grad
}

// Simulate draws a new replicate from the fitted model, and returns its events
// in the fitted window.
func (r *Result) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	f, err := r.state()
	if err != nil {
		return nil, err
	}
	return f.model.Simulate(rng, f.domain)
}

// PredictCount returns the number of events that a new replicate will have in a
// region, with a prediction interval at the given level. A region with no
// window stands for the fitted window; any other counts in full, wherever it
// lies. The mean is exact, and the rest comes from 4096 simulated replicates.
// The parameters are taken as known, so with few replicates the interval is
// somewhat narrow.
func (r *Result) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	f, err := r.state()
	if err != nil {
		return posterior.Estimate{}, err
	}
	if err := fault.CheckLevel("rmcp", level); err != nil {
		return posterior.Estimate{}, err
	}
	if region.Space == nil {
		region.Space = f.domain.Space
	}
	if err := f.checkRegion(region); err != nil {
		return posterior.Estimate{}, err
	}
	w, edges := region.Space, 0.0
	for range w.Edges() {
		edges++
	}
	counts, err := MonteCarlo{Seed: f.settings.Seed}.sample(context.Background(), func(rng *rand.Rand) (float64, error) {
		return f.drawCountIn(rng, w, min(4*edges, 500)), nil
	})
	if err != nil {
		return posterior.Estimate{}, err
	}
	e, err := posterior.EstimateOf(counts, level)
	e.Value, e.Lower, e.Upper = f.meanCount()*f.share(w), math.Floor(e.Lower), math.Ceil(e.Upper)
	return e, err
}

// checkRegion returns an error unless d is a window in the units of the fit.
func (f *fitted) checkRegion(d pointpattern.Domain) error {
	if err := f.process().checkRegion(d); err != nil {
		return err
	}
	if own := f.domain.SpaceUnit; d.SpaceUnit != own && d.SpaceUnit != "" && own != "" {
		return fault.Data("rmcp: the window is in %q, and the fit in %q: convert it", d.SpaceUnit, own)
	}
	return nil
}

// drawCountIn draws a replicate's count in w. For a component with more than
// few events it is cheaper to integrate than to place them.
func (e *estimate) drawCountIn(rng *rand.Rand, w *pointpattern.Window, few float64) float64 {
	total, weights := e.drawTotal(rng), make([]float64, len(e.laws))
	e.drawWeights(rng, weights)
	inside := 0.0
	for j, l := range e.laws {
		n, mean := l.draw(rng), total*weights[j]
		if mean > few {
			inside += float64(variate.Poisson(rng, mean*n.mass(w)))
			continue
		}
		for range variate.Poisson(rng, mean) {
			if w.Contains(n.vec(rng)) {
				inside++
			}
		}
	}
	return inside
}

// LogPredictive returns the log density of a new replicate under the fitted
// model. As in the other packages, and unlike [Model.LogLikelihood], it has no
// factor 1/n!. It is the Pattern of [Result.LogDensity] plus log n!, and that
// method also gives the standard error.
func (r *Result) LogPredictive(ctx context.Context, p *pointpattern.Pattern) (float64, error) {
	f, err := r.state()
	if err != nil {
		return 0, err
	}
	s, err := r.LogDensity(ctx, p, MonteCarlo{Seed: f.settings.Seed})
	if err != nil {
		return 0, err
	}
	return s.Pattern + scalar.LogGamma(float64(p.Len()+1)), nil
}

// A LogDensity is the log density of a new replicate, in parts.
type LogDensity struct {
	Count     float64 // The log probability of n events on the whole plane.
	Locations float64 // The joint log density of the locations, given n.
	Pattern   float64 // The sum. Like the paper's (16), it holds a factor 1/n!.
	SE        float64 // The Monte Carlo standard error of Locations and Pattern; 0 if they are exact.
}

// LogDensity scores a new replicate under the fitted model. A small pattern is
// scored exactly, and a larger one as by [Model.EstimateLogLikelihood], which
// tends to be low: where SE is near 1 or above, take the value as a lower bound.
//
// The density is that on the whole plane, and the pattern's window plays no part.
// But after a fit with EdgeCorrection, Pattern is the density of the pattern as
// seen through its own window. Locations then holds the correction as well, and
// is no longer a density by itself.
func (r *Result) LogDensity(ctx context.Context, p *pointpattern.Pattern, mc MonteCarlo) (LogDensity, error) {
	f, err := r.state()
	if err != nil {
		return LogDensity{}, err
	}
	if mc, err = mc.resolve(ctx); err != nil {
		return LogDensity{}, err
	}
	pr := f.process()
	points, err := pr.points(p)
	if err != nil {
		return LogDensity{}, err
	}
	if err := f.checkRegion(p.Domain()); err != nil {
		return LogDensity{}, err
	}
	var e posterior.Estimate
	switch n := len(points); {
	case f.settings.EdgeCorrection:
		g := &edge{window: p.Domain().Space, most: min(maxEvents, 1000+100*(float64(n)+f.meanCount()))}
		e, err = pr.estimateLog(ctx, p, mc, g.sequel(&f.estimate, newPointSet(p, g.origin)))
	case n <= exactLimit(len(f.laws))-4: // As quick as the estimate.
		e.Value, err = pr.exact(p)
	default:
		e, err = pr.estimateLog(ctx, p, mc, nil)
	}
	if err != nil {
		return LogDensity{}, err
	}
	count := f.logCount(len(points))
	return LogDensity{Count: count, Locations: e.Value - count, Pattern: e.Value, SE: e.SD}, nil
}
