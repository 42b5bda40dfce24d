package lgcpst

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distmv"
)

// tilted returns a model whose integrals have a closed form: no means, and the
// components t − ½ and x − ½.
func tilted(rate float64) Model {
	curve := func(slope float64) Curve {
		return must(NewCurve(unitDomain.Time, 5, func(t float64) float64 { return slope * (t - 0.5) }))
	}
	surface := func(slope float64) Surface {
		return must(NewSurface(unitDomain.Space.Bounds(), 5, 4, func(s r2.Vec) float64 { return slope * (s.X - 0.5) }))
	}
	return Model{
		Tau: math.Log(rate), TimeMean: curve(0), TimeComponents: []Curve{curve(1)}, SpaceMean: surface(0), SpaceComponents: []Surface{surface(1)},
		Covariance: [][]float64{{0.2, 0.15, -0.1}, {0.15, 1.5, 0.6}, {-0.1, 0.6, 1}},
	}
}

// tilt integrates exp(u(t − ½)) from a to b.
func tilt(u, a, b float64) float64 { return (math.Exp(u*(b-0.5)) - math.Exp(u*(a-0.5))) / u }

// exactly integrates over the scores of a tilted model by quadrature. It returns
// the density of a pattern without its 1/m!, and the mean of f given the pattern.
func exactly(m Model, p *pointpattern.Pattern, f func(w []float64) float64) (logDensity, mean float64) {
	prior, _ := distmv.NewNormal(make([]float64, 3), mat.NewSymDense(3, m.covariance().data), nil)
	sums := []float64{float64(p.Len()), 0, 0}
	for _, e := range p.Points() {
		sums[1], sums[2] = sums[1]+e.T-0.5, sums[2]+e.X-0.5
	}
	n := size(50, 36)
	x, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(x, weights, -1, 1)
	var total float64
	in := p.Domain().Time
	for i := range n * n * n {
		a, b, c := i%n, i/n%n, i/n/n
		w := []float64{2 * x[a], 6 * x[b], 5 * x[c]}
		count := math.Exp(m.Tau+w[0]) * tilt(w[1], in.Start, in.End) * tilt(w[2], 0, 1)
		mass := 60 * weights[a] * weights[b] * weights[c] * math.Exp(prior.LogProb(w)+sums[0]*m.Tau+dot(sums, w)-count)
		total, mean = total+mass, mean+mass*f(w)
	}
	return math.Log(total), mean / total
}

func TestLaplaceAgainstQuadrature(t *testing.T) {
	for _, rate := range []float64{2, 15} {
		m := tilted(rate)
		for _, p := range append(simulate(m, unitDomain, size(3, 1), 1), must(pointpattern.New(unitDomain, nil))) {
			want, _ := exactly(m, p, func([]float64) float64 { return 0 })
			logFactorial, _ := math.Lgamma(float64(p.Len()) + 1)
			near(t, fmt.Sprint("density of ", p.Len(), " events at rate ", rate), must(m.LogLikelihood(p)), want-logFactorial, 0.02)
		}
	}
	// With no variance the process is Poisson, and the approximation exact.
	m := tilted(15)
	m.Covariance = newDense(3, 3).slices()
	p := must(pointpattern.New(holedDomain, []pointpattern.Point{{X: 0.8, Y: 0.5}, {X: 0.7, Y: 0.5}}))
	near(t, "Poisson density", must(m.LogLikelihood(p)), 2*math.Log(15)-15*holedDomain.Measure()-math.Ln2, 1e-9)
}

// The sampler's estimate of what the E-step misses, against quadrature.
func TestMissedMoment(t *testing.T) {
	m := tilted(4)
	p := must(pointpattern.New(unitDomain, []pointpattern.Point{{X: 0.9, T: 0.9}, {X: 0.7, T: 0.95}, {X: 0.8, T: 0.3}}))
	meshes, root := must(m.meshes(unitDomain)), m.covariance().root()
	c := must(m.condition(meshes, p))
	w, variance, shift := c.w[0], c.cov.at(0, 0), -dot(c.cov.row(0), c.skew)/2
	_, second := exactly(m, p, func(w []float64) float64 { return w[0] * w[0] })
	want := second - (variance + w*w + 2*w*shift)

	tally, rng := &tally{laplace: c.laplace, sums: c.sums}, variate.Stream(1)
	draws := make([]float64, size(4000, 500))
	for i := range draws {
		c.solve(c.sums)
		missed := newDense(3, 3)
		tally.addMissedMoment(missed, rng.NormFloat64)
		draws[i] = root.sandwich(missed).at(0, 0)
	}
	got, se := mctest.MeanSE(draws)
	near(t, "missed part of E[Z²]", got, want, mctest.Z*se+0.25*math.Abs(want))
}

func TestSimulateMatchesIntensity(t *testing.T) {
	m, rng := design(30), variate.Stream(1)
	d := holedDomain
	d.Time = pointpattern.Interval{Start: 0.2, End: 0.9}
	const n = 4
	cell := func(p pointpattern.Point) int {
		return int(p.X*n) + n*int(p.Y*n) + n*n*int((p.T-0.2)/0.7*n)
	}
	// Given the scores, the events are Poisson with the intensity that they give.
	w := []float64{math.Log(float64(size(3000, 500))), 0.8, -0.7, -0.9, 0.7}
	f, want, counts := must(m.IntensityGiven(w)), make([]float64, n*n*n), make([]int, n*n*n)
	var total float64
	for _, node := range must(d.Space.Quadrature(20, 20, 3)) {
		for _, u := range midpoints(40) {
			p := pointpattern.Point{X: node.At.X, Y: node.At.Y, T: 0.2 + 0.7*u}
			mass := f(p) * node.Weight * 0.7 / 40
			want[cell(p)], total = want[cell(p)]+mass, total+mass
		}
	}
	p := must(m.simulateGiven(rng, d, must(m.meshes(d)), w))
	for _, e := range p.Points() {
		counts[cell(e)]++
	}
	mctest.ChiSquare(t, "counts by cell", counts, want)
	mctest.Near(t, "count", float64(p.Len()), math.Sqrt(total), total)

	// Over the scores, the counts have the mean intensity and Σ is as given.
	var sizes, products []float64
	for range size(3000, 500) {
		r := must(m.SimulateLatent(rng, unitDomain))
		sizes, products = append(sizes, float64(r.Pattern.Len())), append(products, r.Scores[1]*r.Scores[3])
	}
	mctest.Mean(t, "count", sizes, meanCount(m))
	mctest.Mean(t, "U1·V1", products, m.Covariance[1][3])
}

func TestModelRefusals(t *testing.T) {
	rng := variate.Stream(1)
	for name, spoil := range map[string]func(*Model){
		"zero":        func(m *Model) { *m = Model{} },
		"tau":         func(m *Model) { m.Tau = math.NaN() },
		"coefficient": func(m *Model) { m.SpaceComponents[0].Coefficients[3] = math.Inf(1) },
		"interval":    func(m *Model) { m.TimeComponents[0].Interval.End = 2 },
		"size":        func(m *Model) { m.SpaceMean.NX++ },
		"ragged":      func(m *Model) { m.Covariance[1] = nil },
		"asymmetric":  func(m *Model) { m.Covariance[0][1] = 0 },
		"indefinite":  func(m *Model) { m.Covariance[0][0] = 0.001 },
	} {
		m := tilted(5)
		spoil(&m)
		m.Intensity(pointpattern.Point{})
		if _, err := m.Simulate(rng, unitDomain); !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	m, long := tilted(5), unitDomain
	long.Time.End = 2
	wide := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 2, 1)), Time: unitDomain.Time}
	for name, c := range map[string]struct{ err, kind error }{
		"nil generator": {second(m.Simulate(nil, unitDomain)), coxpp.ErrSettings},
		"long":          {second(m.Simulate(rng, long)), coxpp.ErrData},
		"wide":          {second(m.Simulate(rng, wide)), coxpp.ErrData},
		"huge":          {second(tilted(1e30).Simulate(rng, unitDomain)), coxpp.ErrLimit},
		"nil pattern":   {second(m.LogLikelihood(nil)), coxpp.ErrData},
		"scores":        {second(m.IntensityGiven([]float64{1})), coxpp.ErrSettings},
		"curve":         {second(NewCurve(unitDomain.Time, 5, func(t float64) float64 { return math.Log(t - 0.5) })), coxpp.ErrSettings},
		"surface":       {second(NewSurface(r2.Box{}, 4, 4, func(r2.Vec) float64 { return 0 })), coxpp.ErrSettings},
	} {
		if !errors.Is(c.err, c.kind) {
			t.Errorf("%s: got %v", name, c.err)
		}
	}
}

func second[T any](_ T, err error) error { return err }
