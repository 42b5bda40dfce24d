package ppplot

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const (
	lineWidth   = 1.2
	bandOpacity = 0.25
	curvePoints = 401
)

// Intensity draws an intensity: as a curve if the domain has only times, and
// otherwise as a map. Over space and time the map is the sum over the interval,
// from 24 equally spaced times. f is called from several goroutines.
func Intensity(d pointpattern.Domain, f pointpattern.IntensityFunc) *Plot {
	if f == nil {
		return failed(nilFunction())
	}
	if d.Space == nil {
		p := Time(d, rateLabel(d))
		p.AddFunc(Style{}, func(t float64) float64 { return f(pointpattern.Point{T: t}) })
		p.Y.Min = min(p.Y.Min, 0)
		return p
	}
	o := MapOptions{Label: "Events per unit area"}
	if d.SpaceUnit != "" {
		o.Label = "Events per " + d.SpaceUnit + "²"
	}
	if d.Time.IsZero() {
		return Map(d, f, o)
	}
	const moments = 24
	o.Cells, o.Time = 128, d.Time.Start
	step := d.Time.Length() / moments
	return Map(d, func(at pointpattern.Point) (sum float64) {
		for k := range moments {
			at.T = d.Time.Start + (float64(k)+0.5)*step
			sum += step * f(at)
		}
		return sum
	}, o)
}

// IntensityBand draws an intensity in time with its pointwise band, given a
// result's IntensityBand method and a level such as 0.95. band is called from
// several goroutines.
func IntensityBand(d pointpattern.Domain, band func(at pointpattern.Point, level float64) (posterior.Estimate, error), level float64) *Plot {
	if band == nil {
		return failed(nilFunction())
	}
	if d.Space != nil {
		return failed(fault.Data("ppplot: a band cannot be drawn over a window: use Map on the estimate's SD or its limits"))
	}
	if err := fault.CheckLevel("ppplot", level); err != nil {
		return failed(err)
	}
	p := Time(d, rateLabel(d))
	if p.err != nil {
		return p
	}
	times := span(curvePoints/2+1, d.Time.Start, d.Time.End)
	estimates := make([]posterior.Estimate, len(times))
	p.err = parallel.For(context.Background(), len(times), func(_, i int) (err error) {
		estimates[i], err = band(pointpattern.Point{T: times[i]}, level)
		return err
	})
	p.AddBand(Style{Name: fmt.Sprintf("Intensity, with %.4g%% band", 100*level)}, times, estimates)
	p.Y.Min = min(p.Y.Min, 0)
	return p
}

func rateLabel(d pointpattern.Domain) string {
	switch {
	case d.TimeUnit != "":
		return "Events per " + d.TimeUnit
	case !d.Calendar.IsZero():
		return "Events per " + d.Calendar.Unit.String()
	}
	return "Events per unit time"
}

func nilFunction() error {
	return fault.Settings("ppplot: the function is nil: pass one such as a result's Intensity")
}

// span returns n equally spaced values, none beyond the ends.
func span(n int, from, to float64) []float64 {
	v := floats.Span(make([]float64, n), from, to)
	v[n-1] = to
	return v
}

// AddLine joins the points (x[i], y[i]). A NaN leaves a gap.
func (p *Plot) AddLine(s Style, x, y []float64) {
	s, ok := p.resolve(s, nil, lineWidth)
	if !ok {
		return
	}
	var paths [][]r2.Vec
	for _, run := range p.runs(x, y) {
		path := zip(x[run[0]:run[1]], y[run[0]:run[1]])
		p.include(path...)
		if len(path) == 1 {
			p.addDots(Style{Color: s.Color, Width: 3 * s.Width}, path)
		}
		paths = append(paths, path)
	}
	p.addPaths(s, paths...)
}

// AddFunc draws f across the present range of the x axis.
func (p *Plot) AddFunc(s Style, f func(x float64) float64) {
	switch {
	case p.Err() != nil:
	case f == nil:
		p.err = nilFunction()
	case !(p.X.Min < p.X.Max):
		p.err = fault.Settings("ppplot: AddFunc has no range to draw on: add data first, or set X.Min and X.Max")
	default:
		x := span(curvePoints, p.X.Min, p.X.Max)
		y := make([]float64, len(x))
		for i := range x {
			y[i] = f(x[i])
		}
		p.AddLine(s, x, y)
	}
}

// AddBand draws a line through the values of the estimates, and shades their
// intervals. A NaN leaves a gap.
func (p *Plot) AddBand(s Style, x []float64, estimates []posterior.Estimate) {
	s, ok := p.resolve(s, nil, lineWidth)
	if !ok {
		return
	}
	var value, lower, upper []float64
	for _, e := range estimates {
		value, lower, upper = append(value, e.Value), append(lower, e.Lower), append(upper, e.Upper)
	}
	fill := fade(s.Color, bandOpacity)
	p.addKey(s.Name, func(c draw.Canvas) {
		fillSwatch(c, fill)
		strokeAcross(c, s)
	})
	p.addRibbon(fill, x, lower, upper)
	p.AddLine(s, x, value)
}

// addRibbon shades between two curves.
func (p *Plot) addRibbon(fill color.Color, x, lower, upper []float64) {
	var polygons [][]r2.Vec
	for _, run := range p.runs(x, lower, upper) {
		lo, hi := run[0], run[1]
		back := zip(x[lo:hi], upper[lo:hi])
		slices.Reverse(back)
		polygon := append(zip(x[lo:hi], lower[lo:hi]), back...)
		if hi-lo == 1 {
			p.addPaths(Style{Color: fill, Width: 6}, polygon)
		}
		polygons = append(polygons, polygon)
	}
	p.addAreas(fill, polygons...)
}

// runs returns the ranges of positions at which no column is NaN. It keeps an
// error if the columns differ in length, hold an infinity, or are wholly NaN.
func (p *Plot) runs(columns ...[]float64) (runs [][2]int) {
	n := len(columns[0])
	for _, c := range columns {
		if len(c) != n {
			p.err = cmp.Or(p.err, fault.Data("ppplot: there are %d x values for %d others: want one each", n, len(c)))
			return nil
		}
		if i := slices.IndexFunc(c, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
			p.err = cmp.Or(p.err, fault.Data("ppplot: value %d, at x = %g, is %g: want a finite one, or NaN for a gap", i, columns[0][i], c[i]))
			return nil
		}
	}
	start := 0
	for i := 0; i <= n; i++ {
		if i == n || slices.ContainsFunc(columns, func(c []float64) bool { return math.IsNaN(c[i]) }) {
			if i > start {
				runs = append(runs, [2]int{start, i})
			}
			start = i + 1
		}
	}
	if n > 0 && len(runs) == 0 {
		p.err = cmp.Or(p.err, fault.Data("ppplot: all %d points of a layer hold NaN: there is nothing to draw", n))
	}
	return runs
}

func zip(x, y []float64) []r2.Vec {
	v := make([]r2.Vec, len(x))
	for i := range v {
		v[i] = r2.Vec{X: x[i], Y: y[i]}
	}
	return v
}

// points pairs x with y, and keeps an error unless all are finite.
func (p *Plot) points(x, y []float64) []r2.Vec {
	if len(x) != len(y) {
		p.err = fault.Data("ppplot: there are %d x values and %d y values: want one of each for every point", len(x), len(y))
		return nil
	}
	v := zip(x, y)
	if i := slices.IndexFunc(v, notFinite); i >= 0 {
		p.err = fault.Data("ppplot: point %d is (%g, %g): want finite coordinates", i, x[i], y[i])
		return nil
	}
	return v
}

func notFinite(v r2.Vec) bool {
	return !(math.Abs(v.X) <= math.MaxFloat64 && math.Abs(v.Y) <= math.MaxFloat64)
}

// AddScatter draws a dot at each (x[i], y[i]).
func (p *Plot) AddScatter(s Style, x, y []float64) {
	if s, ok := p.resolve(s, nil, 1.2*dotWidth(len(x))); ok {
		p.addDots(s, p.points(x, y))
	}
}

// AddLabels writes a text beside each (x[i], y[i]), such as the name of the
// replicate that a score belongs to.
func (p *Plot) AddLabels(x, y []float64, texts []string) {
	if p.Err() != nil {
		return
	}
	if len(texts) != len(x) {
		p.err = fault.Data("ppplot: there are %d labels for %d points: want one each", len(texts), len(x))
		return
	}
	points, texts := p.points(x, y), slices.Clone(texts)
	p.include(points...)
	p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		style := textStyle(7.5, draw.XLeft, draw.YCenter)
		var taken []vg.Rectangle
		for _, v := range points {
			dot := vg.Point{X: 2, Y: 2}
			taken = append(taken, vg.Rectangle{Min: place(v).Sub(dot), Max: place(v).Add(dot)})
		}
		for i, v := range points {
			if at := place(v); c.Contains(at) {
				box := labelBox(c, at, vg.Point{X: style.Width(texts[i]), Y: 7}, taken)
				taken = append(taken, box)
				c.FillText(style, vg.Point{X: box.Min.X, Y: box.Min.Y + 4.5}, texts[i])
			}
		}
	}))
}

// labelBox finds room of a size beside a point: within c and, if it can, clear of
// the boxes taken.
func labelBox(c draw.Canvas, at, size vg.Point, taken []vg.Rectangle) vg.Rectangle {
	const gap = 3.5
	best := vg.Rectangle{Min: at, Max: at.Add(size)}
	for _, offset := range []vg.Point{
		{X: gap, Y: -size.Y / 2}, {X: -gap - size.X, Y: -size.Y / 2},
		{X: -size.X / 2, Y: gap}, {X: -size.X / 2, Y: -gap - size.Y},
	} {
		box := vg.Rectangle{Min: at.Add(offset), Max: at.Add(offset).Add(size)}
		if !c.ContainsX(box.Min.X) || !c.ContainsX(box.Max.X) {
			continue
		}
		best = box
		if !slices.ContainsFunc(taken, func(b vg.Rectangle) bool {
			return b.Min.X < box.Max.X && box.Min.X < b.Max.X && b.Min.Y < box.Max.Y && box.Min.Y < b.Max.Y
		}) {
			break
		}
	}
	return best
}
