package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// weights holds, for each axis, n times the weight of each kind of penalty.
type weights [2][3]float64

const (
	onMean = iota
	onComponents
	onVariances // The shrinkage.
)

// The range searched for n·ξ, and where the search starts. At the top a
// function is linear or zero, and at the bottom all but free.
const minWeight, startWeight, maxWeight = 1e-9, 1e-3, 1e3

// mostWeight returns a cap on the next n·ξ for an axis's mean, which now has the
// given penalised degrees of freedom. Marginal likelihood often flattens a gentle
// mean, or hands it to a component, and its bands then close around the wrong
// function. The cap leaves it some freedom, and takes at most a twentieth off its
// smoothest bend even if the replicates differ most in just that way.
func (c *climber) mostWeight(a int, used float64, sigma dense) float64 {
	st, m, most := c.current, c.margins[a], math.Inf(1)
	if enough := min([2]float64{4, 10}[a], float64(st.q[a]-m.linear)/2, floats.Sum(c.counts)/50); used < 2*enough {
		most = c.weights[a][onMean] * math.Pow(used/enough, 2)
	}
	if first := st.first(a); st.p[a] > 0 && m.linear < st.q[a] {
		most = min(most, 0.05*float64(len(c.counts))/(2*m.roughness[m.linear]*sigma.at(first, first)))
	}
	return most
}

// leastWeight returns the lowest n·ξ that is tried for an axis's mean.
//
// Events that repeat the same values always favour less smoothing, until the log
// intensity between them is in the minus hundreds. At this weight, and the
// average density of events, the finest wave that the splines can make along an
// axis loses a twentieth of its height.
func (pr *problem) leastWeight(axis int) float64 {
	return max(2.5e-4*pr.margins[axis].resolution*max(floats.Sum(pr.counts), 1000), minWeight)
}

// penalty returns n times the penalty in (7), and subtracts its gradient from
// gradient. Components that are not orthonormal count as an orthonormal frame
// of their span would: tr((CᵀC)⁻¹CᵀΩC).
func (pr *problem) penalty(st *state, w weights, gradient []float64) float64 {
	var total float64
	for a, m := range pr.margins {
		rough := make([]float64, st.q[a])
		mean := st.function(st.theta, a, 0)
		floats.MulTo(rough, m.roughness, mean)
		total += w[a][onMean] * dot(rough, mean)
		vec.Axpy(st.function(gradient, a, 0), -2*w[a][onMean], rough)

		frame := st.components(st.theta, a)
		dual := frame.times(frame.transpose()).spectral(func(v float64) float64 { return 1 / v }).times(frame)
		for k := range frame.rows {
			floats.MulTo(rough, m.roughness, dual.row(k))
			total += w[a][onComponents] * dot(rough, frame.row(k))
			g := st.function(gradient, a, 1+k)
			vec.Axpy(g, -2*w[a][onComponents], rough)
			for l := range frame.rows {
				vec.Axpy(g, 2*w[a][onComponents]*dot(rough, frame.row(l)), dual.row(l))
			}
		}
	}
	return total
}

func (m *margin) roughnessOf(f []float64) float64 {
	var sum float64
	for i, v := range f {
		sum += m.roughness[i] * v * v
	}
	return sum
}

// penaltyCurvature returns the diagonal of the penalty's second derivative. A
// component keeps unit length, so turning it towards a basis function costs
// only that function's excess of roughness, here taken as at least zero.
func (pr *problem) penaltyCurvature(st *state, w weights) []float64 {
	diagonal, sigma := make([]float64, st.size()), st.covariance()
	for a, m := range pr.margins {
		floats.ScaleTo(st.function(diagonal, a, 0), 2*w[a][onMean], m.roughness)
		for k := 1; k <= st.p[a]; k++ {
			own := m.roughnessOf(st.function(st.theta, a, k))
			variance := sigma.at(st.first(a)+k-1, st.first(a)+k-1)
			for i, rough := range m.roughness {
				diagonal[st.offset(a, k)+i] = 2*w[a][onComponents]*max(rough-own, 0) + 2*w[a][onVariances]*variance*m.stiffness(i)
			}
		}
	}
	return diagonal
}

// freedom returns each parameter's effective degrees of freedom: near 1 if the
// data fix it, and near 0 if the penalty does. It takes c's inverse factor.
func (c *curvature) freedom(factor dense) []float64 {
	freedom := make([]float64, factor.cols)
	for i := range factor.rows {
		for j, v := range factor.row(i) {
			freedom[j] += v * v
		}
	}
	for j, variance := range freedom {
		freedom[j] = max(1-variance*c.penalty[j], 0)
	}
	return freedom
}

// reweigh moves each weight that is not fixed towards the maximum of the
// marginal likelihood in which the penalty is a normal prior, by the update of
// Fellner and Schall: n·ξ = (penalised degrees of freedom) / (2 · roughness).
// It returns about the largest relative change that this makes to a fit.
func (c *climber) reweigh(freedom []float64, fixed weights) (change float64) {
	st, w := c.current, &c.weights
	sigma := st.covariance()
	for a, m := range c.margins {
		used := [2]float64{onMean: floats.Sum(st.function(freedom, a, 0)[m.linear:])}
		rough := [2]float64{onMean: m.roughnessOf(st.function(st.theta, a, 0))}
		for k := range st.p[a] {
			shrinkage := w[a][onVariances] * sigma.at(st.first(a)+k, st.first(a)+k)
			for i := m.linear; i < st.q[a]; i++ {
				own := w[a][onComponents] * m.roughness[i]
				used[onComponents] += freedom[st.offset(a, 1+k)+i] * own / (own + shrinkage*m.stiffness(i))
			}
			rough[onComponents] += m.roughnessOf(st.function(st.theta, a, 1+k))
		}
		least := [2]float64{c.leastWeight(a), minWeight}
		for kind := range 1 + min(st.p[a], 1) {
			if fixed[a][kind] > 0 {
				continue
			}
			old := w[a][kind]
			next := used[kind] / (2*rough[kind] + 1e-300)
			if kind == onMean {
				next = min(next, c.mostWeight(a, used[kind], sigma))
			}
			w[a][kind] = max(min(old*c.strides[a][kind].towards(next/old), maxWeight), least[kind])
			change = max(change, math.Abs(math.Log(w[a][kind]/old))*min(used[kind], 1))
		}
	}
	return change
}

// A stride bounds the changes to a weight. The bound halves, on the log scale,
// each time that they turn back, so that the weight cannot swing for ever.
type stride struct {
	last  float64
	turns int
}

// towards returns the factor to apply in place of the one wanted.
func (s *stride) towards(factor float64) float64 {
	step := math.Log(factor)
	if step*s.last < 0 && math.Abs(step) > 0.02 {
		s.turns++
	}
	bound := math.Ldexp(math.Log(30), -s.turns)
	s.last = min(max(step, -bound), bound)
	return math.Exp(s.last)
}
