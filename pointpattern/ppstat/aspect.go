package ppstat

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/pointpattern"
)

const (
	// aspectSteps is the number of steps along each of Check's curves.
	aspectSteps = 64

	// maxSampleEvents bounds the cost of the pairs in one pattern. Thinning at
	// random leaves the L function as it was.
	maxSampleEvents = 5000
)

// An aspect is one curve that Check compares with its simulations.
type aspect struct {
	Envelope      // With the name and the axes filled in.
	centred  bool // Whether to show the curves less their median.
	measure  func(ctx context.Context, s *sample) ([]float64, error)
}

// A sample is one data set, with the work that its aspects share.
type sample struct {
	patterns []*pointpattern.Pattern

	// The rest are set only in space.
	thinned   []*pointpattern.Pattern
	distances []float64 // From each event of thinned to its nearest neighbour.
	lags      []float64 // The time between the two.
}

func newSample(ctx context.Context, patterns []*pointpattern.Pattern, rng *rand.Rand) (*sample, error) {
	s := &sample{patterns: patterns}
	d := patterns[0].Domain()
	if d.Space == nil {
		return s, nil
	}
	for _, p := range patterns {
		p, err := atMost(rng, p, maxSampleEvents)
		if err != nil {
			return nil, err
		}
		s.thinned = append(s.thinned, p)
		err = eachNearest(ctx, p, func(i, j int, distance float64) {
			if j < 0 {
				return
			}
			lag := math.Abs(p.At(i).T - p.At(j).T)
			if d.Time.Periodic {
				lag = min(lag, d.Time.Length()-lag)
			}
			s.distances, s.lags = append(s.distances, distance), append(s.lags, lag)
		})
		if err != nil {
			return nil, err
		}
	}
	return s, nil
}

// atMost returns a random n events of p, or p if it has no more.
func atMost(rng *rand.Rand, p *pointpattern.Pattern, n int) (*pointpattern.Pattern, error) {
	if p.Len() <= n {
		return p, nil
	}
	points := p.Points()
	for i := range n {
		j := i + rng.IntN(len(points)-i)
		points[i], points[j] = points[j], points[i]
	}
	return pointpattern.New(p.Domain(), points[:n])
}

// aspectsOf returns the aspects that the data's axes and size allow.
func aspectsOf(d pointpattern.Domain, data []*pointpattern.Pattern) []aspect {
	aspects := []aspect{countAspect(len(data))}
	if !slices.ContainsFunc(data, func(p *pointpattern.Pattern) bool { return p.Len() > 1 }) {
		return aspects
	}
	if d.Space != nil {
		var events float64
		for _, p := range data {
			events += float64(min(p.Len(), maxSampleEvents))
		}
		size := d.Space.Bounds().Size()
		s := survey{intensity: events / float64(len(data)) / d.Space.Area(), side: min(size.X, size.Y), unit: d.SpaceUnit}
		aspects = append(aspects, clusteringAspect(d.Space, s), spacingAspect(s))
	}
	if !d.Time.IsZero() {
		aspects = append(aspects, trendAspect(d), gapAspect(d.Time))
	}
	if d.Space != nil && !d.Time.IsZero() {
		aspects = append(aspects, interactionAspect(d))
	}
	return aspects
}

// countAspect is the patterns' numbers of events, in rising order.
func countAspect(replicates int) aspect {
	x := make([]float64, replicates)
	for i := range x {
		x[i] = float64(i + 1)
	}
	return aspect{
		Envelope: Envelope{Name: "Count", XLabel: "Patterns, from the smallest", YLabel: "Events", X: x},
		measure: func(_ context.Context, s *sample) ([]float64, error) {
			counts := make([]float64, len(s.patterns))
			for i, p := range s.patterns {
				counts[i] = float64(p.Len())
			}
			slices.Sort(counts)
			return counts, nil
		},
	}
}

// clusteringAspect is L(r) − r. It is corrected for the edge only where that
// costs nothing.
func clusteringAspect(w *pointpattern.Window, s survey) aspect {
	o := Options{MaxDistance: s.reach(200), Steps: aspectSteps, Correction: Uncorrected, batch: new(batch)}
	label := "Uncorrected L(r) − r"
	if w.IsRect() {
		o.Correction, label = Translation, "L(r) − r"
	}
	return aspect{
		Envelope: Envelope{
			Name: "L", XLabel: withUnit("Distance r", s.unit), YLabel: withUnit(label, s.unit), X: steps(0, o.MaxDistance),
		},
		measure: func(ctx context.Context, s *sample) ([]float64, error) {
			c, err := L(ctx, s.thinned, o)
			if errors.Is(err, sparseError{}) {
				return undefined(aspectSteps), nil
			}
			if err != nil {
				return nil, err
			}
			return floats.SubTo(c.Value, c.Value, c.R)[1:], nil
		},
	}
}

// spacingAspect is the uncorrected G function.
func spacingAspect(s survey) aspect {
	reach := s.reach(4)
	return aspect{
		Envelope: Envelope{
			Name: "G", XLabel: withUnit("Distance r", s.unit), YLabel: "Uncorrected G(r)", X: steps(0, reach),
		},
		measure: func(_ context.Context, s *sample) ([]float64, error) { return shareBelow(s.distances, reach), nil },
	}
}

// trendAspect is the distribution function of the times of all patterns.
func trendAspect(d pointpattern.Domain) aspect {
	e := Envelope{
		Name: "Trend", XLabel: withUnit("Time", d.TimeUnit), YLabel: "Excess share so far",
		X: steps(d.Time.Start, d.Time.End), Calendar: d.Calendar,
	}
	return aspect{
		Envelope: e, centred: true,
		measure: func(_ context.Context, s *sample) ([]float64, error) {
			var times []float64
			for _, p := range s.patterns {
				times = appendTimes(times, p)
			}
			floats.AddConst(-d.Time.Start, times)
			return shareBelow(times, d.Time.Length()), nil
		},
	}
}

// gapAspect is the distribution function of the waits between events, each in
// units of its own pattern's mean wait so that the counts do not enter.
func gapAspect(t pointpattern.Interval) aspect {
	const reach = 4
	return aspect{
		Envelope: Envelope{Name: "Gaps", XLabel: "Gap over the mean gap", YLabel: "Excess share shorter", X: steps(0, reach)},
		centred:  true,
		measure: func(_ context.Context, s *sample) ([]float64, error) {
			var gaps, times []float64
			for _, p := range s.patterns {
				times = appendTimes(times[:0], p)
				slices.Sort(times)
				if t.Periodic && len(times) > 1 {
					times = append(times, times[0]+t.Length())
				}
				for i := 1; i < len(times); i++ {
					gaps = append(gaps, (times[i]-times[i-1])*float64(p.Len())/t.Length())
				}
			}
			return shareBelow(gaps, reach), nil
		},
	}
}

// interactionAspect is the distribution function of the time between each event
// and its nearest neighbour in space, after Jacquez's test.
func interactionAspect(d pointpattern.Domain) aspect {
	reach := d.Time.Length() / 4
	return aspect{
		Envelope: Envelope{
			Name: "Interaction", XLabel: withUnit("Time between nearest neighbours", d.TimeUnit),
			YLabel: "Excess share shorter", X: steps(0, reach),
		},
		centred: true,
		measure: func(_ context.Context, s *sample) ([]float64, error) { return shareBelow(s.lags, reach), nil },
	}
}

// steps leaves out the start. No simulation has a distance or a gap of exactly
// zero, so there a single tie in the data would fail a test.
func steps(from, to float64) []float64 {
	return floats.Span(make([]float64, aspectSteps+1), from, to)[1:]
}

// shareBelow returns the distribution function of non-negative values at
// steps(0, reach). It is NaN if there are none.
func shareBelow(values []float64, reach float64) []float64 {
	bins := Options{MaxDistance: reach, Steps: aspectSteps}.binning()
	counts := make([]float64, bins.last+1)
	for _, v := range values {
		counts[bins.of(v)]++
	}
	floats.CumSum(counts, counts)
	for k := range counts {
		counts[k] /= float64(len(values))
	}
	return counts[1:bins.last]
}

func appendTimes(dst []float64, p *pointpattern.Pattern) []float64 {
	for i := range p.Len() {
		dst = append(dst, p.At(i).T)
	}
	return dst
}
