package ppplot

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The plotters here differ from gonum's in that they merge marks too close to
// tell apart, so a million events make a file of bounded size.

// resolution is the distance on the page below which marks are merged.
const resolution = 0.25

// A painter makes a plot.Plotter of a function, which gets the map from data
// to the page.
type painter func(c draw.Canvas, place func(r2.Vec) vg.Point)

func (f painter) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	// Room for rounding, so that a mark at the end of an axis is not clipped.
	const slack = 0.01
	f(draw.Crop(mended(c), -slack, slack, -slack, slack), func(v r2.Vec) vg.Point {
		return vg.Point{X: x(onScale(p.X, v.X)), Y: y(onScale(p.Y, v.Y))}
	})
}

// onScale moves a value that a log scale would panic at to far below the axis.
func onScale(a plot.Axis, v float64) float64 {
	if _, logarithmic := a.Scale.(plot.LogScale); logarithmic && v <= 0 {
		return math.SmallestNonzeroFloat64
	}
	return v
}

// include widens the axes to hold the points.
func (p *Plot) include(points ...r2.Vec) {
	for _, v := range points {
		p.X.Min, p.X.Max = min(p.X.Min, v.X), max(p.X.Max, v.X)
		p.Y.Min, p.Y.Max = min(p.Y.Min, v.Y), max(p.Y.Max, v.Y)
	}
}

// placed returns a path on the page, without the vertices that add nothing.
func placed(path []r2.Vec, place func(r2.Vec) vg.Point) []vg.Point {
	var page []vg.Point
	for i, v := range path {
		at := place(v)
		if i > 0 && i < len(path)-1 {
			if d := at.Sub(page[len(page)-1]); d.Dot(d) < resolution*resolution {
				continue
			}
		}
		page = append(page, at)
	}
	return page
}

// addPaths strokes paths. It leaves the axes as they are.
func (p *Plot) addPaths(s Style, paths ...[]r2.Vec) {
	p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		for _, path := range paths {
			stroke(c, s, c.ClipLinesXY(placed(path, place))...)
		}
	}))
	p.addKey(s.Name, func(c draw.Canvas) { strokeAcross(c, s) })
}

// stroke draws lines. White ones get a dark edge, to show on any colour.
func stroke(c draw.Canvas, s Style, lines ...[]vg.Point) {
	if s.Color == color.White {
		edge := s.line()
		edge.Color, edge.Width = ink, s.Width+0.9
		c.StrokeLines(edge, lines...)
	}
	c.StrokeLines(s.line(), lines...)
}

func strokeAcross(c draw.Canvas, s Style) {
	y := c.Center().Y
	stroke(c, s, []vg.Point{{X: c.Min.X, Y: y}, {X: c.Max.X, Y: y}})
}

// addAreas fills polygons, and widens the axes to hold them.
func (p *Plot) addAreas(fill color.Color, polygons ...[]r2.Vec) {
	for _, polygon := range polygons {
		p.include(polygon...)
	}
	p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		for _, polygon := range polygons {
			c.FillPolygon(fill, c.ClipPolygonXY(placed(polygon, place)))
		}
	}))
}

func fillSwatch(c draw.Canvas, fill color.Color) {
	c.SetColor(fill)
	c.Fill(c.Rectangle.Path())
}

// addDots draws points, and widens the axes to hold them.
func (p *Plot) addDots(s Style, points []r2.Vec) {
	p.include(points...)
	p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		cell := max(resolution, s.Width/2)
		if len(points) < 20_000 {
			cell = resolution
		}
		seen := make(map[[2]int32]bool)
		for _, v := range points {
			at := place(v)
			if key := [2]int32{int32(at.X / cell), int32(at.Y / cell)}; c.Contains(at) && !seen[key] {
				seen[key] = true
				dot(c, s, at)
			}
		}
	}))
	p.addKey(s.Name, func(c draw.Canvas) {
		sample := s
		sample.Width = max(3.5, s.Width)
		dot(c, sample, c.Center())
	})
}

// dotWidth is the size of dot that suits a number of points.
func dotWidth(n int) vg.Length { return vg.Length(max(0.8, min(3.6, 14/math.Pow(float64(n), 0.28)))) }

func dot(c draw.Canvas, s Style, at vg.Point) {
	path := circle(at, s.Width/2)
	if s.Dashed {
		c.SetLineStyle(draw.LineStyle{Color: s.Color, Width: max(0.4, s.Width/6)})
		c.Stroke(path)
		return
	}
	if s.Color == color.White {
		c.SetColor(ink)
		c.Fill(circle(at, 0.62*s.Width))
	}
	c.SetColor(s.Color)
	c.Fill(path)
}

// circle is made of curves, because vgpdf draws an arc as a path of its own.
func circle(centre vg.Point, radius vg.Length) vg.Path {
	const handle = 0.5523 // Of the cubic nearest to a quarter circle.
	path := make(vg.Path, 0, 6)
	from := vg.Point{X: radius}
	path.Move(centre.Add(from))
	for range 4 {
		to := vg.Point{X: -from.Y, Y: from.X}
		path.CubeTo(centre.Add(from).Add(to.Scale(handle)), centre.Add(to).Add(from.Scale(handle)), centre.Add(to))
		from = to
	}
	path.Close()
	return path
}
