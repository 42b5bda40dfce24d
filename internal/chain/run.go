package chain

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/posterior"
)

// A Sampler is the state of one chain. A run calls it from one goroutine at a
// time, and looks at its context between steps.
type Sampler interface {
	// Step moves to the next draw. It may adapt only while warmup is true.
	Step(rng *rand.Rand, warmup bool) error

	// Record writes the parameters to dst, in the order of Config.Names. It
	// follows each step after warm-up.
	Record(dst []float64)
}

// Output is the result of a run.
type Output[S Sampler] struct {
	Draws     *posterior.Draws
	Samplers  []S // The last state of each chain.
	Converged bool
	Warnings  []string // Why the run has not converged.
}

// streamID sets the chains' streams apart from others made from the same seed.
const streamID = 0x636861696e

// Run starts the chains, warms them up and draws from them in parallel. It extends
// them until [Diagnose] passes or each has c.MaxDraws draws. The result depends
// on c.Seed, and not on the number of cores.
func Run[S Sampler](ctx context.Context, c Config, start func(chain int, rng *rand.Rand) (S, error)) (*Output[S], error) {
	c, err := c.Resolve(Config{})
	if err != nil {
		return nil, err
	}
	r := &runner[S]{Config: c, samplers: make([]S, c.Chains), streams: make([]*rand.Rand, c.Chains), values: make([][][]float64, c.Chains)}
	if err := r.warmUp(ctx, start); err != nil {
		return nil, err
	}
	for have, want := 0, c.Draws; ; {
		draws, err := r.extend(ctx, have, want)
		if err != nil {
			return nil, err
		}
		verdict := Diagnose(draws, c.Counts)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if verdict.Converged() || want == c.MaxDraws {
			return &Output[S]{Draws: draws, Samplers: r.samplers, Converged: verdict.Converged(), Warnings: verdict.Warnings(want)}, nil
		}
		have, want = want, int(min(float64(c.MaxDraws), math.Ceil(float64(want)*verdict.growth())))
	}
}

type runner[S Sampler] struct {
	Config
	samplers []S
	streams  []*rand.Rand
	values   [][][]float64 // By chain, parameter and draw.
}

func (r *runner[S]) warmUp(ctx context.Context, start func(int, *rand.Rand) (S, error)) error {
	meter := NewMeter(r.Progress, "warm-up", 0, r.Chains*r.Warmup)
	return parallel.For(ctx, r.Chains, func(_, c int) (err error) {
		r.streams[c] = variate.Stream(r.Seed, streamID, uint64(c))
		r.values[c] = make([][]float64, len(r.Names))
		if r.samplers[c], err = start(c, r.streams[c]); err != nil {
			return err
		}
		for range r.Warmup {
			if err := r.step(ctx, c, true); err != nil {
				return err
			}
			meter.Add(1)
		}
		return nil
	})
}

func (r *runner[S]) step(ctx context.Context, c int, warmup bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.samplers[c].Step(r.streams[c], warmup)
}

// extend takes each chain from have draws to want, and returns all the draws.
func (r *runner[S]) extend(ctx context.Context, have, want int) (*posterior.Draws, error) {
	meter := NewMeter(r.Progress, "sampling", r.Chains*have, r.Chains*want)
	err := parallel.For(ctx, r.Chains, func(_, c int) error {
		row := make([]float64, len(r.Names))
		for i := have; i < want; i++ {
			if err := r.step(ctx, c, false); err != nil {
				return err
			}
			r.samplers[c].Record(row)
			for p, x := range row {
				if math.IsNaN(x) {
					return fmt.Errorf("%s: the sampler failed: %s is NaN at draw %d of chain %d; check the priors, or try another seed", r.Package, r.Names[p], i, c)
				}
				r.values[c][p] = append(r.values[c][p], x)
			}
			meter.Add(1)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	byParameter := make([][][]float64, len(r.Names))
	for p := range byParameter {
		for c := range r.Chains {
			byParameter[p] = append(byParameter[p], r.values[c][p])
		}
	}
	return posterior.NewDraws(r.Names, byParameter)
}
