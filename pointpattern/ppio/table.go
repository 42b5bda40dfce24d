package ppio

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Table is the content of a file of events, before it is given a domain.
// Its fields report on the file: changing them changes no result. Its methods
// are safe for concurrent use.
type Table struct {
	Axes    Axes     // The axes that were read.
	Columns Columns  // The columns that were read.
	Ignored []string // The names of the other columns.

	Replicates []string // The names in the replicate column, if there is one.
	// LabelNames holds the name of each label, in sorted order. It is nil if
	// the labels are whole numbers, which stand for themselves.
	LabelNames []string

	// Calendar ties T to dates. It is zero if times are numbers or times of
	// day. Its origin is the start of the first date, or with the option Split
	// of the first period.
	Calendar pointpattern.Calendar
	// Projection took the places to kilometres. It is nil if they are planar.
	Projection *Projection

	Skipped  int      // Rows dropped under the option SkipInvalid.
	Warnings []string // What was assumed or dropped.

	content
}

// content is what a Table's methods work from.
type content struct {
	options             CSVOptions
	axes                Axes
	degrees             bool
	projection          Projection
	spaceUnit, timeUnit string               // from the header
	raw                 []pointpattern.Point // as in the file; T is 0 if times is set
	points              []pointpattern.Point // projected, with T on the calendar
	times               *timeColumn
	lines               []int

	replicate, label, parent    []int32 // nil without the column
	replicateNames, parentNames []string
}

// A Row is one event of a [Table].
type Row struct {
	pointpattern.Point
	Line      int    // Its line in the file, from 1.
	Replicate string // Its cell in the replicate column, if there is one.
	Label     int    // -1 if unknown.
	Parent    string // Empty if unknown.
}

// ReadTable reads a file of events, which is delimited text or GeoJSON points.
// It needs no domain: see [Table.Bounds] and [Table.Patterns].
func ReadTable(r io.Reader, o CSVOptions) (*Table, error) {
	t, err := readRows(r, &o)
	if err != nil {
		return nil, err
	}
	t.points = t.raw
	if t.degrees || t.times != nil {
		t.points = slices.Clone(t.raw)
	}
	if t.degrees {
		if err := t.project(t.points, t.projection); err != nil {
			return nil, err
		}
		t.Projection = new(t.projection)
	}
	if t.times != nil {
		axis, err := t.timeAxis(pointpattern.Domain{})
		if err != nil {
			return nil, err
		}
		axis.period = 0
		if _, err := axis.fill(t.points); err != nil {
			return nil, err
		}
		t.Calendar = axis.calendar(axis.origin)
	}
	return t, nil
}

// readRows reads a table but for its points, calendar and projection.
func readRows(r io.Reader, o *CSVOptions) (*Table, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	in, err := openText(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	read := readDelimited
	if isJSON(in) {
		read = readFeatures
	}
	t, err := read(in, o)
	if err != nil {
		return nil, err
	}
	t.axes, t.replicateNames = t.Axes, slices.Clone(t.Replicates)
	if o.Projection != nil {
		t.projection = *o.Projection
	} else if t.degrees {
		t.projection = centredOn(func(yield func(r2.Vec) bool) {
			for _, p := range t.raw {
				if inDegrees(p.Vec()) && !yield(p.Vec()) {
					return
				}
			}
		})
	}
	return t, nil
}

func (t *Table) warn(message string) { t.options.warn(&t.Warnings, message) }

// project takes the places of points, one for each row, to kilometres.
func (t *Table) project(points []pointpattern.Point, p Projection) error {
	pl := p.plane()
	for i := range points {
		v, err := pl.forward(points[i].Vec())
		if err != nil {
			return &LineError{t.lines[i], err}
		}
		points[i].X, points[i].Y = v.X, v.Y
	}
	return nil
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.points) }

// At returns row i, counting from 0. It panics if i is out of range.
func (t *Table) At(i int) Row {
	row := Row{Point: t.points[i], Line: t.lines[i], Label: -1, Parent: t.parentOf(i)}
	if t.replicate != nil {
		row.Replicate = t.replicateNames[t.replicate[i]]
	}
	if t.label != nil {
		row.Label = int(t.label[i])
	}
	return row
}

func (t *Table) parentOf(i int) string {
	if t.parent == nil || t.parent[i] < 0 {
		return ""
	}
	return t.parentNames[t.parent[i]]
}

// Bounds returns the smallest domain that holds the rows, with their units and
// calendar. Dates span whole days, times of day a circle, and with the option
// Split the interval is one period.
//
// The bounds are smaller than the domain that was observed, and so overstate
// the intensity. Prefer the true window and interval where they are known.
func (t *Table) Bounds() (pointpattern.Domain, error) { return t.bounds(t.axes) }

// Complete returns d with the axes that it lacks, of those that were read,
// taken from [Table.Bounds].
func (t *Table) Complete(d pointpattern.Domain) (pointpattern.Domain, error) {
	if d.Space == nil && t.axes&Space != 0 {
		b, err := t.bounds(Space)
		if err != nil {
			return d, err
		}
		d.Space, d.SpaceUnit = b.Space, b.SpaceUnit
	}
	if d.Time.IsZero() && t.axes&Time != 0 {
		b, err := t.bounds(Time)
		if err != nil {
			return d, err
		}
		d.Time, d.TimeUnit, d.Calendar = b.Time, b.TimeUnit, b.Calendar
	}
	return d, nil
}

func (t *Table) bounds(axes Axes) (d pointpattern.Domain, err error) {
	if len(t.points) == 0 {
		return d, fault.Data("ppio: the file has no rows, so no bounds: give a domain")
	}
	lo, hi := t.points[0], t.points[0]
	for _, p := range t.points {
		lo = pointpattern.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y), T: min(lo.T, p.T)}
		hi = pointpattern.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y), T: max(hi.T, p.T)}
	}
	if axes&Space != 0 {
		if d.Space, err = pointpattern.NewRect(lo.X, lo.Y, hi.X, hi.Y); err != nil {
			return d, fmt.Errorf("ppio: the places have no bounding box, so give a window: %w", err)
		}
		if d.SpaceUnit = t.spaceUnit; t.degrees {
			d.SpaceUnit = kilometres
		}
	}
	switch {
	case axes&Time == 0:
	case t.times != nil:
		axis, err := t.timeAxis(pointpattern.Domain{})
		if err != nil {
			return d, err
		}
		d.Time, d.TimeUnit, d.Calendar = axis.extent(), axis.unit.String(), axis.calendar(axis.origin)
	case lo.T == hi.T || math.IsInf(hi.T-lo.T, 0):
		return d, fault.Data("ppio: the times run from %g to %g, which is no interval: give one", lo.T, hi.T)
	default:
		d.Time, d.TimeUnit = pointpattern.Interval{Start: lo.T, End: hi.T}, t.timeUnit
	}
	return d, nil
}
