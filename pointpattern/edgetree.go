package pointpattern

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// An edgeTree is a hierarchy of bounding boxes over edges. Node 0 is the root.
type edgeTree struct {
	edges []Edge
	nodes []edgeNode
}

// An edgeNode bounds edges[lo:hi]. Its first child follows it, and second is the
// other one, or 0 in a leaf.
type edgeNode struct {
	box            r2.Box
	lo, hi, second int
}

// newEdgeTree takes over edges, of which there is at least one, and reorders them.
func newEdgeTree(edges []Edge) edgeTree {
	t := edgeTree{edges: edges}
	t.build(0, len(edges))
	return t
}

func (t *edgeTree) build(lo, hi int) {
	const leafSize = 6
	box := t.edges[lo].box()
	for _, e := range t.edges[lo+1 : hi] {
		box = boxUnion(box, e.box())
	}
	n := len(t.nodes)
	t.nodes = append(t.nodes, edgeNode{box: box, lo: lo, hi: hi})
	if hi-lo <= leafSize {
		return
	}
	mid := lo + partition(t.edges[lo:hi])
	t.build(lo, mid)
	t.nodes[n].second = len(t.nodes)
	t.build(mid, hi)
}

// partition splits edges in two across the longer side of their midpoints' box,
// and returns the size of the first group, which is neither none nor all.
func partition(edges []Edge) int {
	first := edges[0].midpoint()
	box := r2.Box{Min: first, Max: first}
	for _, e := range edges {
		m := e.midpoint()
		box = boxUnion(box, r2.Box{Min: m, Max: m})
	}
	size, centre := box.Size(), box.Center()
	n := 0
	for i, e := range edges {
		if m := e.midpoint(); size.X >= size.Y && m.X < centre.X || size.X < size.Y && m.Y < centre.Y {
			edges[i], edges[n] = edges[n], e
			n++
		}
	}
	if n == 0 || n == len(edges) {
		return len(edges) / 2
	}
	return n
}

// search calls visit with the index of each edge under node n whose box meets b.
func (t *edgeTree) search(n int, b r2.Box, visit func(i int)) {
	node := &t.nodes[n]
	switch {
	case !boxesMeet(node.box, b):
	case node.second != 0:
		t.search(n+1, b, visit)
		t.search(node.second, b, visit)
	default:
		for i := node.lo; i < node.hi; i++ {
			if boxesMeet(t.edges[i].box(), b) {
				visit(i)
			}
		}
	}
}

// winding returns the number of rising less the number of falling edges under
// node n, other than edge skip, that pass to the right of v.
func (t *edgeTree) winding(n int, v r2.Vec, skip int) int {
	node := &t.nodes[n]
	if v.Y < node.box.Min.Y || v.Y >= node.box.Max.Y || v.X > node.box.Max.X {
		return 0
	}
	if node.second != 0 {
		return t.winding(n+1, v, skip) + t.winding(node.second, v, skip)
	}
	turns := 0
	for i := node.lo; i < node.hi; i++ {
		e := t.edges[i]
		if i == skip || !e.spans(v.Y) {
			continue
		}
		switch side := e.side(v); {
		case e.B.Y > e.A.Y && side > 0:
			turns++
		case e.B.Y < e.A.Y && side < 0:
			turns--
		}
	}
	return turns
}

// nearest is the best result so far of a search for the boundary.
type nearest struct {
	offset r2.Vec // From the point to the boundary.
	dist2  float64
	found  bool
}

func (t *edgeTree) nearest(v r2.Vec) nearest {
	best := nearest{dist2: math.Inf(1)}
	t.approach(0, v, &best)
	return best
}

// approach improves best with the edges under node n.
func (t *edgeTree) approach(n int, v r2.Vec, best *nearest) {
	node := &t.nodes[n]
	if node.second == 0 {
		for _, e := range t.edges[node.lo:node.hi] {
			offset := e.offset(v)
			if d := r2.Norm2(offset); d <= best.dist2 {
				*best = nearest{offset, d, true}
			}
		}
		return
	}
	a, b := n+1, node.second
	da, db := boxDist2(&t.nodes[a].box, v), boxDist2(&t.nodes[b].box, v)
	if db < da {
		a, b, da, db = b, a, db, da
	}
	if da <= best.dist2 {
		t.approach(a, v, best)
	}
	if db <= best.dist2 {
		t.approach(b, v, best)
	}
}
