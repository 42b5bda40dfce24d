package pointpattern

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// CellAreas cuts b into nx × ny equal cells and returns the area of the window
// in each, in the order of [Grid.Values]. The areas are exact but for rounding.
func (w *Window) CellAreas(b r2.Box, nx, ny int) ([]float64, error) {
	if err := w.checkCells(nx, ny, 1); err != nil {
		return nil, err
	}
	if size := b.Size(); !(size.X >= minExtent && size.Y >= minExtent) || !usable(size.X) || !usable(size.Y) {
		return nil, fault.Settings("pointpattern: the box runs from %v to %v: want finite corners, Min below Max", b.Min, b.Max)
	}
	cell := boxArea(b) / float64(nx*ny)
	areas := make([]float64, nx*ny)
	for k, m := range w.cellMoments(b, nx, ny) {
		areas[k] = m.area * cell
	}
	return areas, nil
}

// moments are the integrals of 1, u and v over a window's part of a cell, which
// is the unit square in (u, v).
type moments struct{ area, u, v float64 }

// A cellSweep finds moments by Green's theorem, as integrals of u dv, u²/2 dv and
// uv dv along the boundary. A piece of an edge counts in its own cell, and with
// u = 1 in each cell to its left.
type cellSweep struct {
	nx, ny int
	own    []moments
	left   []moments // What the pieces in the next cell add to this one and to all on its left.
}

func (w *Window) cellMoments(b r2.Box, nx, ny int) []moments {
	s := cellSweep{nx: nx, ny: ny, own: make([]moments, nx*ny), left: make([]moments, nx*ny)}
	size := b.Size()
	toCells := func(v r2.Vec) r2.Vec {
		return r2.Vec{X: (v.X - b.Min.X) / size.X * float64(nx), Y: (v.Y - b.Min.Y) / size.Y * float64(ny)}
	}
	for _, e := range w.tree.edges {
		s.addEdge(Edge{toCells(e.A), toCells(e.B)})
	}
	const noise = 1e-12
	for j := range ny {
		var sum moments
		for k := (j+1)*nx - 1; k >= j*nx; k-- {
			sum.area += s.left[k].area
			sum.v += s.left[k].v
			m := moments{s.own[k].area + sum.area, s.own[k].u + sum.area/2, s.own[k].v + sum.v}
			switch {
			case m.area < noise*min(1, w.area/boxArea(b)*float64(nx*ny)):
				m = moments{}
			case m.area > 1-noise:
				m = moments{1, 0.5, 0.5}
			}
			s.own[k] = m
		}
	}
	return s.own
}

// addEdge adds an edge given in units of cells, a row at a time.
func (s *cellSweep) addEdge(e Edge) {
	sign := 1.0
	if e.B.Y < e.A.Y {
		e, sign = Edge{e.B, e.A}, -1
	}
	top := min(e.B.Y, float64(s.ny))
	for y := max(e.A.Y, 0); y < top; {
		row := math.Floor(y)
		next := min(row+1, top)
		s.addRow(int(row), r2.Vec{X: e.xAt(y), Y: y - row}, r2.Vec{X: e.xAt(next), Y: next - row}, sign)
		y = next
	}
}

// addRow adds a piece from a to b within row j, a column at a time.
func (s *cellSweep) addRow(j int, a, b r2.Vec, sign float64) {
	if b.X < a.X {
		a, b, sign = b, a, -sign
	}
	if b.X <= 0 {
		return
	}
	from := a
	for {
		to := b
		column := min(max(-1, math.Floor(from.X)), float64(s.nx))
		if x := column + 1; x < b.X && column < float64(s.nx) {
			to = r2.Vec{X: x, Y: a.Y + (x-a.X)/(b.X-a.X)*(b.Y-a.Y)}
		}
		s.addPiece(int(column), j, from, to, sign)
		if to == b {
			return
		}
		from = to
	}
}

// addPiece adds a piece within column i, which is −1 or nx beyond the grid.
func (s *cellSweep) addPiece(i, j int, a, b r2.Vec, sign float64) {
	dv := sign * (b.Y - a.Y)
	if i > 0 {
		left := &s.left[j*s.nx+i-1]
		left.area += dv
		left.v += dv * (a.Y + b.Y) / 2
	}
	if 0 <= i && i < s.nx {
		ua, ub := a.X-float64(i), b.X-float64(i)
		own := &s.own[j*s.nx+i]
		own.area += dv * (ua + ub) / 2
		own.u += dv * (ua*ua + ua*ub + ub*ub) / 6
		own.v += dv * (ua*(2*a.Y+b.Y) + ub*(a.Y+2*b.Y)) / 6
	}
}
