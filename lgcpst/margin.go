package lgcpst

import (
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/spline"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A margin is one axis of the domain, with the basis in which the fit works.
// That basis meets the zero-integral and periodic constraints by construction,
// is orthonormal in mean square, and makes the roughness penalty diagonal.
type margin struct {
	mesh      *mesh
	basis     dense     // Each function's B-spline coefficients, in a row.
	roughness []float64 // Of each function, on a domain of unit measure.
	linear    int       // How many functions have none.

	// resolution is the fourth power of the knot span on a domain of unit
	// measure, or of 1/8 if that is less.
	resolution float64
}

// newMargins returns the margins of a domain. Spatial roughness is measured over
// every cell that the window touches, not the window alone, which keeps a hold
// on the splines that barely reach into it.
func newMargins(d pointpattern.Domain, time timeFamily, space spaceFamily) (margins [2]*margin, err error) {
	// Four nodes are exact for a product of cubics. A slanted edge doubles its degree.
	m := newTimeMesh(time, d.Time)
	gram, _ := m.gram(4, d.Time.Length())
	if margins[timeAxis], err = newMargin(m, gram, time.Roughness(d.Time.Length()), time.Step()/d.Time.Length()); err != nil {
		return margins, err
	}
	order := 7
	if d.Space.IsRect() {
		order = 4
	}
	m = newSpaceMesh(space, d.Space)
	gram, used := m.gram(order, d.Space.Area())
	span := math.Sqrt(space.X.Step() * space.Y.Step() / d.Space.Area())
	margins[spaceAxis], err = newMargin(m, gram, space.Roughness(math.Sqrt(d.Space.Area()), used), span)
	return margins, err
}

func newMargin(m *mesh, gram dense, roughness *mat.SymDense, span float64) (*margin, error) {
	b, err := spline.NewBasis(mat.NewSymDense(gram.rows, gram.data), roughness)
	if err != nil {
		return nil, fault.Data("lgcpst: %w: use a wider window or fewer splines", err)
	}
	raw := b.Coefficients.RawMatrix()
	return &margin{m, dense{raw.Rows, raw.Cols, raw.Data}, b.Roughness, b.Linear, math.Pow(min(span, 0.125), 4)}, nil
}

// gram returns the means of the products of B-splines over the mesh's region,
// whose measure is given, and which cells hold more of it than rounding could.
func (m *mesh) gram(order int, measure float64) (total dense, used []bool) {
	size := m.family.size()
	total, used = newDense(size, size), make([]bool, len(m.cells))
	var (
		splines []sparse
		shares  []float64
	)
	for c, box := range m.cells {
		before := len(shares)
		for _, n := range m.nodes(box, order) {
			splines, shares = append(splines, m.family.at(n.At)), append(shares, n.Weight/measure)
		}
		used[c] = floats.Sum(shares[before:]) > 1e-8
		if len(shares) > 4096 || c == len(m.cells)-1 {
			floats.Add(total.data, gram(size, splines, shares).data)
			splines, shares = splines[:0], shares[:0]
		}
	}
	return total, used
}

// firstRule returns the coarsest rule with enough nodes to pin the splines down.
func (m *margin) firstRule() *rule {
	for level := 0; ; level++ {
		r := newRule(m.mesh, slices.Repeat([]int{level}, len(m.mesh.cells)))
		if 2*len(r.weights) >= 5*m.basis.rows || level == len(levels)-2 {
			return r
		}
	}
}

// splines returns the B-spline coefficients of a function given in the basis.
func (m *margin) splines(coordinates []float64) []float64 {
	coef := make([]float64, m.basis.cols)
	m.basis.combine(coef, coordinates)
	return coef
}

// moments returns the mean and covariance of the basis functions under a
// distribution on the nodes of r.
func (m *margin) moments(r *rule, probability []float64) (mean []float64, cov dense) {
	integrals := make([]float64, m.basis.cols)
	r.integrate(integrals, probability)
	mean = make([]float64, m.basis.rows)
	m.basis.apply(mean, integrals)
	cov = m.basis.sandwich(r.gram(probability))
	for i, mi := range mean {
		vec.Axpy(cov.row(i), -mi, mean)
	}
	return mean, cov
}
