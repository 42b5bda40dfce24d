package marginalcox

import (
	"cmp"
	"slices"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
)

// Settings controls [Fit] and [FitML]. The zero value gives a sound fit in any
// units. Below, M is the number of events and T the interval's length.
//
// A pointer field is unset when nil. Set it with new, as in Baseline: new(0.0).
type Settings struct {
	// Transform is applied to the series before the fit; the default is Identity.
	Transform Transform

	// Baseline and Jump fix β0 and w, in events per unit of time, as the paper
	// does. By default both are estimated.
	Baseline, Jump *float64

	// MinJump and MaxJump bound an estimated Jump. MinJump defaults to 0.05/T,
	// below which the process cannot be told from a Poisson process, or to a
	// hundredth of MaxJump or of Prior.Jump.Mean if that is less. MaxJump defaults
	// to 1000(M+1)/T. If several events tie at the end of the interval, the
	// likelihood grows without limit in Jump, and the default is then at most 1
	// over the smallest gap between distinct times.
	MinJump, MaxJump float64

	// Background is a known intensity that is added to the baseline, in the time
	// since the start of the original series. The default is none. An event on one
	// of its steps takes the value after the step, under any Transform.
	Background Rate

	// Degree is the degree of the polynomial rate γ, from 0 to 10; the default is 3.
	Degree *int

	// Breaks makes γ a Piecewise instead, that changes at up to 15 increasing
	// times since the start of the original series.
	Breaks []float64

	// The next six fields are for Fit alone.

	Prior   Prior
	Sampler Sampler // The default is Mixture.
	Chains  int     // The number of chains; 0 means 4.
	Warmup  int     // Draws discarded from each chain; 0 means 100.
	Draws   int     // Draws kept from each chain at first; 0 means 500.

	// MaxDraws is the length to which chains are extended until they converge.
	// 0 means 8000, or no extension if Draws is set.
	MaxDraws int

	// The next two fields are for FitML alone.

	MaxIterations int     // Quasi-Newton steps from each starting point; 0 means 1000.
	Tolerance     float64 // The unit-free gradient at which to stop, over √(M+1); 0 means 1e-6.

	Seed     uint64               // Equal seeds give equal results on any number of cores.
	Progress func(coxpp.Progress) // Called as the fit advances, unless nil.
}

// A Prior is the prior distribution for [Fit]. Its parts are independent, and a
// number left zero takes its default. The default means scale with (M+1)/T, so
// they are weak, and the same in any units.
type Prior struct {
	// Baseline defaults to shape 1 and mean (M+1)/T.
	Baseline Gamma

	// Jump defaults to shape 1/2 and mean (M+1)/(4T), which makes √w half-normal.
	// It is cut off at Settings.MinJump and Settings.MaxJump.
	Jump Gamma

	// Rise is the prior of w·∫γ, the growth in mean intensity over the interval. It
	// defaults to shape 1 and mean 4(M+1)/T, plus w if that is fixed. The shape
	// γ/∫γ is uniform over all those of its family that are nowhere negative.
	Rise Gamma

	// Coefficients replaces Rise and the uniform shape by the paper's prior:
	// independent normals on the parameters of Model.Rate, one for each, cut off
	// where the rate would be negative.
	Coefficients []Normal
}

// Gamma is a gamma distribution. Its standard deviation is Mean/√Shape.
type Gamma struct{ Shape, Mean float64 }

// Normal is a normal distribution.
type Normal struct{ Mean, SD float64 }

// A Sampler is a way to draw from the posterior. Both begin with the same pilot
// run, which finds the posterior's place and shape.
type Sampler int

const (
	// Mixture alternates independent proposals, from a mixture of t
	// distributions fitted to the pilot run, with random-walk proposals.
	Mixture Sampler = iota

	// RandomWalk is the paper's Metropolis sampler: normal proposals move all the
	// parameters at once, tuned in warm-up so that about a quarter are accepted.
	// The proposals are independent in coordinates that the pilot run decorrelates.
	RandomWalk
)

// Limits on the size of a fitted rate.
const (
	defaultDegree = 3
	maxDegree     = 10
	maxBreaks     = 15
)

// clone returns a copy of s that shares no storage with it.
func (s Settings) clone() Settings {
	if s.Baseline != nil {
		s.Baseline = new(*s.Baseline)
	}
	if s.Jump != nil {
		s.Jump = new(*s.Jump)
	}
	if s.Degree != nil {
		s.Degree = new(*s.Degree)
	}
	s.Breaks, s.Prior.Coefficients = slices.Clone(s.Breaks), slices.Clone(s.Prior.Coefficients)
	switch b := s.Background.(type) {
	case Polynomial:
		s.Background = slices.Clone(b)
	case Piecewise:
		s.Background = Piecewise{Breaks: slices.Clone(b.Breaks), Values: slices.Clone(b.Values)}
	}
	return s
}

// resolveSampling fills in the settings of Fit, and refuses those of FitML.
func (q *problem) resolveSampling() (chain.Config, error) {
	s := &q.settings
	switch {
	case s.MaxIterations != 0 || s.Tolerance != 0:
		return chain.Config{}, fault.Settings("marginalcox: MaxIterations and Tolerance are for FitML: leave them zero for Fit")
	case s.Sampler != Mixture && s.Sampler != RandomWalk:
		return chain.Config{}, fault.Settings("marginalcox: Sampler = %d: want Mixture or RandomWalk", int(s.Sampler))
	}
	if err := q.resolvePrior(); err != nil {
		return chain.Config{}, err
	}
	c, err := chain.Config{
		Package: "marginalcox", Names: q.names(), Seed: s.Seed, Progress: s.Progress,
		Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws,
	}.Resolve(chain.Config{Chains: 4, Warmup: 100, Draws: 500, MaxDraws: 8000})
	s.Chains, s.Warmup, s.Draws, s.MaxDraws = c.Chains, c.Warmup, c.Draws, c.MaxDraws
	return c, err
}

// resolveMaximizing fills in the settings of FitML, and refuses those of Fit.
func (q *problem) resolveMaximizing() error {
	s := &q.settings
	switch p := s.Prior; {
	case p.Baseline != Gamma{} || p.Jump != Gamma{} || p.Rise != Gamma{} || len(p.Coefficients) > 0 ||
		s.Sampler != Mixture || s.Chains != 0 || s.Warmup != 0 || s.Draws != 0 || s.MaxDraws != 0:
		return fault.Settings("marginalcox: Prior, Sampler, Chains, Warmup, Draws and MaxDraws are for Fit: leave them zero for FitML")
	case s.MaxIterations < 0:
		return fault.Settings("marginalcox: MaxIterations = %d: want a positive count, or 0 for the default", s.MaxIterations)
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return fault.Settings("marginalcox: Tolerance = %g: want a small positive number, or 0 for the default", s.Tolerance)
	}
	s.MaxIterations, s.Tolerance = cmp.Or(s.MaxIterations, 1000), cmp.Or(s.Tolerance, 1e-6)
	return nil
}

func (q *problem) resolvePrior() error {
	p, level := &q.settings.Prior, float64(len(q.times)+1)/q.length
	for _, part := range []struct {
		name     string
		prior    *Gamma
		used     bool
		standard Gamma
	}{
		{"Baseline", &p.Baseline, q.freeBaseline, Gamma{1, level}},
		{"Jump", &p.Jump, q.freeJump, Gamma{0.5, level / 4}},
		{"Rise", &p.Rise, len(p.Coefficients) == 0, Gamma{1, 4*level + q.fixed.jump/q.length}},
	} {
		g := part.prior
		switch {
		case !part.used && *g != Gamma{}:
			return fault.Settings("marginalcox: Prior.%s is set, but the other settings fix or replace it: remove one or the other", part.name)
		case !(g.Shape >= 0 && g.Mean >= 0 && scalar.Finite(g.Shape) && scalar.Finite(g.Mean*q.length)):
			return fault.Settings("marginalcox: Prior.%s = %+v: want finite, positive numbers, or 0 for the default", part.name, *g)
		case part.used:
			*g = Gamma{cmp.Or(g.Shape, part.standard.Shape), cmp.Or(g.Mean, part.standard.Mean)}
		}
	}
	if n := len(p.Coefficients); n > 0 && n != q.basis.size {
		return fault.Settings("marginalcox: Prior.Coefficients has %d elements, and the rate has %d parameters: "+
			"give one for each, or set Degree", n, q.basis.size)
	}
	for j, c := range p.Coefficients {
		if !(scalar.Finite(c.Mean) && c.SD > 0 && scalar.Finite(c.SD)) {
			return fault.Settings("marginalcox: Prior.Coefficients[%d] = %+v: want a finite mean and a positive SD", j, c)
		}
	}
	return nil
}
