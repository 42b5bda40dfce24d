package ppplot

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
)

// Panels lays out several plots as one figure, row by row.
type Panels struct {
	Title   string
	Columns int     // 0 means a layout that is nearly square.
	Plots   []*Plot // A nil plot leaves its place empty.

	// Width and Height are the size of the saved figure. A Width of 0 means 9 cm
	// a column, and a Height of 0 suits the plots.
	Width, Height vg.Length

	key []keyEntry // Shared by all the plots.
}

// NewPanels lays out plots in the given number of columns.
func NewPanels(columns int, plots ...*Plot) *Panels { return &Panels{Columns: columns, Plots: plots} }

const panelTitleHeight = 22

// shareKey replaces the plots' keys with one under them all.
func (f *Panels) shareKey() {
	for _, p := range f.Plots {
		for _, entry := range p.key {
			f.key = withEntry(f.key, entry)
		}
		p.key = nil
	}
}

// Save writes the figure to a file, in the format of its extension: .png, .svg or .pdf.
func (f *Panels) Save(path string) error { return save(f, path) }

// WriterTo draws the figure in the given format: "png", "svg" or "pdf".
func (f *Panels) WriterTo(format string) (io.WriterTo, error) {
	columns, err := f.columns()
	if err != nil {
		return nil, err
	}
	width := cmp.Or(f.Width, max(14, 9*vg.Length(columns))*vg.Centimeter)
	_, height := f.rowHeights(columns, width)
	if f.Title != "" {
		height += panelTitleHeight
	}
	if len(f.key) > 0 {
		height += 5 + keyRowHeight
	}
	return render(format, width, cmp.Or(f.Height, height), f.Draw)
}

// columns checks the figure and resolves its number of columns.
func (f *Panels) columns() (int, error) {
	if f == nil || !slices.ContainsFunc(f.Plots, func(p *Plot) bool { return p != nil }) {
		return 0, fault.Settings("ppplot: the panels hold no plots: add at least one")
	}
	if f.Columns < 0 {
		return 0, fault.Settings("ppplot: Columns = %d: want a positive number, or 0 for the default", f.Columns)
	}
	for i, p := range f.Plots {
		if p != nil && p.Err() != nil {
			return 0, fmt.Errorf("%w (in panel %d)", p.Err(), i)
		}
	}
	return min(len(f.Plots), cmp.Or(f.Columns, int(math.Ceil(math.Sqrt(float64(len(f.Plots))))))), nil
}

// rowHeights returns the height that suits each row, and their sum.
func (f *Panels) rowHeights(columns int, width vg.Length) (heights []vg.Length, total vg.Length) {
	for row := range slices.Chunk(f.Plots, columns) {
		height := vg.Centimeter
		for _, p := range row {
			if p != nil {
				height = max(height, p.heightFor(width/vg.Length(columns)))
			}
		}
		heights, total = append(heights, height), total+height
	}
	return heights, total
}

// Draw draws the figure on a canvas.
func (f *Panels) Draw(c draw.Canvas) error {
	columns, err := f.columns()
	if err != nil {
		return err
	}
	c = mended(c)
	c.SetColor(color.White)
	c.Fill(c.Rectangle.Path())
	if f.Title != "" {
		c.Max.Y -= panelTitleHeight
		drawTitle(c, textStyle(12, draw.XCenter, draw.YBottom), f.Title, c.Center().X, c.Max.Y+3)
	}
	if len(f.key) > 0 {
		style := textStyle(8.5, draw.XLeft, draw.YCenter)
		rows := keyRows(f.key, style, c.Size().X)
		c.Min.Y += 5 + vg.Length(len(rows))*keyRowHeight
		drawKey(c, rows, style, c.Center().X, c.Min.Y)
	}
	heights, total := f.rowHeights(columns, c.Size().X)
	width, cell := c.Size().X/vg.Length(columns), c
	cell.Min.Y = c.Max.Y
	for i, p := range f.Plots {
		if i%columns == 0 {
			cell.Max.Y = cell.Min.Y
			cell.Min.Y -= heights[i/columns] * c.Size().Y / total
		}
		cell.Min.X = c.Min.X + vg.Length(i%columns)*width
		cell.Max.X = cell.Min.X + width
		if p == nil {
			continue
		}
		if err := p.Draw(cell); err != nil {
			return fmt.Errorf("%w (in panel %d)", err, i)
		}
	}
	return nil
}
