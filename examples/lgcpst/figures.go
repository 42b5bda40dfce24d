package main

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/lgcpst"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/posterior"
)

// A component is drawn as the baseline plus and minus this many standard
// deviations of its score.
const multiple = 1.5

// timePanels draws exp(μ) with its band, then exp(μ ± multiple·σ·φ) for each component.
func timePanels(fit *lgcpst.Result) *ppplot.Panels {
	m, in := fit.Model, fit.Domain.Time
	baseline := ppplot.Time(fit.Domain, "relative intensity").Titled("Baseline, with 95% band")
	times, band := make([]float64, 201), make([]posterior.Estimate, 201)
	for i := range times {
		times[i] = min(in.Start+in.Length()*float64(i)/200, in.End)
		e, _ := fit.TimeMeanBand(times[i], 0.95) // The time and the level are in range.
		band[i] = posterior.Estimate{Value: math.Exp(e.Value), Lower: math.Exp(e.Lower), Upper: math.Exp(e.Upper)}
	}
	baseline.AddBand(ppplot.Style{}, times, band)
	panels := ppplot.NewPanels(0, baseline)
	for k, phi := range m.TimeComponents {
		shift := multiple * math.Sqrt(m.Covariance[1+k][1+k])
		p := ppplot.Time(fit.Domain, "relative intensity").Titled(fmt.Sprintf("U%d: %.0f%% of the variance", k+1, 100*fit.Explained[1+k]))
		add := func(s ppplot.Style, u float64) {
			p.AddFunc(s, func(t float64) float64 { return math.Exp(m.TimeMean.At(t) + u*phi.At(t)) })
		}
		add(ppplot.Style{Name: "baseline", Color: ppplot.Color(-1)}, 0)
		add(ppplot.Style{Name: fmt.Sprint("+", multiple, " SD")}, shift)
		add(ppplot.Style{Name: fmt.Sprint("−", multiple, " SD"), Dashed: true}, -shift)
		panels.Plots = append(panels.Plots, p)
	}
	return panels
}

// spacePanels draws a row for each component: exp(ν − multiple·σ·ψ), the
// baseline exp(ν), and exp(ν + multiple·σ·ψ), on one colour scale.
func spacePanels(fit *lgcpst.Result) *ppplot.Panels {
	m, d := fit.Model, fit.Domain
	draw := func(title string, psi lgcpst.Surface, v float64) *ppplot.Plot {
		f := func(at pointpattern.Point) float64 { return math.Exp(m.SpaceMean.At(at.Vec()) + v*psi.At(at.Vec())) }
		return ppplot.Map(d, f, colours(fit)).Titled(title)
	}
	if len(m.SpaceComponents) == 0 {
		return ppplot.NewPanels(1, draw("Baseline", m.SpaceMean, 0))
	}
	panels := ppplot.NewPanels(3)
	for k, psi := range m.SpaceComponents {
		j := 1 + len(m.TimeComponents) + k
		shift := multiple * math.Sqrt(m.Covariance[j][j])
		panels.Plots = append(panels.Plots,
			draw(fmt.Sprintf("V%d at −%g SD", k+1, multiple), psi, -shift),
			draw("Baseline", psi, 0),
			draw(fmt.Sprintf("V%d at +%g SD", k+1, multiple), psi, shift))
	}
	return panels
}

// colours returns a log scale that suits the baseline, over at most three decades.
func colours(fit *lgcpst.Result) ppplot.MapOptions {
	o := ppplot.MapOptions{Label: "relative intensity", Log: true, Cells: 120, Time: fit.Domain.Time.Start}
	nodes, _ := fit.Domain.Space.Quadrature(60, 60, 1) // The sizes are in range.
	lo, hi := 0.0, 0.0
	for _, n := range nodes {
		nu := fit.Model.SpaceMean.At(n.At)
		lo, hi = min(lo, nu), max(hi, nu)
	}
	o.Max = 1.5 * math.Exp(hi)
	o.Min = max(math.Exp(lo)/1.5, o.Max/1000)
	return o
}

// scorePanels draws each score against the replicates in order, with 95% intervals.
func scorePanels(fit *lgcpst.Result) *ppplot.Panels {
	panels, n := ppplot.NewPanels(0), len(fit.Scores)
	for j := range fit.Explained {
		name := "Z"
		if time := len(fit.Model.TimeComponents); j > time {
			name = fmt.Sprint("V", j-time)
		} else if j > 0 {
			name = fmt.Sprint("U", j)
		}
		p := ppplot.New(fmt.Sprintf("replicate, from %s to %s", label(fit, 0), label(fit, n-1)), "score").Titled(name)
		x, y := make([]float64, n), make([]float64, n)
		for i, s := range fit.Scores {
			x[i], y[i] = float64(i), s.Values[j]
			if half := 1.96 * math.Sqrt(s.Covariance[j][j]); n <= 60 {
				p.AddLine(ppplot.Style{Color: ppplot.Color(-1)}, []float64{x[i], x[i]}, []float64{y[i] - half, y[i] + half})
			}
		}
		p.AddScatter(ppplot.Style{Color: ppplot.Color(0)}, x, y)
		panels.Plots = append(panels.Plots, p)
	}
	return panels
}

func label(fit *lgcpst.Result, i int) string {
	if fit.Names[i] == "" {
		return fmt.Sprint(i)
	}
	return fit.Names[i]
}
