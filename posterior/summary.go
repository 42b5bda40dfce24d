package posterior

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/exp/stats"
)

// A Summary describes one parameter's draws. See the package comment for how to
// read the diagnostics, which are NaN where they are undefined.
type Summary struct {
	Name                   string
	Mean, SD               float64
	Median                 float64
	Lower, Upper           float64 // The 2.5% and 97.5% quantiles.
	MCSE                   float64 // The Monte Carlo standard error of Mean.
	RHat, BulkESS, TailESS float64
}

// Summary returns a summary of each parameter, in order.
func (d *Draws) Summary() []Summary {
	summaries := make([]Summary, len(d.Names()))
	for p := range summaries {
		summaries[p] = summarize(d.names[p], d.values[p])
	}
	return summaries
}

func summarize(name string, chains [][]float64) Summary {
	nan := math.NaN()
	s := Summary{Name: name, MCSE: nan, RHat: nan, BulkESS: nan, TailESS: nan}
	all := slices.Concat(chains...)
	s.Mean, s.SD = meanSD(all)
	q := stats.Quantiles(all, 0.025, 0.5, 0.975)
	s.Lower, s.Median, s.Upper = q[0], q[1], q[2]
	if diagnosable(chains) {
		scores := normalScores(halves(chains))
		s.RHat, s.BulkESS, s.TailESS = rHat(chains, scores), effectiveSize(scores), TailESS(chains)
		standard := transform(halves(chains), func(x float64) float64 { return (x - s.Mean) / s.SD })
		s.MCSE = s.SD / math.Sqrt(effectiveSize(standard))
	}
	return s
}

// String returns the summaries as a table.
func (d *Draws) String() string {
	rows := [][]string{{"parameter", "mean", "sd", "2.5%", "median", "97.5%", "mcse", "r-hat", "bulk ess", "tail ess"}}
	for _, s := range d.Summary() {
		rows = append(rows, []string{
			s.Name, number(s.Mean, s.SD), short(s.SD), number(s.Lower, s.SD), number(s.Median, s.SD), number(s.Upper, s.SD),
			fmt.Sprintf("%.2g", s.MCSE), fmt.Sprintf("%.3f", s.RHat), fmt.Sprintf("%.0f", s.BulkESS), fmt.Sprintf("%.0f", s.TailESS),
		})
	}
	return align(rows)
}
