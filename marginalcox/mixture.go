package marginalcox

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
)

const (
	tailDegrees = 7    // The degrees of freedom of each component.
	guardWeight = 0.08 // The weight of a wide component that covers what the pilot missed.
	guardWidth  = 1.5  // Its scale, over that of all the points.
	emRounds    = 12
)

// A component is a multivariate t distribution.
type component struct {
	mean   []float64
	factor []float64 // The lower Cholesky factor of its scale matrix, by rows.
	logDet float64   // Of factor.
}

// newComponent returns false if scale is not positive definite.
func newComponent(mean []float64, scale *mat.SymDense) (component, bool) {
	var chol mat.Cholesky
	if !chol.Factorize(scale) {
		return component{}, false
	}
	var l mat.TriDense
	chol.LTo(&l)
	c := component{mean: mean, factor: l.RawTriangular().Data, logDet: chol.LogDet() / 2}
	return c, scalar.Finite(c.logDet)
}

// distance returns the squared Mahalanobis distance of x, using z as work space.
func (c *component) distance(x, z []float64) float64 {
	sum := 0.0
	for i := range x {
		row, v := c.factor[i*len(x):][:i+1], x[i]-c.mean[i]
		for j, l := range row[:i] {
			v -= l * z[j]
		}
		z[i] = v / row[i]
		sum += z[i] * z[i]
	}
	return sum
}

// scatter sets dst to from plus a normal step, of size times the component's scale.
func (c *component) scatter(dst, from []float64, size float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = from[i] + size*floats.Dot(c.factor[i*len(dst):][:i+1], dst[:i+1])
	}
}

// A mixture is a proposal distribution that imitates the posterior.
type mixture struct {
	parts   []component
	weights []float64
	whole   component     // One component fitted to all the points.
	within  *mat.SymDense // The parts' average scale matrix.
}

func (m *mixture) pick(rng *rand.Rand) *component {
	return &m.parts[variate.Categorical(rng, m.weights)]
}

func (m *mixture) draw(dst []float64, rng *rand.Rand) {
	c := m.pick(rng)
	c.scatter(dst, c.mean, math.Sqrt(tailDegrees/2.0/variate.Gamma(rng, tailDegrees/2.0)), rng)
}

// logDensity returns the log density at x, up to a constant.
func (m *mixture) logDensity(x, work []float64) float64 {
	sum, power := 0.0, -(tailDegrees+float64(len(x)))/2
	for k := range m.parts {
		c := &m.parts[k]
		sum += m.weights[k] * math.Exp(m.whole.logDet-c.logDet+power*math.Log(1+c.distance(x, work)/tailDegrees))
	}
	return math.Log(sum)
}

// fitMixture fits up to n components to the points by EM. Their scale matrices
// are shrunk towards guess, which keeps them positive definite. The points are
// first split by their last coordinate, which is the jump when that is free.
func fitMixture(points [][]float64, n int, guess *mat.SymDense) (*mixture, bool) {
	d := len(points[0])
	points = slices.Clone(points)
	slices.SortStableFunc(points, func(a, b []float64) int { return cmp.Compare(a[d-1], b[d-1]) })
	shares := make([][]float64, n)
	for k := range shares {
		shares[k] = make([]float64, len(points))
		for i := k * len(points) / n; i < (k+1)*len(points)/n; i++ {
			shares[k][i] = 1
		}
	}
	m := &mixture{parts: make([]component, n), weights: make([]float64, n), within: mat.NewSymDense(d, nil)}
	mean, scale := moments(points, slices.Repeat([]float64{1}, len(points)), guess)
	var ok bool
	if m.whole, ok = newComponent(mean, scale); !ok {
		return nil, false
	}
	for round := range emRounds {
		if round > 0 {
			m.assign(shares, points)
		}
		m.within.Zero()
		for k, share := range shares {
			m.weights[k] = (floats.Sum(share) + 1) / float64(len(points)+n)
			mean, scale := moments(points, share, guess)
			if m.parts[k], ok = newComponent(mean, scale); !ok {
				return nil, false
			}
			scale.ScaleSym(m.weights[k], scale)
			m.within.AddSym(m.within, scale)
		}
	}
	scale.ScaleSym(guardWidth*guardWidth, scale)
	guard, ok := newComponent(mean, scale)
	floats.Scale(1-guardWeight, m.weights)
	m.parts, m.weights = append(m.parts, guard), append(m.weights, guardWeight)
	return m, ok
}

// assign divides each point among the components, taking them as normal.
func (m *mixture) assign(shares, points [][]float64) {
	work, logs := make([]float64, len(points[0])), make([]float64, len(shares))
	for i, x := range points {
		for k := range logs {
			logs[k] = -m.parts[k].logDet - m.parts[k].distance(x, work)/2
		}
		top, total := floats.Max(logs), 0.0
		for k, v := range logs {
			logs[k] = m.weights[k] * math.Exp(v-top)
			total += logs[k]
		}
		for k, v := range logs {
			shares[k][i] = v/total + 1e-12 // No component is ever empty.
		}
	}
}

// moments returns the weighted mean and covariance, the latter shrunk to guess.
func moments(points [][]float64, weights []float64, guess *mat.SymDense) ([]float64, *mat.SymDense) {
	d, total := len(points[0]), floats.Sum(weights)
	mean, sums, gap := make([]float64, d), make([]float64, d*d), make([]float64, d)
	for i, x := range points {
		floats.AddScaled(mean, weights[i]/total, x)
	}
	for i, x := range points {
		floats.SubTo(gap, x, mean)
		for a, v := range gap {
			for b := a; b < d; b++ {
				sums[a*d+b] += weights[i] * v * gap[b]
			}
		}
	}
	strength := float64(5 * d)
	for a := range d {
		for b := a; b < d; b++ {
			sums[a*d+b] = (sums[a*d+b] + strength*guess.At(a, b)) / (total + strength)
		}
	}
	return mean, mat.NewSymDense(d, sums)
}
