package lgcpst

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"gonum.org/v1/gonum/floats"
)

// The purposes for which a seed is split into streams.
const (
	bootstrapStream = iota
	scoresStream
	countsStream
	biasStream
	errorsStream
)

// bootstrap refits to resampled replicates, with the smoothing and the numbers
// of components held. It also returns how many refits failed and were left out.
func (f *fitter) bootstrap(ctx context.Context) (u *uncertainty, failed int, err error) {
	total := f.settings.Bootstrap
	draws := make([][]float64, total)
	var (
		mu   sync.Mutex
		done int
	)
	err = parallel.For(ctx, total, func(_, b int) (err error) {
		draws[b], err = f.refit(ctx, b)
		mu.Lock()
		defer mu.Unlock()
		done++
		f.settings.report("bootstrap", done, total)
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	draws = slices.DeleteFunc(draws, func(theta []float64) bool { return theta == nil })
	if failed = total - len(draws); 2*failed > total {
		return nil, 0, fault.Data("lgcpst: %d of %d bootstrap fits did not converge: raise MaxIterations, use fewer components, or set Bootstrap to 0", failed, total)
	}
	mean := make([]float64, len(draws[0]))
	for _, theta := range draws {
		floats.AddScaled(mean, 1/float64(len(draws)), theta)
	}
	for _, theta := range draws {
		floats.Sub(theta, mean)
		floats.Scale(1/math.Sqrt(float64(len(draws)-1)), theta)
	}
	return newUncertainty(draws, nil), failed, nil
}

// refit returns the estimate from one resample, in the spline layout and with
// its components signed to agree with the fit's. It is nil if there is none.
func (f *fitter) refit(ctx context.Context, b int) ([]float64, error) {
	rng, n := variate.Stream(f.settings.Seed, bootstrapStream, uint64(b)), len(f.counts)
	fitted := f.current
	start := fitted.moved(fitted.theta)
	rows := make([]int, n)
	for i := range rows {
		rows[i] = rng.IntN(n)
		copy(start.modes.row(i), fitted.modes.row(rows[i]))
	}
	pr := &problem{sample: f.pick(rows), margins: f.margins, rules: f.rules}
	if floats.Sum(pr.counts) == 0 {
		return nil, nil
	}
	g := &fitter{climber: climber{problem: pr, weights: f.weights, current: start}, settings: f.settings}
	g.settings.Progress = nil
	if g.settings.PlugIn {
		g.settings.Shrinkage = Shrinkage{NoShrinkage, NoShrinkage}
	}
	// This leaves an error of a few hundredths of a standard error.
	g.settings.Tolerance = max(g.settings.Tolerance, min(1e-3/float64(n), 1e-6))
	switch err := g.finish(ctx); {
	case err != nil && !errors.Is(err, coxpp.ErrData):
		return nil, err
	case err != nil || !g.converged:
		return nil, nil
	}
	st, signs := g.current, identity(fitted.scores())
	sigma := st.covariance()
	for a, p := range st.p {
		for k := range p {
			if component := st.function(st.theta, a, 1+k); dot(component, st.function(fitted.theta, a, 1+k)) < 0 {
				floats.Scale(-1, component)
				signs.set(st.first(a)+k, st.first(a)+k, -1)
			}
		}
	}
	return pr.inSplines(st.layout, st.theta, signs.sandwich(sigma)), nil
}
