package ppstat

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

func size(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

// With the true intensity, the inhomogeneous estimates are exactly unbiased.
func TestUnbiasedOnAnAwkwardWindow(t *testing.T) {
	m := process{d: islands, mean: 150, tiltX: 1.2}
	for _, correction := range []Correction{Translation, Isotropic} {
		o := Options{MaxDistance: 0.3, Steps: 3, Correction: correction, Intensity: m.Intensity, batch: new(batch)}
		smooth := o
		smooth.Bandwidth, smooth.batch = 0.05, new(batch)
		var far, near, atZero []float64
		for _, p := range m.draw(1, size(600, 30)) {
			k, g := must(K(t.Context(), one(p), o)), must(PairCorrelation(t.Context(), one(p), smooth))
			far, near, atZero = append(far, k.Value[3]/k.Poisson[3]), append(near, g.Value[1]), append(atZero, g.Value[0])
		}
		mctest.Mean(t, correction.String()+" K(0.3)", far, 1)
		mctest.Mean(t, correction.String()+" g(0.1)", near, 1)
		mctest.Mean(t, correction.String()+" g(0)", atZero, 1)
	}
}

func TestMeanRadius(t *testing.T) {
	for _, r := range []float64{0, 0.3, 0.9, 1, 2.5} {
		var want float64
		for d := 0.00005; d < 4; d += 0.0001 {
			want += 0.0001 * d * 0.75 * max(0, 1-(d-r)*(d-r))
		}
		agree(t, "mean radius", []float64{meanRadius(r)}, []float64{want}, 1e-6)
	}
}

// The centres include vertices and points of edges.
func TestHorizonAgainstSampling(t *testing.T) {
	for _, at := range ring(0.05, 0.5, 0.7, 0.7, 0, 0, 0.5, 0.5, 0.5, 0, 0.3, 0.15, 0.45, 0.75) {
		var h horizon
		h.moveTo(islands.Space, at, 0.7)
		for _, d := range []float64{0.03, 0.22, 0.65} {
			const n = 4000
			var want float64
			for i := range n {
				sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / n)
				if islands.Space.Contains(r2.Vec{X: at.X + d*cos, Y: at.Y + d*sin}) {
					want += 1.0 / n
				}
			}
			if got := h.share(d); !(math.Abs(got-want) < 4.0/n) {
				t.Errorf("the circle of radius %g about %v is %g inside, want %g", d, at, got, want)
			}
		}
	}
}

func TestOverlapAgainstSampling(t *testing.T) {
	table := must(newOverlapTable(t.Context(), islands.Space, 5))
	for _, shift := range ring(0, 0, 0.1, 0, 0, -0.2, 0.33, 0.41, 0.33, -0.41, -0.9, 0.05, 1, 1) {
		n := size(400, 150)
		var want float64
		for i := range n * n {
			v := r2.Vec{X: (float64(i%n) + 0.47) / float64(n), Y: (float64(i/n) + 0.51) / float64(n)}
			if islands.Space.Contains(v) && islands.Space.Contains(r2.Add(v, shift)) {
				want += 1 / float64(n*n) / islands.Space.Area()
			}
		}
		if got := table.share(shift.X, shift.Y); !(math.Abs(got-want) < 1/float64(n)) {
			t.Errorf("the overlap at %v is %g, want %g", shift, got, want)
		}
	}
}

func TestSummariesByHand(t *testing.T) {
	d := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 10, 10))}
	at := func(xy ...float64) *pointpattern.Pattern {
		var points []pointpattern.Point
		for _, v := range ring(xy...) {
			points = append(points, pointpattern.Point{X: v.X, Y: v.Y})
		}
		return must(pointpattern.New(d, points))
	}
	// A tie, a third event exactly 2 from both, a lone event and an empty pattern.
	data := []*pointpattern.Pattern{at(3, 5, 3, 5, 1, 5), at(5, 5), at()}
	for _, c := range []struct {
		stat       Statistic
		correction Correction
		want       []float64
	}{
		{K, Uncorrected, []float64{100.0 / 3, 100.0 / 3, 100}},
		{K, Translation, []float64{100.0 / 3, 100.0 / 3, 100 * (2 + 4/0.8) / 6}},
		{K, Isotropic, []float64{100.0 / 3, 100.0 / 3, 100 * (4 + 2*1.5) / 6}},
		{K, Border, []float64{200.0 / 9, 100.0 / 3, 200.0 / 3}},
		{L, Uncorrected, []float64{math.Sqrt(100 / (3 * math.Pi)), math.Sqrt(100 / (3 * math.Pi)), 10 / math.SqrtPi}},
		{G, Uncorrected, []float64{0.5, 0.5, 0.75}},
		{G, Border, []float64{0.5, 2.0 / 3, 2.0 / 3}},
		{G, KaplanMeier, []float64{0.5, 0.5, 0.5}},
	} {
		got := must(c.stat(t.Context(), data, Options{MaxDistance: 2, Steps: 2, Correction: c.correction}))
		agree(t, got.Name+" "+c.correction.String(), got.Value, c.want, 1e-12)
	}
	if k := must(K(t.Context(), data, Options{MaxDistance: 6, Steps: 2, Correction: Border})); !math.IsNaN(k.Value[2]) {
		t.Errorf("the border estimate with no centres is %g, want NaN", k.Value[2])
	}
}

// moved returns p under v → (v − origin)/unit.
func moved(p *pointpattern.Pattern, origin r2.Vec, unit float64) *pointpattern.Pattern {
	points := p.Points()
	for i, q := range points {
		points[i] = pointpattern.Point{X: (q.X - origin.X) / unit, Y: (q.Y - origin.Y) / unit}
	}
	return must(pointpattern.New(pointpattern.Domain{Space: must(p.Domain().Space.Rescale(origin, unit))}, points))
}

func TestShiftAndScale(t *testing.T) {
	for _, d := range []pointpattern.Domain{square, islands} {
		p := process{d: d, mean: 100}.draw(2, 1)[0]
		for _, c := range []struct {
			stat       Statistic
			correction Correction
			power      float64
		}{{K, Translation, 2}, {K, Isotropic, 2}, {L, Border, 1}, {PairCorrelation, DefaultCorrection, 0}, {G, DefaultCorrection, 0}} {
			o := Options{Correction: c.correction, Steps: 8}
			want := must(c.stat(t.Context(), one(p), o))
			for unit, origin := range map[float64]r2.Vec{1: {X: -1e7, Y: 1e7}, 1e-6: {}, 1e6: {}} {
				got := must(c.stat(t.Context(), one(moved(p, origin, unit)), o)).Value
				floats.Scale(math.Pow(unit, c.power), got)
				agree(t, want.Name+" "+c.correction.String(), got[:7], want.Value[:7], 1e-5)
			}
		}
	}
}

// Redwood is on a lattice, so many distances equal a step but for rounding.
func TestLatticeDistancesAreWithinTheirStep(t *testing.T) {
	p := dataset.Redwood()
	on := must(K(t.Context(), one(p), Options{MaxDistance: 0.2, Steps: 10}))
	past := must(K(t.Context(), one(p), Options{MaxDistance: 0.2000001, Steps: 10}))
	agree(t, "K", on.Value, past.Value, 1e-12)
}

func TestSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	large, m := process{d: square, mean: 1500}.draw(3, 1), process{d: spaceTime, mean: 30}
	run := func(cores int) []float64 {
		runtime.GOMAXPROCS(cores)
		v := must(K(t.Context(), large, Options{})).Value
		r := must(Check(t.Context(), m, m.draw(4, 2), Settings{Simulations: 19}))
		for _, e := range r.Envelopes {
			v = append(v, e.Upper...)
		}
		return append(v, r.Residuals.Test.Statistic, r.PValue)
	}
	if !slices.Equal(run(1), run(3)) {
		t.Error("the answer depends on the number of cores")
	}
}
