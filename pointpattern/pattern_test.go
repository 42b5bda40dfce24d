package pointpattern_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

func series(start, end float64, times ...float64) *pointpattern.Pattern {
	points := make([]pointpattern.Point, len(times))
	for i, t := range times {
		points[i].T = t
	}
	return must(pointpattern.New(pointpattern.Domain{Time: pointpattern.Interval{Start: start, End: end}}, points))
}

func TestNewAndClip(t *testing.T) {
	d := pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 1, 1)), Time: pointpattern.Interval{End: 2}}
	points := []pointpattern.Point{{X: 1, Y: 1, T: 2}, {X: 2}, {}, {T: 3}, {}}
	_, err := pointpattern.New(d, points)
	var outside *pointpattern.OutsideError
	if !errors.As(err, &outside) || !errors.Is(err, coxpp.ErrData) || outside.Count != 2 || outside.Index != 1 || outside.Total != 5 {
		t.Errorf("error %v", err)
	}
	p, dropped, err := pointpattern.Clip(d, points)
	points[0].X, p.Points()[0].Y = 0, 0
	if err != nil || !slices.Equal(dropped, []int{1, 3}) || !slices.Equal(p.Points(), []pointpattern.Point{{X: 1, Y: 1, T: 2}, {}, {}}) {
		t.Errorf("kept %v and dropped %v, error %v", p.Points(), dropped, err)
	}
	if s, u := must(p.Spatial()), must(p.Temporal()); s.At(0) != (pointpattern.Point{X: 1, Y: 1}) || u.At(0) != (pointpattern.Point{T: 2}) ||
		s.Domain().Measure() != 1 || u.Domain().Space != nil {
		t.Errorf("the margins are %v and %v", s, u)
	}
	if _, _, err := pointpattern.Clip(d, []pointpattern.Point{{T: math.NaN()}}); !errors.Is(err, coxpp.ErrData) {
		t.Errorf("clipping NaN: error %v", err)
	}
}

func TestBadDomains(t *testing.T) {
	for _, d := range []pointpattern.Domain{
		{},
		{Space: new(pointpattern.Window)},
		{Time: pointpattern.Interval{Periodic: true}},
		{Time: pointpattern.Interval{Start: 2, End: 1}},
		{Time: pointpattern.Interval{End: math.Inf(1)}},
		{Time: pointpattern.Interval{End: math.NaN()}},
		{Time: pointpattern.Interval{End: 1}, Calendar: pointpattern.Calendar{Unit: 99}},
	} {
		if _, err := pointpattern.New(d, nil); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("%v: error %v", d, err)
		}
	}
}

func TestWrap(t *testing.T) {
	day := pointpattern.Interval{Start: 6, End: 30, Periodic: true}
	for in, want := range map[float64]float64{6: 6, 30: 6, 5: 29, 55.5: 7.5, -42: 6, 6 - 1e-15: 6} {
		if got := day.Wrap(in); got != want {
			t.Errorf("Wrap(%v) = %v, want %v", in, got, want)
		}
	}
}

func TestSplit(t *testing.T) {
	replicates := must(series(0, 0.5, 0.5, 0.3, 0.05, 0, 0.35).Split(0.1))
	var counts []int
	for _, r := range replicates {
		counts = append(counts, r.Len())
		must(pointpattern.New(r.Domain(), r.Points()))
	}
	if !slices.Equal(counts, []int{2, 0, 0, 2, 1}) || replicates[3].At(0).T != 0 || math.Abs(replicates[3].At(1).T-0.05) > 1e-15 {
		t.Errorf("counts %v, and replicate 3 is %v", counts, replicates[3].Points())
	}
	if pooled := must(pointpattern.Pool(replicates)); pooled.Len() != 5 || pooled.Domain().Time.End != 0.1 {
		t.Errorf("pooled: %v", pooled)
	}
	for _, period := range []float64{0, -1, 3, 20, math.NaN(), math.Inf(1), 1e-9} {
		if _, err := series(0, 10).Split(period); err == nil {
			t.Errorf("period %g gave no error", period)
		}
	}
}

func TestCommonDomainRefuses(t *testing.T) {
	in := func(unit string) *pointpattern.Pattern {
		return must(pointpattern.New(pointpattern.Domain{Time: pointpattern.Interval{End: 1}, TimeUnit: unit}, nil))
	}
	dated := func(unit pointpattern.Unit) *pointpattern.Pattern {
		return must(pointpattern.New(pointpattern.Domain{Time: pointpattern.Interval{End: 1}, Calendar: pointpattern.Calendar{Unit: unit}}, nil))
	}
	for _, replicates := range [][]*pointpattern.Pattern{
		{in(""), dated(pointpattern.Day), dated(pointpattern.Hour)},
		nil, {nil}, {new(pointpattern.Pattern)}, {series(0, 1), series(0, 2)}, {in("day"), in("hour")}, {in(""), in("day"), in("hour")},
	} {
		if _, err := pointpattern.CommonDomain(replicates); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("%v: error %v", replicates, err)
		}
	}
}

func TestPatternJSON(t *testing.T) {
	for _, p := range []*pointpattern.Pattern{dataset.Fires()[2], dataset.Coal(), dataset.Redwood(), series(0, 1), series(0, 1, 0, 0)} {
		got := new(pointpattern.Pattern)
		if err := json.Unmarshal(must(json.Marshal(p)), got); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got.Points(), p.Points()) || got.String() != p.String() || !got.Domain().Equal(p.Domain()) || got.Domain().Calendar != p.Domain().Calendar {
			t.Errorf("loaded %v, want %v", got, p)
		}
	}
	for _, text := range []string{
		`{}`, `{"domain":{"time":{"end":1}},"t":[2]}`, `{"domain":{"time":{"end":1}},"x":[0]}`, `{"domain":{"space":{"parts":[[[[0]]]]}}}`,
	} {
		if err := json.Unmarshal([]byte(text), new(pointpattern.Pattern)); err == nil {
			t.Errorf("%s was read", text)
		}
	}
}

func TestSimulate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	d := pointpattern.Domain{Space: must(pointpattern.NewPolygon(ring(0, 0, 2, 0, 0, 3))), Time: pointpattern.Interval{End: 2}}
	var flat, squares, rising, times []float64
	for range 3000 {
		n := float64(must(pointpattern.SimulatePoisson(rng, d, 2)).Len())
		flat, squares = append(flat, n), append(squares, (n-12)*(n-12))
		p := must(pointpattern.SimulateThinned(rng, d, func(at pointpattern.Point) float64 { return at.T }, 2))
		rising = append(rising, float64(p.Len()))
		for _, q := range p.Points() {
			times = append(times, q.T)
		}
	}
	mctest.Mean(t, "the count", flat, 12)
	mctest.Mean(t, "its squared error", squares, 12)
	mctest.Mean(t, "the thinned count", rising, 6)
	mctest.KS(t, "the times", times, func(t float64) float64 { return t * t / 4 })

	for _, intensity := range []float64{-1, math.NaN(), math.Inf(1), 1e9} {
		if _, err := pointpattern.SimulatePoisson(rng, d, intensity); err == nil {
			t.Errorf("intensity %g gave no error", intensity)
		}
	}
	if _, err := pointpattern.SimulateThinned(rng, d, func(pointpattern.Point) float64 { return 11 }, 10); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("a bound too low: error %v", err)
	}
}
