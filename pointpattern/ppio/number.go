package ppio

import (
	"math"
	"strconv"
	"strings"
)

// A numeral is a number as it was written.
type numeral struct {
	value float64
	// mark is the decimal mark that the spelling implies, or 0 for none.
	mark byte
	// doubtful is set for spellings such as 1,234 and 1.234, in which mark
	// may instead separate thousands. Then value is 1.234.
	doubtful bool
}

// powersOfTen are exact in a float64.
var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumeral reads a finite number with either decimal mark.
func parseNumeral(cell []byte) (numeral, bool) {
	if n, ok := parseUngrouped(cell); ok {
		return n, true
	}
	return parseGrouped(plainText(cell))
}

// parseUngrouped reads digits with an optional sign, mark and exponent,
// without allocating.
func parseUngrouped(cell []byte) (numeral, bool) {
	body := cell
	if len(body) > 0 && (body[0] == '-' || body[0] == '+') {
		body = body[1:]
	}
	var (
		n        numeral
		mantissa uint64
		digits   int
		markAt   int
		end      int
	)
	for ; end < len(body); end++ {
		if c := body[end]; isDigit(c) {
			mantissa = 10*mantissa + uint64(c-'0')
			digits++
		} else if (c == '.' || c == ',') && n.mark == 0 {
			n.mark, markAt = c, end
		} else {
			break
		}
	}
	decimals := 0
	if n.mark != 0 {
		decimals = end - markAt - 1
	}
	hasExponent := end < len(body)
	if digits == 0 || n.mark == ',' && (decimals == 0 || markAt == 0) || hasExponent && body[end]|0x20 != 'e' {
		return numeral{}, false
	}
	if !hasExponent && digits < len(powersOfTen) {
		// Both operands are exact, so the quotient is correctly rounded.
		n.value = float64(mantissa) / powersOfTen[decimals]
		if cell[0] == '-' {
			n.value = -n.value
		}
		n.doubtful = decimals == 3 && 1 <= markAt && markAt <= 3 && body[0] != '0'
		return n, true
	}
	var buf [32]byte
	text := append(buf[:0], cell...)
	if n.mark == ',' {
		text[len(cell)-len(body)+markAt] = '.'
	}
	for _, c := range body[end:] {
		if c == '_' { // ParseFloat may accept Go's digit separator.
			return numeral{}, false
		}
	}
	var err error
	n.value, err = strconv.ParseFloat(string(text), 64)
	return n, err == nil
}

// parseGrouped reads a number whose digits may be grouped in threes, by
// commas, points, blanks or apostrophes.
func parseGrouped(text string) (numeral, bool) {
	if n, ok := parseUngrouped([]byte(text)); ok {
		return n, true
	}
	body := strings.TrimLeft(text, "+-")
	first := strings.IndexAny(body, ",. '")
	if first < 1 || first > 3 || body[0] == '0' {
		return numeral{}, false
	}
	group := body[first]
	rest := body[first:]
	for len(rest) >= 4 && rest[0] == group && allDigits(rest[1:4]) {
		rest = rest[4:]
	}
	if len(rest) == len(body)-first || rest != "" && (rest[0] == group || rest[0] != '.' && rest[0] != ',') {
		return numeral{}, false
	}
	n, ok := parseUngrouped([]byte(strings.ReplaceAll(text, string(group), "")))
	n.doubtful = false
	switch group {
	case ',':
		n.mark = '.'
	case '.':
		n.mark = ','
	}
	return n, ok
}

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// A sighting is the first place where something was seen in a file.
type sighting struct {
	line int
	text string
}

// decimals works out a file's decimal mark from its numbers. Until a number
// shows it, doubtful ones are kept as if their mark were decimal, and listed
// for correction.
type decimals struct {
	mark  byte     // 0 until known
	proof sighting // the number that showed it; none if an option did
	// doubts holds, for points and then commas, the cells to correct if
	// that mark turns out to separate thousands.
	doubts [2][]cellRef
	first  [2]sighting
}

// A cellRef is three times a row's index, plus 0, 1 or 2 for X, Y or T.
type cellRef uint32

func markIndex(mark byte) int {
	if mark == ',' {
		return 1
	}
	return 0
}

// value returns the number that n stands for, as far as is known.
func (d *decimals) value(n numeral, cell []byte, line int, ref cellRef) (float64, error) {
	switch {
	case n.mark == 0 || n.mark == d.mark:
	case n.doubtful && d.mark != 0:
		return d.grouped(n, cell, line)
	case n.doubtful:
		i := markIndex(n.mark)
		if len(d.doubts[i]) == 0 {
			d.first[i] = sighting{line, string(cell)}
		}
		d.doubts[i] = append(d.doubts[i], ref)
	case d.mark == 0:
		d.mark, d.proof = n.mark, sighting{line, string(cell)}
	case d.proof.line == 0:
		return 0, dataError(line, "%s does not have the decimal mark %q that the option Decimal names", quote(cell), d.mark)
	default:
		return 0, dataError(line, "%s and %s on line %d have different decimal marks: use one mark throughout",
			quote(cell), quote(d.proof.text), d.proof.line)
	}
	return n.value, nil
}

// grouped returns the value of a doubtful number whose mark is not the file's
// decimal mark.
func (d *decimals) grouped(n numeral, cell []byte, line int) (float64, error) {
	if err := d.checkGrouping(n.mark, sighting{line, string(cell)}); err != nil {
		return 0, err
	}
	return thousands(n.value), nil
}

// checkGrouping refuses to read 1.234 as thousands merely because another
// number has a decimal comma: one of the two is more likely a slip, unless
// that number has a thousands point itself.
func (d *decimals) checkGrouping(mark byte, at sighting) error {
	if mark != '.' || d.proof.line == 0 || strings.Contains(d.proof.text, ".") {
		return nil
	}
	return dataError(at.line, "%s may have a decimal point or a thousands point, as line %d has %s: "+
		"use one mark throughout, or set the option Decimal to ',' for thousands", quote(at.text), d.proof.line, quote(d.proof.text))
}

// thousands turns 1.234 into 1234.
func thousands(v float64) float64 { return math.Round(1000 * v) }

// settle decides the mark after the last row, and returns the cells in which
// the other mark separates thousands. Where no number shows the mark, points
// are decimal, and so are commas in a file that semicolons divide.
func (d *decimals) settle(separator byte) ([]cellRef, error) {
	points, commas := d.doubts[0], d.doubts[1]
	switch {
	case d.mark == '.':
		return commas, nil
	case d.mark == ',' && len(points) > 0:
		return points, d.checkGrouping('.', d.first[0])
	case d.mark == ',' || len(commas) == 0 || separator == ';' && len(points) == 0:
		return nil, nil
	}
	return nil, dataError(d.first[1].line, "%s may have a decimal comma or a thousands comma: "+
		"set the option Decimal to ',' or '.'", quote(d.first[1].text))
}
