package posterior

import (
	"math"
	"slices"

	"golang.org/x/exp/stats"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
)

// An Estimate is a number with its uncertainty. From draws it is a mean, a
// standard deviation and a central interval; from a likelihood, a maximiser, a
// standard error and a confidence interval.
type Estimate struct {
	Value        float64
	SD           float64
	Lower, Upper float64
}

// A Parameter is a named estimate.
type Parameter struct {
	Name string
	Estimate
}

// EstimateOf returns the mean and standard deviation of the draws, and the central
// interval that holds a share level of them, such as 0.95. Quantiles are of Hyndman
// and Fan's type 7, as in R.
func EstimateOf(draws []float64, level float64) (Estimate, error) {
	if err := fault.CheckLevel("posterior", level); err != nil {
		return Estimate{}, err
	}
	if len(draws) == 0 {
		return Estimate{}, fault.Data("posterior: there are no draws: pass at least one, and check the parameter's name")
	}
	if i := slices.IndexFunc(draws, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); i >= 0 {
		return Estimate{}, fault.Data("posterior: draw %d is %g: want finite draws", i, draws[i])
	}
	mean, sd := meanSD(draws)
	q := stats.Quantiles(draws, (1-level)/2, (1+level)/2)
	return Estimate{Value: mean, SD: sd, Lower: q[0], Upper: q[1]}, nil
}

// meanSD returns the mean and standard deviation of x, which is 0 if x is
// constant. It scales by a power of two so that no square overflows or underflows.
func meanSD(x []float64) (mean, sd float64) {
	lo, hi := floats.Min(x), floats.Max(x)
	if lo == hi && !floats.HasNaN(x) {
		return lo, 0
	}
	_, exp := math.Frexp(max(-lo, hi))
	scale := math.Ldexp(1, max(-1000, min(1000, exp)))
	mean, sd = stat.MeanStdDev(floats.ScaleTo(make([]float64, len(x)), 1/scale, x), nil)
	return mean * scale, sd * scale
}

// String returns the value and its interval.
func (e Estimate) String() string {
	return number(e.Value, e.SD) + " (" + number(e.Lower, e.SD) + " to " + number(e.Upper, e.SD) + ")"
}

// String returns the name, the value and its interval.
func (p Parameter) String() string { return p.Name + " = " + p.Estimate.String() }

// Table returns parameters with 95% intervals as a table.
func Table(parameters []Parameter) string {
	rows := [][]string{{"parameter", "estimate", "std. error", "2.5%", "97.5%"}}
	for _, p := range parameters {
		rows = append(rows, []string{p.Name, number(p.Value, p.SD), short(p.SD), number(p.Lower, p.SD), number(p.Upper, p.SD)})
	}
	return align(rows)
}
