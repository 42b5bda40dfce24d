// Package app is the harness of the example programs. It parses their flags,
// reads the user's files, shows progress, stops at Ctrl-C and saves figures, so
// that each program is only its analysis:
//
//	var program = app.Program{
//		Name:    "rmcp",
//		About:   "Fits a random mixture Cox process.",
//		Axes:    ppio.Space,
//		Default: app.Embedded("forest fires in Castilla-La Mancha", dataset.Fires),
//		Analyze: analyze,
//	}
//
//	func main() { program.Main() }
//
//	func analyze(ctx context.Context, job *app.Job) error {
//		fit, err := rmcp.Fit(ctx, job.Patterns, rmcp.Settings{Seed: job.Seed, Progress: job.Progress})
//		if err != nil {
//			return err
//		}
//		job.Println(fit)
//		return job.Save("intensity", ppplot.Intensity(fit.Domain, fit.Intensity))
//	}
package app

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	_ "time/tzdata" // The flag -location must work where the system has no zones.

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
)

// A Program describes an example, and the data that its model takes.
type Program struct {
	Name  string // Starts messages, and names the default folder for figures.
	About string // A sentence for -help.

	// Axes are the axes that the model uses.
	Axes ppio.Axes
	// EitherAxis says that the model takes places or times. The flags or the
	// file's columns choose, and Axes settles a tie.
	EitherAxis bool
	// Circles says that the model takes periodic time.
	Circles bool
	// Pool says that the model takes one pattern, so replicates are pooled.
	Pool bool
	// Replicated says that the model needs replicates, so a series of dates is
	// split into days, weeks or years even without the flag -split.
	Replicated bool
	// Labels and Parents say that the model can use a label column, and a file
	// of parents.
	Labels, Parents bool

	Default Default                                   // The data when there is no -data.
	Flags   func(*flag.FlagSet)                       // Declares the program's own flags; may be nil.
	Analyze func(ctx context.Context, job *Job) error // Does the work.
}

// A Default is the data set that a program uses when given none.
type Default struct {
	about string
	load  func() []*pointpattern.Pattern
}

// Embedded returns a Default of replicates, such as dataset.Fires.
func Embedded(about string, load func() []*pointpattern.Pattern) Default {
	return Default{about, load}
}

// EmbeddedPattern returns a Default of one pattern, such as dataset.Coal.
func EmbeddedPattern(about string, load func() *pointpattern.Pattern) Default {
	return Default{about, func() []*pointpattern.Pattern { return []*pointpattern.Pattern{load()} }}
}

// errUsage marks an error in the flags, which has been reported.
var errUsage = errors.New("invalid flags")

// Main runs the program on the command line, and exits with status 1 after an
// error, 2 after a mistake in the flags, and 130 after Ctrl-C.
func (p Program) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop) // A second Ctrl-C then ends the process at once.
	os.Exit(p.report(p.Run(ctx, os.Args[1:], os.Stdout, os.Stderr), os.Stderr))
}

// report prints what Run returned, and returns the exit status for it.
func (p Program) report(err error, stderr io.Writer) int {
	switch {
	case err == nil, errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, errUsage):
		return 2
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(stderr, "%s: interrupted\n", p.Name)
		return 130
	}
	fmt.Fprintln(stderr, err)
	return 1
}

// Run runs the program with the given arguments, as a test does. Results go to
// stdout. Usage goes to stderr, and so does progress if that is a terminal.
func (p Program) Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	f, err := p.parse(args, stderr)
	if err != nil {
		return err
	}
	job := &Job{Seed: f.seed, out: f.out, format: f.format, stdout: stdout, meter: newMeter(stderr)}
	defer job.meter.clear()
	if err := (&loader{Program: p, flags: f, job: job}).load(ctx); err != nil {
		return err
	}
	// A bad folder should fail now, and not after the fit.
	if err := os.MkdirAll(f.out, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for -out: %w", err)
	}
	if err := p.Analyze(ctx, job); err != nil {
		return err
	}
	return ctx.Err()
}
