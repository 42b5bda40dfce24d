package lgcpst

import (
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// A rule is a quadrature rule on a mesh, with a level for each cell. It does
// not change once made.
type rule struct {
	mesh       *mesh
	levels     []int
	weights    []float64
	logWeights []float64
	splines    []sparse // At each node.
}

// newRule returns the rule with the given levels, or the coarsest if nil.
func newRule(m *mesh, cellLevels []int) *rule {
	if cellLevels == nil {
		cellLevels = make([]int, len(m.cells))
	}
	size := 0
	for c, level := range cellLevels {
		size += len(m.cell(c, level))
	}
	r := &rule{mesh: m, levels: cellLevels, splines: make([]sparse, 0, size)}
	for c, level := range cellLevels {
		for _, n := range m.cell(c, level) {
			r.weights = append(r.weights, n.Weight)
			r.logWeights = append(r.logWeights, math.Log(n.Weight))
			r.splines = append(r.splines, m.family.at(n.At))
		}
	}
	return r
}

// values returns a spline at the nodes.
func (r *rule) values(coef []float64) []float64 {
	y := make([]float64, len(r.splines))
	for j := range y {
		y[j] = r.splines[j].dot(coef)
	}
	return y
}

// integrate sets dst to the sums over the nodes of mass times each B-spline.
func (r *rule) integrate(dst, mass []float64) {
	clear(dst)
	for j, m := range mass {
		r.splines[j].addTo(dst, m)
	}
}

// gram returns the sums over the nodes of mass times two B-splines.
func (r *rule) gram(mass []float64) dense { return gram(r.mesh.family.size(), r.splines, mass) }

// refine returns a rule that integrates the exponentials of the probes, which
// are splines, with an error in each cell of at most tolerance times the whole
// integral. It returns r itself if r does, and reports whether the finest level
// was enough.
//
// A fit needs this for more than accuracy: on a fixed rule, an optimiser can
// raise the likelihood without end by hiding peaks between the nodes.
func (r *rule) refine(probes [][]float64, tolerance float64) (finer *rule, enough bool) {
	m := r.mesh
	cellLevels := slices.Clone(r.levels)
	coarse, fine := newDense(len(m.cells), len(probes)), newDense(len(m.cells), len(probes))
	for c, level := range cellLevels {
		m.masses(coarse.row(c), c, level, probes)
		m.masses(fine.row(c), c, level+1, probes)
	}
	totals := make([]float64, len(probes))
	for changed := true; changed; {
		changed, enough = false, true
		clear(totals)
		for c := range m.cells {
			floats.Add(totals, fine.row(c))
		}
		for c := range m.cells {
			accurate := true
			for k, total := range totals {
				accurate = accurate && math.Abs(coarse.at(c, k)-fine.at(c, k)) <= tolerance*total
			}
			enough = enough && accurate
			if accurate || cellLevels[c] == len(levels)-2 {
				continue
			}
			changed = true
			cellLevels[c]++
			copy(coarse.row(c), fine.row(c))
			m.masses(fine.row(c), c, cellLevels[c]+1, probes)
		}
	}
	if slices.Equal(cellLevels, r.levels) {
		return r, enough
	}
	return newRule(m, cellLevels), enough
}

// masses sets dst to the integrals over a cell of the probes' exponentials.
func (m *mesh) masses(dst []float64, c, level int, probes [][]float64) {
	clear(dst)
	values := make([]float64, len(probes))
	for _, n := range m.cell(c, level) {
		splines := m.family.at(n.At)
		for k, coef := range probes {
			values[k] = splines.dot(coef)
		}
		vec.Exp(values, values)
		vec.Axpy(dst, n.Weight, values)
	}
}

// logShape returns the spline mean + Σ scores[k]·component k, where functions
// holds the mean and then the components.
func logShape(functions [][]float64, scores []float64) []float64 {
	coef := slices.Clone(functions[0])
	for k, w := range scores {
		vec.Axpy(coef, w, functions[1+k])
	}
	return coef
}

// extremeShapes returns the log shapes of the rows of scores that are least and
// greatest in each component, and the mean. The axis's scores start at first.
func extremeShapes(functions [][]float64, scores dense, first int) [][]float64 {
	p := len(functions) - 1
	var rows []int
	for k := first; k < first+p; k++ {
		lo, hi := 0, 0
		for i := range scores.rows {
			if scores.at(i, k) < scores.at(lo, k) {
				lo = i
			}
			if scores.at(i, k) > scores.at(hi, k) {
				hi = i
			}
		}
		rows = append(rows, lo, hi)
	}
	slices.Sort(rows)
	shapes := [][]float64{functions[0]}
	for _, i := range slices.Compact(rows) {
		shapes = append(shapes, logShape(functions, scores.row(i)[first:first+p]))
	}
	return shapes
}
