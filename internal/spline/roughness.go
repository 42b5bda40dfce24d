package spline

import "gonum.org/v1/gonum/mat"

// Roughness returns the matrix of the quadratic form ∫ f″(x)² dx, with lengths
// measured in the given unit.
func (a Axis) Roughness(unit float64) *mat.SymDense {
	h := a.Step() / unit
	p := products(2)
	omega := mat.NewSymDense(a.Size, nil)
	for span := range a.Spans() {
		for i := range 4 {
			for j := range i + 1 {
				m, n := a.index(span, i), a.index(span, j)
				omega.SetSym(m, n, omega.At(m, n)+p[i][j]/(h*h*h))
			}
		}
	}
	return omega
}

// Roughness returns the matrix of the quadratic form
//
//	∬ (f_xx² + 2 f_xy² + f_yy²) dx dy,
//
// with lengths measured in the given unit. The integral runs over the cells
// for which used[row·X.Spans() + col] is true.
func (t Tensor) Roughness(unit float64, used []bool) *mat.SymDense {
	hx, hy := t.X.Step()/unit, t.Y.Step()/unit
	p0, p1, p2 := products(0), products(1), products(2)
	omega := mat.NewSymDense(t.Size(), nil)
	for cell, ok := range used {
		if !ok {
			continue
		}
		first := cell/t.X.Spans()*t.X.Size + cell%t.X.Spans()
		for a := range 16 {
			for b := range a + 1 {
				i, j, k, l := a%4, a/4, b%4, b/4
				v := p2[i][k]*p0[j][l]*hy/(hx*hx*hx) +
					2*p1[i][k]*p1[j][l]/(hx*hy) +
					p0[i][k]*p2[j][l]*hx/(hy*hy*hy)
				m, n := first+j*t.X.Size+i, first+l*t.X.Size+k
				omega.SetSym(m, n, omega.At(m, n)+v)
			}
		}
	}
	return omega
}
