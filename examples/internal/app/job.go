package app

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

// A Job is one run of a program: its data, and where its output goes.
type Job struct {
	// Patterns are the replicates, on the model's axes. There is at least one,
	// and with Program.Pool exactly one.
	Patterns []*pointpattern.Pattern
	// Parents holds the parents of each pattern. It is nil without -parents.
	Parents []*pointpattern.Pattern
	// Labels holds, for each event of each pattern, its label or with -parents
	// the position of its parent; -1 is unknown. It is nil without the column.
	Labels [][]int

	Projection *ppio.Projection // Took degrees to kilometres; nil for a plane.
	Embedded   bool             // Whether the data are the program's default.
	Seed       uint64           // From -seed.

	out, format string
	stdout      io.Writer
	meter       *meter
}

// Domain returns the domain of the first pattern, which all share.
func (j *Job) Domain() pointpattern.Domain { return j.Patterns[0].Domain() }

// Progress shows the progress of a fit on a terminal. Pass it in the settings.
func (j *Job) Progress(p coxpp.Progress) { j.meter.show(p) }

// Write writes to standard output, after erasing any line of progress.
func (j *Job) Write(text []byte) (int, error) {
	j.meter.clear()
	return j.stdout.Write(text)
}

// Printf is [fmt.Printf] to the job's output.
func (j *Job) Printf(format string, args ...any) { fmt.Fprintf(j, format, args...) }

// Println is [fmt.Println] to the job's output.
func (j *Job) Println(args ...any) { fmt.Fprintln(j, args...) }

// Save saves a figure in the folder -out, under a name without an extension,
// and prints its path.
func (j *Job) Save(name string, figure ppplot.Figure) error {
	if figure == nil {
		return fmt.Errorf("the figure %q is nil", name)
	}
	drawing, err := figure.WriterTo(j.format)
	if err != nil {
		return fmt.Errorf("drawing %s: %w", name, err)
	}
	return j.Create(name+"."+j.format, func(w io.Writer) error {
		_, err := drawing.WriteTo(w)
		return err
	})
}

// Create makes a file in the folder -out, such as one for a result's Save
// method to write, and prints its path.
func (j *Job) Create(name string, write func(io.Writer) error) error {
	path := filepath.Join(j.out, name)
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := errors.Join(write(f), f.Close()); err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(path))
	}
	j.Println("Wrote", path)
	return nil
}
