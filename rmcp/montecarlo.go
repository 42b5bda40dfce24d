package rmcp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/posterior"
)

// MonteCarlo controls a quantity that has no closed form. The zero value is
// ready to use.
//
// Such a quantity comes as a [posterior.Estimate] whose SD is its Monte Carlo
// standard error, and whose limits lie 1.96 standard errors to either side.
type MonteCarlo struct {
	Seed  uint64 // Equal seeds give equal answers, on any number of cores.
	Draws int    // Mixtures drawn, or particles for a likelihood: 64 to 16,777,216; 0 means 4096.
}

const (
	defaultDraws = 4096
	z95          = 1.959963984540054
)

// The random streams of the package.
const (
	streamDraws = iota
	streamParticles
	streamStart
	streamChain
)

func (mc MonteCarlo) resolve(ctx context.Context) (MonteCarlo, error) {
	if err := checkContext(ctx); err != nil {
		return mc, err
	}
	mc.Draws = cmp.Or(mc.Draws, defaultDraws)
	if mc.Draws < 64 || mc.Draws > 1<<24 {
		return mc, fault.Settings("rmcp: Draws = %d: want 64 to %d, or 0 for the default", mc.Draws, 1<<24)
	}
	return mc, nil
}

func checkContext(ctx context.Context) error {
	if ctx == nil {
		return fault.Settings("rmcp: the context is nil: pass context.Background()")
	}
	return ctx.Err()
}

// sample returns Draws independent values of draw, made on all cores.
func (mc MonteCarlo) sample(ctx context.Context, draw func(*rand.Rand) (float64, error)) ([]float64, error) {
	mc, err := mc.resolve(ctx)
	if err != nil {
		return nil, err
	}
	values := make([]float64, mc.Draws)
	err = parallel.Blocks(ctx, mc.Draws, 32, func(_, lo, hi int) (err error) {
		rng := variate.Stream(mc.Seed, streamDraws, uint64(lo))
		for i := lo; i < hi && err == nil && ctx.Err() == nil; i++ {
			values[i], err = draw(rng)
		}
		return err
	})
	return values, err
}

// mean estimates the mean of draw.
func (mc MonteCarlo) mean(ctx context.Context, draw func(*rand.Rand) (float64, error)) (posterior.Estimate, error) {
	values, err := mc.sample(ctx, draw)
	if err != nil {
		return posterior.Estimate{}, err
	}
	mean, sd := stat.MeanStdDev(values, nil)
	if _, err := computed("Monte Carlo average", mean); err != nil {
		return posterior.Estimate{}, err
	}
	return withError(mean, sd/math.Sqrt(float64(len(values)))), nil
}

func withError(value, se float64) posterior.Estimate {
	return posterior.Estimate{Value: value, SD: se, Lower: value - z95*se, Upper: value + z95*se}
}
