package rmcp

import (
	"math"
	"math/rand/v2"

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

	terms []vec.Paraboloid // The logarithms of the weighted densities.
	block []float64        // Weights, and then their running sums, component by component.
	draws [blockSize]float64
	picks [blockSize]int64
	sums  []summary // Raw moments about the centres of the normals.
	pair  pairSpace
}

func newSampler(components int) *sampler {
	return &sampler{
		weights: make([]float64, components),
		normals: make([]normal, components),
		terms:   make([]vec.Paraboloid, components),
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
		s.choose(block, hi-lo, r.source)
		s.tally(r.labels[lo:hi], points)
		if memberships != nil {
			addMemberships(memberships[lo*m:hi*m], block, hi-lo)
		}
	}
	for j, raw := range s.sums {
		r.seen[j] = raw.centered(s.normals[j].mean)
	}
}

// prepareTerms sets the terms from the mixture, scaled so that no weight exceeds 1.
func (s *sampler) prepareTerms() {
	top := math.Inf(-1)
	for j, n := range s.normals {
		w := n.root.scale(math.Sqrt2).inverse()
		s.terms[j] = vec.Paraboloid{X: n.mean.X, Y: n.mean.Y, XX: w.xx, YX: w.yx, YY: w.yy, Top: math.Log(s.weights[j] * w.det())}
		top = max(top, s.terms[j].Top)
	}
	for j := range s.terms {
		s.terms[j].Top -= top
	}
}

// weigh fills block with each point's running sums of weights.
func (s *sampler) weigh(block []float64, points pointSet) {
	n := len(points.x)
	for j := range s.terms {
		s.terms[j].Fill(block[j*n:], points.x, points.y, lowestLog)
	}
	vec.Exp(block, block)
	for lo := n; lo < len(block); lo += n {
		vec.Axpy(block[lo:], 1, block[lo-n:lo])
	}
	for i, total := range block[len(block)-n:] {
		if total < 1e-100 {
			s.weighRemote(block[i:], n, points.x[i], points.y[i])
		}
	}
}

// weighRemote redoes the running sums, at the given stride, of a point so far
// from every component that its weights need a scale of their own.
func (s *sampler) weighRemote(sums []float64, stride int, x, y float64) {
	top, total := math.Inf(-1), 0.0
	for j := range s.terms {
		top = max(top, s.terms[j].At(x, y))
	}
	for j := range s.terms {
		total += math.Exp(s.terms[j].At(x, y) - top)
		sums[j*stride] = total
	}
}

// choose picks a label for each of the n points of a block: the number of its
// running sums that lie below a uniform draw.
func (s *sampler) choose(block []float64, n int, source *rand.PCG) {
	last := len(block) - n
	draws := s.draws[:n]
	for i, total := range block[last:][:n] {
		draws[i] = float64(int64(source.Uint64()>>11)) * 0x1p-53 * total
	}
	clear(s.picks[:n])
	for lo := 0; lo < last; lo += n {
		vec.CountBelow(s.picks[:n], block[lo:lo+n], draws)
	}
}

// tally stores the picks in labels, and adds the points to their sums.
func (s *sampler) tally(labels []uint8, points pointSet) {
	xs, ys := points.x[:len(labels)], points.y[:len(labels)]
	for i, j := range s.picks[:len(labels)] {
		labels[i] = uint8(j)
		sum, center := &s.sums[j], &s.terms[j]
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

// addMemberships adds to dst, point by point, the probabilities of the n points
// whose running sums are in block.
func addMemberships(dst, block []float64, n int) {
	m := len(block) / n
	for i, total := range block[len(block)-n:] {
		scale, last := 1/total, 0.0
		row := dst[i*m : (i+1)*m]
		for j := range row {
			sum := block[j*n+i]
			row[j] += (sum - last) * scale
			last = sum
		}
	}
}
