package marginalcox

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/coxpp/coxpp/internal/scalar"
)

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
	value             float64   // The log-likelihood at natural.
	top               []float64 // The variables at the end of the climb.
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
// the scaled coefficients of p and q in turn. A search over one such pair can stall
// where p and q share a root, so h is the sum of two.
func (b basis) squares() [][]square {
	forms, d := make([][]square, b.size), b.degree()
	for k := range forms {
		if d == 0 {
			forms[k] = []square{{k, k, 1}}
			continue
		}
		for i := max(0, 2*k-d); i <= min(d, 2*k); i++ {
			j := 2*k - i
			factor := math.Sqrt(choose(d, i)*choose(d, j)) / choose(d, k)
			forms[k] = append(forms[k], square{i, j, factor}, square{b.size + i, b.size + j, factor})
		}
	}
	return forms
}

func choose(n, k int) float64 { return float64(combin.Binomial(n, k)) }

// start returns the variables for a nearly constant rate and the given jump.
func (c *climber) start(jump float64) []float64 {
	level, x, d := float64(len(c.times)), c.basis.even(), c.basis.degree()
	for j := range c.basis.size {
		if x[j] = math.Sqrt(x[j] * level); d > 0 {
			// The real and imaginary parts of (1 + i√z)ᵈ have h(z) = (1 + z)ᵈ.
			// The second pair need only be small and unlike them.
			x = append(x, x[j]*math.Cos(float64(j*j))/4)
			x[j] *= math.Sqrt(choose(d, j)) * float64(1-j&2)
		}
	}
	if c.freeBaseline {
		x = append(x, math.Sqrt(level/2))
	}
	if c.freeJump {
		x = append(x, c.jumpVariable(jump))
	}
	return x
}

// jumpVariable returns the variable for a jump between its bounds.
func (q *problem) jumpVariable(jump float64) float64 {
	span := math.Sqrt(q.maxJump - q.minJump)
	return span * math.Asin(math.Sqrt(jump-q.minJump)/span)
}

// jumps returns the expected number of jumps.
func (c *climber) jumps() float64 { return c.process.rate.upTo(1) }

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
	size, last, span := c.basis.size, len(c.natural)-1, math.Sqrt(c.maxJump-c.minJump)
	extra := len(x) - len(c.natural) // The second pair's variables.
	for k, form := range c.squares {
		c.natural[k] = 0
		for _, s := range form {
			c.natural[k] += s.factor * x[s.i] * x[s.j]
		}
	}
	if c.freeBaseline {
		c.natural[size] = x[extra+size] * x[extra+size]
	}
	if c.freeJump {
		root := span * math.Sin(x[extra+last]/span)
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
		slope[extra+size] = -2 * x[extra+size] * c.gradient[size]
	}
	if c.freeJump {
		slope[extra+last] = -span * math.Sin(2*x[extra+last]/span) * c.gradient[last]
	}
	return nil
}

// climb runs BFGS from the variables x, and leaves c at the best point found.
func (c *climber) climb(ctx context.Context, x []float64) error {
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
		if found != nil && scalar.Finite(found.F) {
			x, left = found.X, left-found.MajorIterations
		}
		copy(at, x)
		if err := c.move(slope, x); err != nil {
			return err
		}
		height, c.converged = -c.value, floats.Norm(slope, math.Inf(1)) <= tolerance
	}
	c.top = x
	return nil
}
