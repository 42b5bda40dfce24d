package npshrink

import (
	"context"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A Forecast is the predictive distribution of a future pattern, independent of
// the observed one given the intensity. It is safe for concurrent reads.
type Forecast struct {
	shape    *shape
	total    gamma
	exposure float64
}

var errNoForecast = fault.Settings("npshrink: the Forecast is empty: get one from Result.Forecast")

func (f *Forecast) empty() bool { return f == nil || f.shape == nil }

// Forecast returns the predictive distribution of a pattern observed for the
// given exposure, the paper's t, in the unit of Settings.Exposure.
func (r *Result) Forecast(exposure float64) (*Forecast, error) {
	if r.empty() {
		return nil, errNoFit
	}
	if err := checkExposure("the future exposure", exposure); err != nil {
		return nil, err
	}
	return &Forecast{r.shape, r.total, exposure}, nil
}

// PredictCount is [Forecast.PredictCount] for one unit of exposure.
func (r *Result) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	f, err := r.Forecast(1)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return f.PredictCount(region, level)
}

// Simulate is [Forecast.Simulate] for one unit of exposure.
func (r *Result) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	f, err := r.Forecast(1)
	if err != nil {
		return nil, err
	}
	return f.Simulate(rng)
}

// LogPredictive returns the log predictive density of a pattern observed for
// one unit of exposure. As in the other models it has no 1/n!, so it is the
// paper's density times n!. It is a Monte Carlo estimate, and can take seconds;
// [Forecast.LogDensity] gives its parts and its error.
func (r *Result) LogPredictive(ctx context.Context, p *pointpattern.Pattern) (float64, error) {
	f, err := r.Forecast(1)
	if err != nil {
		return 0, err
	}
	d, err := f.LogDensity(ctx, p, 0)
	if err != nil {
		return 0, err
	}
	return d.Pattern + scalar.LogGamma(float64(p.Len()+1)), nil
}

// Count returns the distribution of the number of events.
func (f *Forecast) Count() NegativeBinomial {
	if f.empty() {
		return NegativeBinomial{}
	}
	return f.total.count(f.exposure)
}

// PredictCount returns the mean, the standard deviation and an equal-tailed
// interval of the number of events in a region, which is read as by
// [Result.ExpectedCount]. The ends are whole numbers and belong to the
// interval, so its probability is at least the level.
func (f *Forecast) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if f.empty() {
		return posterior.Estimate{}, errNoForecast
	}
	if err := checkLevel(level); err != nil {
		return posterior.Estimate{}, err
	}
	mean, shares, err := f.shape.shares(region)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return f.Count().predict(sampledFraction(mean, shares), level)
}

// Simulate draws a future pattern, with the uncertainty of the intensity. Under
// [GaussianLine] its interval is widened to hold every event.
func (f *Forecast) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	switch {
	case f.empty():
		return nil, errNoForecast
	case rng == nil:
		return nil, fault.NilRand("npshrink")
	}
	n, err := drawCount(rng, f.exposure*f.total.draw(rng))
	if err != nil {
		return nil, err
	}
	return f.shape.extend(rng, f.shape.states[rng.IntN(len(f.shape.states))], n)
}

// extend draws n more events from a state by the Chinese restaurant process,
// which integrates the mixing measure out exactly.
func (p *process) extend(rng *rand.Rand, st state, n int) (*pointpattern.Pattern, error) {
	clusters := append([]component(nil), st.clusters...)
	var labels []int32
	for label, c := range clusters {
		for range int(c.weight) {
			labels = append(labels, int32(label))
		}
	}
	points := make([]pointpattern.Point, n)
	for i := range points {
		label := int32(len(clusters))
		if u := rng.Float64() * (st.mass + float64(len(labels))); u < float64(len(labels)) {
			label = labels[int(u)]
		} else {
			a, err := p.drawAtom(rng, st.hyper)
			if err != nil {
				return nil, err
			}
			clusters = append(clusters, a.component(0))
		}
		labels = append(labels, label)
		var err error
		if points[i], err = p.drawEvent(rng, clusters[label].center, clusters[label].scale); err != nil {
			return nil, err
		}
	}
	return p.pattern(points)
}

// pattern returns the pattern of simulated events.
func (p *process) pattern(points []pointpattern.Point) (*pointpattern.Pattern, error) {
	d := p.frame.domain
	for i := 0; p.unbounded && i < len(points); i++ {
		d.Time.Start, d.Time.End = min(d.Time.Start, points[i].T), max(d.Time.End, points[i].T)
	}
	return pointpattern.New(d, points)
}
