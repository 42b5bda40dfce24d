package ppplot_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
	"github.com/coxpp/coxpp/posterior"
)

// save writes a figure to a folder that it then removes.
func save(f ppplot.Figure, name string) {
	dir, err := os.MkdirTemp("", "ppplot")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := f.Save(filepath.Join(dir, name)); err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("saved", name)
}

func ExamplePattern() {
	p := ppplot.Pattern(dataset.Redwood())
	p.Title.Text = "Redwood seedlings"
	save(p, "redwood.pdf")
	// Output: saved redwood.pdf
}

func ExampleCounts() {
	p := ppplot.Counts(dataset.Fires()[6:]...)
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: Events so far against Time of year
}

func ExampleIntensity() {
	trees := dataset.Redwood()
	p := ppplot.Intensity(trees.Domain(), func(at pointpattern.Point) float64 { return 40 + 44*at.X })
	p.AddPoints(ppplot.Style{Name: "Seedlings"}, trees)
	p.AddEllipses(ppplot.Style{Name: "A cluster"}, ppplot.Ellipse{
		Center: r2.Vec{X: 0.5, Y: -0.8}, Covariance: [2][2]float64{{0.004, 0.001}, {0.001, 0.002}},
	})
	save(p, "intensity.svg")
	// Output: saved intensity.svg
}

func ExampleIntensityBand() {
	coal := dataset.Coal()
	// A fitted result's IntensityBand method goes here.
	band := func(at pointpattern.Point, _ float64) (posterior.Estimate, error) {
		v := 3.6 * math.Exp(-(at.T-1851)/60)
		return posterior.Estimate{Value: v, Lower: 0.75 * v, Upper: 1.3 * v}, nil
	}
	p := ppplot.IntensityBand(coal.Domain(), band, 0.95)
	p.AddRug(ppplot.Style{Name: "Explosions"}, coal)
	fmt.Println(p.Y.Label.Text)
	// Output: Events per year
}

// Two maps share a colour scale.
func ExampleMap() {
	d := dataset.Redwood().Domain()
	o := ppplot.MapOptions{Label: "Effect", Diverging: true, Min: -1, Max: 1, Cells: 50}
	east := ppplot.Map(d, func(at pointpattern.Point) float64 { return at.X }, o)
	south := ppplot.Map(d, func(at pointpattern.Point) float64 { return at.Y }, o)
	save(ppplot.NewPanels(2, east.Titled("East"), south.Titled("South")), "effects.svg")
	// Output: saved effects.svg
}

func ExampleNew() {
	p := ppplot.New("Score 1", "Score 2")
	x, y := []float64{-1.2, 0.3, 1.4}, []float64{0.5, -0.9, 1.1}
	p.AddScatter(ppplot.Style{}, x, y)
	p.AddLabels(x, y, []string{"2005", "2006"})
	fmt.Println(p.Err())
	// Output: ppplot: there are 2 labels for 3 points: want one each
}

func ExampleRose() {
	angles := []float64{0.2, 0.5, 0.6, 0.9, 1.1, 2.8, -0.4}
	save(ppplot.Rose(angles, func(a float64) float64 { return (1 + math.Cos(a-0.6)) / (2 * math.Pi) }), "rose.svg")
	// Output: saved rose.svg
}

func ExamplePosterior() {
	draws, err := posterior.NewDraws([]string{"rate"}, [][][]float64{{{1.2, 0.9, 1.4, 1.1}, {1.0, 1.3, 0.8, 1.2}}})
	if err != nil {
		log.Fatal(err)
	}
	save(ppplot.Posterior(draws), "posterior.svg")
	// Output: saved posterior.svg
}

// steady is a Poisson process of constant rate. A fitted result goes in its place.
type steady struct {
	domain pointpattern.Domain
	rate   float64
}

func (m steady) Intensity(pointpattern.Point) float64 { return m.rate }

func (m steady) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	return pointpattern.SimulatePoisson(rng, m.domain, m.rate)
}

func ExampleCheck() {
	ctx, data := context.Background(), []*pointpattern.Pattern{dataset.Coal()}
	fit := steady{data[0].Domain(), 1.7}
	report, err := ppstat.Check(ctx, fit, data, ppstat.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	rescaled, err := ppstat.Rescale(ctx, data, fit.Intensity)
	if err != nil {
		log.Fatal(err)
	}
	f := ppplot.Check(report)
	f.Plots = append(f.Plots, ppplot.QQ(rescaled))
	save(f, "check.svg")
	// Output: saved check.svg
}
