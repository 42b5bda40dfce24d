package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/specfun"
)

const (
	// maxKappa keeps a direction wider than the rounding error of an angle.
	maxKappa = 1e12

	// farthest is the value of Rate·r² beyond which a kernel has less than
	// 1e-16 of its mass.
	farthest = 37
)

// A Direction is one von Mises component of the angle from parent to offspring.
type Direction struct {
	Weight float64 // Its share of the offspring. A kernel's weights sum to 1.
	Mean   float64 // In radians, counter-clockwise from the +x axis.
	Kappa  float64 // The concentration, up to 1e12. At 0 the angle is uniform.
}

// A Kernel is the distribution of an offspring's displacement from its parent.
// The squared distance r² is exponential, and the angle u is independent of it
// with a density g that is a mixture of von Mises distributions:
//
//	k = 2·Rate·exp(−Rate·r²)·g(u)
//
// With no Directions g is uniform, and the kernel is the normal distribution of
// the Thomas process.
type Kernel struct {
	Rate       float64 // 1 over the mean squared distance; θ1 in the paper.
	Directions []Direction
}

// Validate returns an error unless k is a distribution.
func (k Kernel) Validate() error {
	if !(k.Rate >= 1e-300 && k.Rate <= 1e300) {
		return fault.Settings("cluster: Kernel.Rate = %g: want 1/(2σ²), a positive finite number", k.Rate)
	}
	var total float64
	for j, d := range k.Directions {
		switch {
		case !(d.Weight >= 0):
			return fault.Settings("cluster: Directions[%d].Weight = %g: want a share from 0 to 1", j, d.Weight)
		case !(math.Abs(d.Mean) <= math.MaxFloat64):
			return fault.Settings("cluster: Directions[%d].Mean = %g: want a finite angle in radians", j, d.Mean)
		case !(d.Kappa >= 0 && d.Kappa <= maxKappa):
			return fault.Settings("cluster: Directions[%d].Kappa = %g: want a concentration from 0 to %g", j, d.Kappa, maxKappa)
		}
		total += d.Weight
	}
	if len(k.Directions) > 0 && !(math.Abs(total-1) <= 1e-6) {
		return fault.Settings("cluster: the weights of the Directions sum to %g: divide them by their sum", total)
	}
	return nil
}

// Sigma returns 1/√(2·Rate), the standard deviation on each axis of an
// isotropic kernel. With any directions the mean distance is 1.253 Sigma, and
// 95% of offspring fall within 2.448 Sigma of their parent.
func (k Kernel) Sigma() float64 { return math.Sqrt(0.5 / k.Rate) }

// Density returns the density, per unit area, of an offspring of parent. On the
// parent itself there is no angle, and g is taken as its average, 1/(2π).
// Density returns NaN if k is not valid.
func (k Kernel) Density(parent, offspring r2.Vec) float64 {
	if k.Validate() != nil {
		return math.NaN()
	}
	return newSpread(k).density(r2.Sub(offspring, parent))
}

// AngleDensity returns g(u), the density per radian of the angle from parent to
// offspring. It returns NaN if k is not valid.
func (k Kernel) AngleDensity(u float64) float64 {
	if k.Validate() != nil {
		return math.NaN()
	}
	return newSpread(k).preference(unit(u)) / (2 * math.Pi)
}

// Sample draws n offspring of parent.
func (k Kernel) Sample(rng *rand.Rand, parent r2.Vec, n int) ([]r2.Vec, error) {
	if err := k.Validate(); err != nil {
		return nil, err
	}
	switch {
	case rng == nil:
		return nil, fault.NilRand("cluster")
	case n < 0 || n > maxSimulated:
		return nil, fault.Settings("cluster: n = %d: want from 0 to %g offspring", n, maxSimulated)
	case !(r2.Norm(parent) <= math.MaxFloat64):
		return nil, fault.Data("cluster: the parent is at (%g, %g): want finite coordinates", parent.X, parent.Y)
	}
	s := newSpread(k)
	offspring := make([]r2.Vec, n)
	for i := range offspring {
		offspring[i] = r2.Add(parent, s.draw(rng))
	}
	return offspring, nil
}

// A lobe is a Direction with the constants of its density.
type lobe struct {
	Direction
	axis    r2.Vec  // The unit vector at the angle Mean.
	logPeak float64 // log(2π·density) at Mean, without the weight.
	peak    float64 // 2π·Weight·density at Mean.
}

func newLobe(d Direction) lobe {
	i0 := specfun.BesselI0e(d.Kappa)
	return lobe{d, unit(d.Mean), -math.Log(i0), d.Weight / i0}
}

// decay returns κ(cos(u − Mean) − 1) for the unit vector at angle u. The chord
// keeps its digits where the cosine would not.
func (l *lobe) decay(u r2.Vec) float64 {
	dx, dy := u.X-l.axis.X, u.Y-l.axis.Y
	return -0.5 * l.Kappa * (dx*dx + dy*dy)
}

// A spread is a valid Kernel made ready to evaluate.
type spread struct {
	rate  float64
	sigma float64
	lobes []lobe
}

func newSpread(k Kernel) *spread {
	s := &spread{lobes: make([]lobe, len(k.Directions))}
	s.setRate(k.Rate)
	var total float64
	for _, d := range k.Directions {
		total += d.Weight
	}
	for j, d := range k.Directions {
		d.Weight /= total
		s.lobes[j] = newLobe(d)
	}
	return s
}

func (s *spread) setRate(rate float64) { s.rate, s.sigma = rate, math.Sqrt(0.5/rate) }

func (s *spread) copyFrom(t *spread) {
	s.rate, s.sigma, s.lobes = t.rate, t.sigma, append(s.lobes[:0], t.lobes...)
}

// preference returns 2π·g at the angle of the unit vector u.
func (s *spread) preference(u r2.Vec) float64 {
	if len(s.lobes) == 0 {
		return 1
	}
	var sum float64
	for j := range s.lobes {
		l := &s.lobes[j]
		sum += l.peak * math.Exp(l.decay(u))
	}
	return sum
}

// density returns the density of the displacement d.
func (s *spread) density(d r2.Vec) float64 {
	d2 := r2.Norm2(d)
	k := s.rate / math.Pi * math.Exp(-s.rate*d2)
	if len(s.lobes) == 0 || d2 == 0 || k == 0 {
		return k
	}
	return k * s.preference(r2.Scale(1/math.Sqrt(d2), d))
}

// logDensity is the logarithm of density, and does not underflow.
func (s *spread) logDensity(d r2.Vec) float64 {
	d2 := r2.Norm2(d)
	radial := math.Log(s.rate/math.Pi) - s.rate*d2
	if len(s.lobes) == 0 || d2 == 0 {
		return radial
	}
	u, angular := r2.Scale(1/math.Sqrt(d2), d), math.Inf(-1)
	for j := range s.lobes {
		l := &s.lobes[j]
		angular = scalar.LogAdd(angular, math.Log(l.peak)+l.decay(u))
	}
	return radial + angular
}

// draw returns a random displacement.
func (s *spread) draw(rng *rand.Rand) r2.Vec {
	if len(s.lobes) == 0 {
		return normalVec(rng, s.sigma)
	}
	return r2.Scale(s.drawDistance(rng), s.drawHeading(rng))
}

func (s *spread) drawDistance(rng *rand.Rand) float64 {
	return s.sigma * math.Sqrt(2*rng.ExpFloat64())
}

// drawHeading returns the unit vector at a random angle.
func (s *spread) drawHeading(rng *rand.Rand) r2.Vec {
	if len(s.lobes) == 0 {
		for {
			d := normalVec(rng, 1)
			if d2 := r2.Norm2(d); d2 > 0 {
				return r2.Scale(1/math.Sqrt(d2), d)
			}
		}
	}
	j := 0
	for u := rng.Float64(); j < len(s.lobes)-1 && u >= s.lobes[j].Weight; j++ {
		u -= s.lobes[j].Weight
	}
	return turn(s.lobes[j].axis, variate.VonMisesUnit(rng, s.lobes[j].Kappa))
}

// moments returns the means of (cos u, sin u) and of (cos 2u, sin 2u).
func (s *spread) moments() (first, second r2.Vec) {
	for _, l := range s.lobes {
		a1, a2 := specfun.BesselRatio(l.Kappa), 0.0
		if l.Kappa > 1e-6 {
			a2 = 1 - 2*a1/l.Kappa
		}
		first = r2.Add(first, r2.Scale(l.Weight*a1, l.axis))
		second = r2.Add(second, r2.Scale(l.Weight*a2, turn(l.axis, l.axis)))
	}
	return first, second
}

// drift returns the mean displacement.
func (s *spread) drift() r2.Vec {
	first, _ := s.moments()
	return r2.Scale(s.sigma*math.Sqrt(math.Pi/2), first)
}

func unit(angle float64) r2.Vec {
	sin, cos := math.Sincos(angle)
	return r2.Vec{X: cos, Y: sin}
}

// turn multiplies a and b as complex numbers.
func turn(a, b r2.Vec) r2.Vec { return r2.Vec{X: a.X*b.X - a.Y*b.Y, Y: a.X*b.Y + a.Y*b.X} }

func angleOf(v r2.Vec) float64 { return math.Atan2(v.Y, v.X) }

// wrap returns the angle in [−π, π] that equals u.
func wrap(u float64) float64 { return math.Remainder(u, 2*math.Pi) }

func normalVec(rng *rand.Rand, sd float64) r2.Vec {
	return r2.Vec{X: sd * rng.NormFloat64(), Y: sd * rng.NormFloat64()}
}
