package rmcp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/parallel"
)

// An estimate is a Model in the form in which it is fitted.
type estimate struct {
	mixing
	laws   laws
	freeDF bool
	floors []float64 // The least width of each component.
}

// narrowest is the floor of a component's width, as a part of the spread of
// the points that it was fitted to.
const narrowest = 1e-5

// startEstimate returns moment estimates from a table.
func startEstimate(t table, floors []float64, freeDF bool) (*estimate, error) {
	x, err := startMixing(t)
	if err != nil {
		return nil, err
	}
	e := &estimate{mixing: x, freeDF: freeDF, floors: floors}
	for j := range t.width {
		e.laws = append(e.laws, startLaw(t, j, 2*floors[j]))
	}
	return e, nil
}

func (e *estimate) process() process { return process{e.mixing, e.laws} }

func (e *estimate) clone() *estimate {
	c := *e
	c.alpha, c.laws = slices.Clone(e.alpha), slices.Clone(e.laws)
	return &c
}

// model returns the estimate as a Model, with its origin moved to the given place.
func (e *estimate) model(origin r2.Vec) Model {
	m := Model{Shape: e.shape, Scale: e.scale}
	for j, l := range e.laws {
		m.Components = append(m.Components,
			Component{Alpha: e.alpha[j], Mean: r2.Add(l.mean, origin), Kappa: l.kappa, DF: l.df, Scatter: l.scatter()})
	}
	return m
}

// surfaces returns the factors of the augmented likelihood of a table: the
// counts, the weights, and then each component. Kappa, DF and the sum of Alpha
// may rise as far as ceiling.
func (e *estimate) surfaces(t table, ceiling float64) []surface {
	surfaces := []surface{newGammaSurface(&e.mixing, t), newDirichletSurface(e.alpha, t, ceiling)}
	for j := range e.laws {
		surfaces = append(surfaces, &wishartSurface{&e.laws[j], t, j, e.freeDF, ceiling, e.floors[j]})
	}
	return surfaces
}

// dim returns the number of free parameters.
func (e *estimate) dim() int {
	return gammaDim + dirichletDim(e.alpha) + len(e.laws)*wishartDim(e.freeDF)
}

// logAugmented returns the sum of (12) over the rows of a table.
func (e *estimate) logAugmented(t table) float64 {
	sum := e.logLabels(t)
	for _, n := range t.totals() {
		sum += e.logCount(int(n))
	}
	for j, l := range e.laws {
		m := l.marginal()
		for k := range t.rows() {
			if s := t.row(k)[j]; s.n > 0 {
				sum += m.log(s)
			}
		}
	}
	return sum
}

// quantities lists the reported parameters after a step in all coordinates.
func (e *estimate) quantities(step []float64) []quantity {
	moved := e.clone()
	moveAll(moved.surfaces(newTable(0, len(e.laws)), Cap), step)
	q := moved.gammaQuantities()
	for j, l := range moved.laws {
		q = append(q, moved.dirichletQuantities(j)...)
		q = append(q, l.quantities(j, e.freeDF)...)
	}
	return q
}

func (e *estimate) warnings() []string {
	w := append(e.gammaWarnings(), e.dirichletWarnings()...)
	for j, l := range e.laws {
		w = append(w, l.warnings(j, e.freeDF, e.floors[j])...)
	}
	return w
}

// collapsed reports whether a component has shrunk to a point or a line.
func (e *estimate) collapsed() bool {
	for j, l := range e.laws {
		if l.collapsed(e.floors[j]) {
			return true
		}
	}
	return false
}

// moveAll divides a step among surfaces, and makes it.
func moveAll(surfaces []surface, step []float64) {
	for _, s := range surfaces {
		s.move(step[:s.dim()])
		step = step[s.dim():]
	}
}

// A solver solves the equations of Theorem 6.
type solver struct {
	dirichlet  Solver
	iterations int
	tolerance  float64 // In standard errors.
}

func labeledSolver(dirichlet Solver) solver {
	return solver{dirichlet, labeledIterations, labeledTolerance}
}

// climb makes one run of the method that suits the surface.
func (v solver) climb(ctx context.Context, s surface, rows int) bool {
	if _, ok := s.(*dirichletSurface); ok && v.dirichlet == BarzilaiBorwein {
		// Its steps are much cheaper than Newton's, and it needs many more.
		return barzilaiBorwein(ctx, s, rows, 20*min(v.iterations, 1<<24), v.tolerance)
	}
	return newton(ctx, s, rows, v.iterations, v.tolerance)
}

// maximize finds the maximum of a surface, at a limit if need be, and reports
// whether it converged.
func (v solver) maximize(ctx context.Context, s surface, rows int) bool {
	converged := v.climb(ctx, s, rows)
	// No surface has more than two coordinates that run off. A third leap undoes
	// any drift from a limit at which the slope is only rounding error.
	for leaps := 0; ctx.Err() == nil && leap(s, rows) && leaps < 2; leaps++ {
		converged = v.climb(ctx, s, rows)
	}
	return converged
}

// maximizeAll maximises the surfaces on all cores.
func (v solver) maximizeAll(ctx context.Context, surfaces []surface, rows int) (converged bool, err error) {
	done := make([]bool, len(surfaces))
	err = parallel.For(ctx, len(surfaces), func(_, i int) error {
		done[i] = v.maximize(ctx, surfaces[i], rows)
		return nil
	})
	return !slices.Contains(done, false), err
}
