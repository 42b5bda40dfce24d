package rmcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
)

// An attempt is a finished start.
type attempt struct {
	Trial
	chain *chain
}

// compareAttempts orders attempts from the best.
func compareAttempts(t, u *attempt) int {
	if t.Degenerate == u.Degenerate {
		return cmp.Compare(t.BIC, u.BIC)
	}
	if t.Degenerate {
		return 1
	}
	return -1
}

// A search looks for the best start and number of components.
type search struct {
	*data
	settings Settings
	attempts []*attempt
}

// best returns the best attempt. There must be one.
func (h *search) best() *attempt { return slices.MinFunc(h.attempts, compareAttempts) }

// bestWith returns the best attempt with m components, or nil.
func (h *search) bestWith(m int) (best *attempt) {
	for _, t := range h.attempts {
		if t.Components == m && (best == nil || compareAttempts(t, best) < 0) {
			best = t
		}
	}
	return best
}

// most returns the largest number of components that the points can support.
func (h *search) most() int { return max(1, int(h.pooled.n)/fewestPoints) }

// fixed tries the number of components that the settings give.
func (h *search) fixed(ctx context.Context) error {
	m := h.settings.Components
	if m <= h.most() {
		h.settings.report("searching", 0, 1)
		if err := h.try(ctx, m, nil); err != nil {
			return err
		}
		h.settings.report("searching", 1, 1)
	}
	if h.attempts == nil {
		return fault.Data("rmcp: Components = %d, but there are only %g points, or too few distinct ones: "+
			"allow at least %d for each component", m, h.pooled.n, fewestPoints)
	}
	return nil
}

// top returns the most components to choose from, or 0 if their number is fixed.
func (h *search) top() int { return min(h.settings.MaxComponents, h.most()) }

// choose climbs a ladder of sizes, whose rungs are wider above 8.
func (h *search) choose(ctx context.Context) error {
	top := h.top()
	var last *attempt
	for m, misses := 1, 0; misses < 2; m = min(m+1+m/8, top) {
		h.settings.report("searching", m-1, top)
		if err := h.try(ctx, m, last); err != nil {
			return err
		}
		if last, misses = h.bestWith(m), misses+1; last == h.best() {
			misses = 0
		}
		if last == nil || m == top {
			break
		}
	}
	h.settings.report("searching", top, top)
	return nil
}

// fill tries the sizes that the ladder skipped beside the best.
func (h *search) fill(ctx context.Context) error {
	for best := (*attempt)(nil); best != h.best() && h.best().Components < h.top(); {
		best = h.best()
		for _, m := range [...]int{best.Components + 1, max(1, best.Components-1)} {
			if err := h.try(ctx, m, h.bestWith(m-1)); err != nil {
				return err
			}
		}
	}
	return nil
}

// try runs the starts for m components, unless that has been done.
func (h *search) try(ctx context.Context, m int, smaller *attempt) error {
	if h.bestWith(m) != nil {
		return nil
	}
	attempts := make([]*attempt, h.settings.Starts)
	if m == 1 {
		attempts = attempts[:1]
	}
	err := parallel.For(ctx, len(attempts), func(_, i int) error {
		c, err := h.start(ctx, m, i, smaller, h.settings)
		if c != nil {
			attempts[i], err = h.run(ctx, c)
		}
		return err
	})
	h.attempts = append(h.attempts, slices.DeleteFunc(attempts, func(t *attempt) bool { return t == nil })...)
	return err
}

// mostRetries bounds the attempts that are refined only to degenerate.
const mostRetries = 24

// refine refines the best attempt. A collapse can take longer than a start runs,
// so if one comes now, it passes to the next best.
func (h *search) refine(ctx context.Context) (*fit, error) {
	for retries := 0; ; retries++ {
		if err := h.fill(ctx); err != nil {
			return nil, err
		}
		t := h.best()
		sound := func(u *attempt) bool { return u != t && !u.Degenerate }
		t.chain.wary = retries < mostRetries && slices.ContainsFunc(h.attempts, sound)
		f := &fit{data: h.data, estimate: t.chain.estimate}
		if err := f.refine(ctx, t.chain, h.settings); !errors.Is(err, errDegenerate) {
			f.trials, f.notes = h.trials(), append(h.warnings(), f.notes...)
			return f, err
		}
		t.Degenerate = true
	}
}

func (h *search) trials() (list []Trial) {
	for m := range mostComponents + 1 {
		if t := h.bestWith(m); t != nil {
			list = append(list, t.Trial)
		}
	}
	return list
}

// run takes a start through stochastic EM, and scores it.
func (h *search) run(ctx context.Context, c *chain) (*attempt, error) {
	if err := c.settle(ctx, 40, 10, h.settings.Solver); err != nil {
		return nil, err
	}
	logLik, err := c.logLikelihood(ctx, h.settings.Seed, 2, 24)
	return &attempt{Trial{
		Components:      len(c.laws),
		LogLikelihood:   logLik.Value,
		LogLikelihoodSE: logLik.SD,
		BIC:             -2*logLik.Value + float64(c.dim())*math.Log(h.pooled.n),
		Degenerate:      c.degenerate(),
	}, c}, err
}

func (h *search) warnings() (w []string) {
	best := h.best()
	if m := best.Components; m == h.settings.MaxComponents {
		w = append(w, fmt.Sprintf("BIC chose the most components allowed, %d: raise MaxComponents for a closer fit", m))
	}
	if slices.ContainsFunc(h.attempts, func(t *attempt) bool { return t.BIC < best.BIC }) {
		w = append(w, "a start with a lower BIC was passed over, as a component lost its points or shrank to a point or a line: "+
			"if coordinates repeat, jitter them by their rounding error")
	}
	return w
}
