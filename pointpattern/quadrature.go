package pointpattern

import (
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Node is a point of a quadrature rule, with the area that it stands for.
type Node struct {
	At     r2.Vec
	Weight float64
}

// Quadrature returns a rule for integrals over the window: the sum of
// Weight·f(At) approximates the integral of f. The nodes lie in the window, and
// their weights are positive and sum to its area.
//
// It cuts the bounds into nx × ny cells. A cell inside the window gets the
// order × order Gauss-Legendre rule, which is exact to degree 2·order − 1 on each
// axis. A cell that the boundary cuts is cut again into order × order, with a
// node at the centroid of each piece. The order is from 1 to 32.
func (w *Window) Quadrature(nx, ny, order int) ([]Node, error) {
	if order < 1 || order > 32 {
		return nil, fault.Settings("pointpattern: order = %d: want 1 to 32 nodes along each side of a cell", order)
	}
	if err := w.checkCells(nx, ny, order); err != nil {
		return nil, err
	}
	q := quadrature{w: w, nx: nx, ny: ny, order: order, x: make([]float64, order), weight: make([]float64, order)}
	quad.Legendre{}.FixedLocations(q.x, q.weight, 0, 1)
	if !w.rect {
		q.pieces = w.cellMoments(w.bounds, nx*order, ny*order)
	}
	for j := range ny {
		for i := range nx {
			q.addCell(i, j)
		}
	}
	return q.nodes, nil
}

type quadrature struct {
	w             *Window
	nx, ny, order int
	x, weight     []float64 // The Gauss-Legendre rule on [0, 1].
	pieces        []moments // Of the cells cut again; nil for a rectangle.
	nodes         []Node
}

func (q *quadrature) addCell(i, j int) {
	full := true
	for k := 0; q.pieces != nil && full && k < q.order*q.order; k++ {
		full = q.piece(i, j, k%q.order, k/q.order).area == 1
	}
	n := float64(q.order)
	for b := range q.order {
		for a := range q.order {
			if full {
				q.add(float64(i)+q.x[a], float64(j)+q.x[b], q.weight[a]*q.weight[b])
			} else if m := q.piece(i, j, a, b); m.area > 0 {
				u, v := max(0, min(1, m.u/m.area)), max(0, min(1, m.v/m.area))
				q.add(float64(i)+(float64(a)+u)/n, float64(j)+(float64(b)+v)/n, m.area/(n*n))
			}
		}
	}
}

func (q *quadrature) piece(i, j, a, b int) moments {
	return q.pieces[(j*q.order+b)*q.nx*q.order+i*q.order+a]
}

// add adds a node given in units of cells. The centroid of a concave piece may
// be outside the window, and then moves to the nearest point of the boundary.
func (q *quadrature) add(x, y, weight float64) {
	b := q.w.bounds
	at := r2.Vec{X: between(b.Min.X, b.Max.X, x/float64(q.nx)), Y: between(b.Min.Y, b.Max.Y, y/float64(q.ny))}
	if !q.w.Contains(at) {
		at = r2.Add(at, q.w.tree.nearest(at).offset)
		at = r2.Vec{X: max(b.Min.X, min(b.Max.X, at.X)), Y: max(b.Min.Y, min(b.Max.Y, at.Y))}
	}
	q.nodes = append(q.nodes, Node{At: at, Weight: weight * boxArea(b) / float64(q.nx*q.ny)})
}
