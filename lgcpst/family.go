package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/spline"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// The model treats time and space alike, so most of the package works on pairs
// indexed by axis. A position on either is an r2.Vec, with a time held in X.
const (
	timeAxis = iota
	spaceAxis
)

var axisNames = [2]string{"time", "space"}

func positions(p pointpattern.Point) [2]r2.Vec { return [2]r2.Vec{{X: p.T}, p.Vec()} }

// A family is the B-splines of one axis.
type family interface {
	size() int
	at(v r2.Vec) sparse
	value(coef []float64, v r2.Vec) float64

	// extremes bounds a spline over a box that no knot crosses.
	extremes(coef []float64, b r2.Box) (lo, hi float64)
}

// sparse holds the n B-splines that are not zero at a position.
type sparse struct {
	n     int
	index [16]int
	value [16]float64
}

func (s *sparse) dot(coef []float64) float64 {
	var sum float64
	for j, i := range s.index[:s.n] {
		sum += s.value[j] * coef[i]
	}
	return sum
}

// addTo adds the B-splines' values, times weight, to dst.
func (s *sparse) addTo(dst []float64, weight float64) {
	for j, i := range s.index[:s.n] {
		dst[i] += weight * s.value[j]
	}
}

// gram returns the sums of mass times two B-splines over the positions.
// Neighbours that share their B-splines are summed in a small block first.
func gram(size int, splines []sparse, mass []float64) dense {
	g := newDense(size, size)
	var block [16][16]float64
	for j := range splines {
		s := &splines[j]
		for k, v := range s.value[:s.n] {
			vec.Axpy(block[k][:s.n], mass[j]*v, s.value[:s.n])
		}
		if j+1 < len(splines) && splines[j+1].index[0] == s.index[0] {
			continue
		}
		for k, row := range s.index[:s.n] {
			dst := g.row(row)
			for l, col := range s.index[:s.n] {
				dst[col] += block[k][l]
			}
			block[k] = [16]float64{}
		}
	}
	return g
}

type timeFamily struct{ spline.Axis }

func newTimeFamily(in pointpattern.Interval, splines int) timeFamily {
	return timeFamily{spline.Axis{Start: in.Start, End: in.End, Size: splines, Periodic: in.Periodic}}
}

func (f timeFamily) size() int                              { return f.Size }
func (f timeFamily) value(coef []float64, v r2.Vec) float64 { return f.Value(coef, v.X) }

func (f timeFamily) at(v r2.Vec) sparse {
	s := sparse{n: 4}
	index, value := f.At(v.X)
	copy(s.index[:], index[:])
	copy(s.value[:], value[:])
	return s
}

func (f timeFamily) extremes(coef []float64, b r2.Box) (lo, hi float64) {
	span, u0, u1 := fractions(f.Axis, b.Min.X, b.Max.X)
	return f.Range(coef, span, u0, u1)
}

type spaceFamily struct{ spline.Tensor }

// emptySurface returns a surface, without coefficients, over the window. It has
// about as many cells as a square with the given number of splines a side, and
// they are as nearly square as they can be.
func emptySurface(w *pointpattern.Window, side int) Surface {
	b := w.Bounds()
	stretch := math.Sqrt(b.Size().X / b.Size().Y)
	splines := func(stretch float64) int {
		spans := float64(side - 3)
		// The offset keeps round aspect ratios away from ties.
		return 3 + int(min(max(math.Floor(spans*stretch+0.499), 1), spans*spans, maxSideSplines-3))
	}
	return Surface{Bounds: b, NX: splines(stretch), NY: splines(1 / stretch)}
}

func (f spaceFamily) size() int                              { return f.Size() }
func (f spaceFamily) value(coef []float64, v r2.Vec) float64 { return f.Value(coef, v.X, v.Y) }

func (f spaceFamily) at(v r2.Vec) sparse {
	s := sparse{n: 16}
	s.index, s.value = f.At(v.X, v.Y)
	return s
}

func (f spaceFamily) extremes(coef []float64, b r2.Box) (lo, hi float64) {
	col, u0, u1 := fractions(f.X, b.Min.X, b.Max.X)
	row, v0, v1 := fractions(f.Y, b.Min.Y, b.Max.Y)
	return f.Range(coef, col, row, u0, u1, v0, v1)
}

// fractions returns the span that holds [lo, hi], and where in it they lie.
func fractions(a spline.Axis, lo, hi float64) (span int, u0, u1 float64) {
	span, u := a.Locate(lo + (hi-lo)/2)
	half := (hi - lo) / (2 * a.Step())
	return span, u - half, u + half
}
