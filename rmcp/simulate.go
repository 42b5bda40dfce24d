package rmcp

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Mixture is the intensity of one replicate: Total times a mixture of normal densities.
type Mixture struct {
	Total float64 // λ, the expected number of events on the whole plane.
	Spots []Spot  // One for each component of the model.
}

// A Spot is one component as it stands in one replicate.
type Spot struct {
	Weight     float64 // Its share of Total.
	Mean       r2.Vec
	Covariance [2][2]float64
}

// A Realization is a simulated pattern with what lay behind it.
type Realization struct {
	Pattern *pointpattern.Pattern
	Labels  []int   // The component of each point.
	Outside int     // The events that fell outside the domain, and are not in Pattern.
	Mixture Mixture // The mixture that was drawn.
}

// Simulate draws a replicate and returns its events in d, which must be a
// window with no time axis. It refuses a draw of λ above 50 million.
func (m Model) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	r, err := m.SimulateLatent(rng, d)
	if err != nil {
		return nil, err
	}
	return r.Pattern, nil
}

// SimulateLatent is [Model.Simulate] with the labels and the drawn mixture.
func (m Model) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (*Realization, error) {
	pr, err := m.process()
	if err != nil {
		return nil, err
	}
	s, err := pr.simulate(rng, d)
	if err != nil {
		return nil, err
	}
	r := &Realization{Pattern: s.pattern, Labels: s.labels, Outside: s.outside, Mixture: Mixture{Total: s.total}}
	for j, src := range s.sources {
		n := src.(normal)
		r.Mixture.Spots = append(r.Mixture.Spots, Spot{s.weights[j], n.mean, n.root.definite()})
	}
	return r, nil
}

// A blend is a drawn mixture density of any family.
type blend struct {
	weights []float64
	sources []source
}

func (pr process) drawBlend(rng *rand.Rand) blend {
	b := blend{make([]float64, len(pr.alpha)), make([]source, len(pr.alpha))}
	pr.drawWeights(rng, b.weights)
	for j := range b.sources {
		b.sources[j] = pr.draw(rng, j)
	}
	return b
}

func (b blend) sample(rng *rand.Rand) (p pointpattern.Point, label int) {
	label = variate.Categorical(rng, b.weights)
	return b.sources[label].sample(rng), label
}

// maxEvents bounds the expected number of points in one simulation.
const maxEvents = 5e7

// drawCount draws a Poisson number of points to be simulated one by one.
func drawCount(rng *rand.Rand, mean float64) (int, error) {
	if !(mean <= maxEvents) {
		return 0, fault.Limit("rmcp: one simulation needs about %.3g points, and the limit is %.3g: lower Scale", mean, maxEvents)
	}
	return variate.Poisson(rng, mean), nil
}

// A simulation is a realisation of any family.
type simulation struct {
	blend
	total   float64
	pattern *pointpattern.Pattern
	labels  []int
	outside int
}

func (pr process) simulate(rng *rand.Rand, d pointpattern.Domain) (*simulation, error) {
	if rng == nil {
		return nil, fault.NilRand("rmcp")
	}
	if err := pr.checkRegion(d); err != nil {
		return nil, err
	}
	s := &simulation{total: pr.drawTotal(rng), blend: pr.drawBlend(rng)}
	n, err := drawCount(rng, s.total)
	if err != nil {
		return nil, err
	}
	points := make([]pointpattern.Point, 0, n)
	s.labels = make([]int, 0, n)
	for range n {
		p, label := s.sample(rng)
		if err := checkDrawn(p); err != nil {
			return nil, err
		}
		if d.Contains(p) {
			points, s.labels = append(points, p), append(s.labels, label)
		}
	}
	s.outside = n - len(points)
	s.pattern, err = pointpattern.New(d, points)
	return s, err
}

func (pr process) checkRegion(d pointpattern.Domain) error {
	if err := d.Validate(); err != nil {
		return err
	}
	return pr.checkDomain(d)
}

func checkDrawn(p pointpattern.Point) error {
	if !scalar.Finite(p.X + p.Y + p.T) {
		return fault.Settings("rmcp: a component drew the point %v: check its parameters", p)
	}
	return nil
}
