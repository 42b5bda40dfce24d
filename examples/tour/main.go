// Tour fits all five models to real data with their default settings, checks each
// fit, and writes the results and figures as one self-contained HTML page.
//
//	go run ./examples/tour [-out DIR]
//
// For your own data, run the example that is named for a model.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"time"
)

func main() {
	out := flag.String("out", "tour-out", "the `folder` for tour.html")
	flag.Parse()
	if flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "tour: unexpected argument %q: for your own data, run a model's example with -data\n", flag.Arg(0))
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, stops, *out, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "tour:", err)
		os.Exit(1)
	}
}

// run visits the stops in turn, logs each, and writes the page in the folder out.
func run(ctx context.Context, stops []stop, out string, log io.Writer) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sections []*section
	for _, stop := range stops {
		fmt.Fprintf(log, "%-12s %-58s", stop.Package, stop.Question)
		start := time.Now()
		s := &section{stop: stop}
		if err := stop.visit(ctx, s); err != nil {
			fmt.Fprintln(log)
			return err
		}
		fmt.Fprintf(log, " %4.1f s, %s\n", time.Since(start).Seconds(), s.Status())
		sections = append(sections, s)
	}
	page, err := render(sections)
	if err != nil {
		return err
	}
	path := filepath.Join(out, "tour.html")
	if err := os.WriteFile(path, page, 0o666); err != nil {
		return err
	}
	fmt.Fprintf(log, "Open %s in a browser.\n", path)
	return nil
}
