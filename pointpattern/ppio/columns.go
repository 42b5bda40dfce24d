package ppio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
)

// A role is what a column is read as.
type role int

const (
	roleX role = iota
	roleY
	roleTime
	roleDate
	roleReplicate
	roleLabel
	roleParent
	numRoles
)

var roleNames = [numRoles]string{"X", "Y", "Time", "Date", "Replicate", "Label", "Parent"}

// field returns the field of c for a role.
func (c *Columns) field(r role) *string {
	return [numRoles]*string{&c.X, &c.Y, &c.Time, &c.Date, &c.Replicate, &c.Label, &c.Parent}[r]
}

// A kind is what a cell or a column holds.
type kind int

const (
	kindText kind = iota // or nothing
	kindNumber
	kindClock     // a time of day
	kindDate      // a date alone
	kindTimestamp // both
)

func (k kind) dated() bool { return k == kindDate || k == kindTimestamp }

// kindOf classifies a cell; layout is CSVOptions.TimeLayout.
func kindOf(cell []byte, layout string) kind {
	var s stamp
	ok := false
	if layout != "" {
		s, ok = parseLayout(layout, cell)
	}
	if !ok {
		if _, ok := parseNumeral(cell); ok {
			return kindNumber
		}
		s, ok = parseStamp(cell)
	}
	switch {
	case !ok:
		return kindText
	case !s.hasClock:
		return kindDate
	case !s.hasDate:
		return kindClock
	}
	return kindTimestamp
}

// commonest returns the kind of most of the cells that are not text.
func commonest(tally [kindTimestamp + 1]int) kind {
	tally[kindText] = 0
	return kind(slices.Index(tally[:], slices.Max(tally[:])))
}

// A schema says what a file's columns hold and which are read.
type schema struct {
	headings []heading
	kinds    []kind
	unnamed  bool          // whether the file has no header
	at       [numRoles]int // each role's column, or -1
	degrees  bool          // whether the headings say so
	notes    []string
}

func (s *schema) has(r role) bool { return s.at[r] >= 0 }

func (s *schema) name(r role) string { return s.headings[s.at[r]].name }

// names lists the names of some columns, or of all.
func (s *schema) names(columns ...int) string {
	var names []string
	for _, i := range columns {
		names = append(names, s.headings[i].name)
	}
	if len(columns) == 0 {
		for _, h := range s.headings {
			names = append(names, h.name)
		}
	}
	return quoteAll(names)
}

// free returns the columns that match and have no role yet.
func (s *schema) free(match matcher) []int {
	return slices.DeleteFunc(find(s.headings, match), func(i int) bool { return slices.Contains(s.at[:], i) })
}

// assign gives columns their roles: first those that o names, then the rest
// by their headings. Roles that the caller has filled stay.
func (s *schema) assign(o *CSVOptions) error {
	for r := range numRoles {
		if name := *o.Columns.field(r); named(name) {
			if err := s.assignNamed(r, name); err != nil {
				return err
			}
		}
	}
	wantSpace := o.wants(Space) && o.Columns.X != NoColumn && o.Columns.Y != NoColumn
	wantTime := o.wants(Time) && o.Columns.Time != NoColumn
	var err error
	if s.unnamed {
		err = s.assignByContent(o, wantSpace, wantTime)
	} else {
		err = s.assignByHeading(o, wantSpace, wantTime)
	}
	if err != nil {
		return err
	}
	if !s.has(roleTime) {
		s.at[roleTime], s.at[roleDate] = s.at[roleDate], -1
	}
	hasSpace := s.has(roleX) && s.has(roleY)
	switch needs := o.needs(); {
	case needs&Space != 0 && !hasSpace:
		return fault.Data("ppio: found no pair of coordinates among the columns %s: name them with the options Columns.X and Columns.Y", s.names())
	case needs&Time != 0 && !s.has(roleTime):
		return fault.Data("ppio: found no time among the columns %s: name it with the option Columns.Time", s.names())
	case !hasSpace && !s.has(roleTime):
		return fault.Data("ppio: found no coordinates and no time among the columns %s: name them with the option Columns", s.names())
	}
	if !wantSpace {
		s.at[roleX], s.at[roleY] = -1, -1
	} else if hasSpace {
		x, y := s.headings[s.at[roleX]], s.headings[s.at[roleY]]
		if isLatitude(x) && isLongitude(y) && !isLongitude(x) {
			return fault.Settings("ppio: Columns.X is the latitude %s and Columns.Y the longitude %s: exchange them", quote(x.name), quote(y.name))
		}
		s.degrees = isLongitude(x) && isLatitude(y) || x.unit == "degrees" && y.unit == "degrees"
	}
	if !o.wants(Time) {
		s.at[roleTime], s.at[roleDate] = -1, -1
	}
	return nil
}

func (s *schema) assignNamed(r role, name string) error {
	wanted := parseHeading(name)
	found := find(s.headings, func(h heading) bool { return h.name == name })
	if len(found) == 0 && wanted.key != "" {
		found = find(s.headings, called(wanted.key))
	}
	if i, err := strconv.Atoi(name); len(found) == 0 && err == nil && 1 <= i && i <= len(s.headings) {
		found = []int{i - 1}
	}
	switch {
	case len(found) == 0:
		return fault.Data("ppio: Columns.%s is %q, but the columns are %s", roleNames[r], name, s.names())
	case len(found) > 1:
		return fault.Data("ppio: Columns.%s is %q, which fits columns %d and %d: give the position of one", roleNames[r], name, found[0]+1, found[1]+1)
	case r <= roleDate && slices.Contains(s.at[:r], found[0]):
		return fault.Settings("ppio: Columns names %q for two axes", name)
	}
	s.at[r] = found[0]
	return nil
}

// choose gives a role to the one candidate, if there is one.
func (s *schema) choose(r role, candidates []int) error {
	if s.has(r) || len(candidates) == 0 {
		return nil
	}
	if len(candidates) > 1 {
		return fault.Data("ppio: the columns %s could each be %s: choose one with the option Columns.%[2]s", s.names(candidates...), roleNames[r])
	}
	s.at[r] = candidates[0]
	return nil
}

func (s *schema) assignByHeading(o *CSVOptions, wantSpace, wantTime bool) error {
	for r, match := range [...]matcher{roleReplicate: isReplicate, roleLabel: isLabel, roleParent: isParent} {
		if match != nil && (role(r) != roleReplicate || o.Split == 0) && *o.Columns.field(role(r)) == "" {
			if err := s.choose(role(r), s.free(match)); err != nil {
				return err
			}
		}
	}
	if wantSpace {
		if err := s.findPlace(); err != nil {
			return err
		}
	}
	if !wantTime {
		return nil
	}
	needed := o.needs()&Time != 0
	if half := s.free(isCoordinate); wantSpace && !s.has(roleX) && len(half) > 0 {
		s.notes = append(s.notes, fmt.Sprintf("no places were read, as the column %s has no partner", s.names(half[0])))
	} else if !s.has(roleX) {
		needed = true
	}
	return s.findTime(needed, o.Columns.Date != NoColumn)
}

func (s *schema) findPlace() error {
	for _, p := range placeHeadings {
		xs, ys := s.free(p.x), s.free(p.y)
		if len(xs) == 0 && !s.has(roleX) || len(ys) == 0 && !s.has(roleY) {
			continue
		}
		// R calls the row numbers X when it reads its own file back.
		if len(xs) == 2 && len(ys) == 1 && s.headings[xs[0]].name == "X" && s.headings[xs[1]].name == "x" {
			xs = xs[1:]
		}
		if err := s.choose(roleX, xs); err != nil {
			return err
		}
		return s.choose(roleY, ys)
	}
	return nil
}

// findTime looks for a time, or for a date and a time of day. Unless a time
// is needed, it takes no column whose name might mean something else.
func (s *schema) findTime(needed, wantDate bool) error {
	of := func(columns []int, keep func(kind) bool) []int {
		return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !keep(s.kinds[i]) })
	}
	isClock := func(k kind) bool { return k == kindClock }
	isDate := func(k kind) bool { return k == kindDate }
	all := s.free(func(h heading) bool { return isT(h) || isTimeOrDate(h) || mentionsTime(h) || isUnitOfTime(h) })
	candidates := s.free(isT)
	if len(candidates) == 0 {
		candidates = s.free(isTimeOrDate)
	}
	if len(candidates) == 0 {
		candidates = of(all, func(k kind) bool { return k.dated() || k == kindClock })
	}
	if len(candidates) == 0 && needed {
		candidates = all
	}
	if len(candidates) == 0 && needed {
		// Any heading will do for the only column, or the only one of dates.
		rest := s.free(func(h heading) bool { return !isMissing(h.name) && !isIndex(h) })
		if candidates = of(rest, kind.dated); len(rest) == 1 && !strings.ContainsAny(s.headings[rest[0]].name, "0123456789") {
			candidates = rest
		}
		if len(candidates) == 1 && !s.has(roleTime) {
			s.notes = append(s.notes, fmt.Sprintf("the column %s was read as the time", s.names(candidates...)))
		}
	}
	// A bare date yields to a timestamp, and goes with a time of day.
	dates, clocks := of(candidates, isDate), of(all, isClock)
	if stamps := of(candidates, func(k kind) bool { return k == kindTimestamp }); len(stamps) > 0 && len(stamps)+len(dates)+len(of(candidates, isClock)) == len(candidates) {
		candidates = stamps
	} else if len(dates) > 0 && len(clocks) > 0 {
		candidates = clocks
	}
	if err := s.choose(roleTime, candidates); err != nil {
		return err
	}
	if !s.has(roleTime) || s.kinds[s.at[roleTime]] != kindClock || !wantDate {
		return nil
	}
	if len(dates) == 0 {
		dates = of(all, isDate)
	}
	return s.choose(roleDate, dates)
}

// assignByContent assigns the columns of a file without a header, provided
// that it has just the columns wanted. They are x, y and t in that order,
// except that dates may be anywhere.
func (s *schema) assignByContent(o *CSVOptions, wantSpace, wantTime bool) error {
	var numbers, dates, clocks []int
	for _, i := range s.free(func(heading) bool { return true }) {
		switch k := s.kinds[i]; {
		case k == kindNumber:
			numbers = append(numbers, i)
		case k == kindClock:
			clocks = append(clocks, i)
		case k.dated():
			dates = append(dates, i)
		}
	}
	if wantTime {
		if len(clocks) == 0 {
			clocks, dates = dates, nil
		}
		if err := s.choose(roleTime, clocks); err != nil {
			return err
		}
		if s.has(roleTime) && s.kinds[s.at[roleTime]] == kindClock && o.Columns.Date != NoColumn {
			if err := s.choose(roleDate, dates); err != nil {
				return err
			}
		}
	}
	var open []role
	needs := o.needs()
	if wantSpace && !s.has(roleX) && !s.has(roleY) && (needs&Space != 0 || len(numbers) >= 2) {
		open = append(open, roleX, roleY)
	}
	if wantTime && !s.has(roleTime) && (needs&Time != 0 || len(numbers) > len(open) && !s.has(roleX)) {
		open = append(open, roleTime)
	}
	if len(open) > 0 && len(open) != len(numbers) {
		return fault.Data("ppio: the file has no header and %s of numbers, where %d would be clear: "+
			"give their positions with the option Columns, such as Columns.%s = \"1\"", plural(len(numbers), "column"), len(open), roleNames[open[0]])
	}
	var read []string
	for i, r := range open {
		s.at[r] = numbers[i]
		read = append(read, fmt.Sprintf("column %s as %s", s.name(r), strings.ToLower(roleNames[r])))
	}
	if len(s.headings) > 1 && len(read) > 0 {
		s.notes = append(s.notes, "the file has no header: read "+strings.Join(read, ", "))
	}
	return nil
}

// newSchema returns a schema with no roles assigned.
func newSchema(names []string, kinds []kind) *schema {
	s := &schema{headings: parseHeadings(names), kinds: kinds}
	for r := range s.at {
		s.at[r] = -1
	}
	return s
}

// describe returns the names of the columns that are read and of the others.
func (s *schema) describe() (read Columns, ignored []string) {
	for r := range numRoles {
		if s.has(r) {
			*read.field(r) = s.name(r)
		}
	}
	for i, h := range s.headings {
		if h.name != "" && !slices.Contains(s.at[:], i) {
			ignored = append(ignored, h.name)
		}
	}
	return read, ignored
}
