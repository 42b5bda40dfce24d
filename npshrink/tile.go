package npshrink

import (
	"math"
	"slices"
)

// A box is a rectangle in working coordinates.
type box struct{ lo, hi site }

func emptyBox() box {
	inf := math.Inf(1)
	return box{site{inf, inf}, site{-inf, -inf}}
}

// cover grows b to hold the disc of the given radius about p.
func (b *box) cover(p site, radius float64) {
	b.lo = site{min(b.lo.x, p.x-radius), min(b.lo.y, p.y-radius)}
	b.hi = site{max(b.hi.x, p.x+radius), max(b.hi.y, p.y+radius)}
}

func (b *box) holds(p site) bool {
	return p.x >= b.lo.x && p.x <= b.hi.x && p.y >= b.lo.y && p.y <= b.hi.y
}

// distance2 returns the squared distance from p to the nearest point of b.
func (b *box) distance2(p site) float64 {
	return p.distance2(site{max(b.lo.x, min(p.x, b.hi.x)), max(b.lo.y, min(p.y, b.hi.y))})
}

// disc returns the least disc that holds b.
func (b *box) disc() disc { return disc{b.lo.toward(b.hi, 0.5), math.Sqrt(b.lo.distance2(b.hi)) / 2} }

// A tile is a run of neighbouring sites and the box that holds them.
type tile struct {
	box
	start, end int
}

// A tiling is a set of sites in the order of the leaves of a k-d tree, so that
// sites near in the order are near in space.
type tiling struct {
	sites []site
	order []int // sites[i] was given at position order[i]
	tiles []tile
}

// A placed site remembers its position in the input.
type placed struct {
	site
	index int
}

// newTiling splits sites into tiles of at most size each.
func newTiling(sites []site, size int) *tiling {
	work := make([]placed, len(sites))
	for i, p := range sites {
		work[i] = placed{p, i}
	}
	t := &tiling{sites: make([]site, len(sites)), order: make([]int, len(sites))}
	if len(sites) > 0 {
		t.split(work, 0, size)
	}
	for i, p := range work {
		t.sites[i], t.order[i] = p.site, p.index
	}
	return t
}

func (t *tiling) split(run []placed, start, size int) {
	b := box{run[0].site, run[0].site}
	for _, p := range run {
		b.cover(p.site, 0)
	}
	if len(run) <= size {
		// The input's order does not depend on rounding, as the partition's does.
		slices.SortFunc(run, func(p, q placed) int { return p.index - q.index })
		t.tiles = append(t.tiles, tile{b, start, start + len(run)})
		return
	}
	// The margin keeps rounding from deciding how a square is cut.
	wide := b.hi.x-b.lo.x >= 0.999*(b.hi.y-b.lo.y)
	middle := (len(run) + size - 1) / size / 2 * size
	partition(run, middle, wide)
	t.split(run[:middle], start, size)
	t.split(run[middle:], start+middle, size)
}

// before orders sites by x or by y, and ties by their place in the input.
func (p *placed) before(q *placed, byX bool) bool {
	a, b := p.y, q.y
	if byX {
		a, b = p.x, q.x
	}
	return a < b || a == b && p.index < q.index
}

// partition moves the k least sites to the front, by Hoare's selection.
func partition(run []placed, k int, byX bool) {
	for lo, hi := 0, len(run)-1; lo < hi; {
		pivot, i, j := run[lo+(hi-lo)/2], lo, hi
		for i <= j {
			for run[i].before(&pivot, byX) {
				i++
			}
			for pivot.before(&run[j], byX) {
				j--
			}
			if i <= j {
				run[i], run[j] = run[j], run[i]
				i, j = i+1, j-1
			}
		}
		if k <= j {
			hi = j
		} else {
			lo = i
			if k < i {
				return
			}
		}
	}
}
