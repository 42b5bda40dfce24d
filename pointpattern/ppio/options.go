package ppio

import (
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// CSVOptions controls how a file is read. The zero value reads any file that
// has only one sensible reading. For other files the error names the field
// that settles the matter.
type CSVOptions struct {
	// Columns names the columns to read. The default finds them by their
	// usual names.
	Columns Columns
	// Axes are the axes to read, which the file must have. The default is
	// the domain's axes for ReadCSV, and whatever the file has for ReadTable.
	Axes Axes

	// Separator divides the fields; ' ' stands for any run of blanks. The
	// default finds a comma, semicolon, tab, vertical bar or blanks.
	Separator rune
	// Decimal is the decimal mark, '.' or ','. The default finds it.
	Decimal rune
	// Encoding decodes a file that has no byte-order mark, as
	// charmap.Windows1251 does. The default reads UTF-8 and UTF-16, and
	// takes other text as Windows-1252, with a warning if a name depends on it.
	Encoding encoding.Encoding

	// DateOrder says how to read 01/02/2006. The default finds the order
	// from any date with a day above 12, and fails if there is none.
	DateOrder DateOrder
	// TimeLayout is a layout of package time, for spellings that are not
	// recognised, such as "02/01/06" for a year of two digits.
	TimeLayout string
	// Location is the zone of the times that state none, and the zone in
	// which days start. By default times that state a zone are brought to
	// UTC, and others are read as wall-clock time. The machine's own zone is
	// never used.
	Location *time.Location
	// WallClock measures time by the clock on the wall, so that every day has
	// 24 hours, and not as time elapsed. It is the clock of Location, or
	// without one the clock as written. Split and periodic domains imply it.
	WallClock bool
	// Unit is the unit of T when times are dates or times of day. The default
	// is the domain's unit, or else an hour within a day, a year within a
	// year, and a day otherwise.
	Unit pointpattern.Unit
	// Split makes one replicate of each Day, Week (from Monday) or Year from
	// the first date to the last, with T measured from the period's start.
	// The default splits on the replicate column, if there is one.
	Split pointpattern.Unit
	// DropEmpty leaves out the replicates for which the file has no rows. Set
	// it when those are gaps in the records; the default keeps them.
	DropEmpty bool
	// Replicates lists the names in the replicate column, in the order
	// wanted, including any without events. The default is the names that
	// occur, in order of appearance.
	Replicates []string

	// Coordinates says whether places are planar or in degrees. The default
	// goes by the columns' names.
	Coordinates Coordinates
	// Projection takes degrees to kilometres, and implies Degrees. The
	// domain's window is then in its kilometres, unless the domain's
	// SpaceUnit is "degrees". The default is centred on a window in degrees,
	// and without one on the points.
	Projection *Projection

	// SkipInvalid drops rows that are short, long, or have a missing or
	// unreadable value. By default such a row is an error.
	SkipInvalid bool
	// Clip drops points outside the domain. By default one is an error.
	Clip bool
	// Jitter spreads rounded values. The default leaves them as they are.
	Jitter Jitter

	// Warn, if set, receives each warning as it arises, and with them the
	// number of rows and replicates dropped. [Table] and [Collection] hold
	// the same; this is how to have them from ReadCSV.
	Warn func(message string)
}

// Columns names a file's columns, or the properties of GeoJSON features.
// Letter case and punctuation do not matter. A column may also be given by
// its position, from "1". A field left empty is found by its usual names, and
// one set to [NoColumn] is not read.
type Columns struct {
	X, Y      string // Or longitude and latitude.
	Time      string // A number, a date, a timestamp or a time of day.
	Date      string // The date, when Time holds only the time of day.
	Replicate string // The pattern that the row belongs to.
	Label     string // The component or type of the event.
	Parent    string // The name of the event's parent; in a file of parents, its own.
}

// NoColumn, as a field of [Columns], leaves that column unread. With
// Columns{Replicate: NoColumn} all rows make one pattern.
const NoColumn = "-"

// Axes is a set of axes.
type Axes int

// The axes. Space|Time is both.
const (
	Space Axes = 1 << iota
	Time
)

// DateOrder is the order of day and month in a date that ends with its year.
type DateOrder int

// The orders of day and month.
const (
	DayFirst   DateOrder = iota + 1 // 31/12/2006
	MonthFirst                      // 12/31/2006
)

// Coordinates is the kind of a file's places.
type Coordinates int

// The kinds of coordinates.
const (
	Planar  Coordinates = iota + 1 // Taken as they are.
	Degrees                        // Longitude and latitude, which are projected.
)

// validate refuses options that no file could satisfy.
func (o *CSVOptions) validate() error {
	width := func(w float64) bool { return w >= 0 && !math.IsInf(w, 0) }
	var problem string
	switch {
	case o.Axes&^(Space|Time) != 0:
		problem = "Axes must be Space, Time or Space|Time"
	case o.Separator != 0 && o.Separator != '\t' && (o.Separator < ' ' || o.Separator > '~' || strings.ContainsRune(`"0123456789.+-`, o.Separator)):
		problem = "Separator must be a tab or an ASCII character that is no quote or part of a number"
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		problem = "Decimal must be '.' or ','"
	case o.DateOrder < 0 || o.DateOrder > MonthFirst:
		problem = "DateOrder must be DayFirst or MonthFirst"
	case o.DateOrder != 0 && o.TimeLayout != "":
		problem = "DateOrder and TimeLayout both say how to read dates: set one"
	case o.Unit < 0 || o.Unit > pointpattern.Year:
		problem = "Unit must be one of the units of package pointpattern"
	case o.Split != 0 && !slices.Contains(periods, o.Split):
		problem = "Split must be Day, Week or Year"
	case o.Split != 0 && (o.Replicates != nil || named(o.Columns.Replicate)):
		problem = "Split makes the replicates, so it cannot go with Replicates or Columns.Replicate"
	case o.Coordinates < 0 || o.Coordinates > Degrees:
		problem = "Coordinates must be Planar or Degrees"
	case o.Coordinates == Planar && o.Projection != nil:
		problem = "Projection applies to degrees, but Coordinates is Planar"
	case !width(o.Jitter.Space) || !width(o.Jitter.Time):
		problem = "the widths in Jitter must be finite and not negative"
	case o.Projection != nil:
		return o.Projection.validate()
	default:
		return nil
	}
	return fault.Settings("ppio: %s", problem)
}

// named reports whether a field of Columns names a column.
func named(column string) bool { return column != "" && column != NoColumn }

// needs returns the axes that the file must have.
func (o *CSVOptions) needs() Axes {
	axes := o.Axes
	if o.Split != 0 || named(o.Columns.Time) || named(o.Columns.Date) {
		axes |= Time
	}
	if named(o.Columns.X) || named(o.Columns.Y) {
		axes |= Space
	}
	return axes
}

// wants reports whether an axis is to be read if the file has it.
func (o *CSVOptions) wants(axis Axes) bool {
	return o.Axes == 0 || o.Axes&axis != 0 || axis == Time && o.Split != 0
}

// readsDates reports whether an option is set that only dates can honour.
func (o *CSVOptions) readsDates() bool {
	return o.Split != 0 || o.DateOrder != 0 || o.TimeLayout != "" || o.Location != nil || o.WallClock || o.Unit != 0
}

// warn adds a warning to list and passes it on.
func (o *CSVOptions) warn(list *[]string, message string) {
	*list = append(*list, message)
	if o.Warn != nil {
		o.Warn(message)
	}
}
