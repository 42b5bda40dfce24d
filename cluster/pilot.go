package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/chain"
)

// With large clusters and unknown parents the directions have up to three modes:
// a sharp kernel, its reverse, and a weak, shorter one. Each groups the offspring
// in its own way, so a search on fixed clusters favours the mode that formed
// them, and a chain can take thousands of sweeps to leave a poor one. So a chain
// spends the first half of its warm-up on a pilot in each, and continues the one
// that predicts the offspring best. Chains choose independently.

const (
	pilots = 3

	// leastPiloted is the shortest warm-up that has pilots.
	leastPiloted = 50
)

// audition runs the pilots for the given number of draws each, and returns the best.
func (j *job) audition(rng *rand.Rand, draws int, meter *chain.Meter) (*walker, error) {
	best, err := j.start(rng)
	if err != nil {
		return nil, err
	}
	top, err := best.rehearse(rng, draws, true, meter)
	if err != nil {
		return nil, err
	}
	weak := best.sweeper.(*unknownSampler)
	sharp := weak.newSurvey(rng).guess(rng, weak.kernel, 3)[0].kernel
	for _, by := range [pilots - 1]float64{0, math.Pi} {
		k := Kernel{min(max(sharp.rate, weak.prior.Rate.Min), weak.prior.Rate.Max), sharp.directions(nil)}
		for d := range k.Directions {
			k.Directions[d].Mean += by
		}
		w, err := j.startAt(rng, parameters{weak.intensity, weak.size, newSpread(k)})
		if err != nil {
			return nil, err
		}
		score, err := w.rehearse(rng, draws, false, meter)
		if err != nil {
			return nil, err
		}
		if score > top {
			best, top = w, score
		}
	}
	return best, nil
}

// rehearse runs a pilot, and returns the log pseudo-likelihood from its last two
// thirds. The intensity at an offspring given all the others is the harmonic
// mean of the latent intensity there, which does not reward a pilot for fitting
// more parents. The integral of the intensity is left out, since it is close to
// the number of offspring in any mode.
func (w *walker) rehearse(rng *rand.Rand, draws int, search bool, meter *chain.Meter) (float64, error) {
	s := w.sweeper.(*unknownSampler)
	inverses, count := make([]float64, s.data.offspring), 0.0
	for i := range draws {
		if search && i == draws/6 {
			s.orient(rng)
		}
		if err := w.Step(rng, true); err != nil {
			return 0, err
		}
		if meter.Add(1); i >= draws/3 {
			rest := inverses
			for _, f := range s.forests {
				f.addInverses(rest)
				rest = rest[f.visible:]
			}
			count++
		}
	}
	var score float64
	for _, sum := range inverses {
		score += math.Log(count / sum)
	}
	return score, nil
}

// addInverses adds to each sum 1 over the latent intensity at that offspring.
func (f *forest) addInverses(sums []float64) {
	f.index()
	for i, x := range f.points[:f.visible] {
		own := f.labels[i]
		f.parentsOf(&f.near, x, own)
		f.near.add(own, r2.Sub(x, f.families[own].parent))
		total := f.intensity * math.Exp(-f.size) // From the childless parents.
		for _, k := range f.near.densities(f.kernel) {
			total += k
		}
		sums[i] += 1 / (f.size * total)
	}
}
