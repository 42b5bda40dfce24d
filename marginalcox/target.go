package marginalcox

import (
	"math"
)

// A target is the posterior density in the samplers' coordinates. They are, in
// order: the cube root of the rise w·∫γ; the share of ∫γ on each basis function
// but the first; and the cube roots of the baseline and the jump, where free.
//
// The data fix the mean intensity far better than they fix w, and these
// coordinates keep the two apart. A cube root makes a gamma variable nearly normal.
type target struct {
	*problem
	recursion recursion
	process   process // At the point last set.
	weights   []float64
	coef      []float64
}

func newTarget(q *problem) *target {
	t := &target{problem: q, process: q.fixed, weights: make([]float64, q.basis.size)}
	t.process.rate, t.recursion.times = q.basis.newCurve(), q.times
	return t
}

// dimension returns the number of free parameters.
func (q *problem) dimension() int { return len(q.names()) - 1 }

// coordinates returns the point with a constant rate and the given parameters.
func (q *problem) coordinates(baseline, jump, rise float64) []float64 {
	x := q.basis.even()
	x[0] = math.Cbrt(rise)
	if q.freeBaseline {
		x = append(x, math.Cbrt(baseline))
	}
	if q.freeJump {
		x = append(x, math.Cbrt(jump))
	}
	return x
}

// set moves the process to x, and reports whether the prior allows it.
func (t *target) set(x []float64) bool {
	p, rest := &t.process, x[t.basis.size:]
	if t.freeBaseline {
		if p.baseline, rest = cube(rest[0]), rest[1:]; !(p.baseline > 0 && p.baseline < mostRate) {
			return false
		}
	}
	if t.freeJump {
		if p.jump = cube(rest[0]); !(p.jump >= t.minJump && p.jump <= t.maxJump) {
			return false
		}
	}
	t.weights[0] = 1
	for j := 1; j < len(t.weights); j++ {
		t.weights[j] = x[j]
		t.weights[0] -= x[j]
	}
	jumps := cube(x[0]) / p.jump
	if !(jumps > 0 && jumps < mostRate && t.basis.above(t.weights, 0)) {
		return false
	}
	t.basis.combine(p.rate, t.weights)
	p.rate.scale(jumps)
	return true
}

// logPrior returns the log prior density, up to a constant, at the point just set.
func (t *target) logPrior(x []float64) float64 {
	prior, sum := &t.settings.Prior, 0.0
	if t.freeBaseline {
		sum += prior.Baseline.logDensityOfRoot(x[t.basis.size], t.length)
	}
	if t.freeJump {
		sum += prior.Jump.logDensityOfRoot(x[len(x)-1], t.length)
	}
	if len(prior.Coefficients) == 0 {
		return sum + prior.Rise.logDensityOfRoot(x[0], t.length)
	}
	t.coef = t.basis.coefficients(t.coef[:0], t.process.rate, t.length)
	for j, c := range prior.Coefficients {
		z := (t.coef[j] - c.Mean) / c.SD
		sum -= z * z / 2
	}
	// The Jacobian from the coordinates to the coefficients.
	return sum + float64(len(t.coef))*math.Log(cube(x[0])/t.process.jump) - math.Log(x[0])
}

// logDensityOfRoot returns the log density, up to a constant, of the cube root
// of length times a variable with distribution g.
func (g Gamma) logDensityOfRoot(x, length float64) float64 {
	return (3*g.Shape-1)*math.Log(x) - g.Shape*cube(x)/(g.Mean*length)
}

// A density returns a log density at x. It may return −Inf for any value that
// is not above floor.
type density func(x []float64, floor float64) (float64, error)

// posterior is the exact density.
func (t *target) posterior(x []float64, floor float64) (float64, error) {
	if !t.set(x) {
		return math.Inf(-1), nil
	}
	prior := t.logPrior(x)
	if !(prior+t.recursion.begin(t.process) > floor) {
		return math.Inf(-1), nil
	}
	value, err := t.recursion.finish(false)
	return prior + value, err
}

// sketch returns a density that costs about a microsecond at any size and has
// roughly the posterior's shape. It treats counts in bins as Poisson, which says
// nothing of the jump, so it keeps that near its value in start.
func (t *target) sketch(start []float64) density {
	counts := make([]float64, max(24, 4*t.basis.size))
	bins := float64(len(counts))
	for _, u := range t.times {
		counts[min(int(u*bins), len(counts)-1)]++
	}
	root := start[len(start)-1]
	var sum curve
	return func(x []float64, _ float64) (float64, error) {
		if !t.set(x) {
			return math.Inf(-1), nil
		}
		value, p := t.logPrior(x), t.process
		if t.freeJump {
			z := (x[len(x)-1]/root - 1) / 0.1
			value -= z * z / 2
		}
		sum = p.rate.integral(sum)
		for b, n := range counts {
			u := (float64(b) + 0.5) / bins
			mean := (p.floor(u) + p.jump*sum.at(u)) / bins
			value += n*math.Log(mean) - mean
		}
		return value, nil
	}
}

func cube(x float64) float64 { return x * x * x }
