package npshrink_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
)

// check stops an example at an error.
func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// angles returns the ten events of the paper's figure 1.
func angles() *pointpattern.Pattern {
	var points []pointpattern.Point
	for _, t := range []float64{0.29, 1.55, 2.06, 2.85, 2.87, 3.60, 5.55, 5.61, 5.65, 6.01} {
		points = append(points, pointpattern.Point{T: t})
	}
	circle := pointpattern.Domain{Time: pointpattern.Interval{End: 2 * math.Pi, Periodic: true}}
	p, err := pointpattern.New(circle, points)
	check(err)
	return p
}

// figure1 is the paper's estimator, in a short run.
var figure1 = npshrink.Settings{Kernel: npshrink.VonMises{Kappa: 5}, Mass: 2 * math.Pi, Warmup: 50, Draws: 250}

func ExampleFit() {
	ctx := context.Background()
	seedlings := dataset.Redwood()
	// Without Draws, the chains run until they converge.
	fit, err := npshrink.Fit(ctx, seedlings, npshrink.Settings{Draws: 100})
	check(err)

	total, err := fit.ExpectedCount(fit.Domain, 0.95)
	check(err)
	fmt.Printf("%d seen, %.0f expected (%.0f to %.0f)\n", seedlings.Len(), total.Value, total.Lower, total.Upper)

	thicket, gap := pointpattern.Point{X: 0.2, Y: -0.48}, pointpattern.Point{X: 0.1, Y: -0.1}
	band, err := fit.IntensityBand(thicket, 0.8)
	check(err)
	fmt.Println("the thicket is credibly denser than the gap:", band.Lower > fit.Intensity(gap))

	grid, err := fit.IntensityGrid(ctx, 32, 32)
	check(err)
	fmt.Println("cells in the map:", len(grid.Values))
	// Output:
	// 62 seen, 63 expected (48 to 79)
	// the thicket is credibly denser than the gap: true
	// cells in the map: 1024
}

// The two estimates of the paper's figure 1 come from one run.
func ExampleResult_WithPrior() {
	shrunk, err := npshrink.Fit(context.Background(), angles(), figure1)
	check(err)
	prior, err := npshrink.NewPrior(2*math.Pi, math.Inf(1), 0)
	check(err)
	plain, err := shrunk.WithPrior(prior)
	check(err)

	at := pointpattern.Point{T: 3 * math.Pi / 4}
	fmt.Printf("with shrinkage %.0f, without %.0f\n", shrunk.Intensity(at), plain.Intensity(at))
	// Output: with shrinkage 2, without 3
}

func ExampleResult_Forecast() {
	ctx := context.Background()
	fit, err := npshrink.Fit(ctx, angles(), figure1)
	check(err)
	next, err := fit.Forecast(0.5) // half as long again
	check(err)

	count, err := next.PredictCount(pointpattern.Domain{}, 0.9)
	check(err)
	fmt.Printf("%.1f events (%.0f to %.0f)\n", count.Value, count.Lower, count.Upper)

	future, err := pointpattern.New(fit.Domain, []pointpattern.Point{{T: 5.47}, {T: 2.81}})
	check(err)
	density, err := next.LogDensity(ctx, future, 100)
	check(err)
	fmt.Printf("log density of the count %.2f, of the places %.0f\n", density.Count, density.Locations)
	// Output:
	// 5.5 events (1 to 11)
	// log density of the count -2.47, of the places -3
}

func ExampleLoad() {
	fit, err := npshrink.Fit(context.Background(), angles(), figure1)
	check(err)
	var file bytes.Buffer
	check(fit.Save(&file))

	loaded, err := npshrink.Load(&file)
	check(err)
	at := pointpattern.Point{T: 1}
	fmt.Println(loaded.Intensity(at) == fit.Intensity(at))
	// Output: true
}

// This kernel is a cardioid, which has no built-in form.
func ExampleCustomKernel() {
	cardioid := npshrink.CustomKernel{
		Density: func(at, center pointpattern.Point) float64 { return (1 + math.Cos(at.T-center.T)) / (2 * math.Pi) },
		Sample: func(rng *rand.Rand, center pointpattern.Point) pointpattern.Point {
			for {
				if step := 2 * math.Pi * rng.Float64(); 2*rng.Float64() < 1+math.Cos(step) {
					return pointpattern.Point{T: center.T + step}
				}
			}
		},
	}
	fit, err := npshrink.Fit(context.Background(), angles(), npshrink.Settings{Kernel: cardioid, Warmup: 20, Draws: 50})
	check(err)
	// Any mixture of cardioids has this sum at opposite points: 11/π.
	fmt.Printf("%.2f\n", fit.Intensity(pointpattern.Point{T: 1})+fit.Intensity(pointpattern.Point{T: 1 + math.Pi}))
	// Output: 3.50
}

func ExampleModel_Simulate() {
	model := npshrink.Model{Kernel: npshrink.Gaussian{Bandwidth: 2}, Mass: 5, Total: 1000}
	year := pointpattern.Domain{Time: pointpattern.Interval{End: 52}}
	p, err := model.Simulate(rand.New(rand.NewPCG(1, 2)), year)
	check(err)
	fmt.Printf("about %.0f thousand events\n", float64(p.Len())/1000)
	// Output: about 1 thousand events
}

func ExamplePrior_EstimationGain() {
	plain, err := npshrink.NewPrior(2*math.Pi, math.Inf(1), 0)
	check(err)
	verdict, err := plain.Verdict()
	check(err)
	estimation, err := plain.EstimationGain(4*math.Pi, 1)
	check(err)
	prediction, err := plain.PredictionGain(4*math.Pi, 1, 1)
	check(err)
	fmt.Printf("%v\nby %.4f in estimation and %.4f in prediction\n", verdict, estimation, prediction)
	// Output:
	// dominated by the shrinkage prior (Theorem 4)
	// by 0.9214 in estimation and 0.4818 in prediction
}

func ExampleEstimationLoss() {
	truth := func(at pointpattern.Point) float64 { return 2 + math.Sin(at.T) }
	flat := func(pointpattern.Point) float64 { return 2 }
	loss, err := npshrink.EstimationLoss(angles().Domain(), truth, flat)
	check(err)
	fmt.Printf("%.4f\n", loss)
	// Output: 0.8123
}

func ExampleFitCells() {
	cells, err := npshrink.FitCells([]int{0, 1, 0, 5, 2, 0}, npshrink.CellSettings{})
	check(err)
	fmt.Printf("%.2f\n", cells.Rates())
	// Output: [0.41 1.23 0.41 4.50 2.05 0.41]
}

func ExampleFitGammaProcess() {
	fit, err := npshrink.FitGammaProcess(dataset.ICU(), npshrink.GammaSettings{})
	check(err)
	night := pointpattern.Domain{Time: pointpattern.Interval{Start: 22, End: 30}}
	count, err := fit.ExpectedCount(night, 0.95)
	check(err)
	fmt.Printf("%.0f arrivals from 22:00 to 06:00 (%.0f to %.0f)\n", count.Value, count.Lower, count.Upper)
	// Output: 60 arrivals from 22:00 to 06:00 (46 to 76)
}
