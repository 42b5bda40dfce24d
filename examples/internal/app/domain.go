package app

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
)

// readWindow returns the window that a flag gives, or nil if it is empty.
func readWindow(value string) (*pointpattern.Window, error) {
	if value == "" {
		return nil, nil
	}
	if v := numbers(value); len(v) == 4 {
		w, err := pointpattern.NewRect(v[0], v[1], v[2], v[3])
		if err != nil {
			return nil, fmt.Errorf("the window %s is not xmin,ymin,xmax,ymax: %w", value, err)
		}
		return w, nil
	}
	f, err := os.Open(value)
	if err != nil {
		return nil, fmt.Errorf("a window is a GeoJSON file or xmin,ymin,xmax,ymax: %w", err)
	}
	defer f.Close()
	w, err := ppio.ReadWindow(f)
	if err != nil {
		return nil, &fileError{value, err}
	}
	return w, nil
}

// numbers returns a list of numbers with commas between, or nil for other text.
func numbers(list string) []float64 {
	var values []float64
	for field := range strings.SplitSeq(list, ",") {
		v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return nil
		}
		values = append(values, v)
	}
	return values
}

// windowUnit returns the unit of a window that is in a file's own coordinates.
func windowUnit(s *source) string {
	if s.Projection != nil {
		return "degrees"
	}
	d, _ := s.Complete(pointpattern.Domain{}) // Without bounds there is no unit.
	return d.SpaceUnit
}

// domain returns the domain that the flags give, completed from the data.
func (l *loader) domain(events, parents *source, window *pointpattern.Window) (d pointpattern.Domain, err error) {
	if window != nil {
		d.Space, d.SpaceUnit = window, windowUnit(events)
	}
	timed := l.options.Axes&ppio.Time != 0
	switch {
	case l.interval != "":
		err = l.parseInterval(&d, events)
	case !timed:
		d.Time.End = 1 // Dates that only split the events need no bounds.
	}
	if err != nil {
		return d, err
	}
	if d, err = events.Complete(d); err != nil {
		return d, events.wrap(err)
	}
	if window == nil && d.Space != nil {
		if parents != nil {
			b := d.Space.Bounds()
			for i := range parents.Len() {
				p := parents.At(i)
				b.Min.X, b.Min.Y, b.Max.X, b.Max.Y = min(b.Min.X, p.X), min(b.Min.Y, p.Y), max(b.Max.X, p.X), max(b.Max.Y, p.Y)
			}
			if d.Space, err = pointpattern.NewRect(b.Min.X, b.Min.Y, b.Max.X, b.Max.Y); err != nil {
				return d, err
			}
		}
		l.job.Println("There is no -window, so it is the bounding box of the data. Give the region observed if you know it.")
	}
	if !timed {
		d.Time = pointpattern.Interval{}
	} else if l.interval == "" {
		err = l.chooseCircle(&d)
	}
	return d, err
}

// chooseCircle decides whether an interval that came from the data is periodic.
func (l *loader) chooseCircle(d *pointpattern.Domain) error {
	switch {
	case d.Time.Periodic || l.options.Split != 0:
		d.Time.Periodic = l.Circles
	case l.periodic:
		return errors.New("-periodic needs the length of the circle: give it as in -interval 0,24")
	case d.Calendar.IsZero():
		l.job.Println("There is no -interval, so it runs from the first event to the last. Give the time observed if you know it.")
	default:
		l.job.Printf("There is no -interval, so it runs from the first date, %s, to the end of the last. Give the time observed if you know it.\n",
			d.Calendar.Origin.Format(time.DateOnly))
	}
	return nil
}

// parseInterval sets the interval of d, and for dates its calendar.
func (l *loader) parseInterval(d *pointpattern.Domain, events *source) error {
	d.Time.Periodic = l.periodic
	if v := numbers(l.interval); len(v) == 2 && v[0] < v[1] {
		d.Time.Start, d.Time.End = v[0], v[1]
		return nil
	}
	d.Calendar = events.Calendar
	from, to, _ := strings.Cut(l.interval, ",")
	start, okStart := parseDate(from, d.Calendar.Origin.Location())
	end, okEnd := parseDate(to, d.Calendar.Origin.Location())
	switch {
	case !okStart || !okEnd || !start.Before(end):
		return fmt.Errorf("-interval %s: want a start and a later end, such as 0,24 or 2016-01-01,2017-01-01", l.interval)
	case d.Calendar.IsZero() || l.options.Split != 0:
		return fmt.Errorf("-interval %s: want numbers, since the times are numbers or count from the start of each replicate", l.interval)
	}
	d.Calendar.Origin = start
	d.Time.End = d.Calendar.Coordinate(end)
	return nil
}

func parseDate(text string, loc *time.Location) (time.Time, bool) {
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.DateTime} {
		if t, err := time.ParseInLocation(layout, strings.TrimSpace(text), loc); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// chooseSplit chooses the periods for a model that needs replicates, and reports
// whether it did. A replicate column stays, unless it only names the periods.
func (l *loader) chooseSplit(t *ppio.Table) bool {
	dates, timed := make([]time.Time, t.Len()), false
	for i := range dates {
		dates[i] = t.Calendar.Time(t.At(i).T)
		timed = timed || dates[i].Hour() != 0
	}
	o := &l.options
	if t.Replicates != nil {
		for _, period := range []pointpattern.Unit{pointpattern.Day, pointpattern.Week, pointpattern.Year} {
			if namesPeriods(t, dates, period) {
				o.Split, o.DropEmpty, o.Columns.Replicate = period, true, ""
				l.job.Printf("Each replicate is a %v, so time counts from its start.\n", period)
				return true
			}
		}
		return false
	}
	// The shortest period that has a few events, and a choice of times within it.
	const enough = 5
	days := 1 + float64(slices.MaxFunc(dates, time.Time.Compare).Unix()-slices.MinFunc(dates, time.Time.Compare).Unix())/86400
	switch rate := float64(len(dates)) / days; {
	case timed && rate >= enough:
		o.Split = pointpattern.Day
	case days < 4*365:
		o.Split = pointpattern.Week
	default:
		o.Split = pointpattern.Year
	}
	l.job.Printf("The model needs replicates, so the dates are split into %vs; -split chooses another period.\n", o.Split)
	return true
}

// namesPeriods reports whether replicates and periods correspond one to one.
func namesPeriods(t *ppio.Table, dates []time.Time, period pointpattern.Unit) bool {
	periodOf, replicateOf := make(map[string][2]int), make(map[[2]int]string)
	for i, date := range dates {
		key := [2]int{date.Year()}
		switch period {
		case pointpattern.Day:
			key[1] = date.YearDay()
		case pointpattern.Week:
			key[0], key[1] = date.ISOWeek()
		}
		name := t.At(i).Replicate
		if known, ok := periodOf[name]; ok && known != key {
			return false
		}
		periodOf[name], replicateOf[key] = key, name
	}
	return len(periodOf) == len(replicateOf)
}
