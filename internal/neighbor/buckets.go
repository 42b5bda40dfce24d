package neighbor

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/spatial/r2"
)

// Buckets indexes a changing set of points by the square cells they fall in.
// Cells are hashed, so the plane has no bounds.
//
// The caller names each point by an id, such as its place in a slice. Memory
// grows with the greatest id, so ids should be small and be used again.
type Buckets struct {
	perUnit float64 // Cells in a unit of length.
	nodes   []node  // By id.
	heads   []int32 // The first id of each chain; a power of two in number.
	shift   uint    // Leaves the bits of a hash that pick a chain.
	count   int
}

type cell struct{ x, y int64 }

// A node is a point in the doubly linked chain of its cell's hash.
type node struct {
	at         r2.Vec
	cell       cell
	next, prev int32
	present    bool
}

const none = -1

// NewBuckets returns an empty set with cells of the given side. Any side gives
// right answers; one or two times the usual radius of a query is quickest.
func NewBuckets(side float64) *Buckets {
	b := &Buckets{}
	b.rehash(64)
	b.SetSide(side)
	return b
}

// SetSide changes the side of the cells, in time linear in the points.
func (b *Buckets) SetSide(side float64) {
	if b.perUnit = 1 / side; !(b.perUnit > 0 && b.perUnit <= math.MaxFloat64) {
		b.perUnit = 1
	}
	b.rehash(len(b.heads))
}

// Len returns the number of points.
func (b *Buckets) Len() int { return b.count }

// Clear removes every point and keeps the memory.
func (b *Buckets) Clear() {
	b.nodes, b.count = b.nodes[:0], 0
	b.rehash(len(b.heads))
}

// Insert adds a point under an id ≥ 0, in place of any that had it.
func (b *Buckets) Insert(id int, at r2.Vec) {
	for len(b.nodes) <= id {
		b.nodes = append(b.nodes, node{})
	}
	b.Remove(id)
	if b.count++; 4*b.count > len(b.heads) {
		b.rehash(2 * len(b.heads))
	}
	b.link(int32(id), at)
}

// Move gives a point a new place. It inserts one that is absent.
func (b *Buckets) Move(id int, to r2.Vec) {
	if id < len(b.nodes) && b.nodes[id].present && b.nodes[id].cell == b.cellOf(to) {
		b.nodes[id].at = to
		return
	}
	b.Insert(id, to)
}

// Remove takes a point out, if it is there.
func (b *Buckets) Remove(id int) {
	if id >= len(b.nodes) || !b.nodes[id].present {
		return
	}
	n := &b.nodes[id]
	if n.prev == none {
		b.heads[b.chain(n.cell)] = n.next
	} else {
		b.nodes[n.prev].next = n.next
	}
	if n.next != none {
		b.nodes[n.next].prev = n.prev
	}
	n.present = false
	b.count--
}

// Within appends to dst the ids of the points within r of at. Their order
// depends only on the calls made so far. At any radius it costs no more than a
// few passes over the ids.
func (b *Buckets) Within(dst []int, at r2.Vec, r float64) []int {
	if !(r >= 0) {
		return dst
	}
	reach := justOver(r)
	lo := b.cellOf(r2.Vec{X: at.X - reach, Y: at.Y - reach})
	hi := b.cellOf(r2.Vec{X: at.X + reach, Y: at.Y + reach})
	if cellCost*float64(hi.x-lo.x+1)*float64(hi.y-lo.y+1) > float64(len(b.nodes)) {
		return b.scan(dst, at, r)
	}
	for y := lo.y; y <= hi.y; y++ {
		for x := lo.x; x <= hi.x; x++ {
			c := cell{x, y}
			for id := b.heads[b.chain(c)]; id != none; id = b.nodes[id].next {
				if n := &b.nodes[id]; norm2(n.at.X-at.X, n.at.Y-at.Y) <= r*r && n.cell == c {
					dst = append(dst, int(id))
				}
			}
		}
	}
	return dst
}

// cellCost is about the time to search a cell over the time to scan a point.
const cellCost = 6

// scan is [Buckets.Within] by a pass over every id. It marks the hits in a word
// first, since a branch on each distance would often be mispredicted.
func (b *Buckets) scan(dst []int, at r2.Vec, r float64) []int {
	for first := 0; first < len(b.nodes); first += 64 {
		nodes := b.nodes[first:min(first+64, len(b.nodes))]
		var hits uint64
		for i := len(nodes) - 1; i >= 0; i-- {
			var hit uint64
			if p := nodes[i].at; norm2(p.X-at.X, p.Y-at.Y) <= r*r {
				hit = 1
			}
			hits = 2*hits + hit
		}
		for ; hits != 0; hits &= hits - 1 {
			if i := bits.TrailingZeros64(hits); nodes[i].present {
				dst = append(dst, first+i)
			}
		}
	}
	return dst
}

func (b *Buckets) cellOf(at r2.Vec) cell {
	return cell{floor(at.X * b.perUnit), floor(at.Y * b.perUnit)}
}

// floor rounds down, to a range in which differences cannot overflow.
func floor(x float64) int64 {
	const limit = 1 << 60
	switch {
	case x > limit:
		return limit
	case x > -limit:
		return int64(math.Floor(x))
	}
	return -limit
}

// chain hashes a cell. Cells next to each other along x get adjacent chains,
// which a query then finds in one cache line.
func (b *Buckets) chain(c cell) int {
	h := (uint64(c.y)*0x9e3779b97f4a7c15 + uint64(c.x>>4)) * 0xbf58476d1ce4e5b9
	return int(h>>(b.shift&63)+uint64(c.x)) & (len(b.heads) - 1)
}

func (b *Buckets) link(id int32, at r2.Vec) {
	c := b.cellOf(at)
	head := &b.heads[b.chain(c)]
	b.nodes[id] = node{at: at, cell: c, next: *head, prev: none, present: true}
	if *head != none {
		b.nodes[*head].prev = id
	}
	*head = id
}

func (b *Buckets) rehash(chains int) {
	if chains != len(b.heads) {
		b.heads = make([]int32, chains)
		b.shift = uint(64 - bits.TrailingZeros(uint(chains)))
	}
	for i := range b.heads {
		b.heads[i] = none
	}
	for id, n := range b.nodes {
		if n.present {
			b.link(int32(id), n.at)
		}
	}
}
