package lgcpst

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// missedScore returns the exact likelihood's gradient along each entry of Σ less
// that of Laplace's approximation, by importance sampling.
//
// The approximation understates var(Z) by about a tenth at 17 events a
// replicate. That does not fade as replicates are added, so intervals must allow
// for it. The simulation adds noise of a few hundredths of a standard error.
func (f *fitter) missedScore(ctx context.Context) (dense, error) {
	st := f.current
	p := st.scores()
	// A replicate's stream follows from its rank, so their order does not matter.
	sorted := slices.Sorted(slices.Values(st.expected))
	ranks := make([]int, len(sorted))
	ties := make([]int, len(sorted))
	for i, count := range st.expected {
		first, _ := slices.BinarySearch(sorted, count)
		ranks[i] = first + ties[first]
		ties[first]++
	}
	parts := newDense(f.blocks(), p*p)
	err := f.eachBlock(ctx, st, func(t *tally, block, lo, hi int) error {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			t.locate(f.problem, st, i)
			t.addMissedMoment(dense{p, p, parts.row(block)}, variate.Stream(f.settings.Seed, biasStream, uint64(ranks[i])).NormFloat64)
		}
		return nil
	})
	missed := newDense(p, p)
	for block := range parts.rows {
		vec.Axpy(missed.data, 0.5, parts.row(block))
	}
	// The ridge keeps the noise out of directions that hardly vary.
	unroot := st.matrix(st.theta).spectral(func(v float64) float64 { return v / (v*v + 1e-3) })
	return unroot.sandwich(missed), err
}

// addMissedMoment adds what the E-step misses of E[εεᵀ], and leaves the mode. It
// weighs pairs of opposite draws from the normal approximation, and takes their
// unweighted moments as a control variate.
func (t *tally) addMissedMoment(dst dense, normal func() float64) {
	const pairs = 16
	p := len(t.eps)
	mode, mean := slices.Clone(t.eps), make([]float64, p)
	t.root.apply(mean, t.skew)
	t.factor.solve(mean)
	floats.Scale(0.5, mean) // Minus the shift δ that the E-step does make.

	offsets, weights := newDense(2*pairs, p), make([]float64, 2*pairs)
	for j := 0; j < 2*pairs; j += 2 {
		e := offsets.row(j)
		for k := range e {
			e[k] = normal()
		}
		logProposal := -dot(e, e) / 2
		t.factor.backward(e)
		floats.ScaleTo(offsets.row(j+1), -1, e)
		for k := j; k < j+2; k++ {
			floats.AddTo(t.eps, mode, offsets.row(k))
			if weights[k] = t.logJoint(t.sums) - logProposal; math.IsNaN(weights[k]) {
				weights[k] = math.Inf(-1)
			}
		}
	}
	total := floats.LogSumExp(weights)
	for j, logWeight := range weights {
		excess, e := math.Exp(logWeight-total)-1.0/(2*pairs), offsets.row(j)
		vec.Axpy(mean, excess, e)
		for k, v := range e {
			vec.Axpy(dst.row(k), excess*v, e)
		}
	}
	for k := range p {
		vec.Axpy(dst.row(k), mode[k], mean)
		vec.Axpy(dst.row(k), mean[k], mode)
	}
}
