package ppplot

import (
	"cmp"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Plot is a gonum plot with what that lacks: equal axes, a colour bar, and a
// key that does not cover the data. Those appear when it is drawn by its own
// methods, not by the embedded plot's. Make one with a function of this package.
type Plot struct {
	*plot.Plot

	// Width and Height are the size of the saved figure. Where one is 0 it
	// follows from the other; both 0 means 14 cm wide, or less for a tall map.
	Width, Height vg.Length

	// EqualAxes gives a unit the same length on both axes. Maps have it set.
	EqualAxes bool

	domain pointpattern.Domain // The axes that the plot shows, if any.
	shape  vg.Length           // The height of the data over their width; 0 means 0.6.
	bar    *colorBar
	key    []keyEntry
	colors int // Those handed out so far.
	err    error
}

// New returns empty axes with the given labels.
func New(xLabel, yLabel string) *Plot {
	p := &Plot{Plot: plot.New()}
	p.Title.TextStyle.Font, p.Title.Padding = sans(10.5), 5
	p.Legend.TextStyle.Font = sans(8.5)
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Label.Padding = sans(9.5), 3
		a.Tick.Label.Font, a.Tick.Length, a.Tick.Marker = sans(8.5), 3, numberTicks{}
		a.Padding = 4
	}
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	return p
}

// Time returns empty axes with the domain's interval along the bottom, marked
// with dates if the domain has a calendar.
func Time(d pointpattern.Domain, yLabel string) *Plot {
	if err := d.Validate(); err != nil {
		return failed(err)
	}
	if d.Time.IsZero() {
		return failed(fault.Data("ppplot: the domain has no interval: for a map use Window"))
	}
	p := New(withUnit("Time", d.TimeUnit), yLabel)
	p.domain.Time = d.Time
	p.X.Min, p.X.Max = d.Time.Start, d.Time.End
	p.setCalendar(d.Calendar, d.Time.Periodic)
	return p
}

// Window returns a map that holds only the outline of the domain's window.
func Window(d pointpattern.Domain) *Plot {
	p := newMap(d)
	p.addOutline()
	return p
}

func newMap(d pointpattern.Domain) *Plot {
	if d.Space == nil {
		return failed(fault.Data("ppplot: the domain has no window: for times use Time, Counts or Intensity"))
	}
	if err := d.Validate(); err != nil {
		return failed(err)
	}
	p := New(withUnit("x", d.SpaceUnit), withUnit("y", d.SpaceUnit))
	p.domain.Space, p.EqualAxes = d.Space, true
	b := d.Space.Bounds()
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = b.Min.X, b.Max.X, b.Min.Y, b.Max.Y
	return p
}

func failed(err error) *Plot {
	p := New("", "")
	p.err = err
	return p
}

// Err returns the first error that the plot has met.
func (p *Plot) Err() error {
	if p == nil || p.Plot == nil {
		return fault.Settings("ppplot: the plot is nil or empty: make one with a function such as New")
	}
	return p.err
}

// Titled sets the title and returns p.
func (p *Plot) Titled(title string) *Plot {
	if p.Err() == nil {
		p.Title.Text = title
	}
	return p
}

// Save writes the plot to a file, in the format of its extension: .png, .svg or .pdf.
func (p *Plot) Save(path string) error { return save(p, path) }

// WriterTo draws the plot in the given format: "png", "svg" or "pdf".
func (p *Plot) WriterTo(format string) (io.WriterTo, error) {
	if err := p.Err(); err != nil {
		return nil, err
	}
	width := p.Width
	if width == 0 {
		width = cmp.Or(p.widthFor(p.Height), min(14*vg.Centimeter, p.widthFor(14*vg.Centimeter)))
	}
	return render(format, width, cmp.Or(p.Height, p.heightFor(width)), p.Draw)
}

// frame estimates the room that is not for data, and gives the shape of the rest
// as its height over its width.
func (p *Plot) frame() (margins vg.Point, shape vg.Length) {
	margins, shape = vg.Point{X: 56, Y: 44}, cmp.Or(p.shape, 0.6)
	if p.bar != nil {
		margins.X += 60
	}
	if p.Title.Text != "" {
		margins.Y += 16
	}
	if len(p.key) > 0 {
		margins.Y += keyRowHeight
	}
	if ratio := (p.Y.Max - p.Y.Min) / (p.X.Max - p.X.Min); p.EqualAxes && ratio > 0 {
		shape = vg.Length(max(0.25, min(2.5, ratio)))
	}
	return margins, shape
}

func (p *Plot) heightFor(width vg.Length) vg.Length {
	margins, shape := p.frame()
	return margins.Y + shape*max(0, width-margins.X)
}

func (p *Plot) widthFor(height vg.Length) vg.Length {
	if height == 0 {
		return 0
	}
	margins, shape := p.frame()
	return margins.X + max(0, height-margins.Y)/shape
}

// Draw draws the plot on a canvas, for a layout of the caller's own.
func (p *Plot) Draw(c draw.Canvas) error {
	if err := p.Err(); err != nil {
		return err
	}
	c = mended(c)
	q := *p.Plot // Drawing adjusts the axes, and must leave p as it was.
	for _, a := range []*plot.Axis{&q.X, &q.Y} {
		if err := settleRange(a); err != nil {
			return err
		}
	}
	if q.BackgroundColor != nil {
		c.SetColor(q.BackgroundColor)
		c.Fill(c.Rectangle.Path())
	}
	const margin = 5
	c = draw.Crop(c, margin, -margin, margin, -margin)
	rows := keyRows(p.key, q.Legend.TextStyle, c.Size().X)
	area := draw.Crop(c, 0, 0, vg.Length(len(rows))*keyRowHeight, 0)
	if p.bar != nil {
		area.Max.X -= p.bar.width(q.Y)
	}
	area, data := p.fit(&q, area)
	if size := data.Size(); !(size.X > 0 && size.Y > 0) {
		return fault.Settings("ppplot: the labels leave no room for data in %.3g × %.3g cm: raise Width and Height",
			c.Size().X/vg.Centimeter, c.Size().Y/vg.Centimeter)
	}
	// gonum would centre the title on the axis labels too.
	title := q.Title.Text
	area.Max.Y -= titleHeight(&q)
	q.Title.Text = ""
	q.Draw(area)
	drawTitle(c, p.Title.TextStyle, title, data.Center().X, area.Max.Y+q.Title.Padding)
	if p.bar != nil {
		p.bar.draw(c, q.Y, area.Max.X, data.Center().Y, max(data.Size().Y, min(70, c.Size().Y/2)))
	}
	drawKey(c, rows, q.Legend.TextStyle, data.Center().X, area.Min.Y)
	return nil
}

// fit spaces the ticks to suit the area, and shrinks the area about its centre if
// the axes must be equal. It returns the area and its part for data.
func (p *Plot) fit(q *plot.Plot, area draw.Canvas) (whole, data draw.Canvas) {
	size := r2.Vec{X: float64(area.Size().X) - 45, Y: float64(area.Size().Y-titleHeight(q)) - 35}
	span := r2.Vec{X: q.X.Max - q.X.Min, Y: q.Y.Max - q.Y.Min}
	if p.EqualAxes {
		size = r2.Scale(min(size.X/span.X, size.Y/span.Y), span)
	}
	q.X.Tick.Marker = spaced(q.X.Tick.Marker, size.X/32)
	q.Y.Tick.Marker = spaced(q.Y.Tick.Marker, size.Y/19)
	data = q.DataCanvas(area)
	// The room for labels depends a little on the size, so this takes a few rounds.
	for round := 0; p.EqualAxes && round < 8; round++ {
		got := data.Size()
		scale := min(float64(got.X)/span.X, float64(got.Y)/span.Y)
		if !(scale > 0) {
			break
		}
		dx, dy := (got.X-vg.Length(scale*span.X))/2, (got.Y-vg.Length(scale*span.Y))/2
		area = draw.Crop(area, dx, -dx, dy, -dy)
		data = q.DataCanvas(area)
	}
	return area, data
}

// settleRange gives an axis a range on which it can be drawn.
func settleRange(a *plot.Axis) error {
	if math.IsInf(a.Min, 1) || math.IsInf(a.Max, -1) { // There are no data.
		a.Min, a.Max = 0, 1
	}
	_, logarithmic := a.Scale.(plot.LogScale)
	if !(a.Max-a.Min >= 0 && a.Max-a.Min < 1e300) || logarithmic && a.Min <= 0 {
		return fault.Settings("ppplot: the axis %q runs from %g to %g: want a finite range that rises, above 0 on a log scale",
			a.Label.Text, a.Min, a.Max)
	}
	a.Min, a.Max = widen(a.Min, a.Max)
	return nil
}

// widen opens a range that is a single value but for rounding.
func widen(lo, hi float64) (float64, float64) {
	if size := max(math.Abs(lo), math.Abs(hi)); size < 1e-300 {
		return 0, 1
	} else if hi-lo < 1e-13*size {
		return lo - size/10, hi + size/10
	}
	return lo, hi
}

func titleHeight(q *plot.Plot) vg.Length {
	if q.Title.Text == "" {
		return 0
	}
	return q.Title.TextStyle.Rectangle(q.Title.Text).Size().Y + q.Title.Padding
}

// drawTitle writes a title above y, as near to centred on x as c allows, and
// smaller if it would not fit.
func drawTitle(c draw.Canvas, style text.Style, title string, x, y vg.Length) {
	if width := style.Width(title); width > c.Size().X {
		style.Font.Size *= c.Size().X / width
	}
	half := style.Width(title) / 2
	style.YAlign = draw.YBottom
	c.FillText(style, vg.Point{X: max(c.Min.X+half, min(c.Max.X-half, x)), Y: y}, title)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler}
}

func withUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}
