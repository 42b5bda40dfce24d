package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
)

// A newborn parent takes each offspring in reach with the probability that
// equation (10) gives it, and a dying one hands its own on likewise. The labels
// then cancel from the ratio, which is that of a move with the labels summed
// out. A move that would leave a living parent unseen is refused.

// A transfer is a point and a family.
type transfer struct{ point, family int }

func (f *forest) birthsAndDeaths(rng *rand.Rand) {
	f.measureCover()
	for range f.tries() {
		if rng.Uint64()&1 == 0 {
			f.birth(rng)
		} else {
			f.death(rng)
		}
	}
}

// offspringNear fills f.near with the points within reach of a parent, the
// visible ones first, and returns their densities.
func (f *forest) offspringNear(parent r2.Vec) []float64 {
	f.near.reset()
	f.runs = f.grid.Runs(f.runs[:0], parent, f.reach)
	for _, run := range f.runs {
		for i := run.Lo; i < run.Hi; i++ {
			if d := r2.Sub(f.points[i], parent); r2.Norm2(d) <= f.reach*f.reach {
				f.near.add(i, d)
			}
		}
	}
	if f.clearance(parent) <= f.reach {
		f.found = f.hidden.Within(f.found[:0], parent, f.reach)
		for _, h := range f.found {
			f.near.add(f.visible+h, r2.Sub(f.points[f.visible+h], parent))
		}
	}
	return f.near.densities(f.kernel)
}

// measureCover prepares for births and deaths.
func (f *forest) measureCover() {
	f.hidden.Clear()
	f.hidden.SetSide(f.reach)
	for h, x := range f.points[f.visible:] {
		f.hidden.Insert(h, x)
	}
	f.cover = resize(f.cover, len(f.points))
	for i := range f.cover {
		if f.cover[i] = 0; !f.inReach(i) {
			f.cover[i] = math.NaN()
		}
	}
	for _, fam := range f.families {
		if fam.seen > 0 {
			f.addCover(f.offspringNear(fam.parent), 1)
		}
	}
}

func (f *forest) addCover(densities []float64, sign float64) {
	for p, i := range f.near.ids {
		f.cover[i] += sign * densities[p]
	}
}

// logBirth returns the log ratio for the birth that brings the number of parents
// to count. The newborn's densities are in the cover already if counted is 1,
// and not if it is 0.
func (f *forest) logBirth(densities []float64, counted float64, count int) float64 {
	var proposal float64
	gain := product{factor: 1}
	for p, i := range f.near.ids {
		k := densities[p]
		if i < f.visible {
			proposal += k
		}
		if others := f.cover[i] - counted*k; others > 0 {
			gain.times(1 + k/others)
		} else if others <= 0 {
			return math.Inf(1)
		}
	}
	return gain.log() - f.size + math.Log(f.intensity*float64(f.visible)/(proposal*float64(count)))
}

// birth proposes a parent for a random offspring.
func (f *forest) birth(rng *rand.Rand) {
	step := f.kernel.draw(rng)
	if r2.Norm2(step) > f.reach*f.reach {
		return
	}
	parent := r2.Sub(f.points[rng.IntN(f.visible)], step)
	densities := f.offspringNear(parent)
	if !accept(rng, f.logBirth(densities, 0, f.alive+1)) {
		return
	}
	j, sound := f.open(parent), true
	f.moved = f.moved[:0]
	for p, i := range f.near.ids {
		if k := densities[p]; rng.Float64()*(f.cover[i]+k) < k {
			from := f.labels[i]
			f.assign(i, j)
			f.moved, sound = append(f.moved, transfer{i, from}), sound && f.families[from].seen > 0
		}
	}
	if sound && f.families[j].seen > 0 {
		f.addCover(densities, 1)
		return
	}
	for _, m := range f.moved {
		f.assign(m.point, m.family)
	}
	f.close(j)
}

func (f *forest) death(rng *rand.Rand) {
	j := f.pick(rng)
	densities := f.offspringNear(f.families[j].parent)
	if !accept(rng, -f.logBirth(densities, 1, f.alive)) {
		return
	}
	f.moved = f.moved[:0]
	for _, i := range f.near.ids {
		if f.labels[i] != j {
			continue
		}
		f.parentsOf(&f.other, f.points[i], j)
		if p := variate.Categorical(rng, f.other.densities(f.kernel)); p >= 0 {
			f.moved = append(f.moved, transfer{i, f.other.ids[p]})
		}
	}
	if len(f.moved) < f.families[j].size {
		return
	}
	for _, m := range f.moved {
		f.assign(m.point, m.family)
	}
	f.addCover(densities, -1)
	f.close(j)
}
