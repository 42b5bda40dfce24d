package rmcp

import (
	"math"

	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/specfun"
)

// stirlingFrom is where the truncated Stirling series reach double precision.
const stirlingFrom = 16

// A rising evaluates the rising factorial Γ(a+n)/Γ(a) for one a and many n.
// A difference of log-gammas would lose half its digits at a = Cap.
type rising struct {
	a, logA float64
	// log Γ(a) and ψ(a) below stirlingFrom; above it, the tails of their series.
	value, slope float64
}

func newRising(a float64) rising {
	r := rising{a: a, logA: math.Log(a)}
	if a < stirlingFrom {
		r.value, r.slope = scalar.LogGamma(a), specfun.Digamma(a)
	} else {
		r.value, r.slope = stirlingTails(a)
	}
	return r
}

// at returns log(Γ(a+n) / (Γ(a)·aⁿ)), which tends to 0 as a grows, and its
// derivative in log a. The count n is a whole number.
func (r rising) at(n float64) (excess, slope float64) {
	if n <= 1 {
		return 0, 0
	}
	if n < stirlingFrom {
		return r.multiply(n)
	}
	x := r.a + n
	s, t := stirlingTails(x)
	if r.a < stirlingFrom {
		logX := math.Log(x)
		return (x-0.5)*logX - x + log2Pi/2 + s - r.value - n*r.logA, r.a*(logX+t-r.slope) - n
	}
	ratio := math.Log1p(n / r.a)
	return (x-0.5)*ratio - n + s - r.value, r.a*(ratio+t-r.slope) - n
}

// multiply is at for a small n, from the product of the factors 1 + i/a.
func (r rising) multiply(n float64) (excess, slope float64) {
	unit := 1 / max(r.a, 1) // It keeps the product in range.
	product, derivative := 1.0, 0.0
	for i := 1.0; i < n; i++ {
		factor := (r.a + i) * unit
		product, derivative = product*factor, derivative*factor-i*unit*product
	}
	return math.Log(product) - (n-1)*min(r.logA, 0), derivative / product
}

// logRising returns log(Γ(a+n)/Γ(a)).
func logRising(a, n float64) float64 {
	r := newRising(a)
	excess, _ := r.at(n)
	return excess + n*r.logA
}

// stirlingTails returns log Γ(x) − (x−½)·log x + x − ½·log 2π and ψ(x) − log x.
func stirlingTails(x float64) (s, t float64) {
	u := 1 / x
	v := u * u
	s = u * (1.0/12 - v*(1.0/360-v*(1.0/1260-v*(1.0/1680-v*(1.0/1188)))))
	t = -u/2 - v*(1.0/12-v*(1.0/120-v*(1.0/252-v*(1.0/240-v*(1.0/132)))))
	return s, t
}

const log2Pi = 1.8378770664093454835606594728112
