package neighbor

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

func TestBucketsAgainstMap(t *testing.T) {
	steps := 3000
	if testing.Short() {
		steps = 600
	}
	for layout, point := range layouts {
		for _, side := range []float64{0.05, 1e-30, 7, 0, math.NaN()} {
			rng := rand.New(rand.NewPCG(3, 4))
			b, truth := NewBuckets(side), map[int]r2.Vec{}
			for step := range steps {
				id, at := rng.IntN(300), point(rng)
				switch op := rng.IntN(8); {
				case step == steps/2:
					b.SetSide(2 * side)
				case step == steps*3/4:
					b.Clear()
					clear(truth)
				case op < 3:
					b.Insert(id, at)
					truth[id] = at
				case op < 6:
					if old, ok := truth[id]; ok {
						at = r2.Add(old, r2.Vec{X: 0.02 * rng.NormFloat64()})
					}
					b.Move(id, at)
					truth[id] = at
				case op < 7:
					b.Remove(id)
					delete(truth, id)
				default:
					r := radii[rng.IntN(len(radii))]
					var want []int
					for id, p := range truth {
						if r >= 0 && dist2(p, at) <= r*r {
							want = append(want, id)
						}
					}
					got := b.Within(nil, at, r)
					slices.Sort(got)
					slices.Sort(want)
					if !slices.Equal(got, want) || b.Len() != len(truth) {
						t.Fatalf("%s, side %g, step %d: within %g got %v of %d, want %v of %d",
							layout, side, step, r, got, b.Len(), want, len(truth))
					}
				}
			}
			if len(b.heads) > 8*300 {
				t.Errorf("%s, side %g: %d chains for at most 300 points", layout, side, len(b.heads))
			}
		}
	}
}

func filled(n int, side float64) (*Buckets, []r2.Vec) {
	points := draw(rand.New(rand.NewPCG(1, 2)), "uniform", n)
	b := NewBuckets(side)
	for id, p := range points {
		b.Insert(id, p)
	}
	return b, points
}

func TestBucketsDoNotAllocate(t *testing.T) {
	b, points := filled(300, 0.1)
	found := make([]int, 300)
	if n := testing.AllocsPerRun(5, func() {
		b.Within(found[:0], points[0], 0.1)
		b.Move(0, points[1])
		b.Remove(0)
		b.Insert(0, points[0])
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func BenchmarkBuckets(b *testing.B) {
	const n, r = 10_000, 0.015
	set, points := filled(n, 2*r)
	b.Run("within", func(b *testing.B) {
		var found []int
		for i := 0; b.Loop(); i++ {
			found = set.Within(found[:0], points[i%n], r)
		}
	})
	b.Run("move", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			set.Move(i%n, points[i%(n-1)])
		}
	})
}
