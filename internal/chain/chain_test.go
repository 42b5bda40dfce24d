package chain

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
)

// An autoregression has the standard normal as its stationary law if |phi| < 1.
type autoregression struct {
	x, phi       float64
	warm, sample int
}

func (a *autoregression) Step(rng *rand.Rand, warmup bool) error {
	a.x = a.phi*a.x + math.Sqrt(1-a.phi*a.phi)*rng.NormFloat64()
	if warmup {
		a.warm++
	} else {
		a.sample++
	}
	return nil
}

func (a *autoregression) Record(dst []float64) { dst[0] = a.x }

func run(ctx context.Context, c Config, phi float64) (*Output[*autoregression], error) {
	c.Package, c.Names = "test", []string{"x"}
	return Run(ctx, c, func(int, *rand.Rand) (*autoregression, error) { return &autoregression{x: 50, phi: phi}, nil })
}

func TestRunExtendsUntilConverged(t *testing.T) {
	var reports []coxpp.Progress
	out, err := run(t.Context(), Config{Progress: func(p coxpp.Progress) { reports = append(reports, p) }}, 0.9)
	if err != nil {
		t.Fatal(err)
	}
	s, n := out.Draws.Summary()[0], out.Draws.Len()
	if !out.Converged || out.Warnings != nil || n <= 500 || s.RHat > MaxRHat || min(s.BulkESS, s.TailESS) < MinESS {
		t.Errorf("converged %t after %d draws, warnings %q, summary %+v", out.Converged, n, out.Warnings, s)
	}
	mctest.Near(t, "the mean", s.Mean, s.MCSE, 0)
	if a := out.Samplers[3]; a.warm != 500 || a.sample != n {
		t.Errorf("%d warm-up steps and %d others, want 500 and %d", a.warm, a.sample, n)
	}
	if got, want := reports[len(reports)-1], (coxpp.Progress{Stage: "sampling", Done: 4 * n, Total: 4 * n}); got != want {
		t.Errorf("the last report is %+v, want %+v", got, want)
	}
}

func TestRunSaysWhenItStopsShort(t *testing.T) {
	for phi, want := range map[float64]string{0.999: "x has R-hat", 1: "x never moved"} {
		out, err := run(t.Context(), Config{MaxDraws: 900}, phi)
		if err != nil {
			t.Fatal(err)
		}
		if out.Converged || out.Draws.Len() != 900 || len(out.Warnings) != 1 || !strings.Contains(out.Warnings[0], want) {
			t.Errorf("phi %g: converged %t after %d draws, warnings %q", phi, out.Converged, out.Draws.Len(), out.Warnings)
		}
	}
	if out, err := run(t.Context(), Config{Counts: []string{"x"}}, 1); err != nil || !out.Converged {
		t.Errorf("a constant count did not converge: %v", err)
	}
	if _, err := run(t.Context(), Config{}, 2); err == nil {
		t.Error("NaN draws gave no error")
	}
}

func TestRunDependsOnSeedAlone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	draw := func(seed uint64, cores int) []float64 {
		runtime.GOMAXPROCS(cores)
		out, err := run(t.Context(), Config{Seed: seed}, 0.8)
		if err != nil {
			t.Fatal(err)
		}
		if slices.Equal(out.Draws.Chain("x", 0), out.Draws.Chain("x", 1)) {
			t.Error("two chains are the same")
		}
		return out.Draws.Values("x")
	}
	if one := draw(1, 1); !slices.Equal(one, draw(1, 3)) || slices.Equal(one, draw(2, 1)) {
		t.Error("the draws depend on the cores, or not on the seed")
	}
}

func TestRunCancels(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := run(ctx, Config{Warmup: 1 << 25, Progress: func(coxpp.Progress) { cancel() }}, 0)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestResolve(t *testing.T) {
	for _, c := range []struct{ draws, maxDraws, wantDraws, wantMax int }{
		{0, 0, 300, 6000}, {50, 0, 50, 50}, {0, 100, 100, 100}, {0, 700, 300, 700}, {50, 80, 50, 80},
	} {
		got, err := Config{Draws: c.draws, MaxDraws: c.maxDraws}.Resolve(Config{Draws: 300})
		if err != nil || got.Draws != c.wantDraws || got.MaxDraws != c.wantMax {
			t.Errorf("%+v resolves to %d and %d, error %v", c, got.Draws, got.MaxDraws, err)
		}
	}
	for _, c := range []Config{{Chains: -1}, {Warmup: -1}, {Draws: 9, MaxDraws: 8}, {Chains: 1e6}, {Draws: math.MaxInt}} {
		if _, err := c.Resolve(Config{}); !errors.Is(err, coxpp.ErrSettings) && !errors.Is(err, coxpp.ErrLimit) {
			t.Errorf("%+v: error %v", c, err)
		}
	}
}

func TestThinnedIsEvenlySpaced(t *testing.T) {
	for _, limit := range []int{2, 5, 8} {
		th := Thinned[int]{Max: limit}
		for n := 1; n <= 200; n++ {
			th.Offer(func() int { return n - 1 })
			var want []int
			for i := 0; i < n; i += th.Stride() {
				want = append(want, i)
			}
			if got := th.Items(); !slices.Equal(got, want) || len(got) > limit || len(got) < min(n, limit/2) {
				t.Fatalf("limit %d, %d offered: kept %v, want %v", limit, n, got, want)
			}
		}
	}
}
