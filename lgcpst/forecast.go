package lgcpst

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Forecast describes the rest of a replicate whose first part has been seen.
// It is safe for concurrent reads.
type Forecast struct {
	// Domain is the rest: the fitted window, from the end of the observed
	// interval to the end of the replicate.
	Domain pointpattern.Domain

	Scores Scores // Of the replicate, given its first part.

	core        *core
	rest        pointpattern.Domain
	draws       dense // Of the scores.
	sensitivity sensitivity
}

var errNoForecast = fault.Settings("lgcpst: the forecast is empty: get one from Result.Forecast")

// Forecast continues a new replicate. The domain of observed says where and
// until when it was watched, such as the fitted window from hour 0 to 10. On a
// circle, the replicate ends one period after the observed interval starts.
//
// The forecast rests on 4000 draws of the scores given the events, made by
// importance sampling, so it does not share the error of Laplace's approximation.
// Its intervals also allow for the error in the fitted parameters, to first order.
func (r *Result) Forecast(observed *pointpattern.Pattern) (*Forecast, error) {
	c, err := r.condition(observed)
	if err != nil {
		return nil, err
	}
	seen, whole := observed.Domain(), r.core.domain
	rest := whole
	rest.Calendar = seen.Calendar
	rest.Time = pointpattern.Interval{Start: seen.Time.End, End: whole.Time.End}
	if whole.Time.Periodic {
		rest.Time.End += seen.Time.Start - whole.Time.Start
	}
	if !(rest.Time.Length() > 1e-9*whole.Time.Length()) {
		return nil, fault.Data("lgcpst: the pattern covers %v, which leaves nothing of %v to forecast: end its interval at the present moment", seen.Time, whole.Time)
	}
	scores, sensitivity := c.result(), newSensitivity(r.core, c, observed)
	return &Forecast{rest, scores, r.core, rest, c.sample(variate.Stream(r.core.seed, scoresStream), scoreDraws), sensitivity}, nil
}

// sample returns n draws of the scores, and moves c from its mode. It resamples
// twice as many from Student's t around the mode, whose tails bound the weights.
func (c *conditional) sample(rng *rand.Rand, n int) dense {
	const df = 12
	mode := floats.AddTo(make([]float64, c.p), c.eps, c.step)
	proposals, weights := newDense(2*n, c.p), make([]float64, 2*n)
	for i := range weights {
		scale := math.Sqrt(df / (2 * variate.Gamma(rng, df/2)))
		for j := range c.eps {
			c.eps[j] = scale * rng.NormFloat64()
		}
		logProposal := -float64(df+c.p) / 2 * math.Log1p(dot(c.eps, c.eps)/df)
		c.factor.backward(c.eps)
		floats.Add(c.eps, mode)
		if weights[i] = c.logJoint(c.sums) - logProposal; math.IsNaN(weights[i]) {
			weights[i] = math.Inf(-1) // The intensity overflowed.
		}
		copy(proposals.row(i), c.w)
	}
	total := floats.LogSumExp(weights)
	draws := newDense(n, c.p)
	i, reached := 0, math.Exp(weights[0]-total)
	for k := range n {
		for reached < (float64(k)+0.5)/float64(n) && i < len(weights)-1 {
			i++
			reached += math.Exp(weights[i] - total)
		}
		copy(draws.row(k), proposals.row(i))
	}
	return draws
}

func (f *Forecast) empty() bool { return f == nil || f.core == nil }

// intensities returns the intensity at a point under each draw.
func (f *Forecast) intensities(at pointpattern.Point) []float64 {
	baseline, x := f.core.model.terms(nil, at)
	values := make([]float64, f.draws.rows)
	f.draws.apply(values, x)
	floats.AddConst(baseline, values)
	vec.Exp(values, values)
	return values
}

// Intensity returns the mean intensity of the rest, and 0 outside its domain.
func (f *Forecast) Intensity(at pointpattern.Point) float64 {
	if f.empty() {
		return math.NaN()
	}
	if !f.rest.Contains(at) {
		return 0
	}
	return stat.Mean(f.intensities(at), nil)
}

// IntensityBand returns [Forecast.Intensity] with a pointwise interval for the
// replicate's own intensity.
func (f *Forecast) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if f.empty() {
		return posterior.Estimate{}, errNoForecast
	}
	if err := checkPoint(at, level); err != nil || !f.rest.Contains(at) {
		return posterior.Estimate{}, err
	}
	values := f.intensities(at)
	mean, sd := stat.MeanStdDev(values, nil)
	logError := f.sensitivity.ofIntensity(at)
	f.core.blur(values, logError)
	e := f.core.interval(values, level)
	if e.Value, e.SD = mean, math.Hypot(sd, mean*logError); !finite(e.Value, e.SD, e.Upper) {
		return posterior.Estimate{}, errRange
	}
	return e, nil
}

// PredictCount is [Result.PredictCount] for a region of the rest. An axis left
// zero is all of that axis in the rest.
func (f *Forecast) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if f.empty() {
		return posterior.Estimate{}, errNoForecast
	}
	if err := fault.CheckLevel("lgcpst", level); err != nil {
		return posterior.Estimate{}, err
	}
	region.Time = cmp.Or(region.Time, f.rest.Time)
	if !f.rest.Time.Contains(region.Time.Start) || !f.rest.Time.Contains(region.Time.End) {
		return posterior.Estimate{}, fault.Settings("lgcpst: the interval is %v, but the forecast covers %v: use an interval within that", region.Time, f.rest.Time)
	}
	meshes, err := f.core.region(region)
	if err != nil {
		return posterior.Estimate{}, err
	}
	e, _, err := f.core.predict(meshes, f.draws, f.sensitivity.ofCount, level)
	return e, err
}

// Simulate draws the rest of the replicate, with the model taken as known.
func (f *Forecast) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	switch {
	case f.empty():
		return nil, errNoForecast
	case rng == nil:
		return nil, fault.NilRand("lgcpst")
	}
	meshes, err := f.core.region(f.rest)
	if err != nil {
		return nil, err
	}
	return f.core.model.simulateGiven(rng, f.rest, meshes, f.draws.row(rng.IntN(f.draws.rows)))
}
