package cluster

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// A consensus is a grouping that is being brought near a set of drawn ones. It
// is judged by pairs of siblings: its score is twice the pairs that it shares
// with a draw, on average, over its own pairs plus a draw's. That is the adjusted
// Rand index but for a term that vanishes when clusters are many.
type consensus struct {
	draws  []grouping
	labels []int
	sizes  []int // By label; there is a label for each offspring.
	free   []int // The labels not in use.

	// overlaps[d][j] counts the offspring of family j of draw d under each label.
	overlaps [][][]overlapCount

	drawPairs float64 // The mean number of pairs in a draw.
	pairs     float64
	shared    float64 // The total over the draws.

	votes []float64
	voted []int
}

type overlapCount struct{ label, count int32 }

// bestConsensus returns the best local optimum from a few of the draws.
func bestConsensus(draws []grouping) grouping {
	var best *consensus
	for _, start := range spaced(draws, min(6, 1+10_000/(1+len(draws[0].labels)))) {
		c := newConsensus(draws, start)
		for range 20 {
			if !c.improve() {
				break
			}
		}
		if best == nil || c.score() > best.score() {
			best = c
		}
	}
	return best.grouping()
}

func newConsensus(draws []grouping, start grouping) *consensus {
	n := len(start.labels)
	c := &consensus{draws: draws, labels: make([]int, n), sizes: make([]int, n), votes: make([]float64, n)}
	for _, g := range draws {
		c.overlaps = append(c.overlaps, make([][]overlapCount, len(g.parents)))
		sizes := make([]float64, len(g.parents))
		for _, j := range g.labels {
			c.drawPairs += sizes[j] / float64(len(draws))
			sizes[j]++
		}
	}
	for i, l := range start.labels {
		c.join(i, int(l))
	}
	for l := len(start.parents); l < n; l++ {
		c.free = append(c.free, l)
	}
	return c
}

func (c *consensus) score() float64 {
	return 2 * c.shared / float64(len(c.draws)) / max(c.pairs+c.drawPairs, 1e-9)
}

func (c *consensus) join(i, label int) {
	c.labels[i], c.pairs = label, c.pairs+float64(c.sizes[label])
	c.sizes[label]++
	for d, g := range c.draws {
		counts := &c.overlaps[d][g.labels[i]]
		at := slices.IndexFunc(*counts, func(o overlapCount) bool { return int(o.label) == label })
		if at < 0 {
			at, *counts = len(*counts), append(*counts, overlapCount{label: int32(label)})
		}
		c.shared += float64((*counts)[at].count)
		(*counts)[at].count++
	}
}

// leave takes offspring i out, and counts its siblings under each label.
func (c *consensus) leave(i int) {
	label := c.labels[i]
	c.sizes[label]--
	c.pairs -= float64(c.sizes[label])
	for d, g := range c.draws {
		counts := c.overlaps[d][g.labels[i]]
		for at := range counts {
			o := &counts[at]
			if int(o.label) == label {
				o.count--
				c.shared -= float64(o.count)
			}
			if o.count > 0 && c.votes[o.label] == 0 {
				c.voted = append(c.voted, int(o.label))
			}
			c.votes[o.label] += float64(o.count)
		}
	}
}

// improve offers each offspring every label, and reports whether any moved. A
// pair raises the score if its probability is over half the score.
func (c *consensus) improve() (moved bool) {
	for i, from := range c.labels {
		price := c.score() / 2 * float64(len(c.draws))
		c.voted = c.voted[:0]
		c.leave(i)
		to, best := from, c.votes[from]-price*float64(c.sizes[from])
		if best < 0 {
			to, best = -1, 0
		}
		for _, l := range c.voted {
			if gain := c.votes[l] - price*float64(c.sizes[l]); gain > best+1e-9 {
				to, best = l, gain
			}
			c.votes[l] = 0
		}
		if to < 0 {
			to, c.free = c.free[len(c.free)-1], c.free[:len(c.free)-1]
		}
		if c.join(i, to); c.sizes[from] == 0 {
			c.free = append(c.free, from)
		}
		moved = moved || to != from
	}
	return moved
}

// grouping numbers the clusters in order of their first offspring, and puts each
// parent at the mean over the draws of its offspring's parents.
func (c *consensus) grouping() grouping {
	g, numbers := grouping{labels: make([]int32, len(c.labels))}, slices.Repeat([]int32{-1}, len(c.labels))
	for i, l := range c.labels {
		if numbers[l] < 0 {
			numbers[l], g.parents = int32(len(g.parents)), append(g.parents, r2.Vec{})
		}
		j, share := numbers[l], 1/float64(c.sizes[l])/float64(len(c.draws))
		for _, d := range c.draws {
			g.parents[j] = r2.Add(g.parents[j], r2.Scale(share, d.parents[d.labels[i]]))
		}
		g.labels[i] = j
	}
	return g
}
