package rmcp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func labeledFit(t *testing.T, meanCount float64, s Settings) (*Result, []*pointpattern.Pattern, [][]int) {
	patterns, labels := simulate(overlapping(meanCount), rect(-6, -6, 6, 6), 60, 1)
	return must(FitLabeled(t.Context(), patterns, labels, s)), patterns, labels
}

// The posterior mean intensity at a place is the ratio of the densities with and
// without one more point there.
func TestLatentIntensityIsDensityRatio(t *testing.T) {
	r, patterns, labels := labeledFit(t, 10, Settings{})
	at, p := pointpattern.Point{X: 0.3, Y: 0.6}, patterns[3]
	more, want := must(pointpattern.New(plane, append(p.Points(), at))), 0.0
	for j := range 3 {
		gain := must(r.Model.AugmentedLogLikelihood(more, append(slices.Clone(labels[3]), j))) - must(r.Model.AugmentedLogLikelihood(p, labels[3]))
		want += float64(more.Len()) * math.Exp(gain)
	}
	near(t, "latent intensity", must(r.LatentIntensity(3))(at), want, 1e-10)
	near(t, "intensity", r.Intensity(at), r.Model.Intensity(at), 1e-12)
	near(t, "mass outside", r.MassOutside, 1-must(r.Model.MeanCount(r.Domain.Space))/r.Model.Shape/r.Model.Scale, 1e-12)
}

func TestMixtureTracksTheDrawnOne(t *testing.T) {
	m, rng := separate(1), variate.Stream(2)
	m.Shape, m.Scale = 30, float64(sized(50, 15))
	var drawn []Mixture
	var patterns []*pointpattern.Pattern
	for range 4 {
		z := must(m.SimulateLatent(rng, plane))
		drawn, patterns = append(drawn, z.Mixture), append(patterns, z.Pattern)
	}
	r := must(Fit(t.Context(), patterns, Settings{Components: 3, Starts: sized(2, 1)}))
	for k, want := range drawn {
		got := must(r.Mixture(k))
		mctest.Near(t, "Total", got.Total, math.Sqrt(want.Total), want.Total)
		for _, w := range want.Spots {
			g := got.Spots[slices.IndexFunc(got.Spots, func(s Spot) bool { return r2.Norm(r2.Sub(s.Mean, w.Mean)) < 3 })]
			n, yy := want.Total*w.Weight, w.Covariance[1][1]
			mctest.Near(t, "weight", g.Weight, math.Sqrt(w.Weight/want.Total), w.Weight)
			mctest.Near(t, "Mean", g.Mean.Y, math.Sqrt(yy/n), w.Mean.Y)
			mctest.Near(t, "Covariance", g.Covariance[1][1], yy*math.Sqrt(2/n), yy)
		}
	}
}

func TestIntensityGradientMatchesDifferences(t *testing.T) {
	at := pointpattern.Point{X: 0.3, Y: 0.6}
	for _, freeDF := range []bool{false, true} {
		e := overlapping(10).estimate()
		e.freeDF, e.floors = freeDF, make([]float64, 3)
		want := fd.Gradient(nil, func(step []float64) float64 {
			moved := e.clone()
			moveAll(moved.surfaces(newTable(0, 3), Cap), step)
			return math.Log(moved.process().intensity(at))
		}, make([]float64, e.dim()), &fd.Settings{Formula: fd.Central})
		if got := e.logIntensityGradient(at); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("gradient = %v, want %v", got, want)
		}
	}
}

func TestPredictCountMatchesSimulation(t *testing.T) {
	for _, meanCount := range []float64{10, 200} { // Events are placed, or integrated.
		r, _, _ := labeledFit(t, meanCount, Settings{})
		region, rng := rect(-3, -1, 1, 2), variate.Stream(3)
		e := must(r.PredictCount(region, 0.8))
		var counts, squares []float64
		below, above, n := 0, 0, sized(4000, 400)
		for range n {
			c := countIn(region, must(r.Simulate(rng)).Points())
			counts, squares = append(counts, c), append(squares, (c-e.Value)*(c-e.Value))
			if c < e.Lower {
				below++
			} else if c > e.Upper {
				above++
			}
		}
		mctest.Mean(t, "count", counts, e.Value)
		variance, se := mctest.MeanSE(squares)
		mctest.Near(t, "variance", e.SD*e.SD, 1.5*se, variance) // Both sides are simulated.
		mctest.Coverage(t, "below", below, n, 0.03, 0.11)
		mctest.Coverage(t, "above", above, n, 0.06, 0.11)
		near(t, "whole window", must(r.PredictCount(pointpattern.Domain{}, 0.8)).Value, must(r.Model.MeanCount(r.Domain.Space)), 1e-9)
	}
}

func TestLogDensity(t *testing.T) {
	r, _, _ := labeledFit(t, 10, Settings{})
	for _, n := range []int{0, 6, 15} {
		p := sampleOf(r.Model, n, 4)
		s, m := must(r.LogDensity(t.Context(), p, MonteCarlo{})), r.Model
		logFactorial, size := scalar.LogGamma(float64(n+1)), float64(n)
		near(t, "Pattern", s.Pattern, must(m.LogLikelihood(p)), 1e-10+7*s.SE)
		near(t, "Count", s.Count, scalar.LogGamma(m.Shape+size)-scalar.LogGamma(m.Shape)-logFactorial+size*math.Log(m.Scale)-(m.Shape+size)*math.Log1p(m.Scale), 1e-10)
		near(t, "sum of parts", s.Count+s.Locations, s.Pattern, 1e-10)
		near(t, "LogPredictive", must(r.LogPredictive(t.Context(), p)), s.Pattern+logFactorial, 1e-10)
	}
}

func TestResultRefusals(t *testing.T) {
	r, _, _ := labeledFit(t, 10, Settings{})
	wantError(t, errOf(r.Mixture(60)), coxpp.ErrSettings, "want 0 to 59")
	wantError(t, errOf(r.Memberships(-1)), coxpp.ErrSettings, "replicate = -1")
	wantError(t, errOf(r.PredictCount(plane, 95)), coxpp.ErrSettings, "level")
	wantError(t, errOf(r.PredictCount(times(0, 1), 0.9)), coxpp.ErrData, "time axis")
	wantError(t, errOf(r.IntensityBand(pointpattern.Point{X: math.NaN()}, 0.9)), coxpp.ErrSettings, "finite")
	wantError(t, errOf(r.LogPredictive(t.Context(), nil)), coxpp.ErrData, "nil")
	wantError(t, errOf(new(Result).Simulate(variate.Stream(1))), coxpp.ErrSettings, "empty")
}
