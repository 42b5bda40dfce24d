package rmcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// A law is a normal-Wishart distribution, in a form that stays accurate at Cap.
type law struct {
	mean      r2.Vec
	kappa, df float64
	root      triangle // The Cholesky factor of Scatter/DF.
}

// A deviation is what a set of points adds to a law's Scatter, in the frame
// where Scatter/DF is the identity: the matrix B = C + w·d·dᵀ, for points with
// scatter C whose mean lies at d from the law's.
type deviation struct {
	xx, xy, yy, det float64
	d               r2.Vec
	w               float64
}

// deviationOf returns the deviation of whitened points.
func deviationOf(s summary, kappa float64) deviation {
	d, w := s.mean, s.n*kappa/(kappa+s.n)
	// Expanding the determinant keeps it exact for one point, however far away.
	det := max(0, s.xx*s.yy-s.xy*s.xy) + w*max(0, s.yy*d.X*d.X-2*s.xy*d.X*d.Y+s.xx*d.Y*d.Y)
	return deviation{s.xx + w*d.X*d.X, s.xy + w*d.X*d.Y, s.yy + w*d.Y*d.Y, det, d, w}
}

// growth returns |I + B/df| − 1.
func (b deviation) growth(df float64) float64 { return (b.xx + b.yy + b.det/df) / df }

// given returns the law after seeing the points of s.
func (l law) given(s summary) law {
	if s.n == 0 {
		return l
	}
	b := deviationOf(l.root.inverse().whiten(s, l.mean), l.kappa)
	xx := math.Sqrt(1 + b.xx/l.df)
	stretch := triangle{xx, b.xy / l.df / xx, math.Sqrt(1+b.growth(l.df)) / xx}
	return law{
		mean:  r2.Add(l.mean, r2.Scale(s.n/(l.kappa+s.n), r2.Sub(s.mean, l.mean))),
		kappa: l.kappa + s.n,
		df:    l.df + s.n,
		root:  l.root.times(stretch).scale(math.Sqrt(l.df / (l.df + s.n))),
	}
}

// A marginal evaluates log I₃ of (15) under one law, for many sets of points.
//
// The duplication formula turns the ratio of bivariate gamma functions into a
// rising factorial of df − 1. What is left is the normal log density at the
// law's typical parameters, plus terms that vanish as kappa and df grow.
type marginal struct {
	law
	whitener triangle
	rising   rising
	perPoint float64
}

func (l law) marginal() marginal {
	return marginal{l, l.root.inverse(), newRising(l.df - 1), math.Log1p(-1/l.df) - log2Pi - math.Log(l.root.det())}
}

// log returns the log density of the points of s.
func (m *marginal) log(s summary) float64 { return m.logWhitened(m.whitener.whiten(s, m.mean)) }

func (m *marginal) logWhitened(s summary) float64 {
	excess, _ := m.rising.at(s.n)
	growth := deviationOf(s, m.kappa).growth(m.df)
	return s.n*m.perPoint + excess - math.Log1p(s.n/m.kappa) - (m.df+s.n)/2*math.Log1p(growth)
}

// whiten returns a point in the frame where the law is centred and round.
func (m *marginal) whiten(p pointpattern.Point) (x, y float64) {
	v := m.whitener.apply(r2.Sub(p.Vec(), m.mean))
	return v.X, v.Y
}

// A normal is a bivariate normal distribution.
type normal struct {
	mean r2.Vec
	root triangle // The Cholesky factor of the covariance.
}

// draw draws a centre and covariance by Bartlett's decomposition.
func (l law) draw(rng *rand.Rand) normal {
	// With df near 1 a χ² draw can underflow, and the covariance with it.
	chi := func(df float64) float64 { return math.Sqrt(max(2*variate.Gamma(rng, df/2), 1e-60)) }
	bartlett := triangle{chi(l.df - 1), rng.NormFloat64(), chi(l.df)}
	root := l.root.times(bartlett.inverse()).scale(math.Sqrt(l.df))
	return normal{normal{l.mean, root.scale(1 / math.Sqrt(l.kappa))}.vec(rng), root}
}

func (n normal) vec(rng *rand.Rand) r2.Vec {
	return r2.Add(n.mean, n.root.apply(r2.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64()}))
}

func (n normal) sample(rng *rand.Rand) pointpattern.Point {
	v := n.vec(rng)
	return pointpattern.Point{X: v.X, Y: v.Y}
}

// laws are the components of a Model.
type laws []law

func (laws) checkDomain(d pointpattern.Domain) error { return checkPlanar(d) }

func (ls laws) draw(rng *rand.Rand, j int) source { return ls[j].draw(rng) }

func (ls laws) logMarginal(j int, points []pointpattern.Point) float64 {
	m := ls[j].marginal()
	var s summary
	for _, p := range points {
		s.add(m.whiten(p))
	}
	return m.logWhitened(s)
}

func (ls laws) logMarginals(dst []float64, j int, points []pointpattern.Point) {
	m := ls[j].marginal()
	var visit func(set, from int, s summary)
	visit = func(set, from int, s summary) {
		dst[set] = m.logWhitened(s)
		for i := from; i < len(points); i++ {
			larger := s
			larger.add(m.whiten(points[i]))
			visit(set|1<<i, i+1, larger)
		}
	}
	visit(0, 0, summary{})
}
