package lgcpst

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

// fewReplicates is the sample size below which intervals cover too seldom.
const fewReplicates = 100

// warnings names what a user should know before trusting the result.
func (f *fitter) warnings(r *Result, in *inference) []string {
	var out []string
	warn := func(when bool, format string, args ...any) {
		if when {
			out = append(out, fmt.Sprintf(format, args...))
		}
	}
	n, tau := len(f.counts), r.Parameters[0]
	warn(!f.converged, "the fit did not converge in %d iterations: raise MaxIterations or the smoothing, or use fewer components", len(f.trace)-1)
	warn(!f.tuned, "the choice of smoothing had not settled, and its last value was used: compare others with CrossValidate")
	warn(!f.accurate, "the intensity has peaks too narrow for the finest quadrature, so the estimates are unreliable: raise the smoothing, or shrink the domain to where the events are")
	warn(f.settings.PlugIn, "the plug-in step overstates tau, most with few events in a replicate, and the intervals do not allow for that")
	warn(in.failedRefits > 0, "%d of %d bootstrap fits did not converge and were left out", in.failedRefits, f.settings.Bootstrap)
	level, bias := r.Parameters[1], in.sparseBias[r.Model.layout().entry(0, 0)]
	warn(math.Abs(bias) > level.SD, "with so few events in a replicate, Laplace's approximation biases var(Z) by about %.2g, more than its standard error; its interval allows for that", bias)
	warn(n < fewReplicates, "with %d replicates, fewer than %d, the intervals are rough and may cover less often than stated", n, fewReplicates)

	for a, w := range f.weights {
		warn(w[onMean] == f.leastWeight(a),
			"the %s smoothing is at the least that is tried, so the events have detail finer than the splines, such as repeated values: more splines would fit closer", axisNames[a])
	}
	for a, w := range f.weights {
		warn(w[onVariances] > 0 && f.current.p[a] > 0, "the variances in %s are shrunk, with weight %.2g, and so are smaller than the paper's estimates: by default this is done only where those would make the mean count explode",
			axisNames[a], w[onVariances]/float64(n))
	}
	for a, t := range f.process(f.current).tables {
		share := t.barren(f.rules[a])
		warn(share > 0.1, "%.0f%% of the domain in %s has next to no events; tau (%.3g), the variances and their shares average over it too, and so rest on extrapolation: "+
			"read the intensities instead, or shrink the domain", 100*share, axisNames[a], tau.Value)
	}
	mean, sd := stat.MeanStdDev(f.counts, nil)
	expected := f.process(f.current).meanCount()
	warn(!(math.Abs(expected-mean) <= max(2*sd/math.Sqrt(float64(n)), 0.1*mean)),
		"the model expects %.3g events in a new replicate, but the mean was %.3g: the scores are far from normal, so distrust Intensity, PredictCount and Simulate, or use fewer components", expected, mean)
	return append(out, covarianceWarnings(r)...)
}

// covarianceWarnings names the parts of Σ that are on a boundary or not identified.
func covarianceWarnings(r *Result) []string {
	l, sigma := r.Model.layout(), r.Model.covariance()
	names := l.scoreNames()
	var (
		out     []string
		varying []int
	)
	for i, name := range names {
		if sigma.at(i, i) >= negligible {
			varying = append(varying, i)
			continue
		}
		out = append(out, fmt.Sprintf("var(%s) is zero, on its boundary: the replicates do not differ in that way, and neither its shape nor its correlations are identified", name))
	}
	correlation := newDense(len(varying), len(varying))
	for k, i := range varying {
		for m, j := range varying {
			correlation.set(k, m, sigma.at(i, j)/math.Sqrt(sigma.at(i, i)*sigma.at(j, j)))
		}
	}
	if values, _ := correlation.eigen(); len(values) > 0 && values[len(values)-1] < 1e-4 {
		out = append(out, "the covariance of the scores is singular, on its boundary: one score is a combination of the others, as happens with few replicates or events")
	}
	for a, p := range l.p {
		for i := l.first(a); i < l.first(a)+p-1; i++ {
			g := r.core.uncertainty.linearize()
			g.add(l.entry(i, i), 1)
			g.add(l.entry(i+1, i+1), -1)
			if sigma.at(i+1, i+1) >= negligible && sigma.at(i, i)-sigma.at(i+1, i+1) < 2*g.sd() {
				out = append(out, fmt.Sprintf("var(%s) and var(%s) are within two standard errors, so their components may be mixed: read the two together", names[i], names[i+1]))
			}
		}
	}
	return out
}

// barren returns the share of the axis where the baseline is under a thousandth
// of its mean.
func (t *table) barren(r *rule) float64 {
	var total, measure, barren float64
	for j, w := range r.weights {
		total, measure = total+math.Exp(t.base[j]), measure+w
	}
	for j, w := range r.weights {
		if math.Exp(t.base[j])/w < 1e-3*total/measure {
			barren += w
		}
	}
	return barren / measure
}
