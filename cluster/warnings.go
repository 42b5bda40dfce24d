package cluster

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

// warnings names what the data could not identify, and what the prior's bounds
// decided.
func (j *job) warnings(r *Result) ([]string, error) {
	var w []string
	empty := j.known != nil && j.known.offspring == 0 || j.unknown != nil && j.unknown.offspring == 0
	switch {
	case empty:
		return []string{"there are no offspring, so there is no clustering to identify: the kernel's posterior is close to its prior"}, nil
	case j.unknown != nil && j.unclustered(r.models, 1):
		w = append(w, "the offspring cannot be told from a Poisson process, so there is no clustering to identify: "+
			"only the product of parent_intensity and mean_size is estimated, and the rest follows the prior")
	default:
		w = append(j.boundWarnings(r), directionWarnings(r)...)
	}
	if j.unknown != nil {
		if d := r.Model.Kernel.Directions; len(d) > 0 && r.Model.MeanSize > 5 && !slices.ContainsFunc(d, func(d Direction) bool { return d.Kappa > 3 }) {
			w = append(w, "the directions are weak, but with large clusters and unknown parents chains can miss a sharper, longer kernel: "+
				"before concluding that there is none, compare fits with more Chains and a longer Warmup")
		}
		if n := duplicates(j.samples); n > 0 {
			w = append(w, fmt.Sprintf("%d offspring are at exactly the place of another, which the model explains by a small sigma: "+
				"if coordinates were rounded, check that sigma is well above the rounding", n))
		}
		return w, nil
	}

	rivals := 4 * math.Pi * r.Model.ParentIntensity * math.Pow(r.Model.Kernel.Sigma(), 2)
	if rivals > 5 && 10*j.known.unlinked > 9*j.known.offspring {
		w = append(w, fmt.Sprintf("about %.0f parents compete for each offspring and few links are known, so sigma rests on how the offspring's "+
			"density follows the parents': if both follow the habitat it is too small, and known Labels would show that", rivals))
	}

	// The table is checked against the integrals that it stands for.
	var exact, even float64
	for _, s := range j.samples {
		m, err := masses(j.ctx, s, r.Model.Kernel)
		if err != nil {
			return nil, err
		}
		exact += floats.Sum(m)
		even += r.Model.ParentIntensity * s.window().Area()
	}
	k, view := newSpread(r.Model.Kernel), j.known.exposure.view()
	view.fixDirections(k.lobes)
	if off := math.Abs(view.ofRate(k.rate*j.frame.unit*j.frame.unit)/exact - 1); !(off*math.Sqrt(float64(j.known.offspring)) < 0.2) {
		w = append(w, fmt.Sprintf("the tabulated edge correction, and so mean_size, is off by %.2g%% at the fitted kernel, "+
			"which is too narrow or too far from the window for the table: check the windows, or lower Prior.KappaMax", 100*off))
	}

	// Under the model the parents' masses sum to even, with a variance of at most that.
	if ratio := even / exact; max(ratio, 1/ratio) > 1.25 && math.Abs(even-exact) > 4*math.Sqrt(even) {
		w = append(w, fmt.Sprintf("a new realisation has parents spread over the whole plane, and so %.2g times the offspring that the known "+
			"parents put in the window: if there are none beyond their window, as on an island, use LatentIntensity in place of Intensity and PredictCount", ratio))
	}
	return w, nil
}

// unclustered reports whether the posterior reaches either way in which the
// model becomes a Poisson process: clusters that seldom have two offspring, or
// so many that overlap that they leave no trace in the pairs.
// A margin above 1 asks whether it comes near.
func (j *job) unclustered(draws []Model, margin float64) bool {
	area := j.unknown.area() * j.frame.unit * j.frame.unit
	var sizes, information []float64
	for _, m := range spaced(draws, 4000) {
		// The information against a Poisson process that the pairs hold is half
		// of ρ²|W| times the integral of g·log g − g + 1. With g = 1 + a·exp(−t)
		// the integral is the sum below times 2π/rate.
		const steps, width = 64, 0.5
		a := m.Kernel.Rate / (2 * math.Pi * m.ParentIntensity)
		var sum float64
		for t := range steps {
			e := a * math.Exp(-width*(float64(t)+0.5))
			sum += width * ((1+e)*math.Log1p(e) - e)
		}
		rho := m.ParentIntensity * m.MeanSize
		sizes, information = append(sizes, m.MeanSize), append(information, (rho*area)*(rho/m.Kernel.Rate)*math.Pi*sum)
	}
	lower := quantile(sizes, 0.025)
	return lower < 0.2*margin && quantile(sizes, 0.975) > 4*lower || quantile(information, 0.05) < 2*margin*margin
}

func (j *job) boundWarnings(r *Result) []string {
	prior, unit := j.settings.Prior, j.frame.unit
	var area float64
	for _, s := range j.samples {
		area += s.window().Area() / float64(len(j.samples))
	}
	type limits struct {
		name, field string
		lo, hi      float64
	}
	all := []limits{
		{nameIntensity, "Parents", prior.Parents.Min / area, prior.Parents.Max / area},
		{nameSize, "MeanSize", prior.MeanSize.Min, prior.MeanSize.Max},
		{nameSigma, "Rate", unit * math.Sqrt(0.5/prior.Rate.Max), unit * math.Sqrt(0.5/prior.Rate.Min)},
	}
	for d := range j.settings.Directions {
		all = append(all, limits{indexed(nameKappa, d), "KappaMax", 0, prior.KappaMax})
	}
	var w []string
	for _, l := range all {
		values := r.Draws.Values(l.name)
		lower, middle, upper := quantile(values, 0.05), median(values), quantile(values, 0.95)
		bound := l.hi
		if l.lo > 0 && math.Log(lower/l.lo) < 0.25*math.Log(middle/lower) {
			bound = l.lo
		} else if math.Log(l.hi/upper) >= 0.25*math.Log(upper/middle) {
			continue
		}
		w = append(w, fmt.Sprintf("the posterior of %s reaches the prior's bound of %.3g, so its interval depends on it: see Prior.%s", l.name, bound, l.field))
	}
	return w
}

func directionWarnings(r *Result) []string {
	var w []string
	for d := range r.Settings.Directions {
		name := indexed(nameMean, d)
		if _, resultant := circularMean(r.Draws.Values(name)); resultant < 0.7 {
			w = append(w, fmt.Sprintf("%s is not identified, since its draws lie round much of the circle: read AngleBand in its place, "+
				"or fit fewer Directions or an Isotropic kernel", name))
		}
	}
	return w
}

// duplicates returns the number of offspring at the place of an earlier one.
func duplicates(samples []Sample) int {
	var n int
	for _, s := range samples {
		distinct := make(map[r2.Vec]struct{}, s.Offspring.Len())
		for _, x := range places(s.Offspring) {
			distinct[x] = struct{}{}
		}
		n += s.Offspring.Len() - len(distinct)
	}
	return n
}
