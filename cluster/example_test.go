package cluster_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/cluster"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// must ends the program on an error, to keep the examples short.
func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// grove returns trees whose seeds are blown to the north-east.
func grove() cluster.Sample {
	model := cluster.Model{
		ParentIntensity: 40,
		MeanSize:        3,
		Kernel:          cluster.Kernel{Rate: 100, Directions: []cluster.Direction{{Weight: 1, Mean: math.Pi / 4, Kappa: 20}}},
	}
	plot := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 1, 1))}
	return must(model.SimulateLatent(rand.New(rand.NewPCG(1, 2)), plot))
}

// Only the seedlings are seen. The run is cut short to keep the example quick:
// leave Warmup and Draws zero, and Fit goes on until it has converged.
func ExampleFit() {
	samples := []cluster.Sample{{Offspring: dataset.Redwood()}}
	fit := must(cluster.Fit(context.Background(), samples, cluster.Settings{Isotropic: true, Warmup: 30, Draws: 150}))

	fmt.Println("a parent has 2 to 4 seedlings:", fit.Model.MeanSize > 2 && fit.Model.MeanSize < 4)
	fmt.Println("sigma is under 0.05:", fit.Model.Kernel.Sigma() < 0.05)
	fmt.Printf("the first and last are siblings with probability %.1f\n", must(fit.SiblingProbability(0, 0, 61)))

	density := must(fit.ParentDensity(0))
	clump, gap := pointpattern.Point{X: 0.48, Y: -0.11}, pointpattern.Point{X: 0.1, Y: -0.15}
	fmt.Println("a parent is far likelier in a clump:", density(clump) > 10*density(gap))
	// Output:
	// a parent has 2 to 4 seedlings: true
	// sigma is under 0.05: true
	// the first and last are siblings with probability 0.0
	// a parent is far likelier in a clump: true
}

// The parents are seen, and the links are not.
func ExampleResult_Links() {
	truth := grove()
	seen := cluster.Sample{Offspring: truth.Offspring, Parents: truth.Parents}
	fit := must(cluster.Fit(context.Background(), []cluster.Sample{seen}, cluster.Settings{Directions: 1, Warmup: 100, Draws: 150}))

	bayes := must(cluster.Agreement(truth.Labels, must(fit.Links(0)).MostProbable()))
	squint := must(cluster.Agreement(truth.Labels, must(cluster.NearestParent(seen)).Labels))
	fmt.Printf("direction: %.0f × 45°\n", fit.Model.Kernel.Directions[0].Mean/(math.Pi/4))
	fmt.Println("beats the nearest parent:", bayes > squint)
	// Output:
	// direction: 1 × 45°
	// beats the nearest parent: true
}

func ExampleLoad() {
	fit := must(cluster.Fit(context.Background(), []cluster.Sample{grove()}, cluster.Settings{Directions: 1, Warmup: 20, Draws: 50}))
	var file bytes.Buffer
	if err := fit.Save(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(must(cluster.Load(&file)).String() == fit.String())
	// Output: true
}

func ExampleKernel_Mass() {
	square := must(pointpattern.NewRect(0, 0, 1, 1))
	parent := r2.Vec{X: 0.05, Y: 0.5}
	westward := []cluster.Direction{{Weight: 1, Mean: math.Pi, Kappa: 4}}
	fmt.Printf("%.3f\n", cluster.Kernel{Rate: 10}.Mass(parent, square))
	fmt.Printf("%.1f\n", cluster.Kernel{Rate: 10, Directions: westward}.Mass(parent, square))
	// Output:
	// 0.574
	// 0.1
}

func ExampleModel_Simulate() {
	thomas := cluster.Model{ParentIntensity: 2000, MeanSize: 5, Kernel: cluster.Kernel{Rate: 1 / (2 * 0.01 * 0.01)}}
	plot := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 1, 1))}
	p := must(thomas.Simulate(rand.New(rand.NewPCG(1, 2)), plot))
	fmt.Printf("about %.0f0,000 points, pair correlation %.2f at 0\n", float64(p.Len())/1e4, thomas.PairCorrelation(0))
	// Output: about 10,000 points, pair correlation 1.40 at 0
}

func ExampleFitContrast() {
	fit := must(cluster.FitContrast(context.Background(), []*pointpattern.Pattern{dataset.Redwood()}, ppstat.Options{}))
	fmt.Printf("sigma %.2f, mean size %.0f\n", fit.Model.Kernel.Sigma(), fit.Model.MeanSize)
	// Output: sigma 0.05, mean size 3
}

func ExampleFitSizes() {
	fit := must(cluster.FitSizes([]int{0, 1, 1, 1, 1, 1, 1, 2, 3, 4}))
	fmt.Printf("mean size %.2f, inflation %.2f\n", fit.MeanSize, fit.OneInflation)
	// Output: mean size 1.89, inflation 0.44
}

func ExampleFitDirections() {
	fit := must(cluster.FitDirections(context.Background(), []float64{0.9, 1, 1.1, 0.8, 1.2, 1, -2.1, -2, -1.9}, 2))
	for _, d := range fit.Directions {
		fmt.Printf("weight %.2f, mean %.2f\n", d.Weight, d.Mean)
	}
	// Output:
	// weight 0.67, mean 1.00
	// weight 0.33, mean -2.00
}

func ExampleKMeans() {
	seedlings := dataset.Redwood()
	groups := must(cluster.KMeans(context.Background(), rand.New(rand.NewPCG(1, 2)), seedlings, 12))
	fmt.Println(groups.Parents.Len(), "centres for", len(groups.Labels), "seedlings")
	// Output: 12 centres for 62 seedlings
}
