package posterior

import (
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
)

// Draws holds chains of equal length for each of several named parameters. It
// does not change once made, and is safe for concurrent use. A nil *Draws has no
// parameters.
type Draws struct {
	names  []string
	values [][][]float64 // By parameter, chain and draw.
}

// NewDraws returns a copy of values, in which values[p][c][i] is draw i of chain
// c for the parameter names[p].
func NewDraws(names []string, values [][][]float64) (*Draws, error) {
	if len(names) != len(values) {
		return nil, fault.Data("posterior: %d names for %d parameters: want one name for each", len(names), len(values))
	}
	d := &Draws{names: make([]string, len(names)), values: make([][][]float64, len(values))}
	seen := make(map[string]bool, len(names))
	for p, name := range names {
		if name == "" || seen[name] {
			return nil, fault.Data("posterior: parameter %d is named %q: want a name of its own", p, name)
		}
		seen[name], d.names[p] = true, name
		if len(values[p]) == 0 || len(values[p]) != len(values[0]) {
			return nil, fault.Data("posterior: %s has %d chains and %s has %d: want the same number, at least 1", name, len(values[p]), names[0], len(values[0]))
		}
		for c, chain := range values[p] {
			if len(chain) == 0 || len(chain) != len(values[0][0]) {
				return nil, fault.Data("posterior: chain %d of %s has %d draws and the first has %d: want the same number, at least 1", c, name, len(chain), len(values[0][0]))
			}
			d.values[p] = append(d.values[p], slices.Clone(chain))
		}
	}
	return d, nil
}

// Names returns the parameters' names, in order.
func (d *Draws) Names() []string {
	if d == nil {
		return nil
	}
	return slices.Clone(d.names)
}

// Chains returns the number of chains.
func (d *Draws) Chains() int {
	if d == nil || len(d.values) == 0 {
		return 0
	}
	return len(d.values[0])
}

// Len returns the number of draws in each chain.
func (d *Draws) Len() int {
	if d.Chains() == 0 {
		return 0
	}
	return len(d.values[0][0])
}

// Values returns a copy of the named parameter's draws, one chain after another,
// or nil if there is no such parameter.
func (d *Draws) Values(name string) []float64 { return slices.Concat(d.chains(name)...) }

// Chain returns a copy of chain c, counting from 0, of the named parameter, or
// nil if there is no such parameter or chain.
func (d *Draws) Chain(name string, c int) []float64 {
	if chains := d.chains(name); 0 <= c && c < len(chains) {
		return slices.Clone(chains[c])
	}
	return nil
}

func (d *Draws) chains(name string) [][]float64 {
	if d == nil {
		return nil
	}
	if p := slices.Index(d.names, name); p >= 0 {
		return d.values[p]
	}
	return nil
}
