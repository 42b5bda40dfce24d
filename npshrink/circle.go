package npshrink

import (
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/specfun"
)

// A circle is the von Mises kernel with a uniform base.
type circle struct{}

func kappaOf(scale float64) float64 { return 1 / (scale * scale) }

func (circle) normalize(_ site, scale float64) (height, base float64) {
	return 1 / specfun.BesselI0e(kappaOf(scale)), 1
}

func (circle) drawBase(rng *rand.Rand, _ float64) site { return onCircle(2 * math.Pi * rng.Float64()) }

func (circle) drawEvent(rng *rand.Rand, center site, scale float64) (site, bool) {
	return onCircle(center.angle() + variate.VonMises(rng, kappaOf(scale))), true
}

// posterior returns the von Mises distribution of the centre of some events.
func (circle) posterior(m moments, scale float64) (direction site, kappa float64) {
	length := math.Sqrt(m.mean.distance2(site{}))
	if length == 0 {
		return site{x: 1}, 0
	}
	return site{m.mean.x / length, m.mean.y / length}, kappaOf(scale) * float64(m.n) * length
}

func (c circle) drawCenter(rng *rand.Rand, m moments, scale float64) site {
	direction, kappa := c.posterior(m, scale)
	sin, cos := math.Sincos(variate.VonMises(rng, kappa))
	return site{direction.x*cos - direction.y*sin, direction.x*sin + direction.y*cos}
}

func (c circle) logCenter(m moments, center site, scale float64) float64 {
	direction, kappa := c.posterior(m, scale)
	return -kappa*direction.distance2(center)/2 - math.Log(specfun.BesselI0e(kappa))
}

func (c circle) condition(m moments, scale float64) belief {
	b := belief{kappa: kappaOf(scale)}
	b.center, b.sharpness = c.posterior(m, scale)
	b.peak = 1 / (specfun.BesselI0e(b.sharpness) * specfun.BesselI0e(b.kappa))
	return b
}

// predict is I0(|r + κp|)/(I0(|r|) I0(κ)) for the resultant r, arranged so
// that nothing cancels at large κ.
func (circle) predict(b *belief, p site) float64 {
	sum, gap := b.sharpness+b.kappa, b.sharpness*b.kappa*b.center.distance2(p)
	length := math.Sqrt(max(0, sum*sum-gap))
	return b.peak * math.Exp(-gap/(length+sum)) * specfun.BesselI0e(length)
}

// An arc measures von Mises kernels between two angles at most a turn apart.
type arc struct {
	from, to float64
	scale    float64   // of the last kernel
	series   []float64 // its Fourier coefficients I_k/I_0, from k = 1
}

func (a *arc) mass(center site, scale float64) float64 {
	// Above this κ the expansion in turns is right to 1e-9.
	const sharp = 400
	if kappa := kappaOf(scale); scale != a.scale {
		a.scale, a.series = scale, a.series[:0]
		if kappa < sharp {
			a.series = append(a.series, make([]float64, int(harmonicsFor(kappa)))...)
			besselRatios(a.series, kappa)
			for k := 1; k < len(a.series); k++ {
				a.series[k] *= a.series[k-1]
			}
		}
	}
	angle := center.angle()
	return max(0, min(1, a.turns(a.to-angle)-a.turns(a.from-angle)))
}

// turns integrates the kernel from its centre to any angle.
func (a *arc) turns(angle float64) float64 {
	if len(a.series) > 0 {
		sin, cos := math.Sincos(angle)
		sum, turn := angle/2, complex(1, 0)
		for k, c := range a.series {
			turn *= complex(cos, sin)
			sum += c * imag(turn) / float64(k+1)
		}
		return sum / math.Pi
	}
	// The chord z, in units of the scale, has density ∝ φ(z)/√(1 − z²/4κ).
	whole := math.Round(angle / (2 * math.Pi))
	z, e := 2*math.Sin(angle/2-math.Pi*whole)/a.scale, a.scale*a.scale/8
	return whole + math.Erf(z/math.Sqrt2)/2 - normalDensity(z, 1)*z*e*(1+1.5*e*(z*z+3))/(1+e)
}
