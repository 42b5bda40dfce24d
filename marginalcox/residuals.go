package marginalcox

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// Residuals rescales the times of p by the model's conditional intensity, which
// at each moment averages over the jumps given the events before it. If the model
// is right the rescaled times are a Poisson process of unit rate, and the result
// holds two tests of that.
//
// Ties would fail any such test. So if there are any, every event is first moved
// at random, with a fixed seed, by up to half the smallest gap between distinct times.
func (m Model) Residuals(ctx context.Context, p *pointpattern.Pattern) (*ppstat.Rescaling, error) {
	proc, err := m.behind(p)
	if err != nil {
		return nil, err
	}
	return proc.residuals(ctx, scaledTimes(nil, p))
}

// Residuals is [Model.Residuals] for the point estimate and the fitted series.
// Its tests are conservative, since the estimate comes from the same events.
//
// After the Reversed transform the rescaled times run from the interval's end.
// After the Integrated transform they are the original events, rescaled by γ.
func (r *Result) Residuals(ctx context.Context) (*ppstat.Rescaling, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	q := r.problem
	return q.original(r.point).residuals(ctx, q.originalTimes(q.pattern))
}

// residuals may change times.
func (p process) residuals(ctx context.Context, times []float64) (*ppstat.Rescaling, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	if len(times) == 0 {
		return nil, fault.Data("marginalcox: there are no events, and so no residuals: compare the count with PredictCount")
	}
	spreadTies(times)
	r := &recursion{series: series{times: times}}
	if r.load(p); r.impossible {
		return nil, errImpossible
	}
	// Which states the filter may drop depends on events that it has not seen. So
	// it is run with ever more of them, until they make no difference.
	var last []float64
	for depth := 100.0; ; depth *= 4 {
		clock, err := p.compensator(ctx, &r.series, depth)
		if err != nil {
			return nil, err
		}
		if last != nil && floats.EqualApprox(last, clock, 1e-9) || math.IsInf(depth, 1) {
			return ppstat.NewRescaling(clock[:len(times)], clock[len(times)])
		}
		if last = clock; depth > 1e6 {
			depth = math.Inf(1)
		}
	}
}

// spreadTies undoes rounding, as well as can be done, if any times are tied.
func spreadTies(times []float64) {
	gap, repeats := resolution(times)
	if repeats == 0 {
		return
	}
	rng := variate.Stream(0, tieStream)
	for i, u := range times {
		u = math.Abs(u + gap*(rng.Float64()-0.5))
		times[i] = min(u, 2-u)
	}
	slices.Sort(times)
}

// compensator returns the integral of the conditional intensity up to each event,
// and last up to the end. It drops states that are depth log units below the best.
//
// Given the events before t, Y(t) is K + Poisson(B(t)), where K is the state of
// the recursion and has weights f(k)·exp(w·k·(1−t)). So the chance of no event in
// a gap is the fall in their sum, times the chance of no event from the baseline
// or from a jump that has caused none so far.
func (p process) compensator(ctx context.Context, s *series, depth float64) ([]float64, error) {
	ends := append(slices.Clone(s.times), 1)
	started, sum := make([]wide, len(ends)), p.rate.cumulative()
	sum.discount(started, p.jump, ends)

	var (
		clock  = make([]float64, len(ends))
		row    = []float64{0} // log f, from state low up.
		low    int
		step   logStepper
		logs   []float64
		total  float64 // The part of the clock that the states contribute.
		before float64 // The log of the weights' sum just after the last event.
		work   int64
	)
	weigh := func(t float64) []float64 {
		logs = resize(logs, len(row))
		for k, f := range row {
			logs[k] = f + s.w*(1-t)*float64(low+k)
		}
		return logs
	}
	latest := 0.0
	for i, t := range ends {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if work += int64(len(row)); work > maxLogSteps {
			return nil, errTooFar(len(s.times))
		}
		total += before - logSumExp(weigh(t))
		latest = max(latest, total+p.known(0, t)+p.jump*started[i].times(s.w*(1-t)))
		if clock[i] = latest; i == len(s.times) {
			break
		}
		row = append(row, math.Inf(-1))
		step.apply(row, low, s, i)
		cut, from, to := floats.Max(weigh(t))-depth, 0, len(row)
		for logs[from] < cut {
			from++
		}
		for logs[to-1] < cut {
			to--
		}
		before = logSumExp(logs)
		row, low = row[:copy(row, row[from:to])], low+from
	}
	return clock, nil
}

// logSumExp is floats.LogSumExp with the vector exponential. It overwrites logs.
func logSumExp(logs []float64) float64 {
	top := floats.Max(logs)
	for k, v := range logs {
		logs[k] = max(v-top, -100)
	}
	vec.Exp(logs, logs)
	return top + math.Log(floats.Sum(logs))
}
