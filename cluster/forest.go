package cluster

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// nearDepth is the value of rate·r² within which moves look for parents and
// offspring. A link that is longer is left alone by them, so the bound affects
// the speed of mixing and not the distribution sampled.
const nearDepth = 7

// A plot is the offspring of one sample, in the frame. Chains share it.
type plot struct {
	window *pointpattern.Window
	grid   *neighbor.Grid
}

// A forest is the latent state of one sample: every cluster that has an offspring
// in the window, with its parent and its hidden offspring outside the window.
// Given the parameters, its density is proportional to the product over clusters
// of
//
//	intensity·exp(−size)·Π size·k(offspring − parent)
//
// which holds no integral. The other clusters are integrated out; see edge.go.
type forest struct {
	plot
	*parameters
	visible  int      // The number of offspring in the window.
	points   []r2.Vec // Those in the grid's order, and then the hidden ones.
	labels   []int
	families []family // A family that is not seen is dead, until tidy drops it.
	alive    int

	reach   float64           // The distance at nearDepth.
	parents *neighbor.Buckets // The living.
	hidden  *neighbor.Buckets // By index in points, less visible.
	cover   []float64         // Each point's sum of k over the parents within reach; NaN if its own is not.
	next    []int             // The point after each in its family's list, or −1.

	near, other batch
	found       []int
	runs        []neighbor.Run
	moved       []transfer
	members     []int
	brood       []r2.Vec
}

type family struct {
	parent     r2.Vec
	size, seen int // Its offspring, and those of them in the window.
	head       int // The first point of its list, while the lists are threaded.
}

// newForest starts with clusters that are too small rather than too large: each
// offspring joins a parent within 1.5 sigma, or else gets one close by.
func newForest(rng *rand.Rand, p plot, params *parameters) *forest {
	radius := 1.5 * params.kernel.sigma
	f := &forest{plot: p, parameters: params, visible: p.grid.Len(), parents: neighbor.NewBuckets(2 * radius), hidden: neighbor.NewBuckets(radius)}
	for i := range f.visible {
		x := r2.Vec{X: p.grid.X[i], Y: p.grid.Y[i]}
		if f.found = f.parents.Within(f.found[:0], x, radius); len(f.found) == 0 {
			f.found = append(f.found, f.open(r2.Sub(x, r2.Scale(0.5, f.kernel.draw(rng)))))
		}
		j := f.found[rng.IntN(len(f.found))]
		f.points, f.labels = append(f.points, x), append(f.labels, j)
		f.families[j].size++
		f.families[j].seen++
	}
	return f
}

// regroup makes the moves that change which offspring are siblings.
func (f *forest) regroup(rng *rand.Rand) {
	f.index()
	f.relabelAll(rng)
	f.birthsAndDeaths(rng)
	f.splitsAndMerges(rng)
	f.tidy()
}

// index files the parents for the current kernel. No family may be dead.
func (f *forest) index() {
	f.reach = math.Sqrt(nearDepth / f.kernel.rate)
	f.parents.Clear()
	f.parents.SetSide(2 * f.reach)
	for j := range f.families {
		f.parents.Insert(j, f.families[j].parent)
	}
}

// tries returns the number of times to try a move that changes the number of
// clusters. It may follow the parameters, but not that number.
func (f *forest) tries() int { return int(math.Ceil(float64(f.visible) / max(f.size, 2))) }

// open adds a family with no offspring yet.
func (f *forest) open(parent r2.Vec) int {
	j := len(f.families)
	f.families = append(f.families, family{parent: parent, head: -1})
	f.parents.Insert(j, parent)
	f.alive++
	return j
}

func (f *forest) close(j int) {
	f.parents.Remove(j)
	f.alive--
}

// assign gives point i to family j.
func (f *forest) assign(i, j int) {
	from, to := &f.families[f.labels[i]], &f.families[j]
	from.size--
	to.size++
	if i < f.visible {
		from.seen--
		to.seen++
	}
	f.labels[i] = j
}

// pick returns a living family at random.
func (f *forest) pick(rng *rand.Rand) int {
	for {
		if j := rng.IntN(len(f.families)); f.families[j].seen > 0 {
			return j
		}
	}
}

// parentsOf fills b with the parents within reach of x, except skip.
func (f *forest) parentsOf(b *batch, x r2.Vec, skip int) {
	b.reset()
	f.found = f.parents.Within(f.found[:0], x, f.reach)
	for _, j := range f.found {
		if j != skip {
			b.add(j, r2.Sub(x, f.families[j].parent))
		}
	}
}

func (f *forest) inReach(i int) bool {
	return r2.Norm2(r2.Sub(f.points[i], f.families[f.labels[i]].parent)) <= f.reach*f.reach
}

func (f *forest) relabelAll(rng *rand.Rand) {
	for i := range f.visible {
		f.relabel(rng, i)
	}
	f.dropOrphans()
}

// relabel offers offspring i to each parent in reach by equation (10), and to a
// new parent with the weight of the intensity. The new parent stands only if
// all the other offspring drawn for it fall outside the window.
func (f *forest) relabel(rng *rand.Rand, i int) {
	x, from, skip := f.points[i], f.labels[i], -1
	if f.families[from].seen == 1 {
		skip = from
	} else if !f.inReach(i) {
		return
	}
	f.parentsOf(&f.near, x, skip)
	weights := f.near.densities(f.kernel)
	total := f.intensity
	for _, w := range weights {
		total += w
	}
	to, u := -1, total*rng.Float64()
	for p, w := range weights {
		if u -= w; u < 0 {
			to = f.near.ids[p]
			break
		}
	}
	if to < 0 {
		parent := r2.Sub(x, f.kernel.draw(rng))
		if !f.drawUnseen(rng, parent, f.size) {
			return
		}
		to = f.open(parent)
		f.adopt(to, f.brood)
	}
	f.assign(i, to)
	if skip >= 0 {
		f.close(from)
	}
}

// drawUnseen draws into f.brood a Poisson number of offspring, and reports
// whether none is in the window. It stops at the first that is.
func (f *forest) drawUnseen(rng *rand.Rand, parent r2.Vec, mean float64) bool {
	f.brood = f.brood[:0]
	for t := rng.ExpFloat64(); t < mean; t += rng.ExpFloat64() {
		x := r2.Add(parent, f.kernel.draw(rng))
		if f.window.Contains(x) {
			return false
		}
		f.brood = append(f.brood, x)
	}
	return true
}

// adopt adds hidden offspring to family j.
func (f *forest) adopt(j int, hidden []r2.Vec) {
	for _, x := range hidden {
		f.points, f.labels = append(f.points, x), append(f.labels, j)
	}
	f.families[j].size += len(hidden)
}

// dropOrphans removes the hidden offspring of dead families.
func (f *forest) dropOrphans() {
	n := f.visible
	for i := n; i < len(f.points); i++ {
		if f.families[f.labels[i]].seen > 0 {
			f.points[n], f.labels[n] = f.points[i], f.labels[i]
			n++
		}
	}
	f.points, f.labels = f.points[:n], f.labels[:n]
}

// thread links the points of each family into a list.
func (f *forest) thread() {
	f.next = resize(f.next, len(f.points))
	for j := range f.families {
		f.families[j].head = -1
	}
	for i := len(f.points) - 1; i >= 0; i-- {
		f.push(i)
	}
}

func (f *forest) push(i int) {
	fam := &f.families[f.labels[i]]
	f.next[i], fam.head = fam.head, i
}

// list appends the points of family j to dst.
func (f *forest) list(dst []int, j int) []int {
	for i := f.families[j].head; i >= 0; i = f.next[i] {
		dst = append(dst, i)
	}
	return dst
}

// appendPoints appends the places of a family's points to dst.
func (f *forest) appendPoints(dst []r2.Vec, fam family) []r2.Vec {
	for i := fam.head; i >= 0; i = f.next[i] {
		dst = append(dst, f.points[i])
	}
	return dst
}

// tidy drops the dead families, and threads the lists with the visible
// offspring first.
func (f *forest) tidy() {
	f.found = resize(f.found, len(f.families))
	n := 0
	for j, fam := range f.families {
		if fam.seen > 0 {
			f.families[n], f.found[j] = fam, n
			n++
		}
	}
	f.families = f.families[:n]
	for i, j := range f.labels {
		f.labels[i] = f.found[j]
	}
	f.thread()
}

// clearance returns a lower bound on the distance from x to the outside.
func (p plot) clearance(x r2.Vec) float64 {
	if !p.window.IsRect() {
		return 0
	}
	b := p.window.Bounds()
	return min(x.X-b.Min.X, b.Max.X-x.X, x.Y-b.Min.Y, b.Max.Y-x.Y)
}

// redrawHidden replaces the hidden offspring: each parent has a new brood, and
// keeps those that fall outside the window.
func (f *forest) redrawHidden(rng *rand.Rand) {
	f.points, f.labels = f.points[:f.visible], f.labels[:f.visible]
	for j := range f.families {
		fam := &f.families[j]
		fam.size, f.brood = fam.seen, f.brood[:0]

		// Only offspring beyond the clearance can be outside, and the
		// exponential forgets how far they have come.
		room := max(0, f.clearance(fam.parent))
		depth := f.kernel.rate * room * room
		for range variate.Poisson(rng, f.size*math.Exp(-depth)) {
			r := f.kernel.sigma * math.Sqrt(2*(depth+rng.ExpFloat64()))
			if x := r2.Add(fam.parent, r2.Scale(r, f.kernel.drawHeading(rng))); !f.window.Contains(x) {
				f.brood = append(f.brood, x)
			}
		}
		f.adopt(j, f.brood)
	}
}

// countParents draws the number of parents in the window, the unseen included.
func (f *forest) countParents(rng *rand.Rand) int {
	expected := f.intensity * f.window.Area()
	n := variate.Poisson(rng, expected*math.Exp(-f.size))
	fertile := -math.Expm1(-f.size)
	for range variate.Poisson(rng, expected*fertile) {
		// Offspring arrive at unit rate until the time size; the first has come.
		parent, first := f.window.Sample(rng), -math.Log1p(-fertile*rng.Float64())
		if !f.window.Contains(r2.Add(parent, f.kernel.draw(rng))) && f.drawUnseen(rng, parent, f.size-first) {
			n++
		}
	}
	for _, fam := range f.families {
		if f.window.Contains(fam.parent) {
			n++
		}
	}
	return n
}
