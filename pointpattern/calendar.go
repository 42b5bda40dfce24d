package pointpattern

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Unit is the span of a calendar's time coordinate from 0 to 1.
type Unit int

// The units. A Year is a calendar year, so that a whole number of years from
// 1 January is always 1 January.
const (
	Second Unit = iota + 1
	Minute
	Hour
	Day
	Week
	Year
)

var (
	unitNames   = [...]string{Second: "second", Minute: "minute", Hour: "hour", Day: "day", Week: "week", Year: "year"}
	unitSeconds = [...]float64{Second: 1, Minute: 60, Hour: 3600, Day: 86400, Week: 7 * 86400}
)

func (u Unit) valid() bool { return Second <= u && u <= Year }

// String returns the unit's name in the singular, such as "day".
func (u Unit) String() string {
	if !u.valid() {
		return fmt.Sprintf("Unit(%d)", int(u))
	}
	return unitNames[u]
}

// A Calendar converts between time coordinates and dates. The zero Calendar
// stands for times that have no dates.
type Calendar struct {
	Origin time.Time // The moment at coordinate 0. Its location is the calendar's zone.
	Unit   Unit

	// WallClock counts time as the zone's clocks show it, so that every day
	// has 24 hours. The default counts elapsed time.
	WallClock bool
}

// IsZero reports whether c is the zero Calendar.
func (c Calendar) IsZero() bool { return c.Unit == 0 && c.Origin.IsZero() && !c.WallClock }

func (c Calendar) validate() error {
	if !c.IsZero() && !c.Unit.valid() {
		return fault.Data("pointpattern: the calendar's unit is %d: want one of Second, Minute, Hour, Day, Week and Year", int(c.Unit))
	}
	return nil
}

// Coordinate returns the time coordinate of a moment, or NaN if c has no unit.
func (c Calendar) Coordinate(at time.Time) float64 {
	if !c.Unit.valid() {
		return math.NaN()
	}
	from, to := c.clock(c.Origin), c.clock(at)
	if c.Unit == Year {
		return float64(to.Year()-from.Year()) + (yearFraction(to) - yearFraction(from))
	}
	return secondsBetween(from, to) / unitSeconds[c.Unit]
}

// Time returns the moment at coordinate t, to the microsecond, in the
// calendar's zone. It returns the zero Time if c has no unit, or t is not
// finite or is over a billion years from the origin.
func (c Calendar) Time(t float64) time.Time {
	const maxYears = 1e9
	from := c.clock(c.Origin)
	var at time.Time
	switch {
	case c.Unit == Year && math.Abs(t) <= maxYears:
		t += yearFraction(from)
		years := math.Floor(t)
		start, length := yearSpan(from.Year()+int(years), from.Location())
		at = addSeconds(start, (t-years)*length)
	case c.Unit.valid() && c.Unit != Year && math.Abs(t)*unitSeconds[c.Unit] <= maxYears*365*86400:
		at = addSeconds(from, t*unitSeconds[c.Unit])
	default:
		return time.Time{}
	}
	if c.WallClock {
		return sameClock(at, c.Origin.Location())
	}
	return at
}

// originAt returns the origin of a calendar that starts at coordinate t of c.
// Wall clock time may start at a reading that the zone's clocks skipped, as some
// skip midnight. The origin then has that reading, at the offset after the skip.
func (c Calendar) originAt(t float64) time.Time {
	origin := c.Time(t)
	if !c.WallClock {
		return origin
	}
	reading := Calendar{Origin: c.clock(c.Origin), Unit: c.Unit}.Time(t)
	if c.clock(origin).Equal(reading) {
		return origin
	}
	return sameClock(reading, time.FixedZone(origin.Add(24*time.Hour).Zone()))
}

// clock returns at on the scale that c counts in: its own zone, or for wall
// clock time a zone with no daylight saving.
func (c Calendar) clock(at time.Time) time.Time {
	at = at.In(c.Origin.Location())
	if c.WallClock {
		return sameClock(at, time.UTC)
	}
	return at
}

// sameClock returns the moment at which clocks in loc show what t shows.
func sameClock(t time.Time, loc *time.Location) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), loc)
}

// secondsBetween returns to − from. A time.Duration ends at 292 years.
func secondsBetween(from, to time.Time) float64 {
	return float64(to.Unix()-from.Unix()) + float64(to.Nanosecond()-from.Nanosecond())/1e9
}

func addSeconds(t time.Time, seconds float64) time.Time {
	whole, part := math.Modf(seconds)
	return time.Unix(t.Unix()+int64(whole), int64(t.Nanosecond())+1000*int64(math.Round(part*1e6))).In(t.Location())
}

func yearSpan(year int, loc *time.Location) (start time.Time, seconds float64) {
	start = time.Date(year, 1, 1, 0, 0, 0, 0, loc)
	return start, secondsBetween(start, time.Date(year+1, 1, 1, 0, 0, 0, 0, loc))
}

func yearFraction(t time.Time) float64 {
	start, length := yearSpan(t.Year(), t.Location())
	return secondsBetween(start, t) / length
}

type calendarJSON struct {
	Origin    time.Time `json:"origin"` // In UTC, since RFC 3339 cannot hold an offset with seconds.
	Zone      string    `json:"zone"`
	Offset    int       `json:"offset"` // Seconds east of UTC at the origin.
	Fixed     bool      `json:"fixed,omitzero"`
	Unit      string    `json:"unit"`
	WallClock bool      `json:"wall_clock,omitzero"`
}

// MarshalJSON implements [json.Marshaler]. It keeps the zone by name.
func (c Calendar) MarshalJSON() ([]byte, error) {
	if c.IsZero() {
		return []byte("null"), nil
	}
	if err := c.validate(); err != nil {
		return nil, err
	}
	_, offset := c.Origin.Zone()
	start, end := c.Origin.ZoneBounds()
	return json.Marshal(calendarJSON{
		Origin: c.Origin.UTC(), Zone: c.Origin.Location().String(), Offset: offset, Fixed: start.IsZero() && end.IsZero(),
		Unit: c.Unit.String(), WallClock: c.WallClock,
	})
}

// UnmarshalJSON implements [json.Unmarshaler]. A calendar saved in
// [time.Local] on a machine in another zone keeps only its offset from UTC.
func (c *Calendar) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var j calendarJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return fault.Format("pointpattern: reading a calendar: %w", err)
	}
	unit := Unit(slices.Index(unitNames[:], j.Unit))
	if !unit.valid() {
		return fault.Format("pointpattern: the calendar's unit is %.40q: want one of %q", j.Unit, unitNames[1:])
	}
	loc, err := j.location()
	if err != nil {
		return err
	}
	*c = Calendar{Origin: j.Origin.In(loc), Unit: unit, WallClock: j.WallClock}
	return nil
}

func (j calendarJSON) location() (*time.Location, error) {
	_, local := j.Origin.Local().Zone()
	switch {
	case j.Zone == "UTC" && j.Offset == 0:
		return time.UTC, nil
	case j.Fixed, j.Zone == "Local" && local != j.Offset:
		return time.FixedZone(j.Zone, j.Offset), nil
	}
	loc, err := time.LoadLocation(j.Zone)
	if err != nil {
		return nil, fault.Format("pointpattern: the calendar's zone %.60q is not known here: import time/tzdata", j.Zone)
	}
	return loc, nil
}
