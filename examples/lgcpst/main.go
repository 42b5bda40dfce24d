// Command lgcpst fits Gervini's spatio-temporal model to replicated patterns: by
// default, ten years of forest fires, with time as the fraction of the year. It
// draws the baselines, what each component does to them, and each replicate's
// scores. Run it with -help for your own data.
package main

import (
	"cmp"
	"context"
	"flag"
	"math"
	"slices"
	"strings"

	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/lgcpst"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
	"github.com/coxpp/coxpp/posterior"
)

var settings lgcpst.Settings

var program = app.Program{
	Name:       "lgcpst",
	About:      "Finds how replicates differ in when and where they are busy.",
	Axes:       ppio.Space | ppio.Time,
	Circles:    true,
	Replicated: true,
	Default:    app.Embedded("forest fires in Castilla-La Mancha", dataset.Fires),
	Flags: func(f *flag.FlagSet) {
		f.IntVar(&settings.TimeComponents, "timecomponents", 0, "the `number` of components in time; 0 chooses it, and -1 is none")
		f.IntVar(&settings.SpaceComponents, "spacecomponents", 0, "the `number` of components in space; 0 chooses it, and -1 is none")
		f.IntVar(&settings.SpaceSplines, "splines", 0, "the `number` of B-splines along a side of the window; 0 means 12")
	},
	Analyze: analyze,
}

func main() { program.Main() }

func analyze(ctx context.Context, job *app.Job) error {
	s := settings
	s.Seed, s.Progress = job.Seed, job.Progress
	fit, err := lgcpst.Fit(ctx, job.Patterns, s)
	if err != nil {
		return err
	}
	job.Println(fit)
	if err := explain(job, fit); err != nil {
		return err
	}
	if err := job.Save("time", timePanels(fit)); err != nil {
		return err
	}
	if err := job.Save("space", spacePanels(fit)); err != nil {
		return err
	}
	if err := job.Save("scores", scorePanels(fit)); err != nil {
		return err
	}
	report, err := ppstat.Check(ctx, fit, job.Patterns, ppstat.Settings{Seed: job.Seed, Progress: job.Progress})
	if err != nil {
		return err
	}
	job.Printf("\n%v\n", report)
	return job.Save("check", ppplot.Check(report))
}

func explain(job *app.Job, fit *lgcpst.Result) error {
	job.Println("Z is how busy a replicate is overall. Each U says how far its timing leans one")
	job.Println("way, and each V its map; the figures show which way.")
	links := slices.DeleteFunc(slices.Clone(fit.Parameters), func(p posterior.Parameter) bool {
		return !strings.HasPrefix(p.Name, "corr") || p.Lower*p.Upper <= 0
	})
	if len(links) > 0 {
		p := slices.MaxFunc(links, func(a, b posterior.Parameter) int { return cmp.Compare(math.Abs(a.Value), math.Abs(b.Value)) })
		job.Printf("The strongest link between them is %s = %.2f.\n", p.Name, p.Value)
	}
	count, err := fit.PredictCount(fit.Domain, 0.95)
	if err != nil {
		return err
	}
	job.Printf("A new replicate should have about %.0f events (95%% interval %.0f to %.0f).\n\n", count.Value, count.Lower, count.Upper)
	return nil
}
