package ppio

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
)

// A node is a value in a JSON text whose syntax has been checked. Unlike
// json.Unmarshal it knows its line, and never takes null for zero.
type node struct {
	text []byte // empty for a member that is absent
	line int
}

// readJSON returns the values of a text: one, or one to a line.
func readJSON(r io.Reader) ([]node, error) {
	text, err := io.ReadAll(io.LimitReader(&nestingReader{r: r, line: 1}, maxGeoJSONBytes+1))
	if tooDeep, ok := errors.AsType[*LineError](err); ok {
		return nil, tooDeep
	} else if err != nil {
		return nil, readError(err)
	}
	if len(text) > maxGeoJSONBytes {
		return nil, fault.Limit("ppio: the GeoJSON is larger than the limit of %d GiB: simplify it, or use CSV for points", maxGeoJSONBytes>>30)
	}
	var values []node
	for value := range (node{bytes.TrimRight(text, "\x00\x1a"), 1}).values() {
		if !json.Valid(value.text) {
			return nil, syntaxError(value)
		}
		values = append(values, value)
	}
	if len(values) == 0 {
		return nil, fault.Format("ppio: the file is empty: want GeoJSON")
	}
	return values, nil
}

func syntaxError(n node) error {
	err := json.Unmarshal(n.text, new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		n.line += countLines(n.text[:max(0, syntax.Offset-1)])
	}
	return formatError(n.line, "the file is not valid JSON: %w", err)
}

// A stringTracker follows a JSON text to tell its strings from its structure.
type stringTracker struct{ inside, escaped bool }

// structural takes the next byte, and reports whether it is outside any string.
func (s *stringTracker) structural(c byte) bool {
	switch {
	case s.escaped:
		s.escaped = false
	case c == '"':
		s.inside = !s.inside
	case s.inside:
		s.escaped = c == '\\'
	default:
		return true
	}
	return false
}

// A nestingReader fails as soon as a JSON text nests too deeply.
type nestingReader struct {
	r           io.Reader
	strings     stringTracker
	depth, line int
}

func (r *nestingReader) Read(p []byte) (int, error) {
	n, err := r.r.Read(p)
	for i, c := range p[:n] {
		if r.strings.structural(c) {
			if r.depth += nesting(c); r.depth > maxNesting {
				return 0, limitError(r.line+countLines(p[:i]), "the JSON nests deeper than the limit of %d: is this GeoJSON?", maxNesting)
			}
		}
	}
	r.line += bytes.Count(p[:n], []byte("\n"))
	return n, err
}

func nesting(c byte) int {
	switch c {
	case '[', '{':
		return 1
	case ']', '}':
		return -1
	}
	return 0
}

// countLines counts the line ends in text, which are LF, CR LF or CR.
func countLines(text []byte) int {
	return max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r")))
}

// isGap reports whether c lies between values. RS starts each value of a
// GeoJSON text sequence.
func isGap(c byte) bool {
	return c == ' ' || c == ',' || c == ':' || c == '\n' || c == '\r' || c == '\t' || c == 0x1e
}

// values yields the values that follow one another in n's text.
func (n node) values() iter.Seq[node] {
	return func(yield func(node) bool) {
		text, line := n.text, n.line
		for {
			start := 0
			for start < len(text) && isGap(text[start]) {
				start++
			}
			if start == len(text) {
				return
			}
			var s stringTracker
			end, multiline := start, false
			for depth := 0; end < len(text); end++ {
				if c := text[end]; s.structural(c) {
					if depth <= 0 && isGap(c) {
						break
					}
					depth, multiline = depth+nesting(c), multiline || c < ' '
				}
			}
			if start > 1 || start == 1 && text[0] < ' ' {
				line += countLines(text[:start])
			}
			if !yield(node{text[start:end], line}) {
				return
			}
			if multiline {
				line += countLines(text[start:end])
			}
			text = text[end:]
		}
	}
}

func (n node) is(open byte) bool { return len(n.text) > 0 && n.text[0] == open }

func (n node) isNull() bool { return len(n.text) == 0 || n.is('n') }

// elements yields the elements of an array, and nothing for another value.
func (n node) elements() iter.Seq[node] {
	if !n.is('[') {
		return node{}.values()
	}
	return node{n.text[1 : len(n.text)-1], n.line}.values()
}

// members yields the members of an object, and nothing for another value.
func (n node) members() iter.Seq2[[]byte, node] {
	return func(yield func([]byte, node) bool) {
		if !n.is('{') {
			return
		}
		var key node
		for value := range (node{n.text[1 : len(n.text)-1], n.line}).values() {
			if key.text == nil {
				key = value
			} else if yield(key.cell(), value) {
				key = node{}
			} else {
				return
			}
		}
	}
}

// pick stores the members of an object that have the given names, in any
// letter case. The absent ones get the object's line.
func (n node) pick(into []node, names ...string) error {
	for i := range into {
		into[i] = node{line: n.line}
	}
	for key, value := range n.members() {
		for i, name := range names {
			if !strings.EqualFold(string(key), name) {
				continue
			}
			if into[i].text != nil {
				return formatError(value.line, "the member %q is given twice: remove one", name)
			}
			into[i] = value
		}
	}
	return nil
}

// cell returns a value as the cell of a table: a string without its quotes,
// null as nothing, and anything else as written.
func (n node) cell() []byte {
	switch {
	case n.isNull():
		return nil
	case !n.is('"'):
		return n.text
	}
	var s string
	if bytes.IndexByte(n.text, '\\') >= 0 && json.Unmarshal(n.text, &s) == nil {
		return []byte(s)
	}
	return n.text[1 : len(n.text)-1]
}
