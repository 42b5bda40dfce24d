package marginalcox

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A curve is a piecewise polynomial on [0, 1]. Every Rate becomes one, so each
// integral that the model needs is written once and is exact.
type curve struct {
	knots []float64   // From 0 to 1; one more than there are pieces.
	coef  [][]float64 // For each piece, in powers of the distance from its first knot.
}

// polynomialCurve returns the curve of one piece, which keeps coef.
func polynomialCurve(coef []float64) curve {
	return curve{knots: []float64{0, 1}, coef: [][]float64{coef}}
}

// extend adds a piece that ends at the knot to.
func (c *curve) extend(to float64, coef []float64) {
	c.knots = append(c.knots, to)
	c.coef = append(c.coef, coef)
}

// piece returns the index of the piece that holds u; at a knot, the later one.
func (c curve) piece(u float64) int {
	return sort.Search(len(c.coef)-1, func(p int) bool { return c.knots[p+1] > u })
}

func (c curve) at(u float64) float64 {
	p := c.piece(u)
	return horner(c.coef[p], u-c.knots[p])
}

// integral returns the curve u → ∫₀ᵘ c, reusing the storage of dst.
func (c curve) integral(dst curve) curve {
	dst.knots, dst.coef = c.knots, resize(dst.coef, len(c.coef))
	sum := 0.0
	for p, coef := range c.coef {
		out := resize(dst.coef[p], len(coef)+1)
		out[0] = sum
		for j, v := range coef {
			out[j+1] = v / float64(j+1)
		}
		dst.coef[p], sum = out, horner(out, c.knots[p+1]-c.knots[p])
	}
	return dst
}

// cumulative returns the curve u → ∫₀ᵘ c.
func (c curve) cumulative() curve { return c.integral(curve{}) }

// timesGap returns the curve u → (end − u)·c(u).
func (c curve) timesGap(end float64) curve {
	out := curve{knots: c.knots, coef: make([][]float64, len(c.coef))}
	for p, coef := range c.coef {
		out.coef[p] = make([]float64, len(coef)+1)
		for j, v := range coef {
			out.coef[p][j] += (end - c.knots[p]) * v
			out.coef[p][j+1] -= v
		}
	}
	return out
}

// upTo returns the integral of c from 0 to u.
func (c curve) upTo(u float64) float64 {
	total := 0.0
	for p, coef := range c.coef {
		x, sum := min(u, c.knots[p+1])-c.knots[p], 0.0
		if x <= 0 {
			continue
		}
		for j := len(coef) - 1; j >= 0; j-- {
			sum = (sum + coef[j]/float64(j+1)) * x
		}
		total += sum
	}
	return total
}

// between returns the integral from a to b of c, which is not negative there.
func (c curve) between(a, b float64) float64 { return positive(c.upTo(b) - c.upTo(a)) }

// scale multiplies c by factor, in place.
func (c curve) scale(factor float64) {
	for _, coef := range c.coef {
		floats.Scale(factor, coef)
	}
}

// reach returns the place where c, which does not decrease, reaches level.
func (c curve) reach(level float64) float64 {
	p := sort.Search(len(c.coef)-1, func(p int) bool { return c.coef[p+1][0] > level })
	coef := c.coef[p]
	lo, hi := 0.0, c.knots[p+1]-c.knots[p]
	x := hi / 2
	for range 100 { // Newton's method, kept inside a bracket.
		value, slope := 0.0, 0.0
		for j := len(coef) - 1; j >= 0; j-- {
			slope = slope*x + value
			value = value*x + coef[j]
		}
		if value < level {
			lo = x
		} else {
			hi = x
		}
		next := x - (value-level)/slope
		if !(next >= lo && next <= hi) {
			next = (lo + hi) / 2
		}
		if math.Abs(next-x) <= 1e-14*x {
			break
		}
		x = next
	}
	return min(c.knots[p]+x, 1)
}

func horner(coef []float64, x float64) float64 {
	sum := 0.0
	for j := len(coef) - 1; j >= 0; j-- {
		sum = sum*x + coef[j]
	}
	return sum
}

// recenter rewrites the polynomial coef in powers of the distance from x.
func recenter(coef []float64, x float64) {
	for k := range len(coef) - 1 {
		for j := len(coef) - 2; j >= k; j-- {
			coef[j] += x * coef[j+1]
		}
	}
}

// resize returns a slice of length n, of unspecified content, that shares the
// storage of s if it can.
func resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, n+n/8)
}
