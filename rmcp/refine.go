package rmcp

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// settle runs stochastic EM, and then solves Theorem 6 for its last
// imputations together, which averages out their noise.
func (c *chain) settle(ctx context.Context, burn, keep int, dirichlet Solver) error {
	kept := newTable(0, len(c.laws))
	for i := range burn + keep {
		t, err := c.wander(ctx, dirichlet)
		if err != nil {
			return err
		}
		if i >= burn {
			kept.cells = append(kept.cells, t.cells...)
		}
	}
	return c.maximize(ctx, kept, keep, c.ceiling(), dirichlet)
}

// maximize is the M step, on a table with the given number of imputations.
func (c *chain) maximize(ctx context.Context, t table, imputations int, ceiling float64, dirichlet Solver) error {
	// The table counts each replicate many times, which shrinks its standard errors.
	v := solver{dirichlet, 30, 0.01 * math.Sqrt(float64(imputations))}
	_, err := v.maximizeAll(ctx, c.viable(t, ceiling, imputations), t.rows())
	return err
}

// keptRows is the number of imputations of each replicate that a result keeps.
const keptRows = 32

// roundSteps returns the numbers of imputations in a short and a long round of
// Monte Carlo EM. Louis's identity needs some thousands over all replicates,
// and memory bounds the number of summaries.
func roundSteps(replicates, components int) (short, long int) {
	most := max(keptRows, (1<<21)/(replicates*components))
	short = min(max(100, 2000/replicates), 200, most)
	return short, min(3*short, most)
}

// refine takes a chain to the maximum by Monte Carlo EM. Each round imputes
// under a fixed estimate, which by Fisher's and Louis's identities gives the
// score and information of the observed data. The fit has converged when these
// put the maximum within the tolerance.
func (f *fit) refine(ctx context.Context, c *chain, s Settings) error {
	s.report("refining", 0, s.MaxIterations)
	if s.EdgeCorrection {
		c.edge = f.newEdge()
	}
	if err := c.settle(ctx, 120, 30, s.Solver); err != nil {
		return err
	}
	short, long := roundSteps(len(f.sets), len(f.laws))
	for round, steps := 1, short; ; round++ {
		t, err := f.measure(ctx, c, steps)
		if err != nil {
			return err
		}
		// The first round cannot end the fit: its estimate was kept from Cap.
		f.converged = round > 1 && f.uncertainty.distance <= s.Tolerance
		// Where little information is left, it is a small difference of large
		// numbers, and only a long round measures it.
		noisy := f.uncertainty.missing > mostBoosted
		if f.converged && (steps == long || !noisy) || round > s.MaxIterations {
			f.imputed = t.thinned(steps, keptRows)
			break
		}
		if err := c.maximize(ctx, t, steps, Cap, s.Solver); err != nil {
			return err
		}
		accelerate(c.surfaces(t, Cap), f.uncertainty.boost)
		if steps = short; f.converged {
			steps = long
		}
		s.report("refining", round, s.MaxIterations)
	}
	s.report("refining", s.MaxIterations, s.MaxIterations)
	f.noteRefinement(c, s)
	return nil
}

// measure imputes under the present estimate, and sets the fit's memberships
// and uncertainty from the imputations, which it returns.
func (f *fit) measure(ctx context.Context, c *chain, steps int) (table, error) {
	var memberships [][]float64
	if !c.labeled {
		c.sort()
		for _, r := range c.replicates {
			memberships = append(memberships, make([]float64, len(r.labels)*len(c.laws)))
		}
		f.memberships = memberships
	}
	t, err := c.impute(ctx, steps, memberships)
	if err != nil {
		return t, err
	}
	for _, own := range memberships {
		for i, sum := range own {
			own[i] = min(1, sum/float64(steps))
			if len(c.laws) == 1 { // No sweep was needed.
				own[i] = 1
			}
		}
	}
	f.uncertainty, err = observedMissing(ctx, c.surfaces(t, Cap), t.rows(), steps)
	return t, err
}

// accelerate extends an EM step towards the Newton step. EM alone is slow where
// much of the information is missing. No coordinate moves far, or from a limit.
func accelerate(surfaces []surface, boost []float64) {
	if boost == nil {
		return
	}
	const longest = 0.3
	for _, s := range surfaces {
		c := newClimb(s, 0)
		c.survey()
		own := boost[:s.dim()]
		scale := min(1, longest/floats.Norm(own, math.Inf(1)))
		for i, b := range own {
			if c.hi[i] > 0 && c.lo[i] < 0 {
				c.step[i] = min(max(scale*b, c.lo[i]), c.hi[i])
			}
		}
		s.move(c.step)
		boost = boost[s.dim():]
	}
}

func (f *fit) noteRefinement(c *chain, s Settings) {
	if !f.converged {
		f.notes = append(f.notes, fmt.Sprintf("after %d rounds the estimate is %.2g standard errors from a maximum: "+
			"raise MaxIterations, or use fewer components", s.MaxIterations, f.uncertainty.distance))
	}
	for j, n := range c.counts() {
		if !c.labeled && len(c.laws) > 1 && n < fewestPoints {
			f.converged = false
			f.notes = append(f.notes, fmt.Sprintf("component %d has only %g points, too few to estimate it: use fewer components", j, n))
		}
	}
}

// thinned returns at most keep evenly spaced rows from each run of the given length.
func (t table) thinned(run, keep int) table {
	keep = min(keep, run)
	thin := newTable(t.rows()/run*keep, t.width)
	for i := range thin.rows() {
		copy(thin.row(i), t.row(i/keep*run+i%keep*run/keep))
	}
	return thin
}
