package ppplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
)

// An Ellipse is a contour of a normal distribution in the plane.
type Ellipse struct {
	Center     r2.Vec
	Covariance [2][2]float64
	Level      float64 // The probability inside; 0 means 0.95.
}

// AddEllipses outlines ellipses. On a map they are cut off at the axes.
func (p *Plot) AddEllipses(s Style, ellipses ...Ellipse) {
	s, ok := p.resolve(s, nil, 1)
	if !ok {
		return
	}
	for i, e := range ellipses {
		e.Level = cmp.Or(e.Level, 0.95)
		if p.err = fault.CheckLevel("ppplot", e.Level); p.err != nil {
			return
		}
		v := e.Covariance
		sx, sy := math.Sqrt(v[0][0]), math.Sqrt(v[1][1])
		rho := v[0][1] / sx / sy
		if !(math.Abs(rho) <= 1+1e-9 && math.Abs(rho-v[1][0]/sx/sy) < 1e-6) || notFinite(e.Center) || notFinite(r2.Vec{X: sx, Y: sy}) {
			p.err = fault.Data("ppplot: ellipse %d has centre %v and covariance %v: want finite values, "+
				"and a matrix that is symmetric and positive definite", i, e.Center, v)
			return
		}
		radius, rest := math.Sqrt(-2*math.Log1p(-e.Level)), math.Sqrt(max(0, 1-rho*rho))
		path := polar(func(float64) float64 { return radius })
		for k, u := range path {
			path[k] = r2.Add(e.Center, r2.Vec{X: sx * u.X, Y: sy * (rho*u.X + rest*u.Y)})
		}
		if p.domain.Space == nil {
			p.include(path...)
		}
		p.addPaths(s, path)
	}
}

// polar returns the closed curve of a radius at each angle from −π to π.
func polar(radius func(angle float64) float64) []r2.Vec {
	var path []r2.Vec
	for _, angle := range span(361, -math.Pi, math.Pi) {
		path = append(path, r2.Scale(radius(angle), heading(angle)))
	}
	return path
}

func heading(angle float64) r2.Vec {
	sin, cos := math.Sincos(angle)
	return r2.Vec{X: cos, Y: sin}
}

// A Link joins two places, such as an offspring and its parent.
type Link struct {
	From, To r2.Vec
	Weight   float64 // Its probability, drawn as opacity.
}

// AddLinks draws links as straight lines. If every Weight is 0 they are all drawn
// in full.
func (p *Plot) AddLinks(s Style, links ...Link) {
	s, ok := p.resolve(s, rgb(0x555555), 0.6)
	if !ok {
		return
	}
	weighted := slices.ContainsFunc(links, func(l Link) bool { return l.Weight != 0 })
	p.addKey(s.Name, func(c draw.Canvas) { strokeAcross(c, s) })
	for i, l := range links {
		if notFinite(l.From) || notFinite(l.To) || !(l.Weight >= 0 && l.Weight <= 1+1e-9) {
			p.err = fault.Data("ppplot: link %d is %+v: want finite ends and a weight from 0 to 1", i, l)
			return
		}
		style := s
		if weighted {
			style.Color = fade(s.Color, min(1, l.Weight))
		}
		p.include(l.From, l.To)
		p.addPaths(style, []r2.Vec{l.From, l.To})
	}
}

// Rose draws directions, in radians anticlockwise from the x axis, as sectors
// whose areas are in proportion to their counts. A density per radian is drawn
// as a curve on the same scale; it is called with angles from −π to π. Either may
// be nil.
func Rose(angles []float64, density func(angle float64) float64) *Plot {
	if len(angles) == 0 && density == nil {
		return failed(fault.Data("ppplot: a rose has neither angles nor a density: pass at least one"))
	}
	// The radius is the square root of the density, with 1 for the uniform.
	radiusOf := func(density float64) float64 { return math.Sqrt(2 * math.Pi * density) }
	shares := make([]float64, max(12, min(24, binsFor(len(angles)))))
	width := 2 * math.Pi / float64(len(shares))
	for i, a := range angles {
		if notFinite(r2.Vec{X: a}) {
			return failed(fault.Data("ppplot: angle %d is %g: want a finite number of radians", i, a))
		}
		sector := int(math.Round(math.Remainder(a, 2*math.Pi) / width))
		shares[(sector+len(shares))%len(shares)] += 1 / float64(len(angles))
	}
	reach := max(1, radiusOf(slices.Max(shares)/width))
	var curve []r2.Vec
	if density != nil {
		curve = polar(func(a float64) float64 { return radiusOf(density(a)) })
		if i := slices.IndexFunc(curve, notFinite); i >= 0 {
			return failed(fault.Data("ppplot: the density is negative or not finite at %d°: want a density per radian", i-180))
		}
		for _, v := range curve {
			reach = max(reach, r2.Norm(v))
		}
	}

	p := compass(1.05 * reach)
	if len(angles) > 0 {
		fill := fade(Color(0), 0.4)
		p.addKey("Directions", func(c draw.Canvas) { fillSwatch(c, fill) })
		for k, share := range shares {
			sector := []r2.Vec{{}}
			for _, a := range span(9, (float64(k)-0.5)*width, (float64(k)+0.5)*width) {
				sector = append(sector, r2.Scale(radiusOf(share/width), heading(a)))
			}
			p.addAreas(fill, sector)
			p.addPaths(Style{Color: Color(0), Width: 0.5}, append(sector, r2.Vec{}))
		}
	}
	if density != nil {
		p.addPaths(Style{Name: "Density", Color: Color(1), Width: 1.4}, curve)
	}
	p.addPaths(Style{Name: "Uniform", Color: ink, Width: 0.6, Dashed: true}, polar(func(float64) float64 { return 1 }))
	return p
}

// compass returns a plot with a ring, spokes and degrees in place of axes.
func compass(radius float64) *Plot {
	p := New("", "")
	p.HideAxes()
	p.EqualAxes, p.Width = true, 10*vg.Centimeter
	p.include(r2.Vec{X: -1.25 * radius, Y: -1.2 * radius}, r2.Vec{X: 1.25 * radius, Y: 1.2 * radius})
	faint := Style{Color: rgb(0xCCCCCC), Width: 0.5}
	p.addPaths(faint, polar(func(float64) float64 { return radius }))
	for k := range 8 {
		end := r2.Scale(radius, heading(float64(k)*math.Pi/4))
		p.addPaths(faint, []r2.Vec{{}, end})
		p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
			out := heading(float64(k) * math.Pi / 4)
			at := place(end).Add(vg.Point{X: vg.Length(13 * out.X), Y: vg.Length(8*out.Y + 1)})
			c.FillText(textStyle(8.5, draw.XCenter, draw.YCenter), at, fmt.Sprintf("%d°", 45*k))
		}))
	}
	return p
}
