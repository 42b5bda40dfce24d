// Package spline provides cubic B-splines with equally spaced knots, on an
// interval, a circle or a rectangle, and orthonormal bases made from them.
package spline

import "math"

// An Axis is a family of Size cubic B-splines on [Start, End]. The knots cut
// the interval into equal spans, and four functions are non-zero on each.
// Size must be at least 4.
type Axis struct {
	Start, End float64
	Size       int
	Periodic   bool // The functions wrap around, with two continuous derivatives.
}

// Spans returns the number of spans.
func (a Axis) Spans() int {
	if a.Periodic {
		return a.Size
	}
	return a.Size - 3
}

// Step returns the length of a span.
func (a Axis) Step() float64 { return (a.End - a.Start) / float64(a.Spans()) }

// Locate returns the span that holds x and the fraction of it that lies before
// x. A periodic axis wraps x; any other moves it to the nearest end. The
// fraction is NaN if x is NaN, or infinite on a periodic axis.
func (a Axis) Locate(x float64) (span int, u float64) {
	f := (x - a.Start) / (a.End - a.Start)
	if a.Periodic {
		f -= math.Floor(f)
	}
	if math.IsNaN(f) {
		return 0, f
	}
	f = min(max(f, 0), 1) * float64(a.Spans())
	span = min(int(f), a.Spans()-1)
	return span, f - float64(span)
}

// Cuts returns lo, the knots between lo and hi, and hi. On a periodic axis the
// limits may lie anywhere, at most a period apart. A knot that is a limit but
// for rounding is left out.
func (a Axis) Cuts(lo, hi float64) []float64 {
	h := a.Step()
	_, u := a.Locate(lo)
	cuts := []float64{lo}
	for span := range a.Spans() {
		if knot := lo + (float64(span+1)-u)*h; knot > lo+1e-6*h && knot < hi-1e-6*h {
			cuts = append(cuts, knot)
		}
	}
	return append(cuts, hi)
}

// index returns the number of the jth function that is non-zero on a span.
func (a Axis) index(span, j int) int {
	if i := span + j; i < a.Size {
		return i
	}
	return span + j - a.Size
}

// At returns the functions that are non-zero at x, and their values.
func (a Axis) At(x float64) (index [4]int, value [4]float64) {
	span, u := a.Locate(x)
	for j := range index {
		index[j] = a.index(span, j)
	}
	return index, pieces(u, 0)
}

// Value returns the spline with the given coefficients at x.
func (a Axis) Value(coef []float64, x float64) float64 {
	i, b := a.At(x)
	return coef[i[0]]*b[0] + coef[i[1]]*b[1] + coef[i[2]]*b[2] + coef[i[3]]*b[3]
}

// Range returns bounds on the spline over the fractions u0 to u1 of a span.
// They tighten with the square of u1 − u0.
func (a Axis) Range(coef []float64, span int, u0, u1 float64) (lo, hi float64) {
	var c [4]float64
	for j := range c {
		c[j] = coef[a.index(span, j)]
	}
	b := bezier(c, u0, u1)
	return min(b[0], b[1], b[2], b[3]), max(b[0], b[1], b[2], b[3])
}

// pieces returns a derivative, of order 0, 1 or 2, of the four cubic pieces on
// a span of unit length.
func pieces(u float64, order int) [4]float64 {
	v := 1 - u
	switch order {
	case 0:
		return [4]float64{v * v * v / 6, 2.0/3 - u*u*(1-u/2), 2.0/3 - v*v*(1-v/2), u * u * u / 6}
	case 1:
		return [4]float64{-v * v / 2, u * (1.5*u - 2), v * (2 - 1.5*v), u * u / 2}
	}
	return [4]float64{v, 3*u - 2, 3*v - 2, u}
}

// bezier returns the Bézier control values on [u0, u1] of the cubic with
// B-spline coefficients c. The cubic lies between the least and the greatest.
func bezier(c [4]float64, u0, u1 float64) [4]float64 {
	at := func(u float64, order int) float64 {
		b := pieces(u, order)
		return c[0]*b[0] + c[1]*b[1] + c[2]*b[2] + c[3]*b[3]
	}
	f0, f1, third := at(u0, 0), at(u1, 0), (u1-u0)/3
	return [4]float64{f0, f0 + third*at(u0, 1), f1 - third*at(u1, 1), f1}
}

// products returns the integrals over a span of unit length of the products of
// the pieces' derivatives of the given order.
func products(order int) (p [4][4]float64) {
	// Four Gauss-Legendre nodes are exact to degree 7.
	nodes, weights := Gauss(4)
	for n, u := range nodes {
		b := pieces(u, order)
		for i := range b {
			for j := range b {
				p[i][j] += weights[n] * b[i] * b[j]
			}
		}
	}
	return p
}
