package spline

import "math"

// A Tensor is the family of products of the B-splines of two axes, neither of
// them periodic. The product of function i of X and function j of Y has the
// number j·X.Size + i.
type Tensor struct{ X, Y Axis }

// Size returns the number of functions.
func (t Tensor) Size() int { return t.X.Size * t.Y.Size }

// At returns the functions that are non-zero at (x, y), and their values.
func (t Tensor) At(x, y float64) (index [16]int, value [16]float64) {
	ix, bx := t.X.At(x)
	iy, by := t.Y.At(y)
	for j := range 4 {
		for i := range 4 {
			index[4*j+i] = iy[j]*t.X.Size + ix[i]
			value[4*j+i] = by[j] * bx[i]
		}
	}
	return index, value
}

// Value returns the spline with the given coefficients at (x, y).
func (t Tensor) Value(coef []float64, x, y float64) float64 {
	col, u := t.X.Locate(x)
	row, v := t.Y.Locate(y)
	bx := pieces(u, 0)
	var sum float64
	for j, by := range pieces(v, 0) {
		c := coef[(row+j)*t.X.Size+col:][:4]
		sum += by * (c[0]*bx[0] + c[1]*bx[1] + c[2]*bx[2] + c[3]*bx[3])
	}
	return sum
}

// Range returns bounds on the spline over a part of the cell in the given
// column and row of spans: the fractions u0 to u1 across, and v0 to v1 up.
func (t Tensor) Range(coef []float64, col, row int, u0, u1, v0, v1 float64) (lo, hi float64) {
	var across [4][4]float64
	for j := range across {
		across[j] = bezier([4]float64(coef[(row+j)*t.X.Size+col:]), u0, u1)
	}
	lo, hi = math.Inf(1), math.Inf(-1)
	for i := range 4 {
		for _, b := range bezier([4]float64{across[0][i], across[1][i], across[2][i], across[3][i]}, v0, v1) {
			lo, hi = min(lo, b), max(hi, b)
		}
	}
	return lo, hi
}
