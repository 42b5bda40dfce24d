package ppplot

import (
	"cmp"
	"context"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// MapOptions controls a colour map. The zero value is ready to use.
type MapOptions struct {
	Label string // Names the quantity beside the colour bar.

	// Min and Max are the ends of the colour bar; both 0 means the range of the
	// values. Give maps the same ends to compare them. The bar has a point at
	// an end that values pass.
	Min, Max float64

	// Log spaces the colours by ratio. Its default range is at most four decades.
	Log bool

	// Diverging draws signed values from blue through white to red, with a
	// default range that is even about 0.
	Diverging bool

	// Cells is the number of cells along the longer side; 0 means 200. Time is
	// the moment to draw, if the domain has an interval. Only [Map] takes them.
	Cells int
	Time  float64
}

// Map draws a function over the domain's window in colour. f is called only
// within the domain, from several goroutines, and must be finite.
func Map(d pointpattern.Domain, f pointpattern.IntensityFunc, o MapOptions) *Plot {
	if p := newMap(d); p.err != nil {
		return p
	}
	switch {
	case f == nil:
		return failed(nilFunction())
	case o.Cells < 0 || o.Cells > 2048:
		return failed(fault.Settings("ppplot: Cells = %d: want up to 2048, or 0 for the default", o.Cells))
	case !d.Time.Contains(o.Time):
		return failed(fault.Settings("ppplot: Time = %g: want one in the domain's interval, or 0 if it has none", o.Time))
	}
	bounds := d.Space.Bounds()
	size := bounds.Size()
	perUnit := float64(cmp.Or(o.Cells, 200)) / max(size.X, size.Y)
	g := &pointpattern.Grid{Bounds: bounds, NX: max(1, int(size.X*perUnit+0.5)), NY: max(1, int(size.Y*perUnit+0.5))}
	// This rule has a node inside the window for every cell that meets it.
	nodes, err := d.Space.Quadrature(g.NX, g.NY, 1)
	if err != nil {
		return failed(err)
	}
	values := make([]float64, len(nodes))
	err = parallel.For(context.Background(), len(nodes), func(_, i int) error {
		at := pointpattern.Point{X: nodes[i].At.X, Y: nodes[i].At.Y, T: o.Time}
		if values[i] = f(at); notFinite(r2.Vec{X: values[i]}) {
			return fault.Data("ppplot: the function is %g at (%g, %g): want a finite value", values[i], at.X, at.Y)
		}
		return nil
	})
	if err != nil {
		return failed(err)
	}
	g.Values = slices.Repeat([]float64{math.NaN()}, g.NX*g.NY)
	for i, n := range nodes {
		column := int((n.At.X - bounds.Min.X) / size.X * float64(g.NX))
		row := int((n.At.Y - bounds.Min.Y) / size.Y * float64(g.NY))
		g.Values[min(row, g.NY-1)*g.NX+min(column, g.NX-1)] = values[i]
	}
	o.Cells, o.Time = 0, 0
	return Raster(d, g, o)
}

// Raster draws a grid over the domain's window in colour. Cells that hold NaN
// are left blank, but for those that the edge of the window cuts.
func Raster(d pointpattern.Domain, g *pointpattern.Grid, o MapOptions) *Plot {
	p := newMap(d)
	switch {
	case p.err != nil:
	case g == nil || g.NX < 1 || g.NY < 1 || len(g.Values)%g.NX != 0 || len(g.Values)/g.NX != g.NY ||
		g.Bounds.Empty() || notFinite(g.Bounds.Size()):
		p.err = fault.Data("ppplot: the grid is nil or malformed: want NX × NY values over a box, as pointpattern.NewGrid gives")
	case o.Cells != 0 || o.Time != 0:
		p.err = fault.Settings("ppplot: Cells = %d, Time = %g: a grid has its own cells and time, so leave them 0", o.Cells, o.Time)
	default:
		p.bar, p.err = newColorBar(g.Values, o)
	}
	if p.err == nil {
		p.Add(&raster{grid: spreadToEdge(g, d.Space), rings: ringsOf(d.Space), bar: p.bar})
		p.addOutline()
	}
	return p
}

// spreadToEdge returns a copy of g in which a blank cell whose centre is outside
// the window has a neighbour's value, so that the colour reaches the outline.
func spreadToEdge(g *pointpattern.Grid, w *pointpattern.Window) *pointpattern.Grid {
	spread := *g
	spread.Values = slices.Clone(g.Values)
	for cell, v := range g.Values {
		i, j := cell%g.NX, cell/g.NX
		if !math.IsNaN(v) || w.Contains(g.Center(i, j)) {
			continue
		}
		for _, step := range [...][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
			if a, b := i+step[0], j+step[1]; a >= 0 && a < g.NX && b >= 0 && b < g.NY && !math.IsNaN(g.At(a, b)) {
				spread.Values[cell] = g.At(a, b)
				break
			}
		}
	}
	return &spread
}

// ringsOf returns the closed rings of a window: outer ones anticlockwise and
// holes clockwise.
func ringsOf(w *pointpattern.Window) (rings [][]r2.Vec) {
	for _, part := range w.Parts() {
		for _, ring := range append(part.Holes, part.Outer) {
			rings = append(rings, append(ring, ring[0]))
		}
	}
	return rings
}

func (p *Plot) addOutline() {
	if p.err == nil {
		p.addPaths(Style{Color: ink, Width: 0.6}, ringsOf(p.domain.Space)...)
	}
}

// A raster is the plotter of a grid, masked by a window.
type raster struct {
	grid  *pointpattern.Grid
	rings [][]r2.Vec
	bar   *colorBar
}

// Plot draws the visible part of the grid as one image, since separate cells
// would show seams. The mask is a path, so the edge is sharp at any zoom.
func (r *raster) Plot(c draw.Canvas, p *plot.Plot) {
	background := cmp.Or[color.Color](p.BackgroundColor, color.White)
	painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		whole := vg.Rectangle{Min: place(r.grid.Bounds.Min), Max: place(r.grid.Bounds.Max)}
		seen := vg.Rectangle{
			Min: vg.Point{X: max(c.Min.X, min(whole.Min.X, whole.Max.X)), Y: max(c.Min.Y, min(whole.Min.Y, whole.Max.Y))},
			Max: vg.Point{X: min(c.Max.X, max(whole.Min.X, whole.Max.X)), Y: min(c.Max.Y, max(whole.Min.Y, whole.Max.Y))},
		}
		if size := seen.Size(); !(size.X > 0 && size.Y > 0) {
			return
		}
		c.DrawImage(seen, r.image(whole, seen, background))

		// The frame runs anticlockwise, so the rings are reversed to cut it.
		mask := draw.Crop(c, -0.5, 0.5, -0.5, 0.5).Rectangle.Path()
		for _, ring := range r.rings {
			points := c.ClipPolygonXY(placed(ring, place))
			if whole.Size().X*whole.Size().Y > 0 { // An inverted axis reverses them itself.
				slices.Reverse(points)
			}
			if len(points) > 2 {
				mask.Move(points[0])
				for _, at := range points[1:] {
					mask.Line(at)
				}
				mask.Close()
			}
		}
		c.SetColor(background)
		c.Fill(mask)
	}).Plot(c, p)
}

// image samples the part seen of the grid, which has the given place on the page.
func (r *raster) image(whole, seen vg.Rectangle, background color.Color) image.Image {
	g := r.grid
	// cells returns the cell under each pixel along one side.
	cells := func(from, to, start, end vg.Length, n int) []int {
		index := make([]int, min(3000, 1+int(math.Abs((to-from).Dots(dpi)))))
		for k := range index {
			at := from + (to-from)*(vg.Length(k)+0.5)/vg.Length(len(index))
			index[k] = max(0, min(n-1, int(float64((at-start)/(end-start))*float64(n))))
		}
		return index
	}
	columns := cells(seen.Min.X, seen.Max.X, whole.Min.X, whole.Max.X, g.NX)
	rows := cells(seen.Max.Y, seen.Min.Y, whole.Min.Y, whole.Max.Y, g.NY)
	blank := color.NRGBAModel.Convert(background).(color.NRGBA)
	img := image.NewNRGBA(image.Rect(0, 0, len(columns), len(rows)))
	for y, j := range rows {
		for x, i := range columns {
			pixel := blank
			if v := g.At(i, j); !math.IsNaN(v) {
				pixel = r.bar.colorOf(v)
			}
			img.SetNRGBA(x, y, pixel)
		}
	}
	return img
}
