package pointpattern

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// maxEdgePairs bounds the work of checking a window. Real outlines need a few
// dozen comparisons for each edge.
const maxEdgePairs = 200_000_000

// An outline is a window's rings on the way from the caller to a checked boundary.
type outline struct {
	given []Polygon // For naming places in errors.
	parts []Polygon
	edges []Edge
	area  float64
	slack float64
	work  int
}

// newOutline copies, opens and orients the rings, and checks each alone.
func newOutline(given []Polygon, slack float64) (*outline, error) {
	if len(given) == 0 {
		return nil, fault.Data("pointpattern: the window has no parts: pass at least one polygon")
	}
	o := &outline{given: given, parts: make([]Polygon, len(given)), slack: slack}
	for i, p := range given {
		for j, ring := range p.rings() {
			ring, err := o.addRing(ring, i, j)
			if err != nil {
				return nil, err
			}
			if j == 0 {
				o.parts[i].Outer = ring
			} else {
				o.parts[i].Holes = append(o.parts[i].Holes, ring)
			}
		}
	}
	return o, nil
}

// rings returns the outer ring and then the holes.
func (p Polygon) rings() [][]r2.Vec { return append([][]r2.Vec{p.Outer}, p.Holes...) }

func (o *outline) addRing(given []r2.Vec, part, index int) ([]r2.Vec, error) {
	for k, v := range given {
		if !usable(v.X) || !usable(v.Y) {
			return nil, fault.Data("pointpattern: vertex %d of %s is (%g, %g): want finite coordinates below 1e60", k, o.ringName(part, index), v.X, v.Y)
		}
		o.slack = max(o.slack, 4*epsilon*math.Abs(v.X), 4*epsilon*math.Abs(v.Y))
	}
	ring := slices.Compact(slices.Clone(given))
	if n := len(ring); n > 1 && ring[0] == ring[n-1] {
		ring = ring[:n-1]
	}
	if len(ring) < 3 {
		return nil, fault.Data("pointpattern: %s has %d distinct vertices and so no area: want at least 3", o.ringName(part, index), len(ring))
	}
	// The unsigned sum tells a flat ring from a bow tie whose halves cancel,
	// which is refused later with the place where it crosses.
	var area, unsigned, length float64
	for k, v := range ring {
		next := ring[(k+1)%len(ring)]
		triangle := Edge{ring[0], v}.side(next) / 2
		area += triangle
		unsigned += math.Abs(triangle)
		length += r2.Norm(r2.Sub(next, v))
	}
	if unsigned <= length*max(minExtent, epsilon*r2.Norm(ring[0]), epsilon*length) {
		return nil, fault.Data("pointpattern: %s, from (%g, %g), has no area: its vertices lie on a line; correct or remove it", o.ringName(part, index), ring[0].X, ring[0].Y)
	}
	if hole := index > 0; hole == (area > 0) {
		slices.Reverse(ring)
		area = -area
	}
	o.area += area
	o.addEdges(ring)
	return ring, nil
}

func (o *outline) addEdges(ring []r2.Vec) {
	for k, v := range ring {
		o.edges = append(o.edges, Edge{v, ring[(k+1)%len(ring)]})
	}
}

func (o *outline) ringName(part, index int) string {
	name := "the outer ring"
	if index > 0 {
		name = fmt.Sprintf("hole %d", index-1)
	}
	if len(o.given) > 1 {
		name += fmt.Sprintf(" of part %d", part)
	}
	return name
}

// edgeName names the given edge that e is, or is a piece of.
func (o *outline) edgeName(e Edge) string {
	name, best := "", math.Inf(1)
	for i, p := range o.given {
		for j, ring := range p.rings() {
			for k, v := range ring {
				f := Edge{v, ring[(k+1)%len(ring)]}
				if d := r2.Norm2(f.offset(e.A)) + r2.Norm2(f.offset(e.B)); d < best {
					name, best = fmt.Sprintf("the edge from vertex %d of %s", k, o.ringName(i, j)), d
				}
			}
		}
	}
	return name
}

// boundary returns the edges that part the window from the rest of the plane.
// It cuts edges where a vertex touches them, cancels those that run both ways,
// and checks that each one left has the window once on its left and not on its right.
func (o *outline) boundary() (edgeTree, error) {
	pieces, err := o.cutAtTouches(newEdgeTree(o.edges))
	if err != nil {
		return edgeTree{}, err
	}
	edges, err := o.cancel(pieces)
	if err != nil {
		return edgeTree{}, err
	}
	if len(edges) == 0 {
		return edgeTree{}, fault.Data("pointpattern: the window has no area: its holes cover it, or its ring doubles back on itself; correct the rings")
	}
	t := newEdgeTree(edges)
	for i, e := range t.edges {
		m := e.midpoint()
		if e.A.Y != e.B.Y && (m.Y == e.A.Y || m.Y == e.B.Y) {
			continue // Too nearly level to have a point between its ends.
		}
		// The other edges wind about m as all do about a point just to its
		// right, or just above it if e is level.
		want := 0
		if e.B.Y < e.A.Y || e.B.Y == e.A.Y && e.B.X > e.A.X {
			want = 1
		}
		switch got := t.winding(0, m, i); {
		case got > want:
			return edgeTree{}, o.overlap(e)
		case got < want:
			return edgeTree{}, fault.Data("pointpattern: %s, at (%g, %g), has no window on either side: a hole lies outside its part or in another hole, or a ring crosses itself; correct the ring", o.edgeName(e), m.X, m.Y)
		}
	}
	return t, nil
}

// checkHoles checks each part with holes alone, since the whole boundary is sound
// even when one part's hole lies in another part.
func (o *outline) checkHoles() error {
	if len(o.parts) == 1 {
		return nil
	}
	for _, p := range o.parts {
		if len(p.Holes) == 0 {
			continue
		}
		alone := outline{given: o.given, slack: o.slack}
		for _, ring := range p.rings() {
			alone.addEdges(ring)
		}
		if _, err := alone.boundary(); err != nil {
			return err
		}
	}
	return nil
}

func (o *outline) overlap(e Edge) error {
	m := e.midpoint()
	return fault.Data("pointpattern: the window overlaps itself along %s, at (%g, %g): merge the parts that overlap, or pass an inner ring as a hole", o.edgeName(e), m.X, m.Y)
}

// cutAtTouches returns the edges of t, cut wherever another's end lies on them.
// It fails if two edges cross.
func (o *outline) cutAtTouches(t edgeTree) ([]Edge, error) {
	pieces := make([]Edge, 0, len(t.edges))
	var cuts []r2.Vec
	for i, e := range t.edges {
		cuts = cuts[:0]
		crossed := -1
		t.search(0, boxGrown(e.box(), o.slack), func(j int) {
			o.work++
			switch f := t.edges[j]; {
			case j == i || f.A == e.A || f.A == e.B:
			case o.touches(e, f.A):
				cuts = append(cuts, f.A)
			case o.cross(e, f):
				crossed = j
			}
		})
		if crossed >= 0 {
			f := t.edges[crossed]
			at := r2.Add(e.A, r2.Scale(f.side(e.A)/(f.side(e.A)-f.side(e.B)), r2.Sub(e.B, e.A)))
			return nil, fault.Data("pointpattern: %s crosses %s at (%g, %g): put the vertices in order along the boundary, and keep rings apart", o.edgeName(e), o.edgeName(f), at.X, at.Y)
		}
		if o.work > maxEdgePairs {
			return nil, fault.Limit("pointpattern: the window's %d edges are too tangled to check: simplify its outline", len(t.edges))
		}
		slices.SortFunc(cuts, func(a, b r2.Vec) int {
			return cmp.Compare(r2.Norm2(r2.Sub(a, e.A)), r2.Norm2(r2.Sub(b, e.A)))
		})
		from := e.A
		for _, v := range slices.Compact(cuts) {
			pieces = append(pieces, Edge{from, v})
			from = v
		}
		pieces = append(pieces, Edge{from, e.B})
	}
	return pieces, nil
}

// touches reports whether v lies on e, between its ends.
func (o *outline) touches(e Edge, v r2.Vec) bool {
	d := r2.Sub(e.B, e.A)
	side := e.side(v)
	return side*side <= o.slack*o.slack*r2.Norm2(d) && r2.Dot(r2.Sub(v, e.A), d) > 0 && r2.Dot(r2.Sub(v, e.B), d) < 0
}

// cross reports whether e and f pass through each other, and do not merely touch.
func (o *outline) cross(e, f Edge) bool {
	return o.straddles(e, f) && o.straddles(f, e)
}

// straddles reports whether the ends of f are clearly on opposite sides of e's line.
func (o *outline) straddles(e, f Edge) bool {
	a, b := e.side(f.A), e.side(f.B)
	return (a < 0) != (b < 0) && min(a*a, b*b) > o.slack*o.slack*r2.Norm2(r2.Sub(e.B, e.A))
}

// cancel drops each pair of edges that run opposite ways between the same ends.
// It returns the rest in an order that does not depend on the order given.
func (o *outline) cancel(edges []Edge) ([]Edge, error) {
	undirected := func(e Edge) (_ Edge, sign int) {
		if compareVecs(e.A, e.B) > 0 {
			return Edge{e.B, e.A}, -1
		}
		return e, 1
	}
	slices.SortFunc(edges, func(e, f Edge) int {
		e, _ = undirected(e)
		f, _ = undirected(f)
		return compareEdges(e, f)
	})
	var kept []Edge
	for i := 0; i < len(edges); {
		first, _ := undirected(edges[i])
		net := 0
		for ; i < len(edges); i++ {
			e, sign := undirected(edges[i])
			if e != first {
				break
			}
			net += sign
		}
		switch net {
		case 0:
		case 1:
			kept = append(kept, first)
		case -1:
			kept = append(kept, Edge{first.B, first.A})
		default:
			return nil, o.overlap(first)
		}
	}
	return kept, nil
}
