package npshrink

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/neighbor"
)

// resolution returns the least scale that a learned kernel may have, given how
// the events tie. Without a bound the likelihood of a tie grows without limit
// as the kernel narrows.
//
// It is half of a quantile, over the events, of the distance to the nearest
// other place with an event. The quantile is the fraction of events that tie,
// up to the median. So values rounded to a step h get h/2, at which a row of
// kernels ripples by 1.4%, and a few duplicates among exact values change
// nothing.
func resolution(sites []site, extent float64) float64 {
	const widestBound, onePlace = 0.1, 0.01
	counts := make(map[site]int, len(sites))
	var places []r2.Vec
	for _, p := range sites {
		if counts[p]++; counts[p] == 1 {
			places = append(places, p.vec())
		}
	}
	switch len(places) {
	case len(sites):
		return finestScale * extent
	case 1:
		return onePlace * extent
	}
	grid, tied := neighbor.NewGrid(places), 0
	gaps := make([]float64, 0, len(sites))
	for i, v := range places {
		_, gap := grid.NearestExcept(v, i)
		n := counts[site{v.X, v.Y}]
		if n > 1 {
			tied += n
		}
		for range n {
			gaps = append(gaps, gap)
		}
	}
	slices.Sort(gaps)
	return math.Max(finestScale*extent, min(gaps[min(tied, len(gaps)/2)]/2, widestBound*extent))
}
