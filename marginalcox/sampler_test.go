package marginalcox

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

// In a fit the moves hide each other's faults. Alone, and started from exact draws
// of the prior, each must leave exact draws, even with a poor proposal.
func TestEachMoveKeepsItsTarget(t *testing.T) {
	g := Gamma{Shape: 2, Mean: 0.2}
	q := must(newProblem(events(paperDomain), Settings{Baseline: new(1.0), Degree: new(0), MinJump: 1e-9, Prior: Prior{Jump: g, Rise: g}}))
	rng, ctx, w := seeded(17), t.Context(), newWalker(q, make([]float64, 2))
	var points [][]float64
	for range 200 {
		points = append(points, []float64{0.5 + rng.NormFloat64(), 1 + 0.3*rng.NormFloat64()})
	}
	m, _ := fitMixture(points, 2, mat.NewSymDense(2, []float64{1, 0, 0, 1}))
	prior := func(x []float64, _ float64) (float64, error) {
		if !w.set(x) {
			return math.Inf(-1), nil
		}
		return w.logPrior(x), nil
	}
	for name, move := range map[string]func() (bool, error){
		"leap": func() (bool, error) { return w.leap(ctx, rng, m) },
		"walk": func() (bool, error) { return w.walk(ctx, rng, m.pick(rng), 0.5) },
		"hop":  func() (bool, error) { return w.hop(ctx, rng) },
	} {
		var rises, jumps []float64
		moved := 0
		for range sized(5000, 300) {
			w.x[0], w.x[1] = math.Cbrt(variate.Gamma(rng, 2)), math.Cbrt(variate.Gamma(rng, 2))
			if err := w.use(prior); err != nil {
				t.Fatal(err)
			}
			for range 10 {
				if must(move()) {
					moved++
				}
			}
			rises, jumps = append(rises, cube(w.x[0])), append(jumps, cube(w.x[1]))
		}
		mctest.KS(t, name+" rise", rises, distuv.Gamma{Alpha: 2, Beta: 1}.CDF)
		mctest.KS(t, name+" jump", jumps, distuv.Gamma{Alpha: 2, Beta: 1}.CDF)
		if moved < len(jumps) {
			t.Errorf("%s moved only %d times", name, moved)
		}
	}
}
