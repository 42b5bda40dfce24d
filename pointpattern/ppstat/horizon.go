package ppstat

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

// A horizon is the edge of a window as seen from one event. It gives the share
// of any circle about the event that lies in the window.
//
// The edges wind once round the event. The part of a circle that is inside
// subtends the same signed angle as the parts of the edges beyond the circle,
// which is the whole turn less the parts within it.
type horizon struct {
	turn   float64 // 2π, or the interior angle for an event on the edge.
	sights []sight // The edges in reach, nearest first.
	edges  []pointpattern.Edge
}

// A sight is an edge as seen from the event.
type sight struct {
	near, far  float64 // Its least and greatest distance.
	offset     float64 // The distance to its line.
	start, end float64 // The angles of its ends from the perpendicular.
	sign       float64 // 1 if the event is on the window's side of it, else −1.
}

func sightOf(e pointpattern.Edge, from r2.Vec) sight {
	a, b := r2.Sub(e.A, from), r2.Sub(e.B, from)
	along := r2.Unit(r2.Sub(e.B, e.A))
	offset, s0, s1 := r2.Cross(a, along), r2.Dot(a, along), r2.Dot(b, along)
	s := sight{offset: math.Abs(offset), sign: math.Copysign(1, offset)}
	s.start, s.end = math.Atan2(s0, s.offset), math.Atan2(s1, s.offset)
	s.near = math.Hypot(s.offset, max(0, s0, -s1))
	s.far = math.Hypot(s.offset, max(-s0, s1))
	return s
}

// moveTo prepares for circles about at, of radius up to reach.
func (h *horizon) moveTo(w *pointpattern.Window, at r2.Vec, reach float64) {
	// Rounding may put an event that is on an edge to either side of it.
	b := w.Bounds()
	touch := 1e-14 * max(math.Abs(b.Min.X), math.Abs(b.Min.Y), math.Abs(b.Max.X), math.Abs(b.Max.Y))
	corner := r2.Vec{X: reach + touch, Y: reach + touch}
	h.edges = w.EdgesNear(h.edges[:0], r2.Box{Min: r2.Sub(at, corner), Max: r2.Add(at, corner)})
	h.sights, h.turn = h.sights[:0], 2*math.Pi
	onEdge := false
	for _, e := range h.edges {
		if s := sightOf(e, at); s.near <= touch {
			onEdge = true
		} else if s.near < reach {
			h.sights = append(h.sights, s)
		}
	}
	slices.SortFunc(h.sights, func(a, b sight) int { return cmp.Compare(a.near, b.near) })
	if onEdge {
		h.turn = 0
		for e := range w.Edges() {
			if s := sightOf(e, at); s.near > touch {
				h.turn += s.sign * (s.end - s.start)
			}
		}
	}
}

// share returns the part of the circle of radius d that is in the window. Tied
// events need no correction.
func (h *horizon) share(d float64) float64 {
	if d == 0 {
		return 1
	}
	inside := h.turn
	for i := range h.sights {
		s := &h.sights[i]
		if s.near >= d {
			break
		}
		angle := s.end - s.start
		if s.far > d {
			half := math.Acos(s.offset / d)
			angle = min(s.end, half) - max(s.start, -half)
		}
		inside -= s.sign * angle
	}
	return inside / (2 * math.Pi)
}
