package ppstat

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Simulator draws realisations of a point process. Simulate must be safe to
// call from several goroutines, and take all its randomness from rng.
type Simulator interface {
	Simulate(rng *rand.Rand) (*pointpattern.Pattern, error)
}

// SimulatorFunc makes a [Simulator] of a function.
type SimulatorFunc func(rng *rand.Rand) (*pointpattern.Pattern, error)

// Simulate calls f.
func (f SimulatorFunc) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) { return f(rng) }

// Settings controls a test by simulation. The zero value is ready to use.
type Settings struct {
	// Simulations is the number of simulated data sets, each with as many
	// patterns as the data; 0 means 199. No p-value can be below 1/(1+Simulations).
	Simulations int

	// Level is the chance that a whole curve from the model stays within its
	// envelope; 0 means 0.95.
	Level float64

	// Seed selects the simulations. Equal seeds repeat a run on any number of cores.
	Seed uint64

	// Progress, if not nil, is called after each simulated data set.
	Progress func(coxpp.Progress)
}

const (
	maxSimulations = 100_000

	// levelSlack absorbs the rounding in 1 − Level, so that a p-value of 1/20
	// is significant at 0.95.
	levelSlack = 1e-12

	// streamID keeps these simulations apart from those of a caller or a model
	// that uses the same seed.
	streamID = 0x707073746174
)

func (s Settings) resolve() (Settings, error) {
	s.Simulations = cmp.Or(s.Simulations, 199)
	s.Level = cmp.Or(s.Level, 0.95)
	if err := fault.CheckLevel("ppstat", s.Level); err != nil {
		return s, err
	}
	least := max(2, math.Ceil(1/(1-s.Level+levelSlack))-1)
	if float64(s.Simulations) < least || s.Simulations > maxSimulations {
		return s, fault.Settings("ppstat: Simulations = %d: at Level %g want from %.0f to %d",
			s.Simulations, s.Level, least, maxSimulations)
	}
	return s, nil
}

// rejects reports whether a p-value is significant at the settings' level.
func (s Settings) rejects(p float64) bool { return p <= 1-s.Level+levelSlack }

// stream returns the generator of a data set, of which 0 is the observed one.
func (s Settings) stream(set int) *rand.Rand { return variate.Stream(s.Seed, streamID, uint64(set)) }

// simulateSets calls fn, in parallel, with data sets 1 to s.Simulations. Each
// has one pattern for each of data, which share a domain.
func simulateSets(ctx context.Context, sim Simulator, data []*pointpattern.Pattern, s Settings,
	fn func(set int, patterns []*pointpattern.Pattern, rng *rand.Rand) error,
) error {
	var (
		mu   sync.Mutex
		done int
	)
	return parallel.For(ctx, s.Simulations, func(_, i int) error {
		rng := s.stream(i + 1)
		patterns := make([]*pointpattern.Pattern, len(data))
		for j := range patterns {
			if err := ctx.Err(); err != nil {
				return err
			}
			p, err := sim.Simulate(rng)
			if err != nil {
				return fmt.Errorf("ppstat: simulation %d: %w", i+1, err)
			}
			if p == nil {
				return fault.Settings("ppstat: simulation %d is a nil pattern: Simulate must return a pattern or an error", i+1)
			}
			if err := matchDomain(p.Domain(), data[j].Domain()); err != nil {
				return err
			}
			patterns[j] = p
		}
		if err := fn(i+1, patterns, rng); err != nil {
			return err
		}
		if s.Progress != nil {
			mu.Lock()
			defer mu.Unlock()
			done++
			s.Progress(coxpp.Progress{Stage: "checking", Done: done, Total: s.Simulations})
		}
		return nil
	})
}

// matchDomain returns an error unless a model simulates where the data were
// observed. The names of units and the calendar do not matter.
func matchDomain(model, data pointpattern.Domain) error {
	switch {
	case model.Space == nil && data.Space != nil:
		return fault.Data("ppstat: the data have locations and the model has none: pass the data's Temporal() form")
	case model.Time.IsZero() && !data.Time.IsZero():
		return fault.Data("ppstat: the data have times and the model has none: pass the data's Spatial() form")
	case model.Time != data.Time:
		return fault.Data("ppstat: the model simulates on the interval %+v and the data are on %+v: "+
			"pass data from the model's domain", model.Time, data.Time)
	case model.Space != nil && (data.Space == nil || !model.Space.Equal(data.Space)):
		return fault.Data("ppstat: the model simulates in a window that the data do not have: pass data from the model's domain")
	}
	return nil
}

// commonDomain returns the domain of replicates that must share one.
func commonDomain(patterns []*pointpattern.Pattern) (pointpattern.Domain, error) {
	if err := checkPatterns(patterns); err != nil {
		return pointpattern.Domain{}, err
	}
	d, err := pointpattern.CommonDomain(patterns)
	if err == nil {
		err = d.Validate()
	}
	if err != nil {
		return d, fmt.Errorf("ppstat: %w", err)
	}
	if len(patterns) > 1 {
		d.Calendar = pointpattern.Calendar{} // Each replicate has dates of its own.
	}
	return d, nil
}

// checkSimulator refuses a simulator that is nil, or holds a nil pointer or function.
func checkSimulator(sim Simulator) error {
	v := reflect.ValueOf(sim)
	if !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil() {
		return fault.Settings("ppstat: the model is nil: pass a fitted result")
	}
	return nil
}
