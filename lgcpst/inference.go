package lgcpst

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// eachScore calls use with the scores of section 2.1, a row for each replicate
// and a batch at a time. Their matrix parameter is Σ.
func (pr *problem) eachScore(ctx context.Context, st *state, use func(rows dense) error) error {
	const batch = 1024
	p := st.scores()
	for start := 0; start < len(pr.counts); start += batch {
		rows := make([]int, min(batch, len(pr.counts)-start))
		for i := range rows {
			rows[i] = start + i
		}
		part := &problem{sample: pr.pick(rows), margins: pr.margins, rules: pr.rules}
		at := &state{layout: st.layout, theta: st.theta, modes: dense{len(rows), p, st.modes.data[start*p:]}}
		scores := newDense(len(rows), st.size())
		err := part.eachBlock(ctx, at, func(t *tally, _, lo, hi int) error {
			alongCov := newDense(p, p)
			for i := lo; i < hi; i++ {
				t.add(part, at, i)
				t.drain(part, scores.row(i), alongCov)
				st.setGradient(scores.row(i), alongCov)
			}
			return nil
		})
		if err == nil {
			err = use(scores)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// replicateScores returns each replicate's mode and covariance.
func (pr *problem) replicateScores(ctx context.Context, st *state) ([]Scores, error) {
	scores := make([]Scores, len(pr.counts))
	return scores, pr.eachBlock(ctx, st, func(t *tally, _, lo, hi int) error {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			if !finite(t.locate(pr, st, i)) {
				return errOverflow
			}
			scores[i] = t.result()
		}
		return nil
	})
}

// scoreRoot returns at most as many rows as there are parameters, whose outer
// products sum to n·F̂: the sum of the outer products of the centred scores,
// times n/(n − 1).
func (pr *problem) scoreRoot(ctx context.Context, st *state) (dense, error) {
	n, size := float64(len(pr.counts)), st.size()
	mean := slices.Clone(st.gradient)
	st.setGradient(mean, st.alongCov)
	floats.Scale(1/n, mean)
	root, gram := dense{cols: size}, dense{}
	if len(pr.counts) > 2*size {
		gram = newDense(size, size)
	}
	err := pr.eachScore(ctx, st, func(rows dense) error {
		for i := range rows.rows {
			floats.Sub(rows.row(i), mean)
		}
		floats.Scale(math.Sqrt(n/(n-1)), rows.data)
		if gram.rows == 0 {
			root.rows, root.data = root.rows+rows.rows, append(root.data, rows.data...)
			return nil
		}
		columns := rows.transpose()
		return parallel.For(ctx, size, func(_, i int) error {
			for j := range i + 1 {
				gram.add(i, j, vec.Dot(columns.row(i), columns.row(j)))
			}
			return nil
		})
	})
	if err != nil || gram.rows == 0 {
		return root, err
	}
	for i := range size {
		gram.add(i, i, 1e-100) // The score of a variance of zero is zero.
	}
	factor, err := gram.factorRidged(ctx)
	return factor.transpose(), err
}

// An inference is the sampling error of an estimate, in the spline layout.
type inference struct {
	*uncertainty
	smoothingBias []float64 // Theorem 5's −V·DPᵀξ.

	// sparseBias is the bias in τ and Σ that comes of having few events.
	sparseBias []float64

	failedRefits int
}

func (f *fitter) infer(ctx context.Context) (*inference, error) {
	st := f.current
	info, err := f.information(ctx, st, inferenceStrata)
	if err != nil {
		return nil, err
	}
	c, err := f.curvature(ctx, st, info, f.weights, false)
	if err != nil {
		return nil, err
	}
	missed, err := f.missedScore(ctx)
	if err != nil {
		return nil, err
	}
	factor, err := c.inverseFactor(ctx)
	if err != nil {
		return nil, err
	}
	publish := f.publisher(st)

	smoothing, sparse := make([]float64, st.size()), make([]float64, st.size())
	f.penalty(st, f.weights, smoothing)
	_, alongCov := f.shrinkage(st, f.weights, smoothing)
	st.setGradient(smoothing, alongCov)
	c.solve(smoothing)

	st.setGradient(sparse, missed)
	c.solve(sparse)
	floats.Scale(-1, sparse)
	// As in any log-linear model, noise in the functions lowers the intercept,
	// by half their degrees of freedom over the number of events.
	freedom := c.freedom(factor)
	for a, p := range st.p {
		sparse[0] -= (floats.Sum(st.function(freedom, a, 0)) + floats.Sum(st.components(freedom, a).data) - float64(p*p)) / (2 * floats.Sum(f.counts))
	}

	out := &inference{smoothingBias: publish(smoothing), sparseBias: publish(sparse)}
	if f.settings.Bootstrap > 0 {
		out.uncertainty, out.failedRefits, err = f.bootstrap(ctx)
	} else {
		out.uncertainty, err = f.asymptotic(ctx, c, factor)
	}
	if err == nil && !(finite(out.changes.data...) && finite(out.smoothingBias...) && finite(out.sparseBias...)) {
		err = errOverflow
	}
	return out, err
}

// asymptotic returns the inverse curvature, given its factor, and the sandwich
// that it makes with F̂. It consumes the factor.
func (f *fitter) asymptotic(ctx context.Context, c *curvature, factor dense) (*uncertainty, error) {
	scores, err := f.scoreRoot(ctx, f.current)
	if err != nil {
		return nil, err
	}
	publish := f.publisher(f.current)
	changes := make([][]float64, factor.rows+scores.rows)
	err = parallel.For(ctx, len(changes), func(_, i int) error {
		if i < factor.rows {
			changes[i] = publish(factor.row(i))
			return nil
		}
		influence := scores.row(i - factor.rows)
		c.solve(influence)
		changes[i] = publish(influence)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return newUncertainty(changes[:factor.rows], changes[factor.rows:]), nil
}

// publisher returns a function that takes a small change in the parameters, as
// a curvature has them, to the change in the model's B-spline coefficients and
// Σ. It rotates the components of each axis so that their scores stay
// uncorrelated, and overwrites its argument.
func (pr *problem) publisher(st *state) func(change []float64) []float64 {
	sigma := st.covariance()
	return func(change []float64) []float64 {
		dSigma := st.matrix(change)
		for a, p := range st.p {
			for k := range p {
				for l := k + 1; l < p; l++ {
					i, j := st.first(a)+k, st.first(a)+l
					gap := max(sigma.at(i, i)-sigma.at(j, j), 1e-3*sigma.at(i, i), 1e-12)
					angle := change[st.entry(i, j)] / gap
					vec.Axpy(st.function(change, a, 1+k), angle, st.function(st.theta, a, 1+l))
					vec.Axpy(st.function(change, a, 1+l), -angle, st.function(st.theta, a, 1+k))
					for m := range sigma.rows {
						dSigma.add(i, m, angle*sigma.at(j, m))
						dSigma.add(m, i, angle*sigma.at(j, m))
						dSigma.add(j, m, -angle*sigma.at(i, m))
						dSigma.add(m, j, -angle*sigma.at(i, m))
					}
				}
			}
		}
		return pr.inSplines(st.layout, change, dSigma)
	}
}

// splineLayout returns l with B-spline coefficients in place of coordinates.
func (pr *problem) splineLayout(l layout) layout {
	return layout{q: [2]int{pr.margins[timeAxis].basis.cols, pr.margins[spaceAxis].basis.cols}, p: l.p}
}

// inSplines returns theta in the spline layout, with the given matrix.
func (pr *problem) inSplines(l layout, theta []float64, matrix dense) []float64 {
	to := pr.splineLayout(l)
	out := make([]float64, to.size())
	out[0] = theta[0]
	for a, m := range pr.margins {
		for k := range 1 + l.p[a] {
			m.basis.combine(to.function(out, a, k), l.function(theta, a, k))
		}
	}
	to.setMatrix(out, matrix)
	return out
}
