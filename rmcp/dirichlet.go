package rmcp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/posterior"
)

// A DirichletResult is a Dirichlet distribution of weights, fitted to counts.
type DirichletResult struct {
	Alpha         []float64
	LogLikelihood float64               // Of the labels in order, (14): it has no multinomial coefficient.
	Parameters    []posterior.Parameter // Each alpha[j] and weight[j], with 95% intervals.
	Converged     bool
	Warnings      []string
}

// FitDirichlet solves (24), where counts[k][j] is the number of events of
// component j in replicate k. There must be two components or more, each with
// an event. If the shares vary no more than chance allows, the sum of Alpha is
// held at [Cap]. No count may exceed 1e8.
func FitDirichlet(counts [][]int, solver Solver) (*DirichletResult, error) {
	if err := solver.validate(); err != nil {
		return nil, err
	}
	t, err := countTable(counts)
	if err != nil {
		return nil, err
	}
	x := mixing{alpha: startAlpha(t)}
	s := newDirichletSurface(x.alpha, t, Cap)
	r := &DirichletResult{Converged: labeledSolver(solver).maximize(context.Background(), s, t.rows())}
	r.Alpha, r.Warnings = x.alpha, x.dirichletWarnings()
	r.LogLikelihood = x.logLabels(t)
	var vague []string
	r.Parameters, vague = observed([]surface{s}, t.rows()).parameters(func(step []float64) (q []quantity) {
		moved := mixing{alpha: movedAlpha(nil, x.alpha, step)}
		for j := range moved.alpha {
			q = append(q, moved.dirichletQuantities(j)...)
		}
		return q
	})
	r.Warnings = slices.Concat(fitWarnings(r.Converged, len(counts)), r.Warnings, vague)
	return r, nil
}

func countTable(counts [][]int) (table, error) {
	if len(counts) == 0 || len(counts[0]) < 2 {
		return table{}, fault.Data("rmcp: the table of counts is too small: want a row for each replicate, and at least two columns")
	}
	t := newTable(len(counts), len(counts[0]))
	for k, row := range counts {
		if len(row) != t.width || slices.Min(row) < 0 {
			return table{}, fault.Data("rmcp: row %d of the counts is %v: want %d counts, none negative", k, row, t.width)
		}
		if slices.Max(row) > mostCount {
			return table{}, fault.Limit("rmcp: row %d of the counts is %v: want at most %d each; count in larger units", k, row, mostCount)
		}
		for j, n := range row {
			t.row(k)[j].n = float64(n)
		}
	}
	return t, checkOccupied(t)
}

func checkOccupied(t table) error {
	for j := range t.width {
		if t.pooled(j).n == 0 {
			return fault.Data("rmcp: component %d has no events in any replicate: number the components 0, 1, … without gaps", j)
		}
	}
	return nil
}

// logLabels returns the sum of log I₂ over the rows of a table.
func (x mixing) logLabels(t table) float64 {
	sum := 0.0
	for k := range t.rows() {
		sum += x.logUrn(int(count(t.row(k))))
		for j, s := range t.row(k) {
			sum += logRising(x.alpha[j], s.n)
		}
	}
	return sum
}

// startAlpha returns the pooled shares, at a moderate concentration. With one
// component Alpha has no effect, and is 1.
func startAlpha(t table) []float64 {
	alpha := make([]float64, t.width)
	for j := range alpha {
		alpha[j] = t.pooled(j).n + 0.5
	}
	if len(alpha) == 1 {
		return []float64{1}
	}
	floats.Scale(3*float64(len(alpha))/floats.Sum(alpha), alpha)
	return alpha
}

// A dirichletSurface is the likelihood of the labels given the counts. Its
// coordinates are the logarithms of the sum of Alpha, and of each later Alpha
// over the first. With one component it has none.
type dirichletSurface struct {
	alpha   []float64 // Moved in place.
	counts  table
	totals  []float64
	ceiling float64 // For the sum of Alpha.
	trial   []float64
}

func newDirichletSurface(alpha []float64, t table, ceiling float64) *dirichletSurface {
	return &dirichletSurface{alpha: alpha, counts: t, totals: t.totals(), ceiling: ceiling}
}

func (s *dirichletSurface) dim() int { return dirichletDim(s.alpha) }

func dirichletDim(alpha []float64) int {
	if len(alpha) == 1 {
		return 0
	}
	return len(alpha)
}

// movedAlpha stores alpha after the step in dst, and returns it.
func movedAlpha(dst, alpha, step []float64) []float64 {
	dst = append(dst[:0], alpha...)
	if len(step) == 0 {
		return dst
	}
	for j := 1; j < len(dst); j++ {
		dst[j] *= math.Exp(step[j])
	}
	floats.Scale(snap(floats.Sum(alpha)*math.Exp(step[0]), Cap)/floats.Sum(dst), dst)
	return dst
}

func (s *dirichletSurface) logLik(grad, step []float64, from, to int) float64 {
	if len(step) == 0 {
		return 0
	}
	s.trial = movedAlpha(s.trial, s.alpha, step)
	total := floats.Sum(s.trial)
	var sum, events, slopes, totalSlope float64
	r := newRising(total)
	for _, n := range s.totals[from:to] {
		excess, slope := r.at(n)
		sum, totalSlope, events = sum-excess, totalSlope+slope, events+n
	}
	for j, alpha := range s.trial {
		r := newRising(alpha)
		var own, ownSlope float64
		for k := from; k < to; k++ {
			n := s.counts.row(k)[j].n
			excess, slope := r.at(n)
			sum, ownSlope, own = sum+excess, ownSlope+slope, own+n
		}
		sum += own * math.Log(alpha/total)
		grad[j], slopes = own+ownSlope, slopes+ownSlope
	}
	floats.AddScaled(grad, -(events+slopes)/total, s.trial)
	grad[0] = slopes - totalSlope
	return sum
}

func (s *dirichletSurface) limits(lo, hi []float64) {
	if len(lo) > 0 {
		lo[0], hi[0] = headroom(floats.Sum(s.alpha), least, s.ceiling)
	}
}

func (s *dirichletSurface) move(step []float64) {
	s.trial = movedAlpha(s.trial, s.alpha, step)
	for j, alpha := range s.trial {
		s.alpha[j] = max(alpha, least*least) // A component that has lost all its points would sink for ever.
	}
}

func (x mixing) dirichletQuantities(j int) []quantity {
	if len(x.alpha) == 1 {
		return nil
	}
	return []quantity{
		{indexed("alpha", j), x.alpha[j], logLink},
		{indexed("weight", j), x.alpha[j] / floats.Sum(x.alpha), logitLink},
	}
}

func (x mixing) dirichletWarnings() []string {
	switch total := floats.Sum(x.alpha); {
	case capped(total):
		return []string{fmt.Sprintf("the sum of alpha is held at the cap of %g: the weights vary between replicates no more than chance allows", Cap)}
	case sunk(total, least):
		return []string{fmt.Sprintf("the sum of alpha is held at its floor of %g: no replicate has events from two components", least)}
	}
	return nil
}
