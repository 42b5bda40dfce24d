package lgcpst

import (
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dense is a row-major matrix. It stands in for mat.Dense in the fit, which
// needs matrices with no rows, millions of tiny products that allocate nothing,
// and factorisations on the vector kernels.
type dense struct {
	rows, cols int
	data       []float64
}

func newDense(rows, cols int) dense { return dense{rows, cols, make([]float64, rows*cols)} }

// denseOf copies a matrix whose rows all have the given length.
func denseOf(rows [][]float64, cols int) dense {
	a := newDense(len(rows), cols)
	for i, row := range rows {
		copy(a.row(i), row)
	}
	return a
}

func identity(n int) dense {
	a := newDense(n, n)
	for i := range n {
		a.set(i, i, 1)
	}
	return a
}

func (a dense) row(i int) []float64     { return a.data[i*a.cols : (i+1)*a.cols] }
func (a dense) at(i, j int) float64     { return a.data[i*a.cols+j] }
func (a dense) set(i, j int, v float64) { a.data[i*a.cols+j] = v }
func (a dense) add(i, j int, v float64) { a.data[i*a.cols+j] += v }

func (a dense) clone() dense {
	b := newDense(a.rows, a.cols)
	copy(b.data, a.data)
	return b
}

// slices returns a copy of the rows.
func (a dense) slices() [][]float64 {
	b := a.clone()
	rows := make([][]float64, b.rows)
	for i := range rows {
		rows[i] = b.row(i)[:b.cols:b.cols]
	}
	return rows
}

func (a dense) transpose() dense {
	b := newDense(a.cols, a.rows)
	for i := range a.rows {
		for j, v := range a.row(i) {
			b.set(j, i, v)
		}
	}
	return b
}

// mirror copies the lower triangle to the upper.
func (a dense) mirror() {
	for i := range a.rows {
		for j, v := range a.row(i)[:i] {
			a.set(j, i, v)
		}
	}
}

// apply sets dst to a·x.
func (a dense) apply(dst, x []float64) {
	if a.cols <= short {
		for i := range a.rows {
			dst[i] = shortDot(x[:a.cols], a.data[i*a.cols:])
		}
		return
	}
	for i := range a.rows {
		dst[i] = vec.Dot(a.row(i), x)
	}
}

// combine sets dst to aᵀ·x.
func (a dense) combine(dst, x []float64) {
	clear(dst)
	for i, v := range x {
		if v != 0 {
			vec.Axpy(dst, v, a.row(i))
		}
	}
}

// times returns a·b, skipping the zeros of a.
func (a dense) times(b dense) dense {
	c := newDense(a.rows, b.cols)
	for i := range a.rows {
		b.combine(c.row(i), a.row(i))
	}
	return c
}

// short is the longest vector for which a plain loop beats a call to a kernel.
const short = 8

func dot(x, y []float64) float64 {
	if len(x) > short {
		return vec.Dot(x, y)
	}
	return shortDot(x, y)
}

// shortDot is dot for a replicate's scores. The compiler inlines it.
func shortDot(x, y []float64) (sum float64) {
	for i, v := range y[:len(x)] {
		sum += x[i] * v
	}
	return sum
}

// cholesky overwrites the lower triangle of a with R, where a = R·Rᵀ, and
// reports whether a is positive definite.
func (a dense) cholesky() bool {
	for i := range a.rows {
		if !a.choleskyRow(i) {
			return false
		}
	}
	return true
}

func (a dense) choleskyRow(i int) bool {
	r := a.row(i)
	a.forward(r[:i])
	d := r[i] - dot(r[:i], r[:i])
	r[i] = math.Sqrt(d)
	return d > 0 && d <= math.MaxFloat64
}

// forward overwrites x with R⁻¹x, for the leading len(x) rows of the factor R.
func (a dense) forward(x []float64) {
	for i := range x {
		r := a.data[i*a.cols:][:i+1]
		if i > short {
			x[i] = (x[i] - vec.Dot(r[:i], x[:i])) / r[i]
		} else {
			x[i] = (x[i] - shortDot(x[:i], r)) / r[i]
		}
	}
}

// backward overwrites x with R⁻ᵀx.
func (a dense) backward(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		r := a.row(i)
		x[i] /= r[i]
		if i > short {
			vec.Axpy(x[:i], -x[i], r[:i])
			continue
		}
		for j, v := range r[:i] {
			x[j] -= x[i] * v
		}
	}
}

// solve overwrites x with (R·Rᵀ)⁻¹x.
func (a dense) solve(x []float64) {
	a.forward(x)
	a.backward(x)
}

// inverseFactor returns R⁻¹. The outer products of its rows sum to (R·Rᵀ)⁻¹.
func (a dense) inverseFactor(ctx context.Context) (dense, error) {
	inv := identity(a.rows)
	for i := 0; i < a.rows && ctx.Err() == nil; i++ {
		x := inv.row(i)[:i+1]
		for j, v := range a.row(i)[:i] {
			vec.Axpy(x[:j+1], -v, inv.row(j)[:j+1])
		}
		floats.Scale(1/a.at(i, i), x)
	}
	return inv, ctx.Err()
}

// factorRidged returns the Cholesky factor of a matrix that is positive
// definite but for rounding, inflating its diagonal as far as that needs.
func (a dense) factorRidged(ctx context.Context) (dense, error) {
	for ridge := 0.0; ridge < 1e-3; ridge = max(1e-14, 100*ridge) {
		r, ok := a.clone(), true
		for i := 0; i < r.rows && ok && ctx.Err() == nil; i++ {
			r.add(i, i, ridge*r.at(i, i))
			ok = r.choleskyRow(i)
		}
		if ok {
			return r, ctx.Err()
		}
	}
	return dense{}, errOverflow
}

// eigen returns the eigenvalues of a symmetric matrix, largest first, and its
// eigenvectors as rows. The values are NaN if the matrix is not finite.
func (a dense) eigen() (values []float64, vectors dense) {
	n := a.rows
	values, vectors = make([]float64, n), identity(n)
	var e mat.EigenSym
	if n == 0 || !finite(a.data...) || !e.Factorize(mat.NewSymDense(n, a.data), true) {
		floats.AddConst(math.NaN(), values)
		return values, vectors
	}
	var v mat.Dense
	e.VectorsTo(&v)
	for k := range n {
		values[k] = e.RawValues()[n-1-k]
		mat.Col(vectors.row(k), n-1-k, &v)
	}
	return values, vectors
}

// spectral returns the symmetric matrix with f applied to its eigenvalues.
func (a dense) spectral(f func(float64) float64) dense {
	values, vectors := a.eigen()
	b := newDense(a.rows, a.rows)
	for k, value := range values {
		v := vectors.row(k)
		for i := range v {
			vec.Axpy(b.row(i), f(value)*v[i], v)
		}
	}
	b.mirror()
	return b
}

// root returns the symmetric square root of a covariance matrix.
func (a dense) root() dense {
	return a.spectral(func(v float64) float64 { return math.Sqrt(max(v, 0)) })
}

// sandwich returns a·s·aᵀ for a symmetric s.
func (a dense) sandwich(s dense) dense {
	as := s.times(a.transpose()).transpose() // In this order, zeros in s are skipped.
	b := newDense(a.rows, a.rows)
	for i := range a.rows {
		for j := range i + 1 {
			b.set(i, j, dot(as.row(i), a.row(j)))
		}
	}
	b.mirror()
	return b
}

func finite(x ...float64) bool {
	for _, v := range x {
		if !scalar.Finite(v) {
			return false
		}
	}
	return true
}
