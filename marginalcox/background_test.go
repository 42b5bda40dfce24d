package marginalcox

import (
	"math"
	"testing"
)

// Whole-day times fall on the steps of a daily background, and belong to the day
// that starts there, whichever way the fit runs.
func TestEventOnAStepOfTheBackground(t *testing.T) {
	const days = 20
	daily := func(t float64) float64 { return float64(1 + 6*(int(t)%2)) }
	steps := Piecewise{Values: []float64{daily(0)}}
	var times, later []float64
	for day := 1.0; day < days; day++ {
		steps.Breaks, steps.Values = append(steps.Breaks, day), append(steps.Values, daily(day))
		for range int(daily(day)) + 2 {
			times, later = append(times, day), append(later, day+1e-9)
		}
	}
	on, after := events(span(0, days), times...), events(span(0, days), later...)
	for name, b := range map[string]Rate{"Piecewise": steps, "RateFunc": RateFunc(daily)} {
		want := -4.0 * days
		for _, s := range times {
			want += math.Log(daily(s))
		}
		near(t, name+" Poisson", must(Model{Jump: 1, Rate: Polynomial{0}, Background: b}.LogLikelihood(on)), want, 1e-10)

		for _, transform := range []Transform{Identity, Reversed} {
			name := name + " " + transform.String()
			s := Settings{Transform: transform, Background: b, Jump: new(0.2), Degree: new(0)}
			r := must(FitML(t.Context(), on, s))
			near(t, name+" maximum", r.LogLikelihood, must(FitML(t.Context(), after, s)).LogLikelihood, 1e-7)
			near(t, name+" Model", must(r.Model.LogLikelihood(must(transform.Apply(on)))), r.LogLikelihood, 1e-10)
			for _, day := range steps.Breaks {
				near(t, name+" intensity", r.Intensity(at(day)), r.Intensity(at(day+1e-9)), 1e-7)
			}
		}
	}
}
