package ppio

import (
	"bytes"
	"io"
)

// A lineReader yields the lines of a text, which end with LF, CR LF or CR.
type lineReader struct {
	r       io.Reader
	buf     []byte
	pos     int // start of the unread part of buf
	total   int64
	eof     bool
	pending [][]byte // lines to yield before any from r
	line    int      // number of the line last yielded
	err     error
}

// next returns a line that is valid until the next call. It returns false at
// the end of the text or after a failure, which is then in l.err.
func (l *lineReader) next() ([]byte, bool) {
	if len(l.pending) > 0 {
		line := l.pending[0]
		l.pending = l.pending[1:]
		l.line++
		return line, true
	}
	for searched := 0; l.r != nil && l.err == nil; l.fill() {
		rest := l.buf[l.pos:]
		end := searched
		for end < len(rest) && rest[end] != '\n' && rest[end] != '\r' {
			end++
		}
		searched = end
		if end > maxLineBytes {
			l.err = limitError(l.line+1, "the line is longer than the limit of %d MiB: is this a text file?", maxLineBytes>>20)
			break
		}
		if l.eof && len(rest) == 0 {
			break
		}
		// The byte after a line end is needed, to tell CR from CR LF.
		if end+1 < len(rest) || l.eof {
			l.pos += min(end+1, len(rest))
			if end+1 < len(rest) && rest[end] == '\r' && rest[end+1] == '\n' {
				l.pos++
			}
			l.line++
			return rest[:end], true
		}
	}
	return nil, false
}

// fill reads more text after the unread part of the buffer.
func (l *lineReader) fill() {
	const chunk = 64 << 10
	l.buf = append(l.buf[:0], l.buf[l.pos:]...)
	l.pos = 0
	kept := len(l.buf)
	l.buf = append(l.buf, make([]byte, chunk)...)
	var n int
	var err error
	for tries := 0; n == 0 && err == nil; tries++ {
		if n, err = l.r.Read(l.buf[kept:]); n == 0 && err == nil && tries == 100 {
			err = io.ErrNoProgress
		}
	}
	l.buf = l.buf[:kept+n]
	l.total += int64(n)
	switch {
	case err == io.EOF:
		l.eof = true
	case err != nil:
		l.err = readError(err)
	}
	if l.total > maxCSVBytes {
		l.err = limitError(l.line+1, "the file is larger than the limit of %d GiB: split it", maxCSVBytes>>30)
	}
}

// sampleLines is how many lines decide the layout of a file.
const sampleLines = 500

// sample returns the first lines of the text and leaves them to be read again.
func (l *lineReader) sample() ([][]byte, error) {
	var lines [][]byte
	for size := 0; len(lines) < sampleLines && size < maxLineBytes; {
		line, ok := l.next()
		if !ok {
			break
		}
		lines = append(lines, bytes.Clone(line))
		size += len(line)
	}
	l.pending, l.line = lines, 0
	return lines, l.err
}

// A dialect is a way of dividing a line into fields.
type dialect struct {
	separator byte // A space stands for a run of blanks.
	wide      bool // Only a run of two blanks or more separates.
	joinClock bool // A blank between a date and a time of day does not separate.
}

// A recordReader divides lines into fields, with quotes as in RFC 4180.
type recordReader struct {
	lines *lineReader
	dialect
	fields [][]byte // trimmed, and valid until the next call of split
	line   int      // where the record starts
	quoted bool     // whether its first field is in quotes
	text   []byte   // the unquoted fields, end to end
	ends   []int
}

// split reads the record that starts with line, which must be the last line
// yielded. A quoted field may go on over further lines.
func (r *recordReader) split(line []byte) error {
	r.line, r.quoted, r.fields = r.lines.line, false, r.fields[:0]
	if r.separator == ' ' || bytes.IndexByte(line, '"') >= 0 {
		return r.splitQuoted(line)
	}
	for {
		end := bytes.IndexByte(line, r.separator)
		if end < 0 {
			r.fields = append(r.fields, trimBlanks(line))
			return nil
		}
		r.fields = append(r.fields, trimBlanks(line[:end]))
		line = line[end+1:]
	}
}

func (r *recordReader) splitQuoted(line []byte) error {
	r.text, r.ends = r.text[:0], r.ends[:0]
	for more := true; more; {
		line = r.skipPadding(line)
		if len(line) > 0 && line[0] == '"' {
			r.quoted = r.quoted || len(r.ends) == 0
			var err error
			if line, err = r.unquote(line[1:]); err != nil {
				return err
			}
		} else {
			end := r.fieldEnd(line)
			r.text, line = append(r.text, line[:end]...), line[end:]
		}
		r.ends = append(r.ends, len(r.text))
		line = r.skipPadding(line)
		if more = len(line) > 0; more && r.separator != ' ' {
			line = line[1:]
		}
	}
	start := 0
	for _, end := range r.ends {
		r.fields = append(r.fields, trimBlanks(r.text[start:end]))
		start = end
	}
	return nil
}

// unquote appends the quoted field that starts line to r.text, and returns
// what follows its closing quote.
func (r *recordReader) unquote(line []byte) ([]byte, error) {
	for {
		i := bytes.IndexByte(line, '"')
		if i < 0 {
			r.text = append(append(r.text, line...), '\n')
			if len(r.text) > maxLineBytes {
				return nil, limitError(r.line, "a quote is not closed within the limit of %d MiB: close or remove it", maxLineBytes>>20)
			}
			var ok bool
			if line, ok = r.lines.next(); ok {
				continue
			}
			if r.lines.err != nil {
				return nil, r.lines.err
			}
			return nil, formatError(r.line, "a quote is never closed: close or remove it")
		}
		field, rest := line[:i], line[i+1:]
		after := r.skipPadding(rest)
		closes := len(after) == 0 || after[0] == r.separator || r.separator == ' ' && len(after) < len(rest)
		switch {
		case bytes.HasSuffix(field, []byte(`\`)) && (!closes || r.separator == ' '): // R's write.table
			field = field[:i-1]
		case len(rest) > 0 && rest[0] == '"':
			rest = rest[1:]
		case closes:
			r.text = append(r.text, field...)
			return rest, nil
		default:
			return nil, formatError(r.line, "%s follows a closing quote: double any quote inside a quoted field", quote(rest))
		}
		r.text, line = append(append(r.text, field...), '"'), rest
	}
}

// fieldEnd returns the length of the unquoted field that starts line.
func (d dialect) fieldEnd(line []byte) int {
	for i, c := range line {
		switch {
		case d.separator != ' ':
			if c == d.separator {
				return i
			}
		case c == '\t':
			return i
		case c != ' ':
		case i+1 == len(line) || isBlank(line[i+1]):
			return i
		case !d.wide && !(d.joinClock && joinsClock(line[:i], line[i+1:])):
			return i
		}
	}
	return len(line)
}

// joinsClock reports whether a numeric date is followed by a time of day.
func joinsClock(before, after []byte) bool {
	n := len(before)
	isDate := 8 <= n && n <= 10 && isDigit(before[0]) &&
		(bytes.Count(before, []byte("-")) == 2 || bytes.Count(before, []byte("/")) == 2 || bytes.Count(before, []byte(".")) == 2)
	return isDate && len(after) > 3 && isDigit(after[0]) && (after[1] == ':' || after[2] == ':')
}

// skipPadding drops the blanks that lie between a separator and a field.
func (d dialect) skipPadding(line []byte) []byte {
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && d.separator != '\t') {
		line = line[1:]
	}
	return line
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func trimBlanks(b []byte) []byte {
	for len(b) > 0 && isBlank(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && isBlank(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

// usedFields returns the number of fields up to the last that is not empty.
func usedFields(fields [][]byte) int {
	n := len(fields)
	for n > 0 && len(fields[n-1]) == 0 {
		n--
	}
	return n
}

// isRemark reports whether a line is certainly not a row: a comment with
// nothing or a blank after its mark, a Markdown fence, or the end-of-file mark
// of DOS.
func isRemark(line []byte) bool {
	line = trimBlanks(line)
	if len(line) == 0 {
		return false
	}
	switch line[0] {
	case '#':
		return len(line) == 1 || isBlank(line[1]) || line[1] == '#' && len(bytes.Trim(line, "#")) > 0 && bytes.Contains(line, []byte("# "))
	case '`':
		return bytes.HasPrefix(line, []byte("```"))
	}
	return len(line) == 1 && line[0] == 0x1a
}
