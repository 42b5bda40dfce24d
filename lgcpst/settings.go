package lgcpst

import (
	"cmp"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
)

// NoComponents, as a number of components, asks for none on that axis.
const NoComponents = -1

const (
	defaultComponents   = 3
	maxComponents       = 12
	defaultTimeSplines  = 24
	defaultSpaceSplines = 12
	minBootstrap        = 20
	maxBootstrap        = 10000

	// maxParameters bounds the side of the information matrix.
	maxParameters = 6000
)

// Settings controls a fit. The zero value is ready to use, in any units.
type Settings struct {
	// TimeComponents and SpaceComponents are the numbers of components, at
	// most 12, or NoComponents. Zero chooses: it starts from 3 (fewer under 14
	// replicates) and drops those that noise alone could explain.
	TimeComponents, SpaceComponents int

	// TimeSplines is the number of temporal B-splines, from 4 to 512; 0 means 24.
	TimeSplines int

	// SpaceSplines is the number of B-splines along each side of a square
	// window, from 4 to 32; 0 means 12. A window of another shape gets about as
	// many cells between knots, kept nearly square.
	SpaceSplines int

	// Smoothing weighs the roughness penalties. A zero weight is chosen from the data.
	Smoothing Smoothing

	// Shrinkage weighs a penalty on the variances of the components, which the
	// paper lacks. A zero weight stays zero unless the fit needs it.
	Shrinkage Shrinkage

	// PlugIn finishes with the paper's EM step, which takes expectations at
	// the mode. It is biased, and is there to reproduce the paper. It cannot
	// be combined with shrinkage.
	PlugIn bool

	// Bootstrap, from 20 to 10,000, takes standard errors from that many fits
	// to resampled replicates. Zero takes them from Fisher's information.
	Bootstrap int

	// MaxIterations bounds the final run; 0 means 1000.
	MaxIterations int

	// Tolerance ends the final run once the objective, a mean over
	// replicates, has less than this left to gain; 0 means 1e-8.
	Tolerance float64

	// Seed drives the bootstrap and the simulation behind predictions and
	// intervals. The estimates themselves do not depend on it.
	Seed uint64

	// Progress, if not nil, is called as the fit goes.
	Progress func(coxpp.Progress)
}

// Smoothing holds the weights ξ1 to ξ4 of the penalties in the objective.
// Roughness is measured as if the interval had length 1 and the window area 1,
// so the weights have no units. They are usually between 1e-9 and 1e-3. That
// of the components has nothing to act on if the axis has none.
type Smoothing struct {
	TimeMean, TimeComponents   float64
	SpaceMean, SpaceComponents float64
}

// Shrinkage holds, for each axis, the weight γ of a penalty γ Σ σk² on the
// variances of its components, in which rough components count for more.
//
// Without it the objective may have no sound maximum, as when much of the window
// has no events: a variance grows until a new replicate's mean count is many
// times that of the data. A zero weight is raised, from 0.1 by factors of 3, only
// if that happens, and Result.Warnings then says so. NoShrinkage forbids it, and
// a fit that then runs away ends in an error.
type Shrinkage struct{ Time, Space float64 }

// NoShrinkage, as a weight in [Shrinkage], keeps to the paper's objective.
const NoShrinkage = -1

// weights returns n times the weights that are given, and zero for the rest.
func (s Settings) weights(n int) weights {
	w := s.Smoothing.weights(n)
	w[timeAxis][onVariances], w[spaceAxis][onVariances] = float64(n)*max(s.Shrinkage.Time, 0), float64(n)*max(s.Shrinkage.Space, 0)
	return w
}

// weights returns n·ξ.
func (s Smoothing) weights(n int) weights {
	k := float64(n)
	return weights{{k * s.TimeMean, k * s.TimeComponents}, {k * s.SpaceMean, k * s.SpaceComponents}}
}

// filled returns s with its zero weights taken from w, for the functions that
// the layout has.
func (s Smoothing) filled(w weights, n int, l layout) Smoothing {
	k := float64(n)
	return Smoothing{
		cmp.Or(s.TimeMean, w[timeAxis][onMean]/k), cmp.Or(s.TimeComponents, float64(min(l.p[timeAxis], 1))*w[timeAxis][onComponents]/k),
		cmp.Or(s.SpaceMean, w[spaceAxis][onMean]/k), cmp.Or(s.SpaceComponents, float64(min(l.p[spaceAxis], 1))*w[spaceAxis][onComponents]/k),
	}
}

func (s Settings) components() [2]int { return [2]int{s.TimeComponents, s.SpaceComponents} }

// setting returns the value of Settings that asks for p components.
func setting(p int) int { return cmp.Or(p, NoComponents) }

// resolve returns a checked copy of s, with the defaults that do not depend on
// the data.
func (s Settings) resolve() (Settings, error) {
	for a, p := range s.components() {
		if p < NoComponents || p > maxComponents {
			return s, fault.Settings("lgcpst: %d %s components: want 1 to %d, NoComponents, or 0 to choose from the data", p, axisNames[a], maxComponents)
		}
	}
	for _, xi := range [...]float64{s.Smoothing.TimeMean, s.Smoothing.TimeComponents, s.Smoothing.SpaceMean, s.Smoothing.SpaceComponents} {
		if !(xi >= 0 && xi <= 1e3) {
			return s, fault.Settings("lgcpst: Smoothing = %+v: want weights of at most 1000, such as 1e-5, or 0 to choose from the data", s.Smoothing)
		}
	}
	for _, gamma := range [...]float64{s.Shrinkage.Time, s.Shrinkage.Space} {
		if !(gamma >= 0 && gamma <= 1e6 || gamma == NoShrinkage) {
			return s, fault.Settings("lgcpst: Shrinkage = %+v: want weights of at most 1e6, such as 0.1, NoShrinkage, or 0 to choose from the data", s.Shrinkage)
		}
	}
	s.TimeSplines, s.SpaceSplines = cmp.Or(s.TimeSplines, defaultTimeSplines), cmp.Or(s.SpaceSplines, defaultSpaceSplines)
	s.MaxIterations, s.Tolerance = cmp.Or(s.MaxIterations, 1000), cmp.Or(s.Tolerance, 1e-8)
	switch {
	case s.TimeSplines < minSplines || s.TimeSplines > maxTimeSplines:
		return s, fault.Settings("lgcpst: TimeSplines = %d: want %d to %d, or 0 for the default", s.TimeSplines, minSplines, maxTimeSplines)
	case s.SpaceSplines < minSplines || s.SpaceSplines > maxSpaceSplines:
		return s, fault.Settings("lgcpst: SpaceSplines = %d: want %d to %d along a side, or 0 for the default", s.SpaceSplines, minSplines, maxSpaceSplines)
	case s.Bootstrap != 0 && (s.Bootstrap < minBootstrap || s.Bootstrap > maxBootstrap):
		return s, fault.Settings("lgcpst: Bootstrap = %d: want %d to %d resamples, or 0 for none", s.Bootstrap, minBootstrap, maxBootstrap)
	case s.MaxIterations < 0:
		return s, fault.Settings("lgcpst: MaxIterations = %d: want a positive count, or 0 for the default", s.MaxIterations)
	case !(s.Tolerance > 0 && s.Tolerance < 1):
		return s, fault.Settings("lgcpst: Tolerance = %g: want a number between 0 and 1, or 0 for the default", s.Tolerance)
	}
	return s, nil
}

// layout returns the sizes that a fit to n replicates starts with.
func (s Settings) layout(n int, margins [2]*margin) (layout, error) {
	var l layout
	asked := s.components()
	spare := n - 2 - max(asked[timeAxis], 0) - max(asked[spaceAxis], 0)
	if spare < 0 {
		return l, fault.Settings("lgcpst: %d time and %d space components need at least %d replicates, and there are %d: ask for fewer, or leave the numbers 0",
			max(asked[timeAxis], 0), max(asked[spaceAxis], 0), n-spare, n)
	}
	for a, m := range margins {
		l.q[a], l.p[a] = m.basis.rows, max(asked[a], 0)
		if asked[a] == 0 {
			// Keep two replicates for each score.
			l.p[a] = min(defaultComponents, (n-2)/4, spare, l.q[a])
		}
		if l.p[a] > l.q[a] {
			return l, fault.Settings("lgcpst: %d %s components, but the basis holds only %d: ask for fewer, or for more splines", l.p[a], axisNames[a], l.q[a])
		}
	}
	if l.size() > maxParameters {
		return l, fault.Limit("lgcpst: the model has %d parameters, over the limit of %d: use fewer splines or components", l.size(), maxParameters)
	}
	return l, nil
}

func (s Settings) report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(coxpp.Progress{Stage: stage, Done: done, Total: total})
	}
}
