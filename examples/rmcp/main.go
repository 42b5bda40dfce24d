// Command rmcp fits a random mixture Cox process to replicated patterns: by
// default, ten years of forest fires. It maps the mean intensity, shows how the
// hot spots moved from year to year, and checks the fit. Run it with -help for
// your own data.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"slices"

	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
	"github.com/coxpp/coxpp/rmcp"
)

var settings rmcp.Settings

var program = app.Program{
	Name:       "rmcp",
	About:      "Fits hot spots whose weight, place and shape change between replicates.",
	Axes:       ppio.Space,
	Replicated: true,
	Labels:     true,
	Default:    app.Embedded("forest fires in Castilla-La Mancha", dataset.Fires),
	Flags: func(f *flag.FlagSet) {
		f.IntVar(&settings.Components, "components", 0, "the `number` of hot spots; 0 chooses it")
		f.BoolVar(&settings.FreeDF, "freedf", false, "let a hot spot's centre and shape vary by separate amounts")
		f.BoolVar(&settings.EdgeCorrection, "edge", false, "allow for events hidden outside the window")
	},
	Analyze: analyze,
}

func main() { program.Main() }

func analyze(ctx context.Context, job *app.Job) error {
	fit, err := fitModel(ctx, job)
	if err != nil {
		return err
	}
	job.Println(fit)
	count, err := fit.PredictCount(fit.Domain, 0.95)
	if err != nil {
		return err
	}
	job.Println("\nEach component is a hot spot. Its sd and corr give its typical shape. The smaller")
	job.Println("its kappa, the more its centre moves: by about sd/√kappa between replicates.")
	job.Printf("A new replicate should have about %.0f events in the window (95%% interval %.0f to %.0f).\n\n",
		count.Value, count.Lower, count.Upper)

	if err := job.Save("intensity", ppplot.Intensity(fit.Domain, fit.Intensity).Titled("Mean intensity")); err != nil {
		return err
	}
	panels, err := hotSpots(job, fit)
	if err != nil {
		return err
	}
	if err := job.Save("hotspots", panels); err != nil {
		return err
	}
	report, err := ppstat.Check(ctx, fit, job.Patterns, ppstat.Settings{Seed: job.Seed, Progress: job.Progress})
	if err != nil {
		return err
	}
	job.Printf("\n%v\n", report)
	return job.Save("check", ppplot.Check(report))
}

// fitModel uses the labels if every event has one.
func fitModel(ctx context.Context, job *app.Job) (*rmcp.Result, error) {
	s := settings
	s.Seed, s.Progress = job.Seed, job.Progress
	if job.Labels != nil {
		if !slices.Contains(slices.Concat(job.Labels...), -1) {
			return rmcp.FitLabeled(ctx, job.Patterns, job.Labels, s)
		}
		job.Println("Some events have no label, so the fit uses none.")
	}
	return rmcp.Fit(ctx, job.Patterns, s)
}

// hotSpots draws up to six replicates, from the first to the last, each with
// the ellipses of its own mixture.
func hotSpots(job *app.Job, fit *rmcp.Result) (*ppplot.Panels, error) {
	panels := &ppplot.Panels{Title: "Hot spots: each ellipse holds half of its component"}
	shown := min(6, len(job.Patterns))
	for i := range shown {
		k := i * (len(job.Patterns) - 1) / max(1, shown-1)
		mixture, err := fit.Mixture(k)
		if err != nil {
			return nil, err
		}
		p := ppplot.Window(fit.Domain).Titled(cmp.Or(fit.Names[k], fmt.Sprint("replicate ", k)))
		p.AddPoints(ppplot.Style{Color: ppplot.Color(-1)}, job.Patterns[k])
		for j, spot := range mixture.Spots {
			p.AddEllipses(ppplot.Style{Color: ppplot.Color(j), Dashed: j >= 8},
				ppplot.Ellipse{Center: spot.Mean, Covariance: spot.Covariance, Level: 0.5})
		}
		panels.Plots = append(panels.Plots, p)
	}
	return panels, nil
}
