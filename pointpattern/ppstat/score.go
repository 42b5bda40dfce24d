package ppstat

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// PoissonScore returns the log density of p under the Poisson process of
// intensity f: the sum of log f over the events, less the integral of f. Like
// every LogPredictive in this library it holds no 1/n!, so the two compare.
//
// On held-out events it is a proper score for an intensity, even if they are not
// Poisson. It is −Inf if f is 0 at an event. The integral is refined until it
// moves by less than 0.01 or one part in 10,000, and it is an error if f is too
// sharp for that. f is called from several goroutines.
func PoissonScore(ctx context.Context, p *pointpattern.Pattern, f pointpattern.IntensityFunc) (float64, error) {
	d, err := commonDomain([]*pointpattern.Pattern{p})
	if err != nil {
		return 0, err
	}
	whole := &lattice{domain: d, nx: 1, ny: 1}
	total, settled, err := whole.integrate(ctx, f, fullBudget, func(_ int, v float64) float64 { return max(0.01, 1e-4*v) })
	if err != nil {
		return 0, err
	}
	if !settled {
		return 0, tooSharp()
	}
	score := -total[0]
	for i := range p.Len() {
		v, err := evaluate(f, p.At(i))
		if err != nil {
			return 0, err
		}
		score += math.Log(v)
	}
	return score, nil
}

// Thin sends each event of p to test with the given probability, and otherwise
// to train. It holds out data where there are no replicates.
//
// Given the latent intensity the two are independent, with intensities in the
// ratio share to 1 − share. They have that latent intensity in common, so score
// test with the one fitted to train, times share/(1 − share), and not as a new
// realisation.
func Thin(rng *rand.Rand, p *pointpattern.Pattern, share float64) (train, test *pointpattern.Pattern, err error) {
	if rng == nil {
		return nil, nil, fault.NilRand("ppstat")
	}
	if err := checkPatterns([]*pointpattern.Pattern{p}); err != nil {
		return nil, nil, err
	}
	if !(share > 0 && share < 1) {
		return nil, nil, fault.Settings("ppstat: share = %g: want a probability between 0 and 1, such as 0.5", share)
	}
	var kept, held []pointpattern.Point
	for i := range p.Len() {
		if rng.Float64() < share {
			held = append(held, p.At(i))
		} else {
			kept = append(kept, p.At(i))
		}
	}
	if train, err = pointpattern.New(p.Domain(), kept); err != nil {
		return nil, nil, err
	}
	if test, err = pointpattern.New(p.Domain(), held); err != nil {
		return nil, nil, err
	}
	return train.WithName(p.Name()), test.WithName(p.Name()), nil
}

// A Candidate is a model for [Compare].
type Candidate struct {
	Name string

	// LogPredictive returns the log density of a pattern, with no 1/n!: a
	// result's method of that name, or a function that calls it or [PoissonScore].
	LogPredictive func(ctx context.Context, p *pointpattern.Pattern) (float64, error)
}

// A Score is one candidate's record on held-out patterns. Higher is better.
type Score struct {
	Name       string
	ByPattern  []float64 // The log density of each pattern.
	Total      float64   // Their sum.
	Difference float64   // Total, less that of the best candidate.

	// SE is the standard error of Difference, from the spread of the paired
	// differences. It is NaN for one pattern, or if Total is −Inf.
	SE float64
}

// A Comparison lists candidates from the best to the worst.
type Comparison []Score

// Compare scores candidates on the same held-out patterns, which none of them
// may have been fitted to. Pairing the scores by pattern removes the noise that
// all candidates share. A Difference within two SE of zero settles nothing.
func Compare(ctx context.Context, heldOut []*pointpattern.Pattern, candidates ...Candidate) (Comparison, error) {
	if err := checkPatterns(heldOut); err != nil {
		return nil, err
	}
	if len(candidates) == 0 {
		return nil, fault.Settings("ppstat: there are no candidates: pass at least one")
	}
	c := make(Comparison, len(candidates))
	for i, candidate := range candidates {
		scores, err := candidate.score(ctx, heldOut)
		if err != nil {
			return nil, err
		}
		c[i] = Score{Name: candidate.Name, ByPattern: scores, Total: floats.Sum(scores)}
	}
	slices.SortStableFunc(c, func(a, b Score) int { return cmp.Compare(b.Total, a.Total) })
	if math.IsInf(c[0].Total, -1) {
		return nil, fault.Data("ppstat: every candidate gives a held-out pattern probability 0: check that they share its domain")
	}
	differences := make([]float64, len(heldOut))
	for i := range c {
		floats.SubTo(differences, c[i].ByPattern, c[0].ByPattern)
		c[i].Difference = c[i].Total - c[0].Total
		c[i].SE = stat.StdDev(differences, nil) * math.Sqrt(float64(len(heldOut)))
	}
	return c, nil
}

func (c Candidate) score(ctx context.Context, heldOut []*pointpattern.Pattern) ([]float64, error) {
	if c.LogPredictive == nil {
		return nil, fault.Settings("ppstat: candidate %q has a nil LogPredictive: set it", c.Name)
	}
	scores := make([]float64, len(heldOut))
	for i, p := range heldOut {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v, err := c.LogPredictive(ctx, p)
		if err != nil {
			return nil, fmt.Errorf("ppstat: candidate %q on pattern %d: %w", c.Name, i, err)
		}
		if !(v < math.Inf(1)) {
			return nil, fault.Data("ppstat: candidate %q scores %g on pattern %d: want a log density", c.Name, v, i)
		}
		scores[i] = v
	}
	return scores, nil
}

// String returns a table of the scores.
func (c Comparison) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "model\tlog score\tdifference\tSE")
	for _, s := range c {
		se := "-"
		if !math.IsNaN(s.SE) {
			se = fmt.Sprintf("%.1f", s.SE)
		}
		fmt.Fprintf(w, "%s\t%.1f\t%.1f\t%s\n", s.Name, s.Total, s.Difference, se)
	}
	w.Flush()
	return b.String()
}
