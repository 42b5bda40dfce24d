package rmcp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/internal/parallel"
)

// An uncertainty is the large-sample covariance of an estimate, in the
// coordinates of its surfaces taken in turn. The covariance is Σ v·vᵀ over
// the firm and the weak axes.
type uncertainty struct {
	dim  int
	firm [][]float64
	// Along a weak axis the information is too slight to be measured, and the
	// length is only a lower bound.
	weak [][]float64
	held []int // Coordinates held at a limit.

	// These are set when labels are missing.
	boost    []float64 // The Newton step to the maximum, less the step that EM takes.
	distance float64   // The root mean square of the Newton step, in standard errors.
	missing  float64   // The largest fraction of information that is missing.
}

const (
	// flat is the curvature, on a unit diagonal, below which an axis is weak.
	flat = 1e-7
	// mostMissing is the fraction of missing information above which an axis is weak.
	mostMissing = 0.98
	// mostBoosted bounds that fraction in a Newton step, which would magnify noise.
	mostBoosted = 0.9
	// mostCounted bounds it in the distance from the maximum, for the same reason.
	mostCounted = 0.8
)

// observed inverts the observed information of surfaces with a row for each replicate.
func observed(surfaces []surface, rows int) *uncertainty {
	u := &uncertainty{dim: totalDim(surfaces)}
	for i, s := range surfaces {
		u.addComplete(newClimb(s, rows), totalDim(surfaces[:i]), 1)
	}
	return u
}

// observedMissing is observed for surfaces whose rows hold the given number of
// imputations of each replicate in turn.
func observedMissing(ctx context.Context, surfaces []surface, rows, imputations int) (*uncertainty, error) {
	u := &uncertainty{dim: totalDim(surfaces)}
	blocks := slices.Repeat([]uncertainty{*u}, len(surfaces))
	err := parallel.For(ctx, len(surfaces), func(_, i int) error {
		blocks[i].addComplete(newClimb(surfaces[i], rows), totalDim(surfaces[:i]), float64(imputations))
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, b := range blocks {
		u.firm, u.weak, u.held = append(u.firm, b.firm...), append(u.weak, b.weak...), append(u.held, b.held...)
	}
	if len(u.firm) > 0 {
		u.removeMissing(scoreMoments(ctx, surfaces, rows, imputations))
	}
	return u, ctx.Err()
}

func totalDim(surfaces []surface) (dim int) {
	for _, s := range surfaces {
		dim += s.dim()
	}
	return dim
}

// addComplete adds the axes of one surface, as if the labels were known.
func (u *uncertainty) addComplete(c *climb, offset int, imputations float64) {
	var axes [][]float64
	var curvatures []float64
	ok := c.survey() && len(c.free) > 0
	if ok {
		axes, curvatures, ok = principalAxes(c.information())
	}
	isFree := make([]bool, c.dim())
	for a, axis := range axes {
		isFree[c.free[a]] = true
		v := make([]float64, u.dim)
		for b, i := range c.free {
			v[offset+i] = axis[b] * math.Sqrt(imputations/max(math.Abs(curvatures[a]), flat))
		}
		if curvatures[a] > flat {
			u.firm = append(u.firm, v)
		} else {
			u.weak = append(u.weak, v)
		}
	}
	for i, free := range isFree {
		if !ok || !free {
			u.held = append(u.held, offset+i)
		}
	}
}

// scoreMoments returns the mean and covariance, over imputations, of the score
// of the augmented likelihood. Replicates are independent, so each adds its own.
func scoreMoments(ctx context.Context, surfaces []surface, rows, imputations int) (mean []float64, cov *mat.SymDense) {
	dim := totalDim(surfaces)
	mean, cov = make([]float64, dim), mat.NewSymDense(dim, nil)
	scores := mat.NewDense(imputations, dim, nil)
	own, nowhere := make([]float64, dim), make([]float64, dim)
	for first := 0; first < rows && ctx.Err() == nil; first += imputations {
		clear(own)
		for i := range imputations {
			rest := scores.RawRowView(i)
			for _, s := range surfaces {
				s.logLik(rest[:s.dim()], nowhere[:s.dim()], first+i, first+i+1)
				rest = rest[s.dim():]
			}
			floats.AddScaled(own, 1/float64(imputations), scores.RawRowView(i))
		}
		for i := range imputations {
			floats.Sub(scores.RawRowView(i), own)
		}
		floats.Add(mean, own)
		cov.SymRankK(cov, 1/float64(imputations-1), scores.T())
	}
	return mean, cov
}

// removeMissing applies the identity of Louis (1982), J. R. Statist. Soc. B 44,
// 226-233: the observed information is the complete information less the
// covariance of the score. On the firm axes the first is the identity matrix,
// so the eigenvalues of the second are the fractions of information missing.
func (u *uncertainty) removeMissing(score []float64, cov *mat.SymDense) {
	n := len(u.firm)
	basis := mat.NewDense(n, u.dim, nil)
	for i, v := range u.firm {
		basis.SetRow(i, v)
	}
	var missing mat.Dense
	missing.Product(basis, cov, basis.T())
	directions, fractions, ok := eigen(mat.NewSymDense(n, missing.RawMatrix().Data))
	if !ok {
		u.firm, u.weak, u.distance = nil, append(u.weak, u.firm...), math.Inf(1)
		return
	}
	u.firm, u.boost, u.missing = nil, make([]float64, u.dim), fractions[n-1]
	for a, direction := range directions {
		v := make([]float64, u.dim)
		mat.NewVecDense(u.dim, v).MulVec(basis.T(), mat.NewVecDense(n, direction))
		slope, f := floats.Dot(v, score), min(fractions[a], mostBoosted)
		floats.AddScaled(u.boost, slope*f/(1-f), v)
		u.distance += slope * slope / (1 - min(f, mostCounted))
		floats.Scale(1/math.Sqrt(1-min(fractions[a], mostMissing)), v)
		if fractions[a] < mostMissing {
			u.firm = append(u.firm, v)
		} else {
			u.weak = append(u.weak, v)
		}
	}
	u.distance = math.Sqrt(u.distance / float64(n))
}

// sd returns the standard error of a quantity with the given gradient, by the
// delta method. It is NaN if weak axes give over half the variance.
func (u *uncertainty) sd(grad []float64) float64 {
	variance := func(axes [][]float64) (sum float64) {
		for _, v := range axes {
			d := floats.Dot(v, grad)
			sum += d * d
		}
		return sum
	}
	firm, weak := variance(u.firm), variance(u.weak)
	if !(firm > weak) {
		return math.NaN()
	}
	return math.Sqrt(firm + weak)
}
