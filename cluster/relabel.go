package cluster

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/specfun"
)

// A pivot is the typical set of directions, to which every draw's are matched:
// the lobes of a mixture can swap labels from one draw or chain to the next.
type pivot []mark

// A mark places a direction for matching.
type mark struct {
	weight    float64
	resultant r2.Vec // The mean unit vector.
}

func markOf(d Direction) mark {
	return mark{d.Weight, r2.Scale(specfun.BesselRatio(d.Kappa), unit(d.Mean))}
}

func (a mark) distance(b mark) float64 {
	return r2.Norm2(r2.Sub(a.resultant, b.resultant)) + (a.weight-b.weight)*(a.weight-b.weight)
}

// newPivot alternates between matching the draws to the pivot and averaging
// them. Its marks are in order of falling weight.
func newPivot(draws []Model) pivot {
	var p pivot
	for _, d := range draws[len(draws)-1].Kernel.Directions {
		p = append(p, markOf(d))
	}
	for range 10 {
		mean, share := make(pivot, len(p)), 1/float64(len(draws))
		for _, draw := range draws {
			p.match(draw.Kernel.Directions)
			for j, d := range draw.Kernel.Directions {
				m := markOf(d)
				mean[j] = mark{mean[j].weight + share*m.weight, r2.Add(mean[j].resultant, r2.Scale(share, m.resultant))}
			}
		}
		p = mean
	}
	slices.SortStableFunc(p, func(a, b mark) int { return cmp.Compare(b.weight, a.weight) })
	return p
}

// match reorders the directions until no swap brings them nearer the pivot, and
// puts each mean within half a turn of the pivot's.
func (p pivot) match(directions []Direction) {
	// A fixed order first makes the result a function of the set alone.
	slices.SortFunc(directions, func(a, b Direction) int { return cmp.Compare(b.Weight, a.Weight) })
	var buf [maxDirections]mark
	marks := buf[:0]
	for _, d := range directions {
		marks = append(marks, markOf(d))
	}
	for swapped := true; swapped; {
		swapped = false
		for i := range marks {
			for j := range i {
				if p[i].distance(marks[j])+p[j].distance(marks[i]) < p[i].distance(marks[i])+p[j].distance(marks[j])-1e-12 {
					marks[i], marks[j], directions[i], directions[j] = marks[j], marks[i], directions[j], directions[i]
					swapped = true
				}
			}
		}
	}
	for j := range directions {
		center := angleOf(p[j].resultant)
		directions[j].Mean = center + wrap(directions[j].Mean-center)
	}
}

// circularMean returns the mean of the angles, and the length of their mean unit
// vector: 1 if they agree, and near 0 if they lie all round the circle.
func circularMean(angles []float64) (mean, resultant float64) {
	var sum r2.Vec
	for _, u := range angles {
		sum = r2.Add(sum, unit(u))
	}
	return angleOf(sum), math.Min(1, r2.Norm(sum)/float64(len(angles)))
}
