package marginalcox

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const (
	predictedCounts = 8000 // The simulated counts behind a prediction interval.
	predictiveDraws = 1000 // The most draws that LogPredictive averages over.
)

// Simulate draws a new series on the same interval, with new jumps. After [Fit]
// its parameters are a random posterior draw.
func (r *Result) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, fault.NilRand("marginalcox")
	}
	q := r.problem
	times, err := q.original(r.draws[rng.IntN(len(r.draws))]).simulate(rng)
	if err != nil {
		return nil, err
	}
	if q.settings.Transform == Reversed {
		reverse(times)
	}
	return newPattern(q.pattern.Domain(), times)
}

// PredictCount returns the number of events that a new series would have in a
// part of the interval: its mean, its standard deviation, and an interval of the
// given level from 8000 simulated counts. The zero region is the whole interval.
// [Result.ForecastCount] continues the observed series instead.
func (r *Result) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if err := r.checkLevel(level); err != nil {
		return posterior.Estimate{}, err
	}
	q := r.problem
	whole, in := q.pattern.Domain().Time, region.Time
	if in.IsZero() {
		in = whole
	}
	if region.Space != nil || in.Periodic || !(whole.Start <= in.Start && in.Start < in.End && in.End <= whole.End) {
		return posterior.Estimate{}, fault.Settings("marginalcox: the region must be a plain time interval within [%g, %g], "+
			"with no window, and its time is %+v: for later times use ForecastCount", whole.Start, whole.End, in)
	}
	if region.Time = whole; !region.Equal(q.pattern.Domain()) {
		return posterior.Estimate{}, fault.Settings("marginalcox: the region states another unit than the fit's domain (%v): "+
			"give its times in the fit's unit", q.pattern.Domain())
	}
	from, to := q.span(in.Start, in.End)
	exposures := make([]exposure, len(r.draws))
	for i, p := range r.draws {
		exposures[i] = q.original(p).exposure(from, to)
	}
	return q.predict(exposures, level)
}

// ForecastCount returns the number of events in the horizon units of time after the
// interval's end, given those observed, in the form that [Result.PredictCount] does.
//
// The intensity starts from its latent value at the end. Jumps go on at the rate
// γ(T), since a polynomial is not to be trusted beyond its data, and a Background
// goes on as given. After the Reversed transform the intensity has reached the
// baseline and stays there. After the Integrated transform it stays at γ(T), of
// which that transform keeps almost no information: the forecast is then mostly
// the prior's or, after [FitML], an extrapolation with too narrow an interval.
func (r *Result) ForecastCount(horizon, level float64) (posterior.Estimate, error) {
	if err := r.checkLevel(level); err != nil {
		return posterior.Estimate{}, err
	}
	q := r.problem
	h := horizon / q.length
	if !(h > 0 && h <= 1e6) {
		return posterior.Estimate{}, fault.Settings("marginalcox: horizon = %g: want a positive length of time, "+
			"at most a million times the interval's", horizon)
	}
	var known *background
	if b := q.settings.Background; b != nil {
		var err error
		if known, err = newBackground(b, q.length+horizon); err != nil {
			return posterior.Estimate{}, err
		}
	}
	// The horizon is the unit of time for what follows.
	future := func(intensity, jump, rate float64) exposure {
		p := process{
			baseline: positive(intensity)*h + known.total(1/(1+h), 1),
			jump:     jump * h, rate: polynomialCurve([]float64{positive(rate) * h}),
		}
		return p.exposure(0, 1)
	}
	var exposures []exposure
	switch q.settings.Transform {
	case Identity:
		for i, path := range r.latent.paths {
			p := r.latent.owner(i, r.draws)
			exposures = append(exposures, future(p.baseline+p.jump*path[len(path)-1], p.jump, p.rate.at(1)))
		}
	case Reversed:
		for _, p := range r.draws {
			exposures = append(exposures, future(p.baseline, 0, 0))
		}
	case Integrated:
		for _, p := range r.draws {
			exposures = append(exposures, future(p.rate.at(1), 0, 0))
		}
	}
	return q.predict(exposures, level)
}

// predict summarises a count whose exposure is equally likely to be any of those given.
func (q *problem) predict(exposures []exposure, level float64) (posterior.Estimate, error) {
	means, variance := make([]float64, len(exposures)), 0.0
	for i, e := range exposures {
		mean, v := e.moments()
		means[i], variance = mean, variance+(mean+v)/float64(len(exposures))
	}
	mean, between := stat.PopMeanVariance(means, nil)
	e := posterior.Estimate{Value: mean, SD: math.Sqrt(variance + between)}
	if !scalar.Finite(e.SD) {
		return posterior.Estimate{}, fault.Limit("marginalcox: the predicted count is beyond the range of floating point: shorten the span")
	}
	rng, counts := variate.Stream(q.settings.Seed, predictStream), make([]float64, predictedCounts)
	for i := range counts {
		counts[i] = exposures[int64(i)*int64(len(exposures))/predictedCounts].count(rng)
	}
	slices.Sort(counts)
	tail := int((1 - level) / 2 * predictedCounts)
	e.Lower, e.Upper = counts[tail], counts[len(counts)-1-tail]
	return e, nil
}

// LogPredictive returns the log density of a new series on the same interval,
// with no 1/n!. After [Fit] it averages the likelihood over up to 1000 draws.
func (r *Result) LogPredictive(ctx context.Context, p *pointpattern.Pattern) (float64, error) {
	if err := r.check(); err != nil {
		return 0, err
	}
	if ctx == nil {
		return 0, errNilContext
	}
	if err := checkPattern(p); err != nil {
		return 0, err
	}
	q := r.problem
	if got, want := p.Domain(), q.pattern.Domain(); !got.Equal(want) {
		return 0, fault.Data("marginalcox: the pattern's domain (%v) differs from the fit's (%v) in its ends or its unit: "+
			"give it the fit's Domain", got, want)
	}
	times, logs := q.originalTimes(p), make([]float64, min(len(r.draws), predictiveDraws))
	work := make([]recursion, parallel.Workers(len(logs)))
	err := parallel.For(ctx, len(logs), func(worker, i int) (err error) {
		work[worker].times = times
		logs[i], err = work[worker].logLikelihood(q.original(evenly(r.draws, i, len(logs))), false)
		return err
	})
	if err != nil {
		return 0, err
	}
	return floats.LogSumExp(logs) - math.Log(float64(len(logs))) - logUnit(p), nil
}
