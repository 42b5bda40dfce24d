package variate

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/specfun"
)

func TestVonMisesUnit(t *testing.T) {
	const n = 40000
	rng := Stream(1)
	for _, kappa := range []float64{0, 0.3, 2, 50, 1e6} {
		var cos, cos2, sin, sin2 float64
		for range n {
			u := VonMisesUnit(rng, kappa)
			if !(math.Abs(math.Hypot(u.X, u.Y)-1) < 1e-14) {
				t.Fatalf("kappa %g: %v is not a unit vector", kappa, u)
			}
			d := u.X - specfun.BesselRatio(kappa)
			cos, cos2, sin, sin2 = cos+d, cos2+d*d, sin+u.Y, sin2+u.Y*u.Y
		}
		if zc, zs := cos/math.Sqrt(cos2), sin/math.Sqrt(sin2); !(math.Abs(zc) < 4.5 && math.Abs(zs) < 4.5) {
			t.Errorf("kappa %g: the mean cosine and sine are %.1f and %.1f standard errors out", kappa, zc, zs)
		}
	}
}
