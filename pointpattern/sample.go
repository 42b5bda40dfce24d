package pointpattern

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Sample draws a point uniformly from the window. It stays quick when the window
// is thin or its parts are far apart.
func (w *Window) Sample(rng *rand.Rand) r2.Vec {
	if w.area == 0 {
		return r2.Vec{X: math.NaN(), Y: math.NaN()}
	}
	b := &w.bounds
	for {
		var v r2.Vec
		if w.strips != nil {
			v = w.strips.sample(rng, &w.tree)
		} else {
			v = r2.Vec{X: between(b.Min.X, b.Max.X, rng.Float64()), Y: between(b.Min.Y, b.Max.Y, rng.Float64())}
		}
		if w.Contains(v) {
			return v
		}
	}
}

// strips cuts a window at the height of each vertex. Within a strip the window's
// width is linear in the height.
type strips struct {
	heights []float64 // The strips' lower and upper sides.
	below   []float64 // The area up to the top of each strip.
	slope   []float64 // The width at the top less that at the bottom, over their sum.
}

func newStrips(t *edgeTree) *strips {
	s := new(strips)
	for _, e := range t.edges {
		s.heights = append(s.heights, e.A.Y)
	}
	slices.Sort(s.heights)
	s.heights = slices.Compact(s.heights)
	var (
		area float64
		xs   []float64
	)
	for k, top := range s.heights[1:] {
		bottom := s.heights[k]
		xs = t.crossings(xs[:0], between(bottom, top, 0.25))
		low := chordLength(xs)
		xs = t.crossings(xs[:0], between(bottom, top, 0.75))
		high := chordLength(xs)
		area += (top - bottom) * (low + high) / 2
		s.below = append(s.below, area)
		slope := 0.0
		if low+high > 0 {
			slope = max(-1, min(1, 2*(high-low)/(high+low)))
		}
		s.slope = append(s.slope, slope)
	}
	return s
}

// sample draws a height from its marginal distribution, and then a point on the
// window's chords at that height.
func (s *strips) sample(rng *rand.Rand, t *edgeTree) r2.Vec {
	k, _ := slices.BinarySearch(s.below, rng.Float64()*s.below[len(s.below)-1])
	// A linear density is a uniform one with part of its low half reflected.
	u := rng.Float64()
	if rng.Float64() > 1+s.slope[k]*(2*u-1) {
		u = 1 - u
	}
	y := between(s.heights[k], s.heights[k+1], u)
	var buf [32]float64
	xs := t.crossings(buf[:0], y)
	rest := rng.Float64() * chordLength(xs)
	for i := 0; i+1 < len(xs); i += 2 {
		if rest <= xs[i+1]-xs[i] {
			return r2.Vec{X: xs[i] + rest, Y: y}
		}
		rest -= xs[i+1] - xs[i]
	}
	return t.edges[0].A // Rounding left no chord at this height.
}

// crossings appends to xs, in order, each x at which the boundary has height y.
func (t *edgeTree) crossings(xs []float64, y float64) []float64 {
	line := r2.Box{Min: r2.Vec{X: math.Inf(-1), Y: y}, Max: r2.Vec{X: math.Inf(1), Y: y}}
	t.search(0, line, func(i int) {
		if e := t.edges[i]; e.spans(y) {
			xs = append(xs, e.xAt(y))
		}
	})
	slices.Sort(xs)
	return xs
}

// chordLength returns the length inside the window of a line with these crossings.
func chordLength(xs []float64) float64 {
	var length float64
	for i := 0; i+1 < len(xs); i += 2 {
		length += xs[i+1] - xs[i]
	}
	return length
}
