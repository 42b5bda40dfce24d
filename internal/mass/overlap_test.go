package mass

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

// squares returns a union of cells of a 4 × 4 board, turned by an angle.
func squares(t *testing.T, board uint16, angle float64) *pointpattern.Window {
	var parts []pointpattern.Polygon
	for cell := range 16 {
		if board>>cell&1 == 0 {
			continue
		}
		var ring []r2.Vec
		for _, corner := range [][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}} {
			v := r2.Vec{X: float64(cell%4 + corner[0]), Y: float64(cell/4 + corner[1])}
			ring = append(ring, r2.Rotate(v, angle, r2.Vec{}))
		}
		parts = append(parts, pointpattern.Polygon{Outer: ring})
	}
	w, err := pointpattern.NewMultiPolygon(parts...)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// Unions of cells share borders in every way, and their overlap is known.
func TestOverlapOfSharedBorders(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		a, b, angle := uint16(rng.Uint32())|1, uint16(rng.Uint32())|1, float64(i%2)*rng.Float64()
		o, want := NewOverlap(squares(t, a, angle), squares(t, b, angle)), squares(t, a&b, angle)
		center, sigma := r2.Vec{X: 4 * rng.Float64(), Y: 4 * rng.Float64()}, math.Exp(rng.NormFloat64()-1)
		if !(math.Abs(o.Area()-want.Area()) < 1e-9 && math.Abs(o.Normal(center, sigma)-Normal(want, center, sigma)) < 1e-9) {
			t.Errorf("boards %x and %x at angle %g: area %g and mass %g, want %g and %g",
				a, b, angle, o.Area(), o.Normal(center, sigma), want.Area(), Normal(want, center, sigma))
		}
	}
	if o := NewOverlap(squares(t, 1, 0), squares(t, 2, 0)); o.Area() != 0 || o.Normal(r2.Vec{X: 1}, 1) != 0 {
		t.Errorf("neighbours overlap by %g", o.Area())
	}
}

func TestOverlapOfCrossingBorders(t *testing.T) {
	// A unit square, and itself turned by 45° about a corner, share a kite.
	a, b := squares(t, 1, 0), squares(t, 1, math.Pi/4)
	for _, o := range []Overlap{NewOverlap(a, b), NewOverlap(b, a)} {
		if got := o.Area(); !(math.Abs(got-(math.Sqrt2-1)) < 1e-12) {
			t.Errorf("area %g, want √2 − 1", got)
		}
	}
}
