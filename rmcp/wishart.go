package rmcp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// The coordinates of a wishartSurface.
const (
	coordMeanX = iota // The mean, in standard deviations of one point.
	coordMeanY
	coordRootXX // The factor of Scatter/DF, multiplied on the right by a triangle near the identity.
	coordRootYX
	coordRootYY
	coordKappa // log Kappa.
	coordDF    // log(DF − 1), if it is free.
)

// leastDF is the lower limit of a free DF.
const leastDF = 1.01

// A wishartSurface is the likelihood of the points of one component, (29).
// Its gradient is (25) and (26) with the means of Theorem 8, in coordinates
// that do not depend on the origin or the units.
type wishartSurface struct {
	*law
	data   table
	column int
	freeDF bool
	// The ceiling of Kappa and DF, and the floor of the root's diagonal.
	ceiling, floor float64
}

func wishartDim(freeDF bool) int {
	if freeDF {
		return coordDF + 1
	}
	return coordDF
}

func (s *wishartSurface) dim() int { return wishartDim(s.freeDF) }

// reach is the unit of a step in the mean, in whitened coordinates.
func (l law) reach() float64 { return math.Sqrt(1 + 1/l.kappa) }

// moved returns the law after a step, whose length says whether DF is free.
func (l law) moved(step []float64) law {
	shift := r2.Scale(l.reach(), r2.Vec{X: step[coordMeanX], Y: step[coordMeanY]})
	l.mean = r2.Add(l.mean, l.root.apply(shift))
	l.root = l.root.times(triangle{math.Exp(step[coordRootXX]), step[coordRootYX], math.Exp(step[coordRootYY])})
	l.kappa = snap(l.kappa*math.Exp(step[coordKappa]), Cap)
	if len(step) > coordDF {
		l.df = snap(1+(l.df-1)*math.Exp(step[coordDF]), Cap)
	} else {
		l.df = l.kappa + tie
	}
	return l
}

func (s *wishartSurface) move(step []float64) { *s.law = s.moved(step) }

func (s *wishartSurface) limits(lo, hi []float64) {
	lo[coordRootXX], _ = headroom(s.root.xx, s.floor, math.Inf(1))
	lo[coordRootYY], _ = headroom(s.root.yy, s.floor, math.Inf(1))
	lo[coordKappa], hi[coordKappa] = headroom(s.kappa, least, s.ceiling)
	if s.freeDF {
		lo[coordDF], hi[coordDF] = headroom(s.df-1, leastDF-1, s.ceiling-1)
	}
}

// logLik takes the gradient in the frame of the moved law. That changes the
// Hessian only by terms that vanish at a maximum.
func (s *wishartSurface) logLik(grad, step []float64, from, to int) float64 {
	m := s.moved(step).marginal()
	var g [coordDF + 1]float64
	sum := 0.0
	for k := from; k < to; k++ {
		if cell := &s.data.cells[k*s.data.width+s.column]; cell.n > 0 {
			sum += m.score(&g, m.whitener.whiten(*cell, m.mean))
		}
	}
	m.chain(grad, &g)
	return sum
}

// score returns logWhitened(s), and adds to g its derivatives in the whitened
// mean, the root, log Kappa and DF.
func (m *marginal) score(g *[coordDF + 1]float64, s summary) float64 {
	n, df := s.n, m.df
	b := deviationOf(s, m.kappa)
	growth := b.growth(df)
	logDet := math.Log1p(growth)
	excess, slope := m.rising.at(n)

	// With G = (df+n)·(df·I + B)⁻¹, a change in B changes the value by −tr(G·dB)/2.
	f := (df + n) / df / (1 + growth)
	gx := f * (b.d.X + (b.yy*b.d.X-b.xy*b.d.Y)/df) // G·d
	gy := f * (b.d.Y + (b.xx*b.d.Y-b.xy*b.d.X)/df)
	gxx, gyy := f*(b.xx+b.det/df), f*(b.yy+b.det/df) // The diagonal of G·B.
	g[coordMeanX] += b.w * gx
	g[coordMeanY] += b.w * gy
	g[coordRootXX] += gxx - n
	g[coordRootYX] += f * b.xy
	g[coordRootYY] += gyy - n
	g[coordKappa] += n / (m.kappa + n) * (1 - b.w*(gx*b.d.X+gy*b.d.Y)/2)
	g[coordDF] += (slope+n/df)/(df-1) + ((gxx+gyy)/df-logDet)/2
	return n*m.perPoint + excess - math.Log1p(n/m.kappa) - (df+n)/2*logDet
}

// chain turns the derivatives that score gives into a gradient in the
// surface's coordinates.
func (m *marginal) chain(grad []float64, g *[coordDF + 1]float64) {
	copy(grad, g[:])
	grad[coordMeanX] *= m.reach()
	grad[coordMeanY] *= m.reach()
	if len(grad) > coordDF {
		grad[coordDF] *= m.df - 1
	} else {
		grad[coordKappa] += m.kappa * g[coordDF]
	}
}

// startLaw returns moment estimates for column j of a table. The ridge, a
// standard deviation, keeps the covariance regular.
func startLaw(t table, j int, ridge float64) law {
	var centers, within summary
	for k := range t.rows() {
		if s := t.row(k)[j]; s.n > 0 {
			centers.add(s.mean.X, s.mean.Y)
			within.merge(summary{n: s.n, xx: s.xx, xy: s.xy, yy: s.yy})
		}
	}
	if within.n -= centers.n; within.n < 4 || within.thinness() < collinear {
		within = t.pooled(j)
	}
	l := law{mean: centers.mean, root: within.root(ridge)}
	spread := l.root.inverse().whiten(centers, l.mean)
	l.kappa = min(max(2*(centers.n+1)/(spread.xx+spread.yy), least), 10)
	l.df = l.kappa + tie
	return l
}

func (l law) quantities(j int, freeDF bool) []quantity {
	s := l.scatter()
	q := []quantity{
		{indexed("mean_x", j), l.mean.X, identityLink},
		{indexed("mean_y", j), l.mean.Y, identityLink},
		{indexed("kappa", j), l.kappa, logLink},
	}
	if freeDF {
		q = append(q, quantity{indexed("df", j), l.df, dfLink})
	}
	return append(q,
		quantity{indexed("scatter_xx", j), s[0][0], logLink},
		quantity{indexed("scatter_xy", j), s[0][1], identityLink},
		quantity{indexed("scatter_yy", j), s[1][1], logLink})
}

func (l law) scatter() [2][2]float64 { return l.root.scale(math.Sqrt(l.df)).definite() }

// collapsed reports whether the law has shrunk to a point or a line. If that
// lies in another place in each replicate, Kappa may reach its floor first.
func (l law) collapsed(floor float64) bool {
	return sunk(min(l.root.xx, l.root.yy), floor) || sunk(l.kappa, least)
}

func (l law) warnings(j int, freeDF bool, floor float64) (w []string) {
	add := func(format string, limit float64) { w = append(w, fmt.Sprintf("component %d: "+format, j, limit)) }
	switch {
	case capped(l.kappa) && freeDF:
		add("kappa is held at the cap of %g: its centre moves no more than chance allows", Cap)
	case capped(l.kappa):
		add("kappa is held at the cap of %g: its centre and shape change no more than chance allows", Cap)
	}
	switch {
	case freeDF && capped(l.df):
		add("df is held at the cap of %g: its shape changes no more than chance allows", Cap)
	case freeDF && sunk(l.df, leastDF):
		add("df is held at its floor of %g: its shape changes without bound", leastDF)
	}
	if l.collapsed(floor) {
		add("scatter is held at a floor, with a width of %.3g: repeated or collinear points make the likelihood unbounded; "+
			"jitter them by their rounding error, or use fewer components", min(l.root.xx, l.root.yy))
	}
	return w
}
