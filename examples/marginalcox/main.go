// Marginalcox fits Wang and Walker's Cox process to one series of event times,
// prints the posterior, and draws the intensity, the counts and the residuals.
//
// With no arguments it uses explosions in British coal mines. For your own data:
//
//	go run ./examples/marginalcox -data repairs.csv
package main

import (
	"context"
	"flag"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/marginalcox"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/posterior"
)

var (
	transform string
	degree    int
)

var program = app.Program{
	Name:    "marginalcox",
	About:   "Fits a Cox process whose intensity rises, or falls, by unseen jumps.",
	Axes:    ppio.Time,
	Pool:    true,
	Default: app.EmbeddedPattern("explosions in British coal mines, 1851 to 1962", dataset.Coal),
	Flags: func(f *flag.FlagSet) {
		f.StringVar(&transform, "transform", "", "identity, reversed or integrated (default: chosen from the data)")
		f.IntVar(&degree, "degree", 3, "degree of the polynomial rate of jumps")
	},
	Analyze: analyze,
}

func main() { program.Main() }

var reasons = map[marginalcox.Transform]string{
	marginalcox.Identity:   "The series is fitted as it is: its intensity rises by unseen jumps.",
	marginalcox.Reversed:   "The series is fitted backwards: the baseline is its final intensity, and each jump is a drop.",
	marginalcox.Integrated: "The series is fitted through the integral of its count, which suits any shape: the rate is its intensity.",
}

func analyze(ctx context.Context, job *app.Job) error {
	events := job.Patterns[0]
	settings := marginalcox.Settings{Degree: &degree, Seed: job.Seed, Progress: job.Progress}
	var err error
	if transform == "" {
		settings.Transform, err = marginalcox.ChooseTransform(events)
	} else {
		err = settings.Transform.UnmarshalText([]byte(transform))
	}
	if err != nil {
		return err
	}
	fit, err := marginalcox.Fit(ctx, events, settings)
	if err != nil {
		return err
	}
	job.Println(fit)
	job.Println(reasons[settings.Transform])
	if err := describe(job, fit); err != nil {
		return err
	}

	counts, err := countPlot(fit, events)
	if err != nil {
		return err
	}
	figure := ppplot.NewPanels(2, intensityPlot(fit, events), counts)
	if settings.Transform != marginalcox.Integrated { // There the two intensities are one.
		figure.Plots = append(figure.Plots, ppplot.IntensityBand(fit.Domain, fit.IntensityBand, 0.95).Titled("Mean intensity of a new series"))
	}
	if events.Len() > 0 {
		residuals, err := fit.Residuals(ctx)
		if err != nil {
			return err
		}
		job.Printf("%v. A small p-value is evidence against the model.\n", residuals)
		figure.Plots = append(figure.Plots, ppplot.QQ(residuals))
	}
	if err := job.Save("fit", figure); err != nil {
		return err
	}
	return job.Save("posterior", ppplot.Posterior(fit.Draws))
}

// describe says in words what the fit found.
func describe(job *app.Job, fit *marginalcox.Result) error {
	in := fit.Domain.Time
	for _, end := range []struct {
		name string
		t    float64
	}{{"start", in.Start}, {"end", in.End}} {
		e, err := fit.LatentBand(pointpattern.Point{T: end.t}, 0.95)
		if err != nil {
			return err
		}
		job.Printf("At the %s the intensity was %.3g events per unit of time (95%% interval %.3g to %.3g).\n", end.name, e.Value, e.Lower, e.Upper)
	}
	horizon := in.Length() / 10
	e, err := fit.ForecastCount(horizon, 0.95)
	if err != nil {
		return err
	}
	job.Printf("In the next %.3g units of time, expect %.1f events (95%% interval %.0f to %.0f).\n", horizon, e.Value, e.Lower, e.Upper)
	return nil
}

func intensityPlot(fit *marginalcox.Result, events *pointpattern.Pattern) *ppplot.Plot {
	p := ppplot.IntensityBand(fit.Domain, fit.LatentBand, 0.95).Titled("Intensity behind the events")
	p.AddHistogram(ppplot.Style{Name: "Observed"}, 0, events)
	p.AddRug(ppplot.Style{}, events)
	return p
}

// countPlot draws the count so far with its expectation. After the Integrated
// transform that is figure 2 of the paper.
func countPlot(fit *marginalcox.Result, events *pointpattern.Pattern) (*ppplot.Plot, error) {
	times := floats.Span(make([]float64, 101), fit.Domain.Time.Start, fit.Domain.Time.End)
	expected := make([]posterior.Estimate, len(times))
	for i, t := range times {
		var err error
		if expected[i], err = fit.CumulativeBand(pointpattern.Point{T: t}, 0.95); err != nil {
			return nil, err
		}
	}
	p := ppplot.Time(fit.Domain, "Events so far").Titled("Count and its expectation")
	p.AddBand(ppplot.Style{Name: "Expected, with 95% band"}, times, expected)
	p.AddSteps(ppplot.Style{Name: "Observed"}, events)
	return p, nil
}
