package cluster

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// The sizes are in the exact proportions of an inflation of 0.3 and a mean of 2,
// on which the paper's moment rule gives 0.49 and 2.91.
func TestFitSizes(t *testing.T) {
	var all []int
	for n := range 14 {
		p := 0.7 * distuv.Poisson{Lambda: 2}.Prob(float64(n))
		if n == 1 {
			p += 0.3
		}
		all = append(all, slices.Repeat([]int{n}, int(math.Round(1e5*p)))...)
	}
	for _, fit := range []*SizeResult{must(FitSizes(all)), must(FitNonzeroSizes(all[slices.Index(all, 1):]))} {
		near(t, "inflation", fit.OneInflation, 0.3, 1e-3)
		near(t, "mean", fit.MeanSize, 2, 1e-3)
	}
	fit := must(FitSizes([]int{0, 0, 2, 3, 5}))
	near(t, "mean with no ones", fit.MeanSize, 2, 1e-12)
	near(t, "inflation with no ones", fit.OneInflation, 0, 0)
	for _, sizes := range [][]int{nil, {1, 1}, {2, -1}, {0, 2}} {
		if _, err := FitNonzeroSizes(sizes); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("sizes %v gave %v", sizes, err)
		}
	}
	// Pairs with no triples are no sign of inflation: the truncated Poisson mean
	// for an average of 1.25 is 0.464.
	if fit, err := FitNonzeroSizes([]int{1, 1, 1, 2}); err != nil || fit.OneInflation != 0 || !(math.Abs(fit.MeanSize-0.464) < 1e-3) {
		t.Errorf("ones and a two gave %+v, %v", fit, err)
	}
}

func TestFitDirections(t *testing.T) {
	truth := Kernel{1, twoWays}
	var angles []float64
	for _, d := range must(truth.Sample(variate.Stream(1), r2.Vec{}, 2000)) {
		angles = append(angles, angleOf(d))
	}
	logLik := func(directions []Direction) (sum float64) {
		k := newSpread(Kernel{1, directions})
		for _, u := range angles {
			sum += math.Log(k.preference(unit(u)) / (2 * math.Pi))
		}
		return sum
	}
	fit := must(FitDirections(t.Context(), angles, 2))
	near(t, "log likelihood", fit.LogLikelihood, logLik(fit.Directions), 1e-8)
	// Twice the gain over the truth is χ² on 5 degrees of freedom.
	if gain := fit.LogLikelihood - logLik(twoWays); !fit.Converged || gain < 0 || gain > 16 {
		t.Errorf("%+v gains %g over the truth", fit, gain)
	}
	near(t, "first mean", fit.Directions[0].Mean, 0.8, 0.06)
	if _, err := FitDirections(t.Context(), []float64{1, 1, 1, 1}, 1); !errors.Is(err, coxpp.ErrData) {
		t.Errorf("equal angles gave %v", err)
	}
}

func TestFitContrast(t *testing.T) {
	// The values are from spatstat.model 3.2.1: thomas.estK, on Kest with the
	// translation correction at the same distances.
	fit := must(FitContrast(t.Context(), []*pointpattern.Pattern{dataset.Redwood()}, ppstat.Options{}))
	near(t, "parent intensity", fit.Model.ParentIntensity, 18.859, 0.05)
	near(t, "sigma", fit.Model.Kernel.Sigma(), 0.05076, 1e-4)
	near(t, "mean size", fit.Model.MeanSize, 3.2876, 0.01)

	k := &ppstat.Curve{}
	for i := range 65 {
		r := float64(i) / 32
		k.R, k.Value = append(k.R, r), append(k.Value, Model{ParentIntensity: 0.5, MeanSize: 1, Kernel: Kernel{Rate: 8}}.K(r))
	}
	sigma, excess, _ := minimizeContrast(k)
	near(t, "sigma from an exact K", 2*sigma, 0.25, 1e-6)
	near(t, "intensity from an exact K", 1/(4*excess), 0.5, 1e-6)

	var lattice []float64
	for i := range 100 {
		lattice = append(lattice, float64(i%10)/10+0.05, float64(i/10)/10+0.05)
	}
	if fit := must(FitContrast(t.Context(), []*pointpattern.Pattern{pattern(square, lattice...)}, ppstat.Options{})); len(fit.Warnings) == 0 {
		t.Errorf("a lattice gave %+v and no warning", fit.Model)
	}
}

func TestBaselines(t *testing.T) {
	truth := Sample{
		Offspring: pattern(square, 0.1, 0.1, 0.2, 0.1, 0.8, 0.9, 0.9, 0.9, 0.7, 0.9),
		Parents:   pattern(square, 0.15, 0.2, 0.8, 0.8, 0.5, 0.1),
		Labels:    []int{0, 0, 1, 0, -1},
	}
	nearest := must(NearestParent(truth))
	if !slices.Equal(nearest.Labels, []int{0, 0, 1, 1, 1}) {
		t.Errorf("nearest parents = %v", nearest.Labels)
	}
	near(t, "agreement", must(Agreement(truth.Labels, nearest.Labels)), 0.75, 0)
	if got := must(truth.SizeCounts()); !slices.Equal(got, []int{1, 1, 0, 1}) {
		t.Errorf("size counts = %v", got)
	}
	means := must(KMeans(t.Context(), variate.Stream(1), truth.Offspring, 2))
	near(t, "k-means against nearest", must(AdjustedRand(nearest.Labels, means.Labels)), 1, 0)
	near(t, "centre", means.Parents.At(means.Labels[0]).X, 0.15, 1e-12)

	// Of 15 pairs, 6 are siblings in the one, 3 in the other and 2 in both.
	near(t, "adjusted Rand index", must(AdjustedRand([]int{0, 0, 0, 1, 1, 1}, []int{5, 5, 3, 3, 4, 4})), (2-1.2)/(4.5-1.2), 1e-15)
}

func TestRelabelling(t *testing.T) {
	rng := variate.Stream(1)
	var draws []Model
	for range 200 {
		d := []Direction{{0.33, math.Pi, 5}, {0.33, 1, 5}, {0.34, -1, 5}}
		for j := range d {
			d[j].Weight, d[j].Mean = d[j].Weight+0.05*rng.NormFloat64(), wrap(d[j].Mean+0.1*rng.NormFloat64())
		}
		rng.Shuffle(3, func(i, j int) { d[i], d[j] = d[j], d[i] })
		draws = append(draws, Model{Kernel: Kernel{1, d}})
	}
	p := newPivot(draws)
	for _, m := range draws {
		slices.Reverse(m.Kernel.Directions)
		p.match(m.Kernel.Directions)
		for j, d := range m.Kernel.Directions {
			near(t, "relabelled mean", d.Mean, angleOf(p[j].resultant), 0.5)
		}
	}
}

// No labelling of six offspring scores higher than the consensus.
func TestConsensusAgainstBruteForce(t *testing.T) {
	var draws []grouping
	for _, labels := range [][]int32{{0, 0, 1, 1, 2, 2}, {0, 0, 0, 1, 1, 2}, {0, 1, 1, 2, 2, 2}, {0, 0, 0, 1, 2, 1}, {0, 1, 0, 2, 2, 2}} {
		draws = append(draws, grouping{[]r2.Vec{{}, {X: 1}, {X: 2}}, labels})
	}
	score := func(labels []int32) float64 {
		var both, either float64
		for _, d := range draws {
			for pair := range 36 {
				if i, j := pair/6, pair%6; i < j {
					switch a, b := labels[i] == labels[j], d.labels[i] == d.labels[j]; {
					case a && b:
						both, either = both+2, either+2
					case a || b:
						either++
					}
				}
			}
		}
		return both / either
	}
	var best float64
	for code := range int32(720) {
		best = max(best, score([]int32{0, code % 2, code / 2 % 3, code / 6 % 4, code / 24 % 5, code / 120}))
	}
	got := bestConsensus(draws)
	near(t, "score", score(got.labels), best, 1e-12)
	near(t, "first parent", got.parents[0].X, 4.0/15, 1e-12)
}
