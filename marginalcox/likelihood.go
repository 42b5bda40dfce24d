package marginalcox

import (
	"math"
	"slices"
	"sync"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// recursions lets successive calls share their buffers.
var recursions = sync.Pool{New: func() any { return new(recursion) }}

// LogLikelihood returns the log of the marginal density of the event times, with
// the jumps integrated out (Theorem 4 of the paper).
//
// The density is that of the ordered times under Lebesgue measure, with no 1/n!:
// for a Poisson process it would be Σ log λ(tᵢ) − ∫λ. It is −Inf if an event
// falls where the intensity must be 0. The states that the recursion leaves out
// are proved, at each call, to hold under 1e-13 of the likelihood.
func (m Model) LogLikelihood(p *pointpattern.Pattern) (float64, error) {
	proc, err := m.behind(p)
	if err != nil {
		return 0, err
	}
	r := recursions.Get().(*recursion)
	defer recursions.Put(r)
	r.times = scaledTimes(r.times, p)
	value, err := r.logLikelihood(proc, false)
	if err != nil {
		return 0, err
	}
	return value - logUnit(p), nil
}

// A Gradient holds the derivatives of a log-likelihood by a [Model]'s parameters.
type Gradient struct {
	Baseline, Jump float64

	// Rate has an element for each coefficient of a Polynomial or value of a
	// Piecewise. It is nil for a RateFunc.
	Rate []float64
}

// Gradient returns the log-likelihood and its exact derivatives, which are
// one-sided for a parameter at 0. It is an error if the likelihood is 0.
func (m Model) Gradient(p *pointpattern.Pattern) (logLikelihood float64, g Gradient, err error) {
	proc, err := m.behind(p)
	if err != nil {
		return 0, Gradient{}, err
	}
	d := differentiator{recursion: recursion{series: series{times: scaledTimes(nil, p)}}}
	value, err := d.run(proc)
	if err != nil {
		return 0, Gradient{}, err
	}
	length := p.Domain().Time.Length()
	g = Gradient{Baseline: d.byBaseline() * length, Jump: d.byJump() * length}
	for _, c := range m.Rate.terms(length) {
		g.Rate = append(g.Rate, d.along(c))
	}
	for _, v := range append([]float64{g.Baseline, g.Jump}, g.Rate...) {
		if !scalar.Finite(v) {
			return 0, Gradient{}, fault.Limit("marginalcox: the gradient %+v overflows: move the parameters away from 0", g)
		}
	}
	return value - logUnit(p), g, nil
}

// behind returns m on the interval of p.
func (m Model) behind(p *pointpattern.Pattern) (process, error) {
	if err := checkPattern(p); err != nil {
		return process{}, err
	}
	return m.process(p.Domain().Time.Length())
}

func checkPattern(p *pointpattern.Pattern) error {
	if p == nil {
		return fault.Data("marginalcox: the pattern is nil: make one with pointpattern.New")
	}
	return checkDomain(p.Domain())
}

// scaledTimes returns the times of p on [0, 1], ascending, in the storage of dst.
func scaledTimes(dst []float64, p *pointpattern.Pattern) []float64 {
	in := p.Domain().Time
	dst, length := resize(dst, p.Len()), in.Length()
	for i := range dst {
		dst[i] = (p.At(i).T - in.Start) / length
	}
	if !slices.IsSorted(dst) {
		slices.Sort(dst)
	}
	return dst
}

// logUnit is what a log density of p's times gains when they are scaled to [0, 1].
func logUnit(p *pointpattern.Pattern) float64 {
	return float64(p.Len()) * math.Log(p.Domain().Time.Length())
}
