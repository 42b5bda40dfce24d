package ppplot

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Pattern draws the events in their window, or as [Counts] does if they have
// only times. The title is the pattern's name.
func Pattern(events *pointpattern.Pattern) *Plot {
	if events == nil {
		return failed(nilPattern(0))
	}
	if events.Domain().Space == nil {
		return Counts(events).Titled(events.Name())
	}
	p := Window(events.Domain())
	p.AddPoints(Style{}, events)
	return p.Titled(events.Name())
}

// Counts draws the number of events so far against time, with one line for each
// replicate. Up to eight replicates are told apart by colour and name.
func Counts(replicates ...*pointpattern.Pattern) *Plot {
	d, err := pointpattern.CommonDomain(replicates)
	if err != nil {
		return failed(err)
	}
	p := Time(d, "Events so far")
	p.setCalendar(d.Calendar, d.Time.Periodic || len(replicates) > 1)
	switch n := len(replicates); {
	case n == 1:
		p.AddSteps(Style{}, replicates...)
	case n > 8:
		p.AddSteps(Style{Color: fade(ink, max(0.15, 2/math.Sqrt(float64(n)))), Width: 0.6}, replicates...)
	default:
		for i, r := range replicates {
			p.AddSteps(Style{Name: r.Name(), Color: Color(i)}, r)
		}
	}
	return p
}

func nilPattern(i int) error {
	return fault.Data("ppplot: pattern %d is nil: make one with pointpattern.New", i)
}

// accept reports whether the patterns have the axis that a layer draws, and the
// plot is not one of the other axis. It returns their number of events.
func (p *Plot) accept(patterns []*pointpattern.Pattern, spatial bool) (events int, ok bool) {
	for i, q := range patterns {
		switch {
		case p.Err() != nil:
		case q == nil:
			p.err = nilPattern(i)
		case spatial && (q.Domain().Space == nil || !p.domain.Time.IsZero()):
			p.err = fault.Data("ppplot: AddPoints needs a map, and locations in pattern %d: for times use AddRug", i)
		case !spatial && (q.Domain().Time.IsZero() || p.domain.Space != nil):
			p.err = fault.Data("ppplot: this layer needs a time axis, and times in pattern %d: for locations use AddPoints", i)
		default:
			events += q.Len()
		}
	}
	return events, p.Err() == nil
}

func sortedTimes(patterns ...*pointpattern.Pattern) []float64 {
	var times []float64
	for _, q := range patterns {
		for i := range q.Len() {
			times = append(times, q.At(i).T)
		}
	}
	slices.Sort(times)
	return times
}

// AddPoints draws a dot at the location of each event.
func (p *Plot) AddPoints(s Style, patterns ...*pointpattern.Pattern) {
	n, _ := p.accept(patterns, true)
	width := dotWidth(n)
	if p.Err() == nil && p.bar != nil {
		width *= 0.7 // Lets the map show through.
	}
	s, ok := p.resolve(s, ink, width)
	if !ok {
		return
	}
	points := make([]r2.Vec, 0, n)
	for _, q := range patterns {
		for i := range q.Len() {
			points = append(points, q.At(i).Vec())
		}
	}
	p.addDots(s, points)
}

// AddRug marks the time of each event along the bottom.
func (p *Plot) AddRug(s Style, patterns ...*pointpattern.Pattern) {
	n, _ := p.accept(patterns, false)
	s, ok := p.resolve(s, fade(ink, 0.7), vg.Length(max(0.2, min(0.6, 150/float64(n+1)))))
	if !ok {
		return
	}
	times := sortedTimes(patterns...)
	for _, q := range patterns {
		p.X.Min, p.X.Max = min(p.X.Min, q.Domain().Time.Start), max(p.X.Max, q.Domain().Time.End)
	}
	const height = 5
	p.Add(painter(func(c draw.Canvas, place func(r2.Vec) vg.Point) {
		last := vg.Length(math.Inf(-1))
		for _, t := range times {
			if x := place(r2.Vec{X: t, Y: 1}).X; c.ContainsX(x) && math.Abs(float64(x-last)) >= resolution {
				c.StrokeLine2(s.line(), x, c.Min.Y, x, c.Min.Y+height)
				last = x
			}
		}
	}))
	p.addKey(s.Name, func(c draw.Canvas) {
		for _, u := range []float64{0.2, 0.35, 0.6, 0.8} {
			c.StrokeLine2(s.line(), c.X(u), c.Min.Y+1, c.X(u), c.Max.Y-1)
		}
	})
}

// AddSteps draws the number of events so far in each pattern, across its interval.
func (p *Plot) AddSteps(s Style, patterns ...*pointpattern.Pattern) {
	p.accept(patterns, false)
	s, ok := p.resolve(s, ink, 1)
	if !ok {
		return
	}
	for _, q := range patterns {
		interval := q.Domain().Time
		path := []r2.Vec{{X: interval.Start}}
		for i, t := range sortedTimes(q) {
			path = append(path, r2.Vec{X: t, Y: float64(i)}, r2.Vec{X: t, Y: float64(i + 1)})
		}
		path = append(path, r2.Vec{X: interval.End, Y: float64(q.Len())})
		p.include(path...)
		p.addPaths(s, path)
	}
}

// AddHistogram draws the mean events per unit time of replicates on one domain,
// in equal bins, on the scale of an intensity. If bins is 0 there are 6, 12, 24
// or 48, to suit the number of events.
func (p *Plot) AddHistogram(s Style, bins int, replicates ...*pointpattern.Pattern) {
	n, _ := p.accept(replicates, false)
	s, ok := p.resolve(s, grey, 0.5)
	if !ok {
		return
	}
	d, err := pointpattern.CommonDomain(replicates)
	if bins < 0 || bins > 10_000 {
		err = fault.Settings("ppplot: bins = %d: want up to 10000, or 0 for the default", bins)
	}
	if p.err = err; err != nil {
		return
	}
	if bins == 0 {
		bins = binsFor(n)
	}
	width := d.Time.Length() / float64(bins)
	rates := make([]float64, bins)
	for _, t := range sortedTimes(replicates...) {
		// A rounded time on a cut must not fall short of it.
		bin := int((t-d.Time.Start)/width + 1e-9)
		if d.Time.Periodic {
			bin %= bins
		}
		rates[min(bins-1, bin)] += 1 / (width * float64(len(replicates)))
	}
	p.addBars(s, span(bins+1, d.Time.Start, d.Time.End), rates)
}

func binsFor(events int) int {
	bins := 6
	for bins < 48 && 2*bins*bins < events {
		bins *= 2
	}
	return bins
}

// addBars draws bars from zero between consecutive cuts.
func (p *Plot) addBars(s Style, cuts, heights []float64) {
	outline := []r2.Vec{{X: cuts[0]}}
	for i, h := range heights {
		outline = append(outline, r2.Vec{X: cuts[i], Y: h}, r2.Vec{X: cuts[i+1], Y: h})
	}
	outline = append(outline, r2.Vec{X: cuts[len(heights)]})
	fill := fade(s.Color, 0.2)
	p.addKey(s.Name, func(c draw.Canvas) { fillSwatch(c, fill) })
	p.addAreas(fill, outline)
	p.addPaths(s, outline)
}
