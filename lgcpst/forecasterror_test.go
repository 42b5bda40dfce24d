package lgcpst

import (
	"math"
	"testing"

	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
)

// The standard errors against finite differences of the whole forecast, and
// their effect on the intervals.
func TestForecastCarriesParameterError(t *testing.T) {
	r := must(Fit(t.Context(), designData()[:12], small))
	seen, at := until(designData()[20], 0.4), pointpattern.Point{X: 0.3, Y: 0.8, T: 0.7}
	f := must(r.Forecast(seen))
	past, future := must(r.core.region(seen.Domain())), must(r.core.region(f.Domain))
	rules := [2]*rule{newRule(future[timeAxis], nil), newRule(future[spaceAxis], nil)}
	logs := func(m Model) (intensity, count float64) {
		w := must(m.condition(past, seen)).result().Values
		count = m.Tau + w[0]
		for _, table := range m.process(rules).tables {
			count += math.Log(table.masses(make([]float64, len(table.base)), w))
		}
		return math.Log(m.given(w, at)), count
	}
	u, theta := r.core.uncertainty, r.Model.flatten()
	intensity, count := u.linearize(), u.linearize()
	baseIntensity, baseCount := logs(r.Model)
	changes := u.changes.transpose()
	for j := range changes.rows {
		const h = 1e-4
		i, c := logs(r.Model.with(r.Model.layout(), floats.AddScaledTo(make([]float64, len(theta)), theta, h, changes.row(j))))
		intensity.effects[j], count.effects[j] = (i-baseIntensity)/h, (c-baseCount)/h
	}
	near(t, "standard error of the intensity", f.sensitivity.ofIntensity(at)/intensity.sd(), 1, 0.01)
	near(t, "standard error of the count", f.sensitivity.ofCount(rules)/count.sd(), 1, 0.01)

	// The same model and number of replicates, with parameters free of error.
	exact := known(r.Model, unitDomain)
	exact.core.modes = r.core.modes
	g := must(exact.Forecast(seen))
	wide, narrow := must(f.PredictCount(pointpattern.Domain{}, 0.95)), must(g.PredictCount(pointpattern.Domain{}, 0.95))
	near(t, "added SD of the count", math.Sqrt(wide.SD*wide.SD-narrow.SD*narrow.SD)/wide.Value/count.sd(), 1, 0.05)
	if !(wide.Upper-wide.Lower > narrow.Upper-narrow.Lower) {
		t.Errorf("the count's interval is %v, and %v without the error", wide, narrow)
	}
	wide, narrow = must(f.IntensityBand(at, 0.95)), must(g.IntensityBand(at, 0.95))
	if !(wide.Lower < narrow.Lower && wide.Upper > narrow.Upper) {
		t.Errorf("the band is %v, and %v without the error", wide, narrow)
	}
}
