package posterior

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// number formats x to four significant digits, or as many more as it takes to
// show two digits of its uncertainty sd.
func number(x, sd float64) string {
	digits := 4
	if ratio := math.Abs(x) / sd; ratio > 100 && ratio < 1e14 {
		digits = 2 + int(math.Ceil(math.Log10(ratio)))
	}
	return significant(x, digits)
}

// short formats x to three significant digits.
func short(x float64) string { return significant(x, 3) }

// significant writes numbers below a billion in full, however few the digits.
func significant(x float64, digits int) string {
	if size := math.Abs(x); size >= math.Pow10(digits)-0.5 && size < 1e9 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// align lays out rows in lines, the first column to the left and the rest to the
// right.
func align(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		for j, cell := range row {
			pad := strings.Repeat(" ", widths[j]-utf8.RuneCountInString(cell))
			if j == 0 {
				b.WriteString(cell + pad)
			} else {
				b.WriteString("  " + pad + cell)
			}
		}
		b.WriteByte('\n')
	}
	return b.String()
}
