//go:build study

package main

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/marginalcox"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

var figures = flag.String("figures", "", "folder in which to keep the paper's figures")

func keep(t *testing.T, name string, f ppplot.Figure) {
	if err := f.Save(filepath.Join(cmp.Or(*figures, t.TempDir()), name)); err != nil {
		t.Fatal(err)
	}
}

// Figure 1: one series from each simulation setting, fitted as the paper does.
func TestStudyFigure1(t *testing.T) {
	d, rng, panels := pointpattern.Domain{Time: pointpattern.Interval{End: 10}}, rand.New(rand.NewPCG(1, 2)), ppplot.NewPanels(2)
	for degree, m := range []marginalcox.Model{
		{Baseline: 1, Jump: 1, Rate: marginalcox.Polynomial{2}},
		{Baseline: 0.1, Jump: 0.2, Rate: marginalcox.Polynomial{10, 2}},
		{Baseline: 1, Jump: 0.1, Rate: marginalcox.Polynomial{30, -6, 0.6}},
		{Baseline: 1, Jump: 0.15, Rate: marginalcox.Polynomial{20, 10, -3, 0.2}},
	} {
		p, err := m.Simulate(rng, d)
		if err != nil {
			t.Fatal(err)
		}
		fit, err := marginalcox.Fit(t.Context(), p, marginalcox.Settings{
			Baseline: &m.Baseline, Jump: &m.Jump, Degree: &degree, Sampler: marginalcox.RandomWalk,
			Prior: marginalcox.Prior{Coefficients: slices.Repeat([]marginalcox.Normal{{SD: 100}}, degree+1)},
		})
		if err != nil {
			t.Fatal(err)
		}
		if e, err := fit.RateBand(pointpattern.Point{T: 5}, 0.999); err != nil || !fit.Converged || m.Rate.At(5) < e.Lower || m.Rate.At(5) > e.Upper {
			t.Errorf("degree %d: the rate at 5 is %v (%v), want %g, from\n%v", degree, e, err, m.Rate.At(5), fit)
		}
		plot := ppplot.Time(d, "Rate of jumps").Titled(fmt.Sprintf("Degree %d, %d events", degree, p.Len()))
		for i := 0; i < fit.Draws.Len(); i += fit.Draws.Len() / 50 {
			var rate marginalcox.Polynomial
			for _, name := range fit.Draws.Names()[:degree+1] {
				rate = append(rate, fit.Draws.Chain(name, 0)[i])
			}
			plot.AddFunc(ppplot.Style{Name: "Posterior draws", Color: ppplot.Color(-1), Width: 0.3}, rate.At)
		}
		plot.AddFunc(ppplot.Style{Name: "Truth"}, m.Rate.At)
		panels.Plots = append(panels.Plots, plot)
	}
	keep(t, "marginalcox-figure1.png", panels)
}

// Figure 2: section 6.3's analysis of the events in three rectangles, with forest
// fires in place of the paper's illness reports.
func TestStudyFigure2(t *testing.T) {
	d, panels := pointpattern.Domain{Time: pointpattern.Interval{Start: 1998, End: 2008}, TimeUnit: "year"}, ppplot.NewPanels(3)
	for _, corner := range [][2]float64{{60, 200}, {180, 280}, {240, 80}} {
		var points []pointpattern.Point
		for year, fires := range dataset.Fires() {
			for _, f := range fires.Points() {
				if x, y := f.X-corner[0], f.Y-corner[1]; x >= 0 && x < 60 && y >= 0 && y < 60 {
					points = append(points, pointpattern.Point{T: 1998 + float64(year) + f.T})
				}
			}
		}
		p, err := pointpattern.New(d, points)
		if err != nil {
			t.Fatal(err)
		}
		fit, err := marginalcox.Fit(t.Context(), p, marginalcox.Settings{Transform: marginalcox.Integrated, Degree: new(4)})
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for year := 1999.0; year <= 2008; year++ {
			e, err := fit.CumulativeBand(pointpattern.Point{T: year - 0.4}, 0.95)
			if err != nil {
				t.Fatal(err)
			}
			seen := slices.DeleteFunc(slices.Clone(points), func(p pointpattern.Point) bool { return p.T > year-0.4 })
			worst = max(worst, math.Abs(e.Value-float64(len(seen)))/float64(p.Len()))
		}
		t.Logf("corner %v: %d fires, w = %.3f, the fitted count is within %.1f%% of the total each August", corner, p.Len(), fit.Model.Jump, 100*worst)
		if !fit.Converged || worst > 0.1 {
			t.Errorf("corner %v:\n%v", corner, fit)
		}
		plot, err := countPlot(fit, p)
		if err != nil {
			t.Fatal(err)
		}
		panels.Plots = append(panels.Plots, plot.Titled(fmt.Sprintf("60 km square from %v", corner)))
	}
	keep(t, "marginalcox-figure2.png", panels)
}
