package rmcp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// A priorCloud is the cloud of a FamilyModel.
type priorCloud struct {
	family     Family
	width      int
	cells      []priorCell
	u, trialNu []float64
}

// A priorCell is the posterior of one component in one particle.
type priorCell struct {
	FamilyComponent
	logNormalizer float64
}

func (ps priors) newCloud(_ []float64, particles int) cloud {
	d, m := ps.Dim(), len(ps.list)
	c := &priorCloud{ps.Family, m, make([]priorCell, particles*m), make([]float64, d), make([]float64, d)}
	nus := make([]float64, len(c.cells)*d)
	for i := range c.cells {
		c.cells[i].Nu = nus[i*d : (i+1)*d]
	}
	for j, prior := range ps.list {
		c.cells[j].set(priorCell{prior, ps.LogNormalizer(prior.A, prior.Nu)})
	}
	return c
}

func (c *priorCell) set(to priorCell) {
	c.Alpha, c.A, c.logNormalizer = to.Alpha, to.A, to.logNormalizer
	copy(c.Nu, to.Nu)
}

func (c *priorCloud) predict(dst []float64, p pointpattern.Point) (logScale float64) {
	base := c.family.Statistic(c.u, p)
	top := math.Inf(-1)
	for i, cell := range c.cells[:len(dst)] {
		dst[i] = cell.logNormalizer - c.family.LogNormalizer(cell.A+1, floats.AddTo(c.trialNu, cell.Nu, c.u))
		top = max(top, dst[i])
	}
	for i := range dst {
		dst[i] = floored(dst[i] - top)
	}
	vec.Exp(dst, dst)
	for i := range dst {
		dst[i] *= c.cells[i].Alpha
	}
	return top - base
}

func (c *priorCloud) clone(dst, src int) {
	for j := range c.width {
		c.cells[dst*c.width+j].set(c.cells[src*c.width+j])
	}
}

func (c *priorCloud) add(i, j int, p pointpattern.Point) {
	cell := &c.cells[i*c.width+j]
	c.family.Statistic(c.u, p)
	floats.Add(cell.Nu, c.u)
	cell.Alpha++
	cell.A++
	cell.logNormalizer = c.family.LogNormalizer(cell.A, cell.Nu)
}
