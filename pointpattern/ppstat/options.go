package ppstat

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Correction makes up for the neighbours that lie unseen beyond the edge of
// the window.
type Correction int

const (
	// DefaultCorrection is Translation for K, L and PairCorrelation, and KaplanMeier for G.
	DefaultCorrection Correction = iota

	// Translation divides each pair by the share of the window that overlaps
	// the window shifted by the pair's separation. On a rectangle the share is
	// exact. On a polygon it is interpolated between exact values that are
	// 1/128 of the greatest distance apart.
	Translation

	// Isotropic is Ripley's correction. It divides each pair by the share of
	// the circle about one event, through the other, that is in the window.
	// It is exact on any window, and slower than Translation.
	Isotropic

	// Border counts the neighbours within r only of those events that are
	// farther than r from the edge. The estimate is NaN where there are none.
	// PairCorrelation does not take it.
	Border

	// KaplanMeier treats the distance to the edge as censoring the distance to
	// the nearest neighbour. Only G takes it.
	KaplanMeier

	// Uncorrected ignores the edge. The estimate is biased, which does no harm
	// in an envelope test, where the simulations share the bias.
	Uncorrected
)

// String returns the name of the constant.
func (c Correction) String() string {
	if c < DefaultCorrection || c > Uncorrected {
		return fmt.Sprintf("Correction(%d)", int(c))
	}
	return [...]string{"DefaultCorrection", "Translation", "Isotropic", "Border", "KaplanMeier", "Uncorrected"}[c]
}

const (
	defaultSteps = 128
	maxSteps     = 1 << 16

	// maxEdgeWeight caps the weight of one pair, as spatstat does, so that a
	// pair that spans the whole window cannot make an estimate infinite.
	maxEdgeWeight = 100
)

// Options controls a summary function. The zero value is ready to use.
type Options struct {
	// MaxDistance is the greatest distance r, in the window's units. For K, L
	// and PairCorrelation 0 means a quarter of the shorter side of the window's
	// bounds, or the radius that holds 1000 events on average if that is less.
	// For G it means the radius that holds 7, if that is less.
	MaxDistance float64

	// Steps is the number of equal steps from 0 to MaxDistance; 0 means 128.
	Steps int

	// Correction is the edge correction.
	Correction Correction

	// Intensity, if not nil, selects the inhomogeneous estimate, which removes
	// the effect of a trend. It gives the expected events per unit area of one
	// pattern, and must be positive at every event. G does not take it.
	Intensity pointpattern.IntensityFunc

	// Renormalize scales Intensity so that the sum of its reciprocals over the
	// events is the area, as it is on average. That removes any error in its
	// level, and most of the estimate's variance at long range.
	Renormalize bool

	// Bandwidth is the half-width of PairCorrelation's kernel, in the window's
	// units; 0 means 0.15/√λ for the mean intensity λ. Nothing else takes it.
	Bandwidth float64

	// batch is set while an envelope evaluates its simulations.
	batch *batch
}

// A Curve is a summary function of distance.
type Curve struct {
	Name    string    // "K", "L", "g" or "G".
	R       []float64 // Distances, in equal steps from 0.
	Value   []float64 // The estimate at each distance.
	Poisson []float64 // The value for a Poisson process.
	Unit    string    // The unit of R, if the patterns name one.
	Options Options   // The options, with the defaults filled in.
}

// A Statistic is a summary function, such as [K], [L], [PairCorrelation] or [G].
type Statistic func(ctx context.Context, patterns []*pointpattern.Pattern, o Options) (*Curve, error)

// newCurve returns a curve of zero values for resolved options.
func newCurve(name string, s survey, o Options, poisson func(r float64) float64) *Curve {
	o.batch = nil
	n := o.Steps + 1
	c := &Curve{
		Name: name, Unit: s.unit, Options: o,
		R: make([]float64, n), Value: make([]float64, n), Poisson: make([]float64, n),
	}
	for k := range n {
		c.R[k] = o.MaxDistance * (float64(k) / float64(o.Steps))
		c.Poisson[k] = poisson(c.R[k])
	}
	return c
}

// A survey holds what the defaults need to know of a set of planar patterns.
type survey struct {
	intensity float64 // Events per unit area, over all patterns.
	side      float64 // The shortest side of any window's bounds.
	unit      string
}

// A sparseError reports patterns with no pair of events. An envelope takes it
// to mean that a simulated curve is undefined, not that the run has failed.
type sparseError struct{}

func (sparseError) Error() string {
	return "no pattern has two events: a summary of distances needs at least one pair"
}

// surveyOf checks that the patterns can be summarised together.
func surveyOf(patterns []*pointpattern.Pattern) (survey, error) {
	if err := checkPatterns(patterns); err != nil {
		return survey{}, err
	}
	s := survey{side: math.Inf(1)}
	var events, area float64
	paired := false
	for i, p := range patterns {
		d := p.Domain()
		if d.Space == nil {
			return survey{}, fault.Data("ppstat: pattern %d has no window: summaries of distance need locations; "+
				"for times use Rescale or Check", i)
		}
		if s.unit = cmp.Or(s.unit, d.SpaceUnit); d.SpaceUnit != "" && d.SpaceUnit != s.unit {
			return survey{}, fault.Data("ppstat: pattern %d is in %q and an earlier one in %q: convert them to one unit",
				i, d.SpaceUnit, s.unit)
		}
		size := d.Space.Bounds().Size()
		s.side = min(s.side, size.X, size.Y)
		events += float64(p.Len())
		area += d.Space.Area()
		paired = paired || p.Len() > 1
	}
	if !paired {
		return survey{}, fault.Data("ppstat: %w", sparseError{})
	}
	s.intensity = events / area
	return s, nil
}

// reach returns the radius that holds the given number of events on average,
// or a quarter of the shorter side if that is less.
func (s survey) reach(events float64) float64 {
	return min(s.side/4, math.Sqrt(events/(math.Pi*s.intensity)))
}

func checkPatterns(patterns []*pointpattern.Pattern) error {
	if len(patterns) == 0 {
		return fault.Data("ppstat: there are no patterns: pass at least one")
	}
	for i, p := range patterns {
		if p == nil {
			return fault.Data("ppstat: pattern %d is nil: make one with pointpattern.New", i)
		}
	}
	return nil
}

// resolve checks the options of the named function, which takes the listed
// corrections, the first by default. It fills in all but the bandwidth.
func (o Options) resolve(function string, reach float64, corrections ...Correction) (Options, error) {
	switch {
	case !(o.MaxDistance >= 0 && o.MaxDistance < 1e150) || (o.MaxDistance > 0 && o.MaxDistance < 1e-150):
		return o, fault.Settings("ppstat: MaxDistance = %g: want a positive distance, or 0 for the default", o.MaxDistance)
	case o.Steps < 0 || o.Steps > maxSteps:
		return o, fault.Settings("ppstat: Steps = %d: want 1 to %d, or 0 for the default", o.Steps, maxSteps)
	case o.Renormalize && o.Intensity == nil:
		return o, fault.Settings("ppstat: Renormalize is set without Intensity: set both or neither")
	case o.Bandwidth != 0 && function != "PairCorrelation":
		return o, fault.Settings("ppstat: Bandwidth = %g: %s does not smooth, so leave it 0", o.Bandwidth, function)
	case !(o.Bandwidth >= 0 && o.Bandwidth < 1e150) || (o.Bandwidth > 0 && o.Bandwidth < 1e-150):
		return o, fault.Settings("ppstat: Bandwidth = %g: want a positive distance, or 0 for the default", o.Bandwidth)
	}
	o.MaxDistance = cmp.Or(o.MaxDistance, reach)
	o.Steps = cmp.Or(o.Steps, defaultSteps)
	o.Correction = cmp.Or(o.Correction, corrections[0])
	if !slices.Contains(corrections, o.Correction) {
		return o, fault.Settings("ppstat: Correction = %v: %s takes one of %v", o.Correction, function, corrections)
	}
	return o, nil
}

// A binning maps a distance to the first step at or beyond it.
type binning struct {
	perUnit float64 // Steps per unit of distance.
	last    int     // The bin for distances beyond the last step.
}

// tieTolerance is the part of a step by which a distance may exceed r and still
// count as r. Coordinates on a lattice give distances that equal a step but for
// rounding, and those must not fall to either side by chance.
const tieTolerance = 1e-9

func (o Options) binning() binning {
	return binning{perUnit: float64(o.Steps) / o.MaxDistance, last: o.Steps + 1}
}

func (b binning) of(d float64) int {
	if x := d*b.perUnit + (1 - tieTolerance); x < float64(b.last) {
		return int(x)
	}
	return b.last
}
