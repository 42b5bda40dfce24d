package ppplot

import (
	"bytes"
	"compress/zlib"
	"errors"
	"image/color"
	"image/png"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"gonum.org/v1/plot/vg/vgpdf"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// probe returns a function that gives the place on the page of a point, as of
// the last time that p was drawn.
func probe(p *Plot) func(x, y float64) vg.Point {
	var last func(r2.Vec) vg.Point
	p.Add(painter(func(_ draw.Canvas, place func(r2.Vec) vg.Point) { last = place }))
	return func(x, y float64) vg.Point { return last(r2.Vec{X: x, Y: y}) }
}

func record(t *testing.T, p *Plot, width, height vg.Length) *recorder.Canvas {
	t.Helper()
	c := new(recorder.Canvas)
	if err := p.Draw(draw.NewCanvas(c, width, height)); err != nil {
		t.Fatal(err)
	}
	return c
}

func slope(at pointpattern.Point) float64 { return at.X + 3*at.Y }

func TestEqualAxes(t *testing.T) {
	for _, shape := range []r2.Vec{{X: 1, Y: 1}, {X: 1000, Y: 80}, {X: 2e-6, Y: 9e-6}} {
		for _, size := range []vg.Point{{X: 400, Y: 400}, {X: 700, Y: 200}, {X: 260, Y: 600}} {
			d := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, shape.X, shape.Y))}
			p := Intensity(d, slope).Titled("Title")
			at := probe(p)
			record(t, p, size.X, size.Y)
			unit := at(shape.X, shape.X).Sub(at(0, 0))
			if !(math.Abs(float64(unit.X/unit.Y)-1) < 2e-3) {
				t.Errorf("window %v on page %v: a square is drawn as %v", shape, size, unit)
			}
		}
	}
}

func TestMapPixels(t *testing.T) {
	for _, inverted := range []bool{false, true} {
		p := Map(holed, slope, MapOptions{Min: 0, Max: 40})
		p.Width, p.Height = 300, 240
		if inverted {
			p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		}
		at := probe(p)
		img := must(png.Decode(bytes.NewReader(encode(t, p, "png"))))
		for _, q := range ring(1, 1, 9, 1, 1, 9, 7, 7, 4, 4, 2.5, 4, 9, 9, 8.3, 8.3) {
			want := color.NRGBA{R: 255, G: 255, B: 255, A: 255}
			if holed.Space.Contains(q) {
				want = sequential()[int((q.X+3*q.Y)/40*shades)]
			}
			place := at(q.X, q.Y)
			got := color.NRGBAModel.Convert(img.At(int(place.X.Dots(dpi)), int((p.Height - place.Y).Dots(dpi)))).(color.NRGBA)
			if math.Abs(float64(got.R)-float64(want.R))+math.Abs(float64(got.G)-float64(want.G))+math.Abs(float64(got.B)-float64(want.B)) > 10 {
				t.Errorf("inverted %t: the colour at %v is %v, want %v", inverted, q, got, want)
			}
		}
	}
}

// pageOf returns the drawing operators of a one-page PDF.
func pageOf(pdf []byte) string {
	_, stream, _ := bytes.Cut(pdf, []byte("stream\n"))
	return string(must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(stream))))))
}

// An image is upright if the transforms in force leave its y axis pointing up.
func TestPDFImagesAreUpright(t *testing.T) {
	p := Map(holed, slope, MapOptions{Cells: 8})
	own := vgpdf.New(300, 300)
	p.Plot.Draw(draw.New(own))
	var b bytes.Buffer
	must(own.WriteTo(&b))
	for _, pdf := range [][]byte{encode(t, p, "pdf"), encode(t, NewPanels(1, p), "pdf"), b.Bytes()} {
		words, up, images := strings.Fields(pageOf(pdf)), []float64{1}, 0
		for i, word := range words {
			switch word {
			case "q":
				up = append(up, up[len(up)-1])
			case "Q":
				up = up[:len(up)-1]
			case "cm":
				up[len(up)-1] *= must(strconv.ParseFloat(words[i-3], 64))
			case "Do":
				if images++; up[len(up)-1] <= 0 {
					t.Errorf("image %d is upside down", images)
				}
			}
		}
		if images == 0 {
			t.Error("the page has no image")
		}
	}
}

func TestPDFTextAndTransparency(t *testing.T) {
	p := New("plain", "km²")
	p.AddLine(Style{Color: color.NRGBA{R: 255, G: 102, A: 64}}, []float64{0, 1}, []float64{0, 1})
	page := pageOf(encode(t, p, "pdf"))
	if !strings.Contains(page, "(plain)") || strings.Contains(page, "(km") {
		t.Error("want ASCII as text, and the rest as outlines")
	}
	if !strings.Contains(page, "1.000 0.400 0.000 RG") {
		t.Error("a transparent colour has changed")
	}
}

func TestSVGKeepsTextAsText(t *testing.T) {
	const text = `</text><script>alert("font-family:Liberation Sans;")</script> & κ`
	p := Map(holed, slope, MapOptions{Label: "bell\a\xff", Cells: 8}).Titled(text)
	svg := encode(t, p, "svg")
	if texts := svgTexts(t, svg); !slices.Contains(texts, text) || !slices.Contains(texts, "bell\uFFFD\uFFFD") {
		t.Errorf("the texts are %q", texts)
	}
	for _, want := range []string{"data:image/png;", "sans-serif"} {
		if !bytes.Contains(svg, []byte(want)) {
			t.Errorf("the SVG lacks %q", want)
		}
	}
	if !bytes.Equal(svg, encode(t, p, "SVG")) {
		t.Error("drawing the plot changed it")
	}
}

func TestManyEventsMakeABoundedFile(t *testing.T) {
	d := pointpattern.Domain{Time: pointpattern.Interval{End: 1}}
	events := must(pointpattern.SimulatePoisson(variate.Stream(1), d, 1e5))
	p := Counts(events)
	p.AddRug(Style{}, events)
	if size := len(encode(t, p, "svg")); size > 400_000 {
		t.Errorf("the SVG has %d bytes", size)
	}
}

func TestSave(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "figure.svg")
	if err := Window(holed).Save(path); err != nil {
		t.Fatal(err)
	}
	before := must(os.ReadFile(path))
	if err := Pattern(nil).Save(path); !errors.Is(err, coxpp.ErrData) || !bytes.Equal(before, must(os.ReadFile(path))) {
		t.Errorf("a faulty plot gave %v, or touched the file", err)
	}
	if err := Window(holed).Save(filepath.Join(dir, "figure.gif")); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("an unknown format gave %v", err)
	}
	if err := Window(holed).Save(filepath.Join(dir, "absent", "figure.svg")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder gave %v", err)
	}
}

// lightness is CIELAB's L*, from the definition of sRGB.
func lightness(c color.NRGBA) float64 {
	linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
	return 116*math.Cbrt(0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B)) - 16
}

func TestPalettesAreUniform(t *testing.T) {
	s, d := sequential(), diverging()
	first, last := lightness(s[0]), lightness(s[shades-1])
	for i := range shades {
		if want := first + (last-first)*float64(i)/(shades-1); math.Abs(lightness(s[i])-want) > 0.7 || last-first < 70 {
			t.Fatalf("shade %d has lightness %.1f, want %.1f", i, lightness(s[i]), want)
		}
		if a, b := lightness(d[i]), lightness(d[shades-1-i]); math.Abs(a-b) > 1.5 {
			t.Fatalf("shade %d has lightness %.1f, and its opposite %.1f", i, a, b)
		}
	}
}
