package ppio

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
)

// oneColumn is the separator of a file that has none.
const oneColumn = '\n'

// dialects are tried in this order, and the first of the best is taken.
var dialects = []dialect{
	{separator: ','}, {separator: ';'}, {separator: '\t'}, {separator: '|'}, {separator: oneColumn},
	{separator: ' '}, {separator: ' ', joinClock: true}, {separator: ' ', wide: true},
}

// A layout is the shape of a delimited file.
type layout struct {
	dialect
	header   *row     // nil if there is none
	names    []string // of the columns, after any row names
	units    []string // from a row under the header, or nil
	rowNames bool     // whether each row starts with a field that has no column
	body     []row    // the sample's rows of data
	skip     int      // lines before the body
}

// A row is a record in the sample from the head of a file.
type row struct {
	first, last int // its lines
	fields      [][]byte
	kinds       []kind
	quoted      bool // its first field is in quotes
	comment     bool // it starts with #, which fields leaves out
}

// hasValue reports whether any field is a number, a date or a time.
func (r *row) hasValue() bool {
	return slices.ContainsFunc(r.kinds, func(k kind) bool { return k != kindText })
}

// fits reports whether the row has n fields, not counting empty ones beyond.
func (r *row) fits(n int) bool { return usedFields(r.fields) <= n && n <= len(r.fields) }

func (r *row) texts() []string {
	texts := make([]string, usedFields(r.fields))
	for i := range texts {
		texts[i] = decodeText(r.fields[i])
	}
	return texts
}

// splitSample divides the sample into rows, leaving out those that are empty
// or malformed.
func splitSample(lines [][]byte, from int, d dialect, timeLayout string) []row {
	var rows []row
	for i := from; i < len(lines); i++ {
		r := row{first: i + 1, last: i + 1}
		line, rest := lines[i], lines[i+1:]
		if text, ok := bytes.CutPrefix(trimBlanks(line), []byte("#")); ok && (isRemark(line) || len(text) > 0 && text[0] != d.separator && !slices.ContainsFunc(rows, func(r row) bool { return !r.comment && len(r.fields) > 1 })) {
			r.comment, line, rest = true, bytes.TrimLeft(text, "# "), nil
		} else if isRemark(line) {
			continue
		}
		records := recordReader{lines: &lineReader{pending: rest, line: r.first}, dialect: d}
		if records.split(line) != nil || usedFields(records.fields) == 0 {
			continue
		}
		r.last, r.fields, r.quoted = records.lines.line, records.fields, records.quoted
		for _, f := range r.fields {
			r.kinds = append(r.kinds, kindOf(f, timeLayout))
		}
		rows = append(rows, r)
		i = r.last - 1
	}
	return rows
}

// findLayout works out the separator, the header and the start of the data
// from the first lines of a file.
func findLayout(lines [][]byte, o *CSVOptions) (*layout, error) {
	separator, from := byte(o.Separator), 0
	if len(lines) > 0 {
		if text := bytes.Trim(lines[0], `"`); len(text) >= 5 && bytes.EqualFold(text[:4], []byte("sep=")) && len(bytes.Trim(text[5:], string(text[4:5])+" ")) == 0 {
			if from = 1; separator == 0 {
				separator = text[4]
			}
		}
	}
	var tried []dialect
	var samples [][]row
	for _, d := range candidateDialects(lines, separator, o.Decimal) {
		tried, samples = append(tried, d), append(samples, splitSample(lines, from, d, o.TimeLayout))
	}
	l := findHeader(tried, samples, o)
	if l == nil {
		l = findBody(tried, samples)
	}
	if l == nil {
		if len(samples[0]) == 0 {
			if i := slices.IndexFunc(lines, func(line []byte) bool { return bytes.IndexByte(line, '"') >= 0 }); i >= 0 {
				return nil, formatError(i+1, "%s is no header and no row: check that its quotes are closed", quote(lines[i]))
			}
			return nil, fault.Format("ppio: the file is empty: it needs at least a header, such as x,y,t")
		}
		r := samples[0][0]
		return nil, formatError(r.first, "%s is not a header with known names, and no numbers or dates follow it: "+
			"name the columns with the option Columns, or give a TimeLayout", quote(lines[r.first-1]))
	}
	if separator == 0 && o.Decimal == 0 && l.separator == ',' && len(l.names) == 1 && len(l.body) > 0 && !slices.ContainsFunc(l.body, func(r row) bool {
		return kindOf(lines[r.first-1], "") != kindNumber || len(r.fields) != 2
	}) {
		return nil, formatError(l.body[0].first, "%s may be a row number and a value, or one value with a decimal comma: "+
			"set the option Separator or Decimal to ','", quote(lines[l.body[0].first-1]))
	}
	return l, nil
}

// candidateDialects returns the dialects that the sample could be in.
func candidateDialects(lines [][]byte, separator byte, decimal rune) []dialect {
	if separator != 0 && separator != ' ' {
		return []dialect{{separator: separator}}
	}
	occurs := func(c byte) bool {
		return slices.ContainsFunc(lines, func(line []byte) bool { return bytes.IndexByte(line, c) >= 0 })
	}
	// With decimal commas, a comma separates only if numbers are in quotes.
	commas := decimal != ',' || occurs('"')
	return slices.DeleteFunc(slices.Clone(dialects), func(d dialect) bool {
		if separator == ' ' {
			return d.separator != ' '
		}
		return d.separator != oneColumn && !occurs(d.separator) || d.separator == ',' && !commas
	})
}

// findHeader returns the layout whose header names axes that have the most
// values under them, or nil if no row is such a header.
func findHeader(tried []dialect, samples [][]row, o *CSVOptions) *layout {
	var keys []string
	for r := range roleDate + 1 {
		if name := *o.Columns.field(r); named(name) && !allDigits(name) {
			keys = append(keys, parseHeading(name).key)
		}
	}
	var best *layout
	bestScore := -1
	for d, rows := range samples {
		for i := range rows {
			header := &rows[i]
			var axes []int
			certain := false
			for c, h := range parseHeadings(header.texts()) {
				suggests, exactly := suggestsAxis(h)
				if given := slices.Contains(keys, h.key); suggests || given {
					axes, certain = append(axes, c), certain || exactly || given
				}
			}
			if len(axes) > 0 && !slices.ContainsFunc(header.kinds, kind.dated) {
				l := underHeader(tried[d], header, rows[i+1:])
				score := l.score(axes)
				// Of equal headers in one dialect the lowest is the real one.
				better := score > bestScore || score == bestScore && (best.dialect == l.dialect || score == 0 && len(l.names) > len(best.names))
				if better && (score > 0 || certain && (!header.comment || len(l.body) == 0)) {
					best, bestScore = l, score
				}
			}
			// No header comes after a row of data, which it would hide.
			if !header.comment && header.kinds[0] != kindText && !slices.Contains(header.kinds[:usedFields(header.fields)], kindText) &&
				(usedFields(header.fields) > 1 || i+1 < len(rows) && rows[i+1].kinds[0] != kindText) {
				break
			}
		}
	}
	return best
}

// underHeader returns the layout that has the given header and rows below it.
func underHeader(d dialect, header *row, below []row) *layout {
	l := &layout{dialect: d, header: header, names: header.texts(), skip: header.last}
	for _, r := range below {
		if !r.comment {
			l.body = append(l.body, r)
		}
	}
	if len(l.body) > 0 && !l.body[0].hasValue() {
		texts := l.body[0].texts()
		for i, text := range texts {
			texts[i] = units[strings.ToLower(strings.Trim(text, "()[]"))]
		}
		if slices.ContainsFunc(texts, func(unit string) bool { return unit != "" }) && !slices.ContainsFunc(l.body[0].texts(), func(text string) bool { return len(text) > 1 && isMissing(text) }) {
			l.units, l.skip, l.body = texts, l.body[0].last, l.body[1:]
		}
	}
	longer := 0
	for _, r := range l.body {
		if usedFields(r.fields) == len(header.fields)+1 {
			longer++
		}
	}
	l.rowNames = 2*longer > len(l.body) && (haveRowNames(l.body, 1) || l.haveRowNumbers())
	return l
}

// haveRowNumbers reports whether the rows start with distinct whole numbers, as
// those of a subset do in R, that cannot be the halves of decimals.
func (l *layout) haveRowNumbers() bool {
	seen, points := make(map[string]bool), false
	for _, r := range l.body {
		name := string(r.fields[0])
		if !allDigits(name) || seen[name] {
			return false
		}
		seen[name] = true
		points = points || slices.ContainsFunc(r.fields, func(f []byte) bool { return bytes.IndexByte(f, '.') >= 0 })
	}
	return l.separator != ',' || points
}

// haveRowNames reports whether the rows start as R and pandas start them:
// with distinct names, or with a count from 0 or 1 that is at least so long.
func haveRowNames(rows []row, least int) bool {
	seen := make(map[string]bool)
	counting, naming := len(rows) >= least, true
	start, _ := strconv.Atoi(string(rows[0].fields[0]))
	for i, r := range rows {
		name := string(r.fields[0])
		counting = counting && (start == 0 || start == 1) && name == strconv.Itoa(start+i)
		// A quoted number is a name only if the other numbers are bare.
		naming = naming && !seen[name] && (r.kinds[0] == kindText || r.quoted && allDigits(name) && least == 1)
		seen[name] = true
	}
	return counting || naming && least == 1
}

// offset returns the number of fields in a row before the first column.
func (l *layout) offset() int {
	if l.rowNames {
		return 1
	}
	return 0
}

// score counts the values in the given columns, over rows of the right length.
func (l *layout) score(columns []int) int {
	n := 0
	for _, r := range l.body {
		if r.fits(len(l.names) + l.offset()) {
			for _, c := range columns {
				if r.kinds[c+l.offset()] != kindText {
					n++
				}
			}
		}
	}
	return n
}

// findBody returns the layout of a file in which no header is recognised, or
// nil if it has no values. The data start at the first row with a value.
func findBody(tried []dialect, samples [][]row) *layout {
	var best *layout
	bestShare := 0.0
	for d, rows := range samples {
		rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment })
		start := slices.IndexFunc(rows, func(r row) bool { return r.hasValue() })
		if start < 0 {
			continue
		}
		l := &layout{dialect: tried[d], body: rows[start:], skip: rows[start].first - 1}
		width, values, cells := 0, 0, 0
		for _, r := range l.body {
			used := usedFields(r.fields)
			width, cells = max(width, used), cells+used
			for c, k := range r.kinds[:used] {
				if k != kindText || isMissing(string(r.fields[c])) {
					values++
				}
			}
		}
		switch {
		case start > 0 && usedFields(rows[start-1].fields) == width:
			l.header, l.names = &rows[start-1], rows[start-1].texts()
		case start > 0 && width > 1 && usedFields(rows[start-1].fields) == width-1 && haveRowNames(l.body, 1):
			l.header, l.names, l.rowNames = &rows[start-1], rows[start-1].texts(), true
		default:
			for i := range width {
				l.names = append(l.names, strconv.Itoa(i+1))
			}
		}
		// A header that fits is worth more than any tie.
		share := float64(values) / float64(cells)
		if l.header != nil && !strings.Contains(l.names[0], ",") {
			share += 1e-9
		}
		if share > bestShare {
			best, bestShare = l, share
		}
	}
	return best
}

// schema returns the columns of the layout, with no roles assigned.
func (l *layout) schema() *schema {
	tallies := make([][kindTimestamp + 1]int, len(l.names))
	for _, r := range l.body {
		for c, k := range r.kinds[l.offset():] {
			if c < len(tallies) {
				tallies[c][k]++
			}
		}
	}
	kinds := make([]kind, len(l.names))
	for c, tally := range tallies {
		kinds[c] = commonest(tally)
	}
	s := newSchema(l.names, kinds)
	if l.rowNames {
		s.notes = append(s.notes, "the header is one field short, so the first field of each row was taken for its name")
	}
	for _, c := range find(s.headings, mentionsDate) {
		if kinds[c] == kindNumber && l.holdsCompactDates(c) {
			kinds[c] = kindDate
		}
	}
	for c, unit := range l.units {
		if c < len(s.headings) && unit != "" {
			s.headings[c].unit = unit
		}
	}
	if s.unnamed = l.header == nil; s.unnamed && len(kinds) > 2 && haveRowNames(l.body, 5) {
		kinds[0] = kindText // Row numbers are no axis unless Columns says so.
	}
	return s
}

// holdsCompactDates reports whether all a column's numbers are like 20060102.
func (l *layout) holdsCompactDates(column int) bool {
	c := column + l.offset()
	return !slices.ContainsFunc(l.body, func(r row) bool {
		if c >= len(r.kinds) || r.kinds[c] != kindNumber {
			return false
		}
		_, isDate := parseStamp(r.fields[c])
		return !isDate
	})
}
