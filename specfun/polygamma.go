package specfun

import "math"

// asymptoticFrom is where the series of DLMF 5.11.2 and 5.15.8, cut after the
// Bernoulli number B₁₆, reach double precision.
const asymptoticFrom = 10

// Digamma returns ψ(x), the derivative of log Γ(x). Where |ψ(x)| < 1 the error
// is below 1e-13 in absolute terms, not relative.
//
// Special cases are:
//
//	Digamma(+Inf) = +Inf
//	Digamma(±0) = ∓Inf
//	Digamma(x) = NaN for integer x < 0
//	Digamma(-Inf) = NaN
//	Digamma(NaN) = NaN
func Digamma(x float64) float64 {
	if x < 0 {
		if x == math.Floor(x) {
			return math.NaN()
		}
		// DLMF 5.5.4. Reducing x before the product with π loses nothing.
		return Digamma(1-x) - math.Pi/math.Tan(math.Pi*(x-math.Round(x)))
	}
	var shift float64
	for ; x < asymptoticFrom; x++ {
		shift += 1 / x
	}
	u := 1 / x
	v := u * u
	tail := v * (1.0/12 - v*(1.0/120-v*(1.0/252-v*(1.0/240-v*(1.0/132-v*(691.0/32760-v*(1.0/12-v*(3617.0/8160))))))))
	return math.Log(x) - u/2 - tail - shift
}

// Trigamma returns ψ′(x), the second derivative of log Γ(x).
//
// Special cases are:
//
//	Trigamma(+Inf) = 0
//	Trigamma(x) = +Inf for integer x ≤ 0
//	Trigamma(-Inf) = NaN
//	Trigamma(NaN) = NaN
func Trigamma(x float64) float64 {
	if x < 0 {
		// DLMF 5.15.6.
		r := math.Pi / math.Sin(math.Pi*(x-math.Round(x)))
		return r*r - Trigamma(1-x)
	}
	var shift float64
	for ; x < asymptoticFrom; x++ {
		shift += 1 / (x * x)
	}
	u := 1 / x
	v := u * u
	tail := v * (1.0/6 - v*(1.0/30-v*(1.0/42-v*(1.0/30-v*(5.0/66-v*(691.0/2730-v*(7.0/6-v*(3617.0/510))))))))
	return shift + u*(1+u/2+tail)
}
