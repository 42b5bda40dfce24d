package npshrink

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/chain"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// Fit returns the posterior of the intensity behind a pattern on a window, an
// interval or a circle. To fit replicates, pool them with [pointpattern.Pool]
// and give their number as Settings.Exposure.
func Fit(ctx context.Context, p *pointpattern.Pattern, s Settings) (*Result, error) {
	switch {
	case ctx == nil:
		return nil, errNilContext
	case p == nil:
		return nil, errNilPattern
	}
	prior, s, err := s.resolve(p)
	if err != nil {
		return nil, err
	}
	return prior.fit(ctx, p, s)
}

// fit runs the chains under resolved settings.
func (p *process) fit(ctx context.Context, pattern *pointpattern.Pattern, s Settings) (*Result, error) {
	events := tileEvents(p.frame.sites(pattern))
	parameters := p.parameters(pattern.Len(), s.Prior.update(float64(pattern.Len()), s.Exposure))
	config := s.config()
	for _, q := range parameters {
		config.Names = append(config.Names, q.name)
	}
	out, err := chain.Run(ctx, config, func(c int, rng *rand.Rand) (*walker, error) {
		w := &walker{
			sampler:    newSampler(p, events, scatterStart(p, events, rng), rng),
			parameters: parameters, chains: s.Chains, totals: variate.Stream(s.Seed, streamTotal, uint64(c)),
		}
		w.passes = p.fitPasses
		if p.frame.periodic && p.conjugate != nil {
			w.harmonics = new(harmonics)
		}
		return w, w.seatAll(ctx, rng.Perm(pattern.Len()))
	})
	if err != nil {
		return nil, err
	}

	var (
		states []state
		sums   []*harmonics
	)
	for _, w := range out.Samplers {
		states, sums = append(states, w.kept.Items()...), append(sums, w.harmonics)
	}
	sh, err := newShape(ctx, p, pattern, states, meanSeries(sums), s.Seed)
	if err != nil {
		return nil, err
	}
	s.Progress = nil
	r := newResult(sh, s)
	r.Draws, r.Converged, r.Warnings = out.Draws, out.Converged, out.Warnings
	if !r.Converged && s.Chains > 1 && pattern.Len() > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"the intensity itself has a Monte Carlo error of about %.1f%% at a typical event, judging by how the chains differ", 100*sh.disagreement(out.Samplers)))
	}
	r.Warnings = append(r.Warnings, sh.warnings()...)
	return r, nil
}

// A parameter is a number that a chain reports.
type parameter struct {
	name  string
	value func(w *walker) float64
}

func (p *process) parameters(events int, total gamma) []parameter {
	list := []parameter{{"total", func(w *walker) float64 { return total.draw(w.totals) }}}
	add := func(wanted bool, name string, value func(w *walker) float64) {
		if wanted {
			list = append(list, parameter{name, value})
		}
	}
	add(p.learnMass, "mass", func(w *walker) float64 { return w.mass })
	add(p.learnSize && p.frame.periodic, "kappa", func(w *walker) float64 { return kappaOf(w.scaleOf(w.size)) })
	add(p.learnSize && !p.frame.periodic, "bandwidth", func(w *walker) float64 { return w.scaleOf(w.size) * p.frame.unit })
	add(p.learnSpread, "spread", func(w *walker) float64 { return w.spread })
	add(events > 1, "clusters", func(w *walker) float64 { return float64(w.occupied()) })
	return list
}

// A walker is a sampler with what is kept of its path.
type walker struct {
	*sampler
	parameters []parameter
	chains     int
	recorded   int
	totals     *rand.Rand // apart from the sampler's, so that the shape does not depend on the total's prior
	kept       chain.Thinned[state]
	harmonics  *harmonics // on a circle with the default base
}

// Step implements [chain.Sampler].
func (w *walker) Step(rng *rand.Rand, _ bool) error {
	w.rng = rng
	w.sweep()
	return w.failed()
}

// Record implements [chain.Sampler].
func (w *walker) Record(dst []float64) {
	for i, p := range w.parameters {
		dst[i] = p.value(w)
	}
	if w.kept.Max == 0 {
		// Half to all of these are kept.
		const fewest, most = 256, 4000
		w.kept.Max = max(2, max(fewest, min(3*w.atomBudget()/2/(w.occupied()+1), most))/w.chains)
	}
	w.kept.Offer(w.snapshot)
	// With more events, successive sweeps differ too little to repay the series.
	if w.recorded++; w.harmonics != nil && (w.collapsed || w.recorded%8 == 1) {
		w.harmonics.add(w.sampler)
	}
}

// disagreement returns the median, over some of the events, of the
// relative standard error of the chains' mean density.
func (s *shape) disagreement(chains []*walker) float64 {
	probes := min(s.events.Len(), 64)
	values, means, relative := make([]float64, len(s.states)), make([]float64, len(chains)), make([]float64, probes)
	for i := range probes {
		s.mean.each(values, chains[0].sites[s.events.Len()/probes*i])
		rest := values
		for c, w := range chains {
			kept := len(w.kept.Items())
			means[c], rest = stat.Mean(rest[:kept], nil), rest[kept:]
		}
		mean, variance := stat.MeanVariance(means, nil)
		relative[i] = math.Sqrt(variance/float64(len(chains))) / mean
	}
	slices.Sort(relative)
	return relative[probes/2]
}

// warnings names what rests on a bound or on the prior.
func (s *shape) warnings() []string {
	var list []string
	warn := func(format string, a, b float64) { list = append(list, fmt.Sprintf(format, a, b)) }
	if s.events.Len() == 0 {
		return []string{"there are no events, so the shape of the intensity is the prior's"}
	}
	atBound, sizes := 0.0, make([]float64, len(s.states))
	for i, st := range s.states {
		sizes[i] = math.Log(s.scaleOf(st.size))
		// One scale cannot pass the bound, and so sits a little above it.
		near := s.finest * 1.15
		if s.perCluster {
			near = s.finest
		}
		for _, c := range st.clusters {
			if c.scale <= near {
				atBound += c.weight / float64(s.events.Len()*len(s.states))
			}
		}
	}
	if (s.learnSize || s.perCluster) && atBound > 0.05 {
		warn("the bandwidth is at its lower bound, %.3g, for %.0f%% of the events: rounded or repeated values do this, and peaks may be narrower than shown; MinBandwidth sets the bound",
			s.finest*s.frame.unit, 100*atBound)
	}
	if sd := stat.StdDev(sizes, nil); s.learnSize && sd > 0.55*sizeSD {
		warn("the events say little about the bandwidth: its log has standard deviation %.2f, against %.1f in the prior", sd, sizeSD)
	}
	if s.sticksFor(s.mass) > 2*maxSticks {
		warn("with a mass of %.3g, the %.0f kernels drawn from the base leave out some of its variance, so bands may be wrong where events are few", s.mass, maxSticks)
	}
	return list
}
