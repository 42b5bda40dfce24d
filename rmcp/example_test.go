package rmcp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/rmcp"
)

// twoSpots has about 100 events a year, three quarters of them in the west.
var twoSpots = rmcp.Model{Shape: 20, Scale: 5, Components: []rmcp.Component{
	{Alpha: 30, Mean: r2.Vec{X: 20, Y: 30}, Kappa: 6, DF: 10, Scatter: [2][2]float64{{40, 10}, {10, 20}}},
	{Alpha: 10, Mean: r2.Vec{X: 60, Y: 50}, Kappa: 6, DF: 10, Scatter: [2][2]float64{{20, 0}, {0, 30}}},
}}

func rectangle(x0, y0, x1, y1 float64) pointpattern.Domain {
	w, err := pointpattern.NewRect(x0, y0, x1, y1)
	if err != nil {
		log.Fatal(err)
	}
	return pointpattern.Domain{Space: w}
}

// years simulates replicates of twoSpots, with the component of each point.
func years(n int) (patterns []*pointpattern.Pattern, labels [][]int) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range n {
		year, err := twoSpots.SimulateLatent(rng, rectangle(0, 0, 100, 100))
		if err != nil {
			log.Fatal(err)
		}
		patterns, labels = append(patterns, year.Pattern), append(labels, year.Labels)
	}
	return patterns, labels
}

func fitted() *rmcp.Result {
	patterns, labels := years(60)
	fit, err := rmcp.FitLabeled(context.Background(), patterns, labels, rmcp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	return fit
}

func ExampleFit() {
	patterns, _ := years(6)
	fit, err := rmcp.Fit(context.Background(), patterns, rmcp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for j, c := range fit.Model.Components {
		fmt.Printf("hot spot %d is near (%.0f, %.0f)\n", j, math.Round(c.Mean.X/10)*10, math.Round(c.Mean.Y/10)*10)
	}
	// Output:
	// hot spot 0 is near (20, 30)
	// hot spot 1 is near (60, 50)
}

func ExampleFitLabeled() {
	patterns, labels := years(60)
	fit, err := rmcp.FitLabeled(context.Background(), patterns, labels, rmcp.Settings{FreeDF: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range fit.Parameters[:4] {
		fmt.Printf("%s: %.1f, from %.1f to %.1f\n", p.Name, p.Value, p.Lower, p.Upper)
	}
	// Output:
	// shape: 23.6, from 15.1 to 36.7
	// scale: 4.1, from 2.6 to 6.4
	// mean_count: 97.1, from 91.6 to 102.9
	// alpha[0]: 44.5, from 24.5 to 80.9
}

func ExampleFitGamma() {
	fit, err := rmcp.FitGamma([]int{12, 30, 7, 19, 25, 4, 16, 41})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("shape %.2f, scale %.2f\n", fit.Shape, fit.Scale)
	// Output:
	// shape 2.84, scale 6.79
}

func ExampleFitDirichlet() {
	counts := [][]int{{10, 2, 3}, {4, 9, 1}, {12, 0, 8}, {7, 5, 2}, {15, 1, 0}}
	fit, err := rmcp.FitDirichlet(counts, rmcp.BarzilaiBorwein)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", fit.Alpha)
	// Output:
	// [3.02 1.01 0.91]
}

// The times of arrivals on each of 80 days have a morning and an evening peak.
func ExampleFitFamily() {
	family := rmcp.LineNormal{Origin: 12}
	model := rmcp.FamilyModel{Family: family, Shape: 10, Scale: 6,
		Components: []rmcp.FamilyComponent{family.Component(8, 5, 8, 0.7), family.Component(6, 5, 17, 1.2)}}
	rng := rand.New(rand.NewPCG(1, 2))
	var days []*pointpattern.Pattern
	var labels [][]int
	for range 80 {
		day, err := model.SimulateLatent(rng, pointpattern.Domain{Time: pointpattern.Interval{End: 24}})
		if err != nil {
			log.Fatal(err)
		}
		days, labels = append(days, day.Pattern), append(labels, day.Labels)
	}
	fit, err := rmcp.FitFamily(context.Background(), family, days, labels, rmcp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range fit.Model.Components {
		mean, sd := family.Typical(c)
		fmt.Printf("peak at %.0f h, SD %.1f h\n", mean, sd)
	}
	// Output:
	// peak at 8 h, SD 0.7 h
	// peak at 17 h, SD 1.2 h
}

func ExampleNewComponent() {
	c, err := rmcp.NewComponent(1, 2, r2.Vec{X: 2, Y: -4}, [2][2]float64{{5, -3}, {-3, 12}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", c)
	// Output:
	// {Alpha:1 Mean:{X:1 Y:-2} Kappa:2 DF:6 Scatter:[[3 1] [1 4]]}
}

func ExampleModel_SimulateLatent() {
	year, err := twoSpots.SimulateLatent(rand.New(rand.NewPCG(1, 2)), rectangle(0, 0, 100, 100))
	if err != nil {
		log.Fatal(err)
	}
	for _, spot := range year.Mixture.Spots {
		fmt.Printf("%.0f%% around (%.0f, %.0f)\n", 100*spot.Weight, spot.Mean.X, spot.Mean.Y)
	}
	// Output:
	// 78% around (20, 29)
	// 22% around (60, 50)
}

func ExampleModel_LogLikelihood() {
	p, err := pointpattern.New(rectangle(0, 0, 100, 100), []pointpattern.Point{{X: 21, Y: 30}, {X: 19, Y: 28}, {X: 61, Y: 52}})
	if err != nil {
		log.Fatal(err)
	}
	exact, err := twoSpots.LogLikelihood(p)
	if err != nil {
		log.Fatal(err)
	}
	mislabeled, err := twoSpots.AugmentedLogLikelihood(p, []int{0, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f without labels, %.3f with a wrong one\n", exact, mislabeled)
	// Output:
	// -41.971 without labels, -68.418 with a wrong one
}

func ExampleModel_EstimateLogLikelihood() {
	patterns, _ := years(1)
	_, err := twoSpots.LogLikelihood(patterns[0])
	fmt.Println("too large for the exact sum:", errors.Is(err, coxpp.ErrLimit))
	estimate, err := twoSpots.EstimateLogLikelihood(context.Background(), patterns[0], rmcp.MonteCarlo{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f\n", estimate.Value, estimate.SD)
	// Output:
	// too large for the exact sum: true
	// -490.8 ± 0.0
}

func ExampleModel_VoidProbability() {
	void, err := twoSpots.VoidProbability(context.Background(), rectangle(24, 28, 30, 34).Space, rmcp.MonteCarlo{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", void.Value)
	// Output:
	// 0.3
}

// If each event is reported with probability 0.01, how likely is a year with no report?
func ExampleModel_GeneratingFunctional() {
	missed := func(pointpattern.Point) float64 { return 0.99 }
	silence, err := twoSpots.GeneratingFunctional(context.Background(), missed, rmcp.MonteCarlo{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", silence.Value)
	// Output:
	// 0.4
}

func ExampleModel_CountCovariance() {
	west := rectangle(0, 0, 40, 100).Space
	mean, err := twoSpots.MeanCount(west)
	if err != nil {
		log.Fatal(err)
	}
	variance, err := twoSpots.CountCovariance(context.Background(), west, west, rmcp.MonteCarlo{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f, SD %.0f\n", mean, math.Sqrt(variance.Value))
	// Output:
	// mean 75, SD 20
}

func ExampleModel_PairCorrelation() {
	for _, other := range []pointpattern.Point{{X: 25, Y: 30}, {X: 60, Y: 50}} {
		fmt.Printf("%.3f\n", twoSpots.PairCorrelation(pointpattern.Point{X: 24, Y: 30}, other))
	}
	// Output:
	// 2.302
	// 1.024
}

func ExampleResult_PredictCount() {
	count, err := fitted().PredictCount(rectangle(40, 0, 100, 100), 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f events in the east; more than 60 would be unusual: %t\n", count.Value, count.Upper <= 60)
	// Output:
	// 25 events in the east; more than 60 would be unusual: true
}

func ExampleResult_Mixture() {
	first, err := fitted().Mixture(0)
	if err != nil {
		log.Fatal(err)
	}
	for _, spot := range first.Spots {
		fmt.Printf("%.0f events around (%.0f, %.0f)\n", first.Total*spot.Weight, spot.Mean.X, spot.Mean.Y)
	}
	// Output:
	// 79 events around (20, 29)
	// 29 events around (60, 50)
}

func ExampleResult_LogDensity() {
	patterns, _ := years(61)
	next := patterns[60]
	score, err := fitted().LogDensity(context.Background(), next, rmcp.MonteCarlo{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log density per event: %.1f\n", score.Locations/float64(next.Len()))
	// Output:
	// log density per event: -4.1
}

func ExampleLoad() {
	var file bytes.Buffer
	if err := fitted().Save(&file); err != nil {
		log.Fatal(err)
	}
	fit, err := rmcp.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	band, err := fit.IntensityBand(pointpattern.Point{X: 20, Y: 30}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f events per unit area, from %.1f to %.1f\n", band.Value, band.Lower, band.Upper)
	// Output:
	// 3.3 events per unit area, from 2.9 to 3.6
}
