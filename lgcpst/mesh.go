package lgcpst

import (
	"sync"

	"github.com/coxpp/coxpp/internal/spline"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

type node = pointpattern.Node

// levels lists the quadrature rules of a cell from coarse to fine: the cell is
// split so many times each way, with Gauss-Legendre nodes of that order in each
// part. The last level serves only to check the one before.
var levels = [...]struct{ split, order int }{{1, 3}, {1, 4}, {1, 5}, {2, 4}, {2, 5}, {3, 5}, {5, 5}, {8, 5}}

// gauss holds the Gauss-Legendre rule on [0, 1] of each order.
var gauss = func() (rules [8]struct{ nodes, weights []float64 }) {
	for order := 1; order < len(rules); order++ {
		rules[order].nodes, rules[order].weights = spline.Gauss(order)
	}
	return rules
}()

// A mesh cuts a region of one axis along the knots, and gives each cell's nodes
// at any level. It is safe for concurrent use.
type mesh struct {
	family  family
	cells   []r2.Box               // On the time axis, of zero height.
	windows []*pointpattern.Window // The region is their intersection. Time has none.

	mu    sync.Mutex
	cache map[[2]int][]node // By cell and level.
}

func newTimeMesh(f timeFamily, in pointpattern.Interval) *mesh {
	m := &mesh{family: f, cache: make(map[[2]int][]node)}
	cuts := f.Cuts(in.Start, in.End)
	for i, t := range cuts[1:] {
		m.cells = append(m.cells, r2.Box{Min: r2.Vec{X: cuts[i]}, Max: r2.Vec{X: t}})
	}
	return m
}

// newSpaceMesh returns the mesh of the intersection of one or two windows, of
// which one lies within the splines' bounds. Cells run row by row.
func newSpaceMesh(f spaceFamily, windows ...*pointpattern.Window) *mesh {
	m := &mesh{family: f, windows: windows, cache: make(map[[2]int][]node)}
	b := windows[0].Bounds()
	for _, w := range windows[1:] {
		c := w.Bounds()
		b.Min = r2.Vec{X: max(b.Min.X, c.Min.X), Y: max(b.Min.Y, c.Min.Y)}
		b.Max = r2.Vec{X: min(b.Max.X, c.Max.X), Y: min(b.Max.Y, c.Max.Y)}
	}
	if b.Empty() {
		return m
	}
	xs, ys := f.X.Cuts(b.Min.X, b.Max.X), f.Y.Cuts(b.Min.Y, b.Max.Y)
	for j, y := range ys[1:] {
		for i, x := range xs[1:] {
			m.cells = append(m.cells, r2.Box{Min: r2.Vec{X: xs[i], Y: ys[j]}, Max: r2.Vec{X: x, Y: y}})
		}
	}
	return m
}

// cell returns the nodes of a cell, none if it lies outside the region.
func (m *mesh) cell(c, level int) []node {
	m.mu.Lock()
	defer m.mu.Unlock()
	nodes, ok := m.cache[[2]int{c, level}]
	if ok {
		return nodes
	}
	order := levels[level].order
	for _, part := range m.split(nil, m.cells[c], levels[level].split) {
		all := m.nodes(part, order)
		// A detailed boundary gives many nodes, of which a few will do. The
		// tableau of a higher degree would cost more than it saves.
		if degree := min(2*order-1, 7); len(all) > 2*order*order {
			all = thin(all, degree)
		}
		nodes = append(nodes, all...)
	}
	m.cache[[2]int{c, level}] = nodes
	return nodes
}

// split appends the parts of a box cut n times each way.
func (m *mesh) split(dst []r2.Box, b r2.Box, n int) []r2.Box {
	rows := n
	if m.windows == nil {
		rows = 1
	}
	corner := func(i, j int) r2.Vec {
		return r2.Vec{X: between(b.Min.X, b.Max.X, float64(i)/float64(n)), Y: between(b.Min.Y, b.Max.Y, float64(j)/float64(rows))}
	}
	for j := range rows {
		for i := range n {
			dst = append(dst, r2.Box{Min: corner(i, j), Max: corner(i+1, j+1)})
		}
	}
	return dst
}

// nodes returns a Gauss-Legendre rule for the part of the region in a box.
func (m *mesh) nodes(b r2.Box, order int) []node {
	var nodes []node
	g := gauss[order]
	if m.windows == nil {
		for i, u := range g.nodes {
			nodes = append(nodes, node{At: r2.Vec{X: between(b.Min.X, b.Max.X, u)}, Weight: g.weights[i] * (b.Max.X - b.Min.X)})
		}
		return nodes
	}
	for _, t := range trapezoids(b, m.windows) {
		for i, u := range g.nodes {
			x, lo, hi := t.section(u)
			for j, v := range g.nodes {
				weight := g.weights[i] * g.weights[j] * (t.x[1] - t.x[0]) * (hi - lo)
				if weight > 0 {
					nodes = append(nodes, node{At: r2.Vec{X: x, Y: between(lo, hi, v)}, Weight: weight})
				}
			}
		}
	}
	return nodes
}

// between returns the point a fraction u of the way from a to b, exactly so at
// either end.
func between(a, b, u float64) float64 {
	if u > 0.5 {
		return b - (1-u)*(b-a)
	}
	return a + u*(b-a)
}

// area returns the measure of the region.
func (m *mesh) area() float64 {
	var sum float64
	for _, box := range m.cells {
		for _, n := range m.nodes(box, 1) {
			sum += n.Weight
		}
	}
	return sum
}
