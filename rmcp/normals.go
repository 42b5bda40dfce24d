package rmcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/specfun"
)

// LineNormal is the [Family] of normal densities in time. With t = T − Origin,
//
//	u = (t, t²)    θ = (μ/σ², −1/(2σ²))
//
// Under the prior, 1/σ² is gamma with shape (a+3)/2 and rate (ν2 − ν1²/a)/2, and
// μ ~ Normal(ν1/a, σ²/a). It lives on the whole line, and refuses a periodic domain.
type LineNormal struct {
	// Origin should lie within about 100 standard deviations of the components.
	// Much further off, ν2 has too few digits, and the methods return errors or NaN.
	Origin float64
}

// Component returns the component whose centre is mean on average, and whose
// precision 1/σ² is 1/sd² on average.
func (f LineNormal) Component(alpha, a, mean, sd float64) FamilyComponent {
	t := mean - f.Origin
	return FamilyComponent{alpha, a, []float64{a * t, a*t*t + (a+3)*sd*sd}}
}

// Typical undoes [LineNormal.Component]. It returns NaN for a prior of another family.
func (f LineNormal) Typical(c FamilyComponent) (mean, sd float64) {
	if len(c.Nu) != f.Dim() {
		return math.NaN(), math.NaN()
	}
	t, scatter := f.centered(c.A, c.Nu)
	return f.Origin + t, math.Sqrt(scatter / (c.A + 3))
}

// centered returns ν1/a and ν2 − ν1²/a. The second is NaN if it is negative, or
// so far lost to rounding that K could be out by 1e-6.
func (LineNormal) centered(a float64, nu []float64) (mean, scatter float64) {
	mean = nu[0] / a
	if scatter = nu[1] - nu[0]*mean; !(a > 0 && scatter > keptShare*(a+3)*math.Abs(nu[1])) {
		scatter = math.NaN()
	}
	return mean, scatter
}

// Dim implements [Family].
func (LineNormal) Dim() int { return 2 }

// Statistic implements [Family].
func (f LineNormal) Statistic(u []float64, s pointpattern.Point) float64 {
	t := s.T - f.Origin
	u[0], u[1] = t, t*t
	return log2Pi / 2
}

// LogNormalizer implements [Family].
func (f LineNormal) LogNormalizer(a float64, nu []float64) float64 {
	_, scatter := f.centered(a, nu)
	return math.Log(a)/2 + (a+3)/2*math.Log(scatter/2) - scalar.LogGamma((a+3)/2)
}

// Expect implements [Family].
func (f LineNormal) Expect(theta []float64, a float64, nu []float64) float64 {
	mean, scatter := f.centered(a, nu)
	precision := (a + 3) / scatter
	theta[0], theta[1] = mean*precision, -precision/2
	return (1/a + mean*mean*precision + math.Log(scatter/2) - specfun.Digamma((a+3)/2)) / 2
}

// DrawParameter implements [Family].
func (f LineNormal) DrawParameter(rng *rand.Rand, theta []float64, a float64, nu []float64) {
	mean, scatter := f.centered(a, nu)
	precision := 2 * variate.Gamma(rng, (a+3)/2) / scatter
	mean += rng.NormFloat64() / math.Sqrt(a*precision)
	theta[0], theta[1] = mean*precision, -precision/2
}

// DrawPoint implements [Family].
func (f LineNormal) DrawPoint(rng *rand.Rand, theta []float64) pointpattern.Point {
	variance := -1 / (2 * theta[1])
	return pointpattern.Point{T: f.Origin + theta[0]*variance + math.Sqrt(variance)*rng.NormFloat64()}
}

func (LineNormal) checkDomain(d pointpattern.Domain) error {
	if d.Space != nil || d.Time.Periodic {
		return fault.Data("rmcp: the domain is %v: LineNormal needs a time interval that is not periodic, "+
			"and no window; drop a window with Pattern.Temporal", d)
	}
	return nil
}

// PlaneNormal is the [Family] of bivariate normal densities, in the paper's
// natural parameters (Lemma 7). With (x, y) measured from Origin and P = Σ⁻¹,
//
//	u = (x, y, x², xy, y²)    θ = (Pμ, −P11/2, −P12, −P22/2)
//
// [Model] is the same process in centred parameters. It is faster, works at
// any origin, and can be fitted without labels.
type PlaneNormal struct {
	Origin r2.Vec // As for [LineNormal].
}

// law returns the prior. Its root is NaN where LineNormal's scatter would be.
func (PlaneNormal) law(a float64, nu []float64) law {
	mean := r2.Vec{X: nu[0] / a, Y: nu[1] / a}
	l := law{mean, a, a + tie, cholesky(symmetric(nu[2]-nu[0]*mean.X, nu[3]-nu[0]*mean.Y, nu[4]-nu[1]*mean.Y))}
	if kept := keptShare * l.df; !(a > 0 && l.root.xx*l.root.xx > kept*nu[2] && l.root.yy*l.root.yy > kept*math.Abs(nu[4])) {
		l.root.xx = math.NaN()
	}
	l.root = l.root.scale(1 / math.Sqrt(l.df))
	return l
}

// natural stores in theta the parameter of a normal.
func (PlaneNormal) natural(theta []float64, n normal) {
	w := n.root.inverse()
	xx, xy, yy := w.xx*w.xx+w.yx*w.yx, w.yx*w.yy, w.yy*w.yy
	theta[0], theta[1] = xx*n.mean.X+xy*n.mean.Y, xy*n.mean.X+yy*n.mean.Y
	theta[2], theta[3], theta[4] = -xx/2, -xy, -yy/2
}

// Dim implements [Family].
func (PlaneNormal) Dim() int { return 5 }

// Statistic implements [Family].
func (f PlaneNormal) Statistic(u []float64, s pointpattern.Point) float64 {
	x, y := s.X-f.Origin.X, s.Y-f.Origin.Y
	u[0], u[1], u[2], u[3], u[4] = x, y, x*x, x*y, y*y
	return log2Pi
}

// LogNormalizer implements [Family].
func (f PlaneNormal) LogNormalizer(a float64, nu []float64) float64 {
	l := f.law(a, nu)
	return math.Log(a) + l.df*math.Log(l.root.det()*l.df/2) - scalar.LogGamma(l.df/2) - scalar.LogGamma((l.df-1)/2)
}

// Expect implements [Family]. It is Theorem 8, with its misprints mended.
func (f PlaneNormal) Expect(theta []float64, a float64, nu []float64) float64 {
	l := f.law(a, nu)
	f.natural(theta, normal{l.mean, l.root})
	digammas := specfun.Digamma(l.df/2) + specfun.Digamma((l.df-1)/2)
	return math.Log(l.root.det()*l.df/2) - digammas/2 + 1/a + (theta[0]*l.mean.X+theta[1]*l.mean.Y)/2
}

// DrawParameter implements [Family].
func (f PlaneNormal) DrawParameter(rng *rand.Rand, theta []float64, a float64, nu []float64) {
	f.natural(theta, f.law(a, nu).draw(rng))
}

// DrawPoint implements [Family].
func (f PlaneNormal) DrawPoint(rng *rand.Rand, theta []float64) pointpattern.Point {
	det := 4*theta[2]*theta[4] - theta[3]*theta[3]
	xx, xy, yy := -2*theta[4]/det, theta[3]/det, -2*theta[2]/det
	mean := r2.Vec{X: xx*theta[0] + xy*theta[1], Y: xy*theta[0] + yy*theta[1]}
	return normal{r2.Add(f.Origin, mean), cholesky(symmetric(xx, xy, yy))}.sample(rng)
}

func (PlaneNormal) checkDomain(d pointpattern.Domain) error { return checkPlanar(d) }
