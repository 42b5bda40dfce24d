package vec

import "math"

// gaussFloor is the exponent below which a Gaussian term counts as exactly 0.
// Its exponential is 1e-300; smaller terms would soon be subnormal, and slow.
const gaussFloor = -690

// GaussSum returns the sum over centres j of
//
//	weight[j] · exp(−rate[j] · ((x−cx[j])² + (y−cy[j])²))
//
// A rate is 1/(2σ²), and must not be negative. Exponentials below 1e-300 count
// as 0.
func GaussSum(x, y float64, cx, cy, weight, rate []float64) float64 {
	n := len(cx)
	cy, weight, rate = cy[:n:len(cy)], weight[:n:len(weight)], rate[:n:len(rate)]
	if useAVX2 {
		return gaussAVX2(nil, x, y, cx, cy, weight, rate)
	}
	return gaussGo(nil, x, y, cx, cy, weight, rate)
}

// GaussTerms sets dst[j] to term j of [GaussSum], and returns their sum.
func GaussTerms(dst []float64, x, y float64, cx, cy, weight, rate []float64) float64 {
	n := len(cx)
	dst, cy, weight, rate = dst[:n:len(dst)], cy[:n:len(cy)], weight[:n:len(weight)], rate[:n:len(rate)]
	if useAVX2 {
		return gaussAVX2(dst, x, y, cx, cy, weight, rate)
	}
	return gaussGo(dst, x, y, cx, cy, weight, rate)
}

// gaussGo stores the terms unless dst is nil.
func gaussGo(dst []float64, x, y float64, cx, cy, weight, rate []float64) float64 {
	var sum float64
	for j := range cx {
		dx, dy := x-cx[j], y-cy[j]
		term := weight[j] * expFloored(-rate[j]*(dx*dx+dy*dy))
		if dst != nil {
			dst[j] = term
		}
		sum += term
	}
	return sum
}

// GaussKernel sets dst[j] to exp(−rate · ((x−cx[j])² + (y−cy[j])²)), and returns
// their sum. It is [GaussTerms] for unit weights and a common rate.
func GaussKernel(dst []float64, x, y float64, cx, cy []float64, rate float64) float64 {
	n := len(cx)
	dst, cy = dst[:n:len(dst)], cy[:n:len(cy)]
	if useAVX2 {
		return gaussKernelAVX2(dst, x, y, cx, cy, rate)
	}
	return gaussKernelGo(dst, x, y, cx, cy, rate)
}

func gaussKernelGo(dst []float64, x, y float64, cx, cy []float64, rate float64) float64 {
	var sum float64
	for j := range cx {
		dx, dy := x-cx[j], y-cy[j]
		dst[j] = expFloored(-rate * (dx*dx + dy*dy))
		sum += dst[j]
	}
	return sum
}

func expFloored(x float64) float64 {
	if x < gaussFloor {
		return 0
	}
	return math.Exp(x)
}
