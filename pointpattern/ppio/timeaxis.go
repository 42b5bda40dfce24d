package ppio

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// periods are the units that a series can be split into or wrapped around.
var periods = []pointpattern.Unit{pointpattern.Day, pointpattern.Week, pointpattern.Year}

// A timeAxis turns a table's dates into coordinates.
type timeAxis struct {
	column *timeColumn
	lines  []int
	unit   pointpattern.Unit
	period pointpattern.Unit // if set, T counts from the start of each row's own
	circle pointpattern.Interval
	loc    *time.Location // may be nil
	wall   bool
	// These are clock readings if wall is set, and instants otherwise.
	origin, first, last time.Time
}

// timeAxis works out how times map to the interval of d, which may be zero.
func (t *Table) timeAxis(d pointpattern.Domain) (*timeAxis, error) {
	o, c := &t.options, t.times
	a := &timeAxis{column: c, lines: t.lines, period: o.Split, circle: d.Time, loc: o.Location}
	if c.clockOnly {
		a.period = pointpattern.Day
	}
	if err := a.chooseUnit(o.Unit, d); err != nil {
		return nil, err
	}
	given := a.period == 0 && !d.Calendar.IsZero()
	if zone := d.Calendar.Origin.Location(); a.loc == nil && !d.Calendar.IsZero() && (zone != time.UTC || given && !d.Calendar.WallClock) {
		a.loc = zone
	}
	switch {
	case given && o.WallClock && !d.Calendar.WallClock:
		return nil, fault.Settings("ppio: the option WallClock is set, but not that of the domain's calendar: set both or neither")
	case a.period == pointpattern.Day && !c.hasClock && len(c.moments) > 0 && !d.Time.IsZero() && o.Jitter.Time == 0:
		return nil, fault.Data("ppio: the dates have no time of day: use a longer period, or a domain without time")
	case given:
		a.wall = d.Calendar.WallClock
	default:
		a.wall = o.WallClock || a.period != 0 || !c.hasClock || a.loc == nil && !c.hasOffset && c.oneZone()
	}
	if err := a.findSpan(); err != nil {
		return nil, err
	}
	if a.origin = a.startOf(a.first, cmp.Or(a.period, pointpattern.Day)); given {
		if a.origin = d.Calendar.Origin; a.wall {
			a.origin = clockReading(a.origin)
		}
	}
	return a, nil
}

// oneZone reports whether all times name the same zone, or none does.
func (c *timeColumn) oneZone() bool {
	for _, m := range c.moments {
		if m.zone != c.moments[0].zone {
			return false
		}
	}
	return true
}

// chooseUnit settles the unit and, for a circle, the period that it stands for.
func (a *timeAxis) chooseUnit(option pointpattern.Unit, d pointpattern.Domain) error {
	for _, u := range []pointpattern.Unit{option, d.Calendar.Unit, unitCalled(d.TimeUnit)} {
		if a.unit = cmp.Or(a.unit, u); u != 0 && u != a.unit {
			return fault.Settings("ppio: the option Unit and the domain's TimeUnit and calendar name both the %v and the %v: choose one", a.unit, u)
		}
	}
	if a.unit == 0 && d.TimeUnit != "" {
		return fault.Settings("ppio: dates cannot be measured in the domain's TimeUnit %q: use second, minute, hour, day, week or year", d.TimeUnit)
	}
	if d.Time.Periodic {
		return a.fitCircle(d)
	}
	switch {
	case a.unit != 0:
	case a.period == pointpattern.Day:
		a.unit = pointpattern.Hour
	case a.period == pointpattern.Year:
		a.unit = pointpattern.Year
	default:
		a.unit = pointpattern.Day
	}
	if a.period == 0 {
		return nil
	}
	if a.unit > a.period {
		return fault.Settings("ppio: time within a %v cannot be measured in %vs: choose a shorter Unit", a.period, a.unit)
	}
	if _, longest := periodLength(a.period, a.unit); d.Time.Start < 0 || d.Time.End > longest {
		return fault.Settings("ppio: the interval %v reaches outside a %v, which is [0, %g] in %vs: correct it, or set the option Unit", d.Time, a.period, longest, a.unit)
	}
	return nil
}

// fitCircle finds the period and unit in which the circle of d is one turn.
func (a *timeAxis) fitCircle(d pointpattern.Domain) error {
	var fits [][2]pointpattern.Unit
	for _, period := range periods {
		for unit := pointpattern.Second; unit <= period; unit++ {
			shortest, longest := periodLength(period, unit)
			if length := d.Time.Length(); cmp.Or(a.period, period) == period && cmp.Or(a.unit, unit) == unit && shortest <= length && length <= longest {
				fits = append(fits, [2]pointpattern.Unit{period, unit})
			}
		}
	}
	switch {
	case len(fits) == 1:
		a.period, a.unit = fits[0][0], fits[0][1]
	case len(fits) > 1:
		return fault.Settings("ppio: the %v may be a day, a week or a year: say which with the option Unit", d.Time)
	case a.period != 0:
		return fault.Settings("ppio: the %v is not one %v long: correct it, or the option Unit", d.Time, a.period)
	case d.Calendar.IsZero():
		return fault.Settings("ppio: the %v is not a day, a week or a year long: give the domain a Calendar, to say where it starts", d.Time)
	}
	return nil
}

// periodLength returns the least and greatest length of a period in a unit.
func periodLength(period, unit pointpattern.Unit) (shortest, longest float64) {
	in := func(year int) float64 {
		start := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		return pointpattern.Calendar{Origin: start, Unit: unit}.Coordinate(advance(start, period, 1))
	}
	return in(2001), in(2004)
}

// unitCalled returns the unit of time with the given name, or 0.
func unitCalled(name string) pointpattern.Unit {
	name = canonicalUnit(name)
	for u := pointpattern.Second; u <= pointpattern.Year; u++ {
		if name == u.String() {
			return u
		}
	}
	return 0
}

// at returns the time of row i.
func (a *timeAxis) at(i int) (t time.Time, err error) {
	if a.wall {
		t, err = a.column.reading(i, a.loc)
	} else {
		t, err = a.column.instant(i, a.loc)
	}
	if err != nil {
		return t, &LineError{a.lines[i], err}
	}
	return t, nil
}

func (a *timeAxis) findSpan() error {
	for i := range a.column.moments {
		t, err := a.at(i)
		if err != nil {
			return err
		}
		if i == 0 || t.Before(a.first) {
			a.first = t
		}
		if i == 0 || t.After(a.last) {
			a.last = t
		}
	}
	return nil
}

// startOf returns the start of the day, week or year that holds t.
func (a *timeAxis) startOf(t time.Time, period pointpattern.Unit) time.Time {
	loc := time.UTC
	if !a.wall && a.loc != nil {
		loc = a.loc
	}
	t = t.In(loc)
	year, month, day := t.Date()
	switch period {
	case pointpattern.Week:
		day -= (int(t.Weekday()) + 6) % 7
	case pointpattern.Year:
		month, day = 1, 1
	}
	return time.Date(year, month, day, 0, 0, 0, 0, loc)
}

// advance returns the time n periods after t.
func advance(t time.Time, period pointpattern.Unit, n int) time.Time {
	switch period {
	case pointpattern.Year:
		return t.AddDate(n, 0, 0)
	case pointpattern.Week:
		n *= 7
	}
	return t.AddDate(0, 0, n)
}

// index returns the number of the period that holds t, from 0 at the origin.
func (a *timeAxis) index(t time.Time) int {
	if a.period == pointpattern.Year {
		return t.Year() - a.origin.Year()
	}
	days := int((t.Unix() - a.origin.Unix()) / secondsPerDay)
	if a.period == pointpattern.Week {
		return days / 7
	}
	return days
}

// fill sets T in points, one for each row. If there are periods, it returns
// that of each row.
func (a *timeAxis) fill(points []pointpattern.Point) ([]int32, error) {
	var period []int32
	if a.period != 0 {
		period = make([]int32, len(points))
	}
	// Clock readings are in UTC, where elapsed time is wall-clock time.
	calendar, current := pointpattern.Calendar{Origin: a.origin, Unit: a.unit}, 0
	for i := range points {
		t, err := a.at(i)
		if err != nil {
			return nil, err
		}
		if period != nil {
			if k := a.index(t); k != current {
				calendar.Origin, current = advance(a.origin, a.period, k), k
			}
			period[i] = int32(current)
		}
		points[i].T = a.circle.Wrap(calendar.Coordinate(t))
	}
	return period, nil
}

// calendar returns the calendar that counts from origin.
func (a *timeAxis) calendar(origin time.Time) pointpattern.Calendar {
	if a.column.clockOnly || len(a.column.moments) == 0 {
		return pointpattern.Calendar{}
	}
	if a.wall && a.loc != nil {
		// Where clocks skip midnight, the zone has no such origin.
		if local := time.Date(origin.Year(), origin.Month(), origin.Day(), 0, 0, 0, 0, a.loc); clockReading(local).Equal(origin) {
			origin = local
		}
	}
	return pointpattern.Calendar{Origin: origin, Unit: a.unit, WallClock: a.wall}
}

// extent returns the interval of one period, or else of all the days.
func (a *timeAxis) extent() pointpattern.Interval {
	if a.period != 0 {
		_, longest := periodLength(a.period, a.unit)
		return pointpattern.Interval{End: longest, Periodic: a.column.clockOnly}
	}
	end := advance(a.startOf(a.last, pointpattern.Day), pointpattern.Day, 1)
	return pointpattern.Interval{End: pointpattern.Calendar{Origin: a.origin, Unit: a.unit}.Coordinate(end)}
}

// periodName returns the name of the period that begins at start.
func (a *timeAxis) periodName(start time.Time) string {
	if a.period == pointpattern.Year {
		return strconv.Itoa(start.Year())
	}
	return start.Format(time.DateOnly)
}

// doubts describes what may make the coordinates mislead.
func (a *timeAxis) doubts(split bool) []string {
	var doubts []string
	lo, hi := math.MaxInt32, math.MinInt32
	for _, m := range a.column.moments {
		if m.hasOffset() {
			lo, hi = min(lo, int(m.zone)), max(hi, int(m.zone))
		}
	}
	if a.wall && a.loc == nil && lo < hi && hi-lo > secondsPerHour {
		doubts = append(doubts, "the times are in several zones, and each was read by its own clock; the option Location brings them to one")
	}
	if !split || a.period == pointpattern.Day || len(a.column.moments) == 0 {
		return doubts
	}
	// A stretch is suspect if it is long and should have had many events.
	count := a.index(a.last) + 1
	suspect := func(share float64) bool {
		return share > 0.25 && share*float64(len(a.column.moments)) > 20*float64(count)
	}
	in := pointpattern.Calendar{Origin: a.origin, Unit: a.period}
	if suspect(in.Coordinate(a.first)) || suspect(float64(count)-in.Coordinate(a.last)) {
		doubts = append(doubts, fmt.Sprintf("the dates run from %s to %s, but the first and the last %v count as observed in full: "+
			"if they were not, remove their rows", a.first.Format(time.DateOnly), a.last.Format(time.DateOnly), a.period))
	}
	return doubts
}
