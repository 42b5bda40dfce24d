package cluster

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// A Result is a fitted cluster process. It holds the samples that it was fitted
// to, and is safe for concurrent reads.
type Result struct {
	// Model has the posterior medians, but for the directions' weights, which
	// are means, and their angles, which are circular means.
	Model Model

	// Draws holds, in the units of the data:
	//
	//	parent_intensity, mean_size
	//	sigma         Kernel.Sigma
	//	clusters      parents with an offspring in the windows, if parents are unknown
	//	parents       parents inside the windows, childless or not, likewise
	//	weight[j]     if there are two directions or more
	//	direction[j]  the mean angle, in radians
	//	kappa[j]
	//
	// The directions are relabelled to agree from draw to draw, and each angle is
	// unwrapped about its typical value, so an interval may pass ±π.
	Draws *posterior.Draws

	// Converged reports whether every parameter has R-hat ≤ 1.01 and effective
	// sample sizes of 400 or more.
	Converged bool
	Warnings  []string

	Settings Settings            // With the defaults filled in, and no Progress.
	Domain   pointpattern.Domain // That of the first sample's offspring.
	Names    []string            // Those of the samples' offspring.

	samples     []Sample
	states      []state   // Some of the draws of the clusters, if the parents are unknown.
	models      []Model   // One for each draw.
	intensities []float64 // Of the offspring, one for each draw.
	intensity   float64   // Their mean.
}

// derive fills in what follows from the samples, the settings and the draws.
func (r *Result) derive() error {
	r.Domain = r.samples[0].Offspring.Domain()
	for _, s := range r.samples {
		r.Names = append(r.Names, s.Offspring.Name())
	}
	intensity, size, sigma := r.Draws.Values(nameIntensity), r.Draws.Values(nameSize), r.Draws.Values(nameSigma)
	n := r.Settings.Directions
	r.Model = Model{ParentIntensity: median(intensity), MeanSize: median(size), Kernel: Kernel{Rate: 0.5 / math.Pow(median(sigma), 2)}}
	for i := range sigma {
		m := Model{ParentIntensity: intensity[i], MeanSize: size[i], Kernel: Kernel{Rate: 0.5 / (sigma[i] * sigma[i])}}
		r.models, r.intensities = append(r.models, m), append(r.intensities, intensity[i]*size[i])
	}
	r.intensity = stat.Mean(r.intensities, nil)
	for j := range n {
		weight, mean, kappa := r.Draws.Values(indexed(nameWeight, j)), r.Draws.Values(indexed(nameMean, j)), r.Draws.Values(indexed(nameKappa, j))
		if n == 1 {
			weight = slices.Repeat([]float64{1}, len(mean))
		}
		center, _ := circularMean(mean)
		r.Model.Kernel.Directions = append(r.Model.Kernel.Directions, Direction{stat.Mean(weight, nil), center, median(kappa)})
		for i := range r.models {
			k := &r.models[i].Kernel
			k.Directions = append(k.Directions, Direction{weight[i], mean[i], kappa[i]})
		}
	}
	for _, m := range r.models {
		if err := m.Validate(); err != nil {
			return err
		}
	}
	if !(r.intensity <= math.MaxFloat64) {
		return fault.Data("cluster: the intensity is %g: choose a smaller unit of length", r.intensity)
	}
	return r.Model.Validate()
}

func median(values []float64) float64 { return quantile(values, 0.5) }

func quantile(values []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// spaced returns at most n of the items, evenly spaced.
func spaced[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	some := make([]T, n)
	for i := range some {
		some[i] = items[int64(i)*int64(len(items))/int64(n)]
	}
	return some
}

func (r *Result) check() error {
	if r == nil || len(r.models) == 0 {
		return fault.Settings("cluster: the result is empty: get one from Fit or Load")
	}
	return nil
}

func (r *Result) sample(replicate int) (Sample, error) {
	if err := r.check(); err != nil {
		return Sample{}, err
	}
	if replicate < 0 || replicate >= len(r.samples) {
		return Sample{}, fault.Settings("cluster: replicate = %d: want a sample from 0 to %d", replicate, len(r.samples)-1)
	}
	return r.samples[replicate], nil
}

// String returns the data's size, the table of parameters and the warnings.
func (r *Result) String() string {
	if r.check() != nil {
		return "cluster: empty result"
	}
	var offspring, parents, links int
	for _, s := range r.samples {
		offspring += s.Offspring.Len()
		if s.Parents != nil {
			parents += s.Parents.Len()
		}
		for _, l := range s.Labels {
			links += min(1, l+1)
		}
	}
	var b strings.Builder
	kernel, seen, verdict := "isotropic", "parents unknown", "Converged."
	if n := r.Settings.Directions; n > 0 {
		kernel = plural(n, "von Mises direction")
	}
	if r.samples[0].Parents != nil {
		seen = plural(parents, "parent") + ", " + plural(links, "known link")
	}
	if !r.Converged {
		verdict = "Not converged."
	}
	fmt.Fprintf(&b, "Neyman-Scott process, %s\n%d offspring in %s, %s\n", kernel, offspring, plural(len(r.samples), "sample"), seen)
	if unit := r.Domain.SpaceUnit; unit != "" {
		fmt.Fprintf(&b, "Lengths are in %s.\n", unit)
	}
	fmt.Fprintf(&b, "\n%s\n\n%s", strings.TrimRight(r.Draws.String(), "\n"), verdict)
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "\nWarning: %s", w)
	}
	return b.String()
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// covers reports whether the place is in the window of any sample.
func (r *Result) covers(at pointpattern.Point) bool {
	return slices.ContainsFunc(r.samples, func(s Sample) bool { return s.window().Contains(at.Vec()) })
}

// Intensity returns the expected offspring per unit area of a new realisation,
// with new parents: the posterior mean of ParentIntensity·MeanSize. It is the
// same throughout the samples' windows, and 0 outside them.
func (r *Result) Intensity(at pointpattern.Point) float64 {
	if r == nil || !r.covers(at) {
		return 0
	}
	return r.intensity
}

// IntensityBand returns [Result.Intensity] with a credible interval at a level
// such as 0.95.
func (r *Result) IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error) {
	if err := r.check(); err != nil {
		return posterior.Estimate{}, err
	}
	if err := fault.CheckLevel("cluster", level); err != nil || !r.covers(at) {
		return posterior.Estimate{}, err
	}
	e, err := posterior.EstimateOf(r.intensities, level)
	e.Value = r.intensity
	return e, err
}

// AngleBand returns the posterior mean of [Kernel.AngleDensity] at the angle u,
// with a credible interval at a level such as 0.95. It does not depend on how
// the directions are labelled, so it is the summary to draw.
func (r *Result) AngleBand(u, level float64) (posterior.Estimate, error) {
	if err := r.check(); err != nil {
		return posterior.Estimate{}, err
	}
	if err := fault.CheckLevel("cluster", level); err != nil {
		return posterior.Estimate{}, err
	}
	if !(math.Abs(u) <= math.MaxFloat64) {
		return posterior.Estimate{}, fault.Settings("cluster: u = %g: want a finite angle in radians", u)
	}
	var values []float64
	for _, m := range spaced(r.models, 2000) {
		values = append(values, m.Kernel.AngleDensity(u))
	}
	return posterior.EstimateOf(values, level)
}

// Simulate draws a new realisation on Domain, with new parents and with
// parameters drawn from the posterior. For one under the point estimate, or with
// its parents, use the methods of Model.
func (r *Result) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, fault.NilRand("cluster")
	}
	return r.models[rng.IntN(len(r.models))].Simulate(rng, r.Domain)
}

// PredictCount returns the number of offspring that a new realisation will have
// in a region, with a prediction interval at a level such as 0.95. Only the part
// of the region inside Domain counts, and a region with no window is all of it.
// The spread comes from 200 to 4,000 simulations, the fewer the larger they are.
func (r *Result) PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error) {
	if err := r.check(); err != nil {
		return posterior.Estimate{}, err
	}
	if err := fault.CheckLevel("cluster", level); err != nil {
		return posterior.Estimate{}, err
	}
	if region.Space == nil {
		region.Space = r.Domain.Space
	}
	if err := checkDomain(region, "the region"); err != nil {
		return posterior.Estimate{}, err
	}
	if a, b := region.SpaceUnit, r.Domain.SpaceUnit; a != b && a != "" && b != "" {
		return posterior.Estimate{}, fault.Settings("cluster: the region is in %q and the fit in %q: convert it", a, b)
	}
	small, large := region.Space, r.Domain.Space
	if large.Area() < small.Area() {
		small, large = large, small
	}
	var work float64
	for _, m := range r.models {
		_, parents := m.parentBox(small)
		work += parents * max(1, m.MeanSize) / float64(len(r.models))
	}
	if !(work <= 5e6) {
		return posterior.Estimate{}, fault.Limit("cluster: each simulation of the region would draw %.3g points, over the limit of 5e6: "+
			"take a smaller region, and see whether Warnings says that the fit is not identified", work)
	}
	counts := make([]float64, int(min(4000, max(200, 2e7/work))))
	err := parallel.For(context.Background(), len(counts), func(_, i int) error {
		m := r.models[int64(i)*int64(len(r.models))/int64(len(counts))]
		p, err := m.Simulate(variate.Stream(r.Settings.Seed, uint64(i)), pointpattern.Domain{Space: small})
		if err != nil {
			return err
		}
		for n := range p.Len() {
			if large.Contains(p.At(n).Vec()) {
				counts[i]++
			}
		}
		return nil
	})
	if err != nil {
		return posterior.Estimate{}, err
	}
	e, err := posterior.EstimateOf(counts, level)
	if err != nil {
		return posterior.Estimate{}, err
	}
	area, err := overlap(small, large)
	e.Value = r.intensity * area
	return e, err
}

// overlap returns the area that two windows share. It is exact if the first is
// inside the second, and good to about a thousandth of the first otherwise.
func overlap(a, b *pointpattern.Window) (float64, error) {
	nodes, err := a.Quadrature(128, 128, 4)
	var area float64
	for _, n := range nodes {
		if b.Contains(n.At) {
			area += n.Weight
		}
	}
	return area, err
}
