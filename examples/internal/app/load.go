package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
)

// A loader fills a job with its data, and says aloud all that it assumes.
type loader struct {
	Program
	*flags
	job *Job
}

func (l *loader) load(ctx context.Context) error {
	read := l.readFiles
	if l.data == "" {
		read = l.readDefault
	}
	if err := read(); err != nil {
		return err
	}
	job, events := l.job, 0
	for _, p := range job.Patterns {
		events += p.Len()
	}
	n := len(job.Patterns)
	switch {
	case n == 0:
		return fmt.Errorf("%s: there are no events", l.data)
	case n == 1:
		job.Printf("Events: %d, in %v.\n", events, job.Domain())
	default:
		job.Printf("Events: %d in %d replicates, in %v.\n", events, n, job.Domain())
	}
	if l.Pool && n > 1 {
		pooled, err := pointpattern.Pool(job.Patterns)
		if err != nil {
			return err
		}
		if job.Patterns = []*pointpattern.Pattern{pooled}; job.Labels != nil {
			job.Labels = [][]int{slices.Concat(job.Labels...)}
		}
		job.Printf("The model fits one pattern, so the %d replicates are pooled: the intensity is their sum.\n", n)
	}
	job.Println()
	return ctx.Err()
}

func (l *loader) readDefault() error {
	l.job.Printf("Data: %s. Use -data for your own.\n", l.Default.about)
	l.job.Embedded = true
	for _, p := range l.Default.load() {
		var err error
		switch d := p.Domain(); {
		case l.Axes == ppio.Space && !d.Time.IsZero() && d.Space != nil:
			p, err = p.Spatial()
		case l.Axes == ppio.Time && !d.Time.IsZero() && d.Space != nil:
			p, err = p.Temporal()
		}
		if err != nil {
			return err
		}
		l.job.Patterns = append(l.job.Patterns, p)
	}
	return nil
}

// A source is a file of events, which is read again as options are settled.
type source struct {
	path string
	text []byte
	*ppio.Table
}

func open(path string, o ppio.CSVOptions) (*source, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s := &source{path: path, text: text}
	return s, s.read(o)
}

func (s *source) read(o ppio.CSVOptions) (err error) {
	s.Table, err = ppio.ReadTable(bytes.NewReader(s.text), o)
	return s.wrap(err)
}

func (s *source) wrap(err error) error {
	if err == nil {
		return nil
	}
	return &fileError{s.path, err}
}

func (l *loader) readFiles() error {
	o := &l.options
	o.Axes = l.axes()
	if !l.Labels {
		o.Columns.Label = ppio.NoColumn
	}
	if l.parents == "" {
		o.Columns.Parent = ppio.NoColumn
	}
	window, err := readWindow(l.window)
	if err != nil {
		return err
	}
	events, err := l.openEvents()
	if err != nil {
		return err
	}
	l.job.Printf("Data: %s.\n", l.data)
	parents, err := l.settle(events, window)
	if err != nil {
		return err
	}
	l.describe(events)
	d, err := l.domain(events, parents, window)
	if err != nil {
		return err
	}
	c, err := l.patterns(events, d)
	if err != nil {
		return err
	}
	l.job.Patterns, l.job.Labels, l.job.Projection = c.Patterns, c.Labels, c.Projection
	if parents != nil {
		return l.link(c, parents, d)
	}
	return nil
}

// openEvents reads the file of events. For a model of places that needs
// replicates, it reads any dates too, if there is no replicate column.
func (l *loader) openEvents() (*source, error) {
	events, err := open(l.data, l.options)
	if events == nil || !l.Replicated || l.options.Axes != ppio.Space || l.options.Split != 0 || err == nil && events.Replicates != nil {
		return events, err
	}
	o, dated := l.options, *events
	o.Axes = 0
	switch errDated := dated.read(o); {
	case errDated != nil && (err == nil || errors.Is(err, coxpp.ErrSettings)):
		return nil, fmt.Errorf("%w; the times would make the replicates, and -time - ignores them", errDated)
	case errDated == nil && dated.Axes&ppio.Space != 0 && !dated.Calendar.IsZero() && dated.Replicates == nil:
		return &dated, nil
	}
	return events, err
}

// axes returns the axes to read, or 0 if the file is to choose.
func (l *loader) axes() ppio.Axes {
	if !l.EitherAxis {
		return l.Axes
	}
	var axes ppio.Axes
	if l.window != "" || l.options.Columns.X != "" {
		axes |= ppio.Space
	}
	if l.interval != "" || l.periodic || l.options.Columns.Time != "" && l.options.Split == 0 {
		axes |= ppio.Time
	}
	return axes
}

// settle chooses the options that depend on the events, and reads them again if
// any changed. It returns the parents, if there are any.
func (l *loader) settle(events *source, window *pointpattern.Window) (parents *source, err error) {
	o, changed := &l.options, false
	if o.Axes == 0 {
		if o.Axes = events.Axes; o.Axes == ppio.Space|ppio.Time && l.Axes != o.Axes {
			o.Axes, changed = l.Axes, true
			l.job.Println("The file has places and times, and the model takes one: -window or -interval chooses.")
		}
	}
	if o.Projection = events.Projection; o.Projection != nil && window != nil {
		// Stray points, which -clip drops, must not pull the centre away.
		if b := window.Bounds(); b.Size().X < 180 && b.Min.Y >= -90 && b.Max.Y <= 90 {
			o.Projection, changed = &ppio.Projection{Lon: b.Center().X, Lat: b.Center().Y}, true
		}
	}
	if l.Replicated && o.Split == 0 && !events.Calendar.IsZero() && l.chooseSplit(events.Table) {
		changed = true
	}
	if l.parents != "" {
		if parents, err = l.openParents(events); err != nil {
			return nil, err
		}
		if events.Replicates != nil && parents.Replicates != nil {
			// A replicate may have parents and no offspring.
			o.Replicates, changed = parents.Replicates, true
			for _, name := range events.Replicates {
				if !slices.Contains(o.Replicates, name) {
					return nil, fmt.Errorf("%s: the replicate %q is not in %s", events.path, name, parents.path)
				}
			}
		}
	}
	if changed {
		err = events.read(*o)
	}
	return parents, err
}

// describe says which columns were read, and how.
func (l *loader) describe(s *source) {
	var read []string
	c := s.Columns
	for _, column := range [][2]string{{c.X, "x"}, {c.Y, "y"}, {c.Date, "date"}, {c.Time, "time"}, {c.Replicate, "replicate"}, {c.Label, "label"}, {c.Parent, "parent"}} {
		if name, role := column[0], column[1]; name == role {
			read = append(read, name)
		} else if name != "" {
			read = append(read, fmt.Sprintf("%q as %s", name, role))
		}
	}
	l.job.Printf("Columns read: %s.\n", strings.Join(read, ", "))
	if len(s.Ignored) > 0 {
		l.job.Printf("Columns ignored: %s.\n", strings.ReplaceAll(strings.Trim(fmt.Sprintf("%q", s.Ignored), "[]"), `" "`, `", "`))
	}
	if p := s.Projection; p != nil {
		l.job.Printf("Longitude and latitude are projected to kilometres about (%.6f, %.6f), with equal areas.\n", p.Lon, p.Lat)
	}
	if s.LabelNames != nil {
		l.job.Printf("Labels, from 0: %q.\n", s.LabelNames)
	}
	l.warn(s.Warnings)
}

func (l *loader) warn(warnings []string) {
	for _, w := range warnings {
		l.job.Printf("Note: %s.\n", inFlags(w))
	}
}

func (l *loader) patterns(s *source, d pointpattern.Domain) (*ppio.Collection, error) {
	c, err := s.Patterns(d)
	if err != nil {
		return nil, s.wrap(err)
	}
	l.warn(c.Warnings)
	return c, nil
}

// openParents reads the file of parents, whose names are in a column called as
// that of the events is, or else id or name.
func (l *loader) openParents(events *source) (*source, error) {
	o := l.options
	if o.Columns.Parent != ppio.NoColumn {
		o.Columns.Parent = ""
	}
	parents, err := open(l.parents, o)
	if err != nil || events.Columns.Parent == "" || parents.Columns.Parent != "" {
		return parents, err
	}
	for _, want := range []string{events.Columns.Parent, "id", "name"} {
		if i := slices.IndexFunc(parents.Ignored, func(name string) bool { return strings.EqualFold(name, want) }); i >= 0 {
			o.Columns.Parent = parents.Ignored[i]
			return parents, parents.read(o)
		}
	}
	return nil, fmt.Errorf("%s: the events name their parents, so this file needs a column called %q or id; -parent - ignores the names", l.parents, events.Columns.Parent)
}

// link gives the job its parents, in their own window or else in d.
func (l *loader) link(events *ppio.Collection, parents *source, d pointpattern.Domain) error {
	l.job.Printf("Parents: %d in %s.\n", parents.Len(), parents.path)
	l.describe(parents)
	window, err := readWindow(l.parentsWindow)
	if err != nil {
		return err
	}
	if window != nil {
		d.Space, d.SpaceUnit = window, windowUnit(parents)
	}
	c, err := l.patterns(parents, d)
	if _, outside := errors.AsType[*pointpattern.OutsideError](err); outside && window == nil {
		return fmt.Errorf("%w; -parents-window gives the parents a larger window", err)
	} else if err != nil {
		return err
	}
	l.job.Parents, l.job.Labels, err = events.Link(c)
	return parents.wrap(err)
}
