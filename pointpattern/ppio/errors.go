package ppio

import (
	"fmt"
	"strconv"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Limits on input. Reading stops at once past any of them, with an error of
// the kind coxpp.ErrLimit.
const (
	maxCSVBytes     = 8 << 30 // after decompression
	maxGeoJSONBytes = 1 << 30 // after decompression
	maxLineBytes    = 1 << 20 // in a line, or in a row that spans lines
	maxRows         = 100_000_000
	maxNames        = 10_000_000 // distinct names in a column
	maxPeriods      = 1_000_000  // periods that a series is split into
	maxVertices     = 2_000_000  // in a window
	maxNesting      = 64         // of JSON arrays and objects
)

// A LineError reports a fault at one line of a file.
type LineError struct {
	Line int   // Counted from 1, over all the file's lines, blank ones too.
	Err  error // The cause and its remedy.
}

func (e *LineError) Error() string { return fmt.Sprintf("ppio: line %d: %v", e.Line, e.Err) }

// Unwrap returns the cause.
func (e *LineError) Unwrap() error { return e.Err }

// An outsideError words a pointpattern.OutsideError for the reader of a file.
type outsideError struct {
	pointpattern.OutsideError
	dated bool // whether times come from one long series of dates
}

func (e *outsideError) Error() string {
	what := fmt.Sprintf("the point (%.10g, %.10g)", e.Point.X, e.Point.Y)
	remedy := "check that the two share their units"
	if t := e.Domain.Time; !t.IsZero() && !t.Contains(e.Point.T) {
		if what = fmt.Sprintf("the time %.10g", e.Point.T); e.dated {
			remedy = "check the domain's Calendar, set the option Split for replicates in time"
		}
	}
	return fmt.Sprintf("%s is outside the domain (%v), as are %d of %s in all: %s, or drop such rows with the option Clip",
		what, e.Domain, e.Count, plural(e.Total, "row"), remedy)
}

func (e *outsideError) Unwrap() error { return &e.OutsideError }

// dataError returns a LineError of the kind coxpp.ErrData.
func dataError(line int, format string, args ...any) error {
	return &LineError{Line: line, Err: fault.Data(format, args...)}
}

// formatError returns a LineError of the kind coxpp.ErrFormat.
func formatError(line int, format string, args ...any) error {
	return &LineError{Line: line, Err: fault.Format(format, args...)}
}

// limitError returns a LineError of the kind coxpp.ErrLimit.
func limitError(line int, format string, args ...any) error {
	return &LineError{Line: line, Err: fault.Limit(format, args...)}
}

// quote returns the start of a file's text in a form that is safe to print.
func quote[T string | []byte](text T) string {
	const longest = 60
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}

// quoteAll lists the first few names.
func quoteAll(names []string) string {
	const most = 12
	var list string
	for i, name := range names {
		if i > 0 {
			list += ", "
		}
		if i == most {
			return list + "..."
		}
		list += quote(name)
	}
	return list
}

// plural returns "1 row" or "2 rows".
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
