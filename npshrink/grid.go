package npshrink

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// IntensityGrid returns [Result.Intensity] at the centres of nx × ny cells over
// the window, using every core. Cells outside the window hold NaN.
func (r *Result) IntensityGrid(ctx context.Context, nx, ny int) (*pointpattern.Grid, error) {
	g, err := r.newGrid(ctx, nx, ny)
	if err != nil {
		return nil, err
	}
	mean := r.shape.mean
	err = mean.paint(ctx, g, false, func(cell int, sum []float64) error {
		g.Values[cell] = r.total.mean() * (mean.meanFlat + sum[0]/float64(len(mean.flat))) / mean.frame.measure
		return nil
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
	if err := checkLevel(level); err != nil {
		return nil, err
	}
	g, err := r.IntensityGrid(ctx, nx, ny)
	if err != nil {
		return nil, err
	}
	f, err := r.shape.draws(ctx)
	if err != nil {
		return nil, err
	}
	clone := func() *pointpattern.Grid {
		return &pointpattern.Grid{Bounds: g.Bounds, NX: nx, NY: ny, Values: slices.Clone(g.Values)}
	}
	b := &BandGrid{g, clone(), clone(), clone()}
	err = f.paint(ctx, g, true, func(cell int, values []float64) error {
		for i, flat := range f.flat {
			values[i] = (values[i] + flat) / f.frame.measure
		}
		e, err := r.summarize(values, 0, level)
		b.SD.Values[cell], b.Lower.Values[cell], b.Upper.Values[cell] = e.SD, e.Lower, e.Upper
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

// A grid is painted in patches of at most these many cells.
const patchWidth, patchHeight = 128, 16

// paint calls fn, in parallel, for each cell of g that is not NaN, with the sums
// of the kernels there: one for each mixture if apart is set, or else one in all.
func (f *field) paint(ctx context.Context, g *pointpattern.Grid, apart bool, fn func(cell int, sums []float64) error) error {
	xs, ys := make([]float64, g.NX), make([]float64, g.NY)
	for i := range xs {
		xs[i] = f.frame.site(pointpattern.Point{X: g.Center(i, 0).X}).x
	}
	for j := range ys {
		ys[j] = f.frame.site(pointpattern.Point{Y: g.Center(0, j).Y}).y
	}
	layers := 1
	if apart {
		layers = len(f.flat)
	}
	across := (g.NX + patchWidth - 1) / patchWidth
	patches := across * ((g.NY + patchHeight - 1) / patchHeight)
	canvases := make([][]float64, parallel.Workers(patches))
	return parallel.ForWorkers(ctx, len(canvases), patches, func(worker, patch int) error {
		left, bottom := patch%across*patchWidth, patch/across*patchHeight
		px, py := xs[left:min(left+patchWidth, g.NX)], ys[bottom:min(bottom+patchHeight, g.NY)]
		cells, sums := len(px)*len(py), make([]float64, layers)
		canvases[worker] = append(canvases[worker][:0], make([]float64, layers*cells)...)
		canvas := canvases[worker]
		var err error
		if f.custom == nil {
			err = f.paintPatch(ctx, canvas, px, py)
		}
		for k := 0; k < cells && err == nil; k++ {
			i, j := k%len(px), k/len(px)
			cell := (bottom+j)*g.NX + left + i
			switch {
			case math.IsNaN(g.Values[cell]):
				continue
			case f.custom == nil:
				for layer := range sums {
					sums[layer] = canvas[layer*cells+k]
				}
			case apart:
				f.each(sums, site{px[i], py[j]}) // A caller's kernel has no uniform part.
			default:
				sums[0] = f.sum(site{px[i], py[j]})
			}
			err = cmp.Or(f.failed(), fn(cell, sums), ctx.Err())
		}
		return err
	})
}

// paintPatch adds Gaussian kernels to a canvas of one layer, or one for each
// mixture. A Gaussian is a product of one for each axis, so it costs a
// multiplication for each cell, and an exponential only for each row and column.
func (f *field) paintPatch(ctx context.Context, canvas, xs, ys []float64) error {
	var across, up, zeros [patchWidth]float64
	stride := len(xs) * len(ys)
	if len(canvas) == stride {
		stride = 0
	}
	for _, t := range f.tiles {
		left, right := span(xs, t.lo.x, t.hi.x)
		bottom, top := span(ys, t.lo.y, t.hi.y)
		nx, ny := right-left, top-bottom
		for k := t.start; k < t.end && nx > 0 && ny > 0; k++ {
			vec.GaussKernel(across[:nx], f.x[k], 0, xs[left:right], zeros[:nx], f.rate[k])
			vec.GaussKernel(up[:ny], f.y[k], 0, ys[bottom:top], zeros[:ny], f.rate[k])
			layer := canvas[int(f.owner[k])*stride:]
			for j, v := range up[:ny] {
				vec.Axpy(layer[(bottom+j)*len(xs)+left:][:nx], f.weight[k]*v, across[:nx])
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// span returns the range of the sorted values that lie from lo to hi.
func span(sorted []float64, lo, hi float64) (start, end int) {
	start, _ = slices.BinarySearch(sorted, lo)
	end, _ = slices.BinarySearch(sorted, hi)
	return start, end
}
