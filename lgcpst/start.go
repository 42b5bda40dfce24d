package lgcpst

import (
	"cmp"
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// start sets the climber's state from the data alone: the means from a Poisson
// fit to the pooled events, and the components from the residuals of that fit.
func (c *climber) start(ctx context.Context, l layout, fixed weights) error {
	pool, err := c.fitPooled(ctx, l.q, fixed)
	if err != nil {
		return err
	}
	c.rules, c.weights = pool.rules, pool.weights
	n := float64(len(c.counts))
	st := &state{layout: l, theta: make([]float64, l.size()), modes: newDense(len(c.counts), l.scores())}
	copy(st.theta, pool.current.theta[:l.means()])

	mean, variance := stat.MeanVariance(c.counts, nil)
	level := max(math.Log1p(max(variance-mean, 0)/(mean*mean)), 0.01)
	st.theta[0] -= math.Log(n) + level/2
	st.theta[l.entry(0, 0)] = math.Sqrt(level)
	for a, t := range pool.process(pool.current).tables {
		probability := make([]float64, len(t.base))
		floats.Scale(1/t.masses(probability, nil), probability)
		if err := c.startComponents(ctx, st, a, probability); err != nil {
			return err
		}
	}
	c.current = st
	return nil
}

// fitPooled fits the means to all the events as one replicate. Its variance
// starts at zero, and so stays there.
func (c *climber) fitPooled(ctx context.Context, q [2]int, fixed weights) (*climber, error) {
	pooled := sample{counts: []float64{floats.Sum(c.counts)}}
	st := &state{layout: layout{q: q}, modes: newDense(1, 1)}
	st.theta = make([]float64, st.size())
	st.theta[0] = math.Log(pooled.counts[0])
	pool := &climber{current: st, weights: fixed}
	for a, sums := range c.sums {
		pooled.sums[a] = newDense(1, sums.cols)
		for i := range sums.rows {
			floats.Add(pooled.sums[a].data, sums.row(i))
		}
		st.theta[0] -= math.Log(floats.Sum(c.rules[a].weights))
		pool.weights[a][onMean] = cmp.Or(fixed[a][onMean], max(startWeight, c.leastWeight(a)))
		pool.weights[a][onComponents] = cmp.Or(fixed[a][onComponents], startWeight)
	}
	pool.problem = &problem{sample: pooled, margins: c.margins, rules: c.rules}
	done := false
	for round := 0; ; round++ {
		refined, err := pool.settle(ctx, 0)
		if err != nil || done && !refined || round == 20 {
			return pool, err
		}
		metric, _, err := pool.metric(ctx)
		if err != nil {
			return nil, err
		}
		change := 0.0
		if fixed[timeAxis][onMean] == 0 || fixed[spaceAxis][onMean] == 0 {
			factor, err := metric.inverseFactor(ctx)
			if err != nil {
				return nil, err
			}
			if change = 1; round > 0 {
				change = pool.reweigh(metric.freedom(factor), fixed)
			}
		}
		promise, err := pool.climb(ctx, metric, 8, 0.1, func(float64) {})
		if err != nil {
			return nil, err
		}
		done = promise < 0.1 && change < 0.5
	}
}

// startComponents sets an axis's components and their variances by a smoothed
// principal component analysis of the replicates' residuals, given their
// counts. The pooled intensity gives each node the stated probability.
func (c *climber) startComponents(ctx context.Context, st *state, a int, probability []float64) error {
	if st.p[a] == 0 {
		return nil
	}
	m := c.margins[a]
	mean, noise := m.moments(c.rules[a], probability)
	typical := stat.Mean(c.counts, nil)

	// Poisson noise and a component of variance σ² add noiseScale·V and
	// signalScale·σ²·VccᵀV to excess. No one replicate can dominate it.
	excess, residual := newDense(st.q[a], st.q[a]), make([]float64, st.q[a])
	var noiseScale, signalScale float64
	for i, count := range c.counts {
		if count == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		floats.AddScaledTo(residual, c.sums[a].row(i), -count, mean)
		for j, r := range residual {
			vec.Axpy(excess.row(j)[:j+1], r/(count*(count+typical)), residual[:j+1])
		}
		noiseScale += 1 / (count + typical)
		signalScale += count / (count + typical)
	}
	excess.mirror()
	vec.Axpy(excess.data, -noiseScale, noise.data)

	// The ridge keeps the start from growing large where there are no events.
	metric := noise.clone()
	smoothing := max(40*c.weights[a][onComponents]/floats.Sum(c.counts), 1e-6)
	for j, rough := range m.roughness {
		metric.add(j, j, smoothing*rough+0.02)
	}
	factor, err := metric.factorRidged(ctx)
	if err != nil {
		return err
	}
	whiten, err := factor.inverseFactor(ctx)
	if err != nil {
		return err
	}
	values, vectors := whiten.sandwich(excess).eigen()
	for k := range st.p[a] {
		component := st.function(st.theta, a, 1+k)
		whiten.combine(component, vectors.row(k))
		length := floats.Norm(component, 2)
		floats.Scale(1/length, component)
		j := st.first(a) + k
		st.theta[st.entry(j, j)] = math.Sqrt(min(max(values[k]*length*length/signalScale, 0.01), 1))
	}
	return nil
}
