package rmcp

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// DrivingLaplace estimates the Laplace functional of the driving measure,
// E[exp(−∫ f(s)·λ(s) ds)], where λ(s) is the random intensity (Theorem 3).
// The function f must be finite and not negative on the whole plane, and safe
// to call concurrently. The cost grows with the largest values of f above 1,
// and past a limit the error is of kind coxpp.ErrLimit. As with any simulation,
// a peak of f goes unseen if it is so narrow that no simulated event falls in it.
func (m Model) DrivingLaplace(ctx context.Context, f func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, drivingLaplace, f, mc)
}

// Laplace estimates the Laplace functional of the process, E[exp(−Σ f(s))] with
// the sum over its events (Theorem 4). The function f must not be negative, may
// be +Inf, and must be safe to call concurrently.
func (m Model) Laplace(ctx context.Context, f func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, laplace, f, mc)
}

// GeneratingFunctional estimates E[Π g(s)], with the product over the events
// (Theorem 4). The function g must lie in [0, 1], and be safe to call concurrently.
func (m Model) GeneratingFunctional(ctx context.Context, g func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	pr, err := m.process()
	if err != nil {
		return posterior.Estimate{}, err
	}
	return pr.functional(ctx, generating, g, mc)
}

// VoidProbability estimates the probability that no event falls in w
// (Theorem 4). Only the mixture is simulated: λ and the events are integrated out.
func (m Model) VoidProbability(ctx context.Context, w *pointpattern.Window, mc MonteCarlo) (posterior.Estimate, error) {
	if err := m.checkWindows(w); err != nil {
		return posterior.Estimate{}, err
	}
	e := m.estimate()
	return mc.mean(ctx, func(rng *rand.Rand) (float64, error) {
		weights := make([]float64, len(e.laws))
		e.drawWeights(rng, weights)
		share := 0.0
		for j, l := range e.laws {
			share += weights[j] * l.draw(rng).mass(w)
		}
		return math.Exp(-e.shape * math.Log1p(e.scale*share)), nil
	})
}

// A transform turns the user's function into the h of E[exp(−∫ h·λ)], the form
// that (18) to (21) share.
type transform struct {
	want string  // The range of the user's function, in words.
	most float64 // Its upper end. The lower is 0.
	h    func(float64) float64
}

var (
	drivingLaplace = transform{"a finite number that is not negative", math.MaxFloat64, func(f float64) float64 { return f }}
	laplace        = transform{"a number that is not negative", math.Inf(1), func(f float64) float64 { return -math.Expm1(-f) }}
	generating     = transform{"a number from 0 to 1", 1, func(g float64) float64 { return 1 - g }}
)

// mostPoints bounds the points of all draws, once a function has proved to have a spike.
const mostPoints = 1e9

// functional estimates E[exp(−∫ h·λ)]. Putting a simulated integral into the
// exponential would be biased. Instead it draws events at c times the intensity,
// for which Π(1 − h/c) has the mean wanted, whatever c is.
//
// But where h is far above c, the product leaves [−1, 1] and its variance is
// vast. Then all the draws are made again, with c above the largest such h.
func (pr process) functional(ctx context.Context, t transform, f func(pointpattern.Point) float64, mc MonteCarlo) (posterior.Estimate, error) {
	if f == nil {
		return posterior.Estimate{}, fault.Settings("rmcp: the function is nil: pass one that returns %s", t.want)
	}
	mc, err := mc.resolve(ctx)
	if err != nil {
		return posterior.Estimate{}, err
	}
	for bound := 1.0; ; {
		var mu sync.Mutex
		spike := 0.0
		e, err := mc.mean(ctx, func(rng *rand.Rand) (float64, error) {
			product, largest, err := pr.drawProduct(rng, t, f, bound)
			if !(math.Abs(product) <= 1) {
				mu.Lock()
				defer mu.Unlock()
				spike, product = max(spike, largest), 0
			}
			return product, err
		})
		if err != nil || spike == 0 {
			return e, err
		}
		if bound = spike; bound*(2*pr.meanCount()+64)*float64(mc.Draws) > mostPoints {
			return posterior.Estimate{}, errSpike(bound)
		}
	}
}

func errSpike(height float64) error {
	return fault.Limit("rmcp: the function reaches %.3g, which takes the simulation past its limit on points: "+
		"scale the function down; for a multiple of a window's indicator, multiply Scale instead and use VoidProbability", height)
}

// drawProduct draws Π(1 − h/c) for one mixture, with c at least twice bound. It
// also returns the largest h that it met.
func (pr process) drawProduct(rng *rand.Rand, t transform, f func(pointpattern.Point) float64, bound float64) (product, largest float64, err error) {
	total, b := pr.drawTotal(rng), pr.drawBlend(rng)
	h := func() (float64, error) {
		p, _ := b.sample(rng)
		if err := checkDrawn(p); err != nil {
			return 0, err
		}
		v := f(p)
		if !(v >= 0 && v <= t.most) {
			return 0, fault.Settings("rmcp: the function returned %g at %v: want %s", v, p, t.want)
		}
		v = t.h(v)
		largest = max(largest, v)
		return v, nil
	}
	// A pilot sample sets c above the values of h, to keep the factors positive.
	for i := 0; i < 256 && t.most == drivingLaplace.most; i++ {
		if _, err := h(); err != nil {
			return 0, 0, err
		}
	}
	// A larger c lowers the variance.
	c := max(bound, largest) * (2 + 64/(total+1))
	n, err := drawCount(rng, c*total)
	if err != nil && max(bound, largest) > 1 {
		err = errSpike(max(bound, largest))
	}
	product = 1
	for i := 0; i < n && err == nil && math.Abs(product) > 1e-300; i++ {
		var v float64
		v, err = h()
		product *= 1 - v/c
	}
	return product, largest, err
}
