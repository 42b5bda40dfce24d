package lgcpst

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/spatial/r2"
)

// maxProposals bounds the expected number of points that a simulation thins.
const maxProposals = 1e8

// A Realization is a simulated replicate with the scores behind it.
type Realization struct {
	Pattern *pointpattern.Pattern
	Scores  []float64 // (Z, U1, …, V1, …), for [Model.IntensityGiven].
}

// Simulate draws one replicate on d, which must lie within the bounds of m's
// functions. The draw is exact, and its events come in no order.
func (m Model) Simulate(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
	r, err := m.SimulateLatent(rng, d)
	if err != nil {
		return nil, err
	}
	return r.Pattern, nil
}

// SimulateLatent is [Model.Simulate], and also returns the scores.
func (m Model) SimulateLatent(rng *rand.Rand, d pointpattern.Domain) (*Realization, error) {
	if rng == nil {
		return nil, fault.NilRand("lgcpst")
	}
	meshes, err := m.meshes(d)
	if err != nil {
		return nil, err
	}
	w := drawScores(rng, m.covariance().root(), 1).data
	p, err := m.simulateGiven(rng, d, meshes, w)
	if err != nil {
		return nil, err
	}
	return &Realization{p, w}, nil
}

// drawScores returns n normal vectors with covariance root², one in each row.
func drawScores(rng *rand.Rand, root dense, n int) dense {
	eps := newDense(n, root.rows)
	for i := range eps.data {
		eps.data[i] = rng.NormFloat64()
	}
	return eps.times(root)
}

// simulateGiven thins a Poisson process whose intensity is the product of a
// step function on each axis.
func (m Model) simulateGiven(rng *rand.Rand, d pointpattern.Domain, meshes [2]*mesh, w []float64) (*pointpattern.Pattern, error) {
	l := m.layout()
	var envelopes [2]envelope
	proposals := math.Exp(m.Tau + w[0])
	for a, region := range meshes {
		envelopes[a] = newEnvelope(region, logShape(m.functions(a), w[l.first(a):][:l.p[a]]))
		proposals *= envelopes[a].total()
	}
	if !(proposals <= maxProposals) {
		return nil, fault.Limit("lgcpst: a replicate with the scores %.3g needs %.3g candidate events, over the limit of %g: check Tau and Covariance, or use a smaller domain",
			w, proposals, maxProposals)
	}
	var points []pointpattern.Point
	for range variate.Poisson(rng, proposals) {
		t, timeGap := envelopes[timeAxis].propose(rng)
		s, spaceGap := envelopes[spaceAxis].propose(rng)
		if p := (pointpattern.Point{X: s.X, Y: s.Y, T: t.X}); rng.ExpFloat64() > timeGap+spaceGap && d.Contains(p) {
			points = append(points, p)
		}
	}
	return pointpattern.New(d, points)
}

// An envelope is a step function that lies above the exponential of a spline.
type envelope struct {
	mesh       *mesh
	coef       []float64
	pieces     []piece
	cumulative []float64 // Of the pieces' upper integrals.
}

// A piece is a box with bounds on the spline there.
type piece struct {
	box          r2.Box
	top          float64
	lower, upper float64 // Bounds on the integral of the exponential.
}

// newEnvelope halves the loosest pieces until the bounds on the whole integral
// are within a factor of three. That matters most beyond a window's edge, where
// a fitted spline may soar.
func newEnvelope(m *mesh, coef []float64) envelope {
	e := envelope{mesh: m, coef: coef}
	e.pieces = e.bound(nil, m.cells)
	for range 16 {
		var lower, upper float64
		for _, p := range e.pieces {
			lower, upper = lower+p.lower, upper+p.upper
		}
		if upper <= 3*lower && finite(upper) || len(e.pieces) > 1<<14 {
			break
		}
		var kept []piece
		var loose []r2.Box
		for _, p := range e.pieces {
			if p.upper-p.lower < (upper-lower)/float64(2*len(e.pieces)) {
				kept = append(kept, p)
			} else {
				loose = m.split(loose, p.box, 2)
			}
		}
		e.pieces = e.bound(kept, loose)
	}
	var sum float64
	for _, p := range e.pieces {
		sum += p.upper
		e.cumulative = append(e.cumulative, sum)
	}
	return e
}

// bound appends a piece for each box that meets the region.
func (e envelope) bound(dst []piece, boxes []r2.Box) []piece {
	var edges []pointpattern.Edge
	for _, b := range boxes {
		measure, whole := b.Size().X, 1.0
		if e.mesh.windows != nil {
			measure *= b.Size().Y
			if w := e.mesh.windows[0]; !w.IsRect() {
				if edges = w.EdgesNear(edges[:0], b); slices.ContainsFunc(edges, func(e pointpattern.Edge) bool { return passesThrough(e, b) }) {
					whole = 0
				} else if !w.Contains(b.Center()) {
					continue
				}
			}
		}
		lo, hi := e.mesh.family.extremes(e.coef, b)
		dst = append(dst, piece{b, hi, whole * measure * math.Exp(lo), measure * math.Exp(hi)})
	}
	return dst
}

// passesThrough reports whether the line through an edge meets a box.
func passesThrough(e pointpattern.Edge, b r2.Box) bool {
	along, half := r2.Sub(e.B, e.A), r2.Scale(0.5, b.Size())
	return math.Abs(r2.Cross(along, r2.Sub(b.Center(), e.A))) <= math.Abs(along.X)*half.Y+math.Abs(along.Y)*half.X
}

func (e envelope) total() float64 {
	if len(e.cumulative) == 0 {
		return 0
	}
	return e.cumulative[len(e.cumulative)-1]
}

// propose draws a position from the envelope, and returns how far the spline
// there is below the envelope's log.
func (e envelope) propose(rng *rand.Rand) (r2.Vec, float64) {
	i, _ := slices.BinarySearch(e.cumulative, rng.Float64()*e.total())
	p := e.pieces[i]
	v := r2.Vec{X: between(p.box.Min.X, p.box.Max.X, rng.Float64()), Y: between(p.box.Min.Y, p.box.Max.Y, rng.Float64())}
	return v, p.top - e.mesh.family.value(e.coef, v)
}
