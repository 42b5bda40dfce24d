package rmcp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/posterior"
)

// A GammaResult is a gamma distribution of λ, fitted to counts.
type GammaResult struct {
	Shape, Scale  float64
	LogLikelihood float64               // Of the counts, which are negative binomial.
	Parameters    []posterior.Parameter // shape, scale and mean_count, with 95% intervals.
	Converged     bool
	Warnings      []string
}

// mostCount bounds a count. The likelihood is a difference of terms that grow as
// n·log n, and beyond this, rounding spoils its curvature.
const mostCount = 100_000_000

// FitGamma solves (22) and (23) for the numbers of events in the replicates.
// Unless their variance exceeds their mean, Shape is held at [Cap]. No count
// may exceed 1e8.
func FitGamma(counts []int) (*GammaResult, error) {
	t := newTable(len(counts), 1)
	for k, n := range counts {
		if n < 0 {
			return nil, fault.Data("rmcp: count %d is %d: want 0 or more", k, n)
		}
		if n > mostCount {
			return nil, fault.Limit("rmcp: count %d is %d: want at most %d; count in larger units", k, n, mostCount)
		}
		t.cells[k].n = float64(n)
	}
	x, err := startMixing(t)
	if err != nil {
		return nil, err
	}
	s := newGammaSurface(&x, t)
	r := &GammaResult{Converged: labeledSolver(Newton).maximize(context.Background(), s, t.rows())}
	r.Shape, r.Scale, r.Warnings = x.shape, x.scale, x.gammaWarnings()
	for _, n := range counts {
		r.LogLikelihood += x.logCount(n)
	}
	var vague []string
	r.Parameters, vague = observed([]surface{s}, t.rows()).parameters(func(step []float64) []quantity {
		moved := x
		(&gammaSurface{mixing: &moved}).move(step)
		return moved.gammaQuantities()
	})
	r.Warnings = slices.Concat(fitWarnings(r.Converged, len(counts)), r.Warnings, vague)
	return r, nil
}

// startMixing returns moment estimates from a table of counts.
func startMixing(t table) (mixing, error) {
	totals := t.totals()
	mean, variance := 0.0, 0.0
	if len(totals) > 0 {
		mean, variance = stat.PopMeanVariance(totals, nil)
	}
	if !(mean > 0) {
		return mixing{}, fault.Data("rmcp: there are no events in the %d replicates: a fit needs some", t.rows())
	}
	x := mixing{shape: Cap, alpha: startAlpha(t)}
	if variance > mean {
		x.shape = min(mean*mean/(variance-mean), Cap)
	}
	x.scale = mean / x.shape
	return x, nil
}

// A gammaSurface is the likelihood of the replicates' counts. Its coordinates
// are the logarithms of Shape·Scale and of Shape, which are orthogonal.
type gammaSurface struct {
	*mixing
	totals []float64
}

const gammaDim = 2

func newGammaSurface(x *mixing, t table) *gammaSurface { return &gammaSurface{x, t.totals()} }

func (*gammaSurface) dim() int { return gammaDim }

func (s *gammaSurface) logLik(grad, step []float64, from, to int) float64 {
	mean, a := s.meanCount()*math.Exp(step[0]), s.shape*math.Exp(step[1])
	r, logMean, logOdds := newRising(a), math.Log(mean), math.Log1p(mean/a)
	clear(grad)
	sum := 0.0
	for _, n := range s.totals[from:to] {
		excess, slope := r.at(n)
		sum += excess + n*logMean - (a+n)*logOdds
		grad[0] += a * (n - mean) / (a + mean)
		grad[1] += slope - a*logOdds + (a+n)*mean/(a+mean)
	}
	return sum
}

func (s *gammaSurface) limits(lo, hi []float64) { lo[1], hi[1] = headroom(s.shape, least, Cap) }

func (s *gammaSurface) move(step []float64) {
	mean := s.meanCount() * math.Exp(step[0])
	s.shape = snap(s.shape*math.Exp(step[1]), Cap)
	s.scale = mean / s.shape
}

func (x mixing) gammaQuantities() []quantity {
	return []quantity{
		{"shape", x.shape, logLink},
		{"scale", x.scale, logLink},
		{"mean_count", x.meanCount(), logLink},
	}
}

func (x mixing) gammaWarnings() []string {
	if capped(x.shape) {
		return []string{fmt.Sprintf("shape is held at the cap of %g: the counts vary no more than Poisson counts do", Cap)}
	}
	return nil
}
