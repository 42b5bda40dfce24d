package cluster

import (
	"context"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/kmeans"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/pointpattern"
)

// NearestParent returns s with each offspring linked to its nearest parent,
// whatever its label was. A tie goes to the lowest index.
func NearestParent(s Sample) (Sample, error) {
	if err := s.requireParents("NearestParent"); err != nil {
		return Sample{}, err
	}
	grid := neighbor.NewGrid(places(s.Parents))
	s.Labels = make([]int, s.Offspring.Len())
	for i := range s.Labels {
		s.Labels[i], _ = grid.Nearest(s.Offspring.At(i).Vec())
	}
	return s, nil
}

// KMeans splits the offspring into k clusters by Hartigan and Wong's method, and
// returns them with their centres as parents. It keeps the best of ten k-means++
// starts.
func KMeans(ctx context.Context, rng *rand.Rand, offspring *pointpattern.Pattern, k int) (Sample, error) {
	if err := checkContext(ctx); err != nil {
		return Sample{}, err
	}
	if err := checkPattern(offspring, "the pattern given to KMeans"); err != nil {
		return Sample{}, err
	}
	if rng == nil {
		return Sample{}, fault.NilRand("cluster")
	}
	if k < 1 || k > offspring.Len() {
		return Sample{}, fault.Settings("cluster: k = %d for %d offspring: want at least 1 cluster, and no more than offspring", k, offspring.Len())
	}
	f := newFrame([]Sample{{Offspring: offspring}})
	points := f.inward(offspring.Domain().Space, places(offspring))
	var best kmeans.Partition
	for try := range 10 {
		start := kmeans.Seed(rng, points, k)
		if len(start) < k {
			return Sample{}, fault.Settings("cluster: k = %d, but the offspring are at only %d distinct places: lower it", k, len(start))
		}
		p, err := kmeans.Refine(ctx, points, start)
		if err != nil {
			return Sample{}, err
		}
		if try == 0 || p.SumSquares < best.SumSquares {
			best = p
		}
	}
	parents, err := enclose(offspring.Domain(), f.outward(offspring.Domain().Space, best.Centers))
	if err != nil {
		return Sample{}, err
	}
	return Sample{Offspring: offspring, Parents: parents, Labels: best.Labels}, nil
}

// Agreement returns the share of the known links in truth that the estimate
// has too. Both are labels that index the same parents.
func Agreement(truth, estimate []int) (float64, error) {
	known, err := checkLabels(truth, estimate)
	if err != nil {
		return 0, err
	}
	var same float64
	for i, l := range truth {
		if l >= 0 && l == estimate[i] {
			same++
		}
	}
	return same / known, nil
}

// AdjustedRand compares two groupings whose labels need not correspond, as when
// the parents were estimated. It is Hubert and Arabie's index: 1 if they agree on
// which offspring are siblings, and 0 on average by chance. It is taken over the
// offspring with a known link in truth; one with none in the estimate stands alone.
func AdjustedRand(truth, estimate []int) (float64, error) {
	known, err := checkLabels(truth, estimate)
	if err != nil {
		return 0, err
	}
	rows, columns, cells := map[int]float64{}, map[int]float64{}, map[[2]int]float64{}
	var inTruth, inEstimate, inBoth float64 // Pairs of siblings.
	for i, a := range truth {
		if a < 0 {
			continue
		}
		inTruth += rows[a]
		rows[a]++
		if b := estimate[i]; b >= 0 {
			inEstimate += columns[b]
			inBoth += cells[[2]int{a, b}]
			columns[b]++
			cells[[2]int{a, b}]++
		}
	}
	if inBoth == inTruth && inBoth == inEstimate {
		return 1, nil
	}
	chance := inTruth * inEstimate / (known * (known - 1) / 2)
	return (inBoth - chance) / ((inTruth+inEstimate)/2 - chance), nil
}

// checkLabels returns the number of known links in truth.
func checkLabels(truth, estimate []int) (known float64, err error) {
	if len(truth) != len(estimate) {
		return 0, fault.Data("cluster: there are %d true labels and %d estimated: want one of each for every offspring", len(truth), len(estimate))
	}
	for i, l := range truth {
		if l < -1 || estimate[i] < -1 {
			return 0, fault.Data("cluster: offspring %d has labels %d and %d: want an index, or -1 for an unknown link", i, l, estimate[i])
		}
		if l >= 0 {
			known++
		}
	}
	if known == 0 {
		return 0, fault.Data("cluster: none of the %d true labels is known: a comparison needs at least one", len(truth))
	}
	return known, nil
}

// SizeCounts returns a table of cluster sizes, to set true against estimated:
// element n is the number of parents with n offspring linked to them.
func (s Sample) SizeCounts() ([]int, error) {
	sizes, err := s.Sizes()
	if err != nil {
		return nil, err
	}
	var counts []int
	for _, n := range sizes {
		counts = append(counts, make([]int, max(0, n+1-len(counts)))...)
		counts[n]++
	}
	return counts, nil
}
