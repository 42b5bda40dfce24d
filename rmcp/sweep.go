package rmcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

// A replicate is the state of the label sampler for one pattern.
type replicate struct {
	pointSet
	labels []uint8
	seen   []summary // Of the points with each label.
	unseen []summary // Of the points imputed outside the window.
	source *rand.PCG
	rng    *rand.Rand // On source.
}

func newReplicate(points pointSet, labels []uint8, components int, source *rand.PCG) *replicate {
	r := &replicate{
		pointSet: points, labels: labels, source: source, rng: rand.New(source),
		seen: make([]summary, components), unseen: make([]summary, components),
	}
	points.summarize(r.seen, labels)
	return r
}

// cell returns the summary of all the points of component j.
func (r *replicate) cell(j int) summary {
	s := r.seen[j]
	s.merge(r.unseen[j])
	return s
}

// blockSize is the number of points whose label probabilities are worked out
// at once, in the first-level cache.
const blockSize = 128

// A sampler is the work space in which replicates are updated, one at a time.
type sampler struct {
	total   float64 // λ, drawn only when unseen points are imputed.
	weights []float64
	normals []normal

	terms []term
	block []float64 // Unnormalised probabilities, point by point.
	sums  []summary // Raw moments about the centres of the normals.
	pair  pairSpace
}

// A term is the logarithm of a weighted normal density.
type term struct {
	mean      r2.Vec
	whitener  triangle // Divided by √2.
	logHeight float64
}

func (t *term) log(x, y float64) float64 {
	dx, dy := x-t.mean.X, y-t.mean.Y
	u, v := t.whitener.xx*dx, t.whitener.yx*dx+t.whitener.yy*dy
	return t.logHeight - u*u - v*v
}

func newSampler(components int) *sampler {
	return &sampler{
		weights: make([]float64, components),
		normals: make([]normal, components),
		terms:   make([]term, components),
		block:   make([]float64, blockSize*components),
		sums:    make([]summary, components),
	}
}

// drawMixture draws the weights and normals of a replicate given its labels.
func (s *sampler) drawMixture(e *estimate, r *replicate) {
	for j, l := range e.laws {
		cell := r.cell(j)
		s.weights[j] = e.alpha[j] + cell.n
		s.normals[j] = l.given(cell).draw(r.rng)
	}
	variate.Dirichlet(r.rng, s.weights, s.weights)
}

// drawLabels draws every label given the mixture, and summarises the points
// afresh. If memberships is not nil, it adds to it the probabilities used.
func (s *sampler) drawLabels(r *replicate, memberships []float64) {
	s.prepareTerms()
	clear(s.sums)
	m := len(s.terms)
	for lo := 0; lo < len(r.labels); lo += blockSize {
		hi := min(lo+blockSize, len(r.labels))
		points, block := pointSet{r.x[lo:hi], r.y[lo:hi]}, s.block[:(hi-lo)*m]
		s.weigh(block, points)
		s.choose(r.labels[lo:hi], block, points, r.source)
		s.tally(r.labels[lo:hi], points)
		if memberships != nil {
			addMemberships(memberships[lo*m:hi*m], block, m)
		}
	}
	for j, raw := range s.sums {
		r.seen[j] = raw.centered(s.terms[j].mean)
	}
}

// prepareTerms sets the terms from the mixture, scaled so that none exceeds 1.
func (s *sampler) prepareTerms() {
	top := math.Inf(-1)
	for j, n := range s.normals {
		s.terms[j] = term{n.mean, n.root.scale(math.Sqrt2).inverse(), math.Log(s.weights[j] / n.root.det())}
		top = max(top, s.terms[j].logHeight)
	}
	for j := range s.terms {
		s.terms[j].logHeight -= top
	}
}

func (s *sampler) weigh(block []float64, points pointSet) {
	m, ys := len(s.terms), points.y[:len(points.x)]
	for j, t := range s.terms {
		for i, x := range points.x {
			block[i*m+j] = max(t.log(x, ys[i]), lowestLog)
		}
	}
	vec.Exp(block, block)
}

// choose draws the labels, and turns each point's weights into running sums.
func (s *sampler) choose(labels []uint8, block []float64, points pointSet, source *rand.PCG) {
	m := len(s.terms)
	for i := range labels {
		row := block[i*m : (i+1)*m]
		total := 0.0
		for j, w := range row {
			total += w
			row[j] = total
		}
		if total < 1e-100 {
			total = s.weighRemote(row, points.x[i], points.y[i])
		}
		u := float64(int64(source.Uint64()>>11)) * 0x1p-53 * total
		// Counting sign bits avoids a branch that cannot be predicted.
		label := uint64(0)
		for _, sum := range row[:m-1] {
			label += math.Float64bits(sum-u) >> 63
		}
		labels[i] = uint8(label)
	}
}

// weighRemote makes the running sums for a point so far from every component
// that its weights need a scale of their own, and returns their total.
func (s *sampler) weighRemote(row []float64, x, y float64) float64 {
	for j := range row {
		row[j] = s.terms[j].log(x, y)
	}
	floats.AddConst(-floats.Max(row), row)
	vec.Exp(row, row)
	return floats.CumSum(row, row)[len(row)-1]
}

func (s *sampler) tally(labels []uint8, points pointSet) {
	xs, ys := points.x[:len(labels)], points.y[:len(labels)]
	for i, j := range labels {
		sum, center := &s.sums[j], &s.terms[j].mean
		dx, dy := xs[i]-center.X, ys[i]-center.Y
		sum.n++
		sum.mean.X += dx
		sum.mean.Y += dy
		sum.xx += dx * dx
		sum.xy += dx * dy
		sum.yy += dy * dy
	}
}

// centered turns sums and sums of products about origin into a summary.
func (s summary) centered(origin r2.Vec) summary {
	switch s.n {
	case 0:
		return summary{}
	case 1:
		return summary{n: 1, mean: r2.Add(origin, s.mean)}
	}
	d := r2.Scale(1/s.n, s.mean)
	return summary{s.n, r2.Add(origin, d), max(0, s.xx-d.X*s.mean.X), s.xy - d.X*s.mean.Y, max(0, s.yy-d.Y*s.mean.Y)}
}

// addMemberships adds to dst the probabilities whose running sums are in block.
func addMemberships(dst, block []float64, m int) {
	for i := 0; i < len(block); i += m {
		scale, last := 1/block[i+m-1], 0.0
		for j, sum := range block[i : i+m] {
			dst[i+j] += (sum - last) * scale
			last = sum
		}
	}
}
