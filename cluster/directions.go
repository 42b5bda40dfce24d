package cluster

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/specfun"
)

// maxDirections bounds the components of a fitted mixture.
const maxDirections = 64

// A DirectionResult is a maximum likelihood estimate of a von Mises mixture.
type DirectionResult struct {
	Directions    []Direction // By falling weight.
	LogLikelihood float64     // Of the angles, per radian.
	Converged     bool        // Whether EM stopped gaining within its 5,000 steps.
}

// FitDirections fits a mixture of n von Mises distributions to angles in
// radians, by EM from ten fixed starts. It makes no edge correction. The
// likelihood has no bound where a component shrinks onto a single angle, so
// starts that end so are set aside.
func FitDirections(ctx context.Context, angles []float64, n int) (*DirectionResult, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	if n < 1 || n > maxDirections {
		return nil, fault.Settings("cluster: n = %d: want from 1 to %d directions", n, maxDirections)
	}
	if len(angles) < 2*n {
		return nil, fault.Data("cluster: there are %d angles for %d directions: want at least two for each", len(angles), n)
	}
	headings := make([]r2.Vec, len(angles))
	for i, u := range angles {
		if !(math.Abs(u) <= math.MaxFloat64) {
			return nil, fault.Data("cluster: angle %d is %g: want a finite angle in radians", i, u)
		}
		headings[i] = unit(u)
	}
	fits := make([]DirectionResult, 10)
	err := parallel.For(ctx, len(fits), func(_, i int) error {
		rng := variate.Stream(0, uint64(i))
		start := make([]lobe, n)
		for j := range start {
			mean := angles[rng.IntN(len(angles))]
			if i%2 == 0 && j > 0 {
				mean = start[0].Mean + 2*math.Pi*float64(j)/float64(n)
			}
			start[j] = newLobe(Direction{Weight: 1 / float64(n), Mean: mean, Kappa: 2})
		}
		fits[i] = maximizeMixture(ctx, headings, start)
		return nil
	})
	if err != nil {
		return nil, err
	}
	best := slices.MaxFunc(fits, func(a, b DirectionResult) int { return cmp.Compare(a.LogLikelihood, b.LogLikelihood) })
	if best.Directions == nil {
		return nil, fault.Data("cluster: from every start, one of %d directions shrank onto a single angle: ask for fewer, or use Fit, whose prior prevents it", n)
	}
	slices.SortStableFunc(best.Directions, func(a, b Direction) int { return cmp.Compare(b.Weight, a.Weight) })
	return &best, nil
}

// maximizeMixture runs EM from the lobes, which it overwrites. If a component
// collapses the fit has no directions and a log likelihood of −Inf.
func maximizeMixture(ctx context.Context, headings []r2.Vec, lobes []lobe) DirectionResult {
	n := float64(len(headings))
	shares, counts := make([]float64, len(lobes)), make([]float64, len(lobes))
	sums := make([]r2.Vec, len(lobes))
	fit := DirectionResult{LogLikelihood: math.Inf(-1)}
	for step := 0; ctx.Err() == nil; step++ {
		clear(counts)
		clear(sums)
		logLik := -n * math.Log(2*math.Pi)
		for _, u := range headings {
			top, total := math.Inf(-1), 0.0
			for j := range lobes {
				shares[j] = lobes[j].decay(u)
				top = max(top, shares[j])
			}
			for j := range lobes {
				shares[j] = lobes[j].peak * math.Exp(shares[j]-top)
				total += shares[j]
			}
			logLik += top + math.Log(total)
			for j, share := range shares {
				counts[j] += share / total
				sums[j] = r2.Add(sums[j], r2.Scale(share/total, u))
			}
		}
		fit.LogLikelihood, fit.Converged = logLik, logLik-fit.LogLikelihood < 1e-10*n
		if fit.Converged || step == 5000 {
			break
		}
		for j := range lobes {
			resultant := r2.Norm(sums[j]) / counts[j]
			if !(resultant < 1-1e-11) {
				return DirectionResult{LogLikelihood: math.Inf(-1)}
			}
			lobes[j] = newLobe(Direction{counts[j] / n, angleOf(sums[j]), specfun.BesselRatioInv(resultant)})
		}
	}
	for _, l := range lobes {
		fit.Directions = append(fit.Directions, l.Direction)
	}
	return fit
}
