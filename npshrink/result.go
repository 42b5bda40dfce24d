package npshrink

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A Result is the posterior of an intensity. It comes from [Fit] or [Load], and
// is safe for concurrent reads. Its fields are a report: changing them does not
// change its answers.
//
// Intensities are per unit of exposure. On a circle any time is wrapped onto it.
type Result struct {
	// Draws holds "total", the intensity's integral w; "clusters", their number,
	// given two events or more; and those of "mass", "kappa", "bandwidth" and
	// "spread" that were learned.
	Draws *posterior.Draws

	Converged bool     // Whether the chains agree and are long enough.
	Warnings  []string // What a reader of the result should know.

	Settings Settings // With the defaults filled in. What was learned stays 0.
	Domain   pointpattern.Domain
	Names    []string // The name of the pattern.

	settings Settings
	shape    *shape
	total    gamma

	once   sync.Once
	totals []float64 // draws of the total, one for each draw of the shape
}

var errNoFit = fault.Settings("npshrink: the Result is empty: get one from Fit or Load")

func (r *Result) empty() bool { return r == nil || r.shape == nil }

// newResult joins a shape and the posterior of the total under resolved settings.
func newResult(sh *shape, s Settings) *Result {
	return &Result{
		Settings: s, Domain: sh.events.Domain(), Names: []string{sh.events.Name()},
		settings: s, shape: sh, total: s.Prior.update(float64(sh.events.Len()), s.Exposure),
	}
}

// WithPrior returns the result under another prior of the total, which is any
// other β and |α| − γ. It samples nothing again, since the posterior of the
// shape does not depend on them.
func (r *Result) WithPrior(p Prior) (*Result, error) {
	if r.empty() || r.Draws == nil {
		return nil, errNoFit
	}
	s := r.settings
	var err error
	if s.Prior, err = p.resolve(); err != nil {
		return nil, err
	}
	other := newResult(r.shape, s)
	other.Converged, other.Warnings = r.Converged, slices.Clone(r.Warnings)
	names := r.Draws.Names()
	values := make([][][]float64, len(names))
	rng := variate.Stream(s.Seed, streamTotal)
	for i, name := range names {
		for c := range r.Draws.Chains() {
			chain := slices.Clone(r.Draws.Chain(name, c))
			for j := 0; name == "total" && j < len(chain); j++ {
				chain[j] = other.total.draw(rng)
			}
			values[i] = append(values[i], chain)
		}
	}
	if other.Draws, err = posterior.NewDraws(names, values); err != nil {
		return nil, err
	}
	return other, nil
}

// Intensity returns the Bayes estimate (16) or (20) at a point: the expected
// number of events per unit of the domain and of exposure. It is 0 outside the
// domain, except under [GaussianLine], and NaN at a NaN.
func (r *Result) Intensity(at pointpattern.Point) float64 {
	if r.empty() {
		return math.NaN()
	}
	return r.total.mean() * r.shape.density(at)
}

// Density returns the posterior mean (14) of the normalised intensity, which is
// the predictive density of the place of one new event.
func (r *Result) Density(at pointpattern.Point) float64 {
	if r.empty() {
		return math.NaN()
	}
	return r.shape.density(at)
}

// IntensityBand returns the intensity at a point with its posterior standard
// deviation and equal-tailed credible interval. These come from 200 to 1,000
// draws of the whole intensity, fewer for larger patterns, so levels above 0.99
// are rough. The first call that needs the draws makes them.
func (r *Result) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if err := checkLevel(level); err != nil {
		return posterior.Estimate{}, err
	}
	values, err := r.shapesAt(at)
	if err != nil {
		return posterior.Estimate{}, err
	}
	return r.summarize(values, r.shape.density(at), level)
}

// Exceedance returns the posterior probability that the intensity at a point is
// above a threshold.
func (r *Result) Exceedance(at pointpattern.Point, threshold float64) (float64, error) {
	if !(threshold >= 0) {
		return 0, fault.Settings("npshrink: the threshold is %g: want an intensity, which is not negative", threshold)
	}
	values, err := r.shapesAt(at)
	if err != nil {
		return 0, err
	}
	sum := 0.0
	for _, v := range values {
		// The total is integrated out.
		if x := threshold * r.total.rate / v; x == 0 {
			sum++
		} else if x < r.total.ceiling() {
			sum += mathext.GammaIncRegComp(r.total.shape, x)
		}
	}
	return sum / float64(len(values)), nil
}

// ExpectedCount returns the posterior of the intensity's integral over a region:
// the mean number of events there in a unit of exposure. The zero region is the
// whole domain, whose posterior is gamma with the mean (15) or (19).
//
// A region is cut to the domain. On a circle it may cross the seam, as
// Interval{Start: 22, End: 26} does for the four hours about midnight.
func (r *Result) ExpectedCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if r.empty() {
		return posterior.Estimate{}, errNoFit
	}
	if err := checkLevel(level); err != nil {
		return posterior.Estimate{}, err
	}
	mean, shares, err := r.shape.shares(region)
	switch {
	case err != nil || mean == 0:
		return posterior.Estimate{}, err
	case len(shares) == 1 && mean == 1:
		return r.total.estimate(level), nil
	}
	return r.summarize(shares, mean, level)
}

// shapesAt returns the posterior draws of the shape at a point.
func (r *Result) shapesAt(at pointpattern.Point) ([]float64, error) {
	if r.empty() {
		return nil, errNoFit
	}
	f, err := r.shape.draws(context.Background())
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(f.flat))
	return values, r.shape.evaluate(values, f, at)
}

// evaluate sets dst, which is zero, to the densities of a field's mixtures.
func (s *shape) evaluate(dst []float64, f *field, at pointpattern.Point) error {
	if !s.holds(at) {
		if math.IsNaN(s.outside(at)) {
			return fault.Settings("npshrink: the point is %+v: want coordinates that are numbers", at)
		}
		return nil
	}
	f.each(dst, s.frame.site(at))
	for i := range dst {
		dst[i] /= s.frame.measure
	}
	return s.failed()
}

// summarize multiplies the draws of a feature of the shape, whose mean is known,
// by draws of the total.
func (r *Result) summarize(values []float64, mean, level float64) (posterior.Estimate, error) {
	r.once.Do(func() {
		// Evenly spaced quantiles in random order add less noise than draws.
		n := len(values)
		for _, rank := range variate.Stream(r.settings.Seed, streamTotal).Perm(n) {
			r.totals = append(r.totals, r.total.quantile((float64(rank)+0.5)/float64(n)))
		}
	})
	for i, w := range r.totals {
		values[i] *= w
	}
	e, err := posterior.EstimateOf(values, level)
	e.Value = r.total.mean() * mean
	return e, err
}

// String describes the fit and its diagnostics.
func (r *Result) String() string {
	if r.empty() {
		return "npshrink: empty result"
	}
	var b strings.Builder
	s, total := r.settings, r.total.estimate(0.95)
	verdict, _ := s.Prior.Verdict() // The prior is resolved.
	fmt.Fprintf(&b, "Kernel mixture intensity: %d events, exposure %g, in %v\n", r.shape.events.Len(), s.Exposure, r.shape.frame.domain)
	fmt.Fprintf(&b, "Kernel: %s\n", r.shape.describe(s.Kernel))
	if s.Mass > 0 {
		fmt.Fprintf(&b, "Mass:   fixed at %.4g\n", s.Mass)
	}
	fmt.Fprintf(&b, "Prior:  %v; %v\n", s.Prior, verdict)
	fmt.Fprintf(&b, "Total:  %.6g events per unit of exposure, 95%% interval %.4g to %.4g\n", total.Value, total.Lower, total.Upper)
	if r.Draws != nil {
		fmt.Fprintf(&b, "\n%s\n", strings.TrimRight(r.Draws.String(), "\n"))
	}
	fmt.Fprintf(&b, "\nConverged: %t\n", r.Converged)
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "Warning: %s\n", w)
	}
	return b.String()
}

func (p *process) describe(kernel Kernel) string {
	setting := func(name string, value float64) string {
		if value == 0 {
			return ", " + name + " learned"
		}
		return fmt.Sprintf(", %s %.4g", name, value)
	}
	text := "the caller's own"
	switch k := kernel.(type) {
	case VonMises:
		text = "von Mises" + setting("kappa", k.Kappa)
	case GaussianLine:
		text = "Gaussian on the whole line" + setting("bandwidth", k.Bandwidth)
	case Gaussian:
		if text = "Gaussian" + setting("bandwidth", k.Bandwidth); p.perCluster {
			text += ", a scale for each cluster" + setting("spread", k.Spread)
		}
	}
	return text
}
