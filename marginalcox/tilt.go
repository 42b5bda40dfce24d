package marginalcox

import (
	"math"

	"github.com/coxpp/coxpp/internal/vec"
)

// A tilt is an upper bound on all that the later events can make of a state of
// the recursion. It is what makes the band safe.
//
// Let βᵢ(k) be the weight of the ways to go on from state k before event i,
// counting events from 0:
//
//	βᵢ(k) = (bᵢ + w·k)·βᵢ₊₁(k) + w·Aᵢ·βᵢ₊₁(k+1),   β_M(k) = 1.
//
// Since x ≤ exp(x·u − 1)/u for all x and u > 0, induction gives, whatever the
// positive numbers uᵢ,
//
//	βᵢ(k) ≤ Cᵢ·exp(θᵢ·k),   θᵢ = θᵢ₊₁ + w·uᵢ,   Cᵢ = Cᵢ₊₁·exp(eᵢ)/uᵢ,
//	eᵢ = (bᵢ + w·Aᵢ·exp(θᵢ₊₁))·uᵢ − 1,   θ_M = 0,   C_M = 1.
//
// So a state that is dropped takes a known amount, at most, from the
// likelihood. The bound is tight to a few log units when 1/uᵢ is near the
// latent intensity at event i, and solve finds such values. A poor solution
// widens the band and costs time, but cannot change the answer.
type tilt struct {
	u      []float64
	theta  []float64 // One longer than u.
	logMu  float64   // −Σ log uᵢ
	slack  float64   // An estimate of log(C₀/β₀(0)).
	groups []group
	work   []float64
}

// A group is a run of events that share one value of u.
type group struct {
	size     float64 // The number of events.
	baseline float64 // The mean of their bᵢ.
	logMass  float64 // Log of the rise in A from the middle of the last group to the middle of this.
	span     float64 // The unknown: size·u.

	// Work space for Newton's method.
	trial, jumps, curvature, pivot, rhs, step float64
}

// solve chooses u for the series s. With coarse set, neighbouring events share
// a value, which is much quicker and nearly always as good.
//
// It minimises the Chernoff bound on the likelihood,
//
//	Σ (bᵢ·uᵢ − log uᵢ) + Σ (Aᵢ − Aᵢ₋₁)·exp(θᵢ),
//
// which is convex in θ and has a tridiagonal Hessian.
func (t *tilt) solve(s *series, coarse bool) {
	t.partition(s, coarse)
	value := t.try(s.w, 0)
	t.accept()
	for range 300 {
		decrement, limit := t.direction(s.w)
		if !(decrement > 0.5) {
			break
		}
		length, next := limit, 0.0
		for ; length > 1e-12*limit; length /= 2 {
			if next = t.try(s.w, length); next <= value-0.1*length*decrement {
				break
			}
		}
		if !(next < value) {
			break
		}
		value = next
		t.accept()
	}

	m := len(s.times)
	t.u, t.theta = resize(t.u, m), resize(t.theta, m+1)
	t.theta[m], t.logMu = 0, 0
	var det logProduct
	for j := len(t.groups) - 1; j >= 0; j-- {
		g := &t.groups[j]
		u := g.span / g.size
		t.logMu -= g.size * math.Log(u)
		det.multiply(g.pivot / g.curvature)
		for range int(g.size) {
			m--
			t.u[m], t.theta[m] = u, t.theta[m+1]+s.w*u
		}
	}
	t.slack = det.log() / 2 // Laplace's approximation.
}

// partition forms the groups and gives them starting values that make θ about
// w·(1 − t), which is right when the model fits.
func (t *tilt) partition(s *series, coarse bool) {
	m := len(s.times)
	largest := 1
	if coarse {
		largest = 8 + 2*int(math.Sqrt(float64(m)))
	}
	even := min(0.5, 1/s.w) // Tied events need a positive span too.
	t.groups = t.groups[:0]
	var previous wide
	for first := 0; first < m; {
		end, sum := first+1, s.baseline[first]
		for last := min(m, first+min(1+first/3, largest)); end < last && s.w*(s.times[end]-s.times[first]) <= 0.5; end++ {
			sum += s.baseline[end]
		}
		until := 1.0
		if end < m {
			until = s.times[end]
		}
		size, a := float64(end-first), s.silent[(first+end-1)/2]
		rise := a.value - previous.value
		if previous.logScale != a.logScale {
			rise = a.value - previous.times(-a.logScale)
		}
		t.groups = append(t.groups, group{
			size:     size,
			baseline: sum / size,
			logMass:  wide{positive(rise), a.logScale}.log(),
			span:     (1-even)*(until-s.times[first]) + even*size/float64(m),
		})
		first, previous = end, a
	}
}

// try returns the objective after a step of the given length.
func (t *tilt) try(w, length float64) float64 {
	n := len(t.groups)
	t.work = resize(t.work, 2*n)
	jumps, logs, x := t.work[:n], t.work[n:], 0.0
	for j := n - 1; j >= 0; j-- {
		g := &t.groups[j]
		g.trial = g.span + length*g.step
		x += g.trial
		jumps[j], logs[j] = g.logMass+w*x, g.trial
	}
	vec.Exp(jumps, jumps)
	vec.Log(logs, logs)
	value := 0.0
	for j := range t.groups {
		g := &t.groups[j]
		g.jumps = jumps[j]
		value += g.baseline*g.trial - g.size*logs[j] + g.jumps
	}
	return value
}

// accept moves to the point last tried.
func (t *tilt) accept() {
	for j := range t.groups {
		t.groups[j].span = t.groups[j].trial
	}
}

// direction finds Newton's step in the unknowns θ/w. It returns the squared
// decrement, and the longest step up to 1 that keeps every span positive.
func (t *tilt) direction(w float64) (decrement, limit float64) {
	var excess, rhs, slope, share float64
	for j := range t.groups {
		g := &t.groups[j]
		mu := g.size / g.span
		g.curvature = mu / g.span
		excess = w*w*g.jumps + share*excess
		rhs = w*g.jumps + (g.baseline - mu) - slope + share*rhs
		g.pivot, g.rhs = g.curvature+excess, rhs
		slope, share = g.baseline-mu, g.curvature/g.pivot
	}
	limit = 1
	later := 0.0
	for j := len(t.groups) - 1; j >= 0; j-- {
		g := &t.groups[j]
		own := g.rhs / g.pivot
		decrement += g.rhs * own
		move := g.curvature/g.pivot*later - own
		g.step, later = move-later, move
		if limit*g.step < -0.9*g.span {
			limit = -0.9 * g.span / g.step
		}
	}
	return decrement, limit
}

// A logProduct sums the logs of numbers of at least 1, taking few logs.
type logProduct struct{ sum, rest float64 } // rest is the open product, less 1.

func (p *logProduct) multiply(x float64) {
	if p.rest = (p.rest+1)*x - 1; p.rest > 1e100 {
		p.sum, p.rest = p.log(), 0
	}
}

func (p *logProduct) log() float64 { return p.sum + math.Log1p(p.rest) }
