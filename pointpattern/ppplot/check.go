package ppplot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

var (
	modelFill = fade(grey, 0.3)
	modelLine = Style{Color: rgb(0x555555), Width: 0.7, Dashed: true}
)

func nothingToDraw(what, maker string) *Plot {
	return failed(fault.Data("ppplot: the %s is nil or malformed: pass one from ppstat.%s", what, maker))
}

// Check draws every test of a report as a panel, under the overall p-value.
func Check(r *ppstat.Report) *Panels {
	if r == nil {
		return NewPanels(1, nothingToDraw("report", "Check"))
	}
	f := &Panels{Title: fmt.Sprintf("Check against %d simulations: p = %.3g", r.Settings.Simulations, r.PValue)}
	for _, e := range r.Envelopes {
		f.Plots = append(f.Plots, Envelope(e))
	}
	f.Plots = append(f.Plots, Residuals(r.Residuals))
	f.shareKey()
	return f
}

// Summary draws a summary function beside that of a Poisson process.
func Summary(c *ppstat.Curve) *Plot {
	if c == nil {
		return nothingToDraw("curve", "K")
	}
	label := c.Name + "(r)"
	if c.Name == "L" {
		label = withUnit(label, c.Unit)
	} else if c.Name == "K" && c.Unit != "" {
		label = withUnit(label, c.Unit+"²")
	}
	p := New(withUnit("Distance r", c.Unit), label)
	p.Y.Min = 0
	p.AddLine(Style{Name: "Observed"}, c.R, c.Value)
	poisson := modelLine
	poisson.Name = "Poisson"
	p.AddLine(poisson, c.R, c.Poisson)
	return p
}

// Envelope draws an observed curve over its global envelope, and marks where it
// lies outside.
func Envelope(e *ppstat.Envelope) *Plot {
	if e == nil || len(e.X) == 0 || len(e.Observed) != len(e.X) || len(e.Lower) != len(e.X) || len(e.Upper) != len(e.X) {
		return nothingToDraw("envelope", "GlobalEnvelope")
	}
	if len(e.X) == 1 {
		return level(*e)
	}
	p := New(e.XLabel, e.YLabel).Titled(fmt.Sprintf("%s: p = %.3g", e.Name, e.PValue))
	observed := Style{Name: "Observed", Color: ink, Width: lineWidth}
	p.addKey(observed.Name, func(c draw.Canvas) { strokeAcross(c, observed) })
	p.addKey(fmt.Sprintf("%.4g%% envelope", 100*e.Level), func(c draw.Canvas) {
		fillSwatch(c, modelFill)
		strokeAcross(c, modelLine)
	})
	if slices.ContainsFunc(e.Central, func(v float64) bool { return !math.IsNaN(v) }) {
		p.addRibbon(modelFill, e.X, e.Lower, e.Upper)
		p.AddLine(modelLine, e.X, e.Central)
	}
	if slices.ContainsFunc(e.Observed, func(v float64) bool { return !math.IsNaN(v) }) {
		p.AddLine(observed, e.X, e.Observed)
	}
	var outside []r2.Vec
	for k, v := range e.Observed {
		if v < e.Lower[k] || v > e.Upper[k] {
			outside = append(outside, r2.Vec{X: e.X[k], Y: v})
		}
	}
	if len(outside) > 0 {
		p.addDots(Style{Name: "Outside", Color: Color(1), Width: max(2.4, dotWidth(50*len(e.X))*1.3)}, outside)
	}
	if !slices.ContainsFunc(e.X, func(x float64) bool { return x != math.Round(x) }) {
		p.X.Tick.Marker = numberTicks{whole: true}
	}
	p.setCalendar(e.Calendar, false)
	return p
}

// level draws the envelope of a single number as one of a level curve.
func level(e ppstat.Envelope) *Plot {
	e.X, e.XLabel, e.Calendar = []float64{0, 1}, "", pointpattern.Calendar{}
	for _, v := range []*[]float64{&e.Observed, &e.Central, &e.Lower, &e.Upper} {
		*v = slices.Repeat(*v, 2)
	}
	p := Envelope(&e)
	p.HideX()
	p.X.Min, p.X.Max = -0.5, 1.5
	return p
}

// Residuals draws standardised residuals by cell: as a map, or as bars in time.
// Most are within ±2 if the model fits.
func Residuals(r *ppstat.Residuals) *Plot {
	if r == nil || r.NX < 1 || len(r.Standardized) != r.NX*r.NY {
		return nothingToDraw("table of residuals", "CellResiduals")
	}
	const label = "Residual (SD)"
	title := fmt.Sprintf("Cells: p = %.3g", r.Test.PValue)
	reach := 3.0 // Keeps a good fit pale.
	for _, z := range r.Standardized {
		if !math.IsNaN(z) {
			reach = max(reach, math.Abs(z))
		}
	}
	if w := r.Domain.Space; w != nil {
		g := &pointpattern.Grid{Bounds: w.Bounds(), NX: r.NX, NY: r.NY, Values: r.Standardized}
		return Raster(r.Domain, g, MapOptions{Label: label, Diverging: true, Min: -reach, Max: reach}).Titled(title)
	}
	p := Time(r.Domain, label)
	if p.err != nil {
		return p
	}
	p.Y.Min, p.Y.Max = -reach, reach
	t := r.Domain.Time
	for _, z := range []float64{-2, 2} {
		p.addPaths(modelLine, []r2.Vec{{X: t.Start, Y: z}, {X: t.End, Y: z}})
	}
	p.addBars(Style{Color: Color(0), Width: 0.8}, span(r.NX+1, t.Start, t.End), r.Standardized[:r.NX])
	return p.Titled(title)
}

// QQ draws the rescaled gaps against the quantiles of the standard exponential
// distribution. The band holds each one, not all at once, with probability 0.95.
func QQ(r *ppstat.Rescaling) *Plot {
	if r == nil || len(r.Gaps) == 0 {
		return nothingToDraw("rescaling", "Rescale")
	}
	p := New("Exponential quantile", "Rescaled gap")
	p.shape = 0.8
	n := float64(len(r.Gaps))
	exponential := func(u float64) float64 { return -math.Log1p(-u) }
	quantiles := make([]float64, len(r.Gaps))
	var x, lower, upper []float64
	for i := range quantiles {
		k := float64(i + 1)
		quantiles[i] = exponential((k - 1.0/3) / (n + 1.0/3)) // Nearly the median of the kth gap.
		if len(x) == 0 || quantiles[i] > x[len(x)-1]+0.02 || k == n {
			order := distuv.Beta{Alpha: k, Beta: n + 1 - k}
			x = append(x, quantiles[i])
			lower, upper = append(lower, exponential(order.Quantile(0.025))), append(upper, exponential(order.Quantile(0.975)))
		}
	}
	p.addRibbon(modelFill, x, lower, upper)
	p.AddLine(modelLine, []float64{0, x[len(x)-1]}, []float64{0, x[len(x)-1]})
	p.AddScatter(Style{Name: "Gaps", Width: 2.6}, quantiles, slices.Sorted(slices.Values(r.Gaps)))
	p.addKey("95% pointwise band", func(c draw.Canvas) { fillSwatch(c, modelFill) })
	return p.Titled(fmt.Sprintf("Gaps: p = %.2g; trend: p = %.2g", r.GapTest.PValue, r.TrendTest.PValue))
}
