package main

import (
	"context"
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/cluster"
	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

// nerves has the scale of the paper's nerve fibres, which are not public: 58
// parents, most with one or two offspring, in two preferred directions.
var nerves = cluster.Model{
	ParentIntensity: 58, MeanSize: 1.9, OneInflation: 0.4,
	Kernel: cluster.Kernel{Rate: 300, Directions: []cluster.Direction{{Weight: 0.7, Mean: 0.8, Kappa: 8}, {Weight: 0.3, Mean: 3, Kappa: 4}}},
}

// contest hides first the links and then the parents of a simulation, and sets
// the posterior against squinting at recovering them.
func contest(ctx context.Context, job *app.Job) error {
	square, err := pointpattern.NewRect(0, 0, 1, 1)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(job.Seed, 1))
	truth, err := nerves.SimulateLatent(rng, pointpattern.Domain{Space: square})
	if err != nil {
		return err
	}
	job.Printf("\nDoes Bayes beat squinting? A simulation at the paper's scale, with %d offspring.\n", truth.Offspring.Len())
	if err := findLinks(ctx, job, truth); err != nil {
		return err
	}
	return findParents(ctx, job, rng, truth)
}

func findLinks(ctx context.Context, job *app.Job, truth cluster.Sample) error {
	bayes := cluster.Sample{Offspring: truth.Offspring, Parents: truth.Parents}
	fit, err := cluster.Fit(ctx, []cluster.Sample{bayes}, cluster.Settings{Seed: job.Seed, Progress: job.Progress})
	if err != nil {
		return err
	}
	posterior, err := fit.Links(0)
	if err != nil {
		return err
	}
	bayes.Labels = posterior.MostProbable()
	onTruth, err1 := posterior.Probabilities(truth.Labels)
	angles, err2 := truth.Angles()
	nearest, err3 := cluster.NearestParent(truth)
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}

	job.Println("\nWith the parents known, the share of the links recovered:")
	panels := ppplot.NewPanels(2, linkMap(truth, onTruth).Titled("True links, by posterior probability"), rose(fit, angles))
	for _, e := range []entry{{"Most probable link", bayes}, {"Nearest parent", nearest}} {
		share, err := cluster.Agreement(truth.Labels, e.Labels)
		if err != nil {
			return err
		}
		job.Printf("  %-20s %.0f%%\n", e.name, 100*share)
		panels.Plots = append(panels.Plots, e.against(truth))
	}
	job.Printf("A true link has a posterior probability of %.2f on average.\n", stat.Mean(onTruth, nil))
	return job.Save("contest-links", panels)
}

func findParents(ctx context.Context, job *app.Job, rng *rand.Rand, truth cluster.Sample) error {
	// The clusters settle long before the directions, which are not wanted here.
	settings := cluster.Settings{Warmup: 150, Draws: 250, Seed: job.Seed, Progress: job.Progress}
	fit, err := cluster.Fit(ctx, []cluster.Sample{{Offspring: truth.Offspring}}, settings)
	if err != nil {
		return err
	}
	bayes, err1 := fit.Clusters(0)
	density, err2 := fit.ParentDensity(0)
	sizes, err3 := truth.SizeCounts()
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	means, err := cluster.KMeans(ctx, rng, truth.Offspring, truth.Parents.Len()-sizes[0])
	if err != nil {
		return err
	}

	job.Println("\nWith the parents hidden too, the adjusted Rand index and the clusters of 1, 2, 3, ... offspring.")
	job.Println("K-means is told the true number of clusters; the posterior, from a short run, is not.")
	for _, e := range []entry{{"Truth", truth}, {"Posterior", bayes}, {"K-means", means}} {
		index, err1 := cluster.AdjustedRand(truth.Labels, e.Labels)
		counts, err2 := e.SizeCounts()
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		job.Printf("  %-20s %.2f  %2d\n", e.name, index, counts[1:])
	}
	p := ppplot.Map(fit.Domain, density, ppplot.MapOptions{Label: "parents per unit area", Log: true, Cells: 120})
	p.AddLinks(ppplot.Style{}, links(truth, nil)...)
	p.AddPoints(ppplot.Style{Name: "true parent"}, truth.Parents)
	return job.Save("contest-parents", ppplot.NewPanels(2, crop(p, truth).Titled("Posterior density of the parents"), entry{"K-means", means}.against(truth)))
}

// An entry is one method's answer.
type entry struct {
	name string
	cluster.Sample
}

// against draws the entry's links over the true ones.
func (e entry) against(truth cluster.Sample) *ppplot.Plot {
	p := ppplot.Window(truth.Offspring.Domain())
	p.AddLinks(ppplot.Style{Name: "true link", Width: 2}, links(truth, nil)...)
	p.AddLinks(ppplot.Style{Name: "estimate", Color: ppplot.Color(1)}, links(e.Sample, nil)...)
	p.AddPoints(ppplot.Style{Name: "offspring", Dashed: true}, truth.Offspring)
	return crop(p, truth).Titled(e.name)
}
