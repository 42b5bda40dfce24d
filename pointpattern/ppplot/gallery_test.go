package ppplot

import (
	"bytes"
	"encoding/xml"
	"flag"
	"image/png"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
	"github.com/coxpp/coxpp/posterior"
)

var galleryDir = flag.String("gallery", "", "save every kind of figure in this folder, to look at")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ring(xy ...float64) []r2.Vec {
	var v []r2.Vec
	for i := 0; i < len(xy); i += 2 {
		v = append(v, r2.Vec{X: xy[i], Y: xy[i+1]})
	}
	return v
}

// holed is a square with a corner cut off and a hole, and an island in the hole.
var holed = pointpattern.Domain{SpaceUnit: "km", Space: must(pointpattern.NewMultiPolygon(
	pointpattern.Polygon{Outer: ring(0, 0, 10, 0, 10, 6, 6, 10, 0, 10), Holes: [][]r2.Vec{ring(2, 2, 6, 2, 6, 6, 2, 6)}},
	pointpattern.Polygon{Outer: ring(3, 3, 5, 3, 5, 5, 3, 5)},
))}

// flat is the Poisson process with the mean count of some replicates.
type flat []*pointpattern.Pattern

func (f flat) Intensity(pointpattern.Point) (rate float64) {
	for _, p := range f {
		rate += float64(p.Len()) / p.Domain().Measure() / float64(len(f))
	}
	return rate
}

func (f flat) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	return pointpattern.SimulatePoisson(rng, f[0].Domain(), f.Intensity(pointpattern.Point{}))
}

func normalDraws() *posterior.Draws {
	rng := variate.Stream(1)
	values := make([][][]float64, 3)
	for k := range values {
		for range 4 {
			chain, z := make([]float64, 1000), 0.0
			for i := range chain {
				z = 0.8*z + 0.6*rng.NormFloat64()
				chain[i] = []float64{50 + 3*z, 1e-5 * math.Abs(z), math.Round(8 + z)}[k]
			}
			values[k] = append(values[k], chain)
		}
	}
	return must(posterior.NewDraws([]string{"κ", "rate", "clusters"}, values))
}

func dated(days float64, periodic bool) pointpattern.Domain {
	return pointpattern.Domain{
		Time:     pointpattern.Interval{End: days, Periodic: periodic},
		Calendar: pointpattern.Calendar{Origin: time.Date(2016, 2, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Day},
	}
}

func mapGallery() map[string]Figure {
	fires, redwood := dataset.Fires(), dataset.Redwood()
	bumps := func(at pointpattern.Point) float64 {
		return 0.002 + 0.05*math.Exp(-(math.Pow(at.X-120, 2)+math.Pow(at.Y-230, 2))/4000) + 0.02*math.Exp(-(math.Pow(at.X-280, 2)+math.Pow(at.Y-120, 2))/2000)
	}
	fitted := Intensity(fires[9].Domain(), bumps).Titled("Fires, 2007")
	fitted.AddPoints(Style{Name: "Fires"}, fires[9])
	fitted.AddEllipses(Style{Name: "Component"}, Ellipse{Center: r2.Vec{X: 120, Y: 230}, Covariance: [2][2]float64{{900, 500}, {500, 700}}})
	fitted.AddEllipses(Style{Name: "Another", Color: Color(1), Dashed: true}, Ellipse{Center: r2.Vec{X: 320, Y: 100}, Covariance: [2][2]float64{{1600, 0}, {0, 400}}})

	links := Window(redwood.Domain())
	parents := ring(0.2, -0.3, 0.5, -0.2, 0.5, -0.8, 1.05, -0.5)
	for _, e := range redwood.Points() {
		for _, to := range parents {
			links.AddLinks(Style{Name: "Links"}, Link{From: e.Vec(), To: to, Weight: math.Exp(-20 * r2.Norm2(r2.Sub(e.Vec(), to)))})
		}
	}
	links.AddPoints(Style{Name: "Seedlings"}, redwood)
	links.AddScatter(Style{Name: "Parents", Color: Color(1), Width: 6, Dashed: true}, []float64{0.2, 0.5, 0.5, 1.05}, []float64{-0.3, -0.2, -0.8, -0.5})

	grid := must(pointpattern.NewGrid(holed.Space, 23, 23))
	grid.Fill(func(at pointpattern.Point) float64 { return at.X - at.Y/2 })
	zoomed := Raster(holed, grid, MapOptions{Min: 0, Max: 5}).Titled("Zoomed and clipped")
	zoomed.X.Min, zoomed.Y.Max = 4, 8
	angles := []float64{}
	for rng := variate.Stream(2); len(angles) < 300; {
		angles = append(angles, 1+0.7*rng.NormFloat64())
	}
	return map[string]Figure{
		"bei": Pattern(dataset.Bei()), "fires": fitted, "links": links,
		"maps": NewPanels(2,
			Map(holed, func(at pointpattern.Point) float64 { return math.Exp(at.Y - 9) }, MapOptions{Label: "λ", Log: true}).Titled("Log"),
			Raster(holed, grid, MapOptions{Label: "Signed", Diverging: true}).Titled("Diverging"), zoomed,
			Rose(angles, func(a float64) float64 { return math.Exp(2.5*math.Cos(a-1)) / (2 * math.Pi * 3.2898) }).Titled("Rose")),
	}
}

func curveGallery() map[string]Figure {
	coal := dataset.Coal()
	band := IntensityBand(coal.Domain(), func(at pointpattern.Point, _ float64) (posterior.Estimate, error) {
		v := 3.6 * math.Exp(-(at.T-1851)/60)
		return posterior.Estimate{Value: v, Lower: 0.75 * v, Upper: 1.3 * v}, nil
	}, 0.95)
	band.AddHistogram(Style{Name: "Observed"}, 0, coal)
	band.AddRug(Style{Name: "Explosions"}, coal)

	scores := New("Score 1", "Score 2")
	x, y := []float64{-1.2, 0.3, 0.35, 1.4, -0.2}, []float64{0.5, -0.9, -0.88, 1.1, 0.1}
	scores.AddScatter(Style{}, x, y)
	scores.AddLabels(x, y, []string{"1998", "1999", "2000", "2001", "<b>&"})
	wave := func(d pointpattern.Domain) *Plot {
		return Intensity(d, func(at pointpattern.Point) float64 { return 2 + math.Sin(2*math.Pi*at.T/d.Time.End) })
	}
	return map[string]Figure{
		"band": band, "posterior": Posterior(normalDraws()),
		"curves": NewPanels(3, Pattern(coal), Counts(dataset.Fires()[5:]...), scores,
			wave(dated(1, true)), wave(dated(7, true)), wave(dated(2, false)),
			wave(dated(40, false)), wave(dated(400, false)), wave(dated(4000, false))),
	}
}

func checkGallery(t *testing.T) map[string]Figure {
	check := func(data ...*pointpattern.Pattern) *Panels {
		return Check(must(ppstat.Check(t.Context(), flat(data), data, ppstat.Settings{Simulations: 39})))
	}
	redwood, coal := flat{dataset.Redwood()}, flat{dataset.Coal()}
	return map[string]Figure{
		"check-time": check(coal...), "check-space": check(redwood...), "check-both": check(dataset.Fires()[6:]...),
		"summaries": NewPanels(2,
			Summary(must(ppstat.K(t.Context(), flat{dataset.Bei()}, ppstat.Options{}))),
			Summary(must(ppstat.PairCorrelation(t.Context(), redwood, ppstat.Options{}))),
			Envelope(must(ppstat.GlobalEnvelope(t.Context(), redwood, redwood, ppstat.L, ppstat.Options{}, ppstat.Settings{}))),
			QQ(must(ppstat.Rescale(t.Context(), coal, coal.Intensity)))),
	}
}

func encode(t *testing.T, f Figure, format string) []byte {
	t.Helper()
	drawn, err := f.WriterTo(format)
	if err != nil {
		t.Fatal(err)
	}
	var b bytes.Buffer
	must(drawn.WriteTo(&b))
	return b.Bytes()
}

// svgTexts parses an SVG file strictly and returns its texts.
func svgTexts(t *testing.T, file []byte) (texts []string) {
	t.Helper()
	for d := xml.NewDecoder(bytes.NewReader(file)); ; {
		token, err := d.Token()
		if err == io.EOF {
			return texts
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
}

// TestGallery draws every kind of figure and checks that the files are sound.
func TestGallery(t *testing.T) {
	figures := curveGallery()
	if !testing.Short() {
		maps.Copy(figures, mapGallery())
		maps.Copy(figures, checkGallery(t))
	}
	for name, f := range figures {
		svg := encode(t, f, "svg")
		if len(svgTexts(t, svg)) < 4 || bytes.Contains(svg, []byte("NaN,")) || bytes.Contains(svg, []byte(",NaN")) {
			t.Errorf("%s: the SVG has no labels, or has NaN in a path", name)
		}
		if testing.Short() && name != "band" {
			continue
		}
		if pdf := encode(t, f, "pdf"); !bytes.HasPrefix(pdf, []byte("%PDF-")) || !bytes.Contains(pdf, []byte("%%EOF")) {
			t.Errorf("%s: the PDF is not whole", name)
		}
		if _, err := png.Decode(bytes.NewReader(encode(t, f, "png"))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		for _, extension := range []string{".png", ".svg", ".pdf"} {
			if *galleryDir == "" {
				break
			}
			if err := f.Save(filepath.Join(*galleryDir, name+extension)); err != nil {
				t.Error(err)
			}
		}
	}
}
