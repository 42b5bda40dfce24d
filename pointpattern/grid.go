package pointpattern

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
)

// maxCells bounds the size of a grid.
const maxCells = 1 << 26

// A Grid holds a value for each of NX × NY equal cells that tile a box.
type Grid struct {
	Bounds r2.Box
	NX, NY int

	// Values runs along each row from left to right, and from the bottom row
	// up. NaN marks a cell with no value, such as one outside the window.
	Values []float64
}

// NewGrid returns a grid over the bounds of w. Cells whose centres are in w hold
// 0, and the rest NaN.
func NewGrid(w *Window, nx, ny int) (*Grid, error) {
	if err := w.checkCells(nx, ny, 1); err != nil {
		return nil, err
	}
	g := &Grid{Bounds: w.bounds, NX: nx, NY: ny, Values: make([]float64, nx*ny)}
	for k := range g.Values {
		if !w.Contains(g.Center(k%nx, k/nx)) {
			g.Values[k] = math.NaN()
		}
	}
	return g, nil
}

// checkCells returns an error unless w can be cut into nx × ny cells, each cut
// again into sub × sub.
func (w *Window) checkCells(nx, ny, sub int) error {
	switch {
	case w.Area() == 0:
		return fault.Data("pointpattern: the window is nil or empty: make it with NewRect or NewPolygon")
	case nx < 1 || ny < 1:
		return fault.Settings("pointpattern: a grid of %d × %d cells: want at least 1 each way", nx, ny)
	case float64(nx)*float64(ny)*float64(sub*sub) > maxCells:
		return fault.Limit("pointpattern: a grid of %d × %d cells needs over %d values: use fewer cells", nx, ny, maxCells)
	}
	return nil
}

// At returns the value in column i and row j, counted from 0 at the bottom left.
// It panics if either is out of range.
func (g *Grid) At(i, j int) float64 { return g.Values[j*g.NX:][:g.NX][i] }

// Center returns the centre of the cell in column i and row j.
func (g *Grid) Center(i, j int) r2.Vec {
	return r2.Vec{
		X: between(g.Bounds.Min.X, g.Bounds.Max.X, (float64(i)+0.5)/float64(g.NX)),
		Y: between(g.Bounds.Min.Y, g.Bounds.Max.Y, (float64(j)+0.5)/float64(g.NY)),
	}
}

// Fill sets each cell that is not NaN to f at its centre, with T = 0. It calls f,
// which must not be nil, from several goroutines at once.
func (g *Grid) Fill(f IntensityFunc) {
	// The loop fails only if its context ends or its body fails.
	_ = parallel.For(context.Background(), g.NY, func(_, j int) error {
		row := g.Values[j*g.NX:][:g.NX]
		for i, v := range row {
			if !math.IsNaN(v) {
				c := g.Center(i, j)
				row[i] = f(Point{X: c.X, Y: c.Y})
			}
		}
		return nil
	})
}
