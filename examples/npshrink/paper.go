package main

import (
	"context"
	"errors"
	"math"

	"github.com/coxpp/coxpp/examples/internal/app"
	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

// The paper's example has α(u) = 1 on the unit circle.
const mass = 2 * math.Pi

// unshrunk is the prior with γ = 0.
var unshrunk = npshrink.Prior{Shape: mass}

// paper redraws Komaki's figure 1, and what shrinkage gains there.
func paper(ctx context.Context, job *app.Job) error {
	var points []pointpattern.Point
	for _, t := range []float64{0.29, 1.55, 2.06, 2.85, 2.87, 3.60, 5.55, 5.61, 5.65, 6.01} {
		points = append(points, pointpattern.Point{T: t})
	}
	circle := pointpattern.Domain{Time: pointpattern.Interval{End: 2 * math.Pi, Periodic: true}}
	events, err := pointpattern.New(circle, points)
	if err != nil {
		return err
	}
	shrunk, err := npshrink.Fit(ctx, events, npshrink.Settings{Kernel: npshrink.VonMises{Kappa: 5}, Mass: mass, Seed: job.Seed})
	if err != nil {
		return err
	}
	plain, err := shrunk.WithPrior(unshrunk)
	if err != nil {
		return err
	}

	job.Println("\nKomaki's figure 1: ten events from the intensity 2 + sin u")
	truth := func(at pointpattern.Point) float64 { return 2 + math.Sin(at.T) }
	figure := ppplot.Time(circle, "intensity").Titled("Komaki's figure 1")
	figure.X.Label.Text, figure.Y.Min = "angle", 0
	for _, curve := range []struct {
		style     ppplot.Style
		intensity pointpattern.IntensityFunc
	}{
		{ppplot.Style{Name: "shrinkage prior"}, shrunk.Intensity},
		{ppplot.Style{Name: "no shrinkage"}, plain.Intensity},
		{ppplot.Style{Name: "truth", Dashed: true, Color: ppplot.Color(-1)}, truth},
	} {
		figure.AddFunc(curve.style, func(t float64) float64 { return curve.intensity(pointpattern.Point{T: t}) })
		loss, err := npshrink.EstimationLoss(circle, truth, curve.intensity)
		if err != nil {
			return err
		}
		job.Printf("  %-16s Kullback-Leibler loss %.2f\n", curve.style.Name, loss)
	}
	figure.AddRug(ppplot.Style{Name: "events"}, events)
	if err := job.Save("figure1", figure); err != nil {
		return err
	}
	return gains(job)
}

// gains draws the exact gains in risk, (36) and (35), against the true total.
func gains(job *app.Job) error {
	var totals, estimation, prediction []float64
	for total := 0.0; total <= 40; total += 0.25 {
		e, err1 := unshrunk.EstimationGain(total, 1)
		p, err2 := unshrunk.PredictionGain(total, 1, 1)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		totals, estimation, prediction = append(totals, total), append(estimation, e), append(prediction, p)
	}
	job.Println("One pattern can favour either prior. On average, shrinkage wins at every true intensity.")
	figure := ppplot.New("true total w", "risk saved by shrinkage").Titled("Gains in Kullback-Leibler risk, |α| = 2π, s = t = 1")
	figure.Y.Min = 0
	figure.AddLine(ppplot.Style{Name: "estimation (36)"}, totals, estimation)
	figure.AddLine(ppplot.Style{Name: "prediction (35)"}, totals, prediction)
	return job.Save("risk", figure)
}
