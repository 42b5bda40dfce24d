package ppstat

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/neighbor"
	"github.com/coxpp/coxpp/pointpattern"
)

// G estimates the distribution function of the distance from an event to its
// nearest neighbour. It is 1 − exp(−λπr²) for a Poisson process of intensity λ,
// and more under clustering. It sees finer structure than [K] does.
//
// Several patterns are replicates, whose windows may differ, and all their
// events count alike. Times are not used.
func G(ctx context.Context, patterns []*pointpattern.Pattern, o Options) (*Curve, error) {
	s, err := surveyOf(patterns)
	if err != nil {
		return nil, err
	}
	if o.Intensity != nil {
		return nil, fault.Settings("ppstat: Intensity is set, but G has no inhomogeneous form: leave it nil, " +
			"and compare G with an envelope of the inhomogeneous model")
	}
	o, err = o.resolve("G", s.reach(7), KaplanMeier, Border, Uncorrected)
	if err != nil {
		return nil, err
	}
	var events []spacing
	for _, p := range patterns {
		w := p.Domain().Space
		err := eachNearest(ctx, p, func(i, _ int, d float64) {
			e := spacing{neighbor: d, edge: math.Inf(1)}
			if o.Correction != Uncorrected {
				e.edge = w.BoundaryDistance(p.At(i).Vec())
			}
			events = append(events, e)
		})
		if err != nil {
			return nil, err
		}
	}
	c := newCurve("G", s, o, func(r float64) float64 { return -math.Expm1(-s.intensity * math.Pi * r * r) })
	if o.Correction == KaplanMeier {
		kaplanMeier(c.Value, events, o.binning())
	} else {
		reducedSample(c.Value, events, o.binning())
	}
	return c, nil
}

// A spacing is an event's distances to its nearest neighbour and to the edge.
type spacing struct{ neighbor, edge float64 }

// eachNearest calls fn with each event, its nearest neighbour and the distance
// between them. A lone event has neighbour −1, at +Inf.
func eachNearest(ctx context.Context, p *pointpattern.Pattern, fn func(i, j int, d float64)) error {
	g := neighbor.NewGrid(locations(p))
	for k, i := range g.Index {
		if k%1024 == 0 && ctx.Err() != nil {
			break
		}
		j, d := g.NearestExcept(p.At(i).Vec(), i)
		fn(i, j, d)
	}
	return ctx.Err()
}

// reducedSample sets dst[k] to the share of the events farther than step k from
// the edge that have a neighbour within it.
func reducedSample(dst []float64, events []spacing, bins binning) {
	near := make([]int, bins.last+1)
	lost := make([]int, bins.last+1)
	for _, e := range events {
		limit := bins.of(e.edge)
		lost[limit]++
		if bin := bins.of(e.neighbor); bin < limit {
			near[bin]++
			near[limit]--
		}
	}
	hits, centres := 0, len(events)
	for k := range dst {
		hits, centres = hits+near[k], centres-lost[k]
		dst[k] = float64(hits) / float64(centres)
	}
}

// kaplanMeier sets dst to the product-limit estimate. It reorders events.
func kaplanMeier(dst []float64, events []spacing, bins binning) {
	// A neighbour as near as the edge is seen, so censoring comes just after
	// the distances that equal it but for rounding.
	slack := tieTolerance / bins.perUnit
	exit := func(e spacing) float64 { return min(e.neighbor, e.edge+slack) }
	slices.SortFunc(events, func(a, b spacing) int { return cmp.Compare(exit(a), exit(b)) })
	survival, i := 1.0, 0
	for k := range dst {
		for ; i < len(events) && bins.of(exit(events[i])) <= k; i++ {
			if e := events[i]; exit(e) == e.neighbor {
				survival *= 1 - 1/float64(len(events)-i)
			}
		}
		dst[k] = 1 - survival
	}
}
