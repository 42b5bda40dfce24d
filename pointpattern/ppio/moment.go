package ppio

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
)

// A moment is a date and time as a file gives it.
type moment struct {
	wall  int64 // the clock's reading, as if it were Unix time
	nanos int32
	zone  int32 // seconds east of UTC, or noZone, or noZone+1+i for the ith abbreviation
}

const (
	noZone       = math.MinInt32
	maxZoneNames = 100
)

func (m moment) hasOffset() bool { return m.zone > noZone+maxZoneNames }

// A timeColumn holds a column of dates or of times of day.
type timeColumn struct {
	moments   []moment
	zoneNames []string
	clockOnly bool // whether there are no dates
	hasClock  bool // whether any row has a time of day
	hasOffset bool // whether any row has an offset from UTC
}

// A dateReader fills a timeColumn, and works out the order of day and month.
type dateReader struct {
	timeColumn
	layout   string
	order    DateOrder // 0 until known
	proof    sighting  // the date that showed it; none if an option did
	doubts   []int     // rows read day first before the order was known
	doubtful sighting  // the first of them
}

func newDateReader(o *CSVOptions, clockOnly bool) *dateReader {
	return &dateReader{timeColumn: timeColumn{clockOnly: clockOnly}, layout: o.TimeLayout, order: o.DateOrder}
}

func (d *dateReader) parse(cell []byte) (stamp, bool) {
	if d.layout == "" {
		return parseStamp(cell)
	}
	if s, ok := parseLayout(d.layout, cell); ok {
		return s, true
	}
	// The layout may be for the date, with the time of day in another column.
	s, ok := parseStamp(cell)
	return s, ok && !s.hasDate
}

const knownDate = "a valid date in a known spelling (the option TimeLayout gives another)"

// wanted describes what the column of times should hold.
func (d *dateReader) wanted(besideDate bool) string {
	switch {
	case besideDate || d.clockOnly:
		return "a time of day"
	case d.layout != "":
		return "a date in the layout " + quote(d.layout)
	}
	return knownDate
}

func (d *dateReader) add(s *stamp, cell []byte, line int) error {
	m := moment{wall: int64(s.clock / time.Second), nanos: int32(s.clock % time.Second), zone: noZone}
	if s.hasDate {
		if s.loose && s.day != s.month {
			if err := d.putInOrder(s, cell, line); err != nil {
				return err
			}
		}
		m.wall += midnight(s.year, s.month, s.day)
	}
	if s.hasZone {
		m.zone, d.hasOffset = int32(s.offset), true
	} else if s.zoneName != nil {
		i := slices.IndexFunc(d.zoneNames, func(name string) bool { return name == string(s.zoneName) })
		if i < 0 {
			if i = len(d.zoneNames); i == maxZoneNames {
				return limitError(line, "the times name more than the limit of %d zones: write offsets such as -05:00", maxZoneNames)
			}
			d.zoneNames = append(d.zoneNames, string(s.zoneName))
		}
		m.zone = noZone + 1 + int32(i)
	}
	d.hasClock = d.hasClock || s.hasClock
	d.moments = push(d.moments, m)
	return nil
}

// putInOrder sorts out the day and month of a loose date, as far as is known.
func (d *dateReader) putInOrder(s *stamp, cell []byte, line int) error {
	var shown DateOrder
	if s.day > 12 {
		shown = DayFirst
	} else if s.month > 12 {
		shown = MonthFirst
	}
	switch {
	case d.order == 0 && shown == 0:
		if d.doubts == nil {
			d.doubtful = sighting{line, string(cell)}
		}
		// A reading of 24:00 falls on the next day, which finish must know.
		d.doubts = append(d.doubts, 2*len(d.moments)+int(s.clock/(24*time.Hour)))
	case d.order == 0:
		d.order, d.proof = shown, sighting{line, string(cell)}
	case shown == 0 || shown == d.order:
	case d.proof.line == 0:
		return dataError(line, "%s does not have day and month in the order that the option DateOrder names", quote(cell))
	default:
		return dataError(line, "%s and %s on line %d have day and month in different orders: use one order throughout",
			quote(cell), quote(d.proof.text), d.proof.line)
	}
	if d.order == MonthFirst {
		s.day, s.month = s.month, s.day
	}
	return nil
}

func (d *dateReader) finish() (*timeColumn, error) {
	if d.order == 0 && d.doubts != nil {
		return nil, dataError(d.doubtful.line, "%s may have the day or the month first, and no date in the file shows which: "+
			"set the option DateOrder to DayFirst or MonthFirst", quote(d.doubtful.text))
	}
	if d.order == MonthFirst {
		for _, doubt := range d.doubts {
			m := &d.moments[doubt/2]
			year, month, day := time.Unix(m.wall-int64(doubt%2)*secondsPerDay, 0).UTC().Date()
			m.wall += midnight(year, day, int(month)) - midnight(year, int(month), day)
		}
	}
	return &d.timeColumn, nil
}

// reading returns what a clock showed at the ith time, as a time in UTC. It is
// the clock of loc, or if that is nil the one that the file shows.
func (c *timeColumn) reading(i int, loc *time.Location) (time.Time, error) {
	m := c.moments[i]
	if loc == nil || m.zone == noZone {
		return time.Unix(m.wall, int64(m.nanos)).UTC(), nil
	}
	t, err := c.instant(i, loc)
	return clockReading(t.In(loc)), err
}

// clockReading returns the time in UTC that reads as t does in its own zone.
func clockReading(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.Add(time.Duration(offset) * time.Second).UTC()
}

// instant returns the ith time. One without an offset is in loc, which may be nil.
func (c *timeColumn) instant(i int, loc *time.Location) (time.Time, error) {
	m := c.moments[i]
	if m.hasOffset() {
		return time.Unix(m.wall-int64(m.zone), int64(m.nanos)), nil
	}
	written := func() string { return time.Unix(m.wall, 0).UTC().Format(time.DateTime) }
	var name string
	if m.zone != noZone {
		name = c.zoneNames[m.zone-noZone-1]
	}
	if loc == nil {
		return time.Time{}, fault.Data("%s has %s, while other times have other zones: "+
			"set the option Location, or WallClock to take the clocks as written", written(), cmp.Or(name, "no zone"))
	}
	// The offset is one of those in force a day before and a day after.
	var found time.Time
	count := 0
	for _, side := range [...]int64{-secondsPerDay, secondsPerDay} {
		_, offset := time.Unix(m.wall+side, 0).In(loc).Zone()
		t := time.Unix(m.wall-int64(offset), int64(m.nanos)).In(loc)
		if is, actual := t.Zone(); actual == offset && (name == "" || name == is) && (count == 0 || !t.Equal(found)) {
			found, count = t, count+1
		}
	}
	switch {
	case count == 1:
		return found, nil
	case name != "":
		return found, fault.Data("%s %s is not a time in %s: check the option Location", written(), name, loc)
	case count == 0:
		return found, fault.Data("%s never happened in %s, as the clocks went forward: check the option Location, or set WallClock", written(), loc)
	}
	return found, fault.Data("%s happened twice in %s, as the clocks went back: add its offset, or set the option WallClock", written(), loc)
}
