package lgcpst

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// runPlugIn iterates section 1.3 as printed, from a settled state. Its fixed
// point is not a maximum of the objective, which may fall on the way.
func (f *fitter) runPlugIn(ctx context.Context) error {
	n := float64(len(f.counts))
	value, _ := f.objective(f.current)
	f.trace, f.converged = []float64{value / n}, false
	for !f.converged && len(f.trace) <= f.settings.MaxIterations {
		before := f.current
		next, err := f.plugInStep(ctx)
		if err != nil {
			return err
		}
		// The objective is no guide here, so measure the step itself. A step of
		// length d near a maximum would gain about d².
		moved := floats.Distance(next.theta, before.theta, math.Inf(1))
		f.current = next
		if _, err := f.settle(ctx, 0); err != nil {
			return err
		}
		value, _ := f.objective(f.current)
		f.trace, f.converged = append(f.trace, value/n), moved*moved < f.settings.Tolerance
		f.settings.report("plug-in", len(f.trace)-1, f.settings.MaxIterations)
	}
	return nil
}

// plugInStep returns the state, not yet evaluated, after the paper's M-step.
func (f *fitter) plugInStep(ctx context.Context) (*state, error) {
	st := f.current.moved(slices.Clone(f.current.theta))
	scores, err := f.replicateScores(ctx, f.current)
	if err != nil {
		return nil, err
	}
	sigma := newDense(st.scores(), st.scores())
	for _, s := range scores {
		for i, w := range s.Values {
			vec.Axpy(sigma.row(i), w, s.Values)
			floats.Add(sigma.row(i), s.Covariance[i])
		}
	}
	floats.Scale(1/float64(len(scores)), sigma.data)
	st.setMatrix(st.theta, sigma.root())

	st.theta[0] += math.Log(floats.Sum(f.counts) / floats.Sum(f.current.expected))
	for a, p := range st.p {
		for k := range 1 + p {
			if err := f.plugInFunction(ctx, st, a, k); err != nil {
				return nil, err
			}
		}
	}
	return st, nil
}

// plugInFunction makes one Newton step on a mean (k = 0) or a component, with
// the scores held at their modes and orthonormality linearised.
func (f *fitter) plugInFunction(ctx context.Context, st *state, a, k int) error {
	m, r, coordinates := f.margins[a], f.rules[a], st.function(st.theta, a, k)
	s := newLaplace(f.process(st))
	step := make([]float64, st.q[a])
	first, second := make([]float64, len(r.weights)), make([]float64, len(r.weights))
	for i := range f.counts {
		if err := ctx.Err(); err != nil {
			return err
		}
		w, u := st.modes.row(i), 1.0
		if k > 0 {
			u = w[st.first(a)+k-1]
		}
		s.tables[a].masses(s.mass[a], w)
		scale := math.Exp(s.tau+w[0]) * s.tables[1-a].masses(s.mass[1-a], w)
		vec.Axpy(first, scale*u, s.mass[a])
		vec.Axpy(second, scale*u*u, s.mass[a])
		vec.Axpy(step, u, f.sums[a].row(i))
	}
	integrals := make([]float64, m.basis.cols)
	r.integrate(integrals, first)
	q := m.basis.sandwich(r.gram(second))
	for j, rough := range m.roughness {
		stiffness := 2 * f.weights[a][min(k, 1)] * rough
		step[j] -= dot(m.basis.row(j), integrals) + stiffness*coordinates[j]
		q.add(j, j, stiffness+1e-8)
	}
	factor, err := q.factorRidged(ctx)
	if err != nil {
		return err
	}
	// In the coordinates where Q is the identity, the Lagrange conditions say
	// to project the step off the constraints.
	factor.forward(step)
	if k > 0 {
		constraints := st.components(st.theta, a).clone()
		for l := range constraints.rows {
			factor.forward(constraints.row(l))
		}
		orthonormalize(constraints)
		for l := range constraints.rows {
			vec.Axpy(step, -dot(step, constraints.row(l)), constraints.row(l))
		}
	}
	factor.backward(step)
	floats.Add(coordinates, step)
	return nil
}
