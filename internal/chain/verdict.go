package chain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/coxpp/coxpp/posterior"
)

// A Verdict lists the parameters that have not converged.
type Verdict []posterior.Summary

// Diagnose holds each parameter to [MaxRHat] and [MinESS]. A diagnostic that is
// undefined fails, except for the discrete parameters named in counts, and except
// for the tail ESS of one that often sits at its largest value.
func Diagnose(d *posterior.Draws, counts []string) Verdict {
	var v Verdict
	for _, s := range d.Summary() {
		failed := s.RHat > MaxRHat || s.BulkESS < MinESS || s.TailESS < MinESS || d.Chains()*d.Len() < MinESS/2
		undefined := math.IsNaN(s.RHat) || math.IsNaN(s.BulkESS)
		if failed || undefined && !slices.Contains(counts, s.Name) {
			v = append(v, s)
		}
	}
	return v
}

// Converged reports whether every parameter passed.
func (v Verdict) Converged() bool { return len(v) == 0 }

// Warnings explains a run that stopped unconverged at the given draws a chain.
func (v Verdict) Warnings(draws int) []string {
	const shown = 4
	if v.Converged() {
		return nil
	}
	var faults []string
	for _, s := range v[:min(len(v), shown)] {
		if s.SD == 0 {
			faults = append(faults, s.Name+" never moved")
		} else {
			faults = append(faults, fmt.Sprintf("%s has R-hat %.3f and ESS %.0f", s.Name, s.RHat, leastESS(s)))
		}
	}
	if len(v) > shown {
		faults = append(faults, fmt.Sprintf("%d more fall short", len(v)-shown))
	}
	return []string{fmt.Sprintf("not converged at the cap of %d draws a chain: %s (want R-hat ≤ %g and ESS ≥ %d); raise MaxDraws",
		draws, strings.Join(faults, ", "), MaxRHat, MinESS)}
}

// growth returns the factor by which to lengthen the chains: enough to reach the
// ESS at the present rate, within bounds since that rate is itself uncertain.
func (v Verdict) growth() float64 {
	factor := 1.4
	for _, s := range v {
		if need := 1.15 * MinESS / leastESS(s); need > factor {
			factor = need
		}
	}
	return min(factor, 2.5)
}

func leastESS(s posterior.Summary) float64 {
	if s.TailESS < s.BulkESS {
		return s.TailESS
	}
	return s.BulkESS
}
