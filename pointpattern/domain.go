package pointpattern

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Point is an event's place and time. Coordinates on an axis that the domain
// lacks play no part in any analysis.
type Point struct{ X, Y, T float64 }

// Vec returns the point's place.
func (p Point) Vec() r2.Vec { return r2.Vec{X: p.X, Y: p.Y} }

// An IntensityFunc gives the expected number of events per unit of a domain:
// per unit of area, of time, or of both.
type IntensityFunc func(at Point) float64

// A Domain is where and when events were observed. An axis left zero is absent.
type Domain struct {
	Space *Window  `json:"space,omitzero"`
	Time  Interval `json:"time,omitzero"`

	// SpaceUnit and TimeUnit name the units, such as "km" and "hour", for
	// labels. They are optional.
	SpaceUnit string `json:"space_unit,omitzero"`
	TimeUnit  string `json:"time_unit,omitzero"`

	// Calendar ties times to dates. It is optional.
	Calendar Calendar `json:"calendar,omitzero"`
}

// Validate returns an error unless d has at least one axis and each is sound.
func (d Domain) Validate() error {
	if d.Space == nil && d.Time.IsZero() {
		return fault.Data("pointpattern: the domain has no axis: set Space, Time or both")
	}
	if d.Space != nil && d.Space.Area() == 0 {
		return fault.Data("pointpattern: the domain's window is empty: make it with NewRect or NewPolygon")
	}
	if !d.Time.IsZero() {
		if err := d.Time.validate(); err != nil {
			return err
		}
	}
	return d.Calendar.validate()
}

// Contains reports whether p lies in d on every axis that d has.
func (d Domain) Contains(p Point) bool {
	return (d.Time.IsZero() || d.Time.Contains(p.T)) && (d.Space == nil || d.Space.Contains(p.Vec()))
}

// Measure returns the area of d, its duration, or their product.
func (d Domain) Measure() float64 {
	switch {
	case d.Space == nil:
		return d.Time.Length()
	case d.Time.IsZero():
		return d.Space.Area()
	}
	return d.Space.Area() * d.Time.Length()
}

// Equal reports whether d and e cover the same places and times, in units that
// agree wherever both state one. It ignores the calendars' origins, in which
// replicates differ.
func (d Domain) Equal(e Domain) bool {
	return d.Time == e.Time && d.Space.Equal(e.Space) &&
		agree(d.SpaceUnit, e.SpaceUnit) && agree(d.TimeUnit, e.TimeUnit) && agree(d.Calendar.Unit, e.Calendar.Unit)
}

// agree reports whether a and b are equal or either is unstated.
func agree[T comparable](a, b T) bool {
	var unstated T
	return a == b || a == unstated || b == unstated
}

// Sample draws a point uniformly from d, which must be valid.
func (d Domain) Sample(rng *rand.Rand) Point {
	var p Point
	if d.Space != nil {
		v := d.Space.Sample(rng)
		p.X, p.Y = v.X, v.Y
	}
	if !d.Time.IsZero() {
		p.T = between(d.Time.Start, d.Time.End, rng.Float64())
	}
	return p
}

// between returns the number a fraction u of the way from lo up to hi. Rounding
// never takes it past hi.
func between(lo, hi, u float64) float64 { return min(hi, lo+u*(hi-lo)) }

// String describes d in a line.
func (d Domain) String() string {
	var axes []string
	if d.Space != nil {
		axes = append(axes, strings.TrimSpace(fmt.Sprint(d.Space, " ", d.SpaceUnit)))
	}
	if !d.Time.IsZero() {
		axes = append(axes, strings.TrimSpace(fmt.Sprint("time ", d.Time, " ", d.TimeUnit)))
	}
	if axes == nil {
		return "no domain"
	}
	return strings.Join(axes, ", ")
}
