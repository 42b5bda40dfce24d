package pointpattern

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// A cellState says how a cell lies with respect to a window.
type cellState uint8

const (
	outside cellState = iota
	inside
	cut // The boundary passes through the cell or close by.
)

// A raster holds the states of n × n cells that tile a window's bounds.
type raster struct {
	n      int
	origin r2.Vec
	scale  r2.Vec // Cells per unit of length.
	states []cellState
}

func newRaster(w *Window) raster {
	n := min(1024, 32+8*int(math.Sqrt(float64(len(w.tree.edges)))))
	size := w.bounds.Size()
	r := raster{n: n, origin: w.bounds.Min, scale: r2.Vec{X: float64(n) / size.X, Y: float64(n) / size.Y}, states: make([]cellState, n*n)}
	for _, e := range w.tree.edges {
		r.markCut(e, 4*w.slack)
	}
	// Along a row the state changes only at a cut cell.
	for k, state := range r.states {
		i, j := k%n, k/n
		switch {
		case state == cut:
		case i > 0 && r.states[k-1] != cut:
			r.states[k] = r.states[k-1]
		case w.tree.winding(0, r2.Vec{X: r.origin.X + (float64(i)+0.5)/r.scale.X, Y: r.origin.Y + (float64(j)+0.5)/r.scale.Y}, -1) != 0:
			r.states[k] = inside
		}
	}
	return r
}

// markCut marks every cell within pad of e.
func (r *raster) markCut(e Edge, pad float64) {
	box := e.box()
	for j := r.row(box.Min.Y - pad); j <= r.row(box.Max.Y+pad); j++ {
		left, right := box.Min.X, box.Max.X
		if e.A.Y != e.B.Y {
			a := e.xAt(max(box.Min.Y, r.origin.Y+float64(j)/r.scale.Y-pad))
			b := e.xAt(min(box.Max.Y, r.origin.Y+float64(j+1)/r.scale.Y+pad))
			left, right = max(left, min(a, b)), min(right, max(a, b))
		}
		for i := r.column(left - pad); i <= r.column(right+pad); i++ {
			r.states[j*r.n+i] = cut
		}
	}
}

func (r *raster) column(x float64) int { return max(0, min(r.n-1, int((x-r.origin.X)*r.scale.X))) }
func (r *raster) row(y float64) int    { return max(0, min(r.n-1, int((y-r.origin.Y)*r.scale.Y))) }

// at returns the state of the cell that holds v, a point within the bounds.
func (r *raster) at(v r2.Vec) cellState { return r.states[r.row(v.Y)*r.n+r.column(v.X)] }
