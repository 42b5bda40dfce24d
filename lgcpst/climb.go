package lgcpst

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

var errOverflow = fault.Data("lgcpst: the intensity grew too peaked to compute, as when nearly all events share one time or place: " +
	"raise Settings.Smoothing, or use fewer components")

// A climber maximises n times objective (7).
//
// The E-step gives the exact gradient, and the paper's M-step is that gradient
// times the inverse of the complete-data information. The climber accelerates
// it by a quasi-Newton method: limited-
// memory BFGS that starts from the information in the observed data. gonum's
// has no such preconditioner, and is far too slow without one.
type climber struct {
	*problem
	weights weights
	strides [2][2]stride // Of the weights on the means and the components.
	current *state

	// accurate reports whether the rules met their tolerance when last refined.
	accurate bool
}

// settle puts the current state in canonical form, refines the rules for it and
// evaluates it. It reports whether a rule changed, and with it the objective.
func (c *climber) settle(ctx context.Context, floor float64) (refined bool, err error) {
	st := c.canonical(c.current, floor)
	if !finite(st.theta...) {
		return false, errOverflow
	}
	// Keep the error in the count of a cell well below its Poisson noise.
	tolerance := min(max(0.01/math.Sqrt(floats.Sum(c.counts)), 1e-6), 1e-4)
	c.accurate = true
	for a, r := range c.rules {
		probes := extremeShapes(c.functions(st.layout, st.theta, a), st.modes, st.first(a))
		finer, enough := r.refine(probes, tolerance)
		c.rules[a], refined, c.accurate = finer, refined || finer != r, c.accurate && enough
	}
	if err := c.evaluate(ctx, st); err != nil {
		return false, err
	}
	if !finite(st.logLik) {
		return false, errOverflow
	}
	c.current = st
	return refined, nil
}

// metric returns the preconditioner for a climb from a settled state.
func (c *climber) metric(ctx context.Context) (*curvature, *information, error) {
	f, err := c.information(ctx, c.current, searchStrata)
	if err != nil {
		return nil, nil, err
	}
	metric, err := c.curvature(ctx, c.current, f, c.weights, true)
	return metric, f, err
}

// objective returns n times (7) at an evaluated state, and its gradient.
func (c *climber) objective(st *state) (value float64, gradient []float64) {
	gradient = make([]float64, st.size())
	shrinkage, alongCov := c.shrinkage(st, c.weights, gradient)
	st.setRootGradient(gradient, alongCov)
	floats.Add(gradient, st.gradient)
	return st.logLik - shrinkage - c.penalty(st, c.weights, gradient), gradient
}

// climb takes at most the given number of steps, and calls visit with the
// objective after each. It stops early when a step promises to gain less than
// tolerance, or none can be found. It returns the last such promise.
func (c *climber) climb(ctx context.Context, metric *curvature, steps int, tolerance float64, visit func(float64)) (promise float64, err error) {
	value, gradient := c.objective(c.current)
	var memory []secant
	for step := 0; ; step++ {
		direction := quasiNewton(gradient, memory, metric)
		promise = dot(direction, gradient) / 2
		if step == steps || step > 0 && promise < tolerance {
			return promise, nil
		}
		next, err := c.search(ctx, direction, value, 2*promise)
		if next == nil {
			return promise, err
		}
		nextValue, nextGradient := c.objective(next)
		s := secant{step: floats.SubTo(direction, next.theta, c.current.theta), fall: floats.SubTo(gradient, gradient, nextGradient)}
		if s.product = dot(s.step, s.fall); s.product > 0 {
			memory = append(memory, s)
		}
		c.current, value, gradient = next, nextValue, nextGradient
		visit(value)
	}
}

// search returns the evaluated state along direction where the objective has
// risen enough, or nil if there is none.
func (c *climber) search(ctx context.Context, direction []float64, value, slope float64) (*state, error) {
	st := c.current
	length := 1.0
	for a, p := range st.p {
		for k := 1; k <= p; k++ {
			// The metric holds only while a component turns by a modest angle.
			length = min(length, 0.5/floats.Norm(st.function(direction, a, k), 2))
		}
	}
	for range 30 {
		theta := floats.AddScaledTo(make([]float64, len(direction)), st.theta, length, direction)
		if !(length*slope > 1e-15*max(value, -value)) || !finite(theta...) {
			break
		}
		trial := st.moved(theta)
		if err := c.evaluate(ctx, trial); err != nil {
			return nil, err
		}
		reached, _ := c.objective(trial)
		gain := reached - value
		if gain >= 1e-4*length*slope {
			return trial, nil
		}
		// Go to the top of the parabola, within bounds that NaN also meets.
		shrink := length * slope / (2 * (length*slope - gain))
		if !(shrink > 0.1) {
			shrink = 0.1
		}
		length *= min(shrink, 0.5)
	}
	return nil, nil
}

// A secant is a step, the fall in the gradient over it, and their product.
type secant struct {
	step, fall []float64
	product    float64
}

// quasiNewton returns the BFGS direction, by the two-loop recursion.
func quasiNewton(gradient []float64, memory []secant, metric *curvature) []float64 {
	direction := slices.Clone(gradient)
	alpha := make([]float64, len(memory))
	for i, s := range slices.Backward(memory) {
		alpha[i] = dot(s.step, direction) / s.product
		vec.Axpy(direction, -alpha[i], s.fall)
	}
	metric.solve(direction)
	for i, s := range memory {
		vec.Axpy(direction, alpha[i]-dot(s.fall, direction)/s.product, s.step)
	}
	return direction
}
