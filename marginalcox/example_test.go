package marginalcox_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/marginalcox"
	"github.com/coxpp/coxpp/pointpattern"
)

var decade = pointpattern.Domain{Time: pointpattern.Interval{Start: 0, End: 10}}

// repairs returns a short series whose events come ever faster.
func repairs() *pointpattern.Pattern {
	var points []pointpattern.Point
	for _, t := range []float64{1.9, 3.6, 4.4, 5.3, 6.0, 6.4, 7.1, 7.5, 8.0, 8.3, 8.8, 9.1, 9.4, 9.8} {
		points = append(points, pointpattern.Point{T: t})
	}
	p, err := pointpattern.New(decade, points)
	if err != nil {
		log.Fatal(err)
	}
	return p
}

// Explosions in British coal mines grew rarer, so the series is fitted backwards.
func ExampleFit() {
	fit, err := marginalcox.Fit(context.Background(), dataset.Coal(), marginalcox.Settings{Transform: marginalcox.Reversed})
	if err != nil {
		log.Fatal(err)
	}
	latent, err := fit.LatentIntensity(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", fit.Converged)
	for _, year := range []float64{1870, 1920} {
		fmt.Printf("%.0f: about %.0f a year\n", year, latent(pointpattern.Point{T: year}))
	}
	// Output:
	// converged: true
	// 1870: about 3 a year
	// 1920: about 1 a year
}

// The paper takes the baseline and the jump as known, and puts normal priors on
// the rate's coefficients.
func ExampleFit_paper() {
	fit, err := marginalcox.Fit(context.Background(), repairs(), marginalcox.Settings{
		Baseline: new(0.0), Jump: new(0.3), Degree: new(0),
		Prior:   marginalcox.Prior{Coefficients: []marginalcox.Normal{{Mean: 0, SD: 100}}},
		Sampler: marginalcox.RandomWalk,
	})
	if err != nil {
		log.Fatal(err)
	}
	rate, err := fit.RateBand(pointpattern.Point{T: 5}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: about %.0f jump per unit of time\n", fit.Draws.Names(), rate.Value)
	// Output:
	// [rate[0] rise]: about 1 jump per unit of time
}

func ExampleFitML() {
	fit, err := marginalcox.FitML(context.Background(), repairs(), marginalcox.Settings{Baseline: new(0.0), Jump: new(0.1), Degree: new(0)})
	if err != nil {
		log.Fatal(err)
	}
	rate := fit.Parameters[0]
	fmt.Printf("%s = %.2f, standard error %.2f\n", rate.Name, rate.Value, rate.SD)
	// Output:
	// rate[0] = 2.88, standard error 0.97
}

func ExampleResult_ForecastCount() {
	fit, err := marginalcox.Fit(context.Background(), repairs(), marginalcox.Settings{Degree: new(0)})
	if err != nil {
		log.Fatal(err)
	}
	next, err := fit.ForecastCount(1, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("about %.0f repairs in the next unit of time\n", next.Value)
	// Output:
	// about 3 repairs in the next unit of time
}

func ExampleLoad() {
	fit, err := marginalcox.Fit(context.Background(), repairs(), marginalcox.Settings{Degree: new(0)})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := fit.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded, err := marginalcox.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	at := pointpattern.Point{T: 7}
	fmt.Println(loaded.Intensity(at) == fit.Intensity(at))
	// Output:
	// true
}

func ExampleChooseTransform() {
	transform, err := marginalcox.ChooseTransform(dataset.Coal())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(transform)
	// Output:
	// reversed
}

func ExampleModel_LogLikelihood() {
	m := marginalcox.Model{Baseline: 0.2, Jump: 0.3, Rate: marginalcox.Polynomial{0.5, 0.1}}
	value, err := m.LogLikelihood(repairs())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", value)
	// Output:
	// -6.922663
}

func ExampleModel_Gradient() {
	m := marginalcox.Model{Baseline: 0.2, Jump: 0.3, Rate: marginalcox.Piecewise{Breaks: []float64{5}, Values: []float64{0.5, 1}}}
	_, gradient, err := m.Gradient(repairs())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", gradient)
	// Output:
	// {0.6603 1.8941 [1.2976 0.4401]}
}

func ExampleModel_Residuals() {
	m := marginalcox.Model{Baseline: 0.2, Jump: 0.3, Rate: marginalcox.Polynomial{0.5, 0.1}}
	residuals, err := m.Residuals(context.Background(), repairs())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d events, %.2f expected\n", len(residuals.Times), residuals.End)
	// Output:
	// 14 events, 14.55 expected
}

func ExampleModel_Simulate() {
	m := marginalcox.Model{Baseline: 1, Jump: 1, Rate: marginalcox.Polynomial{2}}
	mean, variance, err := m.CountMoments(10)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f, variance %.0f\n", mean, variance)

	rng, total := rand.New(rand.NewPCG(1, 2)), 0
	for range 1000 {
		p, err := m.Simulate(rng, decade)
		if err != nil {
			log.Fatal(err)
		}
		total += p.Len()
	}
	fmt.Printf("simulated mean %.1e\n", float64(total)/1000)
	// Output:
	// mean 110, variance 777
	// simulated mean 1.1e+02
}
