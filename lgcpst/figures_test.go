//go:build study

package lgcpst

import (
	"flag"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

var figureDir = flag.String("lgcpst.figures", "", "folder for Gervini's figures; a temporary one by default")

// TestStudyGervini repeats the paper's simulation on our design, and draws its
// figures 1 to 6: the estimates of μ, φ1 and φ2 at each rate and sample size.
func TestStudyGervini(t *testing.T) {
	dir := *figureDir
	if dir == "" {
		dir = t.TempDir()
	}
	for r, rate := range []float64{10, 30} {
		var panels [3][]*plot.Plot
		var previous [6]float64
		for _, n := range []int{50, 100, 200, 400} {
			label := fmt.Sprintf("n %d, rate %g, given smoothing", n, rate)
			fits := replicate(t, 100, n, rate, given)
			bias, errors := accuracy(t, label, fits, rate)
			if n == 200 {
				checkAccuracy(t, label, fits, rate, bias, errors)
			}
			for k, e := range errors {
				if n > 50 && !(e < previous[k]) {
					t.Errorf("%s: the error of %s did not fall", label, functionNames[k])
				}
			}
			previous = errors
			coverage(t, label, fits, rate, n >= 200)
			for k := range panels {
				panels[k] = append(panels[k], panel(fmt.Sprintf("%s, n = %d, exp(τ) = %g", []string{"μ", "φ1", "φ2"}[k], n, rate), k, fits))
			}
		}
		for k, row := range panels {
			if err := saveRow(filepath.Join(dir, fmt.Sprintf("gervini-figure%d.png", 2*k+r+1)), row); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// panel draws each estimate of a temporal function, and the truth over them.
func panel(title string, k int, fits []replication) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, "t"
	add := func(f func(float64) float64, c color.Color, width vg.Length) {
		line := plotter.NewFunction(f)
		line.Color, line.Width, line.Samples = c, width, 100
		p.Add(line)
	}
	for _, fit := range fits {
		curve := Curve{unitDomain.Time, fit.model.functions(timeAxis)[k]}
		add(func(t float64) float64 { return fit.signs[k] * curve.At(t) }, color.NRGBA{R: 40, G: 90, B: 160, A: 50}, 0.6)
	}
	add(designTime[k], color.Black, 1.8)
	limits := [3][2]float64{{-1.3, 0.8}, {-3.5, 2}, {-3, 3}}[k]
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, limits[0], limits[1]
	return p
}

func saveRow(path string, row []*plot.Plot) error {
	img := vgimg.New(28*vg.Centimeter, 7*vg.Centimeter)
	tiles := draw.Tiles{Rows: 1, Cols: len(row), PadX: 4 * vg.Millimeter, PadRight: 3 * vg.Millimeter, PadTop: vg.Millimeter}
	for i, c := range plot.Align([][]*plot.Plot{row}, tiles, draw.New(img))[0] {
		row[i].Draw(c)
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	if _, err := (vgimg.PngCanvas{Canvas: img}).WriteTo(f); err != nil {
		f.Close()
		return err
	}
	return f.Close()
}
