package ppstat_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// steady is a Poisson process of constant rate. A fitted result goes in its place.
type steady struct {
	domain pointpattern.Domain
	rate   float64
}

func fitSteady(p *pointpattern.Pattern) steady {
	return steady{p.Domain(), float64(p.Len()) / p.Domain().Measure()}
}

func (m steady) Intensity(pointpattern.Point) float64 { return m.rate }

func (m steady) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	return pointpattern.SimulatePoisson(rng, m.domain, m.rate)
}

// A constant rate gets the number of mine explosions right, and not their trend.
func ExampleCheck() {
	coal := dataset.Coal()
	report, err := ppstat.Check(context.Background(), fitSteady(coal), []*pointpattern.Pattern{coal}, ppstat.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	// fmt.Print(report) shows all the tests.
	fmt.Println("the model is rejected:", report.PValue <= 0.05)
	for _, e := range report.Envelopes[:2] {
		fmt.Println(e.Name, "fails:", e.PValue <= 0.05)
	}
	// Output:
	// the model is rejected: true
	// Count fails: false
	// Trend fails: true
}

func ExampleGlobalEnvelope() {
	trees := dataset.Redwood()
	e, err := ppstat.GlobalEnvelope(context.Background(), fitSteady(trees), []*pointpattern.Pattern{trees},
		ppstat.L, ppstat.Options{}, ppstat.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("rejected:", e.PValue <= 0.05)
	fmt.Printf("clustered at r = %.4f: %t\n", e.X[32], e.Observed[32] > e.Upper[32])
	// Output:
	// rejected: true
	// clustered at r = 0.0625: true
}

func ExampleK() {
	k, err := ppstat.K(context.Background(), []*pointpattern.Pattern{dataset.Bei()}, ppstat.Options{MaxDistance: 50, Steps: 2})
	if err != nil {
		log.Fatal(err)
	}
	for i, r := range k.R {
		fmt.Printf("K(%g %s) = %.0f, Poisson %.0f\n", r, k.Unit, k.Value[i], k.Poisson[i])
	}
	// Output:
	// K(0 m) = 0, Poisson 0
	// K(25 m) = 5329, Poisson 1963
	// K(50 m) = 15726, Poisson 7854
}

// The years of the fires are pooled, with Ripley's correction on their polygon.
func ExampleL() {
	l, err := ppstat.L(context.Background(), dataset.Fires()[6:], ppstat.Options{MaxDistance: 10, Correction: ppstat.Isotropic})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("L(10 km) = %.1f km\n", l.Value[128])
	// Output: L(10 km) = 13.8 km
}

func ExamplePairCorrelation() {
	g, err := ppstat.PairCorrelation(context.Background(), []*pointpattern.Pattern{dataset.Redwood()}, ppstat.Options{MaxDistance: 0.2, Steps: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n%.2f\n", g.R, g.Value)
	// Output:
	// [0.00 0.05 0.10 0.15 0.20]
	// [0.00 3.16 1.44 1.01 0.70]
}

func ExampleG() {
	g, err := ppstat.G(context.Background(), []*pointpattern.Pattern{dataset.Bei()}, ppstat.Options{MaxDistance: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f%% have a neighbour within 3 m; Poisson %.0f%%\n", 100*g.Value[128], 100*g.Poisson[128])
	// Output: 48% have a neighbour within 3 m; Poisson 18%
}

func ExampleCellResiduals() {
	trees := dataset.Redwood()
	r, err := ppstat.CellResiduals(context.Background(), []*pointpattern.Pattern{trees}, fitSteady(trees).Intensity,
		ppstat.Cells{NX: 3, NY: 3, Estimated: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("chi-squared %.1f on %d degrees of freedom, p = %.3f\n", r.Test.Statistic, r.DF, r.Test.PValue)
	// Output: chi-squared 22.8 on 8 degrees of freedom, p = 0.004
}

func ExampleRescale() {
	falling := func(at pointpattern.Point) float64 { return 4 * math.Exp(-0.0183*(at.T-1851)) }
	r, err := ppstat.Rescale(context.Background(), []*pointpattern.Pattern{dataset.Coal()}, falling)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r)
	// Output: Time-rescaling: 191 events, 190.4 expected; gaps p = 0.536, trend p = 0.344
}

// Half of the arrivals fit two intensities, and the other half judge them.
func ExamplePoissonScore() {
	train, test, err := ppstat.Thin(rand.New(rand.NewPCG(1, 2)), dataset.ICU(), 0.5)
	if err != nil {
		log.Fatal(err)
	}
	flat := fitSteady(train)
	daily := func(at pointpattern.Point) float64 { return flat.rate * (1 + 0.6*math.Cos((at.T-17)*math.Pi/12)) }
	var scores [2]float64
	for i, f := range []pointpattern.IntensityFunc{flat.Intensity, daily} {
		if scores[i], err = ppstat.PoissonScore(context.Background(), test, f); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println("a daily cycle predicts better:", scores[1] > scores[0])
	// Output: a daily cycle predicts better: true
}

func ExampleCompare() {
	ctx := context.Background()
	var years []*pointpattern.Pattern
	for _, p := range dataset.Fires()[5:] {
		times, err := p.Temporal()
		if err != nil {
			log.Fatal(err)
		}
		years = append(years, times)
	}
	// A fitted result's LogPredictive method goes in the place of this.
	seasonal := func(swing float64) func(context.Context, *pointpattern.Pattern) (float64, error) {
		return func(ctx context.Context, p *pointpattern.Pattern) (float64, error) {
			return ppstat.PoissonScore(ctx, p, func(at pointpattern.Point) float64 {
				return 730 * (1 + swing*math.Cos(2*math.Pi*(at.T-0.55)))
			})
		}
	}
	c, err := ppstat.Compare(ctx, years,
		ppstat.Candidate{Name: "flat", LogPredictive: seasonal(0)},
		ppstat.Candidate{Name: "summer", LogPredictive: seasonal(0.6)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(c)
	// Output:
	// model   log score  difference  SE
	// summer  28827.8    0.0         0.0
	// flat    28405.4    -422.4      155.7
}
