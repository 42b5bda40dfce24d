package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

// thin returns a few of the nodes, with new positive weights that give every
// polynomial up to the degree the same integral. A cell cut by a detailed
// boundary has thousands of nodes, and Carathéodory's theorem says that one for
// each polynomial is enough. If rounding spoils the result, all are returned.
func thin(nodes []node, degree int) []node {
	size := (degree + 1) * (degree + 2) / 2
	if len(nodes) <= size {
		return nodes
	}
	box := r2.Box{Min: nodes[0].At, Max: nodes[0].At}
	for _, n := range nodes {
		box.Min = r2.Vec{X: min(box.Min.X, n.At.X), Y: min(box.Min.Y, n.At.Y)}
		box.Max = r2.Vec{X: max(box.Max.X, n.At.X), Y: max(box.Max.Y, n.At.Y)}
	}
	t := tableau{inverse: identity(size), kept: make([]node, size), column: make([]float64, size)}
	moments, values := make([]float64, size), make([]float64, size)

	// Neighbouring nodes would make a nearly singular basis, so stride through
	// them by about the golden ratio.
	stride := int(0.618 * float64(len(nodes)))
	for gcd(stride, len(nodes)) != 1 {
		stride++
	}
	for i, at := 0, 0; i < len(nodes); i, at = i+1, (at+stride)%len(nodes) {
		chebyshev(values, nodes[at].At, box, degree)
		vec.Axpy(moments, nodes[at].Weight, values)
		t.absorb(nodes[at], values)
	}

	total := moments[0]
	var kept []node
	for _, n := range t.kept {
		if n.Weight > 0 {
			chebyshev(values, n.At, box, degree)
			vec.Axpy(moments, -n.Weight, values)
			kept = append(kept, n)
		}
	}
	if !(floats.Norm(moments, 2) <= 1e-7*total) {
		return nodes
	}
	return kept
}

// A tableau is the state of the simplex method: the nodes in the basis, and the
// inverse of the matrix of their polynomials. A slot of zero weight is free.
type tableau struct {
	inverse dense
	kept    []node
	column  []float64
}

// absorb spreads a node's weight over the basis. If a weight there falls to
// zero first, the node takes that slot with what it has left.
func (t *tableau) absorb(n node, values []float64) {
	y := t.column
	t.inverse.apply(y, values)
	slot, moved, largest := -1, n.Weight, 1e-9
	for j, k := range t.kept {
		if k.Weight == 0 && math.Abs(y[j]) > largest {
			slot, moved, largest = j, 0, math.Abs(y[j])
		}
	}
	for j, k := range t.kept {
		if k.Weight > 0 && k.Weight+moved*y[j] < 0 {
			slot, moved = j, -k.Weight/y[j]
		}
	}
	for j := range t.kept {
		if k := &t.kept[j]; k.Weight > 0 {
			k.Weight = max(k.Weight+moved*y[j], math.SmallestNonzeroFloat64)
		}
	}
	if slot < 0 {
		return
	}
	t.kept[slot] = node{At: n.At, Weight: max(n.Weight-moved, math.SmallestNonzeroFloat64)}
	pivot := t.inverse.row(slot)
	floats.Scale(1/y[slot], pivot)
	for j := range y {
		if j != slot {
			vec.Axpy(t.inverse.row(j), -y[j], pivot)
		}
	}
}

// chebyshev fills dst with the products of Chebyshev polynomials on the box
// whose degrees sum to at most degree, which is below 8.
func chebyshev(dst []float64, v r2.Vec, b r2.Box, degree int) {
	series := func(x, lo, hi float64) (t [8]float64) {
		t[0] = 1
		if hi > lo {
			t[1] = 2*(x-lo)/(hi-lo) - 1
		}
		for k := 2; k <= degree; k++ {
			t[k] = 2*t[1]*t[k-1] - t[k-2]
		}
		return t
	}
	tx, ty := series(v.X, b.Min.X, b.Max.X), series(v.Y, b.Min.Y, b.Max.Y)
	dst = dst[:0]
	for i := range degree + 1 {
		for j := range degree + 1 - i {
			dst = append(dst, tx[i]*ty[j])
		}
	}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
