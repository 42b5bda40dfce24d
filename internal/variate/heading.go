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
	// The envelope is that of VonMises, with the slope of a point in the half
	// disc for the Cauchy variate. Its squared radius is an independent uniform.
	kappa = max(kappa, 1e-100)
	h := 0.5 / kappa
	e := h + h*h/(1+math.Sqrt(1+h*h))
	scale := math.Sqrt(e / (e + 2))
	for {
		bits := rng.Uint64()
		x, y := (float64(uint32(bits))+0.5)*0x1p-32, (float64(int32(bits>>32))+0.5)*0x1p-31
		u := x*x + y*y
		if u >= 1 {
			continue
		}
		y *= scale
		n := 2 / (x*x + y*y)
		versine := y * y * n
		c := kappa * (e + versine)
		// The bounds on c·exp(1−c) spare most of the exponentials.
		d := c - 1
		if u < c*(1-d*(1-d*(0.5-d/6))) || u*(1+d*(1+d*(0.5+d/6))) <= c && u <= c*math.Exp(-d) {
			return r2.Vec{X: 1 - versine, Y: x * y * n}
		}
	}
}
