package ppstat

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// A budget bounds the work of integrating an intensity over a window.
type budget struct {
	side  int // Panels along a side of the first rule.
	rules int // The most rules to try, each twice as fine as the last.
}

var (
	checkBudget = budget{side: 32, rules: 3}
	fullBudget  = budget{side: 128, rules: 4}
)

const (
	maxPanels  = 1 << 21 // In the window, for one rule.
	maxCalls   = 1 << 25 // Of the intensity, for one rule.
	timePanels = 1024    // The least in an interval, before adaptation.
)

func nilIntensity() error {
	return fault.Settings("ppstat: the intensity is nil: pass a function such as a result's Intensity")
}

func tooSharp() error {
	return fault.Limit("ppstat: the integral of the intensity does not settle as the rule is refined: " +
		"smooth the intensity, or take a smaller domain")
}

// evaluate calls f, and refuses a value that cannot be an intensity.
func evaluate(f pointpattern.IntensityFunc, at pointpattern.Point) (float64, error) {
	v := f(at)
	if !(v >= 0 && v <= math.MaxFloat64) {
		return 0, fault.Settings("ppstat: the intensity is %g at %+v: want a finite value that is not negative", v, at)
	}
	return v, nil
}

// integrate returns the integral of f over each cell. It doubles the rule until
// no cell moves by more than the tolerance for its value, and reports whether
// that happened within the budget.
func (l *lattice) integrate(ctx context.Context, f pointpattern.IntensityFunc, b budget, tolerance func(cell int, v float64) float64) (sums []float64, settled bool, err error) {
	if f == nil {
		return nil, false, nilIntensity()
	}
	if l.domain.Space == nil {
		sums, err = l.integrateTime(ctx, f)
		return sums, true, err
	}
	side, moments, growth := b.side, 1, 1
	if !l.domain.Time.IsZero() {
		side, moments, growth = side/2, 32, 2
	}
	var previous []float64
	nx, ny := (side+l.nx-1)/l.nx*l.nx, (side+l.ny-1)/l.ny*l.ny
	for range b.rules {
		if nx*ny > min(maxPanels, maxCalls/4/moments) {
			break
		}
		if sums, err = l.applyRule(ctx, f, nx, ny, moments); err != nil {
			return nil, false, err
		}
		settled = previous != nil
		for cell, v := range previous {
			settled = settled && math.Abs(v-sums[cell]) <= tolerance(cell, v)
		}
		if settled {
			return sums, true, nil
		}
		previous, nx, ny, moments = sums, 2*nx, 2*ny, growth*moments
	}
	return nil, false, nil
}

// applyRule integrates f with nx × ny panels that nest in the cells, and the
// given number of nodes in time.
func (l *lattice) applyRule(ctx context.Context, f pointpattern.IntensityFunc, nx, ny, moments int) ([]float64, error) {
	nodes, err := l.domain.Space.Quadrature(nx, ny, 2)
	if err != nil {
		return nil, err
	}
	times, weights := []float64{0}, []float64{1}
	if t := l.domain.Time; !t.IsZero() {
		times, weights = make([]float64, moments), make([]float64, moments)
		quad.Legendre{}.FixedLocations(times, weights, t.Start, t.End)
	}
	err = parallel.Blocks(ctx, len(nodes), 16, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			var sum float64
			for k, t := range times {
				v, err := evaluate(f, pointpattern.Point{X: nodes[i].At.X, Y: nodes[i].At.Y, T: t})
				if err != nil {
					return err
				}
				sum += weights[k] * v
			}
			nodes[i].Weight *= sum
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	sums := make([]float64, l.nx*l.ny)
	for _, n := range nodes {
		sums[l.cellOf(pointpattern.Point{X: n.At.X, Y: n.At.Y})] += n.Weight
	}
	return sums, nil
}

func (l *lattice) integrateTime(ctx context.Context, f pointpattern.IntensityFunc) ([]float64, error) {
	perCell := (timePanels + l.nx - 1) / l.nx
	parts, err := integrateSteps(ctx, f, cuts(l.domain.Time, l.nx*perCell))
	if err != nil {
		return nil, err
	}
	sums := make([]float64, l.nx)
	for i, v := range parts {
		sums[i/perCell] += v
	}
	return sums, nil
}

// cuts returns the ends of n equal parts of t.
func cuts(t pointpattern.Interval, n int) []float64 {
	knots := floats.Span(make([]float64, n+1), t.Start, t.End)
	knots[n] = t.End
	return knots
}

// integrateSteps returns the integral of f in time from each knot to the next.
func integrateSteps(ctx context.Context, f pointpattern.IntensityFunc, knots []float64) ([]float64, error) {
	parts := make([]float64, len(knots)-1)
	err := parallel.Blocks(ctx, len(parts), 16, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			// Staying just inside keeps a jump or a pole at a knot out of sight.
			a, b := knots[i], knots[i+1]
			inset := 1e-9 * (b - a)
			s := simpson{f: f, calls: 100_000}
			parts[i] = s.refine(a, b, s.at(a+inset), s.at(a+(b-a)/2), s.at(b-inset))
			if s.err != nil {
				return s.err
			}
		}
		return nil
	})
	return parts, err
}

// A simpson integrates by the adaptive Simpson rule, which unlike a Gauss rule
// cannot overlook a jump. After an error it calls f no more.
type simpson struct {
	f     pointpattern.IntensityFunc
	calls int // Those that remain.
	err   error
}

func (s *simpson) at(t float64) (v float64) {
	if s.calls--; s.calls < 0 && s.err == nil {
		s.err = tooSharp()
	}
	if s.err == nil {
		v, s.err = evaluate(s.f, pointpattern.Point{T: t})
	}
	return v
}

// refine integrates from a to b, given f at the ends and the middle. The result
// is a number of events, so an absolute tolerance holds in any unit of time.
func (s *simpson) refine(a, b, start, middle, end float64) float64 {
	m := a + (b-a)/2
	left, right := s.at(a+(m-a)/2), s.at(m+(b-m)/2)
	coarse := (b - a) / 6 * (start + 4*middle + end)
	fine := (b - a) / 12 * (start + 4*left + 2*middle + 4*right + end)
	if s.err != nil || m == a || m == b || math.Abs(fine-coarse) <= 1e-8+1e-7*fine {
		return fine
	}
	return s.refine(a, m, start, left, middle) + s.refine(m, b, middle, right, end)
}
