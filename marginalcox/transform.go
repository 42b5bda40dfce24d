package marginalcox

import (
	"fmt"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Transform turns a series into one whose intensity rises, as the model needs.
// The methods of a [Result] answer for the original series.
type Transform int

const (
	// Identity leaves a rising series as it is.
	Identity Transform = iota

	// Reversed runs time backwards from the interval's end, for a falling
	// series. Baseline is then the intensity at the end, and each jump is a drop.
	Reversed

	// Integrated is the transform of section 6.3 of the paper, for a series of
	// any shape. The new series has as many events, and its intensity is w times
	// the original's count so far. So the original events play the part of the
	// jumps, and the fitted rate γ is their intensity. The transform sets
	// Baseline to 0 and Jump to w.
	//
	// The new series is not a draw from the model, so intervals are descriptive.
	// Late events hardly change it, so the fit is weakest at the interval's end.
	// Predictions treat the original as a Poisson process with intensity γ.
	Integrated
)

var transformNames = []string{"identity", "reversed", "integrated"}

// String returns the transform's name, in lower case.
func (t Transform) String() string {
	if t.check() != nil {
		return fmt.Sprintf("Transform(%d)", int(t))
	}
	return transformNames[t]
}

// MarshalText returns the transform's name.
func (t Transform) MarshalText() ([]byte, error) { return []byte(t.String()), t.check() }

// UnmarshalText sets t from its name.
func (t *Transform) UnmarshalText(text []byte) error {
	i := slices.Index(transformNames, string(text))
	if i < 0 {
		return fault.Settings("marginalcox: transform %.40q: want identity, reversed or integrated", text)
	}
	*t = Transform(i)
	return nil
}

func (t Transform) check() error {
	if t < Identity || t > Integrated {
		return fault.Settings("marginalcox: Transform = %d: want Identity, Reversed or Integrated", int(t))
	}
	return nil
}

// Apply returns the transformed series, in order of time and on the same
// interval. It is the series that the Model of a [Result] describes.
func (t Transform) Apply(p *pointpattern.Pattern) (*pointpattern.Pattern, error) {
	if err := checkPattern(p); err != nil {
		return nil, err
	}
	times, err := t.times(p)
	if err != nil {
		return nil, err
	}
	out, err := newPattern(p.Domain(), times)
	if err != nil {
		return nil, err
	}
	return out.WithName(p.Name()), nil
}

// times returns the transformed times of p, ascending in [0, 1].
func (t Transform) times(p *pointpattern.Pattern) ([]float64, error) {
	times := scaledTimes(nil, p)
	switch t {
	case Reversed:
		reverse(times)
	case Integrated:
		return integrate(times)
	}
	return times, t.check()
}

// reverse mirrors ascending times in [0, 1], keeping them ascending.
func reverse(times []float64) {
	slices.Reverse(times)
	for i, u := range times {
		times[i] = 1 - u
	}
}

// integratedJump returns the w for which w·∫x, with x the count so far, ends at
// the number of events.
func integratedJump(times []float64) float64 {
	area := 0.0
	for _, u := range times {
		area += 1 - u
	}
	return float64(len(times)) / area
}

// integrate applies the transform of section 6.3. The paper puts event i where it
// keeps the area under the count equal to that under w·∫x. That place is the mean
// time at which w·∫x passes the levels from i to i+1.
func integrate(times []float64) ([]float64, error) {
	m, w := len(times), integratedJump(times)
	if !(w <= mostJump) {
		return nil, fault.Data("marginalcox: the Integrated transform needs an event before the interval's end, " +
			"and there is none: use Identity")
	}
	out := make([]float64, m)
	now, passed := times[0], 1
	for i := range out {
		for rest := 1.0; rest > 0; {
			slope, rise := w*float64(passed), rest
			// After the last event the line runs on, so rounding cannot lose a level.
			if passed < m {
				if room := slope * (times[passed] - now); room < rest {
					rise = positive(room)
					passed++
				}
			}
			out[i] += rise * (now + rise/slope/2)
			now, rest = now+rise/slope, rest-rise
		}
		out[i] = min(out[i], 1)
	}
	slices.Sort(out) // Rounding can swap neighbours.
	return out, nil
}
