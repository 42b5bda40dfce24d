package posterior

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// effectiveSize returns the effective sample size for the mean of two or more
// chains, by section 3.2 of Vehtari et al. (2021).
func effectiveSize(chains [][]float64) float64 {
	n := len(chains[0])
	within, marginal := variances(chains)
	if n < 3 || !(marginal > 0) {
		return math.NaN()
	}
	acov := newAutocovariance(chains)
	rho := func(lag int) float64 { return 1 - (within-acov.at(lag))/marginal }

	// Geyer's initial monotone sequence: sum the autocorrelations in pairs
	// while the pairs are positive, holding each to at most the one before.
	var sum float64
	lag, even, pair, bound := 0, 1.0, 1+rho(1), math.Inf(1)
	for lag < n-5 && pair > 0 {
		bound = min(bound, pair)
		sum += bound
		lag += 2
		even = rho(lag)
		pair = even + rho(lag+1)
	}
	if lag == 0 {
		sum = 1
	}
	// Ending on the even lag steadies the estimate for antithetic chains.
	if pair < 0 {
		even = max(even, 0)
	}
	total := float64(n * len(chains))
	return total / max(2*sum-1+even, 1/math.Log10(total))
}

// An autocovariance gives the mean over chains of each one's autocovariance. A
// chain that mixes well needs few lags, so it finds the first ones singly.
type autocovariance struct {
	centred [][]float64
	all     []float64
}

func newAutocovariance(chains [][]float64) *autocovariance {
	a := &autocovariance{centred: make([][]float64, len(chains))}
	for c, chain := range chains {
		a.centred[c] = append([]float64(nil), chain...)
		floats.AddConst(-stat.Mean(chain, nil), a.centred[c])
	}
	return a
}

func (a *autocovariance) at(lag int) float64 {
	const singly = 128
	n := len(a.centred[0])
	total := float64(n * len(a.centred))
	if lag < singly {
		var sum float64
		for _, x := range a.centred {
			sum += floats.Dot(x[lag:], x[:n-lag])
		}
		return sum / total
	}
	if a.all == nil {
		a.all = laggedProducts(a.centred)
	}
	return a.all[lag] / total
}

// laggedProducts returns the sum of x[i]·x[i+lag] over all chains, by lag.
func laggedProducts(chains [][]float64) []float64 {
	size := 2 << bits.Len(uint(len(chains[0])-1))
	fft := fourier.NewFFT(size)
	padded := make([]float64, size)
	power := make([]complex128, size/2+1)
	var coefficients []complex128
	for _, x := range chains {
		copy(padded, x)
		coefficients = fft.Coefficients(coefficients, padded)
		for k, z := range coefficients {
			power[k] += complex((real(z)*real(z)+imag(z)*imag(z))/float64(size), 0)
		}
	}
	return fft.Sequence(padded, power)
}
