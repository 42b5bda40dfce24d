package ppstat

import (
	"cmp"
	"math"
	"slices"
)

// areaRanks orders curves of equal length from the most extreme, which gets
// the smallest value, to the most central. It is the area measure of
// Myllymäki and Mrkvička (2024): a curve's most extreme pointwise rank R, with
// ties broken by how far, on average, its continuous ranks fall below R.
//
// The measure treats all curves alike, so if they are exchangeable the place
// of any one of them in the order is uniform. A NaN counts as central.
func areaRanks(curves [][]float64) []float64 {
	n, width := len(curves), len(curves[0])
	ranks := make([]float64, n*width)
	column := make([]entry, 0, n)
	for k := range width {
		column = column[:0]
		for i, c := range curves {
			ranks[i*width+k] = float64(n) / 2
			if !math.IsNaN(c[k]) {
				column = append(column, entry{c[k], i})
			}
		}
		slices.SortFunc(column, func(a, b entry) int { return cmp.Compare(a.value, b.value) })
		// Undefined values take the middle ranks, so the rest keep to the ends.
		for lo := 0; lo < len(column); {
			hi := lo + 1
			for hi < len(column) && column[hi].value == column[lo].value {
				hi++
			}
			if hi-lo < len(column) {
				c := twoSidedRank(column, lo, hi)
				for _, e := range column[lo:hi] {
					ranks[e.curve*width+k] = c
				}
			}
			lo = hi
		}
	}

	area := make([]float64, n)
	for i := range area {
		row := ranks[i*width : (i+1)*width]
		extreme := max(1, math.Ceil(slices.Min(row)))
		var below float64
		for _, c := range row {
			below += max(0, extreme-c)
		}
		area[i] = extreme - below/float64(width)
	}
	return area
}

// An entry is one curve's value at one position.
type entry struct {
	value float64
	curve int
}

// twoSidedRank returns the continuous rank, counted from the nearer end, of
// the equal values sorted[lo:hi]. An untied value of rank r gets a number
// between r-1 and r, according to its place between its neighbours.
func twoSidedRank(sorted []entry, lo, hi int) float64 {
	n := len(sorted)
	at := func(i int) float64 { return sorted[i].value }
	var c float64
	switch {
	case hi-lo > 1:
		c = float64(lo+hi) / 2
	case lo == 0:
		return math.Exp(-(at(1) - at(0)) / (at(n-1) - at(1)))
	case hi == n:
		return math.Exp(-(at(n-1) - at(n-2)) / (at(n-2) - at(0)))
	default:
		c = float64(lo) + (at(lo)-at(lo-1))/(at(lo+1)-at(lo-1))
	}
	return min(c, float64(n)-c)
}

// pValues returns, for each measure, the share of all measures that are as
// small or smaller.
func pValues(measures []float64) []float64 {
	sorted := slices.Sorted(slices.Values(measures))
	p := make([]float64, len(measures))
	for i, m := range measures {
		atMost, _ := slices.BinarySearch(sorted, math.Nextafter(m, math.Inf(1)))
		p[i] = float64(atMost) / float64(len(measures))
	}
	return p
}

// combinedPValue joins several tests made on the same simulations. p[j][i] is
// test j's p-value for data set i, of which set 0 is the observed one. Sets
// are ordered by their smallest p-value, then their next smallest, and so on.
func combinedPValue(p [][]float64) float64 {
	ordered := func(i int) []float64 {
		v := make([]float64, len(p))
		for j := range p {
			v[j] = p[j][i]
		}
		slices.Sort(v)
		return v
	}
	observed, atMost := ordered(0), 0
	for i := range p[0] {
		if slices.Compare(ordered(i), observed) <= 0 {
			atMost++
		}
	}
	return float64(atMost) / float64(len(p[0]))
}
