package npshrink

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/posterior"
)

// CellSettings controls [FitCells]. The zero value gives the shrinkage prior of
// Komaki (2004), which dominates Jeffreys's for three cells or more.
type CellSettings struct {
	// Alpha holds the α of each cell in the prior (1); nil means ½ for each.
	Alpha []float64
	// Prior is the prior of the total; zero is the shrinkage prior. A Shape of
	// half the number of cells, with the default Alpha, is Jeffreys's prior.
	Prior Prior
	// Exposure is the paper's s; 0 means 1.
	Exposure float64
}

// Cells is the posterior of the rates of independent Poisson counts. It is
// exact, and safe for concurrent reads. Rates are per unit of exposure.
type Cells struct {
	alpha []float64 // α plus the counts
	sum   float64   // of alpha
	total gamma
}

var errNoCells = fault.Settings("npshrink: the Cells are empty: get them from FitCells")

func (c *Cells) empty() bool { return c == nil || len(c.alpha) == 0 }

// FitCells returns the posterior for counts in cells: the finite-dimensional
// case of the paper's section 1.
func FitCells(counts []int, s CellSettings) (*Cells, error) {
	var err error
	if s.Prior, err = s.Prior.resolve(); err != nil {
		return nil, err
	}
	s.Exposure = cmp.Or(s.Exposure, 1)
	if err := checkExposure("Exposure", s.Exposure); err != nil {
		return nil, err
	}
	if s.Alpha = slices.Clone(s.Alpha); s.Alpha == nil {
		s.Alpha = slices.Repeat([]float64{0.5}, len(counts))
	}
	if len(counts) == 0 {
		return nil, fault.Data("npshrink: there are no cells: give at least one count")
	}
	n, err := checkCounts(counts, len(s.Alpha))
	if err != nil {
		return nil, err
	}
	c := &Cells{alpha: make([]float64, len(counts)), total: s.Prior.update(n, s.Exposure)}
	for i, a := range s.Alpha {
		if !(a >= leastMassAllowed && a <= mostMassAllowed) {
			return nil, fault.Settings("npshrink: Alpha[%d] is %g: want %g to %g", i, a, leastMassAllowed, mostMassAllowed)
		}
		c.alpha[i] = a + float64(counts[i])
	}
	c.sum = floats.Sum(c.alpha)
	return c, nil
}

func checkCounts(counts []int, cells int) (sum float64, err error) {
	if len(counts) != cells {
		return 0, fault.Data("npshrink: %d counts for a prior on %d cells: give one for each", len(counts), cells)
	}
	for i, n := range counts {
		if n < 0 {
			return 0, fault.Data("npshrink: count %d is %d: want 0 or more", i, n)
		}
		sum += float64(n)
	}
	if sum > maxShape {
		return 0, fault.Limit("npshrink: the counts sum to %.3g, and the limit is %g: at that size, count/exposure is as good", sum, maxShape)
	}
	return sum, nil
}

// Rates returns the Bayes estimate of each cell's rate.
func (c *Cells) Rates() []float64 {
	if c.empty() {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(c.alpha)), c.total.mean()/c.sum, c.alpha)
}

func (c *Cells) part(cell int, level float64) (part, error) {
	switch {
	case c.empty():
		return part{}, errNoCells
	case cell < 0 || cell >= len(c.alpha):
		return part{}, fault.Settings("npshrink: there is no cell %d: want 0 to %d", cell, len(c.alpha)-1)
	}
	return part{c.total, c.alpha[cell], c.sum - c.alpha[cell]}, checkLevel(level)
}

// RateBand returns the posterior mean, standard deviation and equal-tailed
// credible interval of a cell's rate. Cells count from 0.
func (c *Cells) RateBand(cell int, level float64) (posterior.Estimate, error) {
	p, err := c.part(cell, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return p.estimate(level), nil
}

// PredictCount returns the mean, the standard deviation and an interval of a
// cell's count in a future exposure.
func (c *Cells) PredictCount(cell int, exposure, level float64) (posterior.Estimate, error) {
	p, err := c.part(cell, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return p.predict(exposure, level)
}

// LogPredictive returns the log probability of counts in a future exposure.
func (c *Cells) LogPredictive(counts []int, exposure float64) (float64, error) {
	if c.empty() {
		return 0, errNoCells
	}
	m, err := checkCounts(counts, len(c.alpha))
	if err := cmp.Or(err, checkExposure("the future exposure", exposure)); err != nil {
		return 0, err
	}
	// A negative binomial total, and a Dirichlet-multinomial split.
	logProb := c.total.count(exposure).LogProb(int(m)) - logMultiset(c.sum, m)
	for i, y := range counts {
		logProb += logMultiset(c.alpha[i], float64(y))
	}
	return logProb, nil
}

// logMultiset returns the log of the binomial coefficient C(n + a − 1, n).
func logMultiset(a, n float64) float64 {
	return scalar.LogGamma(a+n) - scalar.LogGamma(a) - scalar.LogGamma(n+1)
}

// Simulate draws the counts of a future exposure.
func (c *Cells) Simulate(rng *rand.Rand, exposure float64) ([]int, error) {
	switch {
	case c.empty():
		return nil, errNoCells
	case rng == nil:
		return nil, fault.NilRand("npshrink")
	}
	if err := checkExposure("the future exposure", exposure); err != nil {
		return nil, err
	}
	mean := exposure * c.total.draw(rng)
	if mean > maxShape {
		return nil, fault.Limit("npshrink: the counts would sum to about %.3g, and the limit is %g: shorten the exposure", mean, maxShape)
	}
	shares, counts := make([]float64, len(c.alpha)), make([]int, len(c.alpha))
	variate.Dirichlet(rng, shares, c.alpha)
	for i, share := range shares {
		counts[i] = variate.Poisson(rng, mean*share)
	}
	return counts, nil
}

// EstimationLoss returns the Kullback-Leibler loss (5) of [Cells.Rates], for a
// unit of exposure, if the true rates are those given.
func (c *Cells) EstimationLoss(truth []float64) (float64, error) {
	if err := c.checkTruth(truth); err != nil {
		return 0, err
	}
	loss := 0.0
	for i, rate := range c.Rates() {
		loss += divergence(truth[i], rate)
	}
	return loss, nil
}

// PredictionLoss returns the Kullback-Leibler divergence of the predictive
// distribution for a future exposure from that of the true rates.
func (c *Cells) PredictionLoss(truth []float64, exposure float64) (float64, error) {
	if err := cmp.Or(c.checkTruth(truth), checkExposure("the future exposure", exposure)); err != nil {
		return 0, err
	}
	mean := exposure * floats.Sum(truth)
	if mean > maxShape {
		return 0, fault.Limit("npshrink: %.3g events are expected, and the limit is %g: shorten the exposure", mean, maxShape)
	}
	// Each term of the log ratio depends on one Poisson count, and the factorials cancel.
	rising := func(a, mean float64) float64 {
		return poissonMean(mean, func(n float64) float64 { return scalar.LogGamma(a+n) - scalar.LogGamma(a) })
	}
	g := c.total
	loss := g.shape*math.Log1p(exposure/g.rate) - mean + rising(c.sum, mean) - rising(g.shape, mean)
	for i, rate := range truth {
		if rate > 0 {
			loss += exposure*rate*math.Log(rate*(exposure+g.rate)) - rising(c.alpha[i], exposure*rate)
		}
	}
	return loss, nil
}

func (c *Cells) checkTruth(truth []float64) error {
	switch {
	case c.empty():
		return errNoCells
	case len(truth) != len(c.alpha):
		return fault.Settings("npshrink: %d true rates for %d cells: give one for each", len(truth), len(c.alpha))
	}
	for i, rate := range truth {
		if !(rate >= 0 && rate <= largest) {
			return fault.Settings("npshrink: true rate %d is %g: want 0 to %g", i, rate, largest)
		}
	}
	return nil
}
