package npshrink

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// IntensityGrid returns [Result.Intensity] at the centres of nx × ny cells over
// the window, using every core. Cells outside the window hold NaN.
func (r *Result) IntensityGrid(ctx context.Context, nx, ny int) (*pointpattern.Grid, error) {
	g, err := r.newGrid(ctx, nx, ny)
	if err != nil {
		return nil, err
	}
	err = eachCell(ctx, g, func(cell int, at pointpattern.Point) error {
		g.Values[cell] = r.Intensity(at)
		return r.shape.failed()
	})
	if err != nil {
		return nil, err
	}
	return g, nil
}

// A BandGrid maps the posterior mean and standard deviation of the intensity,
// and the ends of its pointwise credible intervals.
type BandGrid struct{ Value, SD, Lower, Upper *pointpattern.Grid }

// IntensityBandGrid returns [Result.IntensityBand] on the cells of
// [Result.IntensityGrid].
func (r *Result) IntensityBandGrid(ctx context.Context, nx, ny int, level float64) (*BandGrid, error) {
	g, err := r.newGrid(ctx, nx, ny)
	if err != nil {
		return nil, err
	}
	if err := checkLevel(level); err != nil {
		return nil, err
	}
	if _, err := r.shape.draws(ctx); err != nil {
		return nil, err
	}
	clone := func() *pointpattern.Grid {
		return &pointpattern.Grid{Bounds: g.Bounds, NX: nx, NY: ny, Values: slices.Clone(g.Values)}
	}
	b := &BandGrid{clone(), clone(), clone(), clone()}
	err = eachCell(ctx, g, func(cell int, at pointpattern.Point) error {
		e, err := r.IntensityBand(at, level)
		b.Value.Values[cell], b.SD.Values[cell], b.Lower.Values[cell], b.Upper.Values[cell] = e.Value, e.SD, e.Lower, e.Upper
		return err
	})
	if err != nil {
		return nil, err
	}
	return b, nil
}

func (r *Result) newGrid(ctx context.Context, nx, ny int) (*pointpattern.Grid, error) {
	switch {
	case r.empty():
		return nil, errNoFit
	case ctx == nil:
		return nil, errNilContext
	case r.shape.frame.dims != 2:
		return nil, fault.Settings("npshrink: a grid needs a window, and the fit is on %v: call Intensity or IntensityBand at each time", r.shape.frame.domain)
	}
	return pointpattern.NewGrid(r.shape.frame.domain.Space, nx, ny)
}

var errNilContext = fault.Settings("npshrink: the context is nil: pass context.Background()")

// eachCell calls fn, in parallel, for each cell of g that is not NaN.
func eachCell(ctx context.Context, g *pointpattern.Grid, fn func(cell int, at pointpattern.Point) error) error {
	return parallel.Blocks(ctx, len(g.Values), 32, func(_, lo, hi int) error {
		for cell := lo; cell < hi; cell++ {
			if math.IsNaN(g.Values[cell]) {
				continue
			}
			v := g.Center(cell%g.NX, cell/g.NX)
			if err := fn(cell, pointpattern.Point{X: v.X, Y: v.Y}); err != nil {
				return err
			}
		}
		return nil
	})
}
