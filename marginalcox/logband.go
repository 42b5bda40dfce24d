package marginalcox

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
)

// Caps on the recursion in logs.
const (
	maxLogSteps  int64 = 1 << 33 // States computed.
	maxLogStates       = 1 << 25 // States stored.
)

func errTooFar(events int) error {
	return fault.Limit("marginalcox: the model is too far from these %d events for the recursion "+
		"to finish in reasonable time and memory: check the parameters' units", events)
}

// A logBand runs the recursion in logs. It is the last resort, for when the
// bound of a [tilt] is so loose that a [band] would underflow. Its band is as
// wide as that bound demands, up to the full recursion.
type logBand struct {
	s    *series
	logC []float64 // log Cᵢ
	row  []float64 // log fᵢ(k), from state low up.
	low  int
	step logStepper

	rows [][]float64 // The row before each event, when kept.
	lows []int
}

// run returns log Σ f_M(k). Any band gives a lower bound on that sum. A first,
// narrow pass finds one, and the second drops only states whose own bounds are
// negligible beside it.
func (b *logBand) run(s *series, t *tilt, keep bool) (float64, error) {
	m := len(s.times)
	b.s, b.logC = s, resize(b.logC, m+1)
	b.logC[m] = 0
	for i := m - 1; i >= 0; i-- {
		u := t.u[i]
		b.logC[i] = b.logC[i+1] + (s.baseline[i]+s.w*s.silent[i].times(t.theta[i+1]))*u - 1 - math.Log(u)
	}
	lower, err := b.forward(t, math.Inf(1), false)
	if err != nil {
		return 0, err
	}
	// Each event adds one state, so no more than m are ever dropped.
	return b.forward(t, lower+math.Log(bandTolerance/float64(m+1)), keep)
}

// forward runs the recursion, dropping edge states whose bound is below both
// exp(logCut) and a small fraction of the row's largest.
func (b *logBand) forward(t *tilt, logCut float64, keep bool) (float64, error) {
	b.row, b.low, b.rows, b.lows = append(b.row[:0], 0), 0, nil, nil
	var work int64
	for i := range b.s.times {
		if work += int64(len(b.row)); work > maxLogSteps || keep && work > maxLogStates {
			return 0, errTooFar(len(b.s.times))
		}
		if keep {
			b.rows, b.lows = append(b.rows, append([]float64(nil), b.row...)), append(b.lows, b.low)
		}
		b.row = append(b.row, math.Inf(-1))
		b.step.apply(b.row, b.low, b.s, i)

		row, low := b.row, b.low
		bound := func(k int) float64 { return row[k] + t.theta[i+1]*float64(low+k) }
		best := math.Inf(-1)
		for k := range row {
			best = max(best, bound(k))
		}
		cut := min(logCut-b.logC[i+1], best-40)
		from, to := 0, len(row)-1
		for from+1 < to && max(bound(from), bound(from+1)) < cut {
			from++
		}
		for from+1 < to && max(bound(to), bound(to-1)) < cut {
			to--
		}
		b.row, b.low = row[:copy(row, row[from:to+1])], low+from
	}
	return floats.LogSumExp(b.row), nil
}

// weights returns the logs of the weights with which event i leaves state k as
// it is, and raises it.
func (b *logBand) weights(i, k int) (stay, move float64) {
	return math.Log(b.s.baseline[i] + b.s.w*float64(k)), math.Log(b.s.w) + b.s.silent[i].log()
}

func (b *logBand) backward(dBaseline []float64, dSilent []wide) (caused float64) {
	total := floats.LogSumExp(b.row)
	beta, low := make([]float64, len(b.row)), b.low
	for i := len(b.rows) - 1; i >= 0; i-- {
		earlier := make([]float64, len(b.rows[i]))
		same, up := math.Inf(-1), math.Inf(-1)
		for j, f := range b.rows[i] {
			k := b.lows[i] + j
			here, above := logAt(beta, k-low), logAt(beta, k+1-low)
			stay, move := b.weights(i, k)
			same, up = scalar.LogAdd(same, f+here), scalar.LogAdd(up, f+above)
			caused += math.Exp(math.Log(b.s.w*float64(k))+f+here-total) + math.Exp(move+f+above-total)
			earlier[j] = scalar.LogAdd(stay+here, move+above)
		}
		dBaseline[i], dSilent[i] = math.Exp(same-total), wide{b.s.w, up - total}
		beta, low = earlier, b.lows[i]
	}
	return caused
}

func (b *logBand) sample(first []bool, rng *rand.Rand) {
	weights, total := make([]float64, len(b.row)), floats.LogSumExp(b.row)
	for k, f := range b.row {
		weights[k] = math.Exp(f - total)
	}
	k := b.low + variate.Categorical(rng, weights)
	for i := len(b.rows) - 1; i >= 0; i-- {
		stay, move := b.weights(i, k)
		stay += logAt(b.rows[i], k-b.lows[i])
		move += logAt(b.rows[i], k-1-b.lows[i])
		if first[i] = rng.Float64() < math.Exp(move-scalar.LogAdd(stay, move)); first[i] {
			k--
		}
	}
}

// logAt returns row[k], or the log of 0 beyond the row's ends.
func logAt(row []float64, k int) float64 {
	if k < 0 || k >= len(row) {
		return math.Inf(-1)
	}
	return row[k]
}

// A logStepper is the work space for one step of the recursion in logs.
type logStepper struct{ work []float64 }

// apply takes row, which holds log f from state low up, past event i. The row
// keeps its length, so the caller first appends any new state.
func (l *logStepper) apply(row []float64, low int, s *series, i int) {
	l.work = resize(l.work, len(row))
	work := l.work
	for k := range work {
		work[k] = s.baseline[i] + s.w*float64(low+k)
	}
	vec.Log(work, work)
	move, below := math.Log(s.w)+s.silent[i].log(), math.Inf(-1)
	for k, f := range row {
		large, small := f+work[k], below+move
		if large < small {
			large, small = small, large
		}
		row[k], work[k], below = large, -50, f
		if gap := small - large; gap > -50 { // False too when both terms are 0.
			work[k] = gap
		}
	}
	vec.Exp(work, work)
	floats.AddConst(1, work)
	vec.Log(work, work)
	floats.Add(row, work)
}
