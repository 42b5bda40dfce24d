package cluster

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/vec"
)

// A batch evaluates a kernel at many displacements with one vector exponential.
type batch struct {
	ids   []int    // What each displacement belongs to.
	steps []r2.Vec // The displacements.
	terms []float64
}

func (b *batch) reset() { b.ids, b.steps = b.ids[:0], b.steps[:0] }

func (b *batch) add(id int, step r2.Vec) { b.ids, b.steps = append(b.ids, id), append(b.steps, step) }

// densities returns the density of each step. The slice is the batch's own.
func (b *batch) densities(k *spread) []float64 { return b.evaluate(k, k.rate, k.rate/math.Pi) }

// evaluate returns scale·exp(−rate·r²)·2π·g(u) for each step.
func (b *batch) evaluate(k *spread, rate, scale float64) []float64 {
	n, lobes := len(b.steps), k.lobesOrUniform()
	b.terms = resize(b.terms, n*len(lobes))
	terms := b.terms
	if len(k.lobes) == 0 {
		for i, d := range b.steps {
			terms[i] = -rate * r2.Norm2(d)
		}
	} else {
		for i, d := range b.steps {
			square := r2.Norm2(d)
			u := r2.Scale(1/math.Sqrt(square), d)
			for j := range lobes {
				if l := &lobes[j]; square > 0 {
					terms[j*n+i] = l.decay(u) - rate*square
				} else {
					terms[j*n+i] = -l.logPeak
				}
			}
		}
	}
	vec.Exp(terms, terms)
	sums, first := terms[:n], scale*lobes[0].peak
	for i := range sums {
		sums[i] *= first
	}
	for j := 1; j < len(lobes); j++ {
		vec.Axpy(sums, scale*lobes[j].peak, terms[j*n:][:n])
	}
	return sums
}

// logDensity returns the sum of the log densities of the steps, without the
// constant −log π of each.
func (b *batch) logDensity(k *spread, logRate float64) float64 {
	var squares float64
	for _, d := range b.steps {
		squares += r2.Norm2(d)
	}
	sum := float64(len(b.steps))*logRate - k.rate*squares
	if len(k.lobes) == 0 {
		return sum
	}
	p := product{factor: 1}
	for _, g := range b.evaluate(k, 0, 1) {
		p.times(g)
	}
	return sum + p.log()
}

// A product multiplies many numbers, and takes a logarithm only when it nears
// the ends of the range. Start it with a factor of 1.
type product struct{ factor, logs float64 }

func (p *product) times(x float64) {
	if p.factor *= x; !(p.factor > 1e-40 && p.factor < 1e40) {
		p.logs, p.factor = p.logs+math.Log(p.factor), 1
	}
}

func (p *product) log() float64 { return p.logs + math.Log(p.factor) }
