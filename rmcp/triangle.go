package rmcp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// A triangle is the lower triangular matrix with rows (xx, 0) and (yx, yy).
type triangle struct{ xx, yx, yy float64 }

// cholesky returns the L with L·Lᵀ = s. A last pivot that is lost to rounding
// is given the size of that rounding error.
func cholesky(s [2][2]float64) triangle {
	xx := math.Sqrt(s[0][0])
	yx := s[0][1] / xx
	return triangle{xx, yx, math.Sqrt(max(s[1][1]-yx*yx, 1e-16*s[1][1]))}
}

// square returns L·Lᵀ.
func (l triangle) square() [2][2]float64 {
	return symmetric(l.xx*l.xx, l.xx*l.yx, l.yx*l.yx+l.yy*l.yy)
}

// definite returns L·Lᵀ, widened if it is so thin that it would round to a
// singular matrix.
func (l triangle) definite() [2][2]float64 {
	l.yy = max(l.yy, 1e-7*math.Abs(l.yx))
	return l.square()
}

func symmetric(xx, xy, yy float64) [2][2]float64 {
	return [2][2]float64{{xx, xy}, {xy, yy}}
}

func (l triangle) scale(f float64) triangle {
	return triangle{f * l.xx, f * l.yx, f * l.yy}
}

func (l triangle) inverse() triangle {
	xx, yy := 1/l.xx, 1/l.yy
	return triangle{xx, -l.yx * xx * yy, yy}
}

func (l triangle) times(m triangle) triangle {
	return triangle{l.xx * m.xx, l.yx*m.xx + l.yy*m.yx, l.yy * m.yy}
}

func (l triangle) det() float64 { return l.xx * l.yy }

func (l triangle) apply(v r2.Vec) r2.Vec {
	return r2.Vec{X: l.xx * v.X, Y: l.yx*v.X + l.yy*v.Y}
}

// whiten returns the summary of the points L·(s − origin).
func (l triangle) whiten(s summary, origin r2.Vec) summary {
	cross := l.yx*s.xx + l.yy*s.xy
	return summary{
		n:    s.n,
		mean: l.apply(r2.Sub(s.mean, origin)),
		xx:   l.xx * l.xx * s.xx,
		xy:   l.xx * cross,
		yy:   max(0, l.yx*cross+l.yy*(l.yx*s.xy+l.yy*s.yy)),
	}
}
