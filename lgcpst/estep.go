package lgcpst

import (
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// A sample is all that the fit needs of the replicates.
type sample struct {
	counts []float64
	sums   [2]dense // Of each basis function over a replicate's events, in its row.
}

// pick returns the sample of the listed replicates.
func (d sample) pick(rows []int) sample {
	out := sample{counts: make([]float64, len(rows))}
	for a, sums := range d.sums {
		out.sums[a] = newDense(len(rows), sums.cols)
		for i, row := range rows {
			out.counts[i] = d.counts[row]
			copy(out.sums[a].row(i), sums.row(row))
		}
	}
	return out
}

// A problem is a sample with the means to evaluate its likelihood.
type problem struct {
	sample
	margins [2]*margin
	rules   [2]*rule
	tallies []*tally // One for each worker, kept between evaluations.
}

// A state is a value of the parameters and what the E-step found there.
type state struct {
	layout
	theta []float64 // With the symmetric square root of Σ.
	modes dense     // Of each replicate's scores; before the E-step, guesses.

	logLik   float64   // Summed over replicates; NaN if it cannot be computed.
	gradient []float64 // Of logLik along theta.
	alongCov dense     // The derivative of logLik along each entry of Σ.
	expected []float64 // Each replicate's count at its mode.
}

// moved returns a state at theta that starts from the modes of st.
func (st *state) moved(theta []float64) *state {
	return &state{layout: st.layout, theta: theta, modes: st.modes.clone()}
}

func (st *state) covariance() dense {
	root := st.matrix(st.theta)
	return root.times(root)
}

// setRootGradient stores the derivatives along the square root of Σ, given those
// along each entry of Σ.
func (st *state) setRootGradient(gradient []float64, alongCov dense) {
	alongRoot := alongCov.times(st.matrix(st.theta))
	floats.Scale(2, alongRoot.data)
	st.setGradient(gradient, alongRoot)
}

// functions returns the B-spline coefficients of an axis's mean and components.
func (pr *problem) functions(l layout, theta []float64, axis int) [][]float64 {
	functions := make([][]float64, 1+l.p[axis])
	for k := range functions {
		functions[k] = pr.margins[axis].splines(l.function(theta, axis, k))
	}
	return functions
}

func (pr *problem) process(st *state) process {
	out := process{tau: st.theta[0], root: st.matrix(st.theta)}
	for a, r := range pr.rules {
		out.tables[a] = newTable(r, pr.functions(st.layout, st.theta, a), st.first(a))
	}
	return out
}

// eachBlock cuts the replicates into blocks that depend only on their number,
// and calls fn on each in parallel, with a tally ready for the state.
func (pr *problem) eachBlock(ctx context.Context, st *state, fn func(t *tally, block, lo, hi int) error) error {
	n, blocks := len(pr.counts), pr.blocks()
	model := pr.process(st)
	// Guesses are taken to ε by a ridge inverse of L, which may be singular.
	unroot := model.root.spectral(func(v float64) float64 { return v / (v*v + 1e-14) })
	if pr.tallies == nil {
		pr.tallies = make([]*tally, parallel.Workers(blocks))
	}
	size := (n + blocks - 1) / blocks
	return parallel.ForWorkers(ctx, len(pr.tallies), blocks, func(worker, block int) error {
		t := pr.tallies[worker]
		if t == nil || t.layout != st.layout || t.rules != pr.rules {
			t = newTally(pr, st.layout, model)
			pr.tallies[worker] = t
		}
		t.process, t.unroot = model, unroot
		return fn(t, block, min(n, block*size), min(n, (block+1)*size))
	})
}

func (pr *problem) blocks() int { return min(max(len(pr.counts)/16, min(len(pr.counts), 2)), 64) }

// evaluate runs the E-step. Its only error is the context's.
func (pr *problem) evaluate(ctx context.Context, st *state) error {
	p, size := st.scores(), st.size()
	st.expected = make([]float64, len(pr.counts))
	parts := newDense(pr.blocks(), 1+size+p*p)
	err := pr.eachBlock(ctx, st, func(t *tally, block, lo, hi int) error {
		var logLik float64
		for i := lo; i < hi && ctx.Err() == nil && finite(logLik); i++ {
			logLik += t.add(pr, st, i)
			floats.AddTo(st.modes.row(i), t.w, t.shift)
			st.expected[i] = t.count
		}
		part := parts.row(block)
		part[0] = logLik
		t.drain(pr, part[1:][:size], dense{p, p, part[1+size:]})
		return nil
	})
	total := slices.Clone(parts.row(0))
	for block := 1; block < parts.rows; block++ {
		floats.Add(total, parts.row(block))
	}
	st.logLik, st.gradient, st.alongCov = total[0], total[1:][:size], dense{p, p, total[1+size:]}
	if !finite(total...) {
		st.logLik = math.NaN()
	}
	st.setRootGradient(st.gradient, st.alongCov)
	return err
}

// A tally sums the scores of section 2.1 over replicates.
//
// The paper takes the expectations in them at the mode. That is not the
// gradient of Laplace's approximation, whose determinant moves too. With
// δ = −½ S ∬λ(xᵀSx)x and κ = 1 + xᵀδ + ½ xᵀSx, the gradient has
//
//	E[w]   = ŵ + δ                E[λ]  = λκ
//	E[wwᵀ] = S + ŵŵᵀ + ŵδᵀ + δŵᵀ  E[λw] = λ(κŵ + δ + Sx).
type tally struct {
	*laplace
	layout
	rules  [2]*rule
	unroot dense

	observed []float64 // The events' part of the gradient.
	alongCov dense

	// The expected part is kept on the nodes. Row k(1+p)+l is the factor of
	// component l (of 1, for l = 0) in the field of function k.
	fields [2]dense

	sums, delta, pull, tilt, scratch []float64
	integrals                        []float64
}

func newTally(pr *problem, l layout, model process) *tally {
	p := l.scores()
	vector := func() []float64 { return make([]float64, p, p+8) }
	t := &tally{
		laplace: newLaplace(model), layout: l, rules: pr.rules,
		observed: make([]float64, l.size()), alongCov: newDense(p, p),
		sums: vector(), delta: vector(), pull: vector(), tilt: vector(), scratch: vector(),
		integrals: make([]float64, max(pr.margins[timeAxis].basis.cols, pr.margins[spaceAxis].basis.cols)),
	}
	for a, r := range pr.rules {
		t.fields[a] = newDense((1+l.p[a])*(1+l.p[a]), len(r.weights))
	}
	return t
}

// locate finds the mode of replicate i, and returns its log density.
func (t *tally) locate(pr *problem, st *state, i int) float64 {
	m := pr.counts[i]
	logFactorial := scalar.LogGamma(m + 1)
	logLik := m*t.tau - logFactorial
	t.sums[0] = m
	for a, sums := range pr.sums {
		logLik += dot(st.function(st.theta, a, 0), sums.row(i))
		st.components(st.theta, a).apply(t.sums[st.first(a):], sums.row(i))
	}
	t.unroot.apply(t.eps, st.modes.row(i))
	return logLik + t.solve(t.sums)
}

// add adds the score of replicate i, and returns its log density.
func (t *tally) add(pr *problem, st *state, i int) float64 {
	logLik := t.locate(pr, st, i)
	t.cov.apply(t.scratch, t.skew)
	for j := range t.delta {
		t.delta[j] = t.shift[j] - t.scratch[j]/2
	}
	t.addCovariance()
	t.observed[0] += pr.counts[i]
	for a, sums := range pr.sums {
		vec.Axpy(t.function(t.observed, a, 0), 1, sums.row(i))
		for k := range st.p[a] {
			j := t.first(a) + k
			vec.Axpy(t.function(t.observed, a, 1+k), t.w[j]+t.delta[j], sums.row(i))
		}
		t.addFields(a)
	}
	return logLik
}

// addCovariance adds ½ Σ⁻¹(E[wwᵀ] − Σ)Σ⁻¹, in a form free of Σ⁻¹. It expects
// S·skew in scratch.
func (t *tally) addCovariance() {
	for i := range t.pull {
		info := t.info.row(i)
		t.pull[i] = t.residual[i] - shortDot(info, t.shift)     // Σ⁻¹ŵ
		t.tilt[i] = (shortDot(info, t.scratch) - t.skew[i]) / 2 // Σ⁻¹δ
		t.cov.apply(t.workspace.row(i), info)
		for j := range i + 1 {
			moment := t.pull[i]*(t.pull[j]+t.tilt[j]) + t.tilt[i]*t.pull[j]
			t.alongCov.add(i, j, (moment-info[j]+shortDot(info, t.workspace.row(j)))/2)
		}
	}
}

// addFields adds E[λ] and E[λw], integrated over the other axis.
func (t *tally) addFields(a int) {
	first, p := t.first(a), len(t.tables[a].linear)
	scale := t.count / t.total[a]
	constant := 1 + shortDot(t.rest[a], t.delta)
	for k := range 1 + p {
		w, extra, j := 1.0, 0.0, first+k-1
		if k > 0 {
			w, extra = t.w[j], t.delta[j]+t.restCov[a][j]
		}
		field := t.fields[a].row(k * (1 + p))
		vec.Axpy(field, scale*(w*constant+extra), t.mass[a])
		vec.Axpy(field, scale*w/2, t.leverage[a])
		for l := range p {
			slope := w * t.delta[first+l]
			if k > 0 {
				slope += t.cov.at(j, first+l)
			}
			vec.Axpy(t.fields[a].row(k*(1+p)+1+l), scale*slope, t.mass[a])
		}
	}
}

// drain writes the sum of the scores and empties the tally. The part along Σ
// goes to alongCov, not to gradient.
func (t *tally) drain(pr *problem, gradient []float64, alongCov dense) {
	copy(gradient, t.observed)
	for a, tab := range t.tables {
		basis, p := pr.margins[a].basis, len(tab.linear)
		integrals := t.integrals[:basis.cols]
		for k := range 1 + p {
			field := t.fields[a].row(k * (1 + p))
			for l, y := range tab.linear {
				for j, v := range t.fields[a].row(k*(1+p) + 1 + l) {
					field[j] += v * y[j]
				}
			}
			if a == timeAxis && k == 0 {
				gradient[0] -= floats.Sum(field)
			}
			t.rules[a].integrate(integrals, field)
			g := t.function(gradient, a, k)
			for j := range g {
				g[j] -= vec.Dot(basis.row(j), integrals)
			}
		}
		clear(t.fields[a].data)
	}
	copy(alongCov.data, t.alongCov.data)
	alongCov.mirror()
	clear(t.alongCov.data)
	clear(t.observed)
}
