package ppplot

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Style sets the look of one layer of a plot. The zero value is ready to use.
type Style struct {
	// Name labels the layer in the key under the plot. A layer with no name, or
	// with the name of an earlier one, adds nothing to the key.
	Name string

	// Color, if nil, is black or grey for events and links, white for what lies
	// on a colour map, and otherwise the plot's next [Color].
	Color color.Color

	// Width is that of a line or a dot; 0 suits the layer.
	Width vg.Length

	// Dashed draws lines in dashes, and dots as rings.
	Dashed bool
}

// Color returns colour i of a cycle of eight that readers with colour-blindness
// can tell apart, after Okabe and Ito. A negative i, such as an unknown label,
// gives grey.
func Color(i int) color.Color {
	if i < 0 {
		return grey
	}
	return [...]color.Color{
		rgb(0x0072B2), rgb(0xD55E00), rgb(0x009E73), rgb(0xCC79A7),
		rgb(0xE69F00), rgb(0x56B4E9), rgb(0x000000), rgb(0xC9BC1F),
	}[i%8]
}

var (
	ink  = rgb(0x1A1A1A)
	grey = rgb(0x808080)
)

func rgb(v uint32) color.Color {
	return color.NRGBA{R: uint8(v >> 16), G: uint8(v >> 8), B: uint8(v), A: 0xFF}
}

// fade multiplies the opacity of a colour.
func fade(c color.Color, opacity float64) color.Color {
	n := color.NRGBAModel.Convert(c).(color.NRGBA)
	n.A = uint8(opacity*float64(n.A) + 0.5)
	return n
}

// resolve fills in a style, given the layer's usual colour (nil for the next in
// the cycle) and width. It reports whether the plot can take the layer.
func (p *Plot) resolve(s Style, usual color.Color, width vg.Length) (Style, bool) {
	if p.Err() != nil {
		return s, false
	}
	if !(s.Width >= 0 && s.Width <= 100) {
		p.err = fault.Settings("ppplot: Style.Width = %g: want up to 100 points, or 0 for the default", s.Width)
		return s, false
	}
	s.Width = cmp.Or(s.Width, width)
	switch {
	case s.Color != nil:
	case p.bar != nil && !p.bar.Diverging:
		s.Color = color.White
	case usual != nil:
		s.Color = usual
	default:
		s.Color = Color(p.colors)
		p.colors++
	}
	return s, true
}

func (s Style) line() draw.LineStyle {
	l := draw.LineStyle{Color: s.Color, Width: s.Width}
	if s.Dashed {
		l.Dashes = []vg.Length{2 + 2*s.Width, 1.5 + s.Width}
	}
	return l
}

// A keyEntry names a layer and draws a sample of it.
type keyEntry struct {
	name   string
	sample func(c draw.Canvas)
}

const (
	keyRowHeight = 13
	keySwatch    = 16
	keyGap       = 4
	keySpacing   = 10
)

func (p *Plot) addKey(name string, sample func(draw.Canvas)) {
	p.key = withEntry(p.key, keyEntry{name, sample})
}

func withEntry(key []keyEntry, entry keyEntry) []keyEntry {
	if entry.name == "" || slices.ContainsFunc(key, func(e keyEntry) bool { return e.name == entry.name }) {
		return key
	}
	return append(key, entry)
}

func keyWidth(row []keyEntry, style text.Style) vg.Length {
	width := vg.Length(-keySpacing)
	for _, e := range row {
		width += keySwatch + keyGap + style.Width(e.name) + keySpacing
	}
	return width
}

// keyRows breaks a key into rows that fit a width.
func keyRows(key []keyEntry, style text.Style, width vg.Length) (rows [][]keyEntry) {
	for len(key) > 0 {
		n := 1
		for n < len(key) && keyWidth(key[:n+1], style) <= width {
			n++
		}
		rows, key = append(rows, key[:n]), key[n:]
	}
	return rows
}

// drawKey draws the rows below top, as near to centred on x as c allows.
func drawKey(c draw.Canvas, rows [][]keyEntry, style text.Style, x, top vg.Length) {
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	for i, row := range rows {
		width := keyWidth(row, style)
		at := vg.Point{X: max(c.Min.X, min(c.Max.X-width, x-width/2)), Y: top - 2 - (vg.Length(i)+0.5)*keyRowHeight}
		for _, e := range row {
			swatch := c
			swatch.Rectangle = vg.Rectangle{Min: at.Add(vg.Point{Y: -4}), Max: at.Add(vg.Point{X: keySwatch, Y: 4})}
			e.sample(swatch)
			c.FillText(style, at.Add(vg.Point{X: keySwatch + keyGap, Y: 1}), e.name)
			at.X += keySwatch + keyGap + style.Width(e.name) + keySpacing
		}
	}
}
