package cluster

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/specfun"
)

// K returns Ripley's K function of the offspring at the distance r: πr², plus
// the expected number of siblings within r of an offspring over the intensity.
// It returns NaN if m is not valid or has no offspring, or r is negative.
func (m Model) K(r float64) float64 {
	scale := m.siblingScale()
	if math.IsNaN(scale) || !(r >= 0) {
		return math.NaN()
	}
	y := min(m.Kernel.Rate*r*r, 1e6)
	within := -math.Expm1(-y / 2)
	if len(m.Kernel.Directions) > 0 {
		within = newSpread(m.Kernel).overSiblings(func(q float64) float64 {
			return -math.Expm1(-y/q) - y/q*math.Exp(-y/q)
		})
	}
	return math.Pi*r*r + scale*within
}

// PairCorrelation returns K′(r)/(2πr), which is the pair correlation of the
// offspring averaged over directions. It returns NaN where [Model.K] does.
func (m Model) PairCorrelation(r float64) float64 {
	scale := m.siblingScale() * m.Kernel.Rate / math.Pi
	if math.IsNaN(scale) || !(r >= 0) {
		return math.NaN()
	}
	y := min(m.Kernel.Rate*r*r, 1e6)
	k := newSpread(m.Kernel)
	switch {
	case len(k.lobes) == 0:
		return 1 + scale*math.Exp(-y/2)/2
	case y < 1e-20:
		return 1 + scale*math.Pi*k.gapDensity(0)
	}
	return 1 + scale*k.overSiblings(func(q float64) float64 { return y / (q * q) * math.Exp(-y/q) })
}

// siblingScale returns E[N(N−1)]/(λ·E[N]²) for the size N, or NaN.
func (m Model) siblingScale() float64 {
	if m.Validate() != nil || m.ParentIntensity == 0 || m.brood() == 0 {
		return math.NaN()
	}
	ratio := m.MeanSize / m.brood()
	return (1 - m.OneInflation) * ratio * ratio / m.ParentIntensity
}

// overSiblings returns the mean of f(q) over pairs of siblings, whose squared
// separation is q·G/rate with G a gamma variate of shape 2.
//
// If their distances from the parent are ρ·cos(π/4 − t/2) and ρ·sin(π/4 − t/2),
// and φ is the angle between them, then G = rate·ρ², q = 1 − cos t·cos φ, and t
// has the density cos t on [0, π/2]. Panels shrink towards q = 0 and towards
// the peaks of the density of φ.
func (s *spread) overSiblings(f func(q float64) float64) float64 {
	graded := []float64{0, 1, math.Pi / 2}
	for v := 0.5; v > 1e-12; v /= 2 {
		graded = append(graded, v)
	}
	gaps := append(slices.Clone(graded), 2, 2.5, math.Pi)
	for i, a := range s.lobes {
		for _, b := range s.lobes[:i+1] {
			if step := 1.75 * math.Sqrt(1/a.Kappa+1/b.Kappa); step < 1 {
				for k := -4.0; k <= 4; k++ {
					gaps = append(gaps, math.Abs(wrap(a.Mean-b.Mean+k*step)))
				}
			}
		}
	}
	tv, tw := versineRule(graded, math.Cos)
	gv, gw := versineRule(gaps, func(gap float64) float64 { return 2 * s.gapDensity(gap) })
	var sum float64
	for i, a := range tv {
		for j, b := range gv {
			sum += tw[i] * gw[j] * f(a+b-a*b)
		}
	}
	return sum
}

// versineRule returns 1 − cos at the nodes of a composite rule over the cuts,
// and the weights of the nodes under the density.
func versineRule(cuts []float64, density func(float64) float64) (versines, weights []float64) {
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for i, end := range cuts[1:] {
		for q, node := range legendreNodes {
			u := cuts[i] + node*(end-cuts[i])
			half := math.Sin(u / 2)
			versines = append(versines, 2*half*half)
			weights = append(weights, legendreWeights[q]*(end-cuts[i])*density(u))
		}
	}
	return versines, weights
}

// gapDensity returns the density of the difference of two independent angles.
func (s *spread) gapDensity(gap float64) float64 {
	var sum float64
	for _, a := range s.lobes {
		for _, b := range s.lobes {
			axis := turn(b.axis, unit(gap))
			joint := r2.Norm(r2.Add(r2.Scale(a.Kappa, a.axis), r2.Scale(b.Kappa, axis)))
			// loss is κa + κb − joint, without the cancellation.
			loss := a.Kappa * b.Kappa * r2.Norm2(r2.Sub(a.axis, axis)) / max(a.Kappa+b.Kappa+joint, 1e-300)
			sum += a.peak * b.peak * specfun.BesselI0e(joint) * math.Exp(-loss)
		}
	}
	return sum / (2 * math.Pi)
}
