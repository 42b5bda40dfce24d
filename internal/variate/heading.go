package variate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// VonMisesUnit draws the cosine and sine of a [VonMises] angle, for a kappa
// from 0 to 1e100. It calls no trigonometric function, so it is the quicker way
// to a direction.
func VonMisesUnit(rng *rand.Rand, kappa float64) r2.Vec {
	if !(kappa >= 0 && kappa <= 1e100) {
		return r2.Vec{X: math.NaN(), Y: math.NaN()}
	}
	// The envelope is that of VonMises, with a ratio of normals for the
	// Cauchy variate.
	kappa = max(kappa, 1e-100)
	h := 0.5 / kappa
	e := h + h*h/(1+math.Sqrt(1+h*h))
	scale := math.Sqrt(e / (e + 2))
	for {
		x, y := rng.NormFloat64(), scale*rng.NormFloat64()
		n := 2 / (x*x + y*y)
		versine := y * y * n
		c := kappa * (e + versine)
		if u := rng.Float64(); u < c*(2-c) || u <= c*math.Exp(1-c) {
			return r2.Vec{X: 1 - versine, Y: x * y * n}
		}
	}
}
