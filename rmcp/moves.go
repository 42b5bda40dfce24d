package rmcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/variate"
)

// Gibbs sweeps move one point at a time, so they seldom exchange two components,
// or bring an idle one to a cluster. The Metropolis-Hastings moves here do, with
// the mixture integrated out.

// A pairing chooses two components that may compete for points. It depends on
// the model and not on the labels, so the choice cancels in the acceptance ratio.
type pairing struct {
	marginals []marginal
	rivals    [][]float64 // The odds of each partner, for each component.
}

func newPairing(e *estimate) pairing {
	m := len(e.laws)
	p := pairing{make([]marginal, m), make([][]float64, m)}
	predictions := make([]student, m)
	for j, l := range e.laws {
		p.marginals[j], predictions[j] = l.marginal(), l.student(e.alpha[j])
	}
	for j, l := range e.laws {
		odds := make([]float64, m)
		for k := range odds {
			if k != j {
				odds[k] = math.Sqrt(predictions[k].at(l.mean.X, l.mean.Y)) + 1e-200
			}
		}
		floats.Scale(1/floats.Sum(odds), odds)
		p.rivals[j] = odds
	}
	return p
}

func (p pairing) draw(rng *rand.Rand) (j, k int) {
	j = rng.IntN(len(p.rivals))
	return j, variate.Categorical(rng, p.rivals[j])
}

// logFactor returns the factor of (12) for component j with the points of s.
func (p pairing) logFactor(e *estimate, j int, s summary) float64 {
	if s.n == 0 {
		return 0
	}
	return logRising(e.alpha[j], s.n) + p.marginals[j].log(s)
}

// swap proposes that two components exchange all their points.
func (r *replicate) swap(e *estimate, p pairing) {
	j, k := p.draw(r.rng)
	a, b := r.cell(j), r.cell(k)
	gain := p.logFactor(e, j, b) + p.logFactor(e, k, a) - p.logFactor(e, j, a) - p.logFactor(e, k, b)
	if !(gain > -r.rng.ExpFloat64()) {
		return
	}
	r.seen[j], r.seen[k] = r.seen[k], r.seen[j]
	r.unseen[j], r.unseen[k] = r.unseen[k], r.unseen[j]
	for i, label := range r.labels {
		if int(label) == j || int(label) == k {
			r.labels[i] = uint8(j + k - int(label))
		}
	}
}

// pairSpace is the work space of reallocate.
type pairSpace struct {
	members  []int
	proposed []uint8
}

// reallocate proposes to deal out the points of two components afresh, one at
// a time in random order, each by its prediction from those before it. The
// acceptance ratio compares the product of the predictions' totals along the
// new labelling with the same product along the present one.
func (s *pairSpace) reallocate(e *estimate, p pairing, r *replicate) {
	j, k := p.draw(r.rng)
	s.members, s.proposed = s.members[:0], s.proposed[:0]
	for i, label := range r.labels {
		if int(label) == j || int(label) == k {
			s.members = append(s.members, i)
			last := len(s.members) - 1
			other := r.rng.IntN(last + 1)
			s.members[last], s.members[other] = s.members[other], i
		}
	}
	var fresh dealer
	for side, c := range [2]int{j, k} {
		fresh[side] = e.laws[c].given(r.unseen[c]).student(e.alpha[c] + r.unseen[c].n)
	}
	present := fresh
	gain, ratio := 0.0, 1.0
	for _, i := range s.members {
		x, y := r.x[i], r.y[i]
		first, total, logScale := fresh.weigh(x, y)
		_, presentTotal, presentLogScale := present.weigh(x, y)
		gain += logScale - presentLogScale
		if ratio *= total / presentTotal; ratio > 1e50 || ratio < 1e-50 {
			gain, ratio = gain+math.Log(ratio), 1
		}
		side, label := 0, j
		if r.rng.Float64()*total >= first {
			side, label = 1, k
		}
		fresh[side].add(x, y)
		s.proposed = append(s.proposed, uint8(label))
		if side = 0; int(r.labels[i]) == k {
			side = 1
		}
		present[side].add(x, y)
	}
	if gain+math.Log(ratio) > -r.rng.ExpFloat64() {
		r.seen[j], r.seen[k] = summary{}, summary{}
		for n, i := range s.members {
			r.labels[i] = s.proposed[n]
			r.seen[r.labels[i]].add(r.x[i], r.y[i])
		}
	}
}

// A dealer holds the predictions of two components.
type dealer [2]student

// weigh returns the weighted density of a point under the first component and
// under both. They are to be multiplied by exp(logScale).
func (d *dealer) weigh(x, y float64) (first, total, logScale float64) {
	a := -d[0].power * math.Log(1+d[0].distance(x, y))
	b := -d[1].power * math.Log(1+d[1].distance(x, y))
	if a > b {
		return d[0].height, d[0].height + d[1].height*math.Exp(floored(b-a)), a
	}
	first = d[0].height * math.Exp(floored(a-b))
	return first, first + d[1].height, b
}
