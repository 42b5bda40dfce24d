package lgcpst_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/lgcpst"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// check stops an example at an error.
func check[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// town returns a day in a town 2 km square, and a model in which a day that is
// busy in the morning tends to be busy in the east.
func town() (pointpattern.Domain, lgcpst.Model) {
	day := pointpattern.Interval{End: 24, Periodic: true}
	w := check(pointpattern.NewRect(0, 0, 2, 2))
	return pointpattern.Domain{Space: w, Time: day}, lgcpst.Model{
		Tau:             0, // One event an hour in each km².
		TimeMean:        check(lgcpst.NewCurve(day, 12, func(t float64) float64 { return -math.Cos(t * math.Pi / 12) })),
		TimeComponents:  []lgcpst.Curve{check(lgcpst.NewCurve(day, 12, func(t float64) float64 { return math.Sqrt2 * math.Sin(t*math.Pi/12) }))},
		SpaceMean:       check(lgcpst.NewSurface(w.Bounds(), 4, 4, func(s r2.Vec) float64 { return 1 - s.Y })),
		SpaceComponents: []lgcpst.Surface{check(lgcpst.NewSurface(w.Bounds(), 4, 4, func(s r2.Vec) float64 { return math.Sqrt(3) * (s.X - 1) }))},
		Covariance:      [][]float64{{0.1, 0, 0}, {0, 0.25, 0.16}, {0, 0.16, 0.16}},
	}
}

// days simulates n days in the town.
func days(n int) []*pointpattern.Pattern {
	d, model := town()
	rng := rand.New(rand.NewPCG(1, 2))
	replicates := make([]*pointpattern.Pattern, n)
	for i := range replicates {
		replicates[i] = check(model.Simulate(rng, d))
	}
	return replicates
}

// coarse keeps the examples quick. The zero Settings suits real data.
var coarse = lgcpst.Settings{TimeSplines: 8, SpaceSplines: 5}

func ExampleFit() {
	fit := check(lgcpst.Fit(context.Background(), days(100), coarse))
	fmt.Println("converged:", fit.Converged)
	fmt.Println("components:", len(fit.Model.TimeComponents), "in time,", len(fit.Model.SpaceComponents), "in space")
	for _, p := range fit.Parameters {
		if p.Name == "corr(U1,V1)" {
			fmt.Println("timing goes with place:", p.Lower > 0 || p.Upper < 0)
		}
	}
	// Output:
	// converged: true
	// components: 1 in time, 1 in space
	// timing goes with place: true
}

func ExampleModel_Simulate() {
	d, model := town()
	p := check(model.Simulate(rand.New(rand.NewPCG(1, 2)), d))
	fmt.Println(p.Len() > 20 && p.Len() < 2000)
	// Output: true
}

func ExampleModel_IntensityGiven() {
	_, model := town()
	at := pointpattern.Point{X: 1, Y: 1, T: 6}
	baseline := check(model.IntensityGiven([]float64{0, 0, 0}))
	early := check(model.IntensityGiven([]float64{0, 0.5, 0}))
	fmt.Printf("baseline %.2f, on an early day %.2f, on average %.2f\n", baseline(at), early(at), model.Intensity(at))
	// Output: baseline 1.00, on an early day 2.03, on average 1.35
}

func ExampleModel_LogLikelihood() {
	d, model := town()
	d.Time = pointpattern.Interval{Start: 0, End: 0.25}
	quiet := check(pointpattern.New(d, nil))
	fmt.Printf("chance of no event by a quarter past midnight: %.1f\n", math.Exp(check(model.LogLikelihood(quiet))))
	// Output: chance of no event by a quarter past midnight: 0.6
}

func ExampleResult_Forecast() {
	replicates := days(60)
	fit := check(lgcpst.Fit(context.Background(), replicates[1:], coarse))

	// Today has been watched until noon.
	morning := fit.Domain
	morning.Time = pointpattern.Interval{Start: 0, End: 12}
	seen, _, err := pointpattern.Clip(morning, replicates[0].Points())
	if err != nil {
		log.Fatal(err)
	}
	forecast := check(fit.Forecast(seen))
	informed := check(forecast.PredictCount(forecast.Domain, 0.95))
	blind := check(fit.PredictCount(forecast.Domain, 0.95))
	fmt.Println("the rest:", forecast.Domain.Time.Start, "to", forecast.Domain.Time.End)
	fmt.Println("the morning narrows the interval:", informed.SD/informed.Value < blind.SD/blind.Value)
	// Output:
	// the rest: 12 to 24
	// the morning narrows the interval: true
}

func ExampleResult_TimeMeanBand() {
	fit := check(lgcpst.Fit(context.Background(), days(60), coarse))
	noon := check(fit.TimeMeanBand(12, 0.95))
	fmt.Printf("μ(12) = %.0f, above average: %t\n", noon.Value, noon.Lower > 0)
	// Output: μ(12) = 1, above average: true
}

func ExampleCrossValidate() {
	search := lgcpst.Search{Folds: 3, TimeComponents: []int{lgcpst.NoComponents, 1}, SpaceComponents: []int{1}}
	trials := check(lgcpst.CrossValidate(context.Background(), days(30), coarse, search))
	fmt.Println("best number of time components:", trials[0].Settings.TimeComponents)
	// Output: best number of time components: 1
}

func ExampleFitSummary() {
	d, _ := town()
	summary := check(lgcpst.NewSummary(d, 8, 5))
	for day, p := range days(30) {
		// Events may come one at a time, from a file of any size.
		for _, event := range p.Points() {
			if err := summary.Add(fmt.Sprint("day ", day), event); err != nil {
				log.Fatal(err)
			}
		}
	}
	fit := check(lgcpst.FitSummary(context.Background(), summary, lgcpst.Settings{}))
	fmt.Println(len(fit.Scores), "replicates, from", fit.Names[0])
	// Output: 30 replicates, from day 0
}

func ExampleLoad() {
	fit := check(lgcpst.Fit(context.Background(), days(10), coarse))
	var file bytes.Buffer
	if err := fit.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded := check(lgcpst.Load(&file))
	at := pointpattern.Point{X: 1, Y: 1, T: 9}
	fmt.Println(loaded.Intensity(at) == fit.Intensity(at))
	// Output: true
}
