package ppio

import (
	"bytes"
	"io"
	"slices"
	"strings"
)

// readDelimited reads a table from delimited text.
func readDelimited(in io.Reader, o *CSVOptions) (*Table, error) {
	lines := &lineReader{r: in}
	sample, err := lines.sample()
	if err != nil {
		return nil, err
	}
	l, err := findLayout(sample, o)
	if err != nil {
		return nil, err
	}
	s := l.schema()
	if err := s.assign(o); err != nil {
		return nil, err
	}
	b, err := newBuilder(s, o)
	if err != nil {
		return nil, err
	}
	body := bodyReader{layout: l, builder: b, records: recordReader{lines: lines, dialect: l.dialect}}
	for line, ok := lines.next(); ok; line, ok = lines.next() {
		if lines.line > l.skip && !isRemark(line) {
			if err := body.read(line); err != nil {
				return nil, err
			}
		}
	}
	if lines.err != nil {
		return nil, lines.err
	}
	if body.held != nil {
		if err := b.reject(dataError(body.heldLine, "the last row starts with %s, so it seems to sum up the others", quote(body.held[0]))); err != nil {
			return nil, err
		}
	}
	return b.finish(l.separator)
}

// A bodyReader passes the rows under a header to a builder.
type bodyReader struct {
	*layout
	builder *builder
	records recordReader
	// The first row to start with a word such as Total is held back, until
	// another row shows that it is not the last.
	held       [][]byte
	heldLine   int
	seenTotals bool
}

// read reads the record that starts with line.
func (r *bodyReader) read(line []byte) error {
	hashed := bytes.HasPrefix(line, []byte("#"))
	if err := r.records.split(line); err != nil {
		return err
	}
	fields, at := r.records.fields, r.records.line
	// A lone "" is how pandas writes a missing value in a file of one column.
	blank := usedFields(fields) == 0 && !(r.records.quoted && len(r.names) == 1)
	// Spreadsheets write their errors as #N/A, #REF! and so on.
	comment := hashed && len(fields) < len(r.names) && bytes.ContainsFunc(fields[0], func(c rune) bool { return 'a' <= c && c <= 'z' })
	if blank || comment || r.repeatsHeader(fields) {
		return nil
	}
	if held := r.held; held != nil {
		r.held = nil
		if err := r.add(held, r.heldLine); err != nil {
			return err
		}
	}
	if !r.seenTotals && isSummaryWord(fields[0]) && len(r.builder.table.raw) > 1 {
		for _, f := range fields {
			r.held = append(r.held, bytes.Clone(f))
		}
		r.heldLine, r.seenTotals = at, true
		return nil
	}
	return r.add(fields, at)
}

// repeatsHeader reports whether a row is the header of another file that was
// appended to this one.
func (r *bodyReader) repeatsHeader(fields [][]byte) bool {
	return r.header != nil && len(fields) == len(r.header.fields) &&
		bytes.Equal(bytes.TrimPrefix(fields[0], []byte("\ufeff")), r.header.fields[0]) &&
		slices.EqualFunc(fields[1:], r.header.fields[1:], bytes.Equal)
}

func (r *bodyReader) add(fields [][]byte, line int) error {
	want := len(r.names) + r.offset()
	switch used := usedFields(fields); {
	case len(fields) < want:
		return r.builder.reject(dataError(line, "the row has %s where %d are expected", plural(len(fields), "field"), want))
	case used > want:
		return r.builder.reject(dataError(line, "the row has %s where %d are expected (a value that holds the separator needs quotes)", plural(used, "field"), want))
	}
	return r.builder.add(fields[r.offset():], line)
}

// isSummaryWord reports whether a cell is the caption of a row of totals.
func isSummaryWord(cell []byte) bool {
	if len(cell) < 3 || len(cell) > 12 || cell[0] < 'A' {
		return false
	}
	word := bytes.TrimSuffix(cell, []byte(":"))
	for _, w := range [...]string{"total", "totals", "grand total", "sum", "mean", "average"} {
		if strings.EqualFold(string(word), w) {
			return true
		}
	}
	return false
}
