package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/spatial/r2"
)

// IntensityBand returns [Result.Intensity] with a pointwise confidence interval
// of the given level. It is all zeros outside the domain.
func (r *Result) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if err := r.checkQuery(at, level); err != nil || !r.core.domain.Contains(at) {
		return posterior.Estimate{}, err
	}
	m, l, g := r.core.model, r.core.model.layout(), r.core.uncertainty.linearize()
	_, x := m.terms(nil, at)
	g.add(0, 1)
	for i := range x {
		for j := range i {
			g.add(l.entry(i, j), x[i]*x[j])
		}
		g.add(l.entry(i, i), x[i]*x[i]/2)
	}
	for a, v := range positions(at) {
		splines := m.family(a).at(v)
		g.addFunction(l.offset(a, 0), splines, 1)
		for k := range l.p[a] {
			g.addFunction(l.offset(a, 1+k), splines, dot(m.Covariance[l.first(a)+k], x))
		}
	}
	value, sd := m.Intensity(at), g.sd()
	half := critical(level, r.core.modes.rows) * sd
	return posterior.Estimate{Value: value, SD: value * sd, Lower: math.Exp(math.Log(value) - half), Upper: math.Exp(math.Log(value) + half)}, nil
}

func (r *Result) checkQuery(at pointpattern.Point, level float64) error {
	if r.empty() {
		return errNoResult
	}
	return checkPoint(at, level)
}

func checkPoint(at pointpattern.Point, level float64) error {
	if math.IsNaN(at.X) || math.IsNaN(at.Y) || math.IsNaN(at.T) {
		return fault.Settings("lgcpst: the point %+v has a coordinate that is NaN: want a place and a time", at)
	}
	return fault.CheckLevel("lgcpst", level)
}

// TimeMeanBand returns μ(t) with a pointwise confidence interval.
func (r *Result) TimeMeanBand(t, level float64) (posterior.Estimate, error) {
	return r.band(timeAxis, 0, pointpattern.Point{T: t}, level)
}

// TimeComponentBand returns Model.TimeComponents[k] at t with a pointwise
// confidence interval.
func (r *Result) TimeComponentBand(k int, t, level float64) (posterior.Estimate, error) {
	if err := r.checkComponent(timeAxis, k); err != nil {
		return posterior.Estimate{}, err
	}
	return r.band(timeAxis, 1+k, pointpattern.Point{T: t}, level)
}

// SpaceMeanBand returns ν(s) with a pointwise confidence interval.
func (r *Result) SpaceMeanBand(s r2.Vec, level float64) (posterior.Estimate, error) {
	return r.band(spaceAxis, 0, pointpattern.Point{X: s.X, Y: s.Y}, level)
}

// SpaceComponentBand returns Model.SpaceComponents[k] at s with a pointwise
// confidence interval.
func (r *Result) SpaceComponentBand(k int, s r2.Vec, level float64) (posterior.Estimate, error) {
	if err := r.checkComponent(spaceAxis, k); err != nil {
		return posterior.Estimate{}, err
	}
	return r.band(spaceAxis, 1+k, pointpattern.Point{X: s.X, Y: s.Y}, level)
}

func (r *Result) checkComponent(axis, k int) error {
	if r.empty() {
		return errNoResult
	}
	if p := r.core.model.layout().p[axis]; k < 0 || k >= p {
		return fault.Settings("lgcpst: %s component %d: the model has %d, counted from 0", axisNames[axis], k, p)
	}
	return nil
}

// band returns the mean (k = 0) or the kth component of an axis, with its interval.
func (r *Result) band(axis, k int, at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if err := r.checkQuery(at, level); err != nil {
		return posterior.Estimate{}, err
	}
	c := r.core
	switch {
	case axis == timeAxis && !c.model.TimeMean.covers(at.T):
		return posterior.Estimate{}, fault.Settings("lgcpst: t = %g: want a time in %v", at.T, c.domain.Time)
	case axis == spaceAxis && !c.domain.Space.Contains(at.Vec()):
		return posterior.Estimate{}, fault.Settings("lgcpst: s = (%g, %g): want a place in the window", at.X, at.Y)
	}
	splines, g := c.model.family(axis).at(positions(at)[axis]), c.uncertainty.linearize()
	g.addFunction(c.model.layout().offset(axis, k), splines, 1)
	return symmetric(splines.dot(c.model.functions(axis)[k]), g.sd(), critical(level, c.modes.rows)), nil
}
