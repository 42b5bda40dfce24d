package cluster

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/neighbor"
)

// A knownSample is a sample with its parents, in the frame.
type knownSample struct {
	offspring, parents []r2.Vec
	grid               *neighbor.Grid // Of the parents.
	linked             []bool         // Whether each offspring's parent is known.
	first              []int          // That parent, or else the nearest.
}

// knownData is what the chains share when the parents are known.
type knownData struct {
	samples    []knownSample
	exposure   *exposure
	offspring  int
	parents    int
	meanArea   float64  // Of the offspring's windows.
	parentArea float64  // The total of the parents' windows.
	unlinked   int      // The links that are unknown.
	meanSquare float64  // The mean squared distance to the first parent.
	headings   []r2.Vec // The displacements from the first parents.
}

func newKnownData(ctx context.Context, samples []Sample, f frame, isotropic bool) (*knownData, error) {
	d := &knownData{exposure: newExposure(isotropic)}
	for _, s := range samples {
		w, err := f.window(s.window())
		if err != nil {
			return nil, err
		}
		parents := f.inward(s.window(), places(s.Parents))
		for _, c := range parents {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			d.exposure.add(c, w)
		}
		d.add(f.inward(s.window(), places(s.Offspring)), parents, s.label)
		d.meanArea += w.Area() / float64(len(samples))
		d.parentArea += f.area(s.Parents.Domain().Space)
	}
	return d, nil
}

// add takes in the points of one sample.
func (d *knownData) add(offspring, parents []r2.Vec, label func(int) int) {
	s := knownSample{offspring: offspring, parents: parents, grid: neighbor.NewGrid(parents)}
	for i, x := range offspring {
		l := label(i)
		s.linked = append(s.linked, l >= 0)
		if l < 0 {
			d.unlinked++
			l, _ = s.grid.Nearest(x)
		}
		s.first = append(s.first, l)
		step := r2.Sub(x, parents[l])
		d.offspring++
		d.meanSquare += (r2.Norm2(step) - d.meanSquare) / float64(d.offspring)
		d.headings = append(d.headings, step)
	}
	d.parents += len(parents)
	d.samples = append(d.samples, s)
}

// start returns parameters near the data, dispersed from one chain to the next.
func (d *knownData) start(rng *rand.Rand, directions int, prior *Prior) parameters {
	k := Kernel{Rate: prior.Rate.start(math.Exp(0.5*rng.NormFloat64()) / max(d.meanSquare, 1e-20))}
	for range directions {
		mean := 2 * math.Pi * rng.Float64()
		if d.offspring > 0 {
			mean = angleOf(d.headings[rng.IntN(d.offspring)])
		}
		k.Directions = append(k.Directions, Direction{1 / float64(directions), mean, min(1, prior.KappaMax/2)})
	}
	return parameters{
		intensity: prior.Parents.start(float64(d.parents+1)*d.meanArea/d.parentArea) / d.meanArea,
		size:      prior.MeanSize.start(float64(d.offspring+1) / float64(d.parents+1)),
		kernel:    newSpread(k),
	}
}
