package lgcpst

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// started returns a climber at its starting values, with an empty replicate
// among its data.
func started(t testing.TB, d pointpattern.Domain, n int, rate float64, s Settings) *climber {
	replicates := append(simulate(design(rate), d, n-1, 1), must(pointpattern.New(d, nil)))
	s = must(s.resolve())
	c := &climber{problem: must(must(summarize(t.Context(), replicates, s)).problem(t.Context()))}
	if err := c.start(t.Context(), must(s.layout(n, c.margins)), s.weights(n)); err != nil {
		t.Fatal(err)
	}
	must(c.settle(t.Context(), 0))
	return c
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for _, p := range [][2]int{{2, 2}, {3, NoComponents}, {NoComponents, 1}} {
		s := Settings{TimeComponents: p[0], SpaceComponents: p[1], TimeSplines: 6, SpaceSplines: 4, Smoothing: Smoothing{1e-4, 2e-4, 3e-4, 4e-4}, Shrinkage: Shrinkage{0.5, 2}}
		c := started(t, holedDomain, 8, 10, s)
		// Leave the constraints, and fill Σ.
		rng, st := variate.Stream(2), c.current
		for i := range st.theta {
			st.theta[i] += 0.03 * rng.NormFloat64()
		}
		at := func(i int, h float64) (float64, []float64) {
			moved := st.moved(slices.Clone(st.theta))
			moved.theta[i] += h
			if err := c.evaluate(t.Context(), moved); err != nil {
				t.Fatal(err)
			}
			return c.objective(moved)
		}
		_, gradient := at(0, 0)
		for i, got := range gradient {
			const h = 1e-4
			up, _ := at(i, h)
			down, _ := at(i, -h)
			near(t, fmt.Sprintf("components %v: derivative %d", p, i), got, (up-down)/(2*h), 2e-5*(1+math.Abs(got)))
		}
	}
}

// The scores of single replicates, along Σ itself, against the public likelihood,
// which shares neither the basis nor the quadrature rule.
func TestScoresMatchLogLikelihood(t *testing.T) {
	s := Settings{TimeComponents: 2, SpaceComponents: 1, TimeSplines: 8, SpaceSplines: 5, Smoothing: Smoothing{1e-3, 1e-3, 1e-3, 1e-3}}
	const n = 6
	c := started(t, unitDomain, n, 10, s)
	for a, r := range c.rules {
		c.rules[a] = newRule(r.mesh, slices.Repeat([]int{4}, len(r.levels)))
	}
	st, first := c.current, simulate(design(10), unitDomain, 1, 1)[0]
	summary := must(NewSummary(unitDomain, s.TimeSplines, s.SpaceSplines))
	theta := slices.Clone(st.theta)
	st.setMatrix(theta, st.covariance())
	logLik := func(i int, h float64) float64 {
		moved := slices.Clone(theta)
		moved[i] += h
		return must(summary.model(c.splineLayout(st.layout), c.inSplines(st.layout, moved, st.matrix(moved))).LogLikelihood(first))
	}
	err := c.eachScore(t.Context(), st, func(rows dense) error {
		for i, got := range rows.row(0) {
			near(t, fmt.Sprint("score ", i), got, (logLik(i, 1e-3)-logLik(i, -1e-3))/2e-3, 1e-2*(1+math.Abs(got)))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// Over many replicates the paper's F̂ is of full rank, and its inverse on the
// tangent space must agree with that of the information used here.
func TestInformationMatchesOuterProduct(t *testing.T) {
	n := size(4000, 500)
	s := must(Settings{TimeComponents: 2, SpaceComponents: 1, TimeSplines: 6, SpaceSplines: 4, Smoothing: Smoothing{1e-9, 1e-9, 1e-9, 1e-9}}.resolve())
	m := design(30)
	m.SpaceComponents, m.Covariance = m.SpaceComponents[:1], denseOf(m.Covariance[:4], 4).slices()
	f := must(estimate(t.Context(), must(must(summarize(t.Context(), simulate(m, unitDomain, n, 3), s)).problem(t.Context())), s))
	st := f.current
	ours := must(f.curvature(t.Context(), st, must(f.information(t.Context(), st, inferenceStrata)), f.weights, false))

	root := must(f.scoreRoot(t.Context(), st))
	paper := &information{layout: st.layout, fisher: root.transpose().times(root)}
	a, b := must(ours.inverseFactor(t.Context())).transpose(), must(must(f.curvature(t.Context(), st, paper, f.weights, false)).inverseFactor(t.Context())).transpose()
	for i := range a.rows {
		ratio := floats.Norm(a.row(i), 2) / floats.Norm(b.row(i), 2)
		near(t, fmt.Sprint("ratio of standard errors ", i), ratio, 1, 0.04+7/math.Sqrt(float64(n)))
	}
}

func TestEStepAllocatesNothingPerReplicate(t *testing.T) {
	c := started(t, unitDomain, 20, 10, given)
	tally := newTally(c.problem, c.current.layout, c.process(c.current))
	tally.unroot = identity(5)
	if n := testing.AllocsPerRun(10, func() { tally.add(c.problem, c.current, 0) }); n != 0 {
		t.Errorf("%v allocations for a replicate", n)
	}
}
