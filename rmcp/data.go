package rmcp

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// data holds the replicates of a fit, measured from their mean.
type data struct {
	domain pointpattern.Domain
	names  []string
	origin r2.Vec
	sets   []pointSet
	pooled summary
	sparse []string // A warning, if few replicates have events.
}

// A pointSet holds coordinates in the layout that the sampler reads fastest.
type pointSet struct{ x, y []float64 }

func newPointSet(p *pointpattern.Pattern, origin r2.Vec) pointSet {
	s := pointSet{make([]float64, p.Len()), make([]float64, p.Len())}
	for i := range s.x {
		s.x[i], s.y[i] = p.At(i).X-origin.X, p.At(i).Y-origin.Y
	}
	return s
}

func (s pointSet) points() []pointpattern.Point {
	points := make([]pointpattern.Point, len(s.x))
	for i := range points {
		points[i] = pointpattern.Point{X: s.x[i], Y: s.y[i]}
	}
	return points
}

// summarize stores in row the summary of the points with each label.
func (s pointSet) summarize(row []summary, labels []uint8) {
	clear(row)
	for i, j := range labels {
		row[j].add(s.x[i], s.y[i])
	}
}

func commonDomain(replicates []*pointpattern.Pattern) (d pointpattern.Domain, names []string, err error) {
	if len(replicates) == 0 {
		return d, nil, fault.Data("rmcp: there are no replicates: pass one pattern for each")
	}
	if d, err = pointpattern.CommonDomain(replicates); err != nil {
		return d, nil, fmt.Errorf("rmcp: %w", err)
	}
	for _, p := range replicates {
		names = append(names, p.Name())
	}
	return d, names, nil
}

func newData(replicates []*pointpattern.Pattern) (*data, error) {
	domain, names, err := commonDomain(replicates)
	if err != nil {
		return nil, err
	}
	if err := checkPlanar(domain); err != nil {
		return nil, err
	}
	d := &data{domain: domain, names: names, sparse: emptyWarnings(replicates)}
	for _, p := range replicates {
		for i := range p.Len() {
			d.pooled.add(p.At(i).X, p.At(i).Y)
		}
	}
	if err := checkSpread("the replicates have", d.pooled); err != nil {
		return nil, err
	}
	d.origin, d.pooled.mean = d.pooled.mean, r2.Vec{}
	for _, p := range replicates {
		d.sets = append(d.sets, newPointSet(p, d.origin))
	}
	return d, nil
}

// checkSpread returns an error unless a covariance can be fitted to the points.
func checkSpread(subject string, s summary) error {
	switch spread := s.spread(); {
	case s.n < 3:
		return fault.Data("rmcp: %s %g points in all: a covariance needs at least 3", subject, s.n)
	case spread != 0 && !(spread > 1e-40 && spread < 1e40):
		return fault.Data("rmcp: %s points with a spread of %g: choose units that bring it between 1e-40 and 1e40", subject, spread)
	case s.thinness() < collinear:
		return fault.Data("rmcp: %s points that all coincide or lie on one line, so no covariance fits them: "+
			"jitter them by their rounding error, or fit their position on the line with LineNormal", subject)
	}
	return nil
}

// table returns the summaries of the replicates under the given labels.
func (d *data) table(labels [][]uint8, components int) table {
	t := newTable(len(d.sets), components)
	for k, s := range d.sets {
		s.summarize(t.row(k), labels[k])
	}
	return t
}
