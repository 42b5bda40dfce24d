package specfun

import "math"

// BesselRatio returns I₁(x)/I₀(x), the derivative of [LogBesselI0]. It is the
// mean resultant length of a von Mises distribution with concentration x.
//
// Special cases are:
//
//	BesselRatio(±0) = ±0
//	BesselRatio(±Inf) = ±1
//	BesselRatio(NaN) = NaN
func BesselRatio(x float64) float64 {
	ratio, _ := ratioAndGap(math.Abs(x))
	return math.Copysign(ratio, x)
}

// ratioAndGap returns I₁(x)/I₀(x) and its distance below 1 for x ≥ 0, each to
// nearly full relative precision.
func ratioAndGap(x float64) (ratio, gap float64) {
	if x < hankelFrom {
		ratio = BesselI1(x) / BesselI0(x)
		return ratio, 1 - ratio
	}
	h0, h1 := hankel(0, x), hankel(1, x)
	gap = (h0 - h1) / (1 + h0)
	return 1 - gap, gap
}

// BesselRatioInv returns the x at which [BesselRatio] is r. It is the maximum
// likelihood estimate of a von Mises concentration from angles whose mean
// resultant length is r.
//
// Special cases are:
//
//	BesselRatioInv(±0) = ±0
//	BesselRatioInv(±1) = ±Inf
//	BesselRatioInv(r) = NaN for |r| > 1
//	BesselRatioInv(NaN) = NaN
func BesselRatioInv(r float64) float64 {
	a := math.Abs(r)
	switch {
	case !(a <= 1):
		return math.NaN()
	case a < 1e-8:
		return 2 * r
	case a > 1-1e-8:
		return math.Copysign(0.5/(1-a)+0.25, r)
	}
	// Newton's method, from a start that is within 7% everywhere.
	x := a * (2 - a*a) / (1 - a*a)
	for range 20 {
		ratio, gap := ratioAndGap(x)
		miss := ratio - a
		if a > 0.5 {
			miss = (1 - a) - gap
		}
		step := miss / (gap*(1+ratio) - ratio/x)
		x -= step
		if math.Abs(step) < 1e-9*x {
			break
		}
	}
	return math.Copysign(x, r)
}
