package specfun

import "math"

// Below hankelFrom the Bessel functions come from their power series (DLMF
// 10.25.2), whose terms are all positive. From there on they come from Hankel's
// expansion (DLMF 10.40.1), whose least term is about exp(−2x).
const hankelFrom = 20

// maxTerms is more than either series needs on its side of hankelFrom.
const maxTerms = 40

// powerRatios[ν][k] and hankelRatios[ν][k] are the ratios of coefficient k+1 to
// coefficient k in the series for order ν, in powers of x²/4 and of 1/x.
var powerRatios, hankelRatios = func() (power, hankel [2][maxTerms]float64) {
	for order := range 2 {
		for i := range maxTerms {
			nu, k := float64(order), float64(i+1)
			power[order][i] = 1 / (k * (k + nu))
			hankel[order][i] = ((2*k-1)*(2*k-1) - 4*nu*nu) / (8 * k)
		}
	}
	return power, hankel
}()

// excess sums a series in z that starts at 1, leaving out that 1.
func excess(ratios *[maxTerms]float64, z float64) float64 {
	term, sum := 1.0, 0.0
	for _, r := range ratios {
		term *= r * z
		sum += term
		if math.Abs(term) <= 0x1p-54*math.Abs(sum) {
			break
		}
	}
	return sum
}

// power returns I_order(x)/(x/2)^order − 1 for |x| < hankelFrom.
func power(order int, x float64) float64 { return excess(&powerRatios[order], x*x/4) }

// hankel returns √(2πx)·exp(−x)·I_order(x) − 1 for x ≥ hankelFrom.
func hankel(order int, x float64) float64 { return excess(&hankelRatios[order], 1/x) }

// scaledLarge returns exp(−x)·I_order(x) for x ≥ hankelFrom.
func scaledLarge(order int, x float64) float64 {
	return (1 + hankel(order, x)) / (math.Sqrt2 * math.SqrtPi) / math.Sqrt(x)
}

// large returns I_order(x) for x ≥ hankelFrom.
func large(order int, x float64) float64 {
	if math.IsInf(x, 1) {
		return x
	}
	// exp(x) overflows a little before the function does.
	half := math.Exp(x / 2)
	return half * scaledLarge(order, x) * half
}

// BesselI0 returns I₀(x), the modified Bessel function of the first kind and
// order 0. It overflows to +Inf past |x| = 713.98: see [BesselI0e] and
// [LogBesselI0].
//
// Special cases are:
//
//	BesselI0(±0) = 1
//	BesselI0(±Inf) = +Inf
//	BesselI0(NaN) = NaN
func BesselI0(x float64) float64 {
	if x = math.Abs(x); x < hankelFrom {
		return 1 + power(0, x)
	}
	return large(0, x)
}

// BesselI1 returns I₁(x), the modified Bessel function of the first kind and
// order 1. It overflows to ±Inf past |x| = 713.98: see [BesselI1e].
//
// Special cases are:
//
//	BesselI1(±0) = ±0
//	BesselI1(±Inf) = ±Inf
//	BesselI1(NaN) = NaN
func BesselI1(x float64) float64 {
	if math.Abs(x) < hankelFrom {
		return x / 2 * (1 + power(1, x))
	}
	return math.Copysign(large(1, math.Abs(x)), x)
}

// BesselI0e returns exp(−|x|)·I₀(x).
//
// Special cases are:
//
//	BesselI0e(±0) = 1
//	BesselI0e(±Inf) = 0
//	BesselI0e(NaN) = NaN
func BesselI0e(x float64) float64 {
	if x = math.Abs(x); x < hankelFrom {
		return math.Exp(-x) * BesselI0(x)
	}
	return scaledLarge(0, x)
}

// BesselI1e returns exp(−|x|)·I₁(x).
//
// Special cases are:
//
//	BesselI1e(±0) = ±0
//	BesselI1e(±Inf) = ±0
//	BesselI1e(NaN) = NaN
func BesselI1e(x float64) float64 {
	a := math.Abs(x)
	if a < hankelFrom {
		return math.Exp(-a) * BesselI1(x)
	}
	return math.Copysign(scaledLarge(1, a), x)
}

// LogBesselI0 returns log I₀(x). It does not overflow, and keeps its relative
// accuracy near 0, where it is about x²/4.
//
// Special cases are:
//
//	LogBesselI0(±0) = 0
//	LogBesselI0(±Inf) = +Inf
//	LogBesselI0(NaN) = NaN
func LogBesselI0(x float64) float64 {
	switch x = math.Abs(x); {
	case x < hankelFrom:
		return math.Log1p(power(0, x))
	case math.IsInf(x, 1):
		return x
	}
	return x + math.Log(scaledLarge(0, x))
}
