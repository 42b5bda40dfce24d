package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

// ParentDensity returns the posterior expected number of parents per unit area
// behind a sample whose parents are unknown, as in the paper's figure 5. It
// counts the childless too, and is defined outside the window, where it tends to
// the parent intensity. Each drawn parent is smoothed by a third of its
// posterior standard deviation, or more if few draws were kept.
func (r *Result) ParentDensity(replicate int) (pointpattern.IntensityFunc, error) {
	s, err := r.sample(replicate)
	if err != nil {
		return nil, err
	}
	if s.Parents != nil {
		return nil, fault.Settings("cluster: the parents of sample %d are known, so they have no density: fit it with Parents nil", replicate)
	}
	var (
		parents []r2.Vec
		rates   []float64
	)
	bandwidth := math.Pow(float64(len(r.states)), -1.0/6) // Scott's rule.
	for _, st := range r.states {
		g, lo := st.groupings[replicate], len(rates)
		parents, rates = append(parents, g.parents...), append(rates, make([]float64, len(g.parents))...)
		for _, l := range g.labels {
			rates[lo+int(l)] += st.model.Kernel.Rate / (bandwidth * bandwidth)
		}
	}
	seen := newBumps(parents, rates, func(j int, d r2.Vec) float64 { return rates[j] / math.Pi * math.Exp(-rates[j]*r2.Norm2(d)) })
	unseen := r.newUnseen(s, false)
	return func(at pointpattern.Point) float64 {
		return seen.sum(at.Vec())/float64(len(r.states)) + unseen.mean(at.Vec())
	}, nil
}

// LatentIntensity returns the posterior mean of the intensity behind a sample,
// counted from 0: MeanSize times the sum of the kernel over its parents, known or
// not. It averages at most 200 draws, and is 0 outside the sample's window.
func (r *Result) LatentIntensity(replicate int) (pointpattern.IntensityFunc, error) {
	s, err := r.sample(replicate)
	if err != nil {
		return nil, err
	}
	if s.Parents != nil {
		return r.latentOfKnown(s), nil
	}
	var (
		parents      []r2.Vec
		rates, sizes []float64
		kernels      []*spread
	)
	states := spaced(r.states, latentDraws)
	for _, st := range states {
		k := newSpread(st.model.Kernel)
		for _, c := range st.groupings[replicate].parents {
			parents, rates, sizes, kernels = append(parents, c), append(rates, k.rate), append(sizes, st.model.MeanSize), append(kernels, k)
		}
	}
	seen := newBumps(parents, rates, func(j int, d r2.Vec) float64 { return sizes[j] * kernels[j].density(d) })
	unseen := r.newUnseen(s, true)
	return func(at pointpattern.Point) float64 {
		if !s.window().Contains(at.Vec()) {
			return 0
		}
		return seen.sum(at.Vec())/float64(len(states)) + unseen.mean(at.Vec())
	}, nil
}

const (
	latentDraws = 200

	// bumpDepth is the value of rate·r² beyond which maps leave a term out.
	bumpDepth = 14
)

// bumps sums terms that fall as exp(−rate·r²) about their centres.
type bumps struct {
	layers []layer
	rates  []float64
	term   func(j int, step r2.Vec) float64
}

// A layer holds centres of much the same reach.
type layer struct {
	grid  *neighbor.Grid
	ids   []int
	reach float64
}

func newBumps(centers []r2.Vec, rates []float64, term func(j int, step r2.Vec) float64) bumps {
	b := bumps{rates: rates, term: term}
	order := make([]int, len(rates))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(i, j int) int { return math.Ilogb(rates[i]) - math.Ilogb(rates[j]) })
	for len(order) > 0 {
		var (
			l      layer
			places []r2.Vec
		)
		for top := math.Ilogb(rates[order[0]]) + 1; len(order) > 0 && math.Ilogb(rates[order[0]]) <= top; order = order[1:] {
			j := order[0]
			l.ids, places, l.reach = append(l.ids, j), append(places, centers[j]), max(l.reach, math.Sqrt(bumpDepth/rates[j]))
		}
		l.grid = neighbor.NewGrid(places)
		b.layers = append(b.layers, l)
	}
	return b
}

func (b bumps) sum(at r2.Vec) float64 {
	var (
		buf [64]neighbor.Run
		sum float64
	)
	for _, l := range b.layers {
		for _, run := range l.grid.Runs(buf[:0], at, l.reach) {
			for p := run.Lo; p < run.Hi; p++ {
				j, d := l.ids[l.grid.Index[p]], r2.Vec{X: at.X - l.grid.X[p], Y: at.Y - l.grid.Y[p]}
				if b.rates[j]*r2.Norm2(d) < bumpDepth {
					sum += b.term(j, d)
				}
			}
		}
	}
	return sum
}

// unseen is the part of a map that is due to the parents with no offspring in
// the window. At a parent's place it is the intensity times the chance that a
// brood misses the window. At an offspring's it is the offspring's intensity
// times the chance that its siblings do. Each draw simulates one brood.
type unseen struct {
	window  *pointpattern.Window
	barren  float64    // The part due to empty broods.
	weights []float64  // The weight of each other brood.
	broods  [][]r2.Vec // Relative to the place asked about.
}

func (r *Result) newUnseen(s Sample, ofOffspring bool) unseen {
	u := unseen{window: s.window()}
	rng := variate.Stream(r.Settings.Seed)
	const draws = 1000
	for i := range draws {
		m := r.models[int64(i)*int64(len(r.models))/draws]
		k, weight := newSpread(m.Kernel), m.ParentIntensity/draws
		var parent r2.Vec
		if ofOffspring {
			parent, weight = r2.Scale(-1, k.draw(rng)), weight*m.MeanSize
		}
		u.barren += weight * math.Exp(-m.MeanSize)
		u.weights = append(u.weights, -weight*math.Expm1(-m.MeanSize))
		u.broods = append(u.broods, drawFertile(rng, parent, m.MeanSize, k))
	}
	return u
}

// drawFertile draws a brood given that it is not empty, or its first thousand.
func drawFertile(rng *rand.Rand, parent r2.Vec, size float64, k *spread) []r2.Vec {
	first := -math.Log1p(math.Expm1(-size) * rng.Float64())
	brood := make([]r2.Vec, 1+min(999, variate.Poisson(rng, size-first)))
	for i := range brood {
		brood[i] = r2.Add(parent, k.draw(rng))
	}
	return brood
}

func (u unseen) mean(at r2.Vec) float64 {
	sum := u.barren
	for i, brood := range u.broods {
		if !slices.ContainsFunc(brood, func(d r2.Vec) bool { return u.window.Contains(r2.Add(at, d)) }) {
			sum += u.weights[i]
		}
	}
	return sum
}
