package mass

import "math"

// Interval returns the mass between lo and hi, which may be infinite, of the
// normal distribution with the given mean and standard deviation sigma > 0. It
// is 0 if hi ≤ lo. The relative error is below 1e-12 until the mass underflows.
func Interval(lo, hi, mean, sigma float64) float64 {
	switch {
	case !(sigma > 0):
		return math.NaN()
	case hi <= lo:
		return 0
	}
	scale := 1 / math.Sqrt2 / sigma
	a, b := (lo-mean)*scale, (hi-mean)*scale
	if b < 0 {
		a, b = -b, -a
	}
	if !(a > 0) {
		return (math.Erf(b) - math.Erf(a)) / 2
	}
	width := (hi - lo) * scale
	if !(width*(1+a) < 0.5) {
		return (math.Erfc(a) - math.Erfc(b)) / 2
	}
	// The two tails would cancel.
	var sum float64
	for _, n := range narrowRule {
		x := a + n.at*width
		sum += n.weight * math.Exp(-x*x)
	}
	return sum * width / math.SqrtPi
}

var narrowRule = legendre(8)
