package lgcpst

import (
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// canonical returns the same model, not yet evaluated, under the paper's
// constraints: each axis's components are orthonormal, have uncorrelated scores
// and fall in variance. Each is signed so that its cube has a positive integral.
//
// Eigenvalues of Σ below floor are raised to it. A variance of exactly zero is
// a stationary point along Σ's square root, which a search could never leave.
func (pr *problem) canonical(st *state, floor float64) *state {
	out := &state{layout: st.layout, theta: slices.Clone(st.theta)}
	change := identity(st.scores()) // New scores from old.
	sigma := st.covariance()
	for a, p := range st.p {
		old, frame := st.components(st.theta, a), st.components(out.theta, a)
		orthonormalize(frame)
		block := newDense(p, p)
		for k := range p {
			copy(block.row(k), sigma.row(st.first(a) + k)[st.first(a):])
		}
		_, rotation := frame.times(old.transpose()).sandwich(block).eigen()
		copy(frame.data, rotation.times(frame).data)
		for k := range p {
			var cube float64
			for j, y := range pr.rules[a].values(pr.margins[a].splines(frame.row(k))) {
				cube += pr.rules[a].weights[j] * y * y * y
			}
			floats.Scale(math.Copysign(1, cube), frame.row(k))
			old.apply(change.row(st.first(a) + k)[st.first(a):], frame.row(k))
		}
	}
	out.setMatrix(out.theta, change.sandwich(sigma).spectral(func(v float64) float64 { return math.Sqrt(max(v, floor)) }))
	out.modes = st.modes.times(change.transpose())
	return out
}

// orthonormalize applies the method of Gram and Schmidt to the rows, twice.
func orthonormalize(frame dense) {
	for k := range frame.rows {
		row := frame.row(k)
		for range 2 {
			for l := range k {
				vec.Axpy(row, -dot(row, frame.row(l)), frame.row(l))
			}
			floats.Scale(1/floats.Norm(row, 2), row)
		}
	}
}

// truncated returns the state, not yet evaluated, with only the first p
// components of each axis.
func (st *state) truncated(p [2]int) *state {
	out := &state{layout: layout{st.q, p}}
	out.theta = make([]float64, out.size())
	copy(out.theta, st.theta[:st.means()])
	keep := newDense(out.scores(), st.scores())
	keep.set(0, 0, 1)
	for a := range p {
		copy(out.components(out.theta, a).data, st.components(st.theta, a).data)
		for k := range p[a] {
			keep.set(out.first(a)+k, st.first(a)+k, 1)
		}
	}
	out.setMatrix(out.theta, keep.sandwich(st.covariance()).root())
	out.modes = st.modes.times(keep.transpose())
	return out
}
