package ppplot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/posterior"
)

// maxPosteriorRows bounds the parameters that [Posterior] picks for itself.
const maxPosteriorRows = 12

// Posterior draws a row for each named parameter, with its [Trace] and its
// [Density]. With no names it draws the first 12, and its title says so if there
// are more.
func Posterior(draws *posterior.Draws, names ...string) *Panels {
	if draws == nil {
		return NewPanels(2, failed(nilDraws()))
	}
	f := NewPanels(2)
	if len(names) == 0 {
		if names = draws.Names(); len(names) > maxPosteriorRows {
			f.Title = fmt.Sprintf("The first %d of %d parameters", maxPosteriorRows, len(names))
			names = names[:maxPosteriorRows]
		}
	}
	for _, name := range names {
		trace, density := Trace(draws, name), Density(draws, name)
		trace.shape, density.shape = 0.33, 0.33
		f.Plots = append(f.Plots, trace, density)
	}
	f.shareKey()
	f.Width = 20 * vg.Centimeter
	return f
}

func nilDraws() error {
	return fault.Data("ppplot: the draws are nil: only a fit by sampling has them")
}

// valuesOf returns the draws of a parameter from all chains.
func valuesOf(draws *posterior.Draws, name string) ([]float64, error) {
	if draws == nil {
		return nil, nilDraws()
	}
	values := slices.Clone(draws.Values(name))
	if len(values) == 0 {
		return nil, fault.Settings("ppplot: there are no draws of %q: want one of %q", name, draws.Names())
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e299) }); i >= 0 {
		return nil, fault.Data("ppplot: draw %d of %q is %g: want finite draws", i, name, values[i])
	}
	return values, nil
}

// Trace draws a parameter's draws in order, with one line for each chain. Chains
// that have mixed look alike and level.
func Trace(draws *posterior.Draws, name string) *Plot {
	if _, err := valuesOf(draws, name); err != nil {
		return failed(err)
	}
	p := New("Draw", name)
	p.X.Tick.Marker = numberTicks{whole: true}
	for c := range draws.Chains() {
		p.addKey(fmt.Sprintf("Chain %d", c), func(k draw.Canvas) { strokeAcross(k, Style{Color: Color(c), Width: lineWidth}) })
		path := extremes(draws.Chain(name, c), 500)
		p.include(path...)
		p.addPaths(Style{Color: fade(Color(c), 0.65), Width: 0.4}, path)
	}
	p.X.Min = 0
	return p
}

// extremes cuts a series into at most n runs, and returns the least and greatest
// value of each, in order, against its position. Drawn, they look like the whole.
func extremes(series []float64, n int) (path []r2.Vec) {
	size := (len(series) + n - 1) / n
	for start := 0; start < len(series); start += size {
		run := series[start:min(len(series), start+size)]
		a, b := floats.MinIdx(run), floats.MaxIdx(run)
		for _, i := range slices.Compact([]int{min(a, b), max(a, b)}) {
			path = append(path, r2.Vec{X: float64(start + i), Y: run[i]})
		}
	}
	return path
}

// Density draws a kernel estimate of a parameter's posterior density, and shades
// the central 95% interval. The curve stays within the range of the draws, so it
// respects a bound such as zero.
func Density(draws *posterior.Draws, name string) *Plot {
	values, err := valuesOf(draws, name)
	if err != nil {
		return failed(err)
	}
	slices.Sort(values)
	p := New(name, "Density")
	p.Y.Min = 0
	if !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) }) && values[len(values)-1]-values[0] <= 50 ||
		values[0] == values[len(values)-1] {
		p.addFrequencies(values)
		return p
	}
	quantile := func(q float64) float64 { return stat.Quantile(q, stat.Empirical, values, nil) }
	density := kernelDensity(values)
	curve := func(tail float64) (x, y []float64) {
		x = span(curvePoints/2, quantile(tail), quantile(1-tail))
		for _, v := range x {
			y = append(y, density(v))
		}
		return x, y
	}
	fill := fade(Color(0), bandOpacity)
	x, y := curve(0.025)
	p.addRibbon(fill, x, make([]float64, len(x)), y)
	p.addKey("95% interval", func(c draw.Canvas) { fillSwatch(c, fill) })
	x, y = curve(0.001)
	p.AddLine(Style{}, x, y)
	return p
}

// addFrequencies draws the share of each of a few sorted values.
func (p *Plot) addFrequencies(values []float64) {
	p.Y.Label.Text = "Probability"
	first, last := values[0], values[len(values)-1]
	shares := make([]float64, int(last-first)+1)
	for _, v := range values {
		shares[int(v-first)] += 1 / float64(len(values))
	}
	for i, share := range shares {
		x := first + float64(i)
		p.include(r2.Vec{X: x, Y: share})
		p.addPaths(Style{Color: Color(0), Width: 3}, []r2.Vec{{X: x}, {X: x, Y: share}})
	}
	p.X.Tick.Marker = numberTicks{whole: first == math.Round(first)}
}

// kernelDensity returns the Gaussian kernel estimate from sorted values that are
// not all equal, with Silverman's bandwidth, reflected at their ends.
func kernelDensity(values []float64) func(x float64) float64 {
	n := len(values)
	spread := stat.StdDev(values, nil)
	if quartiles := (values[3*n/4] - values[n/4]) / 1.34; quartiles > 0 {
		spread = min(spread, quartiles)
	}
	h := 0.9 * spread * math.Pow(float64(n), -0.2)
	return func(x float64) (sum float64) {
		for _, at := range []float64{x, 2*values[0] - x, 2*values[n-1] - x} {
			i, _ := slices.BinarySearch(values, at-5*h)
			for ; i < n && values[i] <= at+5*h; i++ {
				z := (values[i] - at) / h
				sum += math.Exp(-z * z / 2)
			}
		}
		return sum / (float64(n) * h * math.Sqrt(2*math.Pi))
	}
}
