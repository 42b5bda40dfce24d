package marginalcox

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/internal/scalar"
)

const (
	interpolationDegree = 7
	firstPieces         = 64
	maxPieces           = 1 << 16
	narrowestPiece      = 0x1p-48 // A step is located to within this width.
)

// An interpolator replaces a function by polynomial pieces, halving each until
// it agrees with the function between its nodes. Integrating the pieces exactly
// is adaptive Clenshaw-Curtis quadrature.
type interpolator struct {
	f      RateFunc
	length float64
	noise  float64 // An error too small, beside the function's size, to chase.
	out    curve
}

// interpolate returns f on [0, length], with length as the unit of time.
func interpolate(f RateFunc, length float64) (curve, error) {
	in := interpolator{f: f, length: length, out: curve{knots: []float64{0}}}
	for j := range firstPieces + 1 {
		v, err := in.at(float64(j) / firstPieces)
		if err != nil {
			return curve{}, err
		}
		in.noise = max(in.noise, 1e-14*v)
	}
	for j := range firstPieces {
		if err := in.cover(float64(j)/firstPieces, 1.0/firstPieces); err != nil {
			return curve{}, err
		}
	}
	return in.out, nil
}

func (in *interpolator) at(u float64) (float64, error) {
	v := in.f(u * in.length)
	if !(v >= 0 && scalar.Finite(v*in.length)) {
		return 0, negativeRate(u*in.length, v)
	}
	return v * in.length, nil
}

// cover appends pieces that span [from, from+width].
func (in *interpolator) cover(from, width float64) error {
	if len(in.out.coef) >= maxPieces {
		return fmt.Errorf("is too rough to integrate in %d pieces, at time %.6g after the start: "+
			"smooth it, or give it as a Piecewise", maxPieces, from*in.length)
	}
	// Even Chebyshev points are the nodes, and odd ones check the result.
	var x, y [2*interpolationDegree + 1]float64
	size := 0.0
	for j := range x {
		u := from + width*(1-math.Cos(math.Pi*float64(j)/(2*interpolationDegree)))/2
		v, err := in.at(u)
		if err != nil {
			return err
		}
		x[j], y[j], size = u-from, v, max(size, v)
	}
	if width <= narrowestPiece {
		in.out.extend(from+width, []float64{y[interpolationDegree]})
		return nil
	}

	// Newton's divided differences, then their expansion in powers.
	coef := make([]float64, interpolationDegree+1)
	for j := range coef {
		coef[j] = y[2*j]
	}
	for k := 1; k < len(coef); k++ {
		for j := len(coef) - 1; j >= k; j-- {
			coef[j] = (coef[j] - coef[j-1]) / (x[2*j] - x[2*(j-k)])
		}
	}
	for k := len(coef) - 2; k >= 0; k-- {
		for j := k; j < len(coef)-1; j++ {
			coef[j] -= x[2*k] * coef[j+1]
		}
	}

	// Rounding the argument alone moves the value by the last term.
	tolerance := 1e-12*size + in.noise + 1e-15*math.Abs(y[len(y)-1]-y[0])/max(width, 1e-9)
	for j := 1; j < len(x); j += 2 {
		if !(math.Abs(horner(coef, x[j])-y[j]) <= tolerance) {
			if err := in.cover(from, width/2); err != nil {
				return err
			}
			return in.cover(from+width/2, width/2)
		}
	}
	in.out.extend(from+width, coef)
	return nil
}
