package rmcp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// A summary holds the sufficient statistics of a set of points: their number,
// their mean and their scatter about it. The paper's raw sums of squares would
// lose most of their digits at map coordinates.
type summary struct {
	n          float64
	mean       r2.Vec
	xx, xy, yy float64
}

// add includes one more point.
func (s *summary) add(x, y float64) {
	s.n++
	dx, dy := x-s.mean.X, y-s.mean.Y
	share := 1 / s.n
	s.mean.X += share * dx
	s.mean.Y += share * dy
	s.xx += (1 - share) * dx * dx
	s.xy += (1 - share) * dx * dy
	s.yy += (1 - share) * dy * dy
}

// merge includes the points of t.
func (s *summary) merge(t summary) {
	if t.n == 0 {
		return
	}
	d, share := r2.Sub(t.mean, s.mean), t.n/(s.n+t.n)
	w := s.n * share
	s.n += t.n
	s.mean = r2.Add(s.mean, r2.Scale(share, d))
	s.xx += t.xx + w*d.X*d.X
	s.xy += t.xy + w*d.X*d.Y
	s.yy += t.yy + w*d.Y*d.Y
}

// spread returns the points' root mean square deviation on one axis.
func (s summary) spread() float64 {
	return math.Sqrt((s.xx + s.yy) / (2 * s.n))
}

// collinear is the thinness below which points count as lying on a line.
const collinear = 1e-5

// thinness returns about the ratio of the points' width to their length. It is
// 0 for points that coincide.
func (s summary) thinness() float64 {
	size := s.xx + s.yy
	if !(size > 0) {
		return 0
	}
	return math.Sqrt(max(0, s.xx/size*(s.yy/size)-s.xy/size*(s.xy/size)))
}

// root returns the Cholesky factor of the points' covariance, widened on each
// axis by the standard deviation ridge.
func (s summary) root(ridge float64) triangle {
	n := max(s.n, 1)
	return cholesky(symmetric(s.xx/n+ridge*ridge, s.xy/n, s.yy/n+ridge*ridge))
}

// A table holds one summary for each component in each of many rows. A row is
// a replicate, or one imputation of its labels.
type table struct {
	width int
	cells []summary
}

func newTable(rows, width int) table {
	return table{width, make([]summary, rows*width)}
}

func (t table) rows() int { return len(t.cells) / t.width }

func (t table) row(k int) []summary { return t.cells[k*t.width : (k+1)*t.width] }

// pooled returns the summary of component j over all rows.
func (t table) pooled(j int) summary {
	var s summary
	for k := range t.rows() {
		s.merge(t.row(k)[j])
	}
	return s
}

// totals returns the number of points in each row.
func (t table) totals() []float64 {
	totals := make([]float64, t.rows())
	for k := range totals {
		totals[k] = count(t.row(k))
	}
	return totals
}

// count returns the number of points in a row.
func count(row []summary) float64 {
	n := 0.0
	for _, s := range row {
		n += s.n
	}
	return n
}
