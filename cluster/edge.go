package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
)

// Integrating out the clusters that miss the window W leaves a factor exp(−λA),
// where λA is the expected number that hit it. Let each cluster's offspring be
// born at unit rate until the time γ, and count a cluster at its first offspring
// in W. Then
//
//	λA = λ|W|(1 − exp(−γ)) + λE,
//
// where the first term counts the clusters whose first-born is in W, and λE the
// latecomers, whose first j ≥ 1 offspring fell outside. E is an integral over
// the plane of a function of the masses, far too slow to compute at each step.
// But latecomers are a Poisson process that is quick to simulate, and whose
// intensity is known: λ·P(Poisson(γ) > j) times the product of k over the j + 1
// offspring. So exp(−λE) is its normalising constant, and cancels exactly in the
// exchange algorithm of Murray, Ghahramani and MacKay (2006).

// broods holds clusters, each with two or more offspring.
type broods struct {
	points  []r2.Vec
	ends    []int // Of each cluster's points.
	parents []r2.Vec
	centers []r2.Vec // The mean of each cluster's points.
	moved   []r2.Vec // The parents after transport.
	work    batch
}

func (b *broods) reset() {
	b.points, b.ends, b.parents, b.centers = b.points[:0], b.ends[:0], b.parents[:0], b.centers[:0]
}

// finish makes a cluster of the points from lo on.
func (b *broods) finish(lo int, parent r2.Vec) {
	var sum r2.Vec
	for _, x := range b.points[lo:] {
		sum = r2.Add(sum, x)
	}
	b.ends, b.parents = append(b.ends, len(b.points)), append(b.parents, parent)
	b.centers = append(b.centers, r2.Scale(1/float64(len(b.points)-lo), sum))
}

// logDensity returns the log density of the offspring about the given parents,
// up to a constant.
func (b *broods) logDensity(k *spread, parents []r2.Vec) float64 {
	const block = 512 // Keeps the batch in the first-level cache.
	sum, lo, logRate := 0.0, 0, math.Log(k.rate)
	b.work.reset()
	for j, hi := range b.ends {
		for _, x := range b.points[lo:hi] {
			b.work.steps = append(b.work.steps, r2.Sub(x, parents[j]))
		}
		if lo = hi; len(b.work.steps) >= block || hi == len(b.points) {
			sum += b.work.logDensity(k, logRate)
			b.work.reset()
		}
	}
	return sum
}

// A transport carries each parent along with a change of kernel, so that it lies
// as naturally among its offspring as before. Its offset d from their centre
// becomes factor·d + shift, in complex arithmetic.
type transport struct{ factor, shift r2.Vec }

// stay is the transport that moves nothing.
var stay = transport{factor: r2.Vec{X: 1}}

// newTransport returns the transport for a move, whose inverse is that for the
// move back.
func newTransport(move kernelMove, from, to *spread) transport {
	switch move {
	case moveRate:
		return transport{factor: r2.Vec{X: to.sigma / from.sigma}}
	case moveRotation:
		return transport{factor: unit(to.lobes[0].Mean - from.lobes[0].Mean)}
	}
	return transport{factor: r2.Vec{X: 1}, shift: r2.Sub(from.drift(), to.drift())}
}

// carry fills b.moved, and returns the log of the Jacobian.
func (b *broods) carry(t transport) float64 {
	b.moved = resize(b.moved, len(b.parents))
	for j, c := range b.centers {
		b.moved[j] = r2.Add(r2.Add(c, t.shift), turn(t.factor, r2.Sub(b.parents[j], c)))
	}
	return float64(len(b.parents)) * math.Log(r2.Norm2(t.factor))
}

// elders draws the elder siblings of an offspring at x, of which the youngest
// was born at the given time, and appends them to b.points. It reports false,
// and stops, at the first that is in the window.
func (b *broods) elders(rng *rand.Rand, p plot, x r2.Vec, time float64, k *spread) (parent r2.Vec, outside bool) {
	r0, r := k.drawDistance(rng), k.drawDistance(rng)
	if r0+r < p.clearance(x) {
		return parent, false
	}
	parent = r2.Sub(x, r2.Scale(r0, k.drawHeading(rng)))
	if r < p.clearance(parent) {
		return parent, false
	}
	for y := r2.Add(parent, r2.Scale(r, k.drawHeading(rng))); !p.window.Contains(y); y = r2.Add(parent, k.draw(rng)) {
		b.points = append(b.points, y)
		if time -= rng.ExpFloat64(); time < 0 {
			return parent, true
		}
	}
	return parent, false
}

// tryOffspring draws a typical offspring in the window, and reports whether it is
// its cluster's first there. If it is a latecomer's, the cluster is added to b.
func (b *broods) tryOffspring(rng *rand.Rand, p plot, size float64, k *spread) bool {
	// time is that at which its next elder sibling was born.
	time := size*rng.Float64() - rng.ExpFloat64()
	if time < 0 {
		return true
	}
	x, lo := p.window.Sample(rng), len(b.points)
	parent, late := b.elders(rng, p, x, time, k)
	if !late {
		b.points = b.points[:lo]
		return false
	}
	b.points = append(b.points, x)
	b.finish(lo, parent)
	return true
}

// drawLatecomers fills b with the latecomers of every plot.
func (b *broods) drawLatecomers(rng *rand.Rand, plots []plot, intensity, size float64, k *spread) {
	b.reset()
	for _, p := range plots {
		for range variate.Poisson(rng, intensity*size*p.window.Area()) {
			b.tryOffspring(rng, p, size, k)
		}
	}
}

// logLate returns the terms that the size enters in the log intensity of the
// latecomers.
func (b *broods) logLate(size float64) float64 {
	p, lo := product{factor: 1}, 0
	for _, hi := range b.ends {
		p.times(mathext.GammaIncReg(float64(hi-lo), size))
		lo = hi
	}
	return p.log()
}
