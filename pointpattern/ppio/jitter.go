package ppio

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// Jitter spreads rounded values uniformly over the range that they stand for,
// within the domain. A number moves up to half the width either way. A date
// or a time of day moves only forwards, by up to the width, since clocks
// round down.
type Jitter struct {
	Space float64 // Width on each axis, in kilometres for degrees; 0 means none.
	Time  float64 // Width in units of T; 0 means none.
	Seed  uint64  // Equal seeds give equal points.
}

// jitter moves the points that are inside the domain.
func (c *collector) jitter(inside []bool) error {
	j, d := c.table.options.Jitter, c.domain
	if j.Space > 0 && d.Space == nil || j.Time > 0 && d.Time.IsZero() {
		return fault.Settings("ppio: the option Jitter has a width for an axis that the domain (%v) lacks", d)
	}
	// With a stream for each axis, one width does not change the other's moves.
	places, times := variate.Stream(j.Seed, 0), variate.Stream(j.Seed, 1)
	stuck := 0
	for i := range c.points {
		p := &c.points[i]
		if j.Time > 0 && inside[i] {
			from := p.T
			if c.table.times == nil {
				from -= j.Time / 2
			}
			p.T = drawWithin(times, d.Time, from, from+j.Time)
		}
		if j.Space > 0 && inside[i] {
			v, ok := placeNear(places, d.Space, p.Vec(), j.Space/2)
			if p.X, p.Y = v.X, v.Y; !ok {
				stuck++
			}
		}
	}
	if stuck > 0 {
		c.warn("jitter left %s in place, where the window is too narrow", plural(stuck, "point"))
	}
	return nil
}

// drawWithin draws from the part of [lo, hi] that is in the interval.
func drawWithin(rng *rand.Rand, in pointpattern.Interval, lo, hi float64) float64 {
	if !in.Periodic {
		lo, hi = max(lo, in.Start), min(hi, in.End)
	}
	return in.Wrap(min(hi, lo+rng.Float64()*(hi-lo)))
}

// placeNear draws from the part of a square about v that is in the window. If
// that part is too small to hit, it returns v and false.
func placeNear(rng *rand.Rand, w *pointpattern.Window, v r2.Vec, half float64) (r2.Vec, bool) {
	const tries = 1000
	b := w.Bounds()
	xs, ys := pointpattern.Interval{Start: b.Min.X, End: b.Max.X}, pointpattern.Interval{Start: b.Min.Y, End: b.Max.Y}
	for range tries {
		u := r2.Vec{X: drawWithin(rng, xs, v.X-half, v.X+half), Y: drawWithin(rng, ys, v.Y-half, v.Y+half)}
		if w.Contains(u) {
			return u, true
		}
	}
	return v, false
}
