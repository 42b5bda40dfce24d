package cluster

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/pointpattern"
)

// linkDraws is the number of draws of the kernel that link probabilities average.
const linkDraws = 400

// A Link is a possible parent of an offspring.
type Link struct {
	Parent      int // Its index in Sample.Parents.
	Probability float64
}

// Links holds each offspring's possible parents, the most probable first. Those
// with a probability below 1e-9 are left out.
type Links [][]Link

// MostProbable returns the label of each offspring's most probable parent.
func (links Links) MostProbable() []int {
	labels := make([]int, len(links))
	for i, options := range links {
		if labels[i] = -1; len(options) > 0 {
			labels[i] = options[0].Parent
		}
	}
	return labels
}

// Probabilities returns the probability of the link that each label makes, and 0
// for a label of −1. With the true labels it is the paper's figure 4.
func (links Links) Probabilities(labels []int) ([]float64, error) {
	if len(labels) != len(links) {
		return nil, fault.Data("cluster: there are %d labels for %d offspring: give one each, with -1 for an unknown link", len(labels), len(links))
	}
	p := make([]float64, len(links))
	for i, options := range links {
		if at := slices.IndexFunc(options, func(l Link) bool { return l.Parent == labels[i] }); at >= 0 {
			p[i] = options[at].Probability
		}
	}
	return p, nil
}

// Links returns the posterior probabilities of the links of a sample whose
// parents are known: equation (10), averaged over 400 draws of the kernel. A
// known link has probability 1.
func (r *Result) Links(replicate int) (Links, error) {
	s, err := r.knownSample(replicate, "Links")
	if err != nil {
		return nil, err
	}
	return r.links(s), nil
}

func (r *Result) knownSample(replicate int, caller string) (Sample, error) {
	s, err := r.sample(replicate)
	if err == nil && s.Parents == nil {
		err = fault.Settings("cluster: %s needs known parents, and sample %d has none: use Clusters, SiblingProbability or ParentDensity", caller, replicate)
	}
	return s, err
}

// A linker weighs the parents of a sample under draws of the kernel.
type linker struct {
	sample  Sample
	kernels []*spread
	widest  *spread
	search  parentSearch
	work    batch
}

func (r *Result) newLinker(s Sample) linker {
	l := linker{sample: s, search: parentSearch{parents: places(s.Parents)}}
	l.search.grid = neighbor.NewGrid(l.search.parents)
	for _, m := range spaced(r.models, linkDraws) {
		l.kernels = append(l.kernels, newSpread(m.Kernel))
	}
	l.widest = slices.MinFunc(l.kernels, func(a, b *spread) int { return cmp.Compare(a.rate, b.rate) })
	return l
}

// choose puts the possible parents of offspring i in l.work.
func (l *linker) choose(i int) {
	x := l.sample.Offspring.At(i).Vec()
	if known := l.sample.label(i); known >= 0 {
		l.search.found = append(l.search.found[:0], known)
	} else {
		l.search.weigh(x, l.widest)
	}
	l.work.reset()
	for _, j := range l.search.found {
		l.work.add(j, r2.Sub(x, l.search.parents[j]))
	}
}

// probabilities returns those of the chosen parents under one kernel.
func (l *linker) probabilities(k *spread) []float64 {
	p := l.work.evaluate(k, k.rate, 1)
	total := floats.Sum(p)
	if total < underflow {
		for j, d := range l.work.steps {
			p[j] = max(k.logDensity(d), -math.MaxFloat64)
		}
		top := floats.Max(p)
		for j := range p {
			p[j] = math.Exp(p[j] - top)
		}
		total = floats.Sum(p)
	}
	floats.Scale(1/total, p)
	return p
}

func (r *Result) links(s Sample) Links {
	links, shared := make(Links, s.Offspring.Len()), r.newLinker(s)
	// Neither the context nor the body can fail.
	_ = parallel.Blocks(context.Background(), len(links), 64, func(_, lo, hi int) error {
		l := shared
		for i := lo; i < hi; i++ {
			if l.choose(i); len(l.work.ids) == 1 {
				links[i] = []Link{{l.work.ids[0], 1}}
				continue
			}
			sums := make([]float64, len(l.work.ids))
			for _, k := range l.kernels {
				floats.Add(sums, l.probabilities(k))
			}
			for p, j := range l.work.ids {
				if mean := sums[p] / float64(len(l.kernels)); mean >= 1e-9 {
					links[i] = append(links[i], Link{j, mean})
				}
			}
			slices.SortFunc(links[i], func(a, b Link) int { return cmp.Or(cmp.Compare(b.Probability, a.Probability), a.Parent-b.Parent) })
		}
		return nil
	})
	return links
}

// siblingsOfKnown uses the fact that links are independent given the kernel.
func (r *Result) siblingsOfKnown(s Sample, i, j int) float64 {
	a := r.newLinker(s)
	b := a
	a.choose(i)
	b.choose(j)
	var common [][2]int
	for p, parent := range a.work.ids {
		if q := slices.Index(b.work.ids, parent); q >= 0 {
			common = append(common, [2]int{p, q})
		}
	}
	var sum float64
	for _, k := range a.kernels {
		pa, pb := a.probabilities(k), b.probabilities(k)
		for _, c := range common {
			sum += pa[c[0]] * pb[c[1]]
		}
	}
	return min(1, sum/float64(len(a.kernels)))
}

// Shares returns the share of the offspring in the window that each known parent
// is expected to have before they are seen: its mass under Model.Kernel over the
// sum of the masses, as in equation (9).
func (r *Result) Shares(replicate int) ([]float64, error) {
	s, err := r.knownSample(replicate, "Shares")
	if err != nil {
		return nil, err
	}
	shares, err := masses(context.Background(), s, r.Model.Kernel)
	if err != nil {
		return nil, err
	}
	total := floats.Sum(shares)
	if len(shares) > 0 && !(total > 0) {
		return nil, fault.Data("cluster: no parent of sample %d is within the kernel's reach of its window, so there are no shares", replicate)
	}
	floats.Scale(1/total, shares)
	return shares, nil
}

// masses returns the mass of each parent in the offspring's window.
func masses(ctx context.Context, s Sample, kernel Kernel) ([]float64, error) {
	if err := kernel.Validate(); err != nil {
		return nil, err
	}
	m, k := make([]float64, s.Parents.Len()), newSpread(kernel)
	return m, parallel.For(ctx, len(m), func(_, j int) error {
		m[j] = k.mass(s.Parents.At(j).Vec(), s.window())
		return nil
	})
}

func (r *Result) latentOfKnown(s Sample) pointpattern.IntensityFunc {
	models, parents := spaced(r.models, latentDraws), places(s.Parents)
	kernels, reach := make([]*spread, len(models)), 0.0
	for i, m := range models {
		kernels[i], reach = newSpread(m.Kernel), max(reach, math.Sqrt(farthest/m.Kernel.Rate))
	}
	grid := neighbor.NewGrid(parents)
	return func(at pointpattern.Point) float64 {
		if !s.window().Contains(at.Vec()) {
			return 0
		}
		var (
			b   batch
			sum float64
		)
		for _, j := range grid.Within(nil, at.Vec(), reach) {
			b.add(j, r2.Sub(at.Vec(), parents[j]))
		}
		for i, k := range kernels {
			sum += models[i].MeanSize * floats.Sum(b.densities(k))
		}
		return sum / float64(len(kernels))
	}
}
