package lgcpst

import (
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// The most strata that stand for the replicates, in a search and for standard errors.
const searchStrata, inferenceStrata = 6, 48

// A stratum stands for replicates with similar intensities. Its means are
// weighted by their expected counts.
type stratum struct {
	size, count float64
	scores      dense     // The mean outer product of (1, û, v̂).
	mean        []float64 // Of β = (1, βt, βs) under the mean intensity.
	cov         [2]dense  // Of βt and βs.
}

// strata summarises an evaluated state's replicates in at most the given number
// of groups, whatever their order.
func (pr *problem) strata(ctx context.Context, st *state, most int) ([]stratum, error) {
	groups := partition(st, most)
	tables := pr.process(st).tables
	strata := make([]stratum, len(groups))
	err := parallel.For(ctx, len(groups), func(_, g int) error {
		rows := groups[g].rows
		s := stratum{size: float64(len(rows)), scores: newDense(st.scores(), st.scores()), mean: []float64{1}}
		for _, i := range rows {
			s.count += st.weight(i) / s.size
		}
		w := make([]float64, st.scores())
		for _, i := range rows {
			copy(w, st.modes.row(i))
			w[0] = 1
			for j, v := range w {
				vec.Axpy(s.scores.row(j), v*st.weight(i)/(s.count*s.size), w)
			}
		}
		for a, t := range tables {
			mass, pooled := make([]float64, len(t.base)), make([]float64, len(t.base))
			for _, i := range rows {
				if ctx.Err() != nil {
					return ctx.Err()
				}
				vec.Axpy(pooled, st.weight(i)/t.masses(mass, st.modes.row(i)), mass)
			}
			floats.Scale(1/floats.Sum(pooled), pooled)
			mean, cov := pr.margins[a].moments(pr.rules[a], pooled)
			s.mean, s.cov[a] = append(s.mean, mean...), cov
		}
		strata[g] = s
		return nil
	})
	return strata, err
}

// weight returns a replicate's expected count, kept above zero.
func (st *state) weight(i int) float64 { return st.expected[i] + 1e-100 }

// feature returns a replicate's log expected count for j = 0, and otherwise its
// jth score.
func (st *state) feature(i, j int) float64 {
	if j == 0 {
		return math.Log(st.weight(i))
	}
	return st.modes.at(i, j)
}

// A group is some replicates, with the feature in which they differ most.
type group struct {
	rows    []int
	feature int
	mean    float64
	spread  float64 // The weighted sum of squares about the mean.
}

func newGroup(st *state, rows []int) group {
	g := group{rows: rows}
	for j := range st.scores() {
		var total, mean, spread float64
		for _, i := range rows {
			total += st.weight(i)
			gap := st.feature(i, j) - mean
			mean += gap * st.weight(i) / total
			spread += gap * gap * st.weight(i) * (1 - st.weight(i)/total)
		}
		if spread > max(g.spread, 1e-8*total) {
			g.feature, g.mean, g.spread = j, mean, spread
		}
	}
	return g
}

// partition cuts the most varied group at its mean, until there are enough.
func partition(st *state, most int) []group {
	all := make([]int, len(st.expected))
	for i := range all {
		all[i] = i
	}
	groups := []group{newGroup(st, all)}
	for len(groups) < most {
		widest := 0
		for k, g := range groups {
			if g.spread > groups[widest].spread {
				widest = k
			}
		}
		var low, high []int
		g := groups[widest]
		for _, i := range g.rows {
			if st.feature(i, g.feature) < g.mean {
				low = append(low, i)
			} else {
				high = append(high, i)
			}
		}
		if g.spread == 0 || low == nil || high == nil {
			break
		}
		groups[widest] = newGroup(st, low)
		groups = append(groups, newGroup(st, high))
	}
	return groups
}

// precision returns H = ∬λββᵀ.
func (s stratum) precision(l layout) dense {
	h := newDense(l.means(), l.means())
	for i, m := range s.mean {
		vec.Axpy(h.row(i), s.count*m, s.mean)
	}
	for a, cov := range s.cov {
		at := l.offset(a, 0)
		for i := range cov.rows {
			vec.Axpy(h.row(at + i)[at:][:cov.cols], s.count, cov.row(i))
		}
	}
	return h
}
