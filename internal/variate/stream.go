// Package variate draws random numbers.
//
// It covers the cases where gonum's distuv is wrong or underflows: Poisson
// counts at large rates, and gamma, beta and Dirichlet draws at shapes as
// small as 1e-300.
//
// Callers check parameters; a draw with an invalid one returns promptly.
package variate

import "math/rand/v2"

// Stream returns the generator for a seed and a path of identifiers, such as a
// stage and a chain. Different paths give streams that are independent for all
// practical purposes.
func Stream(seed uint64, path ...uint64) *rand.Rand {
	return rand.New(Source(seed, path...))
}

// Source returns the source under [Stream], for loops that cannot afford a call
// through an interface.
func Source(seed uint64, path ...uint64) *rand.PCG {
	h := mix(seed)
	for _, id := range path {
		h = mix(h ^ mix(^id))
	}
	// Sources are 16 bytes, so two made in turn would share a cache line and
	// slow each other's goroutine.
	padded := new(struct {
		pcg rand.PCG
		_   [112]byte
	})
	padded.pcg.Seed(h, mix(h))
	return &padded.pcg
}

// mix is the output function of the SplitMix64 generator.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
