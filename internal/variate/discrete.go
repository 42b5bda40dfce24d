package variate

import (
	"math"
	"math/rand/v2"
)

// Poisson draws a count with the given mean. It returns 0 unless the mean is
// positive, and [math.MaxInt] if the mean is within 0.1% of that or above.
func Poisson(rng *rand.Rand, mean float64) int {
	switch {
	case !(mean > 0):
		return 0
	case mean >= 0.999*math.MaxInt:
		return math.MaxInt
	case mean < 10:
		p := math.Exp(-mean)
		k := 0
		for u := rng.Float64() - p; u > 0 && p > 0; u -= p {
			k++
			p *= mean / float64(k)
		}
		return k
	case mean > 1e9:
		// The log probabilities below would lose their digits. The time of
		// the n-th arrival is gamma, and the rest is a smaller problem.
		n := math.Floor(mean - 40*math.Sqrt(mean))
		return int(n) + Poisson(rng, mean-Gamma(rng, n))
	}
	// Hörmann's (1993) transformed rejection.
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	for {
		u, v := rng.Float64()-0.5, rng.Float64()
		us := 0.5 - math.Abs(u)
		k := math.Floor((2*a/us+b)*u + mean + 0.43)
		if us >= 0.07 && v <= 0.9277-3.6224/(b-2) {
			return int(k)
		}
		if k < 0 || us < 0.013 && v > us {
			continue
		}
		logFact, _ := math.Lgamma(k + 1)
		if math.Log(v*(1.1239+1.1328/(b-3.4))/(a/(us*us)+b)) <= k*math.Log(mean)-mean-logFact {
			return int(k)
		}
	}
}

// Binomial draws the number of successes in n trials of probability p.
func Binomial(rng *rand.Rand, n int, p float64) int {
	// The median of n uniforms is beta, and settles half of the trials.
	k := 0
	for n > 16 && p > 0 && p < 1 {
		i := n - n/2
		if b := Beta(rng, float64(i), float64(n-i+1)); b <= p {
			k, n, p = k+i, n-i, (p-b)/(1-b)
		} else {
			n, p = i-1, p/b
		}
	}
	switch {
	case p >= 1:
		return k + n
	case !(p > 0):
		return k
	}
	for range n {
		if rng.Float64() < p {
			k++
		}
	}
	return k
}

// Categorical draws an index with probability proportional to its weight. It
// passes over weights that are not positive, and returns −1 if none is. Their
// sum must be finite.
func Categorical(rng *rand.Rand, weights []float64) int {
	var total float64
	for _, w := range weights {
		if w > 0 {
			total += w
		}
	}
	u, last := total*rng.Float64(), -1
	for i, w := range weights {
		if w > 0 {
			if u < w {
				return i
			}
			u, last = u-w, i
		}
	}
	return last
}
