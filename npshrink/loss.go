package npshrink

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// EstimationLoss returns (5) for a unit of exposure: the Kullback-Leibler
// divergence of a Poisson process with the estimated intensity from one with the
// true intensity,
//
//	∫ estimate − truth + truth log(truth/estimate).
//
// It is +Inf if the estimate is 0 where the truth is not. The integral is by
// Gauss's rule on 512 panels of an interval or 96 × 96 cells of a window, so
// neither function should have a feature much narrower than those.
func EstimationLoss(d pointpattern.Domain, truth, estimate pointpattern.IntensityFunc) (float64, error) {
	if truth == nil || estimate == nil {
		return 0, fault.Settings("npshrink: an intensity is nil: pass a function, such as a Result's Intensity")
	}
	if _, err := newFrame(d); err != nil {
		return 0, err
	}
	loss := 0.0
	err := eachNode(d, func(at pointpattern.Point, weight float64) error {
		t, e := truth(at), estimate(at)
		if !(t >= 0 && scalar.Finite(t) && e >= 0 && scalar.Finite(e)) {
			return fault.Settings("npshrink: at %+v the truth is %g and the estimate %g: want finite intensities, not negative", at, t, e)
		}
		loss += weight * divergence(t, e)
		return nil
	})
	if err != nil {
		return 0, err
	}
	return loss, nil
}

func divergence(truth, estimate float64) float64 {
	if truth == 0 {
		return estimate
	}
	return estimate - truth + truth*math.Log(truth/estimate)
}

// PredictionLoss estimates (6): the Kullback-Leibler divergence of the forecast
// from the Poisson process with the true intensity, which is nowhere above
// bound. It averages the log ratio of their densities over the given number of
// patterns simulated from the truth, at least 2. The estimate's SD is its Monte
// Carlo standard error, and its limits lie 1.96 standard errors to either side.
// The truth is taken to be 0 outside the fit's domain, and is integrated as by
// [EstimationLoss].
func (f *Forecast) PredictionLoss(ctx context.Context, rng *rand.Rand, truth pointpattern.IntensityFunc, bound float64, patterns int) (posterior.Estimate, error) {
	const particles, mostPatterns = 64, 1 << 20
	switch {
	case f.empty():
		return posterior.Estimate{}, errNoForecast
	case ctx == nil:
		return posterior.Estimate{}, errNilContext
	case rng == nil:
		return posterior.Estimate{}, fault.NilRand("npshrink")
	case patterns < 2 || patterns > mostPatterns:
		return posterior.Estimate{}, fault.Settings("npshrink: %d patterns: want 2 to %d", patterns, mostPatterns)
	}
	d := f.shape.frame.domain
	// The loss of any estimate of nothing is its integral.
	total, err := EstimationLoss(d, func(pointpattern.Point) float64 { return 0 }, truth)
	if err != nil {
		return posterior.Estimate{}, err
	}
	ratios := make([]float64, patterns)
	for i := range ratios {
		y, err := pointpattern.SimulateThinned(rng, d, func(at pointpattern.Point) float64 { return f.exposure * truth(at) }, f.exposure*bound)
		if err != nil {
			return posterior.Estimate{}, err
		}
		if y.Len() == 0 {
			continue
		}
		logPredictive, _, err := f.shape.logLocations(ctx, y, min(particles, usualParticles(f.shape.events.Len()+y.Len())), rng.Uint64())
		if err != nil {
			return posterior.Estimate{}, err
		}
		for j := range y.Len() {
			ratios[i] += math.Log(truth(y.At(j)) / total)
		}
		ratios[i] -= logPredictive
	}
	// The counts' part of the divergence needs no simulation.
	mean, count := f.exposure*total, f.Count()
	countLoss := count.Size*math.Log1p(count.Mean/count.Size) - mean
	if mean > 0 {
		countLoss += mean*(math.Log(mean)+math.Log1p(count.Size/count.Mean)) -
			poissonMean(mean, func(n float64) float64 { return scalar.LogGamma(count.Size+n) - scalar.LogGamma(count.Size) })
	}
	if err := ctx.Err(); err != nil {
		return posterior.Estimate{}, err
	}
	const z95 = 1.959963984540054
	placeLoss, sd := stat.MeanStdDev(ratios, nil)
	loss, se := countLoss+placeLoss, sd/math.Sqrt(float64(patterns))
	if math.IsInf(loss, 1) {
		// One pattern that the forecast rules out settles the matter.
		se = 0
	}
	return posterior.Estimate{Value: loss, SD: se, Lower: loss - z95*se, Upper: loss + z95*se}, nil
}

// eachNode calls fn with the nodes of a quadrature rule on a window or an interval.
func eachNode(d pointpattern.Domain, fn func(at pointpattern.Point, weight float64) error) error {
	const cells, panels, order = 96, 512, 3
	if d.Space != nil {
		nodes, err := d.Space.Quadrature(cells, cells, order)
		for i := 0; err == nil && i < len(nodes); i++ {
			err = fn(pointpattern.Point{X: nodes[i].At.X, Y: nodes[i].At.Y}, nodes[i].Weight)
		}
		return err
	}
	var nodes, weights [order]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	width := d.Time.Length() / panels
	for i := range panels * order {
		at := pointpattern.Point{T: d.Time.Start + width*(float64(i/order)+nodes[i%order])}
		if err := fn(at, width*weights[i%order]); err != nil {
			return err
		}
	}
	return nil
}
