package cluster

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
)

// A SizeResult estimates the distribution of cluster sizes. Its fields are those of
// [Model].
type SizeResult struct {
	MeanSize     float64
	OneInflation float64
}

// FitSizes returns the maximum likelihood estimate of one-inflated Poisson
// sizes from the number of offspring of each parent, the childless included.
// It makes no edge correction. OneInflation is 0 if there is no excess of ones.
func FitSizes(sizes []int) (*SizeResult, error) { return fitSizes(sizes, false) }

// FitNonzeroSizes is [FitSizes] for data in which a childless parent cannot be
// seen. The estimate describes all parents, the unseen ones too.
func FitNonzeroSizes(sizes []int) (*SizeResult, error) { return fitSizes(sizes, true) }

// fitSizes uses the fact that the likelihood is a product: of the share of ones,
// and of the other sizes, which are Poisson given that they are not one.
func fitSizes(sizes []int, nonzero bool) (*SizeResult, error) {
	var ones, others, sum float64
	for j, n := range sizes {
		switch {
		case n < 0:
			return nil, fault.Data("cluster: size %d is %d: want a count of offspring", j, n)
		case n == 0 && nonzero:
			return nil, fault.Data("cluster: size %d is 0: use FitSizes when childless parents are seen", j)
		case n == 1:
			ones++
		default:
			others, sum = others+1, sum+float64(n)
		}
	}
	if others == 0 {
		return nil, fault.Data("cluster: there are %d sizes and none differs from 1: the Poisson mean needs one that does", len(sizes))
	}
	// seen is the Poisson probability of a size that can be seen.
	seen := func(mean float64) float64 {
		if nonzero {
			return -math.Expm1(-mean)
		}
		return 1
	}
	notOne := func(mean float64) float64 { return seen(mean) - mean*math.Exp(-mean) }
	mean := solveMean(sum/others, func(mean float64) float64 { return -mean * math.Expm1(-mean) / notOne(mean) })

	// The odds of a one are (p/(1−p) + P(1))/notOne, for the inflation p.
	if odds := ones/others*notOne(mean) - mean*math.Exp(-mean); odds > 0 {
		return &SizeResult{MeanSize: mean, OneInflation: odds / (1 + odds)}, nil
	}
	mean = solveMean((ones+sum)/(ones+others), func(mean float64) float64 { return mean / seen(mean) })
	return &SizeResult{MeanSize: mean}, nil
}

// solveMean returns the Poisson mean at which the increasing function expected
// equals the average, or 0 if it is already greater near 0.
func solveMean(average float64, expected func(mean float64) float64) float64 {
	const least = 1e-6
	if expected(least) >= average {
		return 0
	}
	lo, hi := least, average+2
	for range 100 {
		if mid := (lo + hi) / 2; expected(mid) < average {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}
