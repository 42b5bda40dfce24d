package posterior

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/exp/stats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// RHat returns the rank-normalised split R-hat of one parameter's chains: the
// larger of that for its location and that for its spread. It is NaN unless the
// chains have equal lengths of at least 4, and are finite and not constant.
func RHat(chains [][]float64) float64 {
	if !diagnosable(chains) {
		return math.NaN()
	}
	return rHat(chains, normalScores(halves(chains)))
}

// rHat is RHat given the normal scores of the chains' halves.
func rHat(chains, scores [][]float64) float64 {
	// Whether the middle two draws tie once folded turns on the median's last
	// bit, so it is rounded as R rounds it.
	all := slices.Concat(chains...)
	slices.Sort(all)
	median := all[(len(all)-1)/2]/2 + all[len(all)/2]/2
	folded := transform(halves(chains), func(x float64) float64 { return math.Abs(x - median) })
	return max(scaleReduction(scores), scaleReduction(normalScores(folded)))
}

// BulkESS returns the effective sample size for the centre of one parameter's
// distribution. It is NaN where [RHat] is, and for chains of under 6 draws.
func BulkESS(chains [][]float64) float64 {
	if !diagnosable(chains) {
		return math.NaN()
	}
	return effectiveSize(normalScores(halves(chains)))
}

// TailESS returns the lesser of the effective sample sizes for one parameter's 5%
// and 95% quantiles. It is NaN where [BulkESS] is, and when over 5% of the draws
// share the largest value.
func TailESS(chains [][]float64) float64 {
	if !diagnosable(chains) {
		return math.NaN()
	}
	size := math.Inf(1)
	for _, q := range stats.Quantiles(slices.Concat(chains...), 0.05, 0.95) {
		below := transform(halves(chains), func(x float64) float64 {
			if x <= q {
				return 1
			}
			return 0
		})
		size = min(size, effectiveSize(below))
	}
	return size
}

// diagnosable reports whether the chains are finite, of one length, long enough
// to halve, and not all one value.
func diagnosable(chains [][]float64) bool {
	varies := false
	for _, chain := range chains {
		if len(chain) < 4 || len(chain) != len(chains[0]) {
			return false
		}
		for _, x := range chain {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return false
			}
			varies = varies || x != chains[0][0]
		}
	}
	return varies
}

// halves splits each chain in two, without its middle draw if its length is odd.
func halves(chains [][]float64) [][]float64 {
	var split [][]float64
	for _, chain := range chains {
		n := len(chain) / 2
		split = append(split, chain[:n], chain[len(chain)-n:])
	}
	return split
}

func transform(chains [][]float64, f func(float64) float64) [][]float64 {
	dst := make([][]float64, len(chains))
	for c, chain := range chains {
		dst[c] = make([]float64, len(chain))
		for i, x := range chain {
			dst[c][i] = f(x)
		}
	}
	return dst
}

// normalScores replaces each draw by the normal quantile of its rank among all
// the draws, with Blom's offset of 3/8. Ties share their mean rank.
func normalScores(chains [][]float64) [][]float64 {
	type draw struct {
		x     float64
		index int
	}
	scores := slices.Concat(chains...)
	sorted := make([]draw, len(scores))
	for i, x := range scores {
		sorted[i] = draw{x, i}
	}
	slices.SortFunc(sorted, func(a, b draw) int { return cmp.Compare(a.x, b.x) })
	for lo, hi := 0, 0; lo < len(sorted); lo = hi {
		for hi < len(sorted) && sorted[hi].x == sorted[lo].x {
			hi++
		}
		rank := float64(lo+1+hi) / 2
		z := mathext.NormalQuantile((rank - 0.375) / (float64(len(sorted)) + 0.25))
		for _, d := range sorted[lo:hi] {
			scores[d.index] = z
		}
	}
	return slices.Collect(slices.Chunk(scores, len(chains[0])))
}

// variances returns the mean variance within the chains, and the estimate of the
// marginal variance that adds the variance between them.
func variances(chains [][]float64) (within, marginal float64) {
	means := make([]float64, len(chains))
	for c, chain := range chains {
		var v float64
		means[c], v = stat.MeanVariance(chain, nil)
		within += v / float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// scaleReduction returns Gelman and Rubin's statistic.
func scaleReduction(chains [][]float64) float64 {
	within, marginal := variances(chains)
	return math.Sqrt(marginal / within)
}
