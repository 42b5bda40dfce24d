// Package chain runs Markov chains for every sampler in the library: a random
// stream for each chain, warm-up, progress, cancellation and the stopping rule.
package chain

import (
	"cmp"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/fault"
)

// A run has converged when every parameter meets these bounds.
const (
	MaxRHat = 1.01
	MinESS  = 400
)

// Limits on a run's size.
const (
	maxChains = 1024
	maxSteps  = 1 << 28 // Of warm-up, or of draws, over all chains.
)

// Config describes a run.
type Config struct {
	Package string   // For errors.
	Names   []string // The parameters that a Sampler records.
	Counts  []string // Those among Names that are discrete, and so may rightly never move.

	Seed     uint64
	Chains   int // Independent chains.
	Warmup   int // Steps discarded from each chain.
	Draws    int // Draws kept from each chain before the first check.
	MaxDraws int // Draws from each chain at which an unconverged run stops.

	Progress func(coxpp.Progress)
}

// Resolve returns a checked copy of c in which each count left zero takes its
// value in defaults, or failing that 4 chains, 500 steps of warm-up, 500 draws and
// a cap of 20 times the draws. If c sets Draws and not MaxDraws, the run makes
// exactly that many.
func (c Config) Resolve(defaults Config) (Config, error) {
	for _, field := range []struct {
		name  string
		value int
	}{{"Chains", c.Chains}, {"Warmup", c.Warmup}, {"Draws", c.Draws}, {"MaxDraws", c.MaxDraws}} {
		if field.value < 0 {
			return Config{}, fault.Settings("%s: %s = %d: want a positive count, or 0 for the default", c.Package, field.name, field.value)
		}
	}
	c.Chains = cmp.Or(c.Chains, defaults.Chains, 4)
	c.Warmup = cmp.Or(c.Warmup, defaults.Warmup, 500)
	first := cmp.Or(defaults.Draws, 500)
	c.MaxDraws = cmp.Or(c.MaxDraws, c.Draws, defaults.MaxDraws, 20*first)
	c.Draws = cmp.Or(c.Draws, min(first, c.MaxDraws))
	switch {
	case c.MaxDraws < c.Draws:
		return Config{}, fault.Settings("%s: MaxDraws = %d is below Draws = %d: raise it, or leave it 0 for exactly Draws", c.Package, c.MaxDraws, c.Draws)
	case c.Chains > maxChains:
		return Config{}, fault.Limit("%s: Chains = %d: want at most %d", c.Package, c.Chains, maxChains)
	case max(c.Warmup, c.MaxDraws) > maxSteps/c.Chains:
		return Config{}, fault.Limit("%s: Warmup = %d and MaxDraws = %d: want at most %d of each for %d chains", c.Package, c.Warmup, c.MaxDraws, maxSteps/c.Chains, c.Chains)
	}
	return c, nil
}
