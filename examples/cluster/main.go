// Command cluster fits a Neyman-Scott process: by default, to 62 redwood
// seedlings whose parents are unknown. It draws the links, the density of the
// parents and the directions, repeats the contest of Albert-Green, Guttorp and
// Thorarinsdottir, and checks the fit. Run it with -help for your own data.
package main

import (
	"context"
	"flag"
	"math"

	"github.com/coxpp/coxpp/cluster"
	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

var directions int

var program = app.Program{
	Name:    "cluster",
	About:   "Estimates how far and which way offspring spread, and from which parents.",
	Axes:    ppio.Space,
	Parents: true,
	Default: app.EmbeddedPattern("redwood seedlings", dataset.Redwood),
	Flags: func(f *flag.FlagSet) {
		f.IntVar(&directions, "directions", -1, "the `number` of preferred directions; -1 means 2 with -parents and none without")
	},
	Analyze: analyze,
}

func main() { program.Main() }

func analyze(ctx context.Context, job *app.Job) error {
	samples := make([]cluster.Sample, len(job.Patterns))
	for i, p := range job.Patterns {
		samples[i].Offspring = p
		if job.Parents != nil {
			samples[i].Parents = job.Parents[i]
		}
		if job.Labels != nil {
			samples[i].Labels = job.Labels[i]
		}
	}
	settings := cluster.Settings{Seed: job.Seed, Progress: job.Progress}
	if directions == -1 {
		settings.Isotropic = job.Parents == nil
	} else {
		settings.Isotropic, settings.Directions = directions == 0, directions
	}
	fit, err := cluster.Fit(ctx, samples, settings)
	if err != nil {
		return err
	}
	job.Println(fit)
	job.Printf("\nA parent has %.2g offspring on average, and 95%% of them fall within %.4g of it.\n",
		fit.Model.MeanSize, 2.448*fit.Model.Kernel.Sigma())
	if len(samples) > 1 {
		job.Println("The fit pools the replicates, and the maps show the first.")
	}
	job.Println()

	if err := draw(job, fit); err != nil {
		return err
	}
	if job.Embedded {
		if err := contest(ctx, job); err != nil {
			return err
		}
		job.Println("\nThe fit to the redwood seedlings, checked")
	}
	report, err := ppstat.Check(ctx, fit, job.Patterns, ppstat.Settings{Seed: job.Seed, Progress: job.Progress})
	if err != nil {
		return err
	}
	job.Printf("\n%v\n", report)
	return job.Save("check", ppplot.Check(report))
}

// draw saves the links, the directions, and the density of unknown parents.
func draw(job *app.Job, fit *cluster.Result) error {
	clusters, err := fit.Clusters(0)
	if err != nil {
		return err
	}
	title := "Most probable links"
	if job.Parents == nil {
		title = "Estimated clusters"
		density, err := fit.ParentDensity(0)
		if err != nil {
			return err
		}
		p := ppplot.Map(fit.Domain, density, ppplot.MapOptions{Label: "parents per unit area", Log: true})
		p.AddPoints(ppplot.Style{Name: "offspring"}, clusters.Offspring)
		if err := job.Save("parents", p.Titled("Posterior density of the parents")); err != nil {
			return err
		}
	}
	if err := job.Save("links", linkMap(clusters, nil).Titled(title)); err != nil || fit.Settings.Isotropic {
		return err
	}
	angles, err := clusters.Angles()
	if err != nil {
		return err
	}
	return job.Save("directions", rose(fit, angles))
}

// linkMap draws a sample's links, with their probabilities as opacity if given.
func linkMap(s cluster.Sample, probabilities []float64) *ppplot.Plot {
	p := ppplot.Window(s.Offspring.Domain())
	p.AddLinks(ppplot.Style{Name: "link"}, links(s, probabilities)...)
	p.AddPoints(ppplot.Style{Name: "offspring", Dashed: true}, s.Offspring)
	p.AddPoints(ppplot.Style{Name: "parent", Color: ppplot.Color(0)}, s.Parents)
	return crop(p, s)
}

// crop keeps a map to the offspring's window, which far parents would widen.
func crop(p *ppplot.Plot, s cluster.Sample) *ppplot.Plot {
	b := s.Offspring.Domain().Space.Bounds()
	margin := 0.07 * max(b.Size().X, b.Size().Y)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = b.Min.X-margin, b.Max.X+margin, b.Min.Y-margin, b.Max.Y+margin
	return p
}

func links(s cluster.Sample, probabilities []float64) []ppplot.Link {
	all := make([]ppplot.Link, len(s.Labels))
	for i, l := range s.Labels {
		all[i] = ppplot.Link{From: s.Parents.At(l).Vec(), To: s.Offspring.At(i).Vec()}
		if probabilities != nil {
			all[i].Weight = probabilities[i]
		}
	}
	return all
}

// rose draws the angles of links under the posterior mean of their density.
func rose(fit *cluster.Result, angles []float64) *ppplot.Plot {
	return ppplot.Rose(angles, func(u float64) float64 {
		band, err := fit.AngleBand(u, 0.95)
		if err != nil {
			return math.NaN()
		}
		return band.Value
	}).Titled("Directions from parent to offspring")
}
