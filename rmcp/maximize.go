package rmcp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/internal/scalar"
)

// A surface is one of the factors into which Theorem 6 splits the augmented
// likelihood, seen from the current estimate. Its coordinates are steps from
// that estimate, free of the data's units, in which 1 is a large change.
//
// gonum's optimisers have no bounds, and here estimates often lie on one.
type surface interface {
	// dim returns the number of coordinates.
	dim() int
	// logLik returns, up to a constant, the log-likelihood of rows
	// from to to−1 after the step, and stores its gradient in grad.
	logLik(grad, step []float64, from, to int) float64
	// limits stores the least and greatest step allowed on each coordinate.
	limits(lo, hi []float64)
	// move makes the step.
	move(step []float64)
}

const (
	longestStep = 3    // On any coordinate, before a line search.
	probeStep   = 1e-5 // For differences of the gradient.

	// lostInRounding is the distance from a maximum, in standard errors, that
	// counts as none if rounding error hides all further gain.
	lostInRounding = 1e-3
)

// A climb is the work space for maximising a surface over its first rows.
type climb struct {
	surface
	rows                     int
	value                    float64
	grad, lo, hi             []float64
	step, trialGrad, nowhere []float64
	free                     []int // Coordinates that are not pressed against a limit.
}

func newClimb(s surface, rows int) *climb {
	vec := func() []float64 { return make([]float64, s.dim()) }
	return &climb{
		surface: s, rows: rows,
		grad: vec(), lo: vec(), hi: vec(), step: vec(), trialGrad: vec(), nowhere: vec(),
	}
}

// survey evaluates the surface at the current estimate, and reports whether it is finite.
func (c *climb) survey() bool {
	c.value = c.logLik(c.grad, c.nowhere, 0, c.rows)
	for i := range c.lo {
		c.lo[i], c.hi[i] = math.Inf(-1), math.Inf(1)
	}
	c.limits(c.lo, c.hi)
	c.free = c.free[:0]
	for i, g := range c.grad {
		if (c.hi[i] > 0 || g < 0) && (c.lo[i] < 0 || g > 0) {
			c.free = append(c.free, i)
		}
	}
	return scalar.Finite(c.value) && scalar.Finite(floats.Sum(c.grad))
}

// roundoff bounds the rounding error in the log-likelihood.
func (c *climb) roundoff() float64 {
	size := math.Abs(c.value)
	if s, ok := c.surface.(interface{ termSize() float64 }); ok { // Its terms cancel.
		size += s.termSize() * float64(c.rows)
	}
	return 1e-10 + 1e-13*size
}

// information returns the negative Hessian in the free coordinates, by
// differences of the analytic gradient.
func (c *climb) information() *mat.SymDense {
	info := mat.NewSymDense(len(c.free), nil)
	for a, i := range c.free {
		clear(c.step)
		c.step[i] = probeStep
		c.logLik(c.trialGrad, c.step, 0, c.rows)
		for b, j := range c.free {
			v := (c.grad[j] - c.trialGrad[j]) / probeStep
			if b < a {
				v = (v + info.At(a, b)) / 2
			}
			info.SetSym(a, b, v)
		}
	}
	return info
}

// try stores in c.step the step of the given length along dir, within the
// limits, and returns the gain in log-likelihood and its first-order forecast.
func (c *climb) try(dir []float64, length float64) (gain, forecast float64) {
	for i, d := range dir {
		c.step[i] = min(max(length*d, c.lo[i]), c.hi[i])
	}
	return c.logLik(c.trialGrad, c.step, 0, c.rows) - c.value, floats.Dot(c.grad, c.step)
}

// search moves along dir by a length that passes Armijo's test, or that loses
// no more than slack. It reports whether it found one.
func (c *climb) search(dir []float64, slack float64) bool {
	slack += c.roundoff()
	for length := 1.0; length > 1e-10; length /= 2 {
		gain, forecast := c.try(dir, length)
		if !(gain >= 1e-4*forecast-slack) {
			continue
		}
		// A parabola gains half the forecast. More is the sign of a long
		// plateau, as on the way to an estimate at infinity.
		if length == 1 && gain > 0.6*forecast && floats.Norm(dir, math.Inf(1)) > 0.5 {
			if further, _ := c.try(dir, 3); !(further > gain) {
				c.try(dir, 1)
			}
		}
		c.move(c.step)
		return true
	}
	return false
}

// newton maximises a surface by Newton's method, and reports whether it came
// within tol standard errors of a maximum. It is safeguarded by taking every
// curvature as negative, by bounding the step and by a line search.
func newton(ctx context.Context, s surface, rows, iterations int, tol float64) bool {
	c := newClimb(s, rows)
	dir := make([]float64, s.dim())
	for range iterations {
		if ctx.Err() != nil || !c.survey() {
			return false
		}
		if len(c.free) == 0 {
			return true
		}
		axes, curvatures, ok := principalAxes(c.information())
		if !ok {
			return false
		}
		clear(dir)
		for a, axis := range axes {
			slope := 0.0
			for b, i := range c.free {
				slope += axis[b] * c.grad[i]
			}
			bound := longestStep / floats.Norm(axis, math.Inf(1))
			length := min(max(slope/max(math.Abs(curvatures[a]), 1e-9), -bound), bound)
			for b, i := range c.free {
				dir[i] += length * axis[b]
			}
		}
		distance := math.Sqrt(floats.Dot(c.grad, dir))
		if !c.search(dir, 0) {
			return distance <= max(tol, lostInRounding)
		}
		if distance <= tol {
			return true
		}
	}
	return false
}

// leap moves a coordinate to a limit if that loses nothing, and reports whether
// it moved one. It ends the crawl to an estimate at infinity, and catches the
// coordinates on which the likelihood is flat. It goes down only along a level
// stretch, since a large gain there is a collapse on to repeated points.
func leap(s surface, rows int) bool {
	c := newClimb(s, rows)
	if !c.survey() {
		return false
	}
	for i := range c.step {
		for _, limit := range [...]float64{c.hi[i], c.lo[i]} {
			if limit == 0 || !scalar.Finite(limit) || limit < 0 && c.hi[i] == 0 {
				continue
			}
			clear(c.step)
			c.step[i] = limit
			if gain := c.logLik(c.trialGrad, c.step, 0, rows) - c.value; gain >= -c.roundoff() && (limit > 0 || gain < 1e-4) {
				c.move(c.step)
				return true
			}
		}
	}
	return false
}

// principalAxes returns vectors v and numbers d with vᵢᵀ·A·vⱼ = dᵢ if i = j,
// and 0 otherwise. A is first scaled to a unit diagonal, so that a direction
// that is nearly flat keeps its digits beside steep ones.
func principalAxes(a *mat.SymDense) (axes [][]float64, curvatures []float64, ok bool) {
	n := a.SymmetricDim()
	scale := make([]float64, n)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(max(math.Abs(a.At(i, i)), 1e-10))
	}
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			scaled.SetSym(i, j, a.At(i, j)*scale[i]*scale[j])
		}
	}
	axes, curvatures, ok = eigen(scaled)
	for _, axis := range axes {
		floats.Mul(axis, scale)
	}
	return axes, curvatures, ok
}

// eigen returns the eigenvectors and ascending eigenvalues of a, if it is finite.
func eigen(a *mat.SymDense) (vectors [][]float64, values []float64, ok bool) {
	var e mat.EigenSym
	if !scalar.Finite(mat.Sum(a)) || !e.Factorize(a, true) {
		return nil, nil, false
	}
	var v mat.Dense
	e.VectorsTo(&v)
	vectors = make([][]float64, a.SymmetricDim())
	for i := range vectors {
		vectors[i] = mat.Col(nil, i, &v)
	}
	return vectors, e.Values(nil), true
}

// barzilaiBorwein maximises a surface by gradient steps of the length that the
// proof of Theorem 6 gives. It is safeguarded by a bound on the step and by a
// line search against the worst of the last ten values. It takes the
// information in each coordinate to be at least 0.01 when it applies tol.
func barzilaiBorwein(ctx context.Context, s surface, rows, iterations int, tol float64) bool {
	c := newClimb(s, rows)
	dir, change := make([]float64, s.dim()), make([]float64, s.dim())
	var recent []float64
	for it := range iterations {
		copy(change, c.grad)
		if ctx.Err() != nil || !c.survey() {
			return false
		}
		floats.Sub(change, c.grad)
		clear(dir)
		for _, i := range c.free {
			dir[i] = c.grad[i]
		}
		if floats.Norm(dir, 2) <= tol/10 {
			return true
		}
		length := longestStep / floats.Norm(dir, math.Inf(1))
		if it == 0 {
			length = min(length, 1/float64(rows))
		} else if bb := floats.Dot(c.step, change) / floats.Dot(change, change); bb > 0 {
			length = min(length, bb)
		}
		floats.Scale(length, dir)
		recent = append(recent[max(0, len(recent)-9):], c.value)
		if !c.search(dir, c.value-floats.Min(recent)) {
			return false
		}
	}
	return false
}

// headroom returns the steps in log v that lead to the ends of [lo, hi]. A
// step is exactly 0 at its end.
func headroom(v, lo, hi float64) (down, up float64) {
	down, up = math.Log(lo/v), math.Log(hi/v)
	if down > -1e-9 {
		down = 0
	}
	if up < 1e-9 {
		up = 0
	}
	return down, up
}

// snap returns limit for a value within rounding error of it, and otherwise the value.
func snap(v, limit float64) float64 {
	if math.Abs(v-limit) <= 1e-9*limit {
		return limit
	}
	return v
}

// capped reports whether v has reached Cap.
func capped(v float64) bool { return v >= Cap*(1-1e-9) }

// least is the lower limit of Shape, Kappa and the sum of the Alphas.
const least = 1e-8

// sunk reports whether v has reached its lower limit.
func sunk(v, limit float64) bool { return v <= limit*(1+1e-9) }
