// Speed runs the benchmark suite and prints the table of docs/performance.md.
//
// Usage, from anywhere in the module, on a quiet machine:
//
//	go run ./internal/cmd/speed [-rows regexp] [-x10=false] [-list]
//
// Each row is a benchmark named BenchmarkSuiteXxx, with sub-benchmarks x1 at the
// stated size and x10 at ten times that. Every measurement is a process of its
// own, so its peak memory can be read. A benchmark that the list in rows.go does
// not describe still runs, without a peer.
//
// If Rscript and spatstat are installed, spatstat is timed in the same run.
// Otherwise, and for peers that Debian does not package, the table uses a stated
// baseline and says so.
//
// The table goes to standard output and progress to standard error. The exit
// status is 1 if a measurement failed, but not if a target was missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

type options struct {
	rows      string
	x10, list bool
	benchtime time.Duration
	timeout   time.Duration
}

func main() {
	var o options
	flag.StringVar(&o.rows, "rows", "", "run only the rows whose names match this `regexp`, in any case")
	flag.BoolVar(&o.x10, "x10", true, "measure the cost at ten times the size")
	flag.BoolVar(&o.list, "list", false, "list the rows' names and stop")
	flag.DurationVar(&o.benchtime, "benchtime", 500*time.Millisecond, "least time that one process runs its benchmark")
	flag.DurationVar(&o.timeout, "timeout", 4*time.Minute, "most time that one process may take")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, o, ".", described, os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "speed:", err)
		os.Exit(1)
	}
}

// run measures the suite of the module that holds dir.
func run(ctx context.Context, o options, dir string, known []row, out, log io.Writer) error {
	pattern, err := regexp.Compile("(?i)" + o.rows)
	if err != nil {
		return fmt.Errorf("-rows: %w", err)
	}
	if o.benchtime <= 0 || o.timeout <= 0 {
		return fmt.Errorf("-benchtime %v, -timeout %v: want positive times", o.benchtime, o.timeout)
	}
	r, err := newRunner(ctx, o, dir)
	if err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	rows, err := r.discover(ctx, known)
	if err != nil {
		return err
	}
	rows = slices.DeleteFunc(rows, func(w row) bool { return !pattern.MatchString(w.name()) })
	if len(rows) == 0 {
		return fmt.Errorf("no row matches %q: -list shows their names", o.rows)
	}
	if o.list {
		for _, w := range rows {
			fmt.Fprintf(out, "%-32s %s\n", w.name(), w.work)
		}
		return nil
	}

	start := time.Now()
	if slices.ContainsFunc(rows, func(w row) bool { return w.peer.task != "" }) {
		r.findSpatstat(ctx)
	}
	var results []result
	var failures []error
	for i, w := range rows {
		fmt.Fprintf(log, "[%d/%d, %.0f s] %s\n", i+1, len(rows), time.Since(start).Seconds(), w.name())
		res, err := r.measure(ctx, w)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", w.name(), err))
		}
		results = append(results, res)
	}
	_, err = io.WriteString(out, table(results)+"\n"+legend+"\n"+r.conditions(time.Since(start)))
	return errors.Join(append(failures, err)...)
}

// conditions says what the table was measured with.
func (r *runner) conditions(took time.Duration) string {
	with := []string{runtime.Version() + " on " + runtime.GOOS + "/" + runtime.GOARCH, fmt.Sprint(runtime.NumCPU(), " cores")}
	if r.cpu != "" {
		with[1] += " of " + r.cpu
	}
	if r.spatstat != "" {
		with = append(with, r.spatstat)
	}
	text := fmt.Sprintf("Measured by `go run ./internal/cmd/speed` in %.0f s, with %s.\n", took.Seconds(), strings.Join(with, ", "))
	if share := r.worked.Seconds() / r.waited.Seconds(); share < 0.9 {
		text += fmt.Sprintf("\n**The machine was busy: benchmarks got %.0f%% of a core. Measure again.**\n", 100*share)
	}
	return text
}
