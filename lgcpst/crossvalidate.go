package lgcpst

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Search lists what [CrossValidate] compares: every combination of the three
// lists. An empty list keeps the value in Settings.
//
// If all three are empty, the search starts from a fit to all the data. It tries
// up to 4 time components, then up to 4 space components, and then a tenth of
// and ten times the smoothing, each time keeping the best so far.
type Search struct {
	TimeComponents, SpaceComponents []int // As in Settings.
	Smoothing                       []Smoothing

	// Folds is the number of groups held out in turn; 0 means 5, or the number
	// of replicates if that is less. Replicate i is in group i mod Folds.
	Folds int
}

// A Trial is the outcome of cross-validating one choice of settings.
type Trial struct {
	Settings  Settings
	Score     float64 // The mean log predictive density of a held-out replicate.
	SE        float64 // The standard error of the difference from the best score.
	Converged bool    // In every fold.
}

// Trials holds the outcomes of a search, best first.
type Trials []Trial

// String returns a table of the trials.
func (trials Trials) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%5s %5s  %-35s %12s %8s  %s\n", "time", "space", "smoothing", "score", "se", "converged")
	count := func(p int) string {
		if p == 0 {
			return "auto"
		}
		return fmt.Sprint(max(p, 0))
	}
	for _, t := range trials {
		s := t.Settings
		fmt.Fprintf(&b, "%5s %5s  %-35s %12.3f %8.3f  %t\n", count(s.TimeComponents), count(s.SpaceComponents), fmt.Sprintf("%.2g", s.Smoothing), t.Score, t.SE, t.Converged)
	}
	return b.String()
}

// CrossValidate scores settings by how well they predict held-out replicates.
// Pass the Settings of the first trial to [Fit]. Whatever a trial leaves to the
// data is chosen afresh in each fold.
func CrossValidate(ctx context.Context, replicates []*pointpattern.Pattern, s Settings, search Search) (Trials, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	summary, err := summarize(ctx, replicates, s)
	if err != nil {
		return nil, err
	}
	n := len(replicates)
	v := &validator{base: s, folds: cmp.Or(search.Folds, min(5, n))}
	if v.folds < 2 || v.folds > n || v.fewest(n) < 2 {
		return nil, fault.Settings("lgcpst: %d folds of %d replicates: want from 2 folds to one a replicate, each leaving at least 2 replicates to fit", v.folds, n)
	}
	if v.problem, err = summary.problem(ctx); err != nil {
		return nil, err
	}
	if len(search.TimeComponents)+len(search.SpaceComponents)+len(search.Smoothing) == 0 {
		err = v.explore(ctx)
	} else {
		err = v.try(ctx, search.combinations(s))
	}
	if err != nil {
		return nil, err
	}
	trials := make(Trials, len(v.outcomes))
	for i, o := range v.outcomes {
		trials[i] = o.Trial
		trials[i].SE = stat.StdDev(floats.SubTo(make([]float64, n), o.scores, v.outcomes[0].scores), nil) / math.Sqrt(float64(n))
	}
	return trials, nil
}

func (search Search) combinations(s Settings) []Settings {
	or := func(list []int, value int) []int {
		if len(list) == 0 {
			return []int{value}
		}
		return list
	}
	if len(search.Smoothing) == 0 {
		search.Smoothing = []Smoothing{s.Smoothing}
	}
	var out []Settings
	for _, time := range or(search.TimeComponents, s.TimeComponents) {
		for _, space := range or(search.SpaceComponents, s.SpaceComponents) {
			for _, smoothing := range search.Smoothing {
				c := s
				c.TimeComponents, c.SpaceComponents, c.Smoothing = time, space, smoothing
				out = append(out, c)
			}
		}
	}
	return out
}

// A validator scores settings on the folds of a problem.
type validator struct {
	*problem
	base     Settings
	folds    int
	outcomes []outcome // Best first.
}

type outcome struct {
	Trial
	scores []float64 // Of each replicate when held out.
}

// fewest returns the size of the smallest training set.
func (v *validator) fewest(n int) int { return n - (n+v.folds-1)/v.folds }

// explore runs the default search. What the base settings give stays fixed.
func (v *validator) explore(ctx context.Context) error {
	f, err := estimate(ctx, &problem{sample: v.sample, margins: v.margins, rules: v.rules}, v.base)
	if err != nil {
		return err
	}
	start := f.settings
	start.Smoothing = v.base.Smoothing.filled(f.weights, len(v.counts), layout{p: [2]int{1, 1}})
	counts := func(asked int) []int {
		if asked != 0 {
			return nil
		}
		return []int{NoComponents, 1, 2, 3, 4}
	}
	best := start
	for _, search := range []Search{{TimeComponents: counts(v.base.TimeComponents)}, {SpaceComponents: counts(v.base.SpaceComponents)}, {Smoothing: v.rescalings(start.Smoothing)}} {
		candidates := slices.DeleteFunc(search.combinations(best), func(s Settings) bool {
			_, err := s.layout(v.fewest(len(v.counts)), v.margins)
			return err != nil
		})
		if err := v.try(ctx, candidates); err != nil {
			return err
		}
		if len(v.outcomes) > 0 {
			best = v.outcomes[0].Settings
		}
	}
	// This reports the error if the folds can support none of the candidates.
	return v.try(ctx, []Settings{best})
}

// rescalings returns a tenth of and ten times the weights that were not given.
func (v *validator) rescalings(s Smoothing) []Smoothing {
	var out []Smoothing
	for _, k := range [...]float64{0.1, 10} {
		w := s.weights(1)
		for a := range w {
			w[a] = [3]float64{min(k*w[a][0], maxWeight), min(k*w[a][1], maxWeight)}
		}
		out = append(out, v.base.Smoothing.filled(w, 1, layout{p: [2]int{1, 1}}))
	}
	return out
}

// try scores the candidates that are new.
func (v *validator) try(ctx context.Context, candidates []Settings) error {
	for _, s := range candidates {
		if _, err := s.resolve(); err != nil {
			return err
		}
	}
	total := (len(v.outcomes) + len(candidates)) * v.folds
	for _, s := range candidates {
		if slices.ContainsFunc(v.outcomes, func(o outcome) bool {
			return o.Settings.components() == s.components() && o.Settings.Smoothing == s.Smoothing
		}) {
			continue
		}
		s.Progress = nil
		o := outcome{Trial{Settings: s, Converged: true}, make([]float64, len(v.counts))}
		for fold := range v.folds {
			if err := v.holdOut(ctx, fold, &o); err != nil {
				return err
			}
			v.base.report("cross-validation", len(v.outcomes)*v.folds+fold+1, total)
		}
		o.Score = stat.Mean(o.scores, nil)
		v.outcomes = append(v.outcomes, o)
	}
	slices.SortStableFunc(v.outcomes, func(a, b outcome) int { return cmp.Compare(b.Score, a.Score) })
	return nil
}

// holdOut fits to all but one fold, and scores the replicates of that fold.
func (v *validator) holdOut(ctx context.Context, fold int, o *outcome) error {
	var train, test []int
	for i := range v.counts {
		if i%v.folds == fold {
			test = append(test, i)
		} else {
			train = append(train, i)
		}
	}
	pr := &problem{sample: v.pick(train), margins: v.margins, rules: v.rules}
	if floats.Sum(pr.counts) == 0 {
		return fault.Data("lgcpst: fold %d holds all the events, which leaves none to fit: use other folds, or more data", fold)
	}
	f, err := estimate(ctx, pr, o.Settings)
	if err != nil {
		return err
	}
	o.Converged = o.Converged && f.converged
	held := &climber{
		problem: &problem{sample: v.pick(test), margins: v.margins, rules: f.rules},
		current: &state{layout: f.current.layout, theta: f.current.theta, modes: newDense(len(test), f.current.scores())},
	}
	// The first pass finds the modes, and any others refine the rules for them.
	for pass, refined := 0, true; pass < 2 || refined; pass++ {
		if refined, err = held.settle(ctx, 0); err != nil {
			return err
		}
	}
	return held.eachBlock(ctx, held.current, func(t *tally, _, lo, hi int) error {
		for i := lo; i < hi; i++ {
			logFactorial := scalar.LogGamma(held.counts[i] + 1)
			o.scores[test[i]] = t.locate(held.problem, held.current, i) + logFactorial
		}
		return nil
	})
}
