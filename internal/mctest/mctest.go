// Package mctest checks random output against known answers. Only tests import it.
//
// Each check fails a right answer with a probability of about [Alpha], so a suite
// of thousands of them passes under other seeds.
package mctest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/posterior"
)

const (
	// Alpha is the level of each check.
	Alpha = 1e-5

	// Z is the number of standard errors that a normal error passes with
	// probability Alpha.
	Z = 4.42
)

// T is the part of [testing.TB] that the checks use.
type T interface {
	Helper()
	Errorf(format string, args ...any)
}

// A Probe is a [T] that only counts failures, to show that a planted bug is caught.
type Probe struct{ Failures int }

// Helper does nothing.
func (*Probe) Helper() {}

// Errorf counts a failure.
func (p *Probe) Errorf(string, ...any) { p.Failures++ }

// Near checks that an estimate is within Z standard errors of want.
func Near(t T, name string, got, se, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= Z*se) || math.IsInf(se, 0) {
		t.Errorf("%s = %.6g ± %.2g, want %.6g (%.1f standard errors off)", name, got, se, want, (got-want)/se)
	}
}

// Mean checks the mean of independent draws.
func Mean(t T, name string, draws []float64, want float64) {
	t.Helper()
	mean, se := MeanSE(draws)
	Near(t, "the mean of "+name, mean, se*studentFactor(float64(len(draws))), want)
}

// MeanSE returns the mean of independent draws and its standard error.
func MeanSE(draws []float64) (mean, se float64) {
	mean, sd := stat.MeanStdDev(draws, nil)
	return mean, sd / math.Sqrt(float64(len(draws)))
}

// studentFactor widens a standard error that was estimated from n draws.
func studentFactor(n float64) float64 {
	if !(n >= 2) {
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1-Alpha/2) / Z
}

// ChainMean checks the mean of correlated draws, which must be worth at least 50
// independent ones.
func ChainMean(t T, name string, chain []float64, want float64) {
	t.Helper()
	mean, se := chainMeanSE(t, name, chain)
	Near(t, "the mean of "+name, mean, se, want)
}

func chainMeanSE(t T, name string, chain []float64) (mean, se float64) {
	t.Helper()
	d, err := posterior.NewDraws([]string{name}, [][][]float64{{chain}})
	if err != nil {
		t.Errorf("%v", err)
		return math.NaN(), math.NaN()
	}
	s := d.Summary()[0]
	if s.SD == 0 {
		return s.Mean, 0
	}
	ess := s.SD * s.SD / (s.MCSE * s.MCSE)
	if !(ess >= 50) {
		t.Errorf("%s has an effective size of %.0f: too few to check", name, ess)
	}
	// An estimated autocorrelation time is worth fewer degrees of freedom than
	// there are effective draws.
	return s.Mean, s.MCSE * studentFactor(ess/4)
}

// KS checks independent draws against a continuous distribution function, by the
// Dvoretzky-Kiefer-Wolfowitz bound.
func KS(t T, name string, draws []float64, cdf func(float64) float64) {
	t.Helper()
	n := float64(len(draws))
	var gap float64
	for i, x := range slices.Sorted(slices.Values(draws)) {
		p := cdf(x)
		gap = max(gap, p-float64(i)/n, float64(i+1)/n-p)
	}
	if bound := math.Sqrt(math.Log(2/Alpha) / (2 * n)); !(gap <= bound) || bound >= 1 {
		t.Errorf("the distribution of %s is off by %.4f over %d draws, want at most %.4f", name, gap, len(draws), bound)
	}
}

// ChiSquare checks counts against cell probabilities, given up to a constant, and
// returns the p-value. It merges neighbours until each cell expects 10.
func ChiSquare(t T, name string, counts []int, weights []float64) float64 {
	t.Helper()
	var n, total float64
	for i, c := range counts {
		n += float64(c)
		total += weights[i]
		if c > 0 && weights[i] == 0 {
			t.Errorf("%s has %d draws in cell %d, which is impossible", name, c, i)
		}
	}
	var seen, expected []float64
	var s, e float64
	for i, c := range counts {
		if s, e = s+float64(c), e+n*weights[i]/total; e >= 10-1e-9 {
			seen, expected = append(seen, s), append(expected, e)
			s, e = 0, 0
		}
	}
	last := len(seen) - 1
	if last < 1 {
		t.Errorf("%s has too few draws (%g) to check", name, n)
		return math.NaN()
	}
	seen[last], expected[last] = seen[last]+s, expected[last]+e
	p := mathext.GammaIncRegComp(float64(last)/2, stat.ChiSquare(seen, expected)/2)
	if !(p >= Alpha) {
		t.Errorf("%s has counts %v, want about %.0f (p = %.2g)", name, seen, expected, p)
	}
	return p
}

// Coverage checks that a share of hits between lo and hi is within Monte Carlo
// error of what was seen, and returns the share seen and its standard error.
func Coverage(t T, name string, hits, n int, lo, hi float64) (share, se float64) {
	t.Helper()
	const z = 3 // Studies are few, so they can afford a sharper check.
	binomialSE := func(p float64) float64 { return math.Sqrt(p * (1 - p) / float64(n)) }
	share = float64(hits) / float64(n)
	if !(share >= lo-z*binomialSE(lo) && share <= hi+z*binomialSE(hi)) {
		t.Errorf("%s covers %d of %d (%.1f%%), want %.0f%% to %.0f%%", name, hits, n, 100*share, 100*lo, 100*hi)
	}
	return share, binomialSE(share)
}
