package marginalcox

import (
	"context"
	"fmt"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// jumpStarts is the number of starting points when the jump is free. The
// likelihood can have a peak for a few large jumps and another for many small ones.
const jumpStarts = 6

// maxHops bounds the moves from one peak in the jump to a neighbour.
const maxHops = 8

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
	r, err := q.estimate(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.finish(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

// estimate returns the maximum likelihood result, as yet unfinished.
func (q *problem) estimate(ctx context.Context) (*Result, error) {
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
	r.Warnings = slices.Concat(r.Warnings, q.dataWarnings(), best.warnings(r.nudged != nil))
	return r, nil
}

// maximize returns a climber at the highest peak that it can find.
func (q *problem) maximize(ctx context.Context) (*climber, error) {
	starts := make([][]float64, 1)
	if q.freeJump {
		starts = make([][]float64, jumpStarts)
	}
	for i := range starts {
		starts[i] = newClimber(q).start(q.startingJump(i, len(starts)))
	}
	q.progress("maximising", 0, 1)
	best, err := q.highest(ctx, nil, starts)
	// When there are few jumps, the peaks beside the best may be higher still.
	for range maxHops {
		if err != nil || !q.freeJump || best.jumps() >= fewJumps {
			break
		}
		last := best
		starts = nil
		for _, ratio := range harmonics {
			if jump := best.process.jump * ratio; jump > q.minJump && jump < q.maxJump {
				starts = append(starts, append(slices.Clone(best.top[:len(best.top)-1]), q.jumpVariable(jump)))
			}
		}
		if best, err = q.highest(ctx, best, starts); best == last {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	q.progress("maximising", 1, 1)
	return best, nil
}

// highest climbs from each start and returns the best of them and of best, which
// may be nil.
func (q *problem) highest(ctx context.Context, best *climber, starts [][]float64) (*climber, error) {
	climbers := make([]*climber, len(starts))
	err := parallel.For(ctx, len(starts), func(_, i int) error {
		climbers[i] = newClimber(q)
		return climbers[i].climb(ctx, starts[i])
	})
	if err != nil {
		return nil, err
	}
	for _, c := range climbers {
		if best == nil || c.converged && !best.converged && c.value > best.value-1e-6 ||
			c.value > best.value+1e-6 && (c.converged || c.value > best.value+0.1) {
			best = c
		}
	}
	return best, nil
}
