package rmcp

import (
	"cmp"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
)

// A Solver is a method for the Dirichlet equations (24). Both work on the
// logarithms of Alpha, with bounded steps and a line search, and both reach
// the same maximum.
type Solver int

const (
	Newton          Solver = iota // Newton's method.
	BarzilaiBorwein               // Gradient steps of the Barzilai-Borwein length.
)

// String returns the name of the constant.
func (s Solver) String() string {
	switch s {
	case Newton:
		return "Newton"
	case BarzilaiBorwein:
		return "BarzilaiBorwein"
	}
	return indexed("Solver", int(s))
}

func (s Solver) validate() error {
	if s != Newton && s != BarzilaiBorwein {
		return fault.Settings("rmcp: Solver = %d: want Newton or BarzilaiBorwein", int(s))
	}
	return nil
}

// Settings controls a fit. The zero value is ready to use.
type Settings struct {
	// Components is the number of components, at most 200. With 0, Fit chooses
	// it by BIC, and the fits with labels take it from the largest label.
	Components int

	// MaxComponents is the most components that Fit tries when it chooses; 0 means 16.
	MaxComponents int

	// Starts is the number of starting points that Fit tries for each number of
	// components, at most 1000; 0 means 4.
	Starts int

	// FreeDF estimates each DF on its own. By default DF = Kappa + 4, as in the
	// paper, so that a component whose centre moves must change its shape too.
	FreeDF bool

	// EdgeCorrection treats the events outside the window as unseen, and imputes
	// them. By default the fit takes it that there were none, which shrinks the
	// components that the window cuts. On data that fill the window evenly the
	// correction can inflate components without bound. Fit chooses the number of
	// components before it corrects.
	EdgeCorrection bool

	// Solver is the method for the Dirichlet parameters; the default is Newton.
	Solver Solver

	// MaxIterations bounds the Newton steps of a fit with labels (0 means 200),
	// or the rounds of Monte Carlo EM that end a fit without labels or with
	// EdgeCorrection (0 means 20). Twenty Barzilai-Borwein steps count as one.
	MaxIterations int

	// Tolerance is the distance from the maximum, in standard errors, at which a
	// fit has converged; 0 means 1e-6. For Monte Carlo EM it is a root mean square
	// over the parameters, and 0 means 0.3.
	Tolerance float64

	// Seed fixes the random numbers of the fit, and of the result's PredictCount
	// and LogPredictive. Equal seeds give equal answers, on any number of cores.
	Seed uint64

	// Progress, if it is not nil, is told how far the fit has come.
	Progress func(coxpp.Progress)
}

const (
	labeledIterations = 200
	labeledTolerance  = 1e-6
	mostComponents    = 200
)

func (s Settings) validate() error {
	for _, field := range []struct {
		name        string
		value, most int
	}{
		{"Components", s.Components, mostComponents},
		{"MaxComponents", s.MaxComponents, mostComponents},
		{"Starts", s.Starts, 1000},
		{"MaxIterations", s.MaxIterations, 1 << 30},
	} {
		if field.value < 0 || field.value > field.most {
			return fault.Settings("rmcp: %s = %d: want 1 to %d, or 0 for the default", field.name, field.value, field.most)
		}
	}
	if !(s.Tolerance >= 0 && scalar.Finite(s.Tolerance)) {
		return fault.Settings("rmcp: Tolerance = %g: want a positive number, or 0 for the default", s.Tolerance)
	}
	return s.Solver.validate()
}

// resolveLabeled returns checked settings for a fit with labels.
func (s Settings) resolveLabeled() (Settings, error) {
	if err := s.validate(); err != nil {
		return s, err
	}
	if s.MaxComponents != 0 || s.Starts != 0 {
		return s, fault.Settings("rmcp: MaxComponents = %d and Starts = %d: a fit with labels does not search, so leave both 0",
			s.MaxComponents, s.Starts)
	}
	if s.EdgeCorrection {
		return s.withMonteCarloDefaults(), nil
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, labeledIterations)
	s.Tolerance = cmp.Or(s.Tolerance, labeledTolerance)
	return s, nil
}

// resolve returns checked settings for a fit without labels.
func (s Settings) resolve() (Settings, error) {
	if err := s.validate(); err != nil {
		return s, err
	}
	if s.Components == 0 {
		s.MaxComponents = cmp.Or(s.MaxComponents, 16)
	} else if s.MaxComponents != 0 {
		return s, fault.Settings("rmcp: Components = %d and MaxComponents = %d: set one, to fix the number or to bound its choice",
			s.Components, s.MaxComponents)
	}
	s.Starts = cmp.Or(s.Starts, 4)
	return s.withMonteCarloDefaults(), nil
}

func (s Settings) withMonteCarloDefaults() Settings {
	s.MaxIterations = cmp.Or(s.MaxIterations, 20)
	s.Tolerance = cmp.Or(s.Tolerance, 0.3)
	return s
}

func (s Settings) solver() solver { return solver{s.Solver, s.MaxIterations, s.Tolerance} }

func (s Settings) report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(coxpp.Progress{Stage: stage, Done: done, Total: total})
	}
}
