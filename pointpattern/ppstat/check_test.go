package ppstat

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// holdsLevel checks that a test at 5% rejects its own model with a probability
// from least to most.
func holdsLevel(t *testing.T, name string, trials int, least, most float64, pValue func(seed uint64) float64) {
	t.Helper()
	var rejected float64
	for seed := range uint64(trials) {
		if pValue(seed) <= 0.05 {
			rejected++
		}
	}
	n := float64(trials)
	share := rejected / n
	t.Logf("%s: rejected %.4f ± %.4f of %d", name, share, math.Sqrt(share*(1-share)/n), trials)
	if min(distuv.Binomial{N: n, P: least}.CDF(rejected), distuv.Binomial{N: n, P: most}.Survival(rejected-1)) < 1e-4 {
		t.Errorf("%s: want a share from %g to %g", name, least, most)
	}
}

func envelopeLevel(t *testing.T, name string, m process, stat Statistic, trials, simulations int) {
	holdsLevel(t, name, trials, 0.05, 0.05, func(seed uint64) float64 {
		return must(GlobalEnvelope(t.Context(), m, m.draw(seed, 1), stat, Options{Steps: 32}, Settings{Seed: seed, Simulations: simulations})).PValue
	})
}

func checkLevel(t *testing.T, name string, m process, replicates, trials, simulations int) {
	holdsLevel(t, name, trials, 0.045, 0.05, func(seed uint64) float64 {
		return must(Check(t.Context(), m, m.draw(seed, replicates), Settings{Seed: seed, Simulations: simulations})).PValue
	})
}

func TestEnvelopeHoldsItsLevel(t *testing.T) {
	envelopeLevel(t, "L", process{d: square, mean: 40}, L, size(1500, 40), 19)
}

func TestCheckHoldsItsLevel(t *testing.T) {
	checkLevel(t, "in time", process{d: clock, mean: 30, tiltT: 1, spread: 0.5}, 2, size(800, 20), 19)
	checkLevel(t, "in space", process{d: square, mean: 30, spread: 0.5, twinSpace: 0.05}, 1, size(400, 10), 19)
}

// If each of n curves is taken in turn as the observed one, the p-values are
// 1/n, …, 1, and a curve leaves the band just when it is rejected.
func TestRanksAreExchangeable(t *testing.T) {
	const n, width = 40, 12
	rng := variate.Stream(1)
	curves := make([][]float64, n)
	for i := range curves {
		z := rng.NormFloat64()
		for range width {
			z += rng.ExpFloat64() - 1
			curves[i] = append(curves[i], z)
		}
	}
	var p []float64
	for i := range n {
		var e Envelope
		e.rank(append(slices.Clone(curves[i:]), curves[:i]...), Settings{Level: 0.8})
		outside := false
		for k, v := range e.Observed {
			outside = outside || v < e.Lower[k] || v > e.Upper[k]
		}
		if outside != (e.PValue < 0.21) {
			t.Errorf("curve %d has p = %g, and outside is %t", i, e.PValue, outside)
		}
		p = append(p, e.PValue)
	}
	slices.Sort(p)
	for i, v := range p {
		if v != float64(i+1)/n {
			t.Fatalf("the p-values are %v", p)
		}
	}
}

func TestCheckFindsEachDeparture(t *testing.T) {
	for _, c := range []struct {
		test, finding string
		truth         process
		replicates    int
	}{
		{"Count", "observed, and the model gives", process{d: line, mean: 300}, 1},
		{"Count", "below", process{d: line, mean: 150, spread: 0.6}, 12},
		{"Trend", "below", process{d: clock, mean: 150, tiltT: 1.9}, 2},
		{"Gaps", "above", process{d: line, mean: 150, twinTime: 0.0005}, 1},
		{"L", "above", process{d: square, mean: 150, twinSpace: 0.01}, 1},
		{"G", "above", process{d: square, mean: 150, twinSpace: 0.01}, 1},
		{"Cells", "the worst of", process{d: islands, mean: 150, tiltX: 1.9}, 4},
		{"Interaction", "above", process{d: spaceTime, mean: 150, twinSpace: 0.01, twinTime: 0.03}, 1},
	} {
		r := must(Check(t.Context(), process{d: c.truth.d, mean: 150}, c.truth.draw(1, c.replicates), Settings{Simulations: size(199, 39)}))
		p, text := r.Residuals.Test.PValue, r.Residuals.String()
		if i := slices.IndexFunc(r.Envelopes, func(e *Envelope) bool { return e.Name == c.test }); i >= 0 {
			p, text = r.Envelopes[i].PValue, r.Envelopes[i].String()
		}
		if p > 0.05 || !strings.HasPrefix(text, c.test) || !strings.Contains(text, c.finding) || !testing.Short() && r.PValue > 0.05 {
			t.Errorf("want %s to find %q:\n%v", c.test, c.finding, r)
		}
	}
}

// The cells of a Cox process vary far more than Poisson counts, and its
// standardised residuals must allow for that.
func TestCheckResidualsAllowForARandomIntensity(t *testing.T) {
	m := process{d: line, mean: 400, tiltT: 1, spread: 0.3}
	var sizes []float64
	for seed := range uint64(size(150, 20)) {
		r := must(Check(t.Context(), m, m.draw(seed, 1), Settings{Seed: seed, Simulations: size(99, 19)})).Residuals
		sizes = append(sizes, math.Abs(r.Standardized[r.NX-1]))
	}
	if mean, se := mctest.MeanSE(sizes); math.Abs(mean-0.8) > 0.05+mctest.Z*se {
		t.Errorf("the mean size of a residual is %g ± %g, want about 0.8", mean, se)
	}
}

// A spiked has an intensity that no rule can integrate.
type spiked struct{ process }

func (spiked) Intensity(at pointpattern.Point) float64 { return 1 / math.Pow(math.Abs(at.X-0.3), 3) }

func TestCheckWarnings(t *testing.T) {
	m, icu := process{d: square, mean: 50}, dataset.ICU()
	for want, r := range map[string]*Report{
		"repeat the time":        must(Check(t.Context(), uniformLike(icu), one(icu), Settings{Simulations: 99})),
		"only counts":            must(Check(t.Context(), m, one(must(pointpattern.New(square, nil))), Settings{Simulations: 39})),
		"raise Simulations to":   must(Check(t.Context(), m, m.draw(1, 1), Settings{Simulations: 19})),
		"too sharp to integrate": must(Check(t.Context(), spiked{m}, m.draw(1, 1), Settings{Simulations: 79})),
	} {
		if len(r.Warnings) != 1 || !strings.Contains(r.String(), want) {
			t.Errorf("want one warning, with %q:\n%v", want, r)
		}
	}
}

func TestOneTieFailsNoTest(t *testing.T) {
	m := process{d: line, mean: 200}
	holdsLevel(t, "gaps", size(300, 20), 0.02, 0.05, func(seed uint64) float64 {
		points := m.draw(seed, 1)[0].Points()
		points[0] = points[1]
		return must(Check(t.Context(), m, one(must(pointpattern.New(line, points))), Settings{Seed: seed, Simulations: 39})).Envelopes[2].PValue
	})
}

func TestSparseSimulations(t *testing.T) {
	m := process{d: spaceTime, mean: 1}
	data := process{d: spaceTime, mean: 6}.draw(1, 1)
	e := must(GlobalEnvelope(t.Context(), m, data, K, Options{}, Settings{}))
	r := must(Check(t.Context(), m, data, Settings{}))
	for _, e := range append(r.Envelopes, e) {
		if !(e.PValue > 0 && e.PValue <= 1) || slices.ContainsFunc(e.Upper, math.IsNaN) {
			t.Errorf("%v has the band %v", e, e.Upper)
		}
	}
}

func TestThinningToASampleKeepsEachEventAlike(t *testing.T) {
	p := must(pointpattern.New(line, []pointpattern.Point{{T: 0}, {T: 0.25}, {T: 0.5}, {T: 0.75}}))
	rng, counts := variate.Stream(1), make([]int, 4)
	for range 2000 {
		for _, q := range must(atMost(rng, p, 2)).Points() {
			counts[int(4*q.T)]++
		}
	}
	mctest.ChiSquare(t, "kept", counts, []float64{1, 1, 1, 1})
}

func TestSettingsAreHonoured(t *testing.T) {
	m := process{d: line, mean: 50}
	band := func(s Settings) []float64 { return must(Check(t.Context(), m, m.draw(1, 1), s)).Envelopes[1].Upper }
	var last coxpp.Progress
	usual := band(Settings{Progress: func(p coxpp.Progress) { last = p }})
	if last.Done != 199 || last.Total != 199 {
		t.Errorf("the last progress is %+v", last)
	}
	for _, s := range []Settings{{Seed: 1}, {Level: 0.5}, {Simulations: 50}} {
		if slices.Equal(band(s), usual) {
			t.Errorf("%+v changes nothing", s)
		}
	}
}

func TestEnvelopeSpeaksInDates(t *testing.T) {
	year := must(dataset.Fires()[6].Temporal())
	if text := must(Check(t.Context(), uniformLike(year), one(year), Settings{Simulations: 19})).Envelopes[1].String(); !strings.Contains(text, "2004-0") {
		t.Errorf("got %q, want dates in 2004", text)
	}
}
