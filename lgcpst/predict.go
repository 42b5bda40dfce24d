package lgcpst

import (
	"cmp"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// scoreDraws is the number of simulated scores behind a prediction.
const scoreDraws = 4000

// PredictCount returns the mean number of events of a new replicate in a region,
// with a prediction interval of the given level. An axis left zero is the whole
// axis, and only the part of a window inside the fitted one counts. On a circle,
// the interval may run past the end, as from hour 22 to 26.
//
// The SD and the interval come from 4000 simulated replicates. The interval is
// widened for the error in the parameters, as Student's t widens a normal one.
func (r *Result) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if err := r.checkQuery(pointpattern.Point{}, level); err != nil {
		return posterior.Estimate{}, err
	}
	c := r.core
	meshes, err := c.region(region)
	if err != nil {
		return posterior.Estimate{}, err
	}
	scores := drawScores(variate.Stream(c.seed, scoresStream), c.model.covariance().root(), scoreDraws)
	e, pr, err := c.predict(meshes, scores, func([2]*rule) float64 { return 0 }, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	if e.Value = pr.meanCount(); !finite(e.Value) {
		return posterior.Estimate{}, errRange
	}
	return e, nil
}

// region returns the meshes of a part of the domain.
func (c *core) region(d pointpattern.Domain) ([2]*mesh, error) {
	meshes := c.meshes
	d.Space, d.Time = cmp.Or(d.Space, c.domain.Space), cmp.Or(d.Time, c.domain.Time)
	if err := checkDomain(d); err != nil {
		return meshes, err
	}
	if same := (pointpattern.Domain{Space: c.domain.Space, Time: c.domain.Time, SpaceUnit: d.SpaceUnit, TimeUnit: d.TimeUnit}); !same.Equal(c.domain) {
		return meshes, fault.Data("lgcpst: the units are %q and %q, but those of the fit are %q and %q: convert the coordinates",
			d.SpaceUnit, d.TimeUnit, c.domain.SpaceUnit, c.domain.TimeUnit)
	}
	if d.Time != c.domain.Time {
		if err := c.model.checkTime(d.Time); err != nil {
			return meshes, err
		}
		meshes[timeAxis] = newTimeMesh(c.model.TimeMean.family(), d.Time)
	}
	if !d.Space.Equal(c.domain.Space) {
		meshes[spaceAxis] = newSpaceMesh(c.model.SpaceMean.family(), c.domain.Space, d.Space)
	}
	return meshes, nil
}

// predict returns the distribution of the count in a region when the scores are
// drawn from the given rows, and the process that it integrated there. The log
// of each expected count has a further normal error, whose SD errorOn gives.
func (c *core) predict(meshes [2]*mesh, scores dense, errorOn func([2]*rule) float64, level float64) (posterior.Estimate, process, error) {
	var rules [2]*rule
	for a, m := range meshes {
		// The probes are the most extreme of the draws, so that the rule is far
		// more accurate than this for all the rest.
		var enough bool
		rules[a], enough = newRule(m, nil).refine(extremeShapes(c.model.functions(a), scores, c.model.layout().first(a)), roughTolerance)
		if !enough {
			return posterior.Estimate{}, process{}, errRange
		}
		rules[a], _ = rules[a].refine(c.model.functions(a)[:1], queryTolerance)
	}
	s := newLaplace(c.model.process(rules))
	const repeats = 5
	rng := variate.Stream(c.seed, countsStream)
	means, counts := make([]float64, scores.rows), make([]float64, 0, repeats*scores.rows)
	for i := range means {
		w := scores.row(i)
		means[i] = math.Exp(s.tau+w[0]) * s.tables[timeAxis].masses(s.mass[timeAxis], w) * s.tables[spaceAxis].masses(s.mass[spaceAxis], w)
	}
	mean, variance := stat.MeanVariance(means, nil)
	logError := errorOn(rules)
	variance += mean * mean * logError * logError
	c.blur(means, logError)
	if !finite(mean, variance) || !finite(means...) {
		return posterior.Estimate{}, process{}, errRange
	}
	for _, expected := range means {
		for range repeats {
			count := math.Round(expected) // Where an int could overflow, Poisson noise is negligible.
			if expected < 1e9 {
				count = float64(variate.Poisson(rng, expected))
			}
			counts = append(counts, count)
		}
	}
	e := c.interval(counts, level)
	e.Value, e.SD = mean, math.Sqrt(mean+variance)
	return e, s.process, nil
}

// blur adds a normal error to the log of each value.
func (c *core) blur(values []float64, sd float64) {
	rng := variate.Stream(c.seed, errorsStream)
	for i := range values {
		values[i] *= math.Exp(sd * rng.NormFloat64())
	}
}

// interval returns the prediction interval from draws, which it sorts.
func (c *core) interval(draws []float64, level float64) posterior.Estimate {
	n := c.modes.rows
	tail := distuv.UnitNormal.CDF(-critical(level, n) * math.Sqrt(1+1/float64(n)))
	slices.Sort(draws)
	k := min(int(tail*float64(len(draws))), (len(draws)-1)/2)
	return posterior.Estimate{Lower: draws[k], Upper: draws[len(draws)-1-k]}
}
