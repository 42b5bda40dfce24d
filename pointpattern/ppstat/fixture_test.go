package ppstat

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func one(p *pointpattern.Pattern) []*pointpattern.Pattern { return []*pointpattern.Pattern{p} }

func constant(v float64) pointpattern.IntensityFunc {
	return func(pointpattern.Point) float64 { return v }
}

var (
	square    = pointpattern.Domain{Space: must(pointpattern.NewRect(0, 0, 1, 1))}
	line      = pointpattern.Domain{Time: pointpattern.Interval{End: 1}}
	clock     = pointpattern.Domain{Time: pointpattern.Interval{End: 1, Periodic: true}}
	spaceTime = pointpattern.Domain{Space: square.Space, Time: line.Time}

	// islands is concave, and has a hole and a second part.
	islands = pointpattern.Domain{Space: must(pointpattern.NewMultiPolygon(
		pointpattern.Polygon{
			Outer: ring(0, 0, 1, 0, 1, 0.4, 0.5, 0.5, 0.4, 1, 0, 0.9),
			Holes: [][]r2.Vec{ring(0.1, 0.1, 0.3, 0.15, 0.2, 0.4)},
		},
		pointpattern.Polygon{Outer: ring(0.6, 0.6, 1, 0.55, 0.9, 1)},
	))}
)

func ring(xy ...float64) []r2.Vec {
	var v []r2.Vec
	for i := 0; i < len(xy); i += 2 {
		v = append(v, r2.Vec{X: xy[i], Y: xy[i+1]})
	}
	return v
}

// A process is a Poisson process on a domain within the unit cube, with one or
// more departures from it. The zero value of each leaves it out.
type process struct {
	d    pointpattern.Domain
	mean float64 // Events per unit of the domain.

	tiltX, tiltT float64 // The slope of the relative intensity about 0.5.
	spread       float64 // The SD of the log of a random factor on the intensity.

	// Events come in pairs, which are this close in space, in time or in both.
	twinSpace, twinTime float64
}

func (m process) Intensity(at pointpattern.Point) float64 {
	return m.mean * (1 + m.tiltX*(at.X-0.5)) * (1 + m.tiltT*(at.T-0.5))
}

func (m process) Simulate(rng *rand.Rand) (*pointpattern.Pattern, error) {
	factor := math.Exp(m.spread*rng.NormFloat64() - m.spread*m.spread/2)
	bound := m.mean * (1 + m.tiltX/2) * (1 + m.tiltT/2)
	p, err := pointpattern.SimulateThinned(rng, m.d, func(at pointpattern.Point) float64 { return factor * m.Intensity(at) }, factor*bound)
	if err != nil || m.twinSpace+m.twinTime == 0 {
		return p, err
	}
	near := func(v, by float64) float64 { return math.Mod(v+1+by*(2*rng.Float64()-1), 1) }
	points := p.Points()
	for i := 1; i < len(points); i += 2 {
		if m.twinSpace > 0 {
			points[i].X, points[i].Y = near(points[i-1].X, m.twinSpace), near(points[i-1].Y, m.twinSpace)
		}
		if m.twinTime > 0 {
			points[i].T = near(points[i-1].T, m.twinTime)
		}
	}
	return pointpattern.New(m.d, points)
}

func (m process) draw(seed uint64, replicates int) []*pointpattern.Pattern {
	rng := variate.Stream(seed)
	data := make([]*pointpattern.Pattern, replicates)
	for i := range data {
		data[i] = must(m.Simulate(rng))
	}
	return data
}
