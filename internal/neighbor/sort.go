package neighbor

import (
	"cmp"
	"slices"
)

// A keyed is a coordinate and the index of its point.
type keyed struct {
	key   float64
	index int
}

// sortInto sorts src into dst by key, and ties by index. It deals the keys into
// equal bins first, which takes linear time unless they are very uneven. counts
// is scratch space, longer than src.
func sortInto(dst, src []keyed, counts []int) {
	n := len(src)
	if n == 0 {
		return
	}
	least, greatest := src[0].key, src[0].key
	for _, s := range src {
		least, greatest = min(least, s.key), max(greatest, s.key)
	}
	scale := float64(n) / (greatest - least)
	bin := func(key float64) int {
		if b := (key - least) * scale; b < float64(n) {
			return int(b)
		}
		return n - 1
	}
	counts = counts[:n+1]
	clear(counts)
	for _, s := range src {
		counts[bin(s.key)+1]++
	}
	for b := range n {
		counts[b+1] += counts[b]
	}
	for _, s := range src {
		b := bin(s.key)
		dst[counts[b]] = s
		counts[b]++
	}
	lo := 0
	for _, hi := range counts[:n] {
		if hi-lo > 1 {
			slices.SortFunc(dst[lo:hi], func(a, b keyed) int {
				if a.key == b.key {
					return a.index - b.index
				}
				return cmp.Compare(a.key, b.key)
			})
		}
		lo = hi
	}
}
