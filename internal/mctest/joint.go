package mctest

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Geweke runs Geweke's (2004) joint-distribution test. forward draws parameters and
// data afresh from the model. successive redraws the data given the parameters, and
// then makes a step of the sampler. Each returns the named statistics, and is
// called n times. If the sampler is right, both give one distribution; the test
// compares each statistic's mean, and its share in either outer fifth.
func Geweke(t T, names []string, n int, forward, successive func() []float64) {
	t.Helper()
	direct, chained := collect(len(names), n, forward), collect(len(names), n, successive)
	for k, name := range names {
		compare(t, name, direct[k], chained[k])
		sorted := slices.Sorted(slices.Values(direct[k]))
		low, high := sorted[n/5], sorted[n-1-n/5]
		if low < sorted[n-1] {
			below := func(x float64) bool { return x <= low }
			compare(t, "the lower tail of "+name, indicators(direct[k], below), indicators(chained[k], below))
		}
		if high > sorted[0] {
			above := func(x float64) bool { return x >= high }
			compare(t, "the upper tail of "+name, indicators(direct[k], above), indicators(chained[k], above))
		}
	}
}

func collect(k, n int, draw func() []float64) [][]float64 {
	columns := make([][]float64, k)
	for range n {
		for j, x := range draw() {
			columns[j] = append(columns[j], x)
		}
	}
	return columns
}

func indicators(x []float64, in func(float64) bool) []float64 {
	dst := make([]float64, len(x))
	for i, v := range x {
		if in(v) {
			dst[i] = 1
		}
	}
	return dst
}

func compare(t T, name string, direct, chained []float64) {
	t.Helper()
	want, wantSE := MeanSE(direct)
	got, gotSE := chainMeanSE(t, name, chained)
	Near(t, "the chain's mean of "+name, got, math.Hypot(gotSE, wantSE), want)
}

// Rank returns the place of truth among posterior draws, as a number in (0, 1) with
// ties broken at random. It is uniform if truth came from the prior and the draws
// are right and nearly independent.
func Rank(rng *rand.Rand, truth float64, draws []float64) float64 {
	below, tied := 0, 1
	for _, x := range draws {
		if x < truth {
			below++
		} else if x == truth {
			tied++
		}
	}
	return (float64(below) + rng.Float64()*float64(tied)) / float64(len(draws)+1)
}

// Ranks checks that values of [Rank] are uniform, as simulation-based calibration
// requires (Talts et al. 2018), and returns the p-value of a test on ten bins. It
// also checks their mean and spread, which show a bias or a wrong width sooner.
func Ranks(t T, name string, ranks []float64) float64 {
	t.Helper()
	const bins = 10
	counts := make([]int, bins)
	var mean, spread float64
	n := float64(len(ranks))
	for _, u := range ranks {
		counts[max(0, min(bins-1, int(u*bins)))]++
		mean += u / n
		spread += (u - 0.5) * (u - 0.5) / n
	}
	Near(t, "the mean rank of "+name, mean, math.Sqrt(1/(12*n)), 0.5)
	Near(t, "the spread of the ranks of "+name, spread, math.Sqrt(1/(180*n)), 1.0/12)
	return ChiSquare(t, "the ranks of "+name, counts, slices.Repeat([]float64{1}, bins))
}
