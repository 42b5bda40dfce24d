package ppplot

import (
	"errors"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
	"github.com/coxpp/coxpp/posterior"
)

// strokes draws p, and returns in data coordinates the lines of one colour.
func strokes(t *testing.T, p *Plot, clr color.Color) (lines [][]r2.Vec) {
	t.Helper()
	at := probe(p)
	c := record(t, p, 3000, 3000)
	origin, unit := at(0, 0), at(1, 1).Sub(at(0, 0))
	var current color.Color
	for _, action := range c.Actions {
		switch a := action.(type) {
		case *recorder.SetColor:
			current = a.Color
		case *recorder.Stroke:
			if current == clr {
				var line []r2.Vec
				for _, part := range a.Path {
					v := part.Pos.Sub(origin)
					line = append(line, r2.Vec{X: float64(v.X / unit.X), Y: float64(v.Y / unit.Y)})
				}
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// area is that within a closed line.
func area(line []r2.Vec) (a float64) {
	for i, v := range line {
		a += r2.Cross(v, line[(i+1)%len(line)]) / 2
	}
	return math.Abs(a)
}

func TestEllipseIsAContour(t *testing.T) {
	p := New("x", "y")
	p.AddEllipses(Style{}, Ellipse{Center: r2.Vec{X: 1, Y: -2}, Covariance: [2][2]float64{{4, -3}, {-3, 9}}, Level: 0.9})
	for _, v := range strokes(t, p, Color(0))[0] {
		x, y := v.X-1, v.Y+2
		// 4.60517 is the 0.9 quantile of chi-squared on 2 degrees of freedom.
		if d := (9*x*x + 6*x*y + 4*y*y) / 27; !scalar.EqualWithinAbs(d, 4.60517, 1e-4) {
			t.Fatalf("%v is at a squared distance of %g", v, d)
		}
	}
}

func TestHistogramIsAnIntensity(t *testing.T) {
	fires := dataset.Fires()
	p := Time(fires[0].Domain(), "")
	p.AddHistogram(Style{Color: Color(2)}, 0, fires...)
	if got := area(strokes(t, p, Color(2))[0]); !scalar.EqualWithinRel(got, 848.8, 1e-3) {
		t.Errorf("the area is %g, want the mean count, 848.8", got)
	}
}

func TestStepsCountEvents(t *testing.T) {
	events := must(pointpattern.New(pointpattern.Domain{Time: pointpattern.Interval{End: 4}}, []pointpattern.Point{{T: 3}, {T: 1}}))
	got, want := strokes(t, Pattern(events), ink)[0], ring(0, 0, 1, 0, 1, 1, 3, 1, 3, 2, 4, 2)
	if !slices.EqualFunc(got, want, func(a, b r2.Vec) bool { return r2.Norm(r2.Sub(a, b)) < 1e-9 }) {
		t.Errorf("the steps are %v, want %v", got, want)
	}
}

func TestRoseKeepsArea(t *testing.T) {
	angles := []float64{math.Pi / 2, math.Pi/2 - 2*math.Pi, math.Pi / 2, -math.Pi}
	var up, all float64
	for _, sector := range strokes(t, Rose(angles, nil), Color(0)) {
		all += area(sector)
		if middle := sector[len(sector)/2]; middle.Y > 1 {
			up += area(sector)
		}
	}
	curve := strokes(t, Rose(nil, func(a float64) float64 { return (1 + math.Cos(a)) / (2 * math.Pi) }), Color(1))[0]
	// The uniform distribution is the unit circle.
	if !scalar.EqualWithinRel(all, math.Pi, 0.01) || !scalar.EqualWithinRel(up/all, 0.75, 1e-3) || !scalar.EqualWithinRel(area(curve), math.Pi, 0.01) {
		t.Errorf("the sectors cover %g, %g of it upwards, and the curve %g", all, up, area(curve))
	}
}

func TestDensityKeepsMassWithinBounds(t *testing.T) {
	var x, y []float64
	for _, v := range strokes(t, Density(normalDraws(), "rate"), Color(0))[0] {
		x, y = append(x, v.X), append(y, v.Y)
	}
	peak := 1e5 * math.Sqrt(2/math.Pi) // Of the half-normal.
	if mass := integrate.Trapezoidal(x, y); x[0] < 0 || math.Abs(mass-1) > 0.01 || !scalar.EqualWithinRel(y[0], peak, 0.25) {
		t.Errorf("the curve starts at (%g, %g) and has mass %g", x[0], y[0], mass)
	}
}

func TestIntensitySumsOverTime(t *testing.T) {
	d := pointpattern.Domain{Space: holed.Space, Time: pointpattern.Interval{Start: 2, End: 4}}
	bar := Intensity(d, func(at pointpattern.Point) float64 { return at.T }).bar
	if got := (bar.Min + bar.Max) / 2; !scalar.EqualWithinRel(got, 6, 1e-12) {
		t.Errorf("the map is at %g, want 6", got)
	}
}

func TestNaNLeavesAGap(t *testing.T) {
	p := New("", "")
	p.AddLine(Style{}, []float64{0, 1, 2, 3, 4}, []float64{0, 1, math.NaN(), 1, 0})
	if lines := strokes(t, p, Color(0)); len(lines) != 2 {
		t.Errorf("the lines are %v, want two", lines)
	}
}

func labels(ticks []plot.Tick) string {
	var s []string
	for _, t := range ticks {
		s = append(s, t.Label)
	}
	return strings.Join(s, "|")
}

func TestTicks(t *testing.T) {
	spring := pointpattern.Calendar{
		Origin: time.Date(2016, 3, 13, 0, 0, 0, 0, must(time.LoadLocation("America/New_York"))), Unit: pointpattern.Hour,
	}
	days := dated(1, false).Calendar
	for want, ticks := range map[string][]plot.Tick{
		"-0.2|0|0.2|0.4|0.6":               numberTicks{}.Ticks(-0.3, 0.6),
		"0|1e-6|2e-6|3e-6":                 numberTicks{most: 4}.Ticks(0, 3e-6),
		"10000000.0|10000000.5|10000001.0": numberTicks{}.Ticks(1e7, 1e7+1),
		"100|200|300":                      numberTicks{most: 2.5}.Ticks(4, 391),
		"1|2":                              numberTicks{whole: true}.Ticks(1, 2),
		"0.001|0.01|0.1|1":                 logTicks(3e-4, 2),
		"Mar 2016|Apr 2016|May 2016":       dateTicks{calendar: days}.Ticks(5, 100),
		"2018|2020|2022|2024|2026":         dateTicks{calendar: days}.Ticks(0, 4000),
		"13 Mar|01:00|03:00|04:00":         dateTicks{calendar: spring}.Ticks(0, 3.2),
	} {
		if got := labels(ticks); got != want {
			t.Errorf("the ticks are %s, want %s", got, want)
		}
	}
	if march := (dateTicks{calendar: days}).Ticks(5, 100)[0]; march.Value != 29 {
		t.Errorf("1 March 2016 is %g days from 1 February, want 29", march.Value)
	}
}

// with returns p after a change.
func with(p *Plot, change func(*Plot)) *Plot {
	change(p)
	return p
}

func TestDegenerateDataDraw(t *testing.T) {
	coal := dataset.Coal().Domain()
	same := must(posterior.NewDraws([]string{"a"}, [][][]float64{{{0.5, 0.5, 0.5, 0.5}}}))
	none := flat{must(pointpattern.New(holed, nil))}
	for name, f := range map[string]Figure{
		"no events":      Pattern(none[0]),
		"no times":       Pattern(must(pointpattern.New(coal, nil))),
		"empty axes":     New("", ""),
		"zero map":       Map(holed, none.Intensity, MapOptions{Cells: 4}),
		"zero curve":     Intensity(coal, none.Intensity),
		"constant draws": Posterior(same),
		"one gap":        QQ(must(ppstat.NewRescaling([]float64{1}, 2))),
		"empty check":    Check(must(ppstat.Check(t.Context(), none, none, ppstat.Settings{Simulations: 19}))),
		"a blank panel":  NewPanels(0, nil, Window(holed)),
	} {
		if _, err := f.WriterTo("svg"); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBadInput(t *testing.T) {
	coal, nan, two := dataset.Coal(), math.NaN(), []float64{0, 1}
	fails := func(pointpattern.Point, float64) (posterior.Estimate, error) {
		return posterior.Estimate{}, coxpp.ErrLimit
	}
	blank := func() *Plot { return New("", "") }
	for kind, figures := range map[error][]Figure{
		coxpp.ErrLimit: {IntensityBand(coal.Domain(), fails, 0.9)},
		coxpp.ErrData: {
			Pattern(nil), Pattern(new(pointpattern.Pattern)), Counts(), Counts(dataset.Redwood()), Window(coal.Domain()), Time(holed, ""),
			Check(nil), Check(new(ppstat.Report)), Envelope(nil), Summary(nil), Residuals(nil), QQ(nil), Posterior(nil), Trace(nil, "a"),
			Rose(nil, nil), Rose([]float64{nan}, nil), Rose(nil, math.Sin), IntensityBand(holed, fails, 0.9),
			Raster(holed, nil, MapOptions{}), Raster(holed, &pointpattern.Grid{NX: 1, NY: 3, Values: two}, MapOptions{}),
			Intensity(holed, func(pointpattern.Point) float64 { return nan }),
			Intensity(coal.Domain(), func(pointpattern.Point) float64 { return nan }),
			Map(holed, func(pointpattern.Point) float64 { return -1 }, MapOptions{Log: true, Cells: 4}),
			with(blank(), func(p *Plot) { p.AddLine(Style{}, two, nil) }),
			with(blank(), func(p *Plot) { p.AddLine(Style{}, two, []float64{0, math.Inf(1)}) }),
			with(blank(), func(p *Plot) { p.AddBand(Style{}, two, nil) }),
			with(blank(), func(p *Plot) { p.AddScatter(Style{}, two, []float64{0, nan}) }),
			with(blank(), func(p *Plot) { p.AddLabels(two, two, nil) }),
			with(blank(), func(p *Plot) { p.AddLinks(Style{}, Link{Weight: 2}) }),
			with(blank(), func(p *Plot) { p.AddEllipses(Style{}, Ellipse{Covariance: [2][2]float64{{1, 2}, {2, 1}}}) }),
			with(blank(), func(p *Plot) { p.AddPoints(Style{}, coal) }),
			with(Window(holed), func(p *Plot) { p.AddRug(Style{}, coal) }),
			with(Pattern(nil), func(p *Plot) { p.AddHistogram(Style{}, 0, coal) }),
		},
		coxpp.ErrSettings: {
			(*Plot)(nil), (*Panels)(nil), new(Plot).Titled("a"), NewPanels(1), NewPanels(-1, blank()), Intensity(holed, nil),
			with(nil, func(p *Plot) { p.AddPoints(Style{}, coal) }),
			Density(normalDraws(), "absent"), IntensityBand(coal.Domain(), fails, 95),
			Map(holed, slope, MapOptions{Cells: -1}), Map(holed, slope, MapOptions{Time: 1}),
			Map(holed, slope, MapOptions{Min: 2, Max: 1, Cells: 4}), Map(holed, slope, MapOptions{Log: true, Diverging: true, Cells: 4}),
			with(blank(), func(p *Plot) { p.AddFunc(Style{}, math.Sin) }),
			with(blank(), func(p *Plot) { p.AddLine(Style{Width: -1}, two, two) }),
			with(blank(), func(p *Plot) { p.Width = 12 }),
			with(blank(), func(p *Plot) { p.Width, p.Height = vg.Centimeter, vg.Centimeter }),
			with(Pattern(coal), func(p *Plot) { p.Y.Scale = plot.LogScale{} }),
		},
	} {
		for i, f := range figures {
			if _, err := f.WriterTo("svg"); !errors.Is(err, kind) {
				t.Errorf("figure %d gave %v, want %v", i, err, kind)
			}
		}
	}
}
