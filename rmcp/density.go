package rmcp

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// AugmentedLogLikelihood returns the log density of a pattern together with
// the component of each point (Lemma 1). Labels count from 0. The reference
// measure is that of [Model.LogLikelihood].
func (m Model) AugmentedLogLikelihood(p *pointpattern.Pattern, labels []int) (float64, error) {
	pr, err := m.process()
	if err != nil {
		return 0, err
	}
	return pr.augmented(p, labels)
}

// LogLikelihood returns the exact log density of a pattern (Lemma 2).
//
// As in the paper it is the joint density of the number of events and their
// locations in order, so it holds a factor 1/n!. It is the density on the whole
// plane: the pattern's window plays no part.
//
// The sum over labels takes about (m−2)·3ⁿ + m·2ⁿ steps for m components and n
// points. There is no limit for one component. The limit is 20 points for two,
// 18 for three, 17 for up to five, 16 for up to eleven, and one point fewer for
// each further factor of three. Past it the method returns an error of kind
// coxpp.ErrLimit at once: use [Model.EstimateLogLikelihood].
func (m Model) LogLikelihood(p *pointpattern.Pattern) (float64, error) {
	pr, err := m.process()
	if err != nil {
		return 0, err
	}
	return pr.exact(p)
}

func (pr process) augmented(p *pointpattern.Pattern, labels []int) (float64, error) {
	points, err := pr.points(p)
	if err != nil {
		return 0, err
	}
	if err := checkLabels("the pattern", labels, len(points), len(pr.alpha)); err != nil {
		return 0, err
	}
	groups := make([][]pointpattern.Point, len(pr.alpha))
	for i, j := range labels {
		groups[j] = append(groups[j], points[i])
	}
	sum := pr.logCount(len(points)) + pr.logUrn(len(points))
	for j, g := range groups {
		sum += logRising(pr.alpha[j], float64(len(g))) + pr.logMarginal(j, g)
	}
	return computed("log density", sum)
}

func checkLabels(owner string, labels []int, points, components int) error {
	if len(labels) != points {
		return fault.Data("rmcp: %s has %d points and %d labels: give one label for each point", owner, points, len(labels))
	}
	for i, j := range labels {
		if j == -1 {
			return fault.Data("rmcp: point %d of %s has label -1, for unknown: give every point a label, "+
				"or use Fit and LogLikelihood, which need none", i, owner)
		}
		if j < 0 || j >= components {
			return fault.Data("rmcp: point %d of %s has label %d: want 0 to %d", i, owner, j, components-1)
		}
	}
	return nil
}

// exactLimit returns the most points whose labels are summed exactly.
func exactLimit(components int) int {
	switch components {
	case 1:
		return math.MaxInt
	case 2:
		return 20
	}
	n := 18
	for room := 1; room < components-2; room *= 3 {
		n--
	}
	return n
}

func (pr process) exact(p *pointpattern.Pattern) (float64, error) {
	points, err := pr.points(p)
	if err != nil {
		return 0, err
	}
	if m := len(pr.alpha); len(points) > exactLimit(m) {
		return 0, fault.Limit("rmcp: the pattern has %d points, and with %d components the exact density takes at most %d: "+
			"use EstimateLogLikelihood, which gives a Monte Carlo estimate and its standard error", len(points), m, exactLimit(m))
	}
	return computed("log density", pr.logCount(len(points))+pr.logLocations(points...))
}

// logLocations returns the log density of the points given their number: (16)
// without I₁. Each labelling splits the points into one subset for each
// component, and its term is a product over those subsets, so the sum is a
// convolution over subsets.
func (pr process) logLocations(points ...pointpattern.Point) float64 {
	m, n := len(pr.alpha), len(points)
	if m == 1 {
		return pr.logMarginal(0, points)
	}
	fill := func(dst []float64, j int) {
		pr.logMarginals(dst, j, points)
		bySize := make([]float64, n+1)
		for size := range bySize {
			bySize[size] = logRising(pr.alpha[j], float64(size))
		}
		for set := range dst {
			dst[set] += bySize[bits.OnesCount(uint(set))]
		}
	}
	sum, next := make([]float64, 1<<n), make([]float64, 1<<n)
	fill(sum, 0)
	for j := 1; j < m-1; j++ {
		fill(next, j)
		sum = convolve(sum, next)
	}
	fill(next, m-1)
	for set := range sum {
		sum[set] += next[len(next)-1-set]
	}
	return floats.LogSumExp(sum) + pr.logUrn(n)
}

// convolve takes the logarithms of two functions on subsets, and returns that
// of h(S) = Σ f(S∖T)·g(T) over the subsets T of S.
//
// It sums plain numbers, scaled first by a factor for each point and then by
// their maximum. Only a sum small enough to have lost terms is redone in logs.
func convolve(logF, logG []float64) []float64 {
	tilt := make([]float64, len(logF))
	for set := 1; set < len(tilt); set++ {
		low := set & -set
		tilt[set] = tilt[set^low] + max(logF[low], logG[low])
	}
	f, topF := scaled(logF, tilt)
	g, topG := scaled(logG, tilt)
	logH := make([]float64, len(f))
	for set := range logH {
		sum := f[set] * g[0]
		for t := set; t > 0; t = (t - 1) & set {
			sum += f[set^t] * g[t]
		}
		if sum > 1e-110 {
			logH[set] = math.Log(sum) + tilt[set] + topF + topG
		} else {
			logH[set] = convolveOne(logF, logG, set)
		}
	}
	return logH
}

// scaled returns exp(logF − tilt − top), where top makes the largest value 1.
func scaled(logF, tilt []float64) (f []float64, top float64) {
	f = floats.SubTo(make([]float64, len(logF)), logF, tilt)
	top = floats.Max(f)
	for i := range f {
		f[i] = floored(f[i] - top)
	}
	vec.Exp(f, f)
	return f, top
}

// convolveOne returns one value of convolve, working in logs.
func convolveOne(logF, logG []float64, set int) float64 {
	const negligible = -50
	top, sum := logF[set]+logG[0], 1.0
	for t := set; t > 0; t = (t - 1) & set {
		switch term := logF[set^t] + logG[t]; {
		case term > top:
			top, sum = term, sum*math.Exp(top-term)+1
		case !(term-top < negligible):
			sum += math.Exp(term - top)
		}
	}
	return top + math.Log(sum)
}
