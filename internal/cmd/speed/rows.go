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
	growth  float64 // The most that ten times the size may cost, if there is a limit.
}

func (w row) name() string { return path.Base(w.pkg) + "." + w.bench }

// A peer is another way to do a row's work.
type peer struct {
	name      string
	stated    float64 // Its baseline in the row's unit, for when it cannot be run.
	task      string  // Its task in spatstat.R, if any.
	benchmark string  // Or its benchmark's full name, in the row's package.
}

// described lists the rows in the table's order. Each task in spatstat.R does
// the same work as its row's benchmark, so change them together.
var described = []row{
	{
		pkg: "marginalcox", bench: "Likelihood1000", work: "marginalcox likelihood, 1,000 events", oneCore: true,
		peer: peer{name: "the authors' R code", stated: 13.7}, target: 100_000,
	},
	{
		pkg: "marginalcox", bench: "Likelihood10000", work: "marginalcox likelihood, 10,000 events", oneCore: true,
		peer: peer{name: "our full recursion in logs", stated: 2, benchmark: "BenchmarkFullRecursion"}, target: 1000, growth: 40,
	},
	{pkg: "marginalcox", bench: "Fit600", work: "marginalcox default fit, 600 events", unit: effectiveDraws},
	{
		pkg: "rmcp", bench: "LabelSweeps", work: "rmcp label sweeps, 772 simulated points, 5 components", unit: updates, oneCore: true,
		peer: peer{name: "sppmix `DAMCMC2d` on 772 earthquakes", stated: 0.91e6}, target: 20,
	},
	{
		pkg: "cluster", bench: "Redwood", work: "cluster, redwoods, parents unknown", unit: effectiveDraws,
		peer: peer{name: "binspp `estintp`", stated: 0.07}, target: 2000,
	},
	{
		pkg: "npshrink", bench: "FitAndMap", work: "npshrink, training rows of bei, default fit and 128 × 128 map",
		peer: peer{name: "spatstat `bw.ppl` and adaptive smoothing", stated: 8, task: "smooth"}, target: 2,
	},
	{
		pkg: "npshrink", bench: "ShortFitAndMap", work: "The same with `Draws: 100`, which does not converge",
		peer: peer{name: "spatstat `bw.ppl` and adaptive smoothing", stated: 8, task: "smooth"}, target: 2,
	},
	{
		pkg: "lgcpst", bench: "Fit", work: "lgcpst, 200 simulated replicates, given smoothing",
		peer: peer{name: "a NumPy trial", stated: 0.5}, target: 5,
	},
	{
		pkg: "pointpattern/ppstat", bench: "KBei", work: "K with translation correction, bei",
		peer: peer{name: "spatstat `Kest`", stated: 0.026, task: "k_bei"}, target: 3,
	},
	{
		pkg: "pointpattern/ppstat", bench: "KUniform", work: "K with translation correction, 100,000 points to r = 0.02",
		peer: peer{name: "spatstat `Kest`", stated: 0.85, task: "k_large"}, target: 3,
	},
	{
		pkg: "pointpattern/ppstat", bench: "Envelope", work: "Envelope of K, 99 simulations, bei",
		peer: peer{name: "spatstat `envelope`", stated: 2.8, task: "envelope"}, target: 5,
	},
	{
		pkg: "cluster", bench: "Thomas", work: "Thomas simulation, a million points",
		peer: peer{name: "spatstat `rThomas`", stated: 0.22, task: "thomas"}, target: 3,
	},
	{pkg: "pointpattern/ppio", bench: "ReadCSV", work: "Reading CSV, a million rows"},
}
