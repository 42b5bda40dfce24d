package cluster

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

const (
	exposureSectors = 360

	// The table's rings are evenly spaced in the logarithm of the squared
	// distance. Their range covers that of Prior.Rate.
	ringStep  = 0.125
	firstRing = -64
	rings     = 1024
)

// An exposure tabulates the boundary as the known parents see it, so that the
// sum of their masses costs the same however many parents and edges there are.
//
// That sum is a signed integral of g(u)·(1 − exp(−rate·R²)) along the edges. Each
// short piece of an edge adds its angle to its sector, shared among four rings
// by the weights of cubic interpolation.
type exposure struct {
	cos, sin []float64   // Of the middle of each sector.
	table    [][]float64 // By ring and sector; nil for a ring with nothing.
	inside   []float64   // By sector, the sum at an infinite rate.
	lo, hi   int         // The rings in use.
	squares  []float64   // The squared radius of each ring.
}

func newExposure(isotropic bool) *exposure {
	n := exposureSectors
	if isotropic {
		n = 1
	}
	e := &exposure{table: make([][]float64, rings), inside: make([]float64, n), lo: rings}
	for s := range n {
		u := unit(2 * math.Pi * (float64(s) + 0.5) / float64(n))
		e.cos, e.sin = append(e.cos, u.X), append(e.sin, u.Y)
	}
	for r := range rings {
		e.squares = append(e.squares, math.Exp(firstRing+ringStep*float64(r)))
	}
	return e
}

// add takes in one parent.
func (e *exposure) add(parent r2.Vec, w *pointpattern.Window) {
	n := len(e.inside)
	width := 2 * math.Pi / float64(n)
	for edge := range w.Edges() {
		line, ok := sight(parent, edge)
		if !ok {
			continue
		}
		// Angles are from the normal. The cosine bounds a piece, so that the
		// distance changes little along it.
		from, to := math.Atan(math.Sinh(line.lo)), math.Atan(math.Sinh(line.hi))
		offset := angleOf(line.normal) + 2*math.Pi
		sector := int((offset + from) / width)
		for cos := 1 / math.Cosh(line.lo); from < to; {
			border := float64(sector+1)*width - offset
			end := min(to, border, from+0.05*cos+1e-7)
			cos = math.Cos((from + end) / 2)
			e.deposit(sector%n, 2*math.Log(line.height/cos), line.sign*(end-from)/width)
			if from = end; end == border {
				sector++
			}
		}
	}
}

func (e *exposure) deposit(sector int, logSquare, weight float64) {
	at := min(max((logSquare-firstRing)/ringStep, 1), rings-3)
	ring := int(at)
	t := at - float64(ring)
	shares := [4]float64{-t * (t - 1) * (t - 2) / 6, (t*t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t*t - 1) / 6}
	for i, share := range shares {
		r := ring - 1 + i
		if e.table[r] == nil {
			e.table[r] = make([]float64, len(e.inside))
			e.lo, e.hi = min(e.lo, r), max(e.hi, r+1)
		}
		e.table[r][sector] += weight * share
	}
	e.inside[sector] += weight
}

// An exposureView is one chain's way into the table.
type exposureView struct {
	*exposure
	bySector []float64 // The sum of the masses if every offspring left by that sector.
	byRing   []float64 // The table averaged over the directions.
	nearby   float64   // inside, averaged over the directions.
	shares   []float64
	mixed    []float64
	tails    []float64
}

func (e *exposure) view() *exposureView {
	n := len(e.inside)
	return &exposureView{
		exposure: e, bySector: make([]float64, n), shares: make([]float64, n), mixed: make([]float64, n),
		byRing: make([]float64, rings), tails: make([]float64, rings),
	}
}

// leastExposure stands for a sum of masses that rounding has taken to 0.
const leastExposure = 1e-12

// beyond returns exp(−rate·R²) for the rings from lo, as far as it matters.
func (v *exposureView) beyond(rate float64) []float64 {
	tails := v.tails[:0]
	for r := v.lo; r < v.hi && rate*v.squares[r] < farthest; r++ {
		tails = append(tails, -rate*v.squares[r])
	}
	vec.Exp(tails, tails)
	return tails
}

// fixRate prepares for calls of ofLobe.
func (v *exposureView) fixRate(rate float64) {
	copy(v.bySector, v.inside)
	for i, tail := range v.beyond(rate) {
		if row := v.table[v.lo+i]; row != nil {
			vec.Axpy(v.bySector, -tail, row)
		}
	}
}

// sectorShares returns the share of a lobe in each sector. One narrower than a
// sector is widened to it.
func (v *exposureView) sectorShares(l *lobe) []float64 {
	const width = 2 * math.Pi / exposureSectors
	kappa := min(l.Kappa, 1/(width*width))
	for s := range v.shares {
		v.shares[s] = -kappa
	}
	vec.Axpy(v.shares, kappa*l.axis.X, v.cos)
	vec.Axpy(v.shares, kappa*l.axis.Y, v.sin)
	vec.Exp(v.shares, v.shares)
	floats.Scale(1/floats.Sum(v.shares), v.shares)
	return v.shares
}

// ofLobe returns the sum of the masses under one lobe, without its weight.
func (v *exposureView) ofLobe(l *lobe) float64 {
	return max(leastExposure, vec.Dot(v.sectorShares(l), v.bySector))
}

// fixDirections prepares for calls of ofRate.
func (v *exposureView) fixDirections(lobes []lobe) {
	clear(v.mixed)
	if len(lobes) == 0 {
		v.mixed[0] = 1
	}
	for j := range lobes {
		vec.Axpy(v.mixed, lobes[j].Weight, v.sectorShares(&lobes[j]))
	}
	v.nearby = vec.Dot(v.mixed, v.inside)
	for r := v.lo; r < v.hi; r++ {
		if row := v.table[r]; row != nil {
			v.byRing[r-v.lo] = vec.Dot(v.mixed, row)
		}
	}
}

// ofRate returns the sum of the masses.
func (v *exposureView) ofRate(rate float64) float64 {
	tails := v.beyond(rate)
	return max(leastExposure, v.nearby-vec.Dot(tails, v.byRing[:len(tails)]))
}
