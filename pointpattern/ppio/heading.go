package ppio

import (
	"slices"
	"strings"
	"unicode"
)

// A heading is a column's name, taken apart for matching.
type heading struct {
	name  string   // as written
	words []string // in lower case, without the unit
	key   string   // the words joined
	unit  string   // from "x (km)" or "time_days"
}

// units maps the spellings of units to the ones that a domain gets.
var units = map[string]string{
	"mm": "mm", "cm": "cm", "m": "m", "km": "km", "um": "µm", "µm": "µm", "μm": "µm", "nm": "nm", "ft": "ft", "mi": "mi", "px": "px",
	"metres": "m", "meters": "m", "kilometres": "km", "kilometers": "km", "feet": "ft", "miles": "mi",
	"°": "degrees", "deg": "degrees", "degree": "degrees", "degrees": "degrees",
	"ms": "ms", "s": "second", "sec": "second", "seconds": "second", "minutes": "minute",
	"h": "hour", "hr": "hour", "hours": "hour", "d": "day", "days": "day", "weeks": "week", "yr": "year", "years": "year",
	"second": "second", "minute": "minute", "hour": "hour", "day": "day", "week": "week", "year": "year",
	"metre": "m", "meter": "m", "kilometre": "km", "kilometer": "km",
}

// canonicalUnit returns the usual spelling of a unit, or "" if it is not known.
func canonicalUnit(name string) string {
	return units[strings.ToLower(name)]
}

func parseHeading(name string) heading {
	h := heading{name: name}
	bare := plainText([]byte(name))
	if open := strings.IndexAny(bare, "(["); open > 0 {
		h.unit = canonicalUnit(strings.Trim(bare[open:], "()[] "))
		bare = bare[:open]
	}
	// Words end at punctuation, and where lower case turns to upper.
	var spaced strings.Builder
	var last rune
	for _, r := range bare {
		if unicode.IsLower(last) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		if last = r; !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		}
		spaced.WriteRune(unicode.ToLower(r))
	}
	h.words = strings.Fields(spaced.String())
	if n := len(h.words); n > 1 && h.unit == "" && units[h.words[n-1]] != "" && h.words[n-2] != "of" {
		h.unit, h.words = units[h.words[n-1]], h.words[:n-1]
	}
	h.key = strings.Join(h.words, "")
	return h
}

func parseHeadings(names []string) []heading {
	headings := make([]heading, len(names))
	for i, name := range names {
		headings[i] = parseHeading(name)
	}
	return headings
}

// A matcher recognises the headings of one kind of column.
type matcher func(heading) bool

// called matches a heading that is one of the keys.
func called(keys ...string) matcher {
	return func(h heading) bool { return slices.Contains(keys, h.key) }
}

// mentions matches a heading that has one of the words.
func mentions(words ...string) matcher {
	return func(h heading) bool {
		return slices.ContainsFunc(h.words, func(w string) bool { return slices.Contains(words, w) })
	}
}

// coordinate matches "x_coord", "POINT_X" and their kin, but not the "price_x"
// that merging two tables leaves.
func coordinate(axis string) matcher {
	return func(h heading) bool {
		rest, ok := strings.CutPrefix(h.key, axis)
		if !ok {
			rest, ok = strings.CutSuffix(h.key, axis)
		}
		return ok && slices.Contains([]string{"coord", "coords", "coordinate", "pos", "position", "point",
			"loc", "location", "centroid", "utm", "grid", "g"}, rest)
	}
}

// placeHeadings are the ways to name a pair of coordinates, best first.
var placeHeadings = []struct {
	x, y    matcher
	degrees bool
}{
	{called("x"), called("y"), false},
	{called("easting", "eastings", "east"), called("northing", "northings", "north"), false},
	{called("lon", "long", "lng", "longitude"), called("lat", "latitude"), true},
	{coordinate("x"), coordinate("y"), false},
	{called("coordsx1"), called("coordsx2"), false},
	{mentions("easting", "eastings"), mentions("northing", "northings"), false},
	{isLongitude, isLatitude, true},
}

var (
	isLongitude = mentions("lon", "long", "lng", "longitude", "decimallongitude")
	isLatitude  = mentions("lat", "latitude", "decimallatitude")

	// The ways to name a time, best first. The last two often name other
	// things, so they count only under conditions.
	isT          = called("t")
	isTimeOrDate = called("time", "times", "timestamp", "datetime", "date", "dates", "eventdate", "eventtime", "timeofday")
	mentionsTime = mentions("time", "times", "timestamp", "datetime", "date", "started", "created", "occurred")
	isUnitOfTime = called("year", "years", "month", "week", "day", "days", "hour", "hours", "minute", "minutes", "seconds")
	mentionsDate = mentions("date", "dates", "datetime", "timestamp", "eventdate")
	isIndex      = called("unnamed0", "index", "id")
	isReplicate  = called("replicate", "replicates", "replicateid")
	isLabel      = called("label", "labels")
	isParent     = called("parent", "parents", "parentid")
)

// isCoordinate matches either heading of any pair of coordinates.
func isCoordinate(h heading) bool {
	for _, p := range placeHeadings {
		if p.x(h) || p.y(h) {
			return true
		}
	}
	return false
}

// suggestsAxis reports whether a heading is a usual name of a coordinate or
// a time, and whether it is nothing but that.
func suggestsAxis(h heading) (suggests, exactly bool) {
	suggests = isCoordinate(h) || isT(h) || isTimeOrDate(h) || mentionsTime(h) || isUnitOfTime(h)
	return suggests, suggests && len(h.words) == 1
}

// find returns the positions of the headings that match.
func find(headings []heading, match matcher) []int {
	var found []int
	for i, h := range headings {
		if match(h) {
			found = append(found, i)
		}
	}
	return found
}
