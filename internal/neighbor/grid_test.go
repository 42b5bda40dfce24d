package neighbor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

// layouts draw points whose typical spacing is a few hundredths.
var layouts = map[string]func(*rand.Rand) r2.Vec{
	"uniform": func(rng *rand.Rand) r2.Vec { return r2.Vec{X: rng.Float64(), Y: rng.Float64()} },
	"lattice": func(rng *rand.Rand) r2.Vec {
		return r2.Vec{X: 0.05 * float64(rng.IntN(15)), Y: 0.05 * float64(rng.IntN(15))}
	},
	"map lattice": func(rng *rand.Rand) r2.Vec {
		return r2.Vec{X: 1e7 + 0.05*float64(rng.IntN(15)), Y: -1e7 + 0.05*float64(rng.IntN(15))}
	},
	"far clusters": func(rng *rand.Rand) r2.Vec {
		return r2.Vec{X: 1e9*float64(rng.IntN(2)) + rng.Float64(), Y: 1e9*float64(rng.IntN(2)) + rng.Float64()}
	},
	"heavy tails": func(rng *rand.Rand) r2.Vec {
		return r2.Scale(0.1/math.Pow(rng.Float64(), 3), r2.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64()})
	},
	"across":    func(rng *rand.Rand) r2.Vec { return r2.Vec{X: rng.Float64(), Y: 3} },
	"upright":   func(rng *rand.Rand) r2.Vec { return r2.Vec{X: -3, Y: rng.Float64()} },
	"one place": func(*rand.Rand) r2.Vec { return r2.Vec{X: 1, Y: 2} },
}

var radii = []float64{0, 0.05, 0.1, 0.25, 1e10, math.Inf(1), -1, math.NaN()}

func draw(rng *rand.Rand, layout string, n int) []r2.Vec {
	points := make([]r2.Vec, n)
	for i := range points {
		points[i] = layouts[layout](rng)
	}
	return points
}

func dist2(a, b r2.Vec) float64 { return norm2(a.X-b.X, a.Y-b.Y) }

func eachGrid(t *testing.T, check func(t *testing.T, g *Grid, points, queries []r2.Vec)) {
	for layout := range layouts {
		for _, n := range []int{0, 1, 2, 17, 200} {
			t.Run(fmt.Sprint(layout, "/", n), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(1, uint64(n)))
				points := draw(rng, layout, n)
				queries := slices.Concat(draw(rng, layout, 20), draw(rng, "heavy tails", 10), points[:n/10])
				check(t, NewGrid(points), points, queries)
			})
		}
	}
}

func TestWithin(t *testing.T) {
	eachGrid(t, func(t *testing.T, g *Grid, points, queries []r2.Vec) {
		for _, at := range queries {
			for _, r := range radii {
				var want, inRuns []int
				for i, p := range points {
					if r >= 0 && dist2(p, at) <= r*r {
						want = append(want, i)
					}
				}
				for _, run := range g.Runs(nil, at, r) {
					for k := run.Lo; k < run.Hi; k++ {
						if dist2(r2.Vec{X: g.X[k], Y: g.Y[k]}, at) <= r*r {
							inRuns = append(inRuns, g.Index[k])
						}
					}
				}
				got := g.Within(nil, at, r)
				slices.Sort(got)
				slices.Sort(inRuns)
				if !slices.Equal(got, want) || !slices.Equal(inRuns, want) {
					t.Fatalf("within %g of %v: got %v, in runs %v, want %v", r, at, got, inRuns, want)
				}
			}
		}
	})
}

func TestPairs(t *testing.T) {
	eachGrid(t, func(t *testing.T, g *Grid, points, _ []r2.Vec) {
		n := len(points)
		for _, r := range radii {
			seen := make([]int, n*n)
			record := func(i, j int, d2 float64) {
				seen[min(i, j)*n+max(i, j)]++
				if d2 != dist2(points[i], points[j]) {
					t.Fatalf("pair %d, %d: wrong squared distance %g", i, j, d2)
				}
			}
			g.Pairs(r, record)
			for lo := 0; lo < n; lo += 7 {
				g.PairsFrom(lo, min(lo+7, n), r, record)
			}
			for k, got := range seen {
				i, j, want := k/n, k%n, 0
				if i < j && r >= 0 && dist2(points[i], points[j]) <= r*r {
					want = 2
				}
				if got != want {
					t.Fatalf("r = %g: pair %d, %d seen %d times in two passes, want %d", r, i, j, got, want)
				}
			}
		}
	})
}

func TestNearest(t *testing.T) {
	eachGrid(t, func(t *testing.T, g *Grid, points, queries []r2.Vec) {
		brute := func(at r2.Vec, skip int) (int, float64) {
			index, best := -1, math.Inf(1)
			for i, p := range points {
				if d2 := dist2(p, at); i != skip && d2 < best {
					index, best = i, d2
				}
			}
			return index, math.Sqrt(best)
		}
		for _, at := range append(queries, r2.Vec{X: math.NaN(), Y: math.NaN()}) {
			i, d := g.Nearest(at)
			if j, want := brute(at, -1); i != j || d != want {
				t.Fatalf("nearest to %v: got %d at %g, want %d at %g", at, i, d, j, want)
			}
		}
		for skip, at := range points {
			i, d := g.NearestExcept(at, skip)
			if j, want := brute(at, skip); i != j || d != want {
				t.Fatalf("neighbour of %d: got %d at %g, want %d at %g", skip, i, d, j, want)
			}
		}
	})
}

// The work of a search for pairs is the length of its runs.
func TestPairRunsAreTight(t *testing.T) {
	for _, layout := range []string{"uniform", "far clusters", "across", "upright"} {
		g := NewGrid(draw(rand.New(rand.NewPCG(1, 2)), layout, 5000))
		var pairs, work int
		g.Pairs(0.05, func(int, int, float64) { pairs++ })
		g.PairRuns(0, g.Len(), 0.05, func(_ int, run Run) { work += run.Hi - run.Lo })
		if work > 3*pairs {
			t.Errorf("%s: %d candidates for %d pairs", layout, work, pairs)
		}
	}
}

func TestGridQueriesDoNotAllocate(t *testing.T) {
	points := draw(rand.New(rand.NewPCG(1, 2)), "uniform", 300)
	g := NewGrid(points)
	found, runs, pairs := make([]int, 300), make([]Run, 300), 0
	if n := testing.AllocsPerRun(5, func() {
		g.Within(found[:0], points[0], 0.3)
		g.Runs(runs[:0], points[0], 0.3)
		g.Nearest(points[1])
		g.Pairs(0.1, func(int, int, float64) { pairs++ })
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func BenchmarkGrid(b *testing.B) {
	const n = 100_000
	points := draw(rand.New(rand.NewPCG(1, 2)), "uniform", n)
	g := NewGrid(points)
	b.Run("build", func(b *testing.B) {
		for b.Loop() {
			NewGrid(points)
		}
	})
	b.Run("pairs", func(b *testing.B) {
		pairs := 0
		for b.Loop() {
			g.Pairs(0.02, func(int, int, float64) { pairs++ })
		}
		b.ReportMetric(float64(b.Elapsed())/float64(pairs), "ns/pair")
	})
	b.Run("within", func(b *testing.B) {
		var found []int
		for i := 0; b.Loop(); i++ {
			found = g.Within(found[:0], points[i%n], 0.005)
		}
	})
	b.Run("nearest", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			g.NearestExcept(points[i%n], i%n)
		}
	})
}
