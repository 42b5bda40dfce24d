package marginalcox

// A basis spans the rates that a fit can choose: Bernstein polynomials, or
// steps. Each of its functions is nowhere negative and integrates to 1, so a
// weight is a number of jumps. Unlike powers of time, they are far from collinear.
type basis struct {
	size  int
	knots []float64 // Just 0 and 1 for polynomials.
}

func (b basis) piecewise() bool { return len(b.knots) > 2 }

func (b basis) degree() int {
	if b.piecewise() {
		return 0
	}
	return b.size - 1
}

// newCurve returns the zero of the family.
func (b basis) newCurve() curve {
	c, n := curve{knots: b.knots, coef: make([][]float64, len(b.knots)-1)}, b.degree()+1
	storage := make([]float64, b.size)
	for p := range c.coef {
		c.coef[p] = storage[p*n : (p+1)*n]
	}
	return c
}

// combine sets c, a curve of the family, to the weighted sum of the basis.
func (b basis) combine(c curve, weights []float64) {
	if !b.piecewise() {
		fromBernstein(c.coef[0], weights)
		c.scale(float64(b.size))
		return
	}
	for p, v := range weights {
		c.coef[p][0] = v / (b.knots[p+1] - b.knots[p])
	}
}

// functions returns the basis as curves.
func (b basis) functions() []curve {
	curves := make([]curve, b.size)
	for j := range curves {
		weights := make([]float64, b.size)
		weights[j], curves[j] = 1, b.newCurve()
		b.combine(curves[j], weights)
	}
	return curves
}

// even returns the weights of the constant rate 1.
func (b basis) even() []float64 {
	weights := make([]float64, b.size)
	for j := range weights {
		if weights[j] = 1 / float64(b.size); b.piecewise() {
			weights[j] = b.knots[j+1] - b.knots[j]
		}
	}
	return weights
}

// above reports whether the weighted sum is nowhere below a floor, which is in
// the units of the weights. A polynomial can be so with negative weights.
func (b basis) above(weights []float64, floor float64) bool {
	if !b.piecewise() {
		_, found := belowAt(weights, floor)
		return !found
	}
	for _, v := range weights {
		if !(v >= floor) {
			return false
		}
	}
	return true
}

// coefficients appends the parameters of the Polynomial or Piecewise that c
// stands for on an interval of the given length.
func (b basis) coefficients(dst []float64, c curve, length float64) []float64 {
	for _, coef := range c.coef {
		unit := length
		for _, v := range coef {
			dst = append(dst, v/unit)
			unit *= length
		}
	}
	return dst
}

// fromCoefficients undoes coefficients.
func (b basis) fromCoefficients(values []float64, length float64) curve {
	c := b.newCurve()
	for p, coef := range c.coef {
		unit := length
		for j := range coef {
			coef[j] = values[p+j] * unit // One of p and j is 0.
			unit *= length
		}
	}
	return c
}
