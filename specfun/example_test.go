package specfun_test

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/specfun"
)

// The mean and variance of the logarithm of a gamma variate with shape 3.
func Example() {
	fmt.Printf("mean %.6f, variance %.6f\n", specfun.Digamma(3), specfun.Trigamma(3))
	// Output: mean 0.922784, variance 0.394934
}

func ExampleDigamma() {
	fmt.Printf("Euler's constant is %.12f\n", -specfun.Digamma(1))
	// Output: Euler's constant is 0.577215664902
}

func ExampleTrigamma() {
	fmt.Printf("%.10f\n%.10f\n", specfun.Trigamma(1), math.Pi*math.Pi/6)
	// Output:
	// 1.6449340668
	// 1.6449340668
}

func ExampleBesselI0() {
	fmt.Printf("%.8f %.8f\n", specfun.BesselI0(1), specfun.BesselI1(1))
	// Output: 1.26606588 0.56515910
}

// The scaled form gives a von Mises density at any concentration.
func ExampleBesselI0e() {
	kappa, angle := 1e6, 0.001
	density := math.Exp(kappa*(math.Cos(angle)-1)) / (2 * math.Pi * specfun.BesselI0e(kappa))
	fmt.Printf("%.2f\n", density)
	// Output: 241.97
}

func ExampleLogBesselI0() {
	fmt.Printf("%.4g %.4f\n", specfun.LogBesselI0(1e-20), specfun.LogBesselI0(1000))
	// Output: 2.5e-41 995.6273
}

// The concentration of a von Mises distribution, estimated from four angles.
func ExampleBesselRatioInv() {
	angles := []float64{-0.6, -0.2, 0.2, 0.6}
	var cos, sin float64
	for _, a := range angles {
		cos, sin = cos+math.Cos(a), sin+math.Sin(a)
	}
	length := math.Hypot(cos, sin) / float64(len(angles))
	kappa := specfun.BesselRatioInv(length)
	fmt.Printf("length %.4f, kappa %.1f, fitted length %.4f\n", length, kappa, specfun.BesselRatio(kappa))
	// Output: length 0.9027, kappa 5.4, fitted length 0.9027
}
