package marginalcox

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

const (
	// bandTolerance is the most of the likelihood, as a fraction, that the
	// states outside the band are allowed to hold.
	bandTolerance = 1e-13

	// A block ends after blockEvents events, or once θ has fallen by blockTilt.
	blockEvents = 32
	blockTilt   = 4

	// With the mass above leastMass and no state above mostMass, all that
	// underflow can take is far below bandTolerance.
	leastMass = 1e-180
	mostMass  = 1e90
)

// A band runs the recursion in plain floating point, on the states that matter.
//
// It carries pᵢ(k) = fᵢ(k)·Cᵢ·exp(θᵢ·k)/C₀, each state's share of the bound of
// a [tilt]. The shares start with a total of 1, can only shrink, and end with a
// total of likelihood/C₀. The shares dropped on the way therefore add up to a
// strict bound on the error. Within a block of events θ is held still, so that
// a step is two multiplications a state; the block's end catches up and trims.
type band struct {
	s      *series
	t      *tilt
	blocks []block
	move   []float64 // For each event, the weight of the step from k−1 to k.
	logC   float64   // log C₀

	mass, lost float64   // The total share that was kept, and dropped.
	row        []float64 // The states in the band.
	low        int       // The state row[0].

	kept   []float64 // The row at the start of each block, end to end.
	rows   []float64 // The rows of one block, recomputed from kept.
	stride int       // The distance between them.
	beta   []float64
}

// A block is a run of events between two trimmings of the band.
type block struct {
	first, end int     // The events.
	excess     float64 // Σ eᵢ
	low, width int     // The states at its start.
	offset     int     // Their place in kept.
}

// prepare cuts the events into blocks, and computes the steps' weights and C₀.
func (b *band) prepare(s *series, t *tilt) {
	m := len(s.times)
	b.s, b.t, b.blocks = s, t, b.blocks[:0]
	b.move, b.beta = resize(b.move, m), resize(b.beta, m)
	move, drift, theta := b.move, b.beta, t.theta
	for first := 0; first < m; {
		end := first
		for ; end < min(m, first+blockEvents) && theta[first]-theta[end] <= blockTilt || end == first; end++ {
			move[end] = s.silent[end].logScale + theta[first]
			drift[end] = s.silent[end].logScale + theta[end+1]
		}
		b.blocks = append(b.blocks, block{first: first, end: end})
		first = end
	}
	vec.Exp(move, move)
	vec.Exp(drift, drift)
	b.logC = t.logMu
	for j := range b.blocks {
		bl := &b.blocks[j]
		excess := 0.0
		for i := bl.first; i < bl.end; i++ {
			a := s.w * t.u[i] * s.silent[i].value
			move[i] *= a
			excess += s.baseline[i]*t.u[i] + a*drift[i] - 1
		}
		bl.excess = excess
		b.logC += excess
	}
}

// cutFor returns a share that may be dropped at each edge of each block if the
// final mass is at least the given one.
func (b *band) cutFor(mass float64) float64 {
	return bandTolerance * mass / float64(2*len(b.blocks)+1)
}

// forward runs the recursion, dropping up to cut at each edge of each block, and
// reports whether the result is proved to be within bandTolerance. With keep set
// it records what the backward passes need.
func (b *band) forward(cut float64, keep bool) bool {
	b.row, b.low, b.kept = append(b.row[:0], 1), 0, b.kept[:0]
	b.mass, b.lost = 1, 0
	for j := range b.blocks {
		bl := &b.blocks[j]
		width := len(b.row)
		bl.low, bl.width, bl.offset = b.low, width, len(b.kept)
		if keep {
			if cap(b.kept)-len(b.kept) < width { // Doubling leaves less garbage than append.
				b.kept = slices.Grow(b.kept, len(b.kept)+width)
			}
			b.kept = append(b.kept, b.row...)
		}
		final := width + bl.end - bl.first
		for len(b.row) < padded(final) {
			b.row = append(b.row, 0)
		}
		for i := bl.first; i < bl.end; i++ {
			width++
			row := b.row[:padded(width)]
			stay, slope := b.stay(i, bl.low)
			vec.BirthStep(row, row, stay, slope, b.move[i])
		}
		b.row = b.row[:final]
		var before float64
		if before, b.mass = b.catchUp(b.row, bl); !(before < mostMass && b.mass > leastMass && b.mass < 2) {
			b.mass = 0
			return false
		}
		if j < len(b.blocks)-1 {
			// The second limit keeps a band when cut was guessed too high.
			b.trim(min(cut, bandTolerance*b.mass))
		}
	}
	return b.lost <= bandTolerance*b.mass
}

// logSum returns log Σ f_M(k) after a successful forward.
func (b *band) logSum() float64 { return b.logC + math.Log(b.mass) }

// padded rounds n up to whole vectors.
func padded(n int) int { return (n + 3) &^ 3 }

// stay returns the weight with which event i leaves state low as it is, and the
// increase for each state above.
func (b *band) stay(i, low int) (weight, slope float64) {
	slope = b.s.w * b.t.u[i]
	return b.s.baseline[i]*b.t.u[i] + slope*float64(low), slope
}

// catchUp applies the change in the bound over a block to the row at its end,
// and returns the row's total before and after.
func (b *band) catchUp(row []float64, bl *block) (before, after float64) {
	fall := b.t.theta[bl.first] - b.t.theta[bl.end]
	factor, ratio := math.Exp(-bl.excess-fall*float64(bl.low)), math.Exp(-fall)
	for k, p := range row {
		before += p
		p *= factor
		after += p
		row[k] = p
		factor *= ratio
	}
	return before, after
}

// trim drops states worth at most cut from each edge. It spares one more on each
// side, because a state of no weight can still carry a derivative, as state 0
// does when the baseline is 0.
func (b *band) trim(cut float64) {
	row := b.row
	var below, above float64
	for len(row) > 2 && below+row[0]+row[1] <= cut {
		below += row[0]
		row = row[1:]
		b.low++
	}
	for n := len(row); n > 2 && above+row[n-1]+row[n-2] <= cut; n-- {
		above += row[n-1]
		row = row[:n-1]
	}
	b.lost += below + above
	b.row = b.row[:copy(b.row, row)]
}

// replay recomputes the rows of a block.
func (b *band) replay(bl *block) {
	n := bl.end - bl.first
	b.stride = padded(bl.width + n)
	b.rows = resize(b.rows, (n+1)*b.stride)
	clear(b.rows[copy(b.rows, b.kept[bl.offset:bl.offset+bl.width]):b.stride])
	for i := bl.first; i < bl.end; i++ {
		stay, slope := b.stay(i, bl.low)
		vec.BirthStep(b.before(bl, i+1), b.before(bl, i), stay, slope, b.move[i])
	}
}

// before returns the row before event i of the block last replayed.
func (b *band) before(bl *block, i int) []float64 {
	return b.rows[(i-bl.first)*b.stride:][:b.stride]
}

func (b *band) backward(dBaseline []float64, dSilent []wide) (caused float64) {
	// b.beta is βᵢ(k), from state low up, in units that make its inner product
	// with the row 1.
	low := b.low
	b.beta = resize(b.beta, len(b.row))
	for k := range b.beta {
		b.beta[k] = 1 / b.mass
	}
	var spare []float64
	for j := len(b.blocks) - 1; j >= 0; j-- {
		bl := &b.blocks[j]
		b.replay(bl)
		beta := resize(spare, bl.width+bl.end-bl.first)
		clear(beta)
		copy(beta[low-bl.low:], b.beta)
		b.catchUp(beta, bl)
		for i := bl.end - 1; i >= bl.first; i-- {
			u, row := b.t.u[i], b.before(bl, i)[:len(beta)-1]
			slope := b.s.w * u
			same, repeats, up := vec.BirthStepBack(beta, row, b.s.baseline[i]*u, slope*float64(bl.low), slope, b.move[i])
			beta = beta[:len(row)]
			caused += repeats + b.move[i]*up
			dBaseline[i] = same * u
			dSilent[i] = wide{up * slope, b.t.theta[bl.first]}
		}
		b.beta, spare, low = beta, b.beta, bl.low
	}
	return caused
}

func (b *band) sample(first []bool, rng *rand.Rand) {
	k := b.low + variate.Categorical(rng, b.row)
	for j := len(b.blocks) - 1; j >= 0; j-- {
		bl := &b.blocks[j]
		b.replay(bl)
		for i := bl.end - 1; i >= bl.first; i-- {
			first[i] = false
			if at := k - bl.low; at > 0 {
				stay, _ := b.stay(i, k)
				row := b.before(bl, i)
				moved := b.move[i] * row[at-1]
				if first[i] = rng.Float64()*(moved+stay*row[at]) < moved; first[i] {
					k--
				}
			}
		}
	}
}
