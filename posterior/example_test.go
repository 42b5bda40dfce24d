package posterior_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"github.com/coxpp/coxpp/posterior"
)

func ExampleDraws_Summary() {
	// Four chains of independent draws from a normal with mean 10 and SD 2.
	rng := rand.New(rand.NewPCG(1, 2))
	chains := make([][]float64, 4)
	for c := range chains {
		for range 1000 {
			chains[c] = append(chains[c], 10+2*rng.NormFloat64())
		}
	}
	d, err := posterior.NewDraws([]string{"rate"}, [][][]float64{chains})
	if err != nil {
		log.Fatal(err)
	}
	s := d.Summary()[0]
	fmt.Printf("%s: mean %.0f, SD %.0f, converged %t\n", s.Name, s.Mean, s.SD, s.RHat <= 1.01 && s.BulkESS >= 400)
	// Output: rate: mean 10, SD 2, converged true
}

func ExampleDraws_WriteCSV() {
	d, err := posterior.NewDraws([]string{"rate"}, [][][]float64{{{1.5, 2}, {2.25, 3}}})
	if err != nil {
		log.Fatal(err)
	}
	if err := d.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// .chain,.iteration,.draw,rate
	// 1,1,1,1.5
	// 1,2,2,2
	// 2,1,3,2.25
	// 2,2,4,3
}

func ExampleEstimateOf() {
	e, err := posterior.EstimateOf([]float64{1, 2, 3, 4, 5}, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e)
	// Output: 3 (2 to 4)
}

func ExampleTable() {
	fmt.Print(posterior.Table([]posterior.Parameter{
		{Name: "σ", Estimate: posterior.Estimate{Value: 0.04712, SD: 0.0061, Lower: 0.03656, Upper: 0.06073}},
	}))
	// Output:
	// parameter  estimate  std. error     2.5%    97.5%
	// σ           0.04712      0.0061  0.03656  0.06073
}
