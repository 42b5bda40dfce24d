package cluster

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
)

// The pilots are too short to leave the modes that they start in.
func TestPilotsPreferTheTrueMode(t *testing.T) {
	m := Model{ParentIntensity: 15, MeanSize: 25, Kernel: Kernel{300, []Direction{{1, 1, 15}}}}
	rng := variate.Stream(1)
	j := must(newJob(t.Context(), []Sample{{Offspring: must(m.Simulate(rng, unitDomain))}}, Settings{Directions: 1, Sweeps: 1}))
	score := func(rate, mean, kappa float64) float64 {
		// The frame's unit of area is the squared diagonal, 2.
		w := must(j.startAt(rng, parameters{2 * m.ParentIntensity, m.MeanSize, newSpread(Kernel{2 * rate, []Direction{{1, mean, kappa}}})}))
		return must(w.rehearse(rng, 30, false, chain.NewMeter(nil, warmupStage, 0, 30)))
	}
	if truth, reversed, weak := score(300, 1, 15), score(300, 1+math.Pi, 15), score(1100, 1, 0.1); !(truth > reversed && truth > weak) {
		t.Errorf("the true mode scores %.1f, its reverse %.1f and the weak one %.1f", truth, reversed, weak)
	}
}

func TestEllipseWhitensDisplacements(t *testing.T) {
	rng := variate.Stream(1)
	for _, directions := range [][]Direction{twoWays, {{1, 2, 10}}} {
		k := newSpread(Kernel{7, directions})
		e, drift := k.ellipse(), k.drift()
		var xx, xy, yy []float64
		for range 5000 {
			d := r2.Sub(k.draw(rng), drift)
			z := e.shrink(d)
			near(t, "the error of a round trip", r2.Norm(r2.Sub(e.stretch(z), d)), 0, 1e-12)
			xx, xy, yy = append(xx, z.X*z.X), append(xy, z.X*z.Y), append(yy, z.Y*z.Y)
		}
		mctest.Mean(t, "x²", xx, 1)
		mctest.Mean(t, "xy", xy, 0)
		mctest.Mean(t, "y²", yy, 1)
	}
}
