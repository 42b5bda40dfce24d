package kmeans

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

func sumSquares(points []r2.Vec, labels []int, k int) float64 {
	sum, n, total := make([]r2.Vec, k), make([]float64, k), 0.0
	for i, j := range labels {
		sum[j] = r2.Add(sum[j], points[i])
		n[j]++
	}
	for i, j := range labels {
		total += r2.Norm2(r2.Sub(points[i], r2.Scale(1/n[j], sum[j])))
	}
	return total
}

func TestNoTransferImproves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	points := make([]r2.Vec, 80)
	for i := range points {
		points[i] = r2.Vec{X: rng.Float64(), Y: rng.Float64()}
	}
	for _, k := range []int{1, 2, 9, 50, 80} {
		p, err := Refine(t.Context(), points, Seed(rng, points, k))
		if err != nil || !p.Converged || len(p.Centers) != k {
			t.Fatalf("k = %d: %d centres, converged %v, error %v", k, len(p.Centers), p.Converged, err)
		}
		if want := sumSquares(points, p.Labels, k); math.Abs(p.SumSquares-want) > 1e-12 {
			t.Errorf("k = %d: sum of squares %g, want %g", k, p.SumSquares, want)
		}
		for i, own := range p.Labels {
			for j := range k {
				p.Labels[i] = j
				if got := sumSquares(points, p.Labels, k); got < p.SumSquares-1e-9 {
					t.Fatalf("k = %d: moving point %d to %d lowers %g to %g", k, i, j, p.SumSquares, got)
				}
			}
			p.Labels[i] = own
		}
	}
}

// Lloyd's algorithm stops at {0, 2}, {3.2}; the optimum is {0}, {2, 3.2}.
func TestLeavesLloydOptimum(t *testing.T) {
	p, err := Refine(t.Context(), []r2.Vec{{X: 0}, {X: 2}, {X: 3.2}}, []r2.Vec{{X: 1}, {X: 3.2}, {X: 99}})
	if err != nil || len(p.Centers) != 2 || math.Abs(p.SumSquares-0.72) > 1e-12 {
		t.Errorf("got %+v, %v; want two clusters with sum of squares 0.72", p, err)
	}
}

func TestSeedStopsAtDistinctPoints(t *testing.T) {
	if got := Seed(rand.New(rand.NewPCG(1, 2)), []r2.Vec{{X: 1}, {X: 1}, {X: 2}}, 3); len(got) != 2 {
		t.Errorf("got %v, want the two distinct points", got)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Refine(ctx, []r2.Vec{{}}, []r2.Vec{{}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
