package rmcp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// FitLabeled estimates the model by maximum likelihood when the component of
// every point is known (Theorems 6, 8 and 9). Point i of replicate k belongs
// to component labels[k][i], counted from 0, and component j of the result is
// label j.
//
// The replicates share one window, and have no time axis. They may be empty,
// and a component may be missing from some, but over all replicates each
// component needs three points that are not on a line.
func FitLabeled(ctx context.Context, replicates []*pointpattern.Pattern, labels [][]int, s Settings) (*Result, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	s, err := s.resolveLabeled()
	if err != nil {
		return nil, err
	}
	d, err := newData(replicates)
	if err != nil {
		return nil, err
	}
	known, err := s.takeLabels(replicates, labels)
	if err != nil {
		return nil, err
	}
	t := d.table(known, s.Components)
	e, err := startLabeled(t, s.FreeDF)
	if err != nil {
		return nil, err
	}
	f := &fit{data: d, estimate: e, imputed: t, memberships: certain(known, s.Components)}
	if s.EdgeCorrection {
		err = f.correctLabeled(ctx, known, s)
	} else {
		err = f.solveLabeled(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	return f.result(s)
}

// takeLabels checks the labels, sets Components from them if it is 0, and
// returns them in compact form.
func (s *Settings) takeLabels(replicates []*pointpattern.Pattern, labels [][]int) ([][]uint8, error) {
	if len(labels) != len(replicates) {
		return nil, fault.Data("rmcp: there are %d replicates and %d lists of labels: give one list for each", len(replicates), len(labels))
	}
	known, largest := make([][]uint8, len(labels)), 0
	for k, list := range labels {
		owner := fmt.Sprintf("replicate %d", k)
		if err := checkLabels(owner, list, replicates[k].Len(), cmp.Or(s.Components, mostComponents)); err != nil {
			return nil, err
		}
		known[k] = make([]uint8, len(list))
		for i, j := range list {
			known[k][i], largest = uint8(j), max(largest, j)
		}
	}
	s.Components = cmp.Or(s.Components, largest+1)
	return known, nil
}

func startLabeled(t table, freeDF bool) (*estimate, error) {
	if err := checkOccupied(t); err != nil {
		return nil, err
	}
	floors := make([]float64, t.width)
	for j := range floors {
		pooled := t.pooled(j)
		if err := checkSpread(fmt.Sprintf("component %d has", j), pooled); err != nil {
			return nil, err
		}
		floors[j] = narrowest * pooled.spread() * pooled.thinness()
	}
	return startEstimate(t, floors, freeDF)
}

// certain returns the memberships that known labels give.
func certain(labels [][]uint8, components int) [][]float64 {
	memberships := make([][]float64, len(labels))
	for k, list := range labels {
		memberships[k] = make([]float64, len(list)*components)
		for i, j := range list {
			memberships[k][i*components+int(j)] = 1
		}
	}
	return memberships
}

func (f *fit) solveLabeled(ctx context.Context, s Settings) (err error) {
	s.report("solving", 0, 1)
	surfaces := f.surfaces(f.imputed, Cap)
	if f.converged, err = s.solver().maximizeAll(ctx, surfaces, len(f.sets)); err != nil {
		return err
	}
	f.uncertainty = observed(surfaces, len(f.sets))
	f.logLik = withError(f.logAugmented(f.imputed), 0)
	s.report("solving", 1, 1)
	return ctx.Err()
}

func (f *fit) correctLabeled(ctx context.Context, known [][]uint8, s Settings) error {
	c := newChain(f.data, f.estimate, known, s.Seed)
	c.labeled = true
	if err := f.refine(ctx, c, s); err != nil {
		return err
	}
	return f.scoreLabeled(ctx, c, s.Seed)
}
