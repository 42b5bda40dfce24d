package ppio

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// ReadCSV reads a file of events in the domain d, and returns one pattern for
// each replicate. It reads the columns for the axes of d, ignores the rest, and
// splits on a column named replicate. Patterns keep the order of the rows.
//
// It is [ReadTable] followed by [Table.Patterns], which tells how degrees and
// dates meet the domain. Use those two for labels and parents.
func ReadCSV(r io.Reader, d pointpattern.Domain, o CSVOptions) ([]*pointpattern.Pattern, error) {
	if err := d.Validate(); err != nil {
		return nil, fmt.Errorf("ppio: %w", err)
	}
	if named(o.Columns.Label) || named(o.Columns.Parent) {
		return nil, fault.Settings("ppio: ReadCSV returns no labels or parents: use ReadTable and its method Patterns")
	}
	if o.Axes != 0 && o.Axes != axesOf(d) {
		return nil, fault.Settings("ppio: the option Axes differs from the axes of the domain (%v): leave it zero", d)
	}
	o.Axes, o.Columns.Label, o.Columns.Parent = axesOf(d), NoColumn, NoColumn
	t, err := readRows(r, &o)
	if err != nil {
		return nil, err
	}
	if t.degrees && o.Projection == nil && canonicalUnit(d.SpaceUnit) == kilometres {
		return nil, fault.Settings("ppio: the places are in degrees and the window in kilometres: give the option Projection that the window is in")
	}
	c, err := t.collect(d, t.raw)
	if err != nil {
		return nil, err
	}
	return c.Patterns, nil
}

func axesOf(d pointpattern.Domain) Axes {
	var axes Axes
	if d.Space != nil {
		axes |= Space
	}
	if !d.Time.IsZero() {
		axes |= Time
	}
	return axes
}

// A Collection is the events of a [Table] as patterns in a domain.
type Collection struct {
	Patterns []*pointpattern.Pattern // One for each replicate, with its name.
	// Labels and Parents hold the label and the parent's name of each event
	// of each pattern, with -1 and "" for unknown. Each is nil if the table has
	// no such column.
	Labels  [][]int
	Parents [][]string

	// Projection took the places to kilometres. It is nil if they are planar.
	Projection *Projection

	Clipped  int      // Rows dropped under the option Clip.
	Dropped  []string // Replicates dropped under the option DropEmpty.
	Warnings []string // What was assumed or dropped, after the table's own.
}

// Patterns divides the rows into replicates in the domain d, under the options
// with which the table was read. Axes that d lacks are left out.
//
// For places in degrees, the window of d is in degrees too, and is projected
// with them about its own centre. It is instead in the kilometres of
// [Table.Projection] if the SpaceUnit of d is "km", or is empty and the option
// Projection is set.
//
// Dates are measured on the calendar of d, or without one from the start of
// the first date. A periodic interval as long as a day, a week or a year takes
// the time since midnight, Monday or 1 January. With the option Split, each
// pattern's calendar starts with its own period.
func (t *Table) Patterns(d pointpattern.Domain) (*Collection, error) {
	if err := d.Validate(); err != nil {
		return nil, fmt.Errorf("ppio: %w", err)
	}
	if missing := axesOf(d) &^ t.axes; missing&Space != 0 {
		return nil, fault.Data("ppio: the domain has a window, but no places were read: name them with the options Columns.X and Columns.Y")
	} else if missing != 0 {
		return nil, fault.Data("ppio: the domain has an interval, but no times were read: name them with the option Columns.Time")
	}
	return t.collect(d, slices.Clone(t.raw))
}

// A collector makes a Collection.
type collector struct {
	*Collection
	table     *Table
	domain    pointpattern.Domain
	points    []pointpattern.Point // one for each row
	replicate []int32              // of each row; nil if there is only one
	names     []string             // of the replicates
	split     *timeAxis            // set if the replicates are periods
}

// collect makes the patterns from the table's raw points, which it overwrites.
func (t *Table) collect(d pointpattern.Domain, points []pointpattern.Point) (*Collection, error) {
	c := &collector{Collection: new(Collection), table: t, domain: d, points: points, replicate: t.replicate, names: t.replicateNames}
	if err := c.placeInSpace(); err != nil {
		return nil, err
	}
	if err := c.placeInTime(); err != nil {
		return nil, err
	}
	for i := range points {
		if d.Space == nil {
			points[i].X, points[i].Y = 0, 0
		}
		if d.Time.IsZero() {
			points[i].T = 0
		}
	}
	if len(c.names) == 0 {
		c.names = []string{""}
	}
	inside, err := c.clip()
	if err != nil {
		return nil, err
	}
	if err := c.jitter(inside); err != nil {
		return nil, err
	}
	if err := c.divide(inside); err != nil {
		return nil, err
	}
	return c.Collection, nil
}

func (c *collector) warn(format string, args ...any) {
	c.table.options.warn(&c.Warnings, fmt.Sprintf(format, args...))
}

// checkUnit refuses a column whose header names another unit than the domain.
func checkUnit(header, domain string) error {
	if u := canonicalUnit(domain); header != "" && u != "" && u != header {
		return fault.Data("ppio: the header gives the unit %q, but the domain %q: convert one", header, domain)
	}
	return nil
}

func (c *collector) placeInTime() error {
	t, d := c.table, &c.domain
	split := t.options.Split != 0
	if t.times == nil || d.Time.IsZero() && !split {
		return checkUnit(t.timeUnit, d.TimeUnit)
	}
	a, err := t.timeAxis(*d)
	if err != nil {
		return err
	}
	period, err := a.fill(c.points)
	if err != nil {
		return err
	}
	for _, doubt := range a.doubts(split) {
		c.warn("%s", doubt)
	}
	if !d.Time.IsZero() && d.TimeUnit == "" {
		d.TimeUnit = a.unit.String()
	}
	if len(c.points) == 0 {
		return nil
	}
	if split {
		return c.namePeriods(a, period)
	}
	if a.period != 0 {
		d.Calendar = pointpattern.Calendar{} // The circle holds many dates.
	} else if d.Calendar.IsZero() {
		d.Calendar = a.calendar(a.origin)
		c.warn("time counts %vs from %s, the first date; a Calendar in the domain sets another origin", a.unit, d.Calendar.Origin.Format(time.DateOnly))
	}
	return nil
}

// namePeriods makes a replicate of each period.
func (c *collector) namePeriods(a *timeAxis, period []int32) error {
	count := a.index(a.last) + 1
	if count > maxPeriods {
		return fault.Limit("ppio: the dates run from %s to %s, over the limit of %d periods: check them",
			a.first.Format(time.DateOnly), a.last.Format(time.DateOnly), maxPeriods)
	}
	c.split, c.replicate, c.names = a, period, make([]string, count)
	for k := range c.names {
		c.names[k] = a.periodName(advance(a.origin, a.period, k))
	}
	return nil
}

// clip reports which rows are in the domain.
func (c *collector) clip() ([]bool, error) {
	inside := make([]bool, len(c.points))
	first := -1
	for i, p := range c.points {
		if inside[i] = c.domain.Contains(p); !inside[i] {
			if c.Clipped++; first < 0 {
				first = i
			}
		}
	}
	switch {
	case first < 0:
	case c.table.options.Clip:
		c.warn("clipped %s outside the domain, the first at line %d", plural(c.Clipped, "row"), c.table.lines[first])
	default:
		return nil, &LineError{c.table.lines[first], &outsideError{
			OutsideError: pointpattern.OutsideError{Count: c.Clipped, Total: len(c.points), Index: first, Point: c.points[first], Domain: c.domain},
			dated:        c.table.times != nil && c.split == nil,
		}}
	}
	return inside, nil
}

// divide makes the patterns of the rows that are inside.
func (c *collector) divide(inside []bool) error {
	t := c.table
	replicateOf := func(i int) int32 {
		if c.replicate == nil {
			return 0
		}
		return c.replicate[i]
	}
	// A counting sort brings each replicate's rows together, in their order.
	counts, starts := make([]int, len(c.names)), make([]int, len(c.names)+1)
	for i, in := range inside {
		if counts[replicateOf(i)]++; in {
			starts[replicateOf(i)+1]++
		}
	}
	for k := range c.names {
		starts[k+1] += starts[k]
	}
	order, next := make([]int32, len(inside)-c.Clipped), slices.Clone(starts)
	for i, in := range inside {
		if k := replicateOf(i); in {
			order[next[k]] = int32(i)
			next[k]++
		}
	}
	var points []pointpattern.Point
	for k, name := range c.names {
		if counts[k] == 0 && t.options.DropEmpty {
			c.Dropped = append(c.Dropped, name)
			continue
		}
		rows := order[starts[k]:starts[k+1]]
		if len(rows) == len(c.points) {
			points = c.points
		} else {
			points = gather(points[:0], rows, func(i int) pointpattern.Point { return c.points[i] })
		}
		d := c.domain
		if a := c.split; a != nil && !d.Time.IsZero() {
			d.Calendar = a.calendar(advance(a.origin, a.period, k))
		}
		p, err := pointpattern.New(d, points)
		if err != nil {
			return fmt.Errorf("ppio: %w", err)
		}
		c.Patterns = append(c.Patterns, p.WithName(name))
		if t.label != nil {
			c.Labels = append(c.Labels, gather(nil, rows, func(i int) int { return int(t.label[i]) }))
		}
		if t.parent != nil {
			c.Parents = append(c.Parents, gather(nil, rows, t.parentOf))
		}
	}
	c.reportEmpty(counts)
	return nil
}

// gather appends the value of each row to dst.
func gather[T any](dst []T, rows []int32, value func(i int) T) []T {
	dst = slices.Grow(dst, len(rows))
	for _, i := range rows {
		dst = append(dst, value(int(i)))
	}
	return dst
}

// reportEmpty warns of the replicates dropped, or else of a run of empty
// periods that is a week of days long or should have had many events.
func (c *collector) reportEmpty(counts []int) {
	if len(c.Dropped) > 0 {
		c.warn("dropped %s with no rows, the first %s", plural(len(c.Dropped), "replicate"), quote(c.Dropped[0]))
		return
	}
	if c.split == nil {
		return
	}
	empty, run, longest, end := 0, 0, 0, 0
	for k, n := range counts {
		if n > 0 {
			run = 0
			continue
		}
		if empty, run = empty+1, run+1; run > longest {
			longest, end = run, k
		}
	}
	if expected := float64(longest) * float64(len(c.points)) / float64(len(counts)); longest >= 7 || expected > 20 {
		c.warn("%d of %d %vs have no events, with a run of %d from %s to %s: they count as observed, so if they are gaps in the records set the option DropEmpty",
			empty, len(counts), c.split.period, longest, c.names[end-longest+1], c.names[end])
	}
}
