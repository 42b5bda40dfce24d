package marginalcox

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// jumpStarts is the number of starting points when the jump is free. The
// likelihood can have a peak for a few large jumps and another for many small ones.
const jumpStarts = 6

// FitML finds the maximum likelihood estimate, over all rates of the family that
// are nowhere negative, with standard errors from the observed information.
//
// Its intervals rest on a normal approximation. That needs many jumps, not just
// many events, and an estimate inside its bounds; Warnings says when either is
// lacking. The result's predictions and latent path take the estimate as the
// truth. [Fit] has neither weakness.
func FitML(ctx context.Context, p *pointpattern.Pattern, s Settings) (*Result, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	q, err := newProblem(p, s)
	if err != nil {
		return nil, err
	}
	if err := q.resolveMaximizing(); err != nil {
		return nil, err
	}
	if p.Len() == 0 {
		return nil, fault.Data("marginalcox: there are no events, so the likelihood is greatest at zero intensity: use Fit, which gives bounds")
	}
	best, err := q.maximize(ctx)
	if err != nil {
		return nil, err
	}
	spread, err := best.spread(ctx)
	if err != nil {
		return nil, err
	}
	r := q.maximizedResult(q.report(nil, best.process), spread)
	if r.Converged = best.converged; !r.Converged {
		r.Warnings = []string{fmt.Sprintf("the optimiser stopped before the gradient fell below Tolerance = %g: "+
			"raise MaxIterations = %d, or lower Degree", q.settings.Tolerance, q.settings.MaxIterations)}
	}
	r.Warnings = slices.Concat(r.Warnings, q.dataWarnings(), best.warnings(spread != nil))
	if err := r.finish(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

// maximize climbs from each starting point and returns the highest climber.
func (q *problem) maximize(ctx context.Context) (*climber, error) {
	climbers := make([]*climber, 1)
	if q.freeJump {
		climbers = make([]*climber, jumpStarts)
	}
	q.progress("maximising", 0, 1)
	err := parallel.For(ctx, len(climbers), func(_, i int) error {
		climbers[i] = newClimber(q)
		return climbers[i].climb(ctx, q.startingJump(i, len(climbers)))
	})
	if err != nil {
		return nil, err
	}
	q.progress("maximising", 1, 1)
	best := climbers[0]
	for _, c := range climbers[1:] {
		if c.value > best.value+1e-6 || c.value > best.value-1e-6 && c.converged && !best.converged {
			best = c
		}
	}
	return best, nil
}

// A climber maximises the likelihood. Its natural parameters are the weights of
// w·γ on the basis, then the baseline and the jump where free. It searches over
// their square roots, in a sense, which are unconstrained, have errors of about
// equal size, and reach every boundary smoothly.
type climber struct {
	*problem
	d         differentiator
	functions []curve
	squares   [][]square

	natural, gradient []float64
	process           process
	value             float64 // The log-likelihood at natural.
	converged         bool
}

// A square is the term factor·x[i]·x[j].
type square struct {
	i, j   int
	factor float64
}

func newClimber(q *problem) *climber {
	n := q.dimension()
	c := &climber{
		problem: q, functions: q.basis.functions(), squares: q.basis.squares(),
		natural: make([]float64, n), gradient: make([]float64, n), process: q.fixed,
	}
	c.d.times, c.process.rate = q.times, q.basis.newCurve()
	return c
}

// squares returns each weight as a quadratic form in free variables, such that
// the sums that are nowhere negative are exactly the ones reached.
//
// With z = u/(1−u), a polynomial on [0, 1] is (1−u)ᵈ·h(z), and h is not negative
// for z ≥ 0 just when it is p(z)² + z·q(z)² (Lukács's theorem). The variables are
// the scaled coefficients of p and q in turn.
func (b basis) squares() [][]square {
	forms, d := make([][]square, b.size), b.degree()
	choose := make([]float64, d+1)
	choose[0] = 1
	for j := range d {
		choose[j+1] = choose[j] * float64(d-j) / float64(j+1)
	}
	for k := range forms {
		if b.piecewise() {
			forms[k] = []square{{k, k, 1}}
			continue
		}
		for i := max(0, 2*k-d); i <= min(d, 2*k); i++ {
			forms[k] = append(forms[k], square{i, 2*k - i, math.Sqrt(choose[i]*choose[2*k-i]) / choose[k]})
		}
	}
	return forms
}

// start returns the variables for a constant rate and the given jump.
func (c *climber) start(jump float64) []float64 {
	level, x, choose := float64(len(c.times)), c.basis.even(), 1.0
	for j, d := 0, c.basis.degree(); j < len(x); j++ {
		if x[j] = math.Sqrt(x[j] * level); !c.basis.piecewise() {
			// The real and imaginary parts of (1 + i√z)ᵈ have h(z) = (1 + z)ᵈ.
			x[j] *= math.Sqrt(choose) * float64(1-j&2)
			choose *= float64(d-j) / float64(j+1)
		}
	}
	if c.freeBaseline {
		x = append(x, math.Sqrt(level/2))
	}
	if c.freeJump {
		span := math.Sqrt(c.maxJump - c.minJump)
		x = append(x, span*math.Asin(math.Sqrt(jump-c.minJump)/span))
	}
	return x
}

// update sets the process from the natural parameters.
func (c *climber) update() {
	size, last, p := c.basis.size, len(c.natural)-1, &c.process
	if c.freeBaseline {
		p.baseline = c.natural[size]
	}
	if c.freeJump {
		p.jump = c.natural[last]
	}
	c.basis.combine(p.rate, c.natural[:size])
	p.rate.scale(1 / p.jump)
}

// evaluate finds the log-likelihood and its gradient at the natural parameters.
func (c *climber) evaluate() (err error) {
	c.update()
	size, last, p := c.basis.size, len(c.natural)-1, c.process
	if c.value, err = c.d.run(p); err != nil {
		return err
	}
	for j, f := range c.functions {
		c.gradient[j] = c.d.along(f) / p.jump
	}
	if c.freeBaseline {
		c.gradient[size] = c.d.byBaseline()
	}
	if c.freeJump {
		c.gradient[last] = c.d.byJump() - floats.Dot(c.gradient[:size], c.natural[:size])/p.jump
	}
	return nil
}

// move goes to the variables x, and sets slope to the gradient of minus the
// log-likelihood by them.
func (c *climber) move(slope, x []float64) error {
	size, last, span := c.basis.size, len(x)-1, math.Sqrt(c.maxJump-c.minJump)
	for k, form := range c.squares {
		c.natural[k] = 0
		for _, s := range form {
			c.natural[k] += s.factor * x[s.i] * x[s.j]
		}
	}
	if c.freeBaseline {
		c.natural[size] = x[size] * x[size]
	}
	if c.freeJump {
		root := span * math.Sin(x[last]/span)
		c.natural[last] = c.minJump + root*root
	}
	if err := c.evaluate(); err != nil {
		return err
	}
	clear(slope)
	for k, form := range c.squares {
		for _, s := range form {
			slope[s.i] -= 2 * s.factor * x[s.j] * c.gradient[k]
		}
	}
	if c.freeBaseline {
		slope[size] = -2 * x[size] * c.gradient[size]
	}
	if c.freeJump {
		slope[last] = -span * math.Sin(2*x[last]/span) * c.gradient[last]
	}
	return nil
}

// climb runs BFGS from the given jump, and leaves c at the best point found.
func (c *climber) climb(ctx context.Context, jump float64) error {
	x := c.start(jump)
	slope, at := make([]float64, len(x)), slices.Clone(x)
	if err := c.move(slope, x); err != nil {
		return err
	}
	height := -c.value
	visit := func(x []float64) float64 {
		if !slices.Equal(x, at) {
			// A wild step that cannot be evaluated is one for the line search to shorten.
			copy(at, x)
			if height = math.Inf(1); c.move(slope, x) == nil {
				height = -c.value
			}
		}
		return height
	}
	objective := optimize.Problem{
		Func:   visit,
		Grad:   func(dst, x []float64) { visit(x); copy(dst, slope) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	tolerance := c.settings.Tolerance * math.Sqrt(float64(len(c.times)+1))
	// A line search can fail short of the top, and a fresh start often mends that.
	for left, tries := c.settings.MaxIterations, 0; left > 0 && tries < 4 && !c.converged; tries++ {
		// Its error adds nothing to the test of the gradient below.
		found, _ := optimize.Minimize(objective, x,
			&optimize.Settings{MajorIterations: left + 1, FuncEvaluations: 100 + 20*min(left, 1<<20), Converger: optimize.NeverTerminate{}},
			&optimize.BFGS{GradStopThreshold: tolerance, Linesearcher: &optimize.MoreThuente{DecreaseFactor: 1e-4}})
		if err := ctx.Err(); err != nil {
			return err
		}
		if found != nil && finite(found.F) {
			x, left = found.X, left-found.MajorIterations
		}
		copy(at, x)
		if err := c.move(slope, x); err != nil {
			return err
		}
		height, c.converged = -c.value, floats.Norm(slope, math.Inf(1)) <= tolerance
	}
	return nil
}
