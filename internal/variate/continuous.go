package variate

import (
	"math"
	"math/rand/v2"
)

// Gamma draws from the gamma distribution with the given shape and scale 1.
// Below a shape of about 0.01 the draw may underflow to 0: use [LogGamma].
func Gamma(rng *rand.Rand, shape float64) float64 {
	switch {
	case !(shape > 0) || math.IsInf(shape, 1):
		return math.NaN()
	case shape < 1:
		return math.Exp(LogGamma(rng, shape))
	}
	// Marsaglia and Tsang (2000).
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		x := rng.NormFloat64()
		e := c * x
		if e <= -1 {
			continue
		}
		v1 := e * (3 + e*(3+e)) // (1+e)³ − 1
		u := rng.Float64()
		if u < 1-0.0331*x*x*x*x || math.Log(u) < x*x/2+d*(3*math.Log1p(e)-v1) {
			return d * (1 + e) * (1 + e) * (1 + e)
		}
	}
}

// LogGamma draws the logarithm of a gamma variate with scale 1.
func LogGamma(rng *rand.Rand, shape float64) float64 {
	if shape > 0 && shape < 1 {
		return math.Log(Gamma(rng, shape+1)) - rng.ExpFloat64()/shape
	}
	return math.Log(Gamma(rng, shape))
}

// Beta draws from the beta distribution with shapes a and b.
func Beta(rng *rand.Rand, a, b float64) float64 {
	if a >= 1 && b >= 1 {
		x := Gamma(rng, a)
		return x / (x + Gamma(rng, b))
	}
	la := LogGamma(rng, a)
	return 1 / (1 + math.Exp(LogGamma(rng, b)-la))
}

// Dirichlet fills dst with a draw from the Dirichlet distribution. The slices
// have equal lengths and may be the same.
func Dirichlet(rng *rand.Rand, dst, alpha []float64) {
	top := math.Inf(-1)
	for i, a := range alpha {
		dst[i] = LogGamma(rng, a)
		top = max(top, dst[i])
	}
	var sum float64
	for i, v := range dst {
		dst[i] = math.Exp(v - top)
		sum += dst[i]
	}
	for i := range dst {
		dst[i] /= sum
	}
}

// VonMises draws an angle in [−π, π] from the von Mises distribution with mean
// 0 and concentration kappa.
func VonMises(rng *rand.Rand, kappa float64) float64 {
	switch {
	case !(kappa >= 0):
		return math.NaN()
	case kappa < 1e-100:
		return math.Pi * (2*rng.Float64() - 1)
	case kappa > 1e100:
		return rng.NormFloat64() / math.Sqrt(kappa)
	}
	// Best and Fisher's (1979) wrapped Cauchy envelope, whose density is
	// proportional to 1/(r − cos θ). It is written in half angles and in
	// e = r − 1, so that nothing cancels at large kappa.
	h := 0.5 / kappa
	e := h + h*h/(1+math.Hypot(1, h))
	scale := math.Sqrt(e / (e + 2))
	for {
		t := scale * math.Tan(math.Pi*(rng.Float64()-0.5))
		c := kappa * (e + 2*t*t/(1+t*t))
		u := rng.Float64()
		if u < c*(2-c) || math.Log(c/u)+1-c >= 0 {
			return 2 * math.Atan(t)
		}
	}
}

// Slice makes one slice-sampling update (Neal 2003) of x under the log density
// logf, stepping out by width at most 32 times. logf may return −Inf or NaN
// outside its support. If logf(x) is not finite, x is returned.
func Slice(rng *rand.Rand, x, width float64, logf func(float64) float64) float64 {
	const steps = 32
	level := logf(x) - rng.ExpFloat64()
	if math.IsNaN(level) || math.IsInf(level, 0) {
		return x
	}
	lo := x - width*rng.Float64()
	hi := lo + width
	left := rng.IntN(steps)
	for i := 0; i < left && logf(lo) > level; i++ {
		lo -= width
	}
	for i := left + 1; i < steps && logf(hi) > level; i++ {
		hi += width
	}
	for range 200 {
		y := lo + (hi-lo)*rng.Float64()
		switch {
		case logf(y) > level:
			return y
		case y < x:
			lo = y
		default:
			hi = y
		}
	}
	return x
}
