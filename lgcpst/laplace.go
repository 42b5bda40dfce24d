package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// A table holds the functions of one axis at the nodes of a rule.
type table struct {
	first    int         // Position of the axis's first score in w = (z, u, v).
	base     []float64   // The mean plus the log of the node's weight.
	linear   [][]float64 // The components.
	products [][]float64 // Components k times l, for l ≤ k.
}

// newTable tabulates a mean and components, given as B-spline coefficients.
func newTable(r *rule, functions [][]float64, first int) *table {
	t := &table{first: first, base: r.values(functions[0])}
	floats.Add(t.base, r.logWeights)
	for _, coef := range functions[1:] {
		y := r.values(coef)
		t.linear = append(t.linear, y)
		for _, other := range t.linear {
			t.products = append(t.products, floats.MulTo(make([]float64, len(y)), y, other))
		}
	}
	return t
}

// masses sets dst to each node's share of the integral of the axis's intensity
// at the scores w, and returns the integral.
func (t *table) masses(dst, w []float64) float64 {
	copy(dst, t.base)
	for k, y := range t.linear {
		vec.Axpy(dst, w[t.first+k], y)
	}
	vec.Exp(dst, dst)
	return floats.Sum(dst)
}

// A process is a model made ready for integration.
type process struct {
	tau    float64
	tables [2]*table
	root   dense // The symmetric square root L of Σ.
}

// A laplace finds the mode of one replicate's scores and the normal
// approximation there (section 1.4). It works on ε, where w = Lε, so that Σ is
// never inverted and may be singular. With x = (1, φ(t), ψ(s)), the replicate
// enters only through the sum of x over its events.
type laplace struct {
	process
	p int

	// At the scores w.
	w, eps    []float64
	mass      [2][]float64 // The intensity at the nodes, times their weights.
	total     [2]float64   // The sums of mass.
	count     float64      // ∬λ.
	mean      []float64    // Of x under λ.
	spread    dense        // The covariance of x under λ.
	info      dense        // A = ∬λxxᵀ.
	residual  []float64    // The sum of x over the events, less ∬λx.
	factor    dense        // The Cholesky factor of I + LAL.
	step      []float64    // Newton's step in ε.
	shift     []float64    // The same step in w.
	cov       dense        // S, the covariance of w given the events.
	leverage  [2][]float64 // mass times the mean of xᵀSx over the other axis.
	rest      [2][]float64 // mean, with the axis's own entries zero.
	restCov   [2][]float64 // S·rest.
	skew      []float64    // ∬λ(xᵀSx)x.
	workspace dense
}

func newLaplace(pr process) *laplace {
	p := pr.root.rows
	// Each vector is padded to a cache line, as workers write theirs at once.
	vector := func() []float64 { return make([]float64, p, p+8) }
	square := func() dense { return dense{p, p, make([]float64, p*p, p*p+8)} }
	s := &laplace{
		process: pr, p: p,
		w: vector(), eps: vector(), mean: vector(), residual: vector(), step: vector(), shift: vector(), skew: vector(),
		spread: square(), info: square(), factor: square(), cov: square(), workspace: square(),
	}
	for a, t := range pr.tables {
		s.mass[a], s.leverage[a] = make([]float64, len(t.base)), make([]float64, len(t.base))
		s.rest[a], s.restCov[a] = vector(), vector()
	}
	return s
}

// logJoint moves to the scores Lε and returns the terms of g(w) that vary.
func (s *laplace) logJoint(sums []float64) float64 {
	s.root.apply(s.w, s.eps)
	for a, t := range s.tables {
		s.total[a] = t.masses(s.mass[a], s.w)
	}
	s.count = math.Exp(s.tau+s.w[0]) * s.total[timeAxis] * s.total[spaceAxis]
	return shortDot(sums, s.w) - s.count - shortDot(s.eps, s.eps)/2
}

// moments fills mean, spread and info at the current scores.
func (s *laplace) moments() {
	s.mean[0] = 1
	for a, t := range s.tables {
		products := t.products
		for k, y := range t.linear {
			i := t.first + k
			s.mean[i] = vec.Dot(s.mass[a], y) / s.total[a]
			for j := t.first; j <= i; j++ {
				v := vec.Dot(s.mass[a], products[0])/s.total[a] - s.mean[i]*s.mean[j]
				s.spread.set(i, j, v)
				s.spread.set(j, i, v)
				products = products[1:]
			}
		}
	}
	for i, mi := range s.mean {
		info, spread := s.info.row(i), s.spread.row(i)
		for j, mj := range s.mean {
			info[j] = s.count * (mi*mj + spread[j])
		}
	}
}

// newton fills residual, factor and step, and returns twice the rise in g that
// the step promises, or NaN if there is no step.
func (s *laplace) newton(sums []float64) float64 {
	s.moments()
	for i := range s.p {
		s.residual[i] = sums[i] - s.count*s.mean[i]
		s.info.apply(s.workspace.row(i), s.root.row(i))
	}
	for i := range s.p {
		s.step[i] = shortDot(s.root.row(i), s.residual) - s.eps[i]
		factor, product := s.factor.row(i)[:i+1], s.workspace.row(i)
		for j := range factor {
			factor[j] = shortDot(product, s.root.data[j*s.p:])
		}
		factor[i]++
	}
	if !s.factor.cholesky() {
		return math.NaN()
	}
	s.factor.forward(s.step)
	decrement := shortDot(s.step, s.step)
	s.factor.backward(s.step)
	return decrement
}

// solve climbs from the current ε to the mode. It returns Laplace's log
// density, less the terms that are free of w: mτ, the sums of μ and ν over the
// events, and −log m!. It returns NaN if the intensity is out of range.
func (s *laplace) solve(sums []float64) float64 {
	// The search stops short of the mode by a step whose effect is then added
	// to first order, so the result is good to about this tolerance.
	const tolerance, maxPasses = 1e-10, 300
	best := math.Inf(-1)
	copy(s.step, s.eps) // A start that overflows retreats towards zero.
	for range maxPasses {
		g := s.logJoint(sums)
		if !(finite(g) && g >= best-1e-11*(1+math.Abs(best)+sums[0])) {
			floats.Scale(0.5, s.step)
			floats.Sub(s.eps, s.step)
			continue
		}
		best = g
		decrement := s.newton(sums)
		if math.IsNaN(decrement) {
			break
		}
		if decrement < tolerance {
			s.root.apply(s.shift, s.step)
			s.covariance()
			s.skewness()
			determinant := 1.0
			for i := range s.p {
				determinant *= s.factor.at(i, i)
			}
			return g + decrement/2 - math.Log(determinant) - shortDot(s.skew, s.shift)/2
		}
		floats.Add(s.eps, s.step)
	}
	return math.NaN()
}

// covariance sets S = L(I + LAL)⁻¹L.
func (s *laplace) covariance() {
	copy(s.workspace.data, s.root.data)
	for i := range s.p {
		s.factor.forward(s.workspace.row(i))
		for j := range i + 1 {
			v := shortDot(s.workspace.row(i), s.workspace.row(j))
			s.cov.set(i, j, v)
			s.cov.set(j, i, v)
		}
	}
}

// skewness fills leverage and skew. Since xᵀSx is quadratic, its mean over one
// axis needs only that axis's first two moments.
func (s *laplace) skewness() {
	for a, t := range s.tables {
		copy(s.rest[a], s.mean)
		clear(s.rest[a][t.first:][:len(t.linear)])
		s.cov.apply(s.restCov[a], s.rest[a])
		constant := shortDot(s.rest[a], s.restCov[a])
		other := s.tables[1-a]
		for k := range other.linear {
			constant += shortDot(s.cov.row(other.first+k), s.spread.row(other.first+k))
		}
		h, products := s.leverage[a], t.products
		for j := range h {
			h[j] = constant
		}
		for k, y := range t.linear {
			i := t.first + k
			vec.Axpy(h, 2*s.restCov[a][i], y)
			for l := range k {
				vec.Axpy(h, 2*s.cov.at(i, t.first+l), products[l])
			}
			vec.Axpy(h, s.cov.at(i, i), products[k])
			products = products[k+1:]
		}
		floats.Mul(h, s.mass[a])
		scale := s.count / s.total[a]
		if a == timeAxis {
			s.skew[0] = scale * floats.Sum(h)
		}
		for k, y := range t.linear {
			s.skew[t.first+k] = scale * vec.Dot(h, y)
		}
	}
}
