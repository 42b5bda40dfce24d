package npshrink

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/specfun"
)

type (
	point  = pointpattern.Point
	domain = pointpattern.Domain
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sized returns the size of a test, which is smaller in short mode.
func sized(short, full int) int {
	if testing.Short() {
		return short
	}
	return full
}

func interval(start, end float64) domain {
	return domain{Time: pointpattern.Interval{Start: start, End: end}}
}

func ring(period float64) domain {
	return domain{Time: pointpattern.Interval{End: period, Periodic: true}}
}

func rect(minX, minY, maxX, maxY float64) domain {
	return domain{Space: must(pointpattern.NewRect(minX, minY, maxX, maxY))}
}

func vertices(xy ...float64) []r2.Vec {
	var v []r2.Vec
	for i := 0; i < len(xy); i += 2 {
		v = append(v, r2.Vec{X: xy[i], Y: xy[i+1]})
	}
	return v
}

// holed is a pentagon with a square hole.
func holed() domain {
	return domain{Space: must(pointpattern.NewPolygon(vertices(0, 0, 4, 0, 4, 2, 2, 3, 0, 2), vertices(1, 0.5, 2, 0.5, 2, 1.5, 1, 1.5)))}
}

func times(d domain, ts ...float64) *pointpattern.Pattern {
	points := make([]point, len(ts))
	for i, t := range ts {
		points[i].T = t
	}
	return must(pointpattern.New(d, points))
}

// clustered returns a pattern of about n events in a few clusters.
func clustered(d domain, n float64) *pointpattern.Pattern {
	var k Kernel = VonMises{Kappa: 12}
	switch {
	case d.Space != nil:
		k = Gaussian{Bandwidth: 0.1 * math.Sqrt(d.Measure())}
	case !d.Time.Periodic:
		k = Gaussian{Bandwidth: 0.06 * d.Measure()}
	}
	return must(Model{Kernel: k, Mass: 3, Total: n}.Simulate(variate.Stream(7), d))
}

// brief returns s with a run too short to converge.
func brief(s Settings) Settings {
	s.Chains, s.Warmup, s.Draws = 2, 30, 40
	return s
}

func fit(t testing.TB, p *pointpattern.Pattern, s Settings) *Result {
	t.Helper()
	r, err := Fit(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// near checks a number to within a relative tolerance.
func near(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g within a fraction %g", name, got, want, tolerance)
	}
}

func integrate(d domain, f pointpattern.IntensityFunc) float64 {
	if d.Space != nil {
		sum := 0.0
		for _, n := range must(d.Space.Quadrature(24, 18, 4)) {
			sum += n.Weight * f(point{X: n.At.X, Y: n.At.Y})
		}
		return sum
	}
	nodes := 60 + 40*int(d.Time.Length())
	return quad.Fixed(func(t float64) float64 { return f(point{T: t}) }, d.Time.Start, d.Time.End, nodes, quad.Legendre{}, 0)
}

// ownVonMises is the von Mises kernel on [0, 2π) as a caller would write it.
func ownVonMises(kappa float64) CustomKernel {
	constant := 2 * math.Pi * specfun.BesselI0(kappa)
	return CustomKernel{
		Density: func(at, center point) float64 { return math.Exp(kappa*math.Cos(at.T-center.T)) / constant },
		Sample:  func(rng *rand.Rand, center point) point { return point{T: center.T + variate.VonMises(rng, kappa)} },
	}
}

// ownBox is uniform on the part of [0, 1] within 0.2 of the centre.
func ownBox() CustomKernel {
	ends := func(center point) (lo, hi float64) { return max(0, center.T-0.2), min(1, center.T+0.2) }
	return CustomKernel{
		Density: func(at, center point) float64 {
			if lo, hi := ends(center); at.T >= lo && at.T <= hi {
				return 1 / (hi - lo)
			}
			return 0
		},
		Sample: func(rng *rand.Rand, center point) point {
			lo, hi := ends(center)
			return point{T: lo + (hi-lo)*rng.Float64()}
		},
	}
}

// ramp is the density 2t on [0, 1].
func ramp() Base {
	return Base{
		Density: func(at point) float64 { return 2 * at.T },
		Sample:  func(rng *rand.Rand) point { return point{T: math.Sqrt(rng.Float64())} },
	}
}

// drawHyper draws what p learns from its prior.
func drawHyper(p *process, rng *rand.Rand) hyper {
	h := p.fixed
	if p.learnMass {
		h.mass = variate.Gamma(rng, massShape) * p.massMean() / massShape
	}
	if p.learnSpread {
		h.spread = spreadMedian * math.Exp(spreadSD*rng.NormFloat64())
	}
	for p.learnSize {
		h.size = p.sizeMean() + sizeSD*rng.NormFloat64()
		if p.perCluster || h.size >= p.logFinest && h.size <= p.logWidest {
			break
		}
	}
	return h
}
