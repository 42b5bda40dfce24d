package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

const (
	// candidateDepth is the least value of rate·(r² − nearest r²) at which a
	// parent is left out of an offspring's candidates.
	candidateDepth = 20

	// maxCandidates bounds a chain's candidates, which take 24 bytes each.
	maxCandidates = 10_000_000

	// candidateBlock is about the number of candidates evaluated at a time.
	candidateBlock = 1024
)

// candidates lists the links that each offspring might have: its known one, or
// those to the parents that are not much farther than the nearest.
type candidates struct {
	data    *knownData
	slack   float64   // The excess of squared distance that the lists cover.
	start   []int     // Offspring i has the links from start[i] to start[i+1].
	nearest []float64 // The least squared distance of each offspring.
	total   float64   // The sum of nearest.

	// Each link's squared distance less the nearest, and its heading, which is
	// zero for an offspring on its parent.
	excess, cos, sin []float64
	onParent         []int // The links of that kind, in order.

	terms []float64
	found []int
}

// cover makes the lists long enough for the rate, and shortens them if they are
// far too long.
func (c *candidates) cover(rate float64) error {
	if depth := rate * c.slack; c.start != nil && (c.data.unlinked == 0 || depth >= candidateDepth && depth < 3*candidateDepth) {
		return nil
	}
	c.slack, c.total = 1.5*candidateDepth/rate, 0
	c.start, c.nearest = append(c.start[:0], 0), c.nearest[:0]
	c.excess, c.cos, c.sin, c.onParent = c.excess[:0], c.cos[:0], c.sin[:0], c.onParent[:0]
	for _, s := range c.data.samples {
		for i, x := range s.offspring {
			nearest := r2.Norm2(r2.Sub(x, s.parents[s.first[i]]))
			if c.found = c.found[:0]; s.linked[i] {
				c.found = append(c.found, s.first[i])
			} else {
				c.found = s.grid.Within(c.found, x, math.Sqrt(nearest+c.slack)*(1+1e-12))
			}
			for _, l := range c.found {
				d := r2.Sub(x, s.parents[l])
				square := r2.Norm2(d)
				if square > 0 {
					d = r2.Scale(1/math.Sqrt(square), d)
				} else {
					c.onParent = append(c.onParent, len(c.excess))
				}
				c.excess, c.cos, c.sin = append(c.excess, square-nearest), append(c.cos, d.X), append(c.sin, d.Y)
			}
			if len(c.excess) > maxCandidates {
				return fault.Limit("cluster: the %d offspring have over %d possible links to parents within the kernel's reach: "+
					"give more Labels, fit a part of the window, or raise Prior.Rate.Min", c.data.offspring, maxCandidates)
			}
			c.start, c.nearest, c.total = append(c.start, len(c.excess)), append(c.nearest, nearest), c.total+nearest
		}
	}
	return nil
}

// uniformLobe stands for the direction of an isotropic kernel.
var uniformLobe = []lobe{newLobe(Direction{Weight: 1})}

func (s *spread) lobesOrUniform() []lobe {
	if len(s.lobes) == 0 {
		return uniformLobe
	}
	return s.lobes
}

// exponents sets dst to the log densities under l of the links from lo on, less
// the terms that are common to all of an offspring's links under l.
func (c *candidates) exponents(dst []float64, lo int, rate float64, l *lobe) {
	excess, cos, sin := c.excess[lo:][:len(dst)], c.cos[lo:][:len(dst)], c.sin[lo:][:len(dst)]
	for p := range dst {
		dst[p] = -l.Kappa
	}
	vec.Axpy(dst, -rate, excess)
	if l.Kappa == 0 {
		return
	}
	vec.Axpy(dst, l.Kappa*l.axis.X, cos)
	vec.Axpy(dst, l.Kappa*l.axis.Y, sin)
	for p, _ := slices.BinarySearch(c.onParent, lo); p < len(c.onParent) && c.onParent[p] < lo+len(dst); p++ {
		dst[c.onParent[p]-lo] += l.Kappa - l.logPeak
	}
}

// sum sets dst[i] to the sum of the exponentials of offspring i's exponents.
func (c *candidates) sum(dst []float64, rate float64, l *lobe) {
	for i := 0; i < len(dst); {
		lo, end := c.start[i], i+1
		for end < len(dst) && c.start[end]-lo < candidateBlock {
			end++
		}
		c.terms = resize(c.terms, c.start[end]-lo)
		c.exponents(c.terms, lo, rate, l)
		vec.Exp(c.terms, c.terms)
		for ; i < end; i++ {
			dst[i] = floats.Sum(c.terms[c.start[i]-lo : c.start[i+1]-lo])
		}
	}
}

// weigh returns the relative probabilities of offspring i's links under each
// lobe in turn, and the logarithm of the factor taken out of them.
func (c *candidates) weigh(i int, k *spread) (weights []float64, logScale float64) {
	lobes, n := k.lobesOrUniform(), c.start[i+1]-c.start[i]
	c.terms = resize(c.terms, n*len(lobes))
	for j := range lobes {
		c.exponents(c.terms[j*n:][:n], c.start[i], k.rate, &lobes[j])
	}
	logScale = floats.Max(c.terms)
	floats.AddConst(-logScale, c.terms)
	vec.Exp(c.terms, c.terms)
	for j := range lobes {
		floats.Scale(lobes[j].peak, c.terms[j*n:][:n])
	}
	return c.terms, logScale
}

// draw picks a link and a lobe for offspring i by equation (10), given the sums
// for each lobe.
func (c *candidates) draw(rng *rand.Rand, i int, k *spread, sums [][]float64) (link, which int) {
	lobes, lo, n := k.lobesOrUniform(), c.start[i], c.start[i+1]-c.start[i]
	if len(lobes) == 1 && n == 1 {
		return lo, 0
	}
	c.terms = resize(c.terms, len(lobes))
	for j := range lobes {
		c.terms[j] = lobes[j].peak * sums[j][i]
	}
	if which = variate.Categorical(rng, c.terms); which < 0 || sums[which][i] < underflow {
		weights, _ := c.weigh(i, k)
		p := variate.Categorical(rng, weights)
		return lo + p%n, p / n
	}
	if n == 1 {
		return lo, which
	}
	c.terms = resize(c.terms, n)
	c.exponents(c.terms, lo, k.rate, &lobes[which])
	vec.Exp(c.terms, c.terms)
	u, p := rng.Float64()*sums[which][i], 0
	for ; p < n-1 && u >= c.terms[p]; p++ {
		u -= c.terms[p]
	}
	return lo + p, which
}

// underflow is the size below which a sum of densities is taken again in logs.
const underflow = 1e-250

// resize returns a slice of length n, which is s if that has room. Its contents
// are arbitrary.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}
