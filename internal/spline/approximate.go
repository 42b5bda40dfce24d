package spline

import (
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

// Gauss returns the n-point Gauss-Legendre rule on [0, 1].
func Gauss(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
}

// projector returns nodes, and the matrix that takes a function's values there
// to the coefficients of the spline nearest to it in mean square.
func (a Axis) projector() (nodes []float64, p *mat.Dense) {
	unit := Axis{End: 1, Size: a.Size, Periodic: a.Periodic}
	us, weights := Gauss(4)
	for span := range a.Spans() {
		for _, u := range us {
			nodes = append(nodes, (float64(span)+u)*unit.Step())
		}
	}
	design := mat.NewDense(len(nodes), a.Size, nil)
	weighted := mat.NewDense(a.Size, len(nodes), nil)
	for n, x := range nodes {
		index, value := unit.At(x)
		for j, i := range index {
			design.Set(n, i, value[j])
			weighted.Set(i, n, weights[n%4]*value[j])
		}
		nodes[n] = a.Start + x*(a.End-a.Start)
	}
	var gram mat.Dense
	gram.Mul(weighted, design)
	p = new(mat.Dense)
	if err := p.Solve(&gram, weighted); err != nil {
		panic("spline: singular Gram matrix") // Its condition number is under 1e4 at any size.
	}
	return nodes, p
}

// Approximate returns the coefficients of the spline nearest to f in mean square.
func (a Axis) Approximate(f func(x float64) float64) []float64 {
	nodes, p := a.projector()
	values := mat.NewVecDense(len(nodes), nil)
	for n, x := range nodes {
		values.SetVec(n, f(x))
	}
	coef := make([]float64, a.Size)
	mat.NewVecDense(a.Size, coef).MulVec(p, values)
	return coef
}

// Approximate returns the coefficients of the spline nearest to f in mean square.
func (t Tensor) Approximate(f func(x, y float64) float64) []float64 {
	xs, px := t.X.projector()
	ys, py := t.Y.projector()
	values := mat.NewDense(len(ys), len(xs), nil)
	for j, y := range ys {
		for i, x := range xs {
			values.Set(j, i, f(x, y))
		}
	}
	coef := make([]float64, t.Size())
	mat.NewDense(t.Y.Size, t.X.Size, coef).Product(py, values, px.T())
	return coef
}
