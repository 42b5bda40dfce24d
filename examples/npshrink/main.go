// Command npshrink maps an intensity and its uncertainty, with no model and no
// bandwidth to choose. By default it maps redwood seedlings, fits intensive care
// arrivals on the clock, and redraws Komaki's figure 1 with his gains in risk.
// Run it with -help for your own data.
package main

import (
	"context"
	"flag"

	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

var settings npshrink.Settings

var program = app.Program{
	Name:       "npshrink",
	About:      "Estimates an intensity in space or in time, with credible bands and a forecast.",
	Axes:       ppio.Space,
	EitherAxis: true,
	Circles:    true,
	Pool:       true,
	Default:    app.EmbeddedPattern("redwood seedlings", dataset.RedwoodFull),
	Flags: func(f *flag.FlagSet) {
		f.IntVar(&settings.MaxDraws, "maxdraws", 0, "the most `draws` from each chain; 0 suits the data")
		f.Float64Var(&settings.MinBandwidth, "minbandwidth", 0, "the least `width` of a kernel; 0 follows the data's resolution")
	},
	Analyze: analyze,
}

func main() { program.Main() }

func analyze(ctx context.Context, job *app.Job) error {
	settings.Seed, settings.Progress = job.Seed, job.Progress
	fit, err := estimate(ctx, job, "intensity", job.Patterns[0], settings)
	if err != nil {
		return err
	}
	if job.Embedded {
		if err := circles(ctx, job); err != nil {
			return err
		}
		job.Println("\nThe fit to the redwood seedlings, checked")
	}
	report, err := ppstat.Check(ctx, fit, job.Patterns[:1], ppstat.Settings{Seed: job.Seed, Progress: job.Progress})
	if err != nil {
		return err
	}
	job.Printf("\n%v\n", report)
	return job.Save("check", ppplot.Check(report))
}

// circles runs the two analyses on a circle.
func circles(ctx context.Context, job *app.Job) error {
	job.Println("\nArrivals at an intensive care unit, by hour of the day")
	if _, err := estimate(ctx, job, "arrivals", dataset.ICU(), npshrink.Settings{Seed: job.Seed, Progress: job.Progress}); err != nil {
		return err
	}
	return paper(ctx, job)
}

// estimate fits a pattern, and saves its figure under a name.
func estimate(ctx context.Context, job *app.Job, name string, events *pointpattern.Pattern, s npshrink.Settings) (*npshrink.Result, error) {
	fit, err := npshrink.Fit(ctx, events, s)
	if err != nil {
		return nil, err
	}
	count, err := fit.PredictCount(fit.Domain, 0.95)
	if err != nil {
		return nil, err
	}
	job.Println(fit)
	job.Println("The intensity is a mixture of kernels, whose number and widths were learned.")
	job.Printf("Observed again for as long, the domain would hold %.0f to %.0f events (95%%).\n", count.Lower, count.Upper)

	if err := draw(ctx, job, name, fit, events, count.Value/fit.Domain.Measure()); err != nil {
		return nil, err
	}
	return fit, nil
}

// draw saves the intensity with its bands. Maps are coloured about the average.
func draw(ctx context.Context, job *app.Job, name string, fit *npshrink.Result, events *pointpattern.Pattern, average float64) error {
	if fit.Domain.Space == nil {
		curve := ppplot.IntensityBand(fit.Domain, fit.IntensityBand, 0.95)
		curve.AddRug(ppplot.Style{Name: "events"}, events)
		return job.Save(name, curve)
	}
	band, err := fit.IntensityBandGrid(ctx, 160, 160, 0.95)
	if err != nil {
		return err
	}
	// One colour scale lets the eye compare the three maps.
	colors := ppplot.MapOptions{Label: "events per unit area", Log: true, Min: average / 30, Max: average * 30}
	return job.Save(name, ppplot.NewPanels(2,
		ppplot.Pattern(events).Titled("Events"),
		ppplot.Raster(fit.Domain, band.Value, colors).Titled("Intensity"),
		ppplot.Raster(fit.Domain, band.Lower, colors).Titled("Lower end of the 95% band"),
		ppplot.Raster(fit.Domain, band.Upper, colors).Titled("Upper end of the 95% band"),
	))
}
