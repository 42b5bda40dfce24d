//go:build study

package lgcpst

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat"
)

var studySets = flag.Int("lgcpst.sets", 0, "data sets in each cell of a study; 0 for the study's own number")

var functionNames = [6]string{"mu", "phi1", "phi2", "nu", "psi1", "psi2"}

// A replication is what a study keeps of one fit to the design.
type replication struct {
	errors     [6]float64
	parameters []posterior.Parameter // Signed to agree with the design.
	bands      [7]float64            // The share of points covered, for each function and the intensity.
	model      Model
	signs      [5]float64
	converged  bool
	fell       bool
	shrunk     bool
}

// replicate fits many simulated data sets.
func replicate(t *testing.T, sets, n int, rate float64, s Settings) []replication {
	if *studySets > 0 {
		sets = *studySets
	}
	truth, out := design(rate), make([]replication, sets)
	err := parallel.For(t.Context(), sets, func(_, i int) error {
		r, err := Fit(t.Context(), simulate(truth, unitDomain, n, uint64(1e6*rate)+uint64(1000*n+i)), s)
		if err == nil {
			out[i] = assess(r, truth)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func assess(r *Result, truth Model) replication {
	out := replication{parameters: r.Parameters, model: r.Model, converged: r.Converged, fell: !slices.IsSorted(r.Objective), shrunk: r.Settings.Shrinkage != Shrinkage{}}
	out.errors, out.signs = distances(r.Model)
	for k, pair := range correlationPairs {
		if p := &out.parameters[6+k]; out.signs[pair[0]]*out.signs[pair[1]] < 0 {
			p.Value, p.Lower, p.Upper = -p.Value, -p.Upper, -p.Lower
		}
	}
	const points = 49
	for i, at := range midpoints(points) {
		s := r2.Vec{X: midpoints(7)[i%7], Y: midpoints(7)[i/7]}
		count := func(k int, e posterior.Estimate, want float64) {
			if e.Lower <= want && want <= e.Upper {
				out.bands[k] += 1.0 / points
			}
		}
		count(0, must(r.TimeMeanBand(at, 0.95)), designTime[0](at))
		count(3, must(r.SpaceMeanBand(s, 0.95)), designSpace[0](s))
		for k := range 2 {
			count(1+k, must(r.TimeComponentBand(k, at, 0.95)), out.signs[1+k]*designTime[1+k](at))
			count(4+k, must(r.SpaceComponentBand(k, s, 0.95)), out.signs[3+k]*designSpace[1+k](s))
		}
		p := pointpattern.Point{X: s.X, Y: s.Y, T: midpoints(points)[i*20%points]}
		count(6, must(r.IntensityBand(p, 0.95)), truth.Intensity(p))
	}
	return out
}

// correlationPairs lists the design's correlations in the order of Result.Parameters.
var correlationPairs = [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {1, 3}, {1, 4}, {2, 3}, {2, 4}}

func trueParameters(rate float64) []float64 {
	cov, values := design(rate).Covariance, []float64{math.Log(rate)}
	for i := range cov {
		values = append(values, cov[i][i])
	}
	for _, p := range correlationPairs {
		values = append(values, cov[p[0]][p[1]]/math.Sqrt(cov[p[0]][p[0]]*cov[p[1]][p[1]]))
	}
	return values
}

func column(fits []replication, f func(replication) float64) []float64 {
	values := make([]float64, len(fits))
	for i, fit := range fits {
		values[i] = f(fit)
	}
	return values
}

func share(fits []replication, f func(replication) bool) int {
	return len(slices.DeleteFunc(slices.Clone(fits), func(r replication) bool { return !f(r) }))
}

// accuracy logs and returns the bias of τ and the mean L2 error of each function.
func accuracy(t *testing.T, label string, fits []replication, rate float64) (bias float64, errors [6]float64) {
	taus := column(fits, func(r replication) float64 { return r.model.Tau - math.Log(rate) })
	bias, se := mctest.MeanSE(taus)
	var b strings.Builder
	fmt.Fprintf(&b, "%s: tau bias %.3f (%.3f), RMSE %.3f;", label, bias, se, math.Hypot(bias, stat.PopStdDev(taus, nil)))
	for k, name := range functionNames {
		errors[k], se = mctest.MeanSE(column(fits, func(r replication) float64 { return r.errors[k] }))
		fmt.Fprintf(&b, " %s %.3f (%.3f)", name, errors[k], se)
	}
	t.Logf("%s; of %d, %d converged, %d fell, %d shrunk", &b, len(fits), share(fits, func(r replication) bool { return r.converged }),
		share(fits, func(r replication) bool { return r.fell }), share(fits, func(r replication) bool { return r.shrunk }))
	return bias, errors
}

// checkAccuracy holds fits at n = 200 to the errors of φ1, φ2, ψ1 and ψ2 that an
// independent implementation reached when started at the truth.
func checkAccuracy(t *testing.T, label string, fits []replication, rate, bias float64, errors [6]float64) {
	reference := map[float64][6]float64{10: {1: 0.13, 2: 0.18, 4: 0.20, 5: 0.31}, 30: {1: 0.09, 2: 0.11, 4: 0.11, 5: 0.18}}
	near(t, label+": bias of tau", bias, 0, 0.03)
	for k, want := range reference[rate] {
		if want > 0 && !(errors[k] <= 1.2*want) {
			t.Errorf("%s: error of %s = %.3f, over 1.2 times %.2f", label, functionNames[k], errors[k], want)
		}
	}
	if bad := share(fits, func(r replication) bool { return r.fell || !r.converged }); bad > 0 {
		t.Errorf("%s: %d fits fell or did not converge", label, bad)
	}
}

// coverage logs the coverage of 95% intervals, and the mean estimated standard
// error over the true one. If strict, coverage must be from 92% to 98%, within
// 2.5 Monte Carlo errors.
func coverage(t *testing.T, label string, fits []replication, rate float64, strict bool) {
	var b strings.Builder
	check := func(name string, band bool, covered []float64) {
		got, se := mctest.MeanSE(covered)
		fmt.Fprintf(&b, "\n%-12s covers %.3f (%.3f)", name, got, se)
		slack := func(bound float64) float64 {
			if band { // A mean over many points varies less than one hit or miss.
				return 2.5 * se
			}
			return 2.5 * math.Sqrt(bound*(1-bound)/float64(len(fits)))
		}
		if strict && !(got >= 0.92-slack(0.92) && got <= 0.98+slack(0.98)) {
			t.Errorf("%s: %s covers %.3f", label, name, got)
		}
	}
	for k, want := range trueParameters(rate) {
		check(fits[0].parameters[k].Name, false, column(fits, func(r replication) float64 {
			if p := r.parameters[k]; p.Lower <= want && want <= p.Upper {
				return 1
			}
			return 0
		}))
		mean, sd := stat.MeanStdDev(column(fits, func(r replication) float64 { return r.parameters[k].Value }), nil)
		estimated := stat.Mean(column(fits, func(r replication) float64 { return r.parameters[k].SD }), nil)
		fmt.Fprintf(&b, "  bias %6.3f  SE true %.3f, estimated %.3f", mean-want, sd, estimated)
	}
	for k, name := range append(functionNames[:], "intensity") {
		check(name, true, column(fits, func(r replication) float64 { return r.bands[k] }))
	}
	t.Log(label + b.String())
}

// The numbers of components are those of the design; all else is the default.
func TestStudyDefaults(t *testing.T) {
	for _, rate := range []float64{30, 10} {
		label := fmt.Sprint("n 200, rate ", rate, ", chosen smoothing")
		fits := replicate(t, 400, 200, rate, Settings{TimeComponents: 2, SpaceComponents: 2})
		bias, errors := accuracy(t, label, fits, rate)
		checkAccuracy(t, label, fits, rate, bias, errors)
		coverage(t, label, fits, rate, true)
	}
}

func TestStudyPlugIn(t *testing.T) {
	s := given
	s.PlugIn = true
	for rate, want := range map[float64]float64{10: 0.104, 30: 0.048} {
		fits := replicate(t, 20, 200, rate, s)
		bias, _ := accuracy(t, fmt.Sprint("plug-in, rate ", rate), fits, rate)
		near(t, "bias of tau", bias, want, 0.025)
	}
}

func TestStudySparse(t *testing.T) {
	// A rate of 4.6 gives 8 events a replicate.
	const rate = 4.6
	fits := replicate(t, 6, 2000, rate, Settings{TimeComponents: 2, SpaceComponents: 2})
	accuracy(t, "n 2000, 8 events", fits, rate)
	for _, r := range fits {
		near(t, "tau", r.model.Tau, math.Log(rate), 0.04)
	}
	t.Logf("mean count %.2f; errors of tau %.3f", meanCount(design(rate)), column(fits, func(r replication) float64 { return r.model.Tau - math.Log(rate) }))
}

func TestStudyBootstrap(t *testing.T) {
	s := given
	s.Bootstrap = 40
	fits := replicate(t, 25, 200, 30, s)
	coverage(t, "bootstrap, n 200, rate 30", fits, 30, true)
}

func TestStudyChosenComponents(t *testing.T) {
	sets := cmp.Or(*studySets, 20)
	for _, rate := range []float64{10, 30} {
		counts, right := make(map[[2]int]int), 0
		for i := range sets {
			r := must(Fit(t.Context(), simulate(design(rate), unitDomain, 200, uint64(i)), Settings{}))
			counts[r.Model.layout().p]++
			if r.Converged && r.Model.layout().p == [2]int{2, 2} {
				right++
			}
		}
		t.Logf("rate %g: components chosen %v", rate, counts)
		if 4*right < 3*sets {
			t.Errorf("rate %g: right in %d of %d", rate, right, sets)
		}
	}
}

func TestStudyForecast(t *testing.T) {
	morning := unitDomain
	morning.Time.End = 0.4
	for _, n := range []int{20, 200} {
		var hits [2]int
		var squares [2]float64
		const sets, days = 100, 10
		for i := range sets {
			all := simulate(design(30), unitDomain, n+days, uint64(i))
			r := must(Fit(t.Context(), all[:n], given))
			blind := must(r.PredictCount(pointpattern.Domain{Time: pointpattern.Interval{Start: 0.4, End: 1}}, 0.95))
			for _, p := range all[n:] {
				seen, rest, _ := pointpattern.Clip(morning, p.Points())
				count := float64(len(rest))
				for k, e := range []posterior.Estimate{must(must(r.Forecast(seen)).PredictCount(pointpattern.Domain{}, 0.95)), blind} {
					squares[k] += (count - e.Value) * (count - e.Value) / (sets * days)
					if e.Lower <= count && count <= e.Upper {
						hits[k]++
					}
				}
			}
		}
		for k, name := range []string{"Forecast", "PredictCount"} {
			got, se := mctest.Coverage(t, name, hits[k], sets*days, 0.92, 0.98)
			t.Logf("n %d: %s covers %.3f (%.3f), RMSE %.1f", n, name, got, se, math.Sqrt(squares[k]))
		}
	}
}
