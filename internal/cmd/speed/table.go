package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const legend = `A peer's figure is *measured* if it comes from the same run, and *stated* if it is a baseline
taken earlier on this kind of machine. Peers use one core. The ratio is how many times faster we are.
Peak memory is the whole benchmark process at the stated size, with its data. "10× size" is the time
for ten times the data over the time at the stated size (for a sampler, the time of an effective
draw), and then its peak memory. "Second core" is the speed on two cores over the speed on one.
`

// absent fills a cell that has no figure.
const absent = "–"

// table returns the results in Markdown.
func table(results []result) string {
	var b strings.Builder
	b.WriteString("| Work | coxpp | Peer | Ratio | Target | Peak memory | 10× size | Second core |\n")
	b.WriteString("|---|---|---|--:|---|--:|--:|--:|\n")
	for _, res := range results {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(res.cells(), " | "))
	}
	return b.String()
}

func (res *result) cells() []string {
	ours, cores := res.ours()
	if ours.value == 0 {
		return []string{res.work, "failed", absent, absent, absent, absent, absent, absent}
	}
	speed := res.unit.format(ours.value) + [...]string{1: ", 1 core", 2: ", 2 cores"}[cores]
	peer, ratio, target, large, gain := absent, absent, absent, absent, absent
	if res.theirs > 0 {
		source, faster := "stated", res.unit.ratio(ours.value, res.theirs)
		if res.measured {
			source = "measured"
		}
		peer, ratio = fmt.Sprintf("%s: %s, %s", res.peer.name, res.unit.format(res.theirs), source), times(faster)
		target = times(res.target) + verdict(faster >= res.target)
	}
	if res.large.value > 0 {
		cost := res.large.seconds / ours.seconds
		if res.unit == effectiveDraws {
			// Runs of the two sizes end with different numbers of effective draws.
			cost = ours.value / res.large.value
		}
		large = times(cost) + ", " + megabytes(res.large.peak)
		if res.growth > 0 {
			target += "; 10× size within " + times(res.growth) + verdict(cost <= res.growth)
		}
	}
	if res.two.value > 0 {
		gain = times(res.unit.ratio(res.two.value, res.one.value))
	}
	return []string{res.work, speed, peer, ratio, target, megabytes(ours.peak), large, gain}
}

func verdict(met bool) string {
	if met {
		return ", met"
	}
	return ", **missed**"
}

// ratio returns how many times better a is than b.
func (u unit) ratio(a, b float64) float64 {
	if u == seconds {
		return b / a
	}
	return a / b
}

func (u unit) format(v float64) string {
	switch {
	case u == effectiveDraws:
		return digits(v) + " effective draws/s"
	case u == updates:
		return digits(v/1e6) + " million updates/s"
	case v < 1e-3:
		return digits(v*1e6) + " µs"
	case v < 1:
		return digits(v*1e3) + " ms"
	}
	return digits(v) + " s"
}

func times(v float64) string { return digits(v) + "×" }

func megabytes(bytes float64) string {
	if bytes == 0 {
		return absent
	}
	return digits(math.Round(bytes/1e6)) + " MB"
}

// digits rounds to three significant digits, with commas between thousands.
func digits(v float64) string {
	// What FormatFloat writes always parses.
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 2, 64), 64)
	s := strconv.FormatFloat(v, 'f', -1, 64)
	if v >= 1000 {
		for i := len(s) - 3; i > 0; i -= 3 {
			s = s[:i] + "," + s[i:]
		}
	}
	return s
}
