package cluster

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// A ContrastResult is a minimum-contrast estimate of an isotropic model.
type ContrastResult struct {
	Model    Model
	K        *ppstat.Curve // The estimate of K that it was fitted to.
	Contrast float64       // The mean of (K^¼ − model's K^¼)² over the distances.

	// Warnings says if the estimate is at the edge of what the distances can
	// show, as it often is when there is no clustering.
	Warnings []string
}

// FitContrast fits an isotropic model to offspring alone in milliseconds, by
// matching the fourth root of its K function to that of the data (Diggle and
// Gratton 1984). The options go to [ppstat.K], which pools the patterns. The
// estimate has no measure of uncertainty and depends on MaxDistance; [Fit] has
// neither fault.
func FitContrast(ctx context.Context, offspring []*pointpattern.Pattern, o ppstat.Options) (*ContrastResult, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	if o.Intensity != nil {
		return nil, fault.Settings("cluster: Options.Intensity is set, but the model has no trend: leave it nil")
	}
	var count, area float64
	for i, p := range offspring {
		if err := checkPattern(p, fmt.Sprint("pattern ", i)); err != nil {
			return nil, err
		}
		count, area = count+float64(p.Len()), area+p.Domain().Space.Area()
	}
	k, err := ppstat.K(ctx, offspring, o)
	if err != nil {
		return nil, fmt.Errorf("cluster: estimating K: %w", err)
	}
	if len(k.R) < 4 {
		return nil, fault.Settings("cluster: Options.Steps = %d: two parameters need at least 3 distances", o.Steps)
	}
	reach := k.R[len(k.R)-1]
	sigma, excess, contrast := minimizeContrast(k)
	intensity := 1 / (excess * reach * reach)
	fit := &ContrastResult{
		Model: Model{ParentIntensity: intensity, MeanSize: count / area / intensity, Kernel: Kernel{Rate: 0.5 / (sigma * sigma * reach * reach)}},
		K:     k, Contrast: contrast * reach,
	}
	switch {
	case fit.Model.MeanSize < 0.2:
		fit.Warnings = append(fit.Warnings, "K is hardly above that of a Poisson process: there is no clustering to identify")
	case sigma > 0.5:
		fit.Warnings = append(fit.Warnings, fmt.Sprintf("sigma is over half of MaxDistance = %g, so it is not identified: raise MaxDistance, or use Fit", reach))
	case sigma < 0.5/float64(len(k.R)):
		fit.Warnings = append(fit.Warnings, fmt.Sprintf("sigma is under half of the step of %g between distances, so it is not identified: lower MaxDistance, or use Fit", k.R[1]))
	}
	if err := fit.Model.Validate(); err != nil {
		return nil, err
	}
	return fit, nil
}

// minimizeContrast returns sigma and 1/intensity, with the greatest distance as
// the unit of length. A grid finds the basin, and the simplex method its floor.
func minimizeContrast(k *ppstat.Curve) (sigma, excess, contrast float64) {
	const leastSigma, mostSigma, leastExcess, mostExcess = -8.0, 1.0, -14.0, 12.0 // Logarithms.
	reach := k.R[len(k.R)-1]
	decode := func(x []float64) (sigma, excess float64) {
		return math.Exp(min(max(x[0], leastSigma), mostSigma)), math.Exp(min(max(x[1], leastExcess), mostExcess))
	}
	objective := func(x []float64) float64 {
		sigma, excess := decode(x)
		var sum float64
		for i := 1; i < len(k.R); i++ {
			r := k.R[i] / reach
			model := math.Pi*r*r - excess*math.Expm1(-r*r/(4*sigma*sigma))
			d := math.Sqrt(math.Sqrt(k.Value[i])/reach) - math.Sqrt(math.Sqrt(model))
			sum += d * d
		}
		return sum / float64(len(k.R)-1)
	}
	best, contrast := []float64{0, 0}, math.Inf(1)
	for a := leastSigma; a <= mostSigma; a += 0.5 {
		for b := leastExcess; b <= mostExcess; b++ {
			if v := objective([]float64{a, b}); v < contrast {
				best[0], best[1], contrast = a, b, v
			}
		}
	}
	settings := &optimize.Settings{MajorIterations: 500, Converger: &optimize.FunctionConverge{Relative: 1e-12, Iterations: 30}}
	// Whatever stopped the search, its point is of use if it beats the grid's.
	if r, _ := optimize.Minimize(optimize.Problem{Func: objective}, best, settings, &optimize.NelderMead{SimplexSize: 0.3}); r != nil && r.F < contrast {
		best, contrast = r.X, r.F
	}
	sigma, excess = decode(best)
	return sigma, excess, contrast
}

// startingModel returns the first contrast estimate that is not in doubt. It
// begins at a short range, since data with clusters at several scales have their
// posterior at the finest, and chains merge clusters sooner than they split them.
func startingModel(ctx context.Context, samples []Sample) (Model, error) {
	patterns := make([]*pointpattern.Pattern, len(samples))
	count, area, longest := 0.0, 0.0, math.Inf(1)
	for i, s := range samples {
		size := s.window().Bounds().Size()
		patterns[i], longest = s.Offspring, min(longest, size.X/4, size.Y/4)
		count, area = count+float64(s.Offspring.Len()), area+s.window().Area()
	}
	short := min(longest, math.Sqrt(10*area/(math.Pi*count))) // Holds 10 offspring on average.
	for _, scale := range []float64{1, 3, 10, 1.0 / 16, 1.0 / 256} {
		fit, err := FitContrast(ctx, patterns, ppstat.Options{MaxDistance: min(longest, scale*short)})
		if err != nil {
			return Model{}, err
		}
		if len(fit.Warnings) == 0 {
			return fit.Model, nil
		}
	}
	return Model{}, fault.Data("cluster: K shows no clustering at any scale tried")
}
