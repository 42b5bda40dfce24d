package ppio

import (
	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Link matches events with their parents, which come from another file whose
// parent column holds their own names. For each pattern of c it returns the
// pattern of parents with the same name, and each event's position in it, or -1
// where the parent is unknown. The labels are nil if c has no parent column.
//
// Every replicate must be in both collections. To have one with parents but no
// events, read the events with the option Replicates.
func (c *Collection) Link(parents *Collection) ([]*pointpattern.Pattern, [][]int, error) {
	switch {
	case parents == nil:
		return nil, nil, fault.Data("ppio: the collection of parents is nil")
	case (c.Projection == nil) != (parents.Projection == nil) || c.Projection != nil && *c.Projection != *parents.Projection:
		return nil, nil, fault.Data("ppio: the events and the parents are in different projections: read both with the same option Projection")
	case c.Parents != nil && parents.Parents == nil:
		return nil, nil, fault.Data("ppio: the events name their parents, but the parents have no names: give their column as Columns.Parent")
	}
	unused := make(map[string]int)
	for k, p := range parents.Patterns {
		unused[p.Name()] = k
	}
	var matched []*pointpattern.Pattern
	var labels [][]int
	for k, p := range c.Patterns {
		m, ok := unused[p.Name()]
		if !ok {
			return nil, nil, fault.Data("ppio: the replicate %s has events but no parents: give both files the same replicates", quote(p.Name()))
		}
		delete(unused, p.Name())
		matched = append(matched, parents.Patterns[m])
		if c.Parents != nil {
			l, err := positions(c.Parents[k], parents.Parents[m], p.Name())
			if err != nil {
				return nil, nil, err
			}
			labels = append(labels, l)
		}
	}
	for _, p := range parents.Patterns {
		if _, ok := unused[p.Name()]; ok {
			return nil, nil, fault.Data("ppio: the replicate %s has parents but no events: list it in the events' option Replicates", quote(p.Name()))
		}
	}
	return matched, labels, nil
}

// positions returns the position of each wanted name among names.
func positions(wanted, names []string, replicate string) ([]int, error) {
	if replicate != "" {
		replicate = " of the replicate " + quote(replicate)
	}
	index := map[string]int{"": -1}
	for i, name := range names {
		if _, twice := index[name]; !twice {
			index[name] = i
		} else if name != "" {
			return nil, fault.Data("ppio: two parents%s are named %s: rename or remove one", replicate, quote(name))
		}
	}
	found := make([]int, len(wanted))
	for i, name := range wanted {
		var ok bool
		if found[i], ok = index[name]; !ok {
			return nil, fault.Data("ppio: %s is not among the parents%s: add it, widen their window, or leave the name blank", quote(name), replicate)
		}
	}
	return found, nil
}
