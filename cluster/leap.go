package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// The intensity, the size and the rate are each tied to the number of clusters,
// and a random walk in them is what slows a chain most. A leap replaces E by a
// formula, under which their conditional distribution costs nothing to evaluate,
// and reflects each through its mode. One exchange then corrects the formula, so
// its error lowers the acceptance rate and leaves the distribution exact.

// A rim approximates E by the perimeter times the mean of the farthest that a
// brood reaches across a straight edge, times a factor that warm-up learns.
type rim struct {
	perimeter           float64
	observed, predicted float64 // Fading totals of the latecomers.
}

func (r *rim) area(size, sigma float64) float64 {
	q := math.Log1p(0.3 * size * size)
	return (r.observed + 1) / (r.predicted + 1) * r.perimeter * sigma * 0.75 * q / math.Sqrt(1+0.55*q)
}

// learn takes in a count of latecomers, and the count that area predicted.
func (r *rim) learn(observed, predicted float64) {
	const fade = 0.995
	predicted *= (r.predicted + 1) / (r.observed + 1)
	r.observed, r.predicted = fade*r.observed+observed, fade*r.predicted+predicted
}

// A surrogate is the conditional distribution under the formula. Its coordinates
// are the logarithms of the expected number of clusters, the size and the rate.
type surrogate struct {
	*unknownSampler
	pairs, squares float64 // The rate's likelihood is rate^pairs·exp(−rate·squares).
}

// exposure returns A at x.
func (g surrogate) exposure(x [3]float64) float64 {
	size := math.Exp(x[1])
	return g.rim.area(size, math.Sqrt(0.5*math.Exp(-x[2]))) - g.data.area()*math.Expm1(-size)
}

// logDensity ignores the prior's bounds, which inBounds tests.
func (g surrogate) logDensity(x [3]float64) float64 {
	p, expected, exposure := g.prior, math.Exp(x[0]), g.exposure(x)
	return (g.clusters+p.Parents.Shape)*(x[0]-math.Log(exposure)) - expected*(1+p.Parents.Rate*g.data.meanArea()/exposure) +
		(g.offspring+p.MeanSize.Shape)*x[1] - (g.clusters+p.MeanSize.Rate)*math.Exp(x[1]) +
		(g.pairs+p.Rate.Shape)*x[2] - (g.squares+p.Rate.Rate)*math.Exp(x[2])
}

func (g surrogate) decode(x [3]float64) (intensity, size, rate float64) {
	return math.Exp(x[0]) / g.exposure(x), math.Exp(x[1]), math.Exp(x[2])
}

func (g surrogate) inBounds(x [3]float64) bool {
	intensity, size, rate := g.decode(x)
	return g.prior.Parents.holds(intensity*g.data.meanArea()) && g.prior.MeanSize.holds(size) && g.prior.Rate.holds(rate)
}

// reflect makes an overrelaxed Metropolis step in one coordinate, about a normal
// approximation that depends on the others alone.
func (g surrogate) reflect(rng *rand.Rand, x [3]float64, axis int) [3]float64 {
	const memory, h = -0.9, 0.02
	at := func(v float64) float64 {
		y := x
		y[axis] = v
		return g.logDensity(y)
	}
	mode := math.Log([3]float64{
		g.clusters + g.prior.Parents.Shape,
		(g.offspring - g.clusters + g.prior.MeanSize.Shape + 0.5) / (g.clusters + g.prior.MeanSize.Rate),
		(g.pairs + g.prior.Rate.Shape) / (g.squares + g.prior.Rate.Rate),
	}[axis])
	var precision float64
	for range 2 {
		below, above := at(mode-h), at(mode+h)
		precision = (2*at(mode) - below - above) / (h * h)
		mode += min(1, max(-1, (above-below)/(2*h*precision)))
	}
	// The logarithm of a gamma variate is skewed, and centred below its mode.
	center, sd := mode-1/(3*precision), 1/math.Sqrt(precision)
	from := (x[axis] - center) / sd
	to := memory*from + math.Sqrt(1-memory*memory)*rng.NormFloat64()
	y := x
	y[axis] = center + sd*to
	if g.inBounds(y) && accept(rng, g.logDensity(y)-g.logDensity(x)+(to*to-from*from)/2) {
		return y
	}
	return x
}

// leap moves the intensity, the size and the rate, and reports whether it did.
// Under an isotropic kernel the parents are carried along. Under another they
// stay, since the angles would change.
func (s *unknownSampler) leap(rng *rand.Rand, warmup bool) bool {
	g, carry := surrogate{unknownSampler: s, pairs: float64(len(s.real.points))}, len(s.kernel.lobes) == 0
	if carry {
		g.pairs, g.squares = g.pairs-float64(len(s.real.ends)), s.real.squares(s.real.centers)
	} else {
		g.squares = s.real.squares(s.real.parents)
	}
	from := [3]float64{0, math.Log(s.size), math.Log(s.kernel.rate)}
	from[0] = math.Log(s.intensity * g.exposure(from))

	// Either order is as likely, which makes the whole reversible.
	to, order := from, [3]int{0, 1, 2}
	if rng.Uint64()&1 == 0 {
		order = [3]int{2, 1, 0}
	}
	for _, axis := range order {
		to = g.reflect(rng, to, axis)
	}
	intensity, size, rate := g.decode(to)
	if to == from || !g.inBounds(to) || intensity*size*s.data.area() > maxImputed {
		return false
	}
	next := &s.proposal
	next.copyFrom(s.kernel)
	next.setRate(rate)

	s.late.drawLatecomers(rng, s.data.plots, intensity, size, next)
	count, predicted := float64(len(s.late.ends)), intensity*s.rim.area(size, next.sigma)
	logRatio := predicted - s.intensity*s.rim.area(s.size, s.kernel.sigma) +
		count*math.Log(s.intensity/intensity) + s.late.logLate(s.size) - s.late.logLate(size) +
		s.late.carry(newTransport(moveRate, next, s.kernel)) +
		s.late.logDensity(s.kernel, s.late.moved) - s.late.logDensity(next, s.late.parents)
	if warmup {
		s.rim.learn(count, predicted)
	}
	if !accept(rng, logRatio) {
		return false
	}
	if carry {
		s.real.carry(newTransport(moveRate, s.kernel, next))
		s.real.parents, s.real.moved = s.real.moved, s.real.parents
	}
	s.intensity, s.size = intensity, size
	s.kernel.copyFrom(next)
	return true
}

// squares returns the sum of the squared distances from each cluster's points
// to the given place.
func (b *broods) squares(places []r2.Vec) float64 {
	sum, lo := 0.0, 0
	for j, hi := range b.ends {
		for _, x := range b.points[lo:hi] {
			sum += r2.Norm2(r2.Sub(x, places[j]))
		}
		lo = hi
	}
	return sum
}
