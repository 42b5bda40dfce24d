package ppstat

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Cells controls [CellResiduals]. The zero value is ready to use.
type Cells struct {
	// NX and NY cut the bounds of the window into equal columns and rows. With no
	// window NX cuts the interval, and NY must be 0. If both are 0 the cells are
	// nearly square and hold about 10 events, and there are about 4 to 64 of them.
	NX, NY int

	// Estimated is the number of the intensity's parameters that were fitted to
	// these data. Each costs the test a degree of freedom.
	Estimated int
}

// Residuals compares observed and expected counts by cell, summed over the
// replicates and, where there is a window, over time.
type Residuals struct {
	Domain pointpattern.Domain
	NX, NY int // With no window, NX cuts the interval and NY is 1.

	// The cells are in the order of a [pointpattern.Grid]: by rows, from the
	// bottom left. An event on a cut belongs to the cell before it.
	Observed, Expected []float64

	// Standardized is Observed − Expected over its standard deviation, which is
	// taken as at least 1 so that one event in a sliver does not stand out. It
	// is NaN for an empty cell outside the window.
	Standardized []float64

	// Test sums the squared residuals. DF is its degrees of freedom, or 0 if
	// the p-value comes from simulation.
	Test Test
	DF   int
}

// minExpected is the least expected count for which chi-squared is trusted.
const minExpected = 5

// CellResiduals tests whether data are a Poisson process of intensity f, by
// Pearson's chi-squared test of the counts in cells. For the test, cells that
// expect fewer than 5 events are merged. With nothing estimated, the p-value allows
// for the extra variance and skewness of small counts. f is called from several
// goroutines.
//
// The counts of a Cox process vary more than that, so pass its latent intensity
// and its one pattern, or use [Check].
func CellResiduals(ctx context.Context, data []*pointpattern.Pattern, f pointpattern.IntensityFunc, c Cells) (*Residuals, error) {
	d, err := commonDomain(data)
	if err != nil {
		return nil, err
	}
	if c.Estimated < 0 {
		return nil, fault.Settings("ppstat: Estimated = %d: want a number of parameters, 0 or more", c.Estimated)
	}
	cells, err := newLattice(d, c, totalEvents(data))
	if err != nil {
		return nil, err
	}
	expected, settled, err := cells.expect(ctx, f, len(data), make([]float64, cells.nx*cells.ny), fullBudget)
	if err != nil {
		return nil, err
	}
	if !settled {
		return nil, tooSharp()
	}
	r := cells.residuals(cells.count(data), expected)
	for i, mean := range expected {
		r.standardize(i, mean)
	}
	statistic, groups := pearson(r.Observed, expected)
	if r.DF = len(groups) - c.Estimated; r.DF < 1 {
		return nil, fault.Data("ppstat: the intensity expects %.3g events in %d groups of at least %d, and the test needs %d: "+
			"use more cells or more data, or use Check", floats.Sum(expected), len(groups), minExpected, c.Estimated+1)
	}
	r.Test = Test{Statistic: statistic, PValue: distuv.ChiSquared{K: float64(r.DF)}.Survival(statistic)}
	if c.Estimated == 0 {
		r.Test.PValue = pearsonTail(statistic, groups)
	}
	return r, nil
}

// pearsonTail returns the upper tail of Pearson's statistic for Poisson counts of
// known means, by the shifted and scaled chi-squared that has its first three
// cumulants. The plain one rejects too often. Estimating the level takes most of
// the excess away, and the plain one then serves.
func pearsonTail(statistic float64, means []float64) float64 {
	var variance, third float64
	for _, m := range means {
		variance += 2 + 1/m
		third += 8 + 22/m + 1/(m*m)
	}
	scale := third / (4 * variance)
	df := variance / (2 * scale * scale)
	return distuv.ChiSquared{K: df}.Survival(df + (statistic-float64(len(means)))/scale)
}

// pearson returns the chi-squared statistic and each term's mean, after
// merging cells, from the emptiest, until each group expects minExpected.
func pearson(observed, expected []float64) (statistic float64, groups []float64) {
	order := make([]int, len(expected))
	for i := range order {
		order[i] = i
	}
	// Cells that differ only by rounding stay in their own order.
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(float32(expected[i]), float32(expected[j])) })
	var o, e float64
	remaining := floats.Sum(expected)
	for k, i := range order {
		o, e, remaining = o+observed[i], e+expected[i], remaining-expected[i]
		const enough = minExpected * (1 - 1e-6)
		if e >= enough && (remaining >= enough || k == len(order)-1) {
			statistic += (o - e) * (o - e) / e
			groups = append(groups, e)
			o, e = 0, 0
		}
	}
	return statistic, groups
}

// standardize sets the residual of a cell that is not outside the window.
func (r *Residuals) standardize(cell int, variance float64) {
	if !math.IsNaN(r.Standardized[cell]) {
		r.Standardized[cell] = (r.Observed[cell] - r.Expected[cell]) / math.Sqrt(max(1, variance))
	}
}

// String gives the p-value and the cell that fits worst.
func (r *Residuals) String() string {
	return fmt.Sprintf("Cells: p = %.3g; %s", r.Test.PValue, r.finding())
}

func (r *Residuals) finding() string {
	worst, cells := -1, 0
	for i, z := range r.Standardized {
		if !math.IsNaN(z) {
			cells++
			if worst < 0 || math.Abs(z) > math.Abs(r.Standardized[worst]) {
				worst = i
			}
		}
	}
	if worst < 0 {
		return "there are no cells"
	}
	return fmt.Sprintf("the worst of %d cells has %.0f events for %.1f expected (%+.1f SD)",
		cells, r.Observed[worst], r.Expected[worst], r.Standardized[worst])
}

// A lattice cuts a window, or else an interval, into equal cells.
type lattice struct {
	domain pointpattern.Domain
	nx, ny int
	areas  []float64 // Of the window in each cell; nil with no window.
}

const maxCells = 1 << 16

func newLattice(d pointpattern.Domain, c Cells, events int) (*lattice, error) {
	l := &lattice{domain: d, nx: c.NX, ny: c.NY}
	target := min(64, max(4, events/10))
	switch {
	case d.Space == nil && c.NY != 0:
		return nil, fault.Settings("ppstat: NY = %d, but the data have no window: leave it 0, and cut the interval with NX", c.NY)
	case d.Space == nil:
		l.nx, l.ny = cmp.Or(c.NX, target), 1
	case c.NX == 0 && c.NY == 0:
		size := d.Space.Bounds().Size()
		l.nx = int(max(1, min(float64(target), math.Round(math.Sqrt(float64(target)*size.X/size.Y)))))
		l.ny = max(1, (target+l.nx/2)/l.nx)
	}
	if l.nx < 1 || l.ny < 1 || l.nx > maxCells/l.ny {
		return nil, fault.Settings("ppstat: NX = %d, NY = %d: want positive numbers with at most %d cells, or 0 for both",
			c.NX, c.NY, maxCells)
	}
	var err error
	if d.Space != nil {
		l.areas, err = d.Space.CellAreas(d.Space.Bounds(), l.nx, l.ny)
	}
	return l, err
}

func (l *lattice) cellOf(p pointpattern.Point) int {
	index := func(v, lo, hi float64, n int) int {
		return max(0, min(n-1, int((v-lo)/(hi-lo)*float64(n)-tieTolerance)))
	}
	if l.domain.Space == nil {
		return index(p.T, l.domain.Time.Start, l.domain.Time.End, l.nx)
	}
	b := l.domain.Space.Bounds()
	return index(p.Y, b.Min.Y, b.Max.Y, l.ny)*l.nx + index(p.X, b.Min.X, b.Max.X, l.nx)
}

func (l *lattice) count(patterns []*pointpattern.Pattern) []float64 {
	counts := make([]float64, l.nx*l.ny)
	for _, p := range patterns {
		for i := range p.Len() {
			counts[l.cellOf(p.At(i))]++
		}
	}
	return counts
}

// expect returns the expected count in each cell over all the replicates. It
// reports settled if the last refinement moved none by more than a tenth of its
// standard deviation: Poisson's, or that of its given variance if that is more.
func (l *lattice) expect(ctx context.Context, f pointpattern.IntensityFunc, replicates int, variances []float64, b budget) (counts []float64, settled bool, err error) {
	n := float64(replicates)
	counts, settled, err = l.integrate(ctx, f, b, func(cell int, v float64) float64 {
		return 0.1 * math.Sqrt(max(1, n*v, variances[cell])) / n
	})
	floats.Scale(n, counts)
	return counts, settled, err
}

// residuals returns residuals that have yet to be standardised and tested.
func (l *lattice) residuals(observed, expected []float64) *Residuals {
	r := &Residuals{
		Domain: l.domain, NX: l.nx, NY: l.ny,
		Observed: observed, Expected: expected, Standardized: make([]float64, len(observed)),
	}
	for i, area := range l.areas {
		if area == 0 && observed[i] == 0 {
			r.Standardized[i] = math.NaN()
		}
	}
	return r
}
