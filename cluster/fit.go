package cluster

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
)

// Fit samples the posterior of a [Model] with Poisson sizes. What the samples
// hold decides what else is inferred:
//
//   - With parents and links, nothing else.
//   - With parents and some or no links, the others; see [Result.Links].
//   - With offspring only, the parents too; see [Result.ParentDensity] and
//     [Result.SiblingProbability].
//
// The samples are independent and share the parameters. Their windows may
// differ. Either all of them have parents or none has.
func Fit(ctx context.Context, samples []Sample, s Settings) (*Result, error) {
	j, err := newJob(ctx, samples, s)
	if err != nil {
		return nil, err
	}
	return j.run()
}

func newJob(ctx context.Context, samples []Sample, s Settings) (*job, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	if err := validateSamples(samples); err != nil {
		return nil, err
	}
	defaultCap := s.Draws == 0 && s.MaxDraws == 0
	s, err := s.resolve(samples)
	if err != nil {
		return nil, err
	}
	samples = slices.Clone(samples)
	for i := range samples {
		samples[i].Labels = slices.Clone(samples[i].Labels)
	}
	j := &job{ctx: ctx, samples: samples, settings: s, defaultCap: defaultCap, frame: newFrame(samples)}
	if samples[0].Parents != nil {
		j.known, err = newKnownData(ctx, samples, j.frame, s.Isotropic)
	} else {
		j.unknown, err = newUnknownData(ctx, samples, j.frame)
	}
	return j, err
}

func checkContext(ctx context.Context) error {
	if ctx == nil {
		return fault.Settings("cluster: the context is nil: pass one such as context.Background()")
	}
	return ctx.Err()
}

// A job is one call of Fit.
type job struct {
	ctx        context.Context
	samples    []Sample
	settings   Settings
	defaultCap bool // Whether MaxDraws is the default.
	frame      frame
	known      *knownData   // Nil if the parents are unknown.
	unknown    *unknownData // Nil if they are known.
	pivot      pivot
}

// A sweeper is a knownSampler or an unknownSampler.
type sweeper interface {
	sweep(rng *rand.Rand, warmup bool) error
	current() *parameters
}

func (j *job) run() (*Result, error) {
	walkers, err := j.warmUp()
	if err != nil {
		return nil, err
	}
	// The last step of warm-up is left to chain.Run, which needs one.
	c := j.settings.config()
	c.Names, c.Warmup = parameterNames(j.settings.Directions, j.known != nil), 1
	if j.known == nil {
		c.Counts = []string{nameClusters, nameParents}
	}
	if report := c.Progress; report != nil {
		c.Progress = func(p coxpp.Progress) {
			if p.Stage != warmupStage {
				report(p)
			}
		}
	}
	out, err := chain.Run(j.ctx, c, func(i int, _ *rand.Rand) (*walker, error) { return walkers[i], nil })
	if err != nil {
		return nil, err
	}
	r := &Result{Draws: out.Draws, Converged: out.Converged, Settings: j.settings, samples: j.samples}
	r.Settings.Progress = nil
	for _, w := range walkers {
		r.states = append(r.states, w.states.Items()...)
	}
	if err := r.derive(); err != nil {
		return nil, err
	}
	warnings, err := j.warnings(r)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(warnings, out.Warnings...)
	return r, nil
}

const (
	warmupStage = "warm-up"

	// unclusteredDraws is the default cap when more draws would only explore
	// the prior.
	unclusteredDraws = 2000
)

// warmUp starts and tunes the chains, and takes the pivot from the second half
// of their draws, so that directions can be relabelled as they are recorded and
// the stopping rule applies to them too.
func (j *job) warmUp() ([]*walker, error) {
	s := j.settings
	walkers, seen := make([]*walker, s.Chains), make([][]Model, s.Chains)
	meter := chain.NewMeter(s.Progress, warmupStage, 0, s.Chains*s.Warmup)
	err := parallel.For(j.ctx, s.Chains, func(_, i int) error {
		rng := variate.Stream(s.Seed, math.MaxUint64, uint64(i))
		var (
			w    *walker
			err  error
			each int // The draws of each pilot.
		)
		if j.unknown != nil && !s.Isotropic && s.Warmup >= leastPiloted {
			each = s.Warmup / (2 * pilots)
			w, err = j.audition(rng, each, meter)
		} else {
			w, err = j.start(rng)
		}
		if err != nil {
			return err
		}
		walkers[i] = w
		for left := s.Warmup - pilots*each - 1; left >= 0; left-- {
			if left > 0 {
				if err := w.Step(rng, true); err != nil {
					return err
				}
			}
			if left <= s.Warmup/2 && left%(1+s.Warmup/500) == 0 {
				seen[i] = append(seen[i], w.current().inUnits(j.frame.unit))
			}
			meter.Add(1)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	models := slices.Concat(seen...)
	j.pivot = newPivot(models)
	if j.defaultCap && j.unknown != nil && j.unclustered(models, 1.6) {
		j.settings.MaxDraws = unclusteredDraws
	}
	return walkers, nil
}

func (j *job) start(rng *rand.Rand) (*walker, error) {
	prior, directions := &j.settings.Prior, j.settings.Directions
	if j.known != nil {
		return &walker{job: j, sweeper: newKnownSampler(j.known, prior, j.known.start(rng, directions, prior))}, nil
	}
	return j.startAt(rng, j.unknown.start(rng, directions, prior))
}

// startAt returns a chain whose unknown parents have settled under p.
func (j *job) startAt(rng *rand.Rand, p parameters) (*walker, error) {
	s := newUnknownSampler(rng, j.unknown, &j.settings.Prior, p)
	w := &walker{job: j, sweeper: s, forests: s.forests}
	w.states.Max = max(2, min(maxStates, max(minStates, stateBudget/(1+j.unknown.offspring)))/j.settings.Chains)
	return w, s.settle(j.ctx, rng)
}

// A walker is one chain, as package chain sees it.
type walker struct {
	*job
	sweeper
	forests    []*forest // Nil if the parents are known.
	parents    int       // In the windows.
	directions []Direction
	states     chain.Thinned[state]
}

func (w *walker) Step(rng *rand.Rand, warmup bool) error {
	for range w.settings.Sweeps {
		if err := w.ctx.Err(); err != nil {
			return err
		}
		if err := w.sweep(rng, warmup); err != nil {
			return err
		}
	}
	if warmup || w.forests == nil {
		return nil
	}
	w.parents = 0
	for _, f := range w.forests {
		w.parents += f.countParents(rng)
	}
	w.states.Offer(w.snapshot)
	return nil
}

func (w *walker) Record(dst []float64) {
	p, unit := w.current(), w.frame.unit
	dst = append(dst[:0], p.intensity/unit/unit, p.size, p.kernel.sigma*unit)
	if w.forests != nil {
		var clusters int
		for _, f := range w.forests {
			clusters += len(f.families)
		}
		dst = append(dst, float64(clusters), float64(w.parents))
	}
	w.directions = p.kernel.directions(w.directions[:0])
	w.pivot.match(w.directions)
	for _, d := range w.directions {
		if len(w.directions) > 1 {
			dst = append(dst, d.Weight)
		}
		dst = append(dst, d.Mean, d.Kappa)
	}
}

// directions appends the kernel's directions to dst.
func (s *spread) directions(dst []Direction) []Direction {
	for _, l := range s.lobes {
		dst = append(dst, Direction{l.Weight, wrap(l.Mean), l.Kappa})
	}
	return dst
}

// The names of the parameters in Result.Draws.
const (
	nameIntensity = "parent_intensity"
	nameSize      = "mean_size"
	nameSigma     = "sigma"
	nameClusters  = "clusters"
	nameParents   = "parents"
	nameWeight    = "weight"
	nameMean      = "direction"
	nameKappa     = "kappa"
)

func indexed(name string, j int) string { return fmt.Sprintf("%s[%d]", name, j) }

// parameterNames returns the names in the order of walker.Record.
func parameterNames(directions int, parentsKnown bool) []string {
	names := []string{nameIntensity, nameSize, nameSigma}
	if !parentsKnown {
		names = append(names, nameClusters, nameParents)
	}
	for j := range directions {
		if directions > 1 {
			names = append(names, indexed(nameWeight, j))
		}
		names = append(names, indexed(nameMean, j), indexed(nameKappa, j))
	}
	return names
}
