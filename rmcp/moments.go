package rmcp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// Intensity returns the expected number of events per unit area at a place,
// averaged over replicates. It is a mixture of Student t densities. It returns
// NaN if [Model.Validate] fails, or if the place is not finite.
func (m Model) Intensity(at pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.intensity(at)
}

// ProductDensity returns the second-order product density E[λ(u)·λ(v)], in
// closed form. It is the density of [Model.SecondMoment]. It returns NaN where
// [Model.Intensity] does.
func (m Model) ProductDensity(u, v pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.productDensity(u, v)
}

// PairCorrelation returns the product density at u and v over the product of
// their intensities. It is 1 for a Poisson process. The model is not
// stationary, so it depends on both places and not just on their distance.
// It returns NaN where [Model.Intensity] does.
func (m Model) PairCorrelation(u, v pointpattern.Point) float64 {
	pr, err := m.process()
	if err != nil {
		return math.NaN()
	}
	return pr.pairCorrelation(u, v)
}

// MeanCount returns the expected number of events in w: the first moment
// measure of Theorem 5. It uses no simulation.
func (m Model) MeanCount(w *pointpattern.Window) (float64, error) {
	if err := m.checkWindows(w); err != nil {
		return 0, err
	}
	e := m.estimate()
	return computed("mean count", e.meanCount()*e.share(w))
}

// SecondMoment estimates E[Λ(a)·Λ(b)], the second moment measure of the driving
// measure Λ (Theorem 5). It is also the expected number of ordered pairs of
// distinct events with the first in a and the second in b. Pairs from two
// components are exact, and only pairs from one are simulated.
func (m Model) SecondMoment(ctx context.Context, a, b *pointpattern.Window, mc MonteCarlo) (posterior.Estimate, error) {
	if err := m.checkWindows(a, b); err != nil {
		return posterior.Estimate{}, err
	}
	e := m.estimate()
	covariance, means := e.drivingCovariance(a, b)
	return mc.mean(ctx, func(rng *rand.Rand) (float64, error) { return means + covariance(rng), nil })
}

// CountCovariance estimates the covariance of the numbers of events in a and
// in b; with b equal to a, the variance. It is the covariance of the driving
// measure plus the mean count in the overlap of the windows.
func (m Model) CountCovariance(ctx context.Context, a, b *pointpattern.Window, mc MonteCarlo) (posterior.Estimate, error) {
	if err := m.checkWindows(a, b); err != nil {
		return posterior.Estimate{}, err
	}
	e := m.estimate()
	covariance, _ := e.drivingCovariance(a, b)
	if a.Equal(b) {
		overlap := e.meanCount() * e.share(a)
		return mc.mean(ctx, func(rng *rand.Rand) (float64, error) { return overlap + covariance(rng), nil })
	}
	pr := e.process()
	both := func(p pointpattern.Point) bool { return a.Contains(p.Vec()) && b.Contains(p.Vec()) }
	return mc.mean(ctx, func(rng *rand.Rand) (float64, error) {
		share, err := pr.drawBlend(rng).share(rng, both)
		return e.meanCount()*share + covariance(rng), err
	})
}

func (m Model) checkWindows(windows ...*pointpattern.Window) error {
	for _, w := range windows {
		if w == nil {
			return fault.Settings("rmcp: the window is nil: make one with pointpattern.NewRect or NewPolygon")
		}
		if err := (pointpattern.Domain{Space: w}).Validate(); err != nil {
			return err
		}
	}
	return m.Validate()
}

// share returns the part of the intensity that lies in w.
func (e *estimate) share(w *pointpattern.Window) float64 {
	return min(1, floats.Dot(e.weights(), e.laws.masses(w)))
}

// masses returns E[P_j(w)] for each component.
func (ls laws) masses(w *pointpattern.Window) []float64 {
	masses := make([]float64, len(ls))
	for j, l := range ls {
		masses[j] = l.mass(w)
	}
	return masses
}

// drivingCovariance returns a function whose mean is the covariance of Λ(a)
// and Λ(b), and the product of their means.
func (e *estimate) drivingCovariance(a, b *pointpattern.Window) (draw func(*rand.Rand) float64, means float64) {
	inA, inB, weights := e.laws.masses(a), e.laws.masses(b), e.weights()
	shareA, shareB := floats.Dot(weights, inA), floats.Dot(weights, inB)
	// What λ and the weights contribute is closed. No term is a difference of
	// large numbers, so it holds its digits at Cap.
	between := 0.0
	for j, w := range weights {
		between += w * (inA[j] - shareA) * (inB[j] - shareB)
	}
	closed := e.meanCount()*e.scale*shareA*shareB + e.meanSquare()*between/(floats.Sum(e.alpha)+1)
	same := a.Equal(b)
	return func(rng *rand.Rand) float64 {
		within := 0.0
		for j, l := range e.laws {
			n := l.draw(rng)
			da := n.mass(a) - inA[j]
			db := da
			if !same {
				db = n.mass(b) - inB[j]
			}
			within += e.weightProduct(j, j) * da * db
		}
		return closed + e.meanSquare()*within
	}, e.meanCount() * shareA * e.meanCount() * shareB
}

// share returns the part of a fresh sample that satisfies in.
func (b blend) share(rng *rand.Rand, in func(pointpattern.Point) bool) (float64, error) {
	const size = 256
	hits := 0.0
	for range size {
		p, _ := b.sample(rng)
		if err := checkDrawn(p); err != nil {
			return 0, err
		}
		if in(p) {
			hits++
		}
	}
	return hits / size, nil
}

func (pr process) intensity(at pointpattern.Point) float64 {
	return pr.meanCount() * math.Exp(pr.logLocations(at))
}

func (pr process) productDensity(u, v pointpattern.Point) float64 {
	return pr.meanSquare() * math.Exp(pr.logLocations(u, v))
}

func (pr process) pairCorrelation(u, v pointpattern.Point) float64 {
	return (1 + 1/pr.shape) * math.Exp(pr.logLocations(u, v)-pr.logLocations(u)-pr.logLocations(v))
}
