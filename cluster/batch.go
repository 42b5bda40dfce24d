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
		b.angular(lobes, rate)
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

// angular sets the exponent of each step under each lobe, two lobes at a time so
// that they share the square root.
func (b *batch) angular(lobes []lobe, rate float64) {
	n := len(b.steps)
	for j := 0; j < len(lobes); j += 2 {
		k := min(j+1, len(lobes)-1)
		p, q, ps, qs := &lobes[j], &lobes[k], b.terms[j*n:][:n], b.terms[k*n:][:n]
		pk, qk, pa, qa := p.Kappa, q.Kappa, r2.Scale(p.Kappa, p.axis), r2.Scale(q.Kappa, q.axis)
		for i, d := range b.steps {
			square := r2.Norm2(d)
			if square == 0 {
				ps[i], qs[i] = -p.logPeak, -q.logPeak
				continue
			}
			inverse, radial := 1/math.Sqrt(square), rate*square
			ps[i], qs[i] = r2.Dot(pa, d)*inverse-pk-radial, r2.Dot(qa, d)*inverse-qk-radial
		}
	}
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
