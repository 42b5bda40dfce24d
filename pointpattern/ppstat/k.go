package ppstat

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// K estimates Ripley's K function: the expected number of other events within
// r of an event, divided by the intensity. It is πr² for a Poisson process, and
// more under clustering. For n events in a window of area A the estimate is
//
//	K(r) = A / (n(n−1)) · Σ e(i,j)
//
// over ordered pairs at most r apart, where e is the edge weight, capped at
// 100. With Options.Intensity λ it is Σ e(i,j) / (A λ(i) λ(j)).
//
// Several patterns are replicates, whose windows may differ. They are pooled as
// a ratio of sums: by n(n−1), or by area in the inhomogeneous case. Times are
// not used. The cost is in proportion to the number of pairs within
// MaxDistance, and the answer does not depend on the number of cores.
func K(ctx context.Context, patterns []*pointpattern.Pattern, o Options) (*Curve, error) {
	s, err := surveyOf(patterns)
	if err != nil {
		return nil, err
	}
	o, err = o.resolve("K", s.reach(1000), Translation, Isotropic, Border, Uncorrected)
	if err != nil {
		return nil, err
	}
	c := newCurve("K", s, o, func(r float64) float64 { return math.Pi * r * r })
	bins := o.binning()
	reach := o.MaxDistance + 2*tieTolerance/bins.perUnit
	pairs := make([]float64, len(c.R))
	exposure := make([]float64, len(c.R))
	err = eachPairSet(ctx, patterns, o, reach, func(set *pairSet) error {
		if o.Correction == Border {
			return set.addBorder(ctx, pairs, exposure, bins)
		}
		floats.AddConst(set.exposure, exposure)
		sums, err := set.sum(ctx, bins.last+vec.PairSpill, set.histogram(bins))
		if err == nil {
			floats.AddScaled(pairs, set.scale, floats.CumSum(sums, sums)[:len(pairs)])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	floats.DivTo(c.Value, pairs, exposure)
	return c, nil
}

// L estimates Besag's L function, √(K/π), which is r for a Poisson process and
// has a nearly constant variance. See [K] for the estimator.
func L(ctx context.Context, patterns []*pointpattern.Pattern, o Options) (*Curve, error) {
	c, err := K(ctx, patterns, o)
	if err != nil {
		return nil, err
	}
	c.Name = "L"
	copy(c.Poisson, c.R)
	for k, v := range c.Value {
		c.Value[k] = math.Sqrt(v / math.Pi)
	}
	return c, nil
}

// PairCorrelation estimates g(r) = K′(r)/(2πr): the density of pairs at
// distance r, relative to a Poisson process. It weights and pools pairs as [K]
// does, and smooths their distances with an Epanechnikov kernel.
//
// Within a bandwidth of zero the divisor 2πr gives way to the kernel's average
// of 2πd over d > 0, so the estimate has no pole and is unbiased for a Poisson
// process at every r.
func PairCorrelation(ctx context.Context, patterns []*pointpattern.Pattern, o Options) (*Curve, error) {
	s, err := surveyOf(patterns)
	if err != nil {
		return nil, err
	}
	o, err = o.resolve("PairCorrelation", s.reach(1000), Translation, Isotropic, Uncorrected)
	if err != nil {
		return nil, err
	}
	if o.Bandwidth == 0 {
		o.Bandwidth = 0.15 / math.Sqrt(s.intensity)
	}
	c := newCurve("g", s, o, func(float64) float64 { return 1 })
	h, perUnit := o.Bandwidth, o.binning().perUnit
	smooth := func(sums, distance, weight []float64) {
		for i, d := range distance {
			first := int(min(float64(len(sums)), max(0, math.Ceil((d-h)*perUnit))))
			for k := first; k < len(sums) && c.R[k] < d+h; k++ {
				u := (c.R[k] - d) / h
				sums[k] += weight[i] * max(0, 1-u*u)
			}
		}
	}
	var exposure float64
	err = eachPairSet(ctx, patterns, o, o.MaxDistance+h, func(set *pairSet) error {
		exposure += set.exposure
		sums, err := set.sum(ctx, len(c.R), set.weighted(smooth))
		if err == nil {
			floats.AddScaled(c.Value, set.scale, sums)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for k, r := range c.R {
		c.Value[k] *= 0.75 / h / (2 * math.Pi * h * meanRadius(r/h)) / exposure
	}
	return c, nil
}

// meanRadius is the integral over d > 0 of d times the Epanechnikov kernel of
// unit half-width about r.
func meanRadius(r float64) float64 {
	if r >= 1 {
		return r
	}
	return 3.0/16 + r/2 + 3*r*r/8 - r*r*r*r/16
}
