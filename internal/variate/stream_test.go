package variate_test

import (
	"slices"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

func TestStreamsRepeatAndDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(12) {
		paths := [][]uint64{nil}
		for a := range uint64(12) {
			paths = append(paths, []uint64{a})
			for b := range uint64(12) {
				paths = append(paths, []uint64{a, b})
			}
		}
		for _, path := range paths {
			stream, source := variate.Stream(seed, path...), variate.Source(seed, path...)
			for range 20 {
				v := stream.Uint64()
				if v != source.Uint64() || seen[v] {
					t.Fatalf("seed %d, path %v: the stream does not repeat, or meets another", seed, path)
				}
				seen[v] = true
			}
		}
	}
}

// Chains take adjacent paths, and studies adjacent seeds.
func TestAdjacentStreamsAreIndependent(t *testing.T) {
	byPath, bySeed := make([]int, 64), make([]int, 64)
	for i := range uint64(sampleSize()) {
		byPath[8*variate.Stream(0, 2*i).IntN(8)+variate.Stream(0, 2*i+1).IntN(8)]++
		bySeed[8*variate.Stream(2*i, 0).IntN(8)+variate.Stream(2*i+1, 0).IntN(8)]++
	}
	even := slices.Repeat([]float64{1}, 64)
	mctest.ChiSquare(t, "first draws on adjacent paths", byPath, even)
	mctest.ChiSquare(t, "first draws from adjacent seeds", bySeed, even)
}
