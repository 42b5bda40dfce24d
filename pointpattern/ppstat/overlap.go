package ppstat

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// A batch keeps the last overlap table for the next pattern, which as a
// replicate or a simulation mostly has the same window.
type batch struct {
	mu     sync.Mutex
	window *pointpattern.Window
	reach  float64
	table  *overlapTable
}

func (b *batch) overlapTable(ctx context.Context, w *pointpattern.Window, reach float64) (_ *overlapTable, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.table == nil || b.reach != reach || !b.window.Equal(w) {
		b.window, b.reach = w, reach
		b.table, err = newOverlapTable(ctx, w, reach)
	}
	return b.table, err
}

const (
	overlapSteps = 128
	overlapPitch = 2*overlapSteps + 1
)

// An overlapTable holds the share of a window that overlaps its own shift, on a
// lattice of shifts. Opposite shifts give the same share, so only those with
// dy ≥ 0 are kept.
type overlapTable struct {
	perUnit r2.Vec    // Lattice steps per unit of distance.
	shares  []float64 // Row by row from dy = 0, with dx = 0 in the middle.
}

// A wall is an edge that is not level, in lattice steps.
type wall struct {
	bottom, top float64
	x, slope    float64 // Its x at the bottom, and the change in x per unit y.
	sign        float64 // 1 if the window is to its left, else −1.
}

func (w *wall) at(y float64) float64 { return w.x + w.slope*(y-w.bottom) }

// newOverlapTable tabulates the shifts of up to reach along each axis.
//
// On a level line the window is a set of intervals, and its overlap with its
// shift by dx is −Σ sign(a)·sign(b)·max(0, a−b−dx) over all pairs of ends a
// and b. Between two walls a−b is linear in y, so each pair of walls that share
// some height adds a term in closed form, and the table is exact.
func newOverlapTable(ctx context.Context, w *pointpattern.Window, reach float64) (*overlapTable, error) {
	bounds := w.Bounds()
	size := bounds.Size()
	t := &overlapTable{
		perUnit: r2.Vec{X: overlapSteps / min(reach, size.X), Y: overlapSteps / min(reach, size.Y)},
		shares:  make([]float64, (overlapSteps+1)*overlapPitch),
	}
	var walls []wall
	for e := range w.Edges() {
		a, b, sign := r2.Sub(e.A, bounds.Center()), r2.Sub(e.B, bounds.Center()), 1.0
		if a.Y > b.Y {
			a, b, sign = b, a, -1
		}
		if bottom, top := a.Y*t.perUnit.Y, b.Y*t.perUnit.Y; bottom < top {
			walls = append(walls, wall{bottom, top, a.X * t.perUnit.X, (b.X - a.X) * t.perUnit.X / (top - bottom), sign})
		}
	}
	slices.SortFunc(walls, func(a, b wall) int { return cmp.Compare(a.bottom, b.bottom) })
	area := w.Area() * t.perUnit.X * t.perUnit.Y
	err := parallel.For(ctx, overlapSteps+1, func(_, row int) error {
		shares := t.shares[row*overlapPitch:][:overlapPitch]
		overlapRow(shares, walls, float64(row))
		for i := range shares {
			shares[i] /= area
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// overlapRow fills areas with the overlaps at one vertical shift. The walls are
// in order of their bottoms.
func overlapRow(areas []float64, walls []wall, dy float64) {
	// A pair of walls adds level[i] − slope[i]·dx at every shift below i.
	var level, slope [overlapPitch + 1]float64
	add := func(a, b *wall) {
		bottom, top := max(a.bottom, b.bottom+dy), min(a.top, b.top+dy)
		lo := a.at(bottom) - b.at(bottom-dy) + overlapSteps
		hi := a.at(top) - b.at(top-dy) + overlapSteps
		if lo > hi {
			lo, hi = hi, lo
		}
		if !(top > bottom && hi > 0) {
			return
		}
		height := -a.sign * b.sign * (top - bottom)
		first := overlapPitch
		if lo < overlapPitch {
			first = int(max(0, math.Ceil(lo)))
		}
		level[first] += height * (lo + hi) / 2
		slope[first] += height
		for i := first; i < overlapPitch && float64(i) < hi; i++ {
			areas[i] += height * (hi - float64(i)) * (hi - float64(i)) / (2 * (hi - lo))
		}
	}
	// Each pair is met once, from the wall that starts lower.
	var nextFixed, nextShifted int
	for i := range walls {
		w := &walls[i]
		for nextShifted < len(walls) && walls[nextShifted].bottom+dy < w.bottom {
			nextShifted++
		}
		for j := nextShifted; j < len(walls) && walls[j].bottom+dy < w.top; j++ {
			add(w, &walls[j])
		}
		for nextFixed < len(walls) && walls[nextFixed].bottom <= w.bottom+dy {
			nextFixed++
		}
		for j := nextFixed; j < len(walls) && walls[j].bottom < w.top+dy; j++ {
			add(&walls[j], w)
		}
	}
	for i := overlapPitch - 1; i >= 0; i-- {
		areas[i] += level[i+1] - slope[i+1]*float64(i)
		level[i] += level[i+1]
		slope[i] += slope[i+1]
	}
}

// share interpolates the table at a shift within its range.
func (t *overlapTable) share(dx, dy float64) float64 {
	x, y := dx*math.Copysign(t.perUnit.X, dy)+overlapSteps, math.Abs(dy)*t.perUnit.Y
	i, j := min(int(x), overlapPitch-2), min(int(y), overlapSteps-1)
	x, y = x-float64(i), y-float64(j)
	v := t.shares[j*overlapPitch+i:][:overlapPitch+2]
	below := v[0] + x*(v[1]-v[0])
	above := v[overlapPitch] + x*(v[overlapPitch+1]-v[overlapPitch])
	return below + y*(above-below)
}
