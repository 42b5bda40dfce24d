package lgcpst

import (
	"context"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// A Summary holds all that a fit needs of any number of events: for each
// replicate, its count and the sum of each B-spline over its events, about
// 1.4 kB by default. Events may come in any order, and summaries made elsewhere
// may be merged, so the data need never be in memory at once.
//
// A Summary must not be used by another goroutine while it is being changed.
type Summary struct {
	domain  pointpattern.Domain
	splines [2]int // As in Settings.
	time    timeFamily
	space   spaceFamily

	replicates []totals
	index      map[string]int
}

// totals summarises one replicate.
type totals struct {
	name  string
	count float64
	sums  [2][]float64
}

var errNoSummary = fault.Settings("lgcpst: the summary is nil or was never set up: make it with NewSummary")

// NewSummary returns an empty summary of events in d. The numbers of splines
// are those of [Settings], with 0 for the default.
func NewSummary(d pointpattern.Domain, timeSplines, spaceSplines int) (*Summary, error) {
	if err := checkDomain(d); err != nil {
		return nil, err
	}
	s, err := Settings{TimeSplines: timeSplines, SpaceSplines: spaceSplines}.resolve()
	if err != nil {
		return nil, err
	}
	return &Summary{
		domain: d, splines: [2]int{s.TimeSplines, s.SpaceSplines}, index: make(map[string]int),
		time: newTimeFamily(d.Time, s.TimeSplines), space: emptySurface(d.Space, s.SpaceSplines).family(),
	}, nil
}

func checkDomain(d pointpattern.Domain) error {
	if d.Space == nil || d.Time.IsZero() {
		return fault.Data("lgcpst: the domain lacks a window or an interval of time: the model needs both, so set Domain.Space and Domain.Time")
	}
	if err := d.Validate(); err != nil {
		return fault.Data("lgcpst: %w", err)
	}
	return nil
}

// Add adds events to the named replicate, and creates it if it is new. Call it
// with no events for a replicate that had none. If an event is outside the
// domain, the error wraps a [pointpattern.OutsideError] and nothing is added.
func (s *Summary) Add(replicate string, events ...pointpattern.Point) error {
	if s == nil || s.index == nil {
		return errNoSummary
	}
	for _, e := range events {
		if !s.domain.Contains(e) {
			_, err := pointpattern.New(s.domain, events)
			return fault.Data("lgcpst: replicate %q: %w", replicate, err)
		}
	}
	t := s.named(replicate)
	for _, e := range events {
		s.count(t, e)
	}
	return nil
}

// Merge adds the events of another summary, which must have the same domain and
// splines. Replicates of the same name become one.
func (s *Summary) Merge(other *Summary) error {
	switch {
	case s == nil || s.index == nil || other == nil || other.index == nil:
		return errNoSummary
	case !s.domain.Equal(other.domain):
		return fault.Data("lgcpst: cannot merge a summary on %v into one on %v: give NewSummary the same domain", other.domain, s.domain)
	case s.splines != other.splines:
		return fault.Settings("lgcpst: cannot merge a summary of %v splines into one of %v: give NewSummary the same numbers", other.splines, s.splines)
	}
	for _, from := range other.replicates {
		to := s.named(from.name)
		to.count += from.count
		for a := range to.sums {
			floats.Add(to.sums[a], from.sums[a])
		}
	}
	return nil
}

// Names returns the names of the replicates, in the order of their first mention.
func (s *Summary) Names() []string {
	if s == nil {
		return nil
	}
	names := make([]string, len(s.replicates))
	for i, t := range s.replicates {
		names[i] = t.name
	}
	return names
}

func (s *Summary) named(name string) *totals {
	i, ok := s.index[name]
	if !ok {
		i, s.index[name] = len(s.replicates), len(s.replicates)
		s.replicates = append(s.replicates, s.empty(name))
	}
	return &s.replicates[i]
}

func (s *Summary) empty(name string) totals {
	return totals{name: name, sums: [2][]float64{make([]float64, s.time.size()), make([]float64, s.space.size())}}
}

func (s *Summary) count(t *totals, e pointpattern.Point) {
	at := positions(e)
	time, space := s.time.at(at[timeAxis]), s.space.at(at[spaceAxis])
	t.count++
	time.addTo(t.sums[timeAxis], 1)
	space.addTo(t.sums[spaceAxis], 1)
}

// summarize keeps the patterns apart, whatever their names.
func summarize(ctx context.Context, replicates []*pointpattern.Pattern, s Settings) (*Summary, error) {
	d, err := pointpattern.CommonDomain(replicates)
	if err != nil {
		return nil, fault.Data("lgcpst: %w", err)
	}
	summary, err := NewSummary(d, s.TimeSplines, s.SpaceSplines)
	if err != nil {
		return nil, err
	}
	summary.replicates = make([]totals, len(replicates))
	return summary, parallel.For(ctx, len(replicates), func(_, i int) error {
		t := summary.empty(replicates[i].Name())
		for j := range replicates[i].Len() {
			if j%65536 == 0 && ctx.Err() != nil {
				break
			}
			summary.count(&t, replicates[i].At(j))
		}
		summary.replicates[i] = t
		return nil
	})
}

// problem takes the summary to the basis of the fit.
func (s *Summary) problem(ctx context.Context) (*problem, error) {
	n := len(s.replicates)
	if n < 2 {
		return nil, fault.Data("lgcpst: %d replicates: the model describes how replicates differ, so it needs at least 2; cut a long series with Pattern.Split", n)
	}
	if !slices.ContainsFunc(s.replicates, func(t totals) bool { return t.count > 0 }) {
		return nil, fault.Data("lgcpst: all %d replicates are empty, so the log intensity has no finite estimate: check that the events were read", n)
	}
	margins, err := newMargins(s.domain, s.time, s.space)
	if err != nil {
		return nil, err
	}
	pr := &problem{sample: sample{counts: make([]float64, n)}, margins: margins}
	for a, m := range margins {
		pr.sums[a], pr.rules[a] = newDense(n, m.basis.rows), m.firstRule()
	}
	return pr, parallel.For(ctx, n, func(_, i int) error {
		pr.counts[i] = s.replicates[i].count
		for a, m := range margins {
			m.basis.apply(pr.sums[a].row(i), s.replicates[i].sums[a])
		}
		return nil
	})
}

// model returns the model, or the change in one, that theta stands for. Its
// functions are B-spline coefficients, and its matrix is Σ.
func (s *Summary) model(l layout, theta []float64) Model {
	shape := Model{
		TimeMean:  Curve{Interval: s.domain.Time},
		SpaceMean: emptySurface(s.domain.Space, s.splines[spaceAxis]),
	}
	return shape.with(l, theta)
}
