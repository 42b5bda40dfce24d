package ppio

import (
	"errors"
	"fmt"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A builder makes a Table from rows of cells.
type builder struct {
	*schema
	table     *Table
	decimals  decimals
	dates     *dateReader // nil if times are numbers or absent
	names     [numRoles]nameSet
	firstSkip error
}

func newBuilder(s *schema, o *CSVOptions) (*builder, error) {
	t := &Table{content: content{options: *o, degrees: o.Coordinates == Degrees || o.Projection != nil || o.Coordinates == 0 && s.degrees}}
	b := &builder{schema: s, table: t, decimals: decimals{mark: byte(o.Decimal)}}
	t.Columns, t.Ignored = s.describe()
	for _, note := range s.notes {
		t.warn(note)
	}
	if s.has(roleX) && s.has(roleY) {
		t.Axes |= Space
		x, y := s.headings[s.at[roleX]], s.headings[s.at[roleY]]
		if x.unit != y.unit && x.unit != "" && y.unit != "" {
			return nil, fault.Data("ppio: the columns %s and %s have different units: convert one", quote(x.name), quote(y.name))
		}
		t.spaceUnit = x.unit
	}
	if s.has(roleTime) {
		t.Axes |= Time
		t.timeUnit = s.headings[s.at[roleTime]].unit
		if k := s.kinds[s.at[roleTime]]; k > kindNumber || o.readsDates() && (k == kindText || mentionsDate(s.headings[s.at[roleTime]])) {
			b.dates = newDateReader(o, k == kindClock && !s.has(roleDate))
		}
	}
	for _, name := range o.Replicates {
		if known := len(b.names[roleReplicate].names); b.names[roleReplicate].intern(decodeText([]byte(name))) < int32(known) {
			return nil, fault.Settings("ppio: the option Replicates lists %q twice", name)
		}
	}
	return b, b.checkOptions(o)
}

// checkOptions refuses the options that this file's columns cannot honour.
func (b *builder) checkOptions(o *CSVOptions) error {
	var problem string
	switch t := b.table; {
	case t.Axes&Space == 0 && (o.Coordinates != 0 || o.Projection != nil || o.Jitter.Space != 0):
		problem = "the options Coordinates, Projection and Jitter.Space apply to places, and none are read"
	case t.Axes&Time == 0 && (o.readsDates() || o.Jitter.Time != 0):
		problem = "the options for dates and Jitter.Time apply to times, and none are read"
	case b.dates == nil && (o.readsDates() || b.has(roleDate)):
		problem = fmt.Sprintf("the options for dates do not apply to the numbers in the column %s: "+
			"give a TimeLayout if they are dates, or divide the pattern with its Split method", quote(b.name(roleTime)))
	case b.dates != nil && b.dates.clockOnly && (o.Split != 0 || o.DateOrder != 0 || o.Location != nil):
		problem = fmt.Sprintf("the options Split, DateOrder and Location need dates, and the column %s has only times of day: "+
			"name the dates with Columns.Date", quote(b.name(roleTime)))
	case o.Replicates != nil && !b.has(roleReplicate):
		problem = "the option Replicates needs a replicate column: name it with Columns.Replicate"
	default:
		return nil
	}
	return fault.Settings("ppio: %s", problem)
}

// reject counts an invalid row if the options say to skip it, and otherwise
// returns its error with that remedy.
func (b *builder) reject(err error) error {
	cause, ok := errors.AsType[*LineError](err)
	if !ok {
		return err
	}
	if !b.table.options.SkipInvalid {
		return &LineError{cause.Line, fmt.Errorf("%w: correct the file, or drop such rows with the option SkipInvalid", cause.Err)}
	}
	if b.table.Skipped++; b.firstSkip == nil {
		b.firstSkip = fmt.Errorf("line %d: %w", cause.Line, cause.Err)
	}
	return nil
}

// unreadable rejects a row for a cell that does not hold what it should.
func (b *builder) unreadable(r role, cell []byte, line int, want string) error {
	if isMissing(decodeText(cell)) {
		return b.reject(dataError(line, "the value in column %s is missing (%s)", quote(b.name(r)), quote(cell)))
	}
	return b.reject(dataError(line, "%s in column %s is not %s", quote(cell), quote(b.name(r)), want))
}

// add adds a row, unless it is rejected. Every cell is checked before any is
// recorded, so that a skipped row leaves no trace.
func (b *builder) add(cells [][]byte, line int) error {
	t := b.table
	if len(t.raw) == maxRows {
		return limitError(line, "the file has more than the limit of %d rows: split it", maxRows)
	}
	var numerals [roleTime + 1]numeral
	var when stamp
	for r := range roleTime + 1 {
		if !b.has(r) {
			continue
		}
		var ok bool
		if cell := cells[b.at[r]]; r != roleTime || b.dates == nil {
			if numerals[r], ok = parseNumeral(cell); !ok {
				if b.kinds[b.at[r]] == kindText && r == roleTime {
					return b.unreadable(r, cell, line, "a number or "+knownDate)
				}
				return b.unreadable(r, cell, line, "a finite number")
			}
		} else if when, ok = b.dates.parse(cell); !ok || when.hasDate != (!b.dates.clockOnly && !b.has(roleDate)) {
			return b.unreadable(r, cell, line, b.dates.wanted(b.has(roleDate)))
		}
	}
	if b.has(roleDate) {
		day, ok := b.dates.parse(cells[b.at[roleDate]])
		if !ok || !day.hasDate || day.clock != 0 {
			return b.unreadable(roleDate, cells[b.at[roleDate]], line, b.dates.wanted(false))
		}
		when.year, when.month, when.day, when.loose, when.hasDate = day.year, day.month, day.day, day.loose, true
	}
	if b.has(roleReplicate) && b.names[roleReplicate].isMissing(cells[b.at[roleReplicate]]) {
		return b.unreadable(roleReplicate, cells[b.at[roleReplicate]], line, "a name")
	}
	return b.record(cells, line, &numerals, &when)
}

func (b *builder) record(cells [][]byte, line int, numerals *[roleTime + 1]numeral, when *stamp) error {
	t := b.table
	var values [roleTime + 1]float64
	for r, n := range numerals {
		if values[r] = n.value; n.mark == 0 || n.mark == b.decimals.mark {
			continue
		}
		var err error
		if values[r], err = b.decimals.value(n, cells[b.at[r]], line, cellRef(3*len(t.raw)+r)); err != nil {
			return err
		}
	}
	if b.dates != nil {
		cell := cells[b.at[roleTime]]
		if b.has(roleDate) {
			cell = cells[b.at[roleDate]]
		}
		if err := b.dates.add(when, cell, line); err != nil {
			return err
		}
	}
	for r := roleReplicate; r < numRoles; r++ {
		if !b.has(r) {
			continue
		}
		set := &b.names[r]
		set.add(cells[b.at[r]])
		if len(set.names) > maxNames {
			return limitError(line, "the column %s has more than the limit of %d different names", quote(b.name(r)), maxNames)
		}
		if listed := t.options.Replicates; r == roleReplicate && listed != nil && len(set.names) > len(listed) {
			return dataError(line, "the replicate %s is not in the option Replicates: add it", quote(cells[b.at[r]]))
		}
	}
	t.raw = push(t.raw, pointpattern.Point{X: values[roleX], Y: values[roleY], T: values[roleTime]})
	t.lines = push(t.lines, line)
	return nil
}

// push is append, but doubles the capacity, which copies a long table a
// quarter as often.
func push[T any](s []T, v T) []T {
	if len(s) == cap(s) {
		s = slices.Grow(s, len(s))
	}
	return append(s, v)
}

// finish settles what only the whole file could show, and returns the table.
func (b *builder) finish(separator byte) (*Table, error) {
	t := b.table
	grouped, err := b.decimals.settle(separator)
	if err != nil {
		return nil, err
	}
	for _, ref := range grouped {
		p := &t.raw[ref/3]
		v := [...]*float64{&p.X, &p.Y, &p.T}[ref%3]
		*v = thousands(*v)
	}
	if b.dates != nil {
		if t.times, err = b.dates.finish(); err != nil {
			return nil, err
		}
	} else if b.has(roleTime) && mentionsDate(b.headings[b.at[roleTime]]) && len(t.raw) > 0 {
		t.warn(fmt.Sprintf("the column %s holds numbers, which were taken as they are and not as dates", quote(b.name(roleTime))))
	}
	if t.Skipped > 0 {
		if len(t.raw) == 0 {
			return nil, fmt.Errorf("ppio: every row is invalid, from %w", b.firstSkip)
		}
		t.warn(fmt.Sprintf("skipped %s, the first at %v", plural(t.Skipped, "invalid row"), b.firstSkip))
	}
	for r := roleReplicate; r < numRoles; r++ {
		if b.has(r) {
			for _, doubt := range b.names[r].doubts() {
				t.warn(fmt.Sprintf("in the column %s, %s", quote(b.name(r)), doubt))
			}
		}
	}
	t.Replicates, t.replicate = b.names[roleReplicate].names, b.names[roleReplicate].rows
	t.parentNames, t.parent = b.names[roleParent].names, b.names[roleParent].rows
	if b.has(roleLabel) {
		t.LabelNames, t.label = b.names[roleLabel].labels()
	}
	return t, nil
}
