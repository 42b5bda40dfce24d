package marginalcox

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp/posterior"
)

// nudge is the fraction of a standard error over which the delta method takes
// its differences.
const nudge = 1e-6

// jumpAtBound reports whether the estimate of the jump is MinJump or MaxJump.
func (c *climber) jumpAtBound() bool {
	w := c.process.jump
	return c.freeJump && (w < c.minJump*1.01 || w > c.maxJump/1.001)
}

// spread returns vectors of reported parameters whose outer products sum to the
// estimate's covariance matrix. A jump at its bound is taken as fixed.
//
// If the information is not positive definite, it takes the rate's shape as fixed
// too, and gives the rate's parameters no spread. If that fails it returns nil.
func (c *climber) spread(ctx context.Context) ([][]float64, error) {
	n, size := len(c.natural), c.basis.size
	if c.jumpAtBound() {
		n--
	}
	info, err := c.information(ctx, n)
	if err != nil {
		return nil, err
	}
	all := mat.NewDense(n, n, nil)
	for j := range n {
		all.Set(j, j, 1)
	}
	if spread := c.spreadWithin(all, info); spread != nil {
		return spread, nil
	}
	copy(all.RawRowView(size-1), c.natural[:size])
	spread := c.spreadWithin(all.Slice(size-1, n, 0, n), info)
	for _, v := range spread {
		clear(v[len(v)-1-size : len(v)-1])
	}
	return spread, nil
}

// spreadWithin is spread for natural parameters that move only along the rows of
// directions. It returns nil if info is not positive definite along them.
func (c *climber) spreadWithin(directions mat.Matrix, info *mat.SymDense) [][]float64 {
	var (
		within, steps mat.Dense
		chol          mat.Cholesky
		root          mat.TriDense
	)
	n, _ := directions.Dims()
	within.Product(directions, info, directions.T())
	if !chol.Factorize(mat.NewSymDense(n, within.RawMatrix().Data)) {
		return nil
	}
	if chol.UTo(&root); root.InverseTri(&root) != nil {
		return nil
	}
	steps.Mul(root.T(), directions)
	top := slices.Clone(c.natural)
	center, spread := c.report(nil, c.process), make([][]float64, n)
	for j := range spread {
		step := steps.RawRowView(j)
		floats.AddScaled(c.natural[:len(step)], nudge, step)
		c.update()
		spread[j] = c.report(nil, c.process)
		floats.Sub(spread[j], center)
		floats.Scale(1/nudge, spread[j])
		copy(c.natural, top)
	}
	c.update()
	return spread
}

// information returns minus the Hessian in the first n natural parameters, by
// differences of the exact gradient. They are one-sided, since an increase never
// makes the rate negative.
func (c *climber) information(ctx context.Context, n int) (*mat.SymDense, error) {
	rows := mat.NewDense(n, n, nil)
	base, level := slices.Clone(c.gradient[:n]), math.Sqrt(float64(len(c.times)))
	for j := range n {
		v, row := c.natural[j], rows.RawRowView(j)
		h := 1e-4 * (level + math.Abs(v)/level)
		if c.freeJump && j == len(c.natural)-1 {
			h = 1e-4 * (1 + math.Sqrt(v))
		}
		floats.ScaleTo(row, 1.5/h, base)
		for k, weight := range []float64{-2, 0.5} {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			c.natural[j] = v + float64(k+1)*h
			if err := c.evaluate(); err != nil {
				return nil, err
			}
			floats.AddScaled(row, weight/h, c.gradient[:n])
		}
		c.natural[j] = v
	}
	info := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			info.SetSym(i, j, (rows.At(i, j)+rows.At(j, i))/2)
		}
	}
	return info, c.evaluate()
}

// maximizedResult returns a result with all that follows directly from the
// reported parameters and their spread.
func (q *problem) maximizedResult(values []float64, spread [][]float64) *Result {
	point := q.restore(values)
	r := q.newResult(point, []process{point})
	r.estimate, r.spread = values, spread
	variance := make([]float64, len(values))
	for _, v := range spread {
		r.nudged = append(r.nudged, q.restore(floats.AddScaledTo(make([]float64, len(v)), values, nudge, v)))
		for j := range v {
			variance[j] += v[j] * v[j]
		}
	}
	if variance[len(values)-2] == 0 { // The rate's parameters have no spread.
		r.nudged = nil
	}
	for j, name := range q.names() {
		sd := math.Sqrt(variance[j])
		if sd == 0 { // There is no standard error, and a warning says why.
			sd = math.NaN()
		}
		e := wald(values[j], sd, 0.95)
		switch name {
		case "jump":
			logs := wald(math.Log(e.Value), sd/e.Value, 0.95)
			e.Lower, e.Upper = math.Exp(logs.Lower), math.Exp(logs.Upper)
		case "baseline", "rise":
			e.Lower = positive(e.Lower)
		}
		r.Parameters = append(r.Parameters, posterior.Parameter{Name: name, Estimate: e})
	}
	return r
}

// wald returns the normal approximation's interval.
func wald(value, sd, level float64) posterior.Estimate {
	half := -sd * distuv.UnitNormal.Quantile((1-level)/2)
	return posterior.Estimate{Value: value, SD: sd, Lower: value - half, Upper: value + half}
}
