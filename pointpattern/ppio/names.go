package ppio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A nameSet holds a column of names as numbers, in order of appearance.
type nameSet struct {
	names   []string
	rows    []int32          // -1 for a missing value
	byName  map[string]int32 // by decoded name
	byCell  map[string]int32 // by the bytes in the file
	guessed string           // the first name that is not UTF-8
}

func (s *nameSet) intern(name string) int32 {
	id, ok := s.byName[name]
	if !ok {
		if s.byName == nil {
			s.byName = make(map[string]int32)
		}
		id = int32(len(s.names))
		s.byName[name], s.names = id, append(s.names, name)
	}
	return id
}

func (s *nameSet) isMissing(cell []byte) bool {
	if id, ok := s.byCell[string(cell)]; ok {
		return id < 0
	}
	return isMissing(decodeText(cell))
}

// add adds a row.
func (s *nameSet) add(cell []byte) {
	id, ok := s.byCell[string(cell)]
	if !ok {
		name := decodeText(cell)
		if id = -1; !isMissing(name) {
			id = s.intern(unguard(name))
		}
		if s.byCell == nil {
			s.byCell = make(map[string]int32)
		}
		s.byCell[string(cell)] = id
		if s.guessed == "" && !utf8.Valid(cell) {
			s.guessed = name
		}
	}
	s.rows = push(s.rows, id)
}

// doubts describes the names that may not be what was meant.
func (s *nameSet) doubts() []string {
	var doubts []string
	if s.guessed != "" {
		doubts = append(doubts, fmt.Sprintf("%s is not UTF-8 and was read as Windows-1252; the option Encoding names another code page", quote(s.guessed)))
	}
	seen := make(map[string]string, len(s.names))
	for _, name := range s.names {
		key := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(plainText([]byte(name))), ".0"), ".")
		if other, ok := seen[key]; ok {
			return append(doubts, fmt.Sprintf("%s and %s were read as different names", quote(other), quote(name)))
		}
		seen[key] = name
	}
	return doubts
}

// labels returns the rows as labels. Whole numbers from -1 stand for
// themselves, and have no names. Any other names are numbered in sorted order.
func (s *nameSet) labels() (names []string, rows []int32) {
	label := make([]int32, len(s.names))
	for id, name := range s.names {
		v, err := strconv.ParseInt(strings.TrimSuffix(name, ".0"), 10, 32)
		if label[id] = int32(v); err != nil || v < -1 {
			names = slices.Sorted(slices.Values(s.names))
			break
		}
	}
	for i, name := range names {
		label[s.byName[name]] = int32(i)
	}
	for i, id := range s.rows {
		if id >= 0 {
			s.rows[i] = label[id]
		}
	}
	return names, s.rows
}

// guard puts an apostrophe before a name that a spreadsheet would run as a
// formula, or that would be read back as something else.
func guard(name string) string {
	if needsGuard(name) {
		return "'" + name
	}
	return name
}

// unguard undoes guard.
func unguard(name string) string {
	if rest, ok := strings.CutPrefix(name, "'"); ok && needsGuard(rest) {
		return rest
	}
	return name
}

func needsGuard(name string) bool {
	name = strings.TrimLeft(name, "'")
	if _, isNumber := parseUngrouped([]byte(name)); isNumber {
		return false
	}
	text := strings.TrimSpace(name)
	return isMissing(text) || strings.ContainsAny(text[:1], "=+-@#`") || isSummaryWord([]byte(text))
}
