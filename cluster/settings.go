package cluster

import (
	"cmp"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/fault"
)

// Settings controls [Fit]. The zero value is ready to use.
type Settings struct {
	// Isotropic gives the kernel no preferred direction: the Thomas process.
	Isotropic bool

	// Directions is the number of von Mises components, up to 64; 0 means 2, or
	// none if Isotropic is set.
	Directions int

	Prior Prior

	Chains int // Independent chains; 0 means 4.
	Warmup int // Draws discarded from each chain; 0 means 300. Under 50, it makes no search for directions.
	Draws  int // Draws kept from each chain before the first check; 0 means 500.

	// MaxDraws caps the work. Chains are extended until they converge or have
	// this many draws each. 0 means Draws if that is set, and otherwise 15,000
	// for up to 1,000 offspring, 5,000 for up to 10,000, and 2,000 for more. That
	// default falls to 2,000 if warm-up finds little or no clustering.
	MaxDraws int

	// Sweeps is the number of passes over the data from one draw to the next.
	// 0 means 1 if the parents are known or there are over 10,000 offspring, and
	// otherwise 5.
	Sweeps int

	Seed     uint64               // Equal seeds repeat a fit, on any number of cores.
	Progress func(coxpp.Progress) // If not nil, it is told how far the fit has come.
}

// resolve returns a checked copy of s with the defaults for the samples.
func (s Settings) resolve(samples []Sample) (Settings, error) {
	switch {
	case s.Directions < 0 || s.Directions > maxDirections:
		return s, fault.Settings("cluster: Directions = %d: want from 1 to %d, or 0 for the default", s.Directions, maxDirections)
	case s.Isotropic && s.Directions > 0:
		return s, fault.Settings("cluster: Isotropic is set, and Directions = %d: set only one of them", s.Directions)
	case s.Sweeps < 0:
		return s, fault.Settings("cluster: Sweeps = %d: want a positive count, or 0 for the default", s.Sweeps)
	case !s.Isotropic:
		s.Directions = cmp.Or(s.Directions, 2)
	}
	var total, largest int
	for _, sample := range samples {
		total, largest = total+sample.Offspring.Len(), max(largest, sample.Offspring.Len())
	}
	known := samples[0].Parents != nil
	sweeps, defaults := 5, chain.Config{Warmup: 300, Draws: 500, MaxDraws: 15_000}
	if total > 10_000 {
		sweeps, defaults.MaxDraws = 1, 2000
	} else if total > 1000 {
		defaults.MaxDraws = 5000
	}
	if known {
		sweeps = 1
	}
	s.Sweeps = cmp.Or(s.Sweeps, sweeps)
	c, err := s.config().Resolve(defaults)
	if err != nil {
		return s, err
	}
	s.Chains, s.Warmup, s.Draws, s.MaxDraws = c.Chains, c.Warmup, c.Draws, c.MaxDraws
	s.Prior, err = s.Prior.resolve(s.Directions, known, largest)
	return s, err
}

func (s Settings) config() chain.Config {
	return chain.Config{
		Package: "cluster", Seed: s.Seed, Progress: s.Progress,
		Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws,
	}
}
