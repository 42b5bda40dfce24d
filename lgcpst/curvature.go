package lgcpst

import (
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/vec"
)

// A curvature is the information plus the penalty's second derivative, on the
// tangent space of the constraints, factorised. Its inverse is section 2.3's
// V = Bᵀ(BFBᵀ)⁻¹B over n, with the penalty brought in.
//
// Objective (7) depends on an axis's components only through their span. A
// change is therefore split into one at right angles to the span, and one in Σ,
// whose diagonal blocks are left free to take up rotations within the span.
type curvature struct {
	at      *state // In canonical form.
	factor  dense
	penalty []float64
}

// curvature returns the curvature at a canonical, evaluated state, and consumes
// f. If alongRoot is set, its matrix parameter is the square root of Σ.
func (pr *problem) curvature(ctx context.Context, st *state, f *information, w weights, alongRoot bool) (*curvature, error) {
	c := &curvature{at: st, penalty: pr.penaltyCurvature(st, w)}
	if alongRoot {
		f.changeToRoot(st)
	}
	for i, penalty := range c.penalty {
		ridge := 1e-8
		if i >= st.means() && i < st.entry(0, 0) {
			ridge = 1 // A coordinate of a unit vector has a variance of at most 1.
		}
		f.fisher.add(i, i, penalty+ridge)
	}
	var err error
	c.factor, err = c.restrict(f.fisher).factorRidged(ctx)
	return c, err
}

// project removes from the components in x their parts within the current span.
func (c *curvature) project(x []float64) {
	st := c.at
	for a, p := range st.p {
		frame := st.components(st.theta, a)
		for k := range p {
			part := st.function(x, a, 1+k)
			for l := range p {
				vec.Axpy(part, -vec.Dot(part, frame.row(l)), frame.row(l))
			}
		}
	}
}

// restrict returns ΠAΠ + (I − Π), where Π is project. It consumes a.
func (c *curvature) restrict(a dense) dense {
	for i := range a.rows {
		c.project(a.row(i))
	}
	a = a.transpose()
	for i := range a.rows {
		c.project(a.row(i))
	}
	st := c.at
	for axis, p := range st.p {
		frame := st.components(st.theta, axis)
		for k := range p {
			at := st.offset(axis, 1+k)
			for l := range p {
				for i, v := range frame.row(l) {
					vec.Axpy(a.row(at + i)[at:][:frame.cols], v, frame.row(l))
				}
			}
		}
	}
	return a
}

// solve overwrites x with the inverse curvature times x.
func (c *curvature) solve(x []float64) {
	c.project(x)
	c.factor.solve(x)
	c.project(x)
}

// inverseFactor returns a matrix whose rows' outer products sum to the inverse
// curvature.
func (c *curvature) inverseFactor(ctx context.Context) (dense, error) {
	inverse, err := c.factor.inverseFactor(ctx)
	for i := range inverse.rows {
		c.project(inverse.row(i))
	}
	return inverse, err
}

// changeToRoot changes the matrix parameter from Σ to its symmetric square root
// L. Where Σ is singular, the information along L vanishes, and all the
// curvature comes from Σ = L² bending against the gradient.
func (f *information) changeToRoot(st *state) {
	root, bend := st.matrix(st.theta), st.alongCov.spectral(math.Abs)
	start := f.entry(0, 0)
	entries := f.size() - start
	jacobian, second := newDense(entries, entries), newDense(entries, entries)
	unit := make([]float64, f.size())
	for e := range entries {
		clear(unit)
		unit[start+e] = 1
		change := f.matrix(unit)
		first := change.times(root)
		vec.Axpy(first.data, 1, first.transpose().data)
		f.setMatrix(unit, first)
		copy(jacobian.row(e), unit[start:])
		f.setGradient(unit, bend.times(change))
		vec.Axpy(second.row(e), 2, unit[start:])
	}
	tail := dense{entries, f.fisher.cols, f.fisher.data[start*f.fisher.cols:]}
	rows := jacobian.times(tail)
	for e := range entries {
		copy(tail.row(e)[:start], rows.row(e))
		jacobian.apply(tail.row(e)[start:], rows.row(e)[start:])
		vec.Axpy(tail.row(e)[start:], 1, second.row(e))
	}
	f.fisher.mirror()
}
