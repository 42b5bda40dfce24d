package marginalcox

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// Intensity returns the expected number of events per unit of time in a new
// realisation, or 0 outside the interval. [Result.LatentIntensity] gives the
// intensity behind the observed one.
func (r *Result) Intensity(at pointpattern.Point) float64 {
	if r.check() != nil || !r.problem.contains(at) {
		return 0
	}
	return positive(r.problem.intensityAt(at)(r.point))
}

// IntensityBand returns [Result.Intensity] with a pointwise interval of the
// given level, such as 0.95: credible after [Fit], and by the delta method after
// [FitML]. It is all 0 outside the interval.
func (r *Result) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if inside, err := r.checkQuery(at, level); !inside {
		return posterior.Estimate{}, err
	}
	return r.band(r.problem.intensityAt(at), level)
}

// RateBand is [Result.IntensityBand] for γ, the expected number of jumps per unit
// of time. Its Value is that of Model.Rate.
func (r *Result) RateBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if inside, err := r.checkQuery(at, level); !inside {
		return posterior.Estimate{}, err
	}
	q, u := r.problem, r.problem.place(at.T)
	return r.band(func(p process) float64 { return p.rate.at(u) / q.length }, level)
}

// CumulativeBand is [Result.IntensityBand] for the integral of the intensity from
// the interval's start: the expected count so far. Beyond the interval it keeps
// its value at the nearer end. [Result.PredictCount] gives the wider interval for
// the count itself.
func (r *Result) CumulativeBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if _, err := r.checkQuery(at, level); err != nil {
		return posterior.Estimate{}, err
	}
	q := r.problem
	in := q.pattern.Domain().Time
	from, to := q.span(in.Start, max(in.Start, min(at.T, in.End)))
	return r.band(func(p process) float64 {
		mean, _ := q.original(p).exposure(from, to).moments()
		return mean
	}, level)
}

func (q *problem) contains(at pointpattern.Point) bool {
	return q.pattern.Domain().Time.Contains(at.T)
}

// span returns the places of two times, the lower first.
func (q *problem) span(start, end float64) (from, to float64) {
	from, to = q.place(start), q.place(end)
	return min(from, to), max(from, to)
}

// intensityAt returns the original series' mean intensity at a time, in the
// user's units, as a function of the fitted process.
func (q *problem) intensityAt(at pointpattern.Point) func(process) float64 {
	u := q.place(at.T)
	if q.settings.Transform == Integrated {
		return func(p process) float64 { return p.rate.at(u) / q.length }
	}
	return func(p process) float64 { return p.intensity(u) / q.length }
}

// checkQuery reports whether a band is asked for properly and inside the interval.
func (r *Result) checkQuery(at pointpattern.Point, level float64) (inside bool, err error) {
	if err := r.checkLevel(level); err != nil {
		return false, err
	}
	if math.IsNaN(at.T) {
		return false, fault.Data("marginalcox: the point's T is NaN: give a time")
	}
	return r.problem.contains(at), nil
}

func (r *Result) checkLevel(level float64) error {
	if err := r.check(); err != nil {
		return err
	}
	return fault.CheckLevel("marginalcox", level)
}

// band returns the estimate of a quantity that cannot be negative.
func (r *Result) band(f func(process) float64, level float64) (e posterior.Estimate, err error) {
	center := f(r.point)
	switch {
	case r.sampled():
		values := make([]float64, len(r.draws))
		for i, p := range r.draws {
			values[i] = f(p)
		}
		e, err = posterior.EstimateOf(values, level)
	case r.nudged == nil:
		err = fault.Data("marginalcox: the maximum likelihood fit has no standard errors for the rate, and so no bands: see its Warnings, or use Fit")
	default:
		sd := 0.0
		for _, p := range r.nudged {
			sd = math.Hypot(sd, (f(p)-center)/nudge)
		}
		e = wald(center, sd, level)
	}
	if err != nil {
		return posterior.Estimate{}, err
	}
	e.Value, e.Lower, e.Upper = positive(center), positive(e.Lower), positive(e.Upper)
	return e, nil
}
