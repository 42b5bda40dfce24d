package rmcp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestNaturalParameters(t *testing.T) {
	c := must(NewComponent(1.5, 2, r2.Vec{X: 2, Y: -4}, symmetric(5, -3, 12)))
	if want := (Component{1.5, r2.Vec{X: 1, Y: -2}, 2, 6, symmetric(3, 1, 4)}); c != want {
		t.Errorf("NewComponent = %v, want %v", c, want)
	}
	if a, nu1, nu2, err := c.Natural(); err != nil || a != 2 || nu1 != (r2.Vec{X: 2, Y: -4}) || nu2 != symmetric(5, -3, 12) {
		t.Errorf("Natural = %v, %v, %v, %v", a, nu1, nu2, err)
	}
	c.Mean.X = 5e6
	a, nu1, nu2, _ := c.Natural()
	wantError(t, errOf(NewComponent(1, a, nu1, nu2)), coxpp.ErrSettings, "rounding")
	wantError(t, errOf(NewComponent(1, 0, nu1, nu2)), coxpp.ErrSettings, "Kappa")
	c.DF++
	_, _, _, err := c.Natural()
	wantError(t, err, coxpp.ErrSettings, "Kappa + 4")
}

func TestValidate(t *testing.T) {
	for text, damage := range map[string]func(*Model){
		"Shape = 0":      func(m *Model) { m.Shape = 0 },
		"Scale = NaN":    func(m *Model) { m.Scale = math.NaN() },
		"no Components":  func(m *Model) { m.Components = nil },
		"1 has Alpha":    func(m *Model) { m.Components[1].Alpha = -1 },
		"2 has Kappa":    func(m *Model) { m.Components[2].Kappa = math.Inf(1) },
		"DF = 1":         func(m *Model) { m.Components[0].DF = 1 },
		"Mean":           func(m *Model) { m.Components[0].Mean.Y = math.NaN() },
		"[[1 1] [1 1]]":  func(m *Model) { m.Components[0].Scatter = symmetric(1, 1, 1) },
		"[[2 1] [0 2]]":  func(m *Model) { m.Components[0].Scatter = [2][2]float64{{2, 1}, {0, 2}} },
		"[[-1 0] [0 -1]": func(m *Model) { m.Components[0].Scatter = symmetric(-1, 0, -1) },
	} {
		m := overlapping(5)
		damage(&m)
		wantError(t, m.Validate(), coxpp.ErrSettings, text)
		wantError(t, errOf(m.Simulate(variate.Stream(1), plane)), coxpp.ErrSettings, text)
		wantError(t, errOf(m.LogLikelihood(sampleOf(overlapping(5), 2, 1))), coxpp.ErrSettings, text)
		wantError(t, errOf(m.MeanCount(notched)), coxpp.ErrSettings, text)
	}
}

func TestSimulateRefusals(t *testing.T) {
	m, rng := overlapping(5), variate.Stream(1)
	day := pointpattern.Interval{End: 24}
	wantError(t, errOf(m.Simulate(nil, plane)), coxpp.ErrSettings, "nil")
	wantError(t, errOf(m.Simulate(rng, pointpattern.Domain{Time: day})), coxpp.ErrData, "no window")
	wantError(t, errOf(m.Simulate(rng, pointpattern.Domain{Space: notched, Time: day})), coxpp.ErrData, "Spatial")
	wantError(t, errOf(overlapping(1e15).Simulate(rng, plane)), coxpp.ErrLimit, "Scale")
}

// Each drawn quantity has a pivot with a known distribution.
func TestSimulateLatentDistributions(t *testing.T) {
	m, rng := overlapping(6), variate.Stream(2)
	m.Components[0].DF = 2.5
	c := m.Components[0]
	distance := func(d r2.Vec, s [2][2]float64) float64 {
		return (s[1][1]*d.X*d.X - 2*s[0][1]*d.X*d.Y + s[0][0]*d.Y*d.Y) / (s[0][0]*s[1][1] - s[0][1]*s[0][1])
	}
	var totals, weights, centers, shapes, points, counts []float64
	along := r2.Vec{X: 1, Y: -2}
	for range sized(20000, 3000) {
		r := must(m.SimulateLatent(rng, pointpattern.Domain{Space: notched}))
		spot := r.Mixture.Spots[0]
		totals, weights = append(totals, r.Mixture.Total), append(weights, spot.Weight)
		centers = append(centers, c.Kappa*distance(r2.Sub(spot.Mean, c.Mean), spot.Covariance))
		shapes = append(shapes, distance(along, spot.Covariance)/distance(along, c.Scatter))
		counts = append(counts, float64(r.Pattern.Len()+r.Outside)-r.Mixture.Total)
		if r = must(m.SimulateLatent(rng, plane)); r.Pattern.Len() > 0 {
			spot := r.Mixture.Spots[r.Labels[0]]
			points = append(points, distance(r2.Sub(r.Pattern.At(0).Vec(), spot.Mean), spot.Covariance))
		}
	}
	mctest.KS(t, "λ", totals, distuv.Gamma{Alpha: m.Shape, Beta: 1 / m.Scale}.CDF)
	mctest.KS(t, "weight", weights, distuv.Beta{Alpha: 5, Beta: 5}.CDF)
	mctest.KS(t, "centre", centers, distuv.ChiSquared{K: 2}.CDF)
	mctest.KS(t, "precision", shapes, distuv.ChiSquared{K: c.DF}.CDF)
	mctest.KS(t, "point", points, distuv.ChiSquared{K: 2}.CDF)
	mctest.Mean(t, "count − λ", counts, 0)
}

func TestRisingMatchesSums(t *testing.T) {
	for _, a := range []float64{1e-100, 1e-3, 0.7, 1, 15.9, 16, 300, Cap} {
		r, excess, slope := newRising(a), 0.0, 0.0
		for n := 0.0; n < 200; n++ {
			gotExcess, gotSlope := r.at(n)
			near(t, "excess", gotExcess, excess, 1e-13*(1+excess))
			near(t, "slope", gotSlope, slope, 1e-13*(1-slope))
			excess, slope = excess+math.Log1p(n/a), slope-n/(a+n)
		}
	}
}
