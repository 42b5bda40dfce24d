package main

import "path"

// A unit is the metric that a row compares, as its benchmark reports it.
type unit string

const (
	seconds        unit = ""
	effectiveDraws unit = "ess/s"
	updates        unit = "updates/s"
)

// A row is a benchmark of the suite and what it is compared with.
type row struct {
	pkg     string // The package's folder in the module.
	bench   string // The benchmark's name after BenchmarkSuite.
	work    string
	unit    unit
	oneCore bool // Whether the target is for one core, or the work is serial.
	peer    peer
	target  float64 // The least ratio to the peer.
}

func (w row) name() string { return path.Base(w.pkg) + "." + w.bench }

// A peer is another way to do a row's work.
type peer struct {
	name      string
	stated    float64 // Its baseline in the row's unit, for when it cannot be run.
	task      string  // Its task in spatstat.R, if any.
	benchmark string  // Or its benchmark's full name, in the row's package.
}

var described = []row{}
