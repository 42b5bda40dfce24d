package npshrink

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/vec"
)

// A field indexes the components of several mixtures by place, to evaluate them
// all at a point.
type field struct {
	*process
	columns
	owner []int32   // the mixture of each column
	tiles []tile    // each box holds all that its kernels reach
	flat  []float64 // the uniform part of each mixture

	meanFlat float64
}

const (
	// reach is the number of scales at which a kernel has fallen to 1e-14 of its height.
	reach = 8
	// fieldTile is the most kernels in a tile of a field.
	fieldTile = 128
)

// newField indexes mixtures. A kernel is ignored where it is below negligible.
func newField(ctx context.Context, p *process, mixtures []mixture, negligible float64) (*field, error) {
	// Kernels within a factor of two in scale share tiles.
	type entry struct{ mixture, index int32 }
	octaves := make(map[int][]entry)
	f, size := &field{process: p}, 0
	for i, m := range mixtures {
		f.flat, size = append(f.flat, m.flat), size+len(m.components)
		f.meanFlat += m.flat / float64(len(mixtures))
		for j, c := range m.components {
			octave := math.Ilogb(c.scale)
			octaves[octave] = append(octaves[octave], entry{int32(i), int32(j)})
		}
	}
	f.columns, f.owner = newColumns(size), make([]int32, 0, size)
	for _, octave := range slices.Sorted(maps.Keys(octaves)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		entries := octaves[octave]
		centers := make([]site, len(entries))
		for i, e := range entries {
			centers[i] = mixtures[e.mixture].components[e.index].center
		}
		t := newTiling(centers, fieldTile)
		for _, run := range t.tiles {
			covered := tile{emptyBox(), len(f.owner), len(f.owner) + run.end - run.start}
			for _, i := range t.order[run.start:run.end] {
				e := entries[i]
				c := &mixtures[e.mixture].components[e.index]
				f.push(c.center, c.scale, c.weight*c.height)
				f.owner = append(f.owner, e.mixture)
				covered.cover(c.center, c.reach(negligible))
			}
			f.tiles = append(f.tiles, covered)
		}
	}
	return f, nil
}

// reach returns the distance at which a kernel falls to a given value.
func (c *component) reach(value float64) float64 {
	if value == 0 {
		return math.Inf(1)
	}
	return c.scale * math.Sqrt(2*max(0, math.Log(c.weight*c.height/value)))
}

// sum returns the sum of the mixtures' kernels at a site, without the uniform parts.
func (f *field) sum(at site) float64 {
	sum := 0.0
	for i := range f.tiles {
		t := &f.tiles[i]
		if !t.holds(at) {
			continue
		}
		c := f.slice(t.start, t.end)
		if f.custom == nil {
			sum += vec.GaussSum(at.x, at.y, c.x, c.y, c.weight, c.rate)
			continue
		}
		for j, w := range c.weight {
			sum += w * f.customDensity(at, site{c.x[j], c.y[j]})
		}
	}
	return sum
}

// each sets dst to the value of each mixture at a site.
func (f *field) each(dst []float64, at site) {
	var terms [fieldTile]float64
	copy(dst, f.flat)
	for i := range f.tiles {
		if t := &f.tiles[i]; t.holds(at) {
			c := f.slice(t.start, t.end)
			f.weigh(terms[:len(c.x)], at, &c)
			for j, owner := range f.owner[t.start:t.end] {
				dst[owner] += terms[j]
			}
		}
	}
}
