package pointpattern

import (
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
)

// maxSimulated bounds the expected number of points in a simulation.
const maxSimulated = 1e8

// SimulatePoisson draws a Poisson process on d with a constant intensity, in
// events per unit of d. The events come in no order. It refuses to draw more
// than 1e8 on average.
func SimulatePoisson(rng *rand.Rand, d Domain, intensity float64) (*Pattern, error) {
	n, err := poissonCount(rng, d, "intensity", intensity)
	if err != nil {
		return nil, err
	}
	points := make([]Point, n)
	for i := range points {
		points[i] = d.Sample(rng)
	}
	return &Pattern{domain: d, points: points}, nil
}

// SimulateThinned draws a Poisson process on d with intensity f, by thinning one
// of intensity bound. It is an error if f is found to be negative or above bound.
func SimulateThinned(rng *rand.Rand, d Domain, f IntensityFunc, bound float64) (*Pattern, error) {
	if f == nil {
		return nil, fault.Settings("pointpattern: the intensity function is nil: pass one, or use SimulatePoisson")
	}
	n, err := poissonCount(rng, d, "bound", bound)
	if err != nil {
		return nil, err
	}
	var points []Point
	for range n {
		q := d.Sample(rng)
		v := f(q)
		if !(v >= 0 && v <= bound) {
			return nil, fault.Settings("pointpattern: the intensity at %+v is %g: want it from 0 to the bound, %g; correct it or raise the bound", q, v, bound)
		}
		if rng.Float64()*bound < v {
			points = append(points, q)
		}
	}
	return &Pattern{domain: d, points: points}, nil
}

// poissonCount checks a simulation's arguments and draws its number of points.
func poissonCount(rng *rand.Rand, d Domain, name string, intensity float64) (int, error) {
	if rng == nil {
		return 0, fault.NilRand("pointpattern")
	}
	if err := d.Validate(); err != nil {
		return 0, err
	}
	mean := intensity * d.Measure()
	switch {
	case !(intensity >= 0):
		return 0, fault.Settings("pointpattern: %s = %g: want 0 or more events per unit of the domain", name, intensity)
	case mean > maxSimulated:
		return 0, fault.Limit("pointpattern: %s = %g gives %g points, over the limit of %g: check its units", name, intensity, mean, maxSimulated)
	}
	return variate.Poisson(rng, mean), nil
}
