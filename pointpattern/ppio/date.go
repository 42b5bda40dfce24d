package ppio

import (
	"bytes"
	"time"
)

const (
	secondsPerHour = 3600
	secondsPerDay  = 24 * secondsPerHour
)

// A stamp is a date, a time of day or both, as it was written.
type stamp struct {
	year, month, day int
	// loose is set when day and month are numbers ahead of the year. Then
	// day holds the first of them, whichever that is.
	loose    bool
	hasDate  bool
	hasClock bool
	clock    time.Duration // since midnight
	hasZone  bool
	offset   int    // seconds east of UTC
	zoneName []byte // an abbreviation other than UTC's, whose offset is unknown
}

// validDate reports whether the Gregorian calendar has the date.
func validDate(year, month, day int) bool {
	return 1 <= month && month <= 12 && 1 <= day &&
		(day <= 28 || day <= time.Date(year, time.Month(month)+1, 0, 0, 0, 0, 0, time.UTC).Day())
}

// midnight returns the Unix time at which a date starts in UTC.
func midnight(year, month, day int) int64 {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()
}

// parseStamp reads the usual spellings of dates and times. Years have four
// digits. A loose date is valid in at least one order.
func parseStamp(cell []byte) (stamp, bool) {
	if s, ok := scanStamp(cell); ok {
		return s, true
	}
	return scanStamp([]byte(plainText(cell)))
}

func scanStamp(cell []byte) (stamp, bool) {
	var s stamp
	c := cursor(cell)
	if !c.atClock() {
		if !c.date(&s) {
			return s, false
		}
		s.hasDate = true
		if !validDate(s.year, s.month, s.day) && !(s.loose && validDate(s.year, s.day, s.month)) {
			return s, false
		}
		if len(c) == 0 {
			return s, true
		}
		if !c.skip("Tt ,_") {
			return s, false
		}
	}
	s.hasClock = true
	return s, c.clock(&s) && c.zone(&s) && len(c) == 0
}

// A cursor is the unread part of a cell.
type cursor []byte

// number reads up to nine digits, and returns their value and their count.
func (c *cursor) number() (value, digits int) {
	b := *c
	for digits < len(b) && digits < 9 && isDigit(b[digits]) {
		value = 10*value + int(b[digits]-'0')
		digits++
	}
	*c = b[digits:]
	return value, digits
}

// word reads a run of ASCII letters.
func (c *cursor) word() []byte {
	b, n := *c, 0
	for n < len(b) && 'a' <= b[n]|0x20 && b[n]|0x20 <= 'z' {
		n++
	}
	*c = b[n:]
	return b[:n]
}

// take reads one byte of the set, and returns it or 0.
func (c *cursor) take(set string) byte {
	if b := *c; len(b) > 0 {
		for i := range len(set) {
			if b[0] == set[i] {
				*c = b[1:]
				return b[0]
			}
		}
	}
	return 0
}

// skip reads a run of bytes of the set, and reports whether there were any.
func (c *cursor) skip(set string) bool {
	found := false
	for c.take(set) != 0 {
		found = true
	}
	return found
}

func (c *cursor) atClock() bool {
	b := *c
	return len(b) > 3 && isDigit(b[0]) && (b[1] == ':' || b[2] == ':')
}

// abbreviates reports whether word is at least three letters that start name.
func abbreviates(word []byte, name string) bool {
	return 3 <= len(word) && len(word) <= len(name) && bytes.EqualFold(word, []byte(name[:len(word)]))
}

// monthName reads an English month's name, and returns its number or 0.
func (c *cursor) monthName() int {
	word := c.word()
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return int(m)
		}
	}
	return 0
}

// skipWeekday reads an English weekday's name, if there is one.
func (c *cursor) skipWeekday() {
	rest := *c
	word := rest.word()
	for d := time.Sunday; d <= time.Saturday && len(word) > 0; d++ {
		if abbreviates(word, d.String()) {
			rest.skip(" ,.")
			*c = rest
		}
	}
}

// skipOrdinal reads the "st" of 1st and its kin.
func (c *cursor) skipOrdinal() {
	rest := *c
	switch string(rest.word()) {
	case "st", "nd", "rd", "th":
		*c = rest
	}
}

func (c *cursor) date(s *stamp) bool {
	const joins = "-/., "
	c.skipWeekday()
	first, n := c.number()
	switch {
	case n == 0: // January 2, 2006
		s.month = c.monthName()
		c.skip(joins)
		s.day, _ = c.number()
		c.skipOrdinal()
	case n == 8: // 20060102
		s.year, s.month, s.day = first/10000, first/100%100, first%100
		return true
	case n == 4: // 2006-01-02, 2006-Jan-02
		join := c.take("-/.")
		s.year = first
		if s.month, n = c.number(); n == 0 {
			s.month = c.monthName()
		}
		if join == 0 || c.take("-/.") != join {
			return false
		}
		s.day, n = c.number()
		return n <= 2
	case n <= 2: // 02/01/2006, 2 Jan 2006
		c.skipOrdinal()
		c.skip(joins)
		s.day = first
		if s.month, n = c.number(); n == 0 {
			s.month = c.monthName()
		} else if s.loose = true; len(*c) == 0 || (*c)[0] == ' ' || (*c)[0] == ',' {
			return false
		}
	default:
		return false
	}
	joined := c.skip(joins)
	s.year, n = c.number()
	return joined && n == 4
}

func (c *cursor) clock(s *stamp) bool {
	hour, n := c.number()
	minute, second, hasSeconds := 0, 0, false
	switch {
	case n == 6:
		hour, minute, second, hasSeconds = hour/10000, hour/100%100, hour%100, true
	case n == 4:
		hour, minute = hour/100, hour%100
	case n == 0 || n > 2 || c.take(":") == 0:
		return false
	default:
		if minute, n = c.number(); n != 2 {
			return false
		}
		if hasSeconds = c.take(":") != 0; hasSeconds {
			if second, n = c.number(); n != 2 {
				return false
			}
		}
	}
	var fraction time.Duration
	if hasSeconds && c.take(".,") != 0 {
		digits, n := c.number()
		if n == 0 {
			return false
		}
		c.skip("0123456789")
		fraction = time.Duration(digits) * time.Duration(powersOfTen[9-n])
	}
	rest := *c
	rest.skip(" ")
	if word := rest.word(); len(word) == 2 && word[1]|0x20 == 'm' && (word[0]|0x20 == 'a' || word[0]|0x20 == 'p') {
		if hour < 1 || hour > 12 {
			return false
		}
		if hour %= 12; word[0]|0x20 == 'p' {
			hour += 12
		}
		*c = rest
	}
	// A leap second, and 24:00, run on into the next minute.
	s.clock = time.Duration(hour*secondsPerHour+minute*60+second)*time.Second + fraction
	return minute < 60 && second <= 60 && (hour < 24 || s.clock == 24*time.Hour)
}

// zone reads an optional Z, UTC, GMT, offset or abbreviation.
func (c *cursor) zone(s *stamp) bool {
	c.skip(" ")
	switch word := c.word(); string(word) {
	case "":
	case "Z", "z", "UTC", "utc", "GMT", "UT":
		s.hasZone = true
	default:
		s.zoneName = word
		return isZoneName(word)
	}
	sign := c.take("+-")
	if sign == 0 {
		return true
	}
	hours, n := c.number()
	minutes := 0
	if n == 4 {
		hours, minutes = hours/100, hours%100
	} else if n == 0 || n > 2 {
		return false
	} else if c.take(":") != 0 {
		if minutes, n = c.number(); n != 2 {
			return false
		}
	}
	s.hasZone, s.offset = true, hours*secondsPerHour+minutes*60
	if sign == '-' {
		s.offset = -s.offset
	}
	// A name after an offset, as Go prints it, adds nothing.
	c.skip(" ")
	name := c.word()
	return hours <= 18 && minutes < 60 && (len(name) == 0 || isZoneName(name))
}

func isZoneName(word []byte) bool {
	for _, c := range word {
		if c > 'Z' {
			return false
		}
	}
	return 3 <= len(word) && len(word) <= 5
}

// parseLayout reads a cell by a layout of package time.
func parseLayout(layout string, cell []byte) (stamp, bool) {
	text := decodeText(cell)
	t, err := time.ParseInLocation(layout, text, time.UTC)
	if err != nil {
		return stamp{}, false
	}
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	s := stamp{year: year, month: int(month), day: day}
	s.clock = time.Duration(hour*secondsPerHour+minute*60+second)*time.Second + time.Duration(t.Nanosecond())
	// The layout has a field if changing the field changes the text.
	shows := func(u time.Time) bool { return u.Format(layout) != t.Format(layout) }
	s.hasDate = shows(t.AddDate(1, 0, 0))
	s.hasClock = shows(t.Add(time.Hour)) && shows(t.Add(-time.Hour))
	name, offset := t.Zone()
	if shows(time.Date(year, month, day, hour, minute, second, t.Nanosecond(), time.FixedZone("XXX", offset+secondsPerHour))) {
		// Package time gives an abbreviation it does not know the offset 0.
		if offset == 0 && name != "" && name != "UTC" && name != "GMT" {
			s.zoneName = []byte(name)
		} else {
			s.hasZone, s.offset = true, offset
		}
	}
	// Without a year, only a time of day makes sense.
	return s, s.hasDate || s.hasClock && !shows(t.AddDate(0, 1, 1))
}
