package pointpattern

import (
	"fmt"
	"slices"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
)

// A Pattern is a list of events and the domain in which they were observed.
type Pattern struct {
	domain Domain
	points []Point
	name   string
}

// An OutsideError reports points that lie outside their domain. It is of kind
// [coxpp.ErrData].
type OutsideError struct {
	Count, Total int    // Points outside, and points given.
	Index        int    // The position of the first one outside, from 0.
	Point        Point  // That point.
	Domain       Domain // The domain that it misses.
}

func (e *OutsideError) Error() string {
	where := fmt.Sprintf("at (%g, %g)", e.Point.X, e.Point.Y)
	remedy := "check that they share its units, widen it, or drop them with Clip"
	if t := e.Domain.Time; !t.IsZero() && !t.Contains(e.Point.T) {
		where = fmt.Sprintf("at time %g", e.Point.T)
		if t.Periodic {
			remedy = "bring times onto the circle with Interval.Wrap, or drop them with Clip"
		}
	}
	return fmt.Sprintf("pointpattern: %d of %d points are outside the domain (%v), first point %d %s: %s",
		e.Count, e.Total, e.Domain, e.Index, where, remedy)
}

// Is reports whether target is [coxpp.ErrData].
func (e *OutsideError) Is(target error) bool { return target == coxpp.ErrData }

// New returns the pattern of a copy of the points, in their order. Points
// outside d give an [*OutsideError].
func New(d Domain, points []Point) (*Pattern, error) {
	p, dropped, err := Clip(d, points)
	if err != nil {
		return nil, err
	}
	if len(dropped) > 0 {
		return nil, &OutsideError{Count: len(dropped), Total: len(points), Index: dropped[0], Point: points[dropped[0]], Domain: d}
	}
	return p, nil
}

// Clip returns the pattern of the points that lie in d, in their order, and the
// positions of the rest. A coordinate that is not finite is an error.
func Clip(d Domain, points []Point) (p *Pattern, dropped []int, err error) {
	if err := d.Validate(); err != nil {
		return nil, nil, err
	}
	kept := make([]Point, 0, len(points))
	for i, q := range points {
		switch {
		case !scalar.Finite(q.X) || !scalar.Finite(q.Y) || !scalar.Finite(q.T):
			return nil, nil, fault.Data("pointpattern: point %d is (x = %g, y = %g, t = %g): want finite coordinates; correct or remove it", i, q.X, q.Y, q.T)
		case d.Contains(q):
			kept = append(kept, q)
		default:
			dropped = append(dropped, i)
		}
	}
	if len(kept) < len(points)/2 {
		kept = slices.Clone(kept)
	}
	return &Pattern{domain: d, points: kept}, dropped, nil
}

// Len returns the number of events.
func (p *Pattern) Len() int { return len(p.points) }

// At returns event i, counting from 0. It panics if i is out of range.
func (p *Pattern) At(i int) Point { return p.points[i] }

// Points returns a copy of the events.
func (p *Pattern) Points() []Point { return slices.Clone(p.points) }

// Domain returns the domain.
func (p *Pattern) Domain() Domain { return p.domain }

// Name returns the pattern's name, such as a replicate's date. It may be empty.
func (p *Pattern) Name() string { return p.name }

// WithName returns the same pattern under another name.
func (p *Pattern) WithName(name string) *Pattern {
	return &Pattern{domain: p.domain, points: p.points, name: name}
}

// Spatial returns the pattern of the events' places alone.
func (p *Pattern) Spatial() (*Pattern, error) {
	if p.domain.Space == nil {
		return nil, fault.Data("pointpattern: the domain (%v) has no window: set Domain.Space to use places", p.domain)
	}
	points := make([]Point, len(p.points))
	for i, q := range p.points {
		points[i] = Point{X: q.X, Y: q.Y}
	}
	return &Pattern{domain: Domain{Space: p.domain.Space, SpaceUnit: p.domain.SpaceUnit}, points: points, name: p.name}, nil
}

// Temporal returns the pattern of the events' times alone.
func (p *Pattern) Temporal() (*Pattern, error) {
	if p.domain.Time.IsZero() {
		return nil, fault.Data("pointpattern: the domain (%v) has no interval: set Domain.Time to use times", p.domain)
	}
	points := make([]Point, len(p.points))
	for i, q := range p.points {
		points[i] = Point{T: q.T}
	}
	d := p.domain
	d.Space, d.SpaceUnit = nil, ""
	return &Pattern{domain: d, points: points, name: p.name}, nil
}

// String describes the pattern in a line.
func (p *Pattern) String() string {
	events := "events"
	if len(p.points) == 1 {
		events = "event"
	}
	s := fmt.Sprintf("%d %s in %v", len(p.points), events, p.domain)
	if p.name != "" {
		return p.name + ": " + s
	}
	return s
}
