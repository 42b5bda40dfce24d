package lgcpst

import (
	"cmp"
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// Fit estimates the model from two or more replicates on one domain, which must
// have both a window and an interval. Replicates may be empty.
func Fit(ctx context.Context, replicates []*pointpattern.Pattern, s Settings) (*Result, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	summary, err := summarize(ctx, replicates, s)
	if err != nil {
		return nil, err
	}
	return FitSummary(ctx, summary, s)
}

// FitSummary is [Fit] for summarised replicates, and gives the same result. The
// numbers of splines in s must be 0 or those of the summary.
func FitSummary(ctx context.Context, summary *Summary, s Settings) (*Result, error) {
	switch {
	case ctx == nil:
		return nil, errNilContext
	case summary == nil || summary.index == nil:
		return nil, errNoSummary
	}
	s.TimeSplines, s.SpaceSplines = cmp.Or(s.TimeSplines, summary.splines[timeAxis]), cmp.Or(s.SpaceSplines, summary.splines[spaceAxis])
	if splines := [2]int{s.TimeSplines, s.SpaceSplines}; splines != summary.splines {
		return nil, fault.Settings("lgcpst: Settings asks for %v splines, but the summary has %v: leave TimeSplines and SpaceSplines 0", splines, summary.splines)
	}
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	pr, err := summary.problem(ctx)
	if err != nil {
		return nil, err
	}
	f, err := estimate(ctx, pr, s)
	if err != nil {
		return nil, err
	}
	return f.result(ctx, summary)
}

var errNilContext = fault.Settings("lgcpst: the context is nil: pass context.Background()")

// A fitter takes a problem from its starting values to its estimate.
type fitter struct {
	climber
	settings  Settings
	trace     []float64 // Objective (7) over the final run.
	converged bool
	tuned     bool // The smoothing stopped changing.

	// The last state that did not overshoot, and its rules.
	sound      *state
	soundRules [2]*rule
	astray     int // Steps for which the overshoot has been gross.
}

// estimate returns a fitter whose state is the estimate, canonical and evaluated.
func estimate(ctx context.Context, pr *problem, s Settings) (*fitter, error) {
	n := len(pr.counts)
	l, err := s.layout(n, pr.margins)
	if err != nil {
		return nil, err
	}
	f := &fitter{climber: climber{problem: pr}, settings: s}
	if err := f.start(ctx, l, s.weights(n)); err != nil {
		return nil, err
	}
	f.sound, f.soundRules = f.current, f.rules
	if err := f.tune(ctx); err != nil {
		return nil, err
	}
	f.settings.TimeComponents, f.settings.SpaceComponents = setting(f.current.p[timeAxis]), setting(f.current.p[spaceAxis])
	f.settings.Smoothing = s.Smoothing.filled(f.weights, n, f.current.layout)
	if err := f.finish(ctx); err != nil {
		return nil, err
	}
	f.settings.Shrinkage = Shrinkage{
		Time:  cmp.Or(s.Shrinkage.Time, f.weights[timeAxis][onVariances]/float64(n)),
		Space: cmp.Or(s.Shrinkage.Space, f.weights[spaceAxis][onVariances]/float64(n)),
	}
	return f, nil
}

// varianceFloor is the least variance from which a run starts.
const varianceFloor = 1e-8

// settledPromise is the log-likelihood left to gain below which a state is near
// enough to the top to be judged.
const settledPromise = 10

// tune chooses the smoothing and the numbers of components that the settings
// leave open, by turns with a few steps of the climb.
func (f *fitter) tune(ctx context.Context) error {
	const rounds, steps = 60, 6
	fixed := f.settings.Smoothing.weights(len(f.counts))
	asked := f.settings.components()
	promise := math.Inf(1)
	for round := range rounds {
		st := f.current
		choosing, smoothing := false, false
		for a, p := range st.p {
			choosing = choosing || asked[a] == 0 && p > 0
			smoothing = smoothing || fixed[a][onMean] == 0 || fixed[a][onComponents] == 0 && p > 0
		}
		if f.tuned || !choosing && !smoothing {
			f.tuned = true
			return nil
		}
		f.settings.report("tuning", round, rounds)
		if _, err := f.settle(ctx, varianceFloor); err != nil {
			return err
		}
		metric, info, err := f.metric(ctx)
		if err != nil {
			return err
		}
		change := math.Inf(1)
		if round > 0 {
			factor, err := metric.inverseFactor(ctx)
			if err != nil {
				return err
			}
			freedom := metric.freedom(factor)
			if p := f.supported(info, freedom); p != st.p && promise < settledPromise {
				f.current = f.current.truncated(p)
				f.strides = [2][2]stride{}
				for a := range p {
					if p[a] == 0 {
						f.weights[a][onVariances] = 0
					}
				}
				continue
			}
			change = f.reweigh(freedom, fixed)
		}
		if promise, err = f.climb(ctx, metric, steps, 1e-3, func(float64) {}); err != nil {
			return err
		}
		restrained, err := f.restrain(promise, steps)
		if err != nil {
			return err
		}
		if restrained {
			promise = math.Inf(1)
		}
		f.tuned = change < 0.02 && promise < 0.02
	}
	return nil
}

// supported returns the numbers of components less the last of each axis, where
// the settings leave it open and it gains too little for its parameters. The
// largest component of pure noise gains about its degrees of freedom.
func (f *fitter) supported(info *information, freedom []float64) [2]int {
	st := f.current
	p := st.p
	for a, asked := range f.settings.components() {
		if asked != 0 || p[a] == 0 {
			continue
		}
		used := floats.Sum(st.function(freedom, a, p[a])) - float64(p[a])
		if info.gain[st.first(a)+p[a]-1] < used+float64(st.scores()) {
			p[a]--
		}
	}
	return p
}

// finish makes the final run, at fixed smoothing.
func (f *fitter) finish(ctx context.Context) error {
	if !f.settings.PlugIn {
		return f.run(ctx, f.settings.MaxIterations)
	}
	if err := f.run(ctx, 100); err != nil {
		return err
	}
	if f.shrinking() {
		return fault.Settings("lgcpst: the plug-in step knows no shrinkage, which was asked for or which these data need: leave PlugIn false")
	}
	return f.runPlugIn(ctx)
}

// run climbs until it converges, renewing the metric every so many steps. A
// finer quadrature rule or more shrinkage changes the objective, and so starts
// the run afresh.
func (f *fitter) run(ctx context.Context, maxIterations int) error {
	const steps = 20
	n := float64(len(f.counts))
	tolerance := n * f.settings.Tolerance
	f.trace, f.converged = nil, false
	floor, done := varianceFloor, false
	for {
		refined, err := f.settle(ctx, floor)
		if err != nil {
			return err
		}
		if floor = 0; refined || f.trace == nil {
			value, _ := f.objective(f.current)
			f.trace, f.converged, done = []float64{value / n}, false, false
		}
		if done || len(f.trace) > maxIterations {
			return nil
		}
		metric, _, err := f.metric(ctx)
		if err != nil {
			return err
		}
		before := len(f.trace)
		promise, err := f.climb(ctx, metric, min(steps, maxIterations+1-before), tolerance, func(value float64) {
			// Settling moves the objective by rounding error, which is no fall.
			f.trace = append(f.trace, max(value/n, f.trace[len(f.trace)-1]))
			f.settings.report("fitting", len(f.trace)-1, maxIterations)
		})
		if err != nil {
			return err
		}
		stalled := len(f.trace) == before
		f.converged = promise < tolerance || stalled && promise < 1e-4
		done = f.converged || stalled
		restrained, err := f.restrain(promise, steps)
		if err != nil {
			return err
		}
		if restrained {
			f.trace, floor = nil, varianceFloor
		}
	}
}
