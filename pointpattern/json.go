package pointpattern

import (
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// windowJSON lists each part's rings, the outer one first, as GeoJSON does.
type windowJSON struct {
	Parts [][][][]float64 `json:"parts"`
}

// MarshalJSON implements [json.Marshaler].
func (w *Window) MarshalJSON() ([]byte, error) {
	j := windowJSON{Parts: make([][][][]float64, len(w.parts))}
	for i, p := range w.parts {
		for _, ring := range p.rings() {
			pairs := make([][]float64, len(ring))
			for k, v := range ring {
				pairs[k] = []float64{v.X, v.Y}
			}
			j.Parts[i] = append(j.Parts[i], pairs)
		}
	}
	return json.Marshal(j)
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks the window as
// [NewMultiPolygon] does.
func (w *Window) UnmarshalJSON(data []byte) error {
	var j windowJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return fault.Format("pointpattern: reading a window: %w", err)
	}
	parts := make([]Polygon, len(j.Parts))
	for i, rings := range j.Parts {
		for r, pairs := range rings {
			ring := make([]r2.Vec, len(pairs))
			for k, xy := range pairs {
				if len(xy) != 2 {
					return fault.Format("pointpattern: vertex %d of ring %d of part %d has %d coordinates: want 2", k, r, i, len(xy))
				}
				ring[k] = r2.Vec{X: xy[0], Y: xy[1]}
			}
			if r == 0 {
				parts[i].Outer = ring
			} else {
				parts[i].Holes = append(parts[i].Holes, ring)
			}
		}
	}
	built, err := NewMultiPolygon(parts...)
	if err != nil {
		return err
	}
	*w = *built
	return nil
}

// patternJSON holds the events by column. A column is left out if the domain
// lacks its axis and it is all zero.
type patternJSON struct {
	Name   string    `json:"name,omitzero"`
	Domain Domain    `json:"domain"`
	X      []float64 `json:"x,omitempty"`
	Y      []float64 `json:"y,omitempty"`
	T      []float64 `json:"t,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (p *Pattern) MarshalJSON() ([]byte, error) {
	column := func(present bool, get func(Point) float64) []float64 {
		if !present && !slices.ContainsFunc(p.points, func(q Point) bool { return get(q) != 0 }) {
			return nil
		}
		values := make([]float64, len(p.points))
		for i, q := range p.points {
			values[i] = get(q)
		}
		return values
	}
	return json.Marshal(patternJSON{
		Name: p.name, Domain: p.domain,
		X: column(p.domain.Space != nil, func(q Point) float64 { return q.X }),
		Y: column(p.domain.Space != nil, func(q Point) float64 { return q.Y }),
		T: column(!p.domain.Time.IsZero(), func(q Point) float64 { return q.T }),
	})
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks the pattern as [New] does.
func (p *Pattern) UnmarshalJSON(data []byte) error {
	var j patternJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return fault.Format("pointpattern: reading a pattern: %w", err)
	}
	n := max(len(j.X), len(j.Y), len(j.T))
	whole := func(column []float64, present bool) bool { return len(column) == n || len(column) == 0 && !present }
	if space := j.Domain.Space != nil; !whole(j.X, space) || !whole(j.Y, space) || !whole(j.T, !j.Domain.Time.IsZero()) {
		return fault.Format("pointpattern: the pattern has %d x, %d y and %d t: want one of each of the domain's axes for every event", len(j.X), len(j.Y), len(j.T))
	}
	points := make([]Point, n)
	for i, x := range j.X {
		points[i].X = x
	}
	for i, y := range j.Y {
		points[i].Y = y
	}
	for i, t := range j.T {
		points[i].T = t
	}
	built, err := New(j.Domain, points)
	if err != nil {
		return err
	}
	*p = *built.WithName(j.Name)
	return nil
}
