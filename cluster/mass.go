package cluster

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/mass"
	"github.com/coxpp/coxpp/pointpattern"
)

// Mass returns the probability that an offspring of parent falls in w. The
// parent may be inside w, outside it or on its boundary. The absolute error is
// about 1e-9. Mass is 0 for a nil window, and NaN if k is not valid or the
// parent is not finite.
func (k Kernel) Mass(parent r2.Vec, w *pointpattern.Window) float64 {
	switch {
	case k.Validate() != nil || !(r2.Norm(parent) <= math.MaxFloat64):
		return math.NaN()
	case w.Area() == 0:
		return 0
	}
	return newSpread(k).mass(parent, w)
}

// mass sums over the edges the signed mass of the triangle that each makes with
// the parent: the integral of g(u)·(1 − exp(−rate·R(u)²)) over the angle that
// the edge subtends, with R(u) the distance to the edge.
func (s *spread) mass(parent r2.Vec, w *pointpattern.Window) float64 {
	if len(s.lobes) == 0 {
		return mass.Normal(w, parent, s.sigma)
	}
	var total float64
	if w.BoundaryDistance(parent) < 1e-6*s.sigma {
		for e := range w.Edges() {
			total += s.wedge(parent, e, false)
		}
		return min(1, max(0, total))
	}
	// Off the boundary the integrals of g alone sum to 1 or 0, and only near
	// edges add to the rest.
	if w.Contains(parent) {
		total = 1
	}
	reach := math.Sqrt(farthest / s.rate)
	var buf [16]pointpattern.Edge
	for _, e := range w.EdgesNear(buf[:0], dilate(r2.Box{Min: parent, Max: parent}, reach)) {
		total -= s.wedge(parent, e, true)
	}
	return min(1, max(0, total))
}

// A sightline describes an edge as a parent sees it. Its points are at
//
//	height·(normal + sinh(v)·along),  lo ≤ v ≤ hi,
//
// so their distance is height·cosh(v), and the angle moves by dv/cosh(v). Every
// integrand is smooth in v, however close the edge.
type sightline struct {
	normal, along r2.Vec
	height        float64
	lo, hi        float64
	sign          float64 // 1 if the parent is on the window's side of the edge, or −1.
}

// sight returns false if the parent is in line with the edge.
func sight(parent r2.Vec, e pointpattern.Edge) (sightline, bool) {
	a, b := r2.Sub(e.A, parent), r2.Sub(e.B, parent)
	along, sign := r2.Unit(r2.Sub(e.B, e.A)), 1.0
	height := r2.Cross(a, along)
	if height < 0 {
		a, b, along, height, sign = b, a, r2.Scale(-1, along), -height, -1
	}
	// Beyond this, less than 1e-13 of a radian is left.
	const limit = 31
	lo := max(-limit, math.Asinh(r2.Dot(a, along)/height))
	hi := min(limit, math.Asinh(r2.Dot(b, along)/height))
	return sightline{r2.Vec{X: along.Y, Y: -along.X}, along, height, lo, hi, sign}, height > 0 && lo < hi
}

// wedge returns the signed mass in the angle that e subtends at the parent:
// that beyond the edge, or else that short of it.
func (s *spread) wedge(parent r2.Vec, e pointpattern.Edge, beyond bool) float64 {
	line, ok := sight(parent, e)
	depth := s.rate * line.height * line.height
	if beyond {
		limit := math.Acosh(math.Sqrt(farthest / depth))
		line.lo, line.hi = max(line.lo, -limit), min(line.hi, limit)
	}
	if !ok || !(line.lo < line.hi) {
		return 0
	}
	var (
		buf [32]float64
		sum float64
	)
	cuts := s.cuts(buf[:0], line)
	for i, end := range cuts[1:] {
		panels := math.Ceil(2 * (end - cuts[i]))
		width := (end - cuts[i]) / panels
		for p := range int(panels) {
			for q, node := range legendreNodes {
				exp := math.Exp(cuts[i] + width*(float64(p)+node))
				sinh, cosh := (exp-1/exp)/2, (exp+1/exp)/2
				radial := math.Exp(-depth * cosh * cosh)
				if !beyond {
					radial = 1 - radial
				}
				u := r2.Scale(1/cosh, r2.Add(line.normal, r2.Scale(sinh, line.along)))
				sum += width * legendreWeights[q] * radial * s.preference(u) / cosh
			}
		}
	}
	return line.sign * sum / (2 * math.Pi)
}

// cuts appends to dst, in order, the ends of the line and the places between
// them that resolve the peak of each narrow lobe.
func (s *spread) cuts(dst []float64, line sightline) []float64 {
	dst = append(dst, line.lo, line.hi)
	for _, l := range s.lobes {
		if l.Kappa < 8 {
			continue
		}
		mean := math.Atan2(r2.Dot(l.axis, line.along), r2.Dot(l.axis, line.normal))
		step := 1.75 / math.Sqrt(l.Kappa)
		for k := -4.0; k <= 4; k++ {
			if u := wrap(mean + k*step); math.Abs(u) < math.Pi/2 {
				if v := math.Asinh(math.Tan(u)); line.lo < v && v < line.hi {
					dst = append(dst, v)
				}
			}
		}
	}
	slices.Sort(dst)
	return dst
}

// The Gauss-Legendre rule of 8 nodes on [0, 1].
var legendreNodes, legendreWeights = func() (x, w [8]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

func dilate(b r2.Box, by float64) r2.Box {
	margin := r2.Vec{X: by, Y: by}
	return r2.Box{Min: r2.Sub(b.Min, margin), Max: r2.Add(b.Max, margin)}
}
