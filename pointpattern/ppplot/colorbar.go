package ppplot

import (
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
)

const shades = 255

var (
	// sequential runs from violet through teal to yellow.
	sequential = sync.OnceValue(func() []color.NRGBA {
		return ramp(shades, 0x2E0F4F, 0x3D3F85, 0x2F6A8F, 0x22928C, 0x45B874, 0xA5D54A, 0xF8EC55)
	})

	// diverging runs from blue through white to a red that is as dark.
	diverging = sync.OnceValue(func() []color.NRGBA {
		blue, red := ramp(shades/2+1, 0x1F5AA0, 0x7FB2D8, 0xF6F6F6), ramp(shades/2+1, 0xAC2328, 0xE99878, 0xF6F6F6)
		slices.Reverse(red)
		return append(blue, red[1:]...)
	})
)

// ramp returns n colours through the given ones, which must grow lighter. Their
// CIELAB lightness rises linearly, so equal steps look equal, in greyscale too.
func ramp(n int, through ...uint32) []color.NRGBA {
	var controls []color.Color
	for _, v := range through {
		controls = append(controls, rgb(v))
	}
	m, err := moreland.NewLuminance(controls)
	if err != nil {
		panic(err)
	}
	m.SetMax(float64(n))
	table := make([]color.NRGBA, n)
	for i := range table {
		c, err := m.At(float64(i) + 0.5)
		if err != nil {
			panic(err)
		}
		table[i] = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
	return table
}

// A colorBar maps values to colours, and draws the scale.
type colorBar struct {
	MapOptions   // With Min and Max resolved.
	colors       []color.NRGBA
	below, above bool // Whether any value passes each end.
}

func newColorBar(values []float64, o MapOptions) (*colorBar, error) {
	lo, hi := math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if math.IsInf(v, 0) || o.Log && v < 0 {
			return nil, fault.Data("ppplot: cell %d holds %g: want a finite value, and with Log not a negative one", i, v)
		}
		if !math.IsNaN(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	switch {
	case lo > hi:
		return nil, fault.Data("ppplot: every cell holds NaN: there is nothing to draw")
	case o.Log && o.Diverging:
		return nil, fault.Settings("ppplot: Log and Diverging are both set: for ratios, draw their logarithm with Diverging")
	case o.Min != 0 || o.Max != 0:
	case o.Log:
		o.Min, o.Max = widen(max(lo, hi*1e-4), hi)
	case o.Diverging:
		_, o.Max = widen(0, max(-lo, hi))
		o.Min = -o.Max
	default:
		o.Min, o.Max = widen(lo, hi)
	}
	if !(o.Min < o.Max && o.Max-o.Min < 1e300) || o.Log && o.Min <= 0 {
		return nil, fault.Settings("ppplot: the colours run from Min = %g to Max = %g: want a finite range that rises, above 0 with Log", o.Min, o.Max)
	}
	b := &colorBar{MapOptions: o, colors: sequential(), below: lo < o.Min, above: hi > o.Max}
	if o.Diverging {
		b.colors = diverging()
	}
	return b, nil
}

// position is the place of a value along the bar, from 0 to 1.
func (b *colorBar) position(v float64) float64 {
	v = max(b.Min, min(b.Max, v))
	if b.Log {
		return math.Log(v/b.Min) / math.Log(b.Max/b.Min)
	}
	return (v - b.Min) / (b.Max - b.Min)
}

func (b *colorBar) colorOf(v float64) color.NRGBA {
	u := b.position(v)
	if b.Diverging { // White stays at 0 on a range that is not even.
		u = 0.5 + max(b.Min, min(b.Max, v))/max(-b.Min, b.Max)/2
	}
	return b.colors[max(0, min(shades-1, int(u*shades)))]
}

func (b *colorBar) valueAt(u float64) float64 {
	if b.Log {
		return b.Min * math.Pow(b.Max/b.Min, u)
	}
	return b.Min + u*(b.Max-b.Min)
}

func (b *colorBar) ticks() []plot.Tick {
	if b.Log {
		return logTicks(b.Min, b.Max)
	}
	return numberTicks{most: 7}.Ticks(b.Min, b.Max)
}

const (
	barGap   = 8 // From the plot.
	barWidth = 9
	barTick  = 2.5
)

// width is the room that the bar takes, in the fonts of an axis.
func (b *colorBar) width(a plot.Axis) vg.Length {
	var labels vg.Length
	for _, t := range b.ticks() {
		labels = max(labels, a.Tick.Label.Width(t.Label))
	}
	width := barGap + barWidth + 2*barTick + labels
	if b.Label != "" {
		width += 4 + a.Label.TextStyle.Height(b.Label)
	}
	return width
}

// draw draws the bar to the right of x, centred on y.
func (b *colorBar) draw(c draw.Canvas, a plot.Axis, x, y, height vg.Length) {
	left, right, bottom, top := x+barGap, x+barGap+barWidth, y-height/2, y+height/2
	const point = 7
	if b.below {
		bottom += point
		c.FillPolygon(b.colorOf(b.Min), []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: (left + right) / 2, Y: bottom - point}})
	}
	if b.above {
		top -= point
		c.FillPolygon(b.colorOf(b.Max), []vg.Point{{X: left, Y: top}, {X: right, Y: top}, {X: (left + right) / 2, Y: top + point}})
	}
	strip := image.NewNRGBA(image.Rect(0, 0, 32, 2*shades))
	for row := range 2 * shades {
		for column := range 32 {
			strip.SetNRGBA(column, row, b.colorOf(b.valueAt(1-(float64(row)+0.5)/(2*shades))))
		}
	}
	box := vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: right, Y: top}}
	c.DrawImage(box, strip)
	c.SetLineStyle(a.Tick.LineStyle)
	c.Stroke(box.Path())

	style := a.Tick.Label
	style.XAlign = draw.XLeft
	for _, t := range b.ticks() {
		at := bottom + vg.Length(b.position(t.Value))*(top-bottom)
		c.StrokeLine2(a.Tick.LineStyle, right, at, right+barTick, at)
		c.FillText(style, vg.Point{X: right + 2*barTick, Y: at + 1}, t.Label)
	}
	style = a.Label.TextStyle
	style.Rotation += math.Pi / 2
	c.FillText(style, vg.Point{X: x + b.width(a), Y: y}, b.Label)
}
