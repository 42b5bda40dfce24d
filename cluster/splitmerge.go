package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

// A split replaces a parent by two that have it as their midpoint, and shares its
// offspring between them by equation (10). A merge joins a random parent to a
// random one of those in reach.

// splitScale is the standard deviation, in units of sigma, on each axis of the
// gap between the two parents.
const splitScale = 1.5

func (f *forest) splitsAndMerges(rng *rand.Rand) {
	f.thread()
	tries := 2 * f.tries()
	if len(f.kernel.lobes) == 0 {
		tries += f.tries() // They are cheaper, and succeed more often.
	}
	for range tries {
		if rng.Uint64()&1 == 0 {
			f.split(rng)
		} else {
			f.merge(rng)
		}
	}
}

// logSplit returns the log ratio for the split of the members of one parent
// between a and b, from a state of count parents in which a and b would have na
// and nb others in reach. It returns too the densities under a and under b.
func (f *forest) logSplit(a, b r2.Vec, na, nb, count int) (logRatio float64, ka, kb []float64) {
	f.near.reset()
	for _, parent := range [...]r2.Vec{a, b, midpoint(a, b)} {
		for _, i := range f.members {
			f.near.steps = append(f.near.steps, r2.Sub(f.points[i], parent))
		}
	}
	k, n := f.near.densities(f.kernel), len(f.members)
	gain := product{factor: 1}
	for p := range n {
		gain.times((k[p] + k[n+p]) / k[2*n+p])
	}
	// Either sign of the gap gives the same pair, and either parent may be the
	// first one picked for the merge.
	variance := splitScale * splitScale * f.kernel.sigma * f.kernel.sigma
	back := (1/float64(na) + 1/float64(nb)) * float64(count) / float64(count+1)
	gain.times(f.intensity * back * math.Pi * variance)
	return gain.log() - f.size + r2.Norm2(r2.Sub(a, b))/(2*variance), k[:n], k[n : 2*n]
}

func midpoint(a, b r2.Vec) r2.Vec { return r2.Scale(0.5, r2.Add(a, b)) }

// crowd returns the number of parents in reach of a place.
func (f *forest) crowd(at r2.Vec) int {
	f.found = f.parents.Within(f.found[:0], at, f.reach)
	return len(f.found)
}

func (f *forest) split(rng *rand.Rand) {
	j := f.pick(rng)
	half := normalVec(rng, splitScale*f.kernel.sigma/2)
	if f.families[j].seen < 2 || 2*r2.Norm(half) > f.reach {
		return
	}
	a, b := r2.Add(f.families[j].parent, half), r2.Sub(f.families[j].parent, half)
	f.members = f.list(f.members[:0], j)
	// In each count the old parent stands for the other new one.
	logRatio, ka, kb := f.logSplit(a, b, f.crowd(a), f.crowd(b), f.alive)
	if !accept(rng, logRatio) {
		return
	}
	var seen [2]int
	f.moved = f.moved[:0]
	for p, i := range f.members {
		side := 0
		if rng.Float64()*(ka[p]+kb[p]) >= ka[p] {
			side = 1
		}
		if i < f.visible {
			seen[side]++
		}
		f.moved = append(f.moved, transfer{i, side})
	}
	if seen[0] == 0 || seen[1] == 0 {
		return
	}
	halves := [2]int{f.open(a), f.open(b)}
	for _, m := range f.moved {
		f.assign(m.point, halves[m.family])
		f.push(m.point)
	}
	f.close(j)
}

func (f *forest) merge(rng *rand.Rand) {
	ja := f.pick(rng)
	a := f.families[ja].parent
	na := f.crowd(a) - 1
	if na < 1 {
		return
	}
	jb := f.found[rng.IntN(na)]
	if jb == ja {
		jb = f.found[na]
	}
	b := f.families[jb].parent
	f.members = f.list(f.list(f.members[:0], ja), jb)
	if logRatio, _, _ := f.logSplit(a, b, na, f.crowd(b)-1, f.alive-1); !accept(rng, -logRatio) {
		return
	}
	j := f.open(midpoint(a, b))
	for _, i := range f.members {
		f.assign(i, j)
		f.push(i)
	}
	f.close(ja)
	f.close(jb)
}

// moveParents updates each parent given its offspring. The lists must be threaded.
func (f *forest) moveParents(rng *rand.Rand) {
	drift := f.kernel.drift()
	for j := range f.families {
		fam := &f.families[j]
		f.members = f.list(f.members[:0], j)
		if fam.size > fam.seen {
			f.slide(rng, fam)
		}
		var center r2.Vec
		for _, i := range f.members {
			center = r2.Add(center, f.points[i])
		}
		center = r2.Scale(1/float64(fam.size), center)
		sd := f.kernel.sigma / math.Sqrt(float64(fam.size))
		switch {
		case fam.size == 1:
			fam.parent = r2.Sub(center, f.kernel.draw(rng))
		case len(f.kernel.lobes) == 0:
			fam.parent = r2.Add(center, normalVec(rng, sd))
		default:
			f.walk(rng, fam, r2.Sub(center, drift), sd)
		}
	}
}

// logFamily returns the log density of the points under a parent, up to a
// constant.
func (f *forest) logFamily(points []int, parent r2.Vec) float64 {
	f.near.reset()
	for _, i := range points {
		f.near.steps = append(f.near.steps, r2.Sub(f.points[i], parent))
	}
	return f.near.logDensity(f.kernel, 0)
}

// walk moves a parent under a kernel with directions: once by a draw about its
// likely place, and then by steps of mixed lengths, since the density jumps at
// every offspring.
func (f *forest) walk(rng *rand.Rand, fam *family, likely r2.Vec, sd float64) {
	level := f.logFamily(f.members, fam.parent)
	for try := range 3 {
		var (
			to      r2.Vec
			logBack float64
		)
		if try == 0 {
			to = r2.Add(likely, normalVec(rng, sd))
			logBack = (r2.Norm2(r2.Sub(to, likely)) - r2.Norm2(r2.Sub(fam.parent, likely))) / (2 * sd * sd)
		} else {
			u := rng.Float64()
			to = r2.Add(fam.parent, normalVec(rng, sd*(0.05+1.5*u*u)))
		}
		if proposed := f.logFamily(f.members, to); accept(rng, proposed-level+logBack) {
			fam.parent, level = to, proposed
		}
	}
}

// slide moves a parent together with its hidden offspring, which would otherwise
// hold it in place.
func (f *forest) slide(rng *rand.Rand, fam *family) {
	seen, hidden := f.members[:fam.seen], f.members[fam.seen:]
	by := normalVec(rng, f.kernel.sigma*rng.Float64()/math.Sqrt(float64(fam.seen)))
	for _, i := range hidden {
		if f.window.Contains(r2.Add(f.points[i], by)) {
			return
		}
	}
	if to := r2.Add(fam.parent, by); accept(rng, f.logFamily(seen, to)-f.logFamily(seen, fam.parent)) {
		fam.parent = to
		for _, i := range hidden {
			f.points[i] = r2.Add(f.points[i], by)
		}
	}
}
