package ppplot

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Figure is a [*Plot] or a [*Panels].
type Figure interface {
	// Save writes the figure to a file, in the format of its extension.
	Save(path string) error

	// WriterTo draws the figure as "png", "svg" or "pdf". A PNG has 200 dots an inch.
	WriterTo(format string) (io.WriterTo, error)
}

const (
	dpi     = 200
	maxSide = 150 * vg.Centimeter
)

// save touches the file only once the figure is drawn.
func save(f Figure, path string) error {
	drawn, err := f.WriterTo(strings.TrimPrefix(filepath.Ext(path), "."))
	if err != nil {
		return fmt.Errorf("%w (saving %s)", err, path)
	}
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("ppplot: %w", err)
	}
	_, err = drawn.WriteTo(file)
	if err = cmp.Or(err, file.Close()); err != nil {
		return fmt.Errorf("ppplot: %w", err)
	}
	return nil
}

func render(format string, width, height vg.Length, paint func(draw.Canvas) error) (io.WriterTo, error) {
	if !(width >= vg.Centimeter && width <= maxSide && height >= vg.Centimeter && height <= maxSide) {
		return nil, fault.Settings("ppplot: the figure is %.3g × %.3g cm: want a Width and a Height from 1 to 150 times vg.Centimeter",
			width/vg.Centimeter, height/vg.Centimeter)
	}
	var c vg.CanvasWriterTo
	switch strings.ToLower(format) {
	case "png":
		c = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case "svg":
		c = svgCanvas{vgsvg.New(width, height)}
	case "pdf":
		c = vgpdf.New(width, height)
	default:
		return nil, fault.Settings("ppplot: format %q: want png, svg or pdf", format)
	}
	if err := paint(draw.New(c)); err != nil {
		return nil, err
	}
	var b bytes.Buffer
	if _, err := c.WriteTo(&b); err != nil {
		return nil, fmt.Errorf("ppplot: %w", err)
	}
	return encoded(b.Bytes()), nil
}

// An encoded is a finished file. Unlike a canvas, it can be written many times.
type encoded []byte

func (e encoded) WriteTo(w io.Writer) (int64, error) { return bytes.NewReader(e).WriteTo(w) }

// An svgCanvas mends the output of gonum's.
type svgCanvas struct{ *vgsvg.Canvas }

// FillString replaces the characters that XML forbids. gonum escapes the rest.
func (c svgCanvas) FillString(f font.Face, at vg.Point, s string) {
	c.Canvas.FillString(f, at, strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, s))
}

// WriteTo gives images their true type, and names fonts of the same widths for
// viewers without Liberation Sans. Escaped text has no quotes, so cannot match.
func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var b strings.Builder
	if _, err := c.Canvas.WriteTo(&b); err != nil {
		return 0, err
	}
	n, err := strings.NewReplacer(
		`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	).WriteString(w, b.String())
	return int64(n), err
}

// A pdfCanvas mends the output of gonum's.
type pdfCanvas struct{ *vgpdf.Canvas }

// mended returns c with a pdfCanvas in place of a bare vgpdf canvas, however
// deeply that is wrapped.
func mended(c draw.Canvas) draw.Canvas {
	for inner := c.Canvas; ; {
		switch v := inner.(type) {
		case draw.Canvas:
			inner = v.Canvas
		case *draw.Canvas:
			inner = v.Canvas
		case *vgpdf.Canvas:
			c.Canvas = pdfCanvas{v}
			return c
		default:
			return c
		}
	}
}

// DrawImage turns the image over, since vgpdf draws it upside down.
func (c pdfCanvas) DrawImage(box vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{X: box.Min.X, Y: box.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(vg.Rectangle{Max: box.Size()}, img)
}

// SetColor hands over the colour without its alpha multiplied in, since vgpdf
// would apply the alpha twice and darken it.
func (c pdfCanvas) SetColor(clr color.Color) {
	if clr != nil {
		clr = color.RGBA(color.NRGBAModel.Convert(clr).(color.NRGBA))
	}
	c.Canvas.SetColor(clr)
}

// FillString draws text beyond ASCII, such as km² or κ, as outlines. vgpdf would
// read its bytes as Windows-1252.
func (c pdfCanvas) FillString(f font.Face, at vg.Point, s string) {
	if !strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(f, at, s)
		return
	}
	var (
		path   vg.Path
		buffer sfnt.Buffer
	)
	for _, r := range s {
		// A character that the font lacks gets glyph 0, a box.
		glyph, _ := f.Face.GlyphIndex(&buffer, r)
		if segments, err := f.Face.LoadGlyph(&buffer, glyph, glyphUnits, nil); err == nil {
			appendGlyph(&path, segments, at, f.Font.Size/glyphUnits)
		}
		at.X += f.Width(string(r))
	}
	c.Fill(path)
}

// glyphUnits is the size of an em in the coordinates of a loaded glyph.
const glyphUnits = 2048

func appendGlyph(path *vg.Path, segments sfnt.Segments, origin vg.Point, scale vg.Length) {
	var pen vg.Point
	for _, s := range segments {
		var p [3]vg.Point
		for i, a := range s.Args {
			p[i] = origin.Add(vg.Point{X: vg.Length(a.X), Y: -vg.Length(a.Y)}.Scale(scale))
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // PDF has only cubics.
			path.CubeTo(pen.Add(p[0].Sub(pen).Scale(2.0/3)), p[1].Add(p[0].Sub(p[1]).Scale(2.0/3)), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = (*path)[len(*path)-1].Pos
	}
}
