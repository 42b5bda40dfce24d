package npshrink

import (
	"cmp"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Settings controls a fit. The zero value is ready to use, in any units. A
// fixed Mass and a Kernel with its Kappa or Bandwidth give the paper's estimator.
type Settings struct {
	// Kernel is the kernel; nil means VonMises{} on a circle and Gaussian{}
	// elsewhere, which learn their widths.
	Kernel Kernel
	// Base is the prior distribution of the kernels' centres; zero means the
	// kernel's default.
	Base Base
	// Mass is |α|, from 1e-9 to 1e9; 0 means that it is learned. More gives
	// more clusters and draws the shape toward its prior mean.
	Mass float64
	// Prior is the prior of the total; zero is the shrinkage prior.
	Prior Prior
	// Exposure is the paper's s: how long the events were collected, or how
	// many replicates were pooled. 0 means 1.
	Exposure float64

	// MinBandwidth bounds a learned scale from below, in the domain's units.
	// 0 means half of the data's resolution if events tie, and otherwise 1e-7
	// of the domain's length. It must be 0 if the kernel's scale is fixed.
	MinBandwidth float64

	// Chains is the number of Markov chains; 0 means 4.
	Chains int
	// Warmup is the number of sweeps discarded from each; 0 means 300. With
	// 500 to 5,000 events on a window and no Base, a sweep is long: it updates
	// the labels three times, and 0 means 150.
	Warmup int
	// Draws is the number kept from each before the first check of
	// convergence; 0 means 2,000, falling to 500 for large patterns.
	Draws int
	// MaxDraws is the number at which chains that have not converged stop.
	// 0 means Draws if that is given. Otherwise it is 5 million (8 million with
	// long sweeps) divided by the number of events, or a quarter of that in a
	// polygon of over 50 edges, but at least Draws and at most 40,000.
	MaxDraws int

	Seed     uint64               // Equal seeds give equal results on any number of cores.
	Progress func(coxpp.Progress) // If not nil, it is called as the fit goes.
}

// resolve returns the prior that s gives for a pattern, and a checked copy of s
// with the defaults filled in.
func (s Settings) resolve(events *pointpattern.Pattern) (p *process, resolved Settings, err error) {
	if s.Prior, err = s.Prior.resolve(); err != nil {
		return nil, s, err
	}
	s.Exposure = cmp.Or(s.Exposure, 1)
	if err := checkExposure("Exposure", s.Exposure); err != nil {
		return nil, s, err
	}
	if p, s.Kernel, err = newProcess(events.Domain(), s.Kernel, s.Base, s.Mass); err != nil {
		return nil, s, err
	}
	if s.MinBandwidth, err = p.boundBelow(s.MinBandwidth, events); err != nil {
		return nil, s, err
	}
	c, err := s.config().Resolve(p.plan(events.Len()))
	s.Chains, s.Warmup, s.Draws, s.MaxDraws = c.Chains, c.Warmup, c.Draws, c.MaxDraws
	return p, s, err
}

// plan sets the passes of a sweep, and returns the default lengths of a run.
//
// With many events on the plane, the clusters' counts are the slowest to mix,
// so a sweep spends more on the labels. With more still, no run of seconds
// brings the counts to converge, and the effort would be wasted.
func (p *process) plan(events int) chain.Config {
	warmup, work, first := 300, 5000000, 1250000
	if events >= 500 && events <= 5000 && p.frame.dims == 2 && p.base == nil {
		p.fitPasses, warmup, work = 3, 150, 8000000
	}
	n := (events + 1) * p.effort
	draws := max(500, min(first/n, 2000))
	return chain.Config{Warmup: warmup, Draws: draws, MaxDraws: max(draws, min(work/n, 40000))}
}

func (s Settings) config() chain.Config {
	return chain.Config{
		Package: "npshrink", Seed: s.Seed, Progress: s.Progress,
		Counts: []string{"clusters", "bandwidth"}, // A median scale may stay at its bound.
		Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws,
	}
}

// boundBelow sets the least scale, and returns it in the domain's units.
func (p *process) boundBelow(least float64, events *pointpattern.Pattern) (float64, error) {
	f := p.frame
	switch {
	case !p.learnSize && !p.perCluster:
		if least != 0 {
			return 0, fault.Settings("npshrink: MinBandwidth is %g, but the kernel's scale is fixed: leave it 0", least)
		}
		return 0, nil
	case least == 0:
		finest := resolution(f.sites(events), f.extent)
		if !p.learnSize {
			finest = max(p.finest, min(finest, p.scaleOf(p.fixed.size)))
		}
		least = finest * f.unit
	case !(least >= 0.999*finestScale*f.extent*f.unit && least <= f.extent*f.unit/2):
		return 0, fault.Settings("npshrink: MinBandwidth is %g: want %.2g to %.2g in this domain, or 0 for the default", least, finestScale*f.extent*f.unit, f.extent*f.unit/2)
	case !p.learnSize && least/f.unit > 1.001*p.scaleOf(p.fixed.size):
		return 0, fault.Settings("npshrink: MinBandwidth is %g, above the kernel's Bandwidth: lower it", least)
	}
	p.bound(least/f.unit, p.widest)
	return least, nil
}
