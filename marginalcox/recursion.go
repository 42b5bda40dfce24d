package marginalcox

import (
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
)

// A series is a process evaluated at the events: all that the recursion needs.
//
// Theorem 4 is a sum over the ways to attribute each event to the baseline or
// to a jump. With k the number of jumps that have caused an event so far,
//
//	fᵢ₊₁(k) = fᵢ(k)·(bᵢ + w·k) + fᵢ(k−1)·w·Aᵢ,   f₀(0) = 1,
//
// and the likelihood is Σ f_M(k) times the probability of no events.
type series struct {
	times    []float64 // Ascending, in [0, 1].
	w        float64
	baseline []float64 // bᵢ
	silent   []wide    // Aᵢ
}

// A smoother runs backwards over a finished recursion.
type smoother interface {
	// backward sets the derivatives of log Σ f_M(k) by each bᵢ and each Aᵢ, and
	// returns the expected number of events that jumps caused.
	backward(dBaseline []float64, dSilent []wide) (caused float64)
	// sample draws, for each event, whether it is the first that its jump caused.
	sample(first []bool, rng *rand.Rand)
}

// A recursion evaluates the likelihood of one set of events under one process
// after another, allocating only as its buffers grow.
type recursion struct {
	series
	smoother smoother // Set by finish.

	tilt       tilt
	band       band
	logBand    logBand
	cumulative curve   // ∫₀ᵘ rate
	logEmpty   float64 // Log of the probability of no events.
	impossible bool
}

// load evaluates p at the events.
func (r *recursion) load(p process) {
	m := len(r.times)
	r.w = p.jump
	r.baseline, r.silent = resize(r.baseline, m), resize(r.silent, m)
	p.rate.discount(r.silent, p.jump, r.times)
	r.impossible = false
	for i := range r.baseline {
		b := p.baseline
		if p.background != nil {
			b += p.background.at(r.times[i])
		}
		r.baseline[i] = b
		r.impossible = r.impossible || b == 0 && r.silent[i].value == 0
	}
	// By parts, ∫(1 − exp(−w(1−s)))·γ(s) ds is an integral that does not cancel.
	r.cumulative = p.rate.integral(r.cumulative)
	r.logEmpty = -p.known(0, 1) - p.jump*r.cumulative.discountAt(p.jump, 1)
}

// begin does the cheap part of the work and returns an upper bound on the
// log-likelihood, or NaN. A sampler can often reject a proposal on that alone.
func (r *recursion) begin(p process) float64 {
	if r.load(p); r.impossible {
		return math.Inf(-1)
	}
	r.tilt.solve(&r.series, true)
	r.band.prepare(&r.series, &r.tilt)
	return r.logEmpty + r.band.logC
}

// finish returns the log-likelihood of the process given to begin. With keep
// set, and a result above −Inf, it leaves r.smoother ready.
//
// Every way out of it carries a proof that the states left out of the band hold
// less than bandTolerance of the likelihood.
func (r *recursion) finish(keep bool) (float64, error) {
	if r.impossible {
		return math.Inf(-1), nil
	}
	if !r.runBand(keep, 1e-40) {
		r.tilt.solve(&r.series, false)
		r.band.prepare(&r.series, &r.tilt)
		if !r.runBand(keep, leastMass) {
			r.smoother = &r.logBand
			logSum, err := r.logBand.run(&r.series, &r.tilt, keep)
			return r.logEmpty + logSum, err
		}
	}
	r.smoother = &r.band
	return r.logEmpty + r.band.logSum(), nil
}

// runBand tries a band whose width is a guess. If that fails its check, the mass
// it found is a lower bound on the true one and gives a width that must pass,
// which is tried unless the mass is below floor.
func (r *recursion) runBand(keep bool, floor float64) bool {
	b := &r.band
	guess := leastMass
	if r.tilt.slack < 200 {
		guess = math.Exp(-1.5*r.tilt.slack - 3)
	}
	return b.forward(b.cutFor(guess), keep) || b.mass > floor && b.forward(b.cutFor(b.mass), keep)
}

// logLikelihood is begin and then finish.
func (r *recursion) logLikelihood(p process, keep bool) (float64, error) {
	r.begin(p)
	value, err := r.finish(keep)
	if err == nil && !(value < math.Inf(1)) {
		err = fault.Limit("marginalcox: the likelihood is beyond the range of floating point: " +
			"check that the parameters and the times share a unit")
	}
	return value, err
}
