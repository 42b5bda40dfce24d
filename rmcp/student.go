package rmcp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// A student is a component's weighted prediction of its next point: a Student t
// density with df − 1 degrees of freedom, times the Dirichlet parameter. At v it is
//
//	height · (1 + distance(v))^−power
//
// It holds the same facts as a law, arranged so that taking in a point is cheap.
type student struct {
	mean             r2.Vec
	whitener         triangle // The inverse of the Cholesky factor of Scatter.
	shrink           float64  // kappa/(kappa+1).
	height, power    float64
	alpha, kappa, df float64
}

func (l law) student(alpha float64) student {
	t := student{mean: l.mean, whitener: l.root.scale(math.Sqrt(l.df)).inverse(), alpha: alpha, kappa: l.kappa, df: l.df}
	t.derive()
	return t
}

func (t *student) derive() {
	t.shrink = t.kappa / (t.kappa + 1)
	t.height = t.alpha * t.shrink * ((t.df - 1) * t.whitener.det()) * (1 / (2 * math.Pi))
	t.power = (t.df + 1) / 2
}

func (t *student) law() law {
	return law{t.mean, t.kappa, t.df, t.whitener.inverse().scale(1 / math.Sqrt(t.df))}
}

func (t *student) distance(x, y float64) float64 {
	dx, dy := x-t.mean.X, y-t.mean.Y
	u, v := t.whitener.xx*dx, t.whitener.yx*dx+t.whitener.yy*dy
	return t.shrink * (u*u + v*v)
}

// at returns the weighted density at (x, y).
func (t *student) at(x, y float64) float64 {
	if math.IsInf(x, 0) || math.IsInf(y, 0) {
		return 0
	}
	return t.height * math.Exp(-t.power*math.Log1p(t.distance(x, y)))
}

// add takes in a point, by a rank-one update of the Cholesky factor.
func (t *student) add(x, y float64) {
	d := r2.Vec{X: x - t.mean.X, Y: y - t.mean.Y}
	u := t.whitener.apply(d)
	a := 1 + t.shrink*u.X*u.X
	ra, rb := 1/math.Sqrt(a), 1/math.Sqrt(a+t.shrink*u.Y*u.Y)
	t.whitener = triangle{ra, -t.shrink * u.X * u.Y * ra * rb, a * ra * rb}.times(t.whitener)
	t.alpha++
	t.kappa++
	t.df++
	t.mean = r2.Add(t.mean, r2.Scale(1/t.kappa, d))
	t.derive()
}

// A studentCloud is the cloud of a Model.
type studentCloud struct {
	width int
	cells []student
}

func (ls laws) newCloud(alpha []float64, particles int) cloud {
	c := &studentCloud{len(ls), make([]student, particles*len(ls))}
	for j, l := range ls {
		c.cells[j] = l.student(alpha[j])
	}
	return c
}

func (c *studentCloud) particle(i int) []student { return c.cells[i*c.width : (i+1)*c.width] }

func (c *studentCloud) predict(dst []float64, p pointpattern.Point) (logScale float64) {
	cells := c.cells[:len(dst)]
	for i := range cells {
		dst[i] = 1 + cells[i].distance(p.X, p.Y)
	}
	vec.Log(dst, dst)
	logScale = math.Inf(-1)
	for i := range cells {
		dst[i] *= -cells[i].power
		if dst[i] > logScale {
			logScale = dst[i]
		}
	}
	for i := range dst {
		dst[i] = floored(dst[i] - logScale)
	}
	vec.Exp(dst, dst)
	for i := range cells {
		dst[i] *= cells[i].height
	}
	return logScale
}

func (c *studentCloud) clone(dst, src int) { copy(c.particle(dst), c.particle(src)) }

func (c *studentCloud) add(i, j int, p pointpattern.Point) { c.cells[i*c.width+j].add(p.X, p.Y) }

// lowestLog bounds the logarithm of a weight relative to the largest. Lower
// weights count for nothing, and would lead to slow subnormal arithmetic.
const lowestLog = -300

func floored(logWeight float64) float64 {
	if logWeight < lowestLog {
		return lowestLog
	}
	return logWeight
}
