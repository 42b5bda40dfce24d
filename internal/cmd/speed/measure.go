package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"
)

// A figure is a measurement in its row's unit. Zero means that there is none.
type figure struct {
	value   float64
	seconds float64 // Of one run of the work.
	peak    float64 // Resident bytes.
}

// A result is a row with its measurements.
type result struct {
	row
	one, two figure // At the stated size, on one core and on two.
	large    figure // At ten times the size, on the cores of ours.

	theirs   float64 // The peer's figure.
	measured bool    // Whether theirs is from this run.
}

// ours returns the figure that is set against the peer's, and its cores.
func (res *result) ours() (figure, int) {
	if res.two.value > 0 && !res.oneCore {
		return res.two, 2
	}
	return res.one, 1
}

// measure returns as much of a row as it can, with any errors.
func (r *runner) measure(ctx context.Context, w row) (result, error) {
	res := result{row: w}
	name := prefix + w.bench
	var err, errTwo, errLarge, errPeer error
	if res.one, err = r.median(ctx, w, name+"/x1", 1); err != nil {
		return res, err
	}
	if !w.oneCore && runtime.NumCPU() > 1 {
		res.two, errTwo = r.median(ctx, w, name+"/x1", 2)
	}
	if r.x10 {
		_, cores := res.ours()
		res.large, errLarge = r.median(ctx, w, name+"/x10", cores)
	}
	switch {
	case w.peer.benchmark != "":
		var f figure
		f, errPeer = r.median(ctx, w, w.peer.benchmark, 1)
		res.theirs = f.value
	case w.peer.task != "" && r.spatstat != "":
		res.theirs, errPeer = r.timeSpatstat(ctx, w.peer.task)
	}
	if res.measured = res.theirs > 0; !res.measured {
		res.theirs = w.peer.stated
	}
	return res, errors.Join(errTwo, errLarge, errPeer)
}

// median runs a benchmark in three processes and returns the middle figure. It
// settles for one process if that takes long.
func (r *runner) median(ctx context.Context, w row, name string, cores int) (figure, error) {
	const long = 3 * time.Second
	if _, err := r.build(ctx, w.pkg); err != nil {
		return figure{}, err
	}
	var figures []figure
	for start := time.Now(); len(figures) < 3; {
		got, err := r.benchmark(ctx, w.pkg, name, cores)
		if err != nil {
			return figure{}, err
		}
		f := figure{got.metrics[string(w.unit)], got.metrics["ns/op"] / 1e9, got.peak}
		if w.unit == seconds {
			f.value = f.seconds
		}
		if !(f.value > 0) {
			return figure{}, fmt.Errorf("%s reports no %s", name, cmp.Or(w.unit, "ns/op"))
		}
		if figures = append(figures, f); len(figures) == 1 && time.Since(start) > long {
			break
		}
	}
	slices.SortFunc(figures, func(a, b figure) int { return cmp.Compare(a.value, b.value) })
	return figures[len(figures)/2], nil
}
