package marginalcox

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

// Section 6.3 defines the new count path x by x̃ = w·∫x*: where x̃ reaches a whole
// number, x equals it and has the same area below it.
func TestIntegratedMeetsItsDefinition(t *testing.T) {
	for _, p := range []*pointpattern.Pattern{dataset.Coal(), reference("tied times").pattern(), events(paperDomain, 0), events(paperDomain, 0, 0, 10)} {
		in, old, adapted := p.Domain().Time, timesOf(p), timesOf(must(Integrated.Apply(p)))
		if len(adapted) != len(old) {
			t.Fatalf("%d events became %d", len(old), len(adapted))
		}
		moment := func(times []float64, to, power float64) (sum float64) {
			for _, s := range times {
				sum += math.Pow(max(0, to-s), power) / power
			}
			return sum
		}
		w := float64(len(old)) / moment(old, in.End, 1)
		for i := range adapted {
			lo, hi := in.Start, in.End
			for range 60 {
				if mid := (lo + hi) / 2; w*moment(old, mid, 1) < float64(i+1) {
					lo = mid
				} else {
					hi = mid
				}
			}
			near(t, "area", moment(adapted, hi, 1), w*moment(old, hi, 2), 1e-10)
		}
	}
	for _, p := range []*pointpattern.Pattern{events(paperDomain), events(paperDomain, 10, 10)} {
		if _, err := Integrated.Apply(p); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("got %v, want ErrData", err)
		}
	}
}

func TestReversed(t *testing.T) {
	got := timesOf(must(Reversed.Apply(events(span(8, 16), 9, 8, 14))))
	if want := []float64{10, 15, 16}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for name, rate := range testRates {
		near(t, name, rate.mirror(10).At(1.5), rate.At(8.5), 1e-13)
	}
}

func TestTransformText(t *testing.T) {
	for _, want := range []Transform{Identity, Reversed, Integrated} {
		var got Transform
		if err := got.UnmarshalText(must(want.MarshalText())); err != nil || got != want {
			t.Errorf("%v came back as %v, %v", want, got, err)
		}
	}
	if err := new(Transform).UnmarshalText([]byte("sideways")); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("got %v, want ErrSettings", err)
	}
}

func TestChooseTransform(t *testing.T) {
	hump := Model{Jump: 1, Rate: Polynomial{0}, Background: Polynomial{0, 60, -6}}
	for want, p := range map[Transform]*pointpattern.Pattern{
		Identity: reference("cubic").pattern(), Reversed: dataset.Coal(), Integrated: must(hump.Simulate(seeded(7), paperDomain)),
	} {
		if got := must(ChooseTransform(p)); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// With only a background, neither statistic should see anything.
func TestTrendStatisticsUnderTheNull(t *testing.T) {
	p := must(Model{Baseline: 30, Jump: 1, Rate: Polynomial{0}, Background: Polynomial{20, -2}}.on(paperDomain))
	rng, n, alarms := seeded(8), sized(2000, 100), 0
	var rises []float64
	for range n {
		times := must(p.simulate(rng))
		if fall(times, p.background) > fallLimit {
			alarms++
		}
		rises = append(rises, rise(times, p.background))
	}
	mctest.Mean(t, "rise", rises, 0)
	share, _ := mctest.Coverage(t, "false alarms", alarms, n, 0, 0.01)
	t.Logf("false alarms: %.4f", share)
}
