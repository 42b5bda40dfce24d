package ppstat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Test is the outcome of a significance test. A small PValue is evidence
// against the model.
type Test struct {
	Statistic float64
	PValue    float64
}

// uniformityTest is the two-sided Kolmogorov-Smirnov test that u is a sample
// of the uniform distribution on [0, 1]. It sorts u.
func uniformityTest(u []float64) Test {
	slices.Sort(u)
	n := float64(len(u))
	var d float64
	for i, v := range u {
		d = max(d, v-float64(i)/n, float64(i+1)/n-v)
	}
	return Test{Statistic: d, PValue: kolmogorovSurvival(len(u), d)}
}

// maxExactKolmogorov is the largest sample whose p-value is computed exactly.
// The matrix power in kolmogorovCDF grows as exp(n), which must not overflow.
const maxExactKolmogorov = 400

// kolmogorovSurvival returns the probability that the Kolmogorov-Smirnov
// distance of n uniform values is at least d. The absolute error is below
// 1e-4, and at rounding level up to maxExactKolmogorov values.
func kolmogorovSurvival(n int, d float64) float64 {
	size := float64(n)
	switch {
	case d <= 0.5/size:
		return 1
	case d >= 1:
		return 0
	case d >= 0.5 || size*d*d > 4:
		// Crossing both bounds is impossible, or less likely than 3e-14.
		return 2 * smirnovSurvival(n, d)
	case n <= maxExactKolmogorov:
		return max(0, 1-kolmogorovCDF(n, d))
	}
	// The limiting series, with its argument corrected for the sample size.
	x := math.Sqrt(size) * d
	x += 1/(6*math.Sqrt(size)) + (x-1)/(4*size)
	if x < 0.15 {
		return 1
	}
	var sum float64
	for k := 40.0; k >= 1; k-- {
		sum = math.Exp(-2*k*k*x*x) - sum
	}
	return min(1, 2*sum)
}

// smirnovSurvival is the exact tail of the one-sided distance, by the sum of
// Birnbaum and Tingey.
func smirnovSurvival(n int, d float64) float64 {
	size := float64(n)
	var sum, logChoose float64
	for j := 0.0; j/size+d < 1; j++ {
		u := j/size + d
		sum += math.Exp(logChoose + (size-j)*math.Log1p(-u) + (j-1)*math.Log(u))
		logChoose += math.Log((size - j) / (j + 1))
	}
	return d * sum
}

// kolmogorovCDF is the exact distribution function of the two-sided distance:
// n!/nⁿ times the central element of the nth power of Durbin's matrix.
func kolmogorovCDF(n int, d float64) float64 {
	k := int(float64(n)*d) + 1
	m := 2*k - 1
	h := float64(k) - float64(n)*d
	durbin := mat.NewDense(m, m, nil)
	for i := range m {
		for j := range min(m, i+2) {
			steps := float64(i - j + 1)
			v := 1.0
			if j == 0 {
				v -= math.Pow(h, steps)
			}
			if i == m-1 {
				v -= math.Pow(h, steps)
			}
			if j == 0 && i == m-1 {
				v += math.Pow(max(0, 2*h-1), steps)
			}
			durbin.Set(i, j, v/math.Gamma(steps+1))
		}
	}
	var power mat.Dense
	power.Pow(durbin, n)
	p := power.At(k-1, k-1)
	for i := range n {
		p *= float64(i+1) / float64(n)
	}
	return p
}
