package spline

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A Basis spans the splines that integrate to zero over a region. Its
// functions are orthonormal there, and the roughness form is diagonal in them
// : the Demmler-Reinsch
// basis. They run from the smoothest to the roughest.
type Basis struct {
	// Coefficients holds each function's B-spline coefficients in a row.
	Coefficients *mat.Dense

	// Roughness holds each function's roughness, exactly zero for the first
	// Linear of them.
	Roughness []float64
	Linear    int
}

// NewBasis returns the basis for B-splines that sum to one over a region of
// unit measure, given their inner products there and a roughness form.
//
// B-splines that barely touch the region make the inner products nearly
// singular. They are therefore never inverted alone, but in a sum with the
// roughness, and combinations that are rough and all but invisible in the
// region are left out.
func NewBasis(gram, roughness *mat.SymDense) (*Basis, error) {
	size := gram.SymmetricDim()
	var used []int
	for i := range size {
		if roughness.At(i, i) > 0 {
			used = append(used, i)
		}
	}
	var j, omega mat.SymDense
	j.SubsetSym(gram, used)
	omega.SubsetSym(roughness, used)
	n := len(used)

	// Solve (J − aaᵀ) v = γ (J + εΩ) v, where a holds the integrals. The
	// constant has γ = 0, and any other solution has zero integral and the
	// roughness (1/γ − 1)/ε once normalised.
	eps := mat.Trace(&j) / mat.Trace(&omega)
	var sum mat.SymDense
	sum.ScaleSym(eps, &omega)
	sum.AddSym(&sum, &j)
	var chol mat.Cholesky
	if !chol.Factorize(&sum) {
		return nil, errors.New("the region is too thin to tell the splines apart")
	}
	var u mat.TriDense
	chol.UTo(&u)
	integrals := mat.NewVecDense(n, nil)
	for i := range n {
		for k := range n {
			integrals.SetVec(i, integrals.AtVec(i)+j.At(i, k))
		}
	}
	j.SymRankOne(&j, -1, integrals)
	whitened := mat.DenseCopyOf(&j).RawMatrix()
	blas64.Trsm(blas.Left, blas.Trans, 1, u.RawTriangular(), whitened)
	blas64.Trsm(blas.Right, blas.NoTrans, 1, u.RawTriangular(), whitened)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, whitened.Data), true) {
		return nil, errors.New("the eigenvalues of the splines did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, u.RawTriangular(), vectors.RawMatrix())

	const invisible, smooth = 1e-6, 1e-10
	b := new(Basis)
	var rows []float64
	gamma := eigen.RawValues()
	for k := n - 1; k >= 0 && gamma[k] > invisible; k-- {
		row := make([]float64, size)
		for i, at := range used {
			row[at] = vectors.At(i, k) / math.Sqrt(gamma[k])
		}
		rows = append(rows, row...)
		rough := (1/gamma[k] - 1) / eps
		if 1-gamma[k] < smooth {
			rough = 0
			b.Linear++
		}
		b.Roughness = append(b.Roughness, rough)
	}
	if len(rows) == 0 {
		return nil, errors.New("the region is too small to hold a spline")
	}
	b.Coefficients = mat.NewDense(len(b.Roughness), size, rows)
	return b, nil
}
