package marginalcox

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// maxSimulated bounds the expected number of events or jumps in a simulation.
const maxSimulated = 2e7

// A Realization is a simulated series with the jumps behind it.
type Realization struct {
	Pattern *pointpattern.Pattern // The events, in order of time.
	Jumps   []float64             // The times of the jumps, ascending, on the same clock.
}

// Simulate draws a series on the time interval of d, in order of time. Its cost
// follows the number of events, however many jumps there are. It refuses a model
// that expects more than 20 million events.
func (m Model) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	p, err := m.on(d)
	if err != nil {
		return nil, err
	}
	times, err := p.simulate(rng)
	if err != nil {
		return nil, err
	}
	return newPattern(d, times)
}

// SimulateLatent draws the jumps and then the events, as Algorithm 1 of the
// paper does. It refuses a model that expects more than 20 million of either.
func (m Model) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (*Realization, error) {
	p, err := m.on(d)
	if err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, fault.NilRand("marginalcox")
	}
	sum := p.rate.cumulative()
	if err := checkSize(sum.at(1), "jumps"); err != nil {
		return nil, err
	}
	jumps := appendArrivals(nil, rng, sum, 1)
	times, err := p.appendEvents(nil, rng, jumps)
	if err != nil {
		return nil, err
	}
	pattern, err := newPattern(d, times)
	if err != nil {
		return nil, err
	}
	for j, u := range jumps {
		jumps[j] = timeAt(d.Time, u)
	}
	return &Realization{Pattern: pattern, Jumps: jumps}, nil
}

func checkSize(expected float64, what string) error {
	if !(expected <= maxSimulated) {
		return fault.Limit("marginalcox: the simulation would hold about %.3g %s, over the limit of %g: "+
			"shorten the interval, or check the parameters' units", expected, what, float64(maxSimulated))
	}
	return nil
}

// simulate draws the events. A jump matters only from the first event that it
// causes, so it draws those first events and never the other jumps.
func (p process) simulate(rng *rand.Rand) ([]float64, error) {
	if rng == nil {
		return nil, fault.NilRand("marginalcox")
	}
	e := p.exposure(0, 1)
	mean, _ := e.moments()
	share := min(1, p.jump)
	if err := checkSize(max(mean, share*e.sum.at(1)), "events"); err != nil {
		return nil, err
	}
	// A wait under 1 has a density of at most w, which allows thinning.
	jumps := appendArrivals(nil, rng, e.sum, share)
	first := jumps[:0]
	for _, s := range jumps {
		wait := rng.ExpFloat64() / p.jump
		if share < 1 {
			if wait = rng.Float64(); rng.Float64() >= math.Exp(-p.jump*wait) {
				continue
			}
		}
		if s+wait < 1 {
			first = append(first, s+wait)
		}
	}
	slices.Sort(first)
	return p.appendEvents(slices.Clone(first), rng, first)
}

// appendEvents adds the events that follow from jumps at the given ascending
// times, and sorts the whole.
func (p process) appendEvents(times []float64, rng *rand.Rand, jumps []float64) ([]float64, error) {
	expected := p.known(0, 1)
	for _, s := range jumps {
		expected += p.jump * (1 - s)
	}
	if err := checkSize(expected, "events"); err != nil {
		return nil, err
	}
	from := 0.0
	for y := range len(jumps) + 1 {
		to := 1.0
		if y < len(jumps) {
			to = jumps[y]
		}
		for range variate.Poisson(rng, (p.baseline+p.jump*float64(y))*(to-from)) {
			times = append(times, from+(to-from)*rng.Float64())
		}
		from = to
	}
	if p.background != nil {
		times = appendArrivals(times, rng, p.background.sum, 1)
	}
	slices.Sort(times)
	return times, nil
}

// appendArrivals adds, in order, a Poisson process whose expected count up to
// each time is share·sum.
func appendArrivals(times []float64, rng *rand.Rand, sum curve, share float64) []float64 {
	total := sum.at(1)
	for level := rng.ExpFloat64() / share; level < total; level += rng.ExpFloat64() / share {
		times = append(times, sum.reach(level))
	}
	return times
}

// timeAt undoes the scaling of an interval to [0, 1].
func timeAt(in pointpattern.Interval, u float64) float64 {
	return min(in.Start+u*in.Length(), in.End)
}

func newPattern(d pointpattern.Domain, times []float64) (*pointpattern.Pattern, error) {
	points := make([]pointpattern.Point, len(times))
	for i, u := range times {
		points[i].T = timeAt(d.Time, u)
	}
	return pointpattern.New(d, points)
}
