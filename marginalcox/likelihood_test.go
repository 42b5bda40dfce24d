package marginalcox

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestLogLikelihoodMatchesReference(t *testing.T) {
	for _, c := range referenceCases() {
		near(t, c.Name, must(c.model().LogLikelihood(c.pattern())), c.LogLikelihood, 1e-12)
		value, _, err := c.model().Gradient(c.pattern())
		if err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
		near(t, c.Name+", with the gradient", value, c.LogLikelihood, 1e-12)
	}
}

// integral is Gauss-Legendre quadrature between whole numbers, where the rates
// of these tests have their steps.
func integral(f func(float64) float64, to float64) float64 {
	sum := 0.0
	for a := 0.0; a < to; a++ {
		sum += quad.Fixed(f, a, min(a+1, to), 30, nil, 0)
	}
	return sum
}

// algorithm2 is the paper's Algorithm 2, with its first lines mended.
func algorithm2(m Model, end float64, times []float64) float64 {
	alpha := func(t float64) float64 { return math.Exp(-m.Jump*(end-t)) * m.Rate.At(t) }
	c := []float64{1, 0}
	for i, t := range slices.Backward(slices.Sorted(slices.Values(times))) {
		n, a := len(times)-i, integral(alpha, t)
		next := make([]float64, n+2)
		next[0] = 1
		for j := 1; j <= n; j++ {
			next[j] = c[j]
			for i := range j {
				next[j] += c[i] * float64(combin.Binomial(n-i-1, j-i-1)) * a
			}
		}
		c = next
	}
	sum := 0.0
	for j := range len(times) + 1 {
		sum += c[j] * math.Pow(m.Jump, float64(j)) * math.Pow(m.Baseline, float64(len(times)-j))
	}
	return math.Log(sum) - m.Baseline*end - integral(m.Rate.At, end) + integral(alpha, end)
}

var testRates = map[string]Rate{
	"polynomial": Polynomial{2, 1, -0.3, 0.02},
	"piecewise":  Piecewise{Breaks: []float64{2, 5, 7, 12}, Values: []float64{1, 0, 3, 0.5, 9}},
	"smooth":     RateFunc(func(t float64) float64 { return 1.5 + math.Sin(2*t) }),
	"step":       RateFunc(func(t float64) float64 { return math.Abs(t-3) + math.Floor(t/7) }),
}

func TestLogLikelihoodMatchesAlgorithm2(t *testing.T) {
	rng := seeded(1)
	for name, rate := range testRates {
		for _, n := range []int{0, 1, 2, 7, 25} {
			times := make([]float64, n)
			for i := range times {
				times[i] = 10 * rng.Float64()
			}
			if n == 7 {
				times[0], times[1], times[2] = 10, 10, times[3]
			}
			for _, m := range []Model{{0.5, 0.3, rate, nil}, {0, 2, rate, nil}, {3, 1e-3, rate, nil}} {
				got := must(m.LogLikelihood(events(paperDomain, times...)))
				near(t, fmt.Sprint(name, n, m.Jump), got, algorithm2(m, 10, times), 1e-11)
			}
		}
	}
}

// The marginal likelihood is the mean, over the jumps, of a Poisson likelihood.
func TestLogLikelihoodWithBackground(t *testing.T) {
	m := Model{Baseline: 0.1, Jump: 0.2, Rate: Polynomial{0.4}, Background: Polynomial{1, -0.09}}
	times := []float64{0, 0.5, 3, 7, 8, 9.5}
	exact := must(m.LogLikelihood(events(paperDomain, times...)))
	rng, ratios := seeded(2), make([]float64, sized(40000, 4000))
	for i := range ratios {
		ratios[i] = math.Exp(givenJumps(m, must(m.SimulateLatent(rng, paperDomain)).Jumps, times) - exact)
	}
	mctest.Mean(t, "likelihood ratio", ratios, 1)
}

// givenJumps is equation (1) of the paper on paperDomain, in logs.
func givenJumps(m Model, jumps, times []float64) float64 {
	sum := -10 * m.Baseline
	known := func(float64) float64 { return 0 }
	if m.Background != nil {
		known = m.Background.At
		sum -= 5 * (known(0) + known(10)) // The tests' backgrounds are straight.
	}
	for _, s := range jumps {
		sum -= m.Jump * (10 - s)
	}
	for _, t := range times {
		y, _ := slices.BinarySearch(jumps, t)
		sum += math.Log(m.Baseline + known(t) + m.Jump*float64(y))
	}
	return sum
}

// fullRecursion returns log Σ f_M(k), with every state kept.
func fullRecursion(s *series) float64 {
	row := []float64{0}
	for i := range s.times {
		row = append(row, math.Inf(-1))
		move := math.Log(s.w) + s.silent[i].log()
		for k := len(row) - 1; k >= 0; k-- {
			row[k] = scalar.LogAdd(row[k]+math.Log(s.baseline[i]+s.w*float64(k)), logAt(row, k-1)+move)
		}
	}
	return floats.LogSumExp(row)
}

// Models and events that have nothing to do with each other are the band's
// hardest case. Each route through the recursion must give the full sum.
func TestBandMatchesFullRecursion(t *testing.T) {
	rng := seeded(3)
	logUniform := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	for trial := range sized(300, 30) {
		times, power := make([]float64, 1+rng.IntN(300)), logUniform(0.01, 30)
		for i := range times {
			if times[i] = math.Pow(0.01+0.99*rng.Float64(), power); trial%4 == 0 {
				times[i] = math.Ceil(times[i]*8) / 8
			}
		}
		slices.Sort(times)
		m := Model{Baseline: logUniform(1e-3, 1e4) * float64(trial%3), Jump: logUniform(1e-6, 1e6), Rate: Polynomial{logUniform(1e-8, 1e7)}}
		if trial%5 == 0 {
			m.Rate = Piecewise{Breaks: []float64{0.2, 0.7}, Values: []float64{logUniform(1e-3, 1e3), 0, logUniform(1e-3, 1e3)}}
		}
		d := differentiator{recursion: recursion{series: series{times: times}}}
		got := must(d.run(must(m.process(1))))
		name, full := fmt.Sprintf("trial %d, %+v", trial, m), fullRecursion(&d.series)
		near(t, name, got, d.logEmpty+full, 1e-11)

		var logs logBand
		near(t, name+" in logs", must(logs.run(&d.series, &d.tilt, true)), full, 1e-11)
		dBaseline, dSilent := make([]float64, len(times)), make([]wide, len(times))
		near(t, name+", events caused", logs.backward(dBaseline, dSilent), d.caused, 1e-6)
		for i, a := range d.silent {
			near(t, name+", chance of a first event", dSilent[i].times(a.log()), d.dSilent[i].times(a.log()), 1e-6)
			near(t, name+", chance of the baseline", dBaseline[i]*d.baseline[i], d.dBaseline[i]*d.baseline[i], 1e-6)
		}
	}
}

func TestNarrowBandFailsItsCheck(t *testing.T) {
	c := reference("large, reversed in time")
	r := recursion{series: series{times: scaledTimes(nil, c.pattern())}}
	r.begin(must(c.model().process(c.End)))
	if r.band.forward(1, false) {
		t.Errorf("a band that dropped %g of a mass of %g passed", r.band.lost, r.band.mass)
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	type problem struct {
		m Model
		p *pointpattern.Pattern
	}
	few := reference("tied times").pattern()
	problems := map[string]problem{
		"piecewise":  {Model{0.5, 0.4, testRates["piecewise"], Polynomial{0.1, 0.1}}, few},
		"function":   {Model{0.5, 0.4, testRates["smooth"], nil}, few},
		"zero rate":  {Model{2, 0.3, Polynomial{0, 0}, nil}, few},
		"late start": {Model{1, 1, Piecewise{Breaks: []float64{6}, Values: []float64{0, 2}}, nil}, few},
	}
	for _, c := range referenceCases() {
		problems[c.Name] = problem{c.model(), c.pattern()}
	}
	for name, c := range problems {
		value, g, err := c.m.Gradient(c.p)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		m, rate := c.m, []float64(nil)
		switch r := m.Rate.(type) {
		case Polynomial:
			rate = slices.Clone(r)
			m.Rate = Polynomial(rate)
		case Piecewise:
			rate = slices.Clone(r.Values)
			m.Rate = Piecewise{Breaks: r.Breaks, Values: rate}
		}
		check := func(what string, x *float64, got float64) {
			// One-sided, so that it serves at 0.
			old, h := *x, 1e-5*max(math.Abs(*x), 0.01)
			*x = old + h
			one := must(m.LogLikelihood(c.p))
			*x = old + 2*h
			two := must(m.LogLikelihood(c.p))
			*x = old
			near(t, name+": "+what, got, (4*one-two-3*value)/(2*h), 1e-5+3e-14*math.Abs(value)/h/max(1, math.Abs(got)))
		}
		check("baseline", &m.Baseline, g.Baseline)
		check("jump", &m.Jump, g.Jump)
		if len(g.Rate) != len(rate) {
			t.Fatalf("%s: %d derivatives for %d parameters", name, len(g.Rate), len(rate))
		}
		for j := range rate {
			check(fmt.Sprint("rate ", j), &rate[j], g.Rate[j])
		}
	}
}

func TestLogLikelihoodInOtherUnits(t *testing.T) {
	c := reference("quadratic")
	const start, unit = 1.7e9, 86400.0
	times := slices.Clone(c.Times)
	for i := range times {
		times[i] = start + unit*times[i]
	}
	slices.Reverse(times)
	m := Model{Baseline: c.Baseline / unit, Jump: c.Jump / unit, Rate: Polynomial{c.Rate[0] / unit, c.Rate[1] / unit / unit, c.Rate[2] / unit / unit / unit}}
	got := must(m.LogLikelihood(events(span(start, start+10*unit), times...)))
	near(t, "in Unix seconds, unsorted", got+float64(len(times))*math.Log(unit), c.LogLikelihood, 1e-11)
}

func TestImpossibleEvent(t *testing.T) {
	m, p := Model{Jump: 1, Rate: Polynomial{1}}, events(paperDomain, 0, 4)
	if got := must(m.LogLikelihood(p)); !math.IsInf(got, -1) {
		t.Errorf("an event at zero intensity has log-likelihood %g", got)
	}
	_, _, gradientErr := m.Gradient(p)
	_, residualErr := m.Residuals(t.Context(), p)
	_, fitErr := Fit(t.Context(), p, Settings{Baseline: new(0.0)})
	for _, err := range []error{gradientErr, residualErr, fitErr} {
		if !errors.Is(err, coxpp.ErrData) {
			t.Errorf("got %v, want ErrData", err)
		}
	}
}

func TestModelRefusals(t *testing.T) {
	one, nan := Polynomial{1}, math.NaN()
	for _, c := range []struct {
		m    Model
		want string
	}{
		{Model{}, "Jump = 0"},
		{Model{nan, 1, one, nil}, "Baseline = NaN"},
		{Model{-1, 1, one, nil}, "Baseline = -1"},
		{Model{1, math.Inf(1), one, nil}, "Jump = +Inf"},
		{Model{1, 1e20, one, nil}, "share a unit"},
		{Model{1, 1, Polynomial{1e200}, nil}, "share a unit"},
		{Model{1, 1, nil, nil}, "Rate is nil"},
		{Model{1, 1, Polynomial{}, nil}, "0 coefficients"},
		{Model{1, 1, Polynomial{1, nan}, nil}, "coefficient 1 = NaN"},
		{Model{1, 1, Polynomial{1, -0.2}, nil}, "is -1 at time 10"},
		{Model{1, 1, Polynomial{9 - 1e-6, -6, 1}, nil}, "at time 3"},
		{Model{1, 1, Piecewise{[]float64{4}, []float64{1, -2}}, nil}, "is -2 at time 4"},
		{Model{1, 1, Piecewise{[]float64{4, 3}, []float64{1, 1, 1}}, nil}, "break 1 at 3"},
		{Model{1, 1, Piecewise{}, nil}, "0 values"},
		{Model{1, 1, RateFunc(nil), nil}, "nil function"},
		{Model{1, 1, RateFunc(math.Cos), nil}, "at time 1.7"},
		{Model{1, 1, RateFunc(func(t float64) float64 { return 2 + math.Sin(1e9*t) }), nil}, "too rough"},
		{Model{1, 1, one, Polynomial{-1}}, "Background is -1"},
	} {
		_, err := c.m.LogLikelihood(events(paperDomain, 1))
		if !errors.Is(err, coxpp.ErrSettings) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want ErrSettings with %q", c.m, err, c.want)
		}
	}
	square := must(pointpattern.NewRect(0, 0, 1, 1))
	for _, p := range []*pointpattern.Pattern{
		nil, new(pointpattern.Pattern), events(pointpattern.Domain{Space: square}),
		events(pointpattern.Domain{Space: square, Time: paperDomain.Time}),
		events(pointpattern.Domain{Time: pointpattern.Interval{End: 24, Periodic: true}}),
	} {
		if _, err := paperModels[0].LogLikelihood(p); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("got %v, want ErrData", err)
		}
	}
	if _, err := (Model{1, 1, Polynomial{9, -6, 1}, nil}).LogLikelihood(events(paperDomain, 3)); err != nil {
		t.Errorf("a rate that touches zero: %v", err)
	}
}

func TestRecursionDoesNotAllocate(t *testing.T) {
	c := reference("large")
	r, p := recursion{series: series{times: scaledTimes(nil, c.pattern())}}, must(c.model().process(c.End))
	if n := testing.AllocsPerRun(5, func() { must(r.logLikelihood(p, false)) }); n > 0 {
		t.Errorf("%g allocations a call, want 0", n)
	}
}
