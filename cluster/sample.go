package cluster

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Sample is one realisation of a cluster process, as far as it was observed.
// Its patterns have a window and no time axis.
type Sample struct {
	Offspring *pointpattern.Pattern

	// Parents is nil if they were not observed. Otherwise it holds every parent
	// that could have had offspring in the offspring's window, the childless
	// too. Its own window may be larger.
	Parents *pointpattern.Pattern

	// Labels gives each offspring's index in Parents, or −1 where the link is
	// unknown. It is nil if no link is known.
	Labels []int
}

// Validate returns an error unless the parts of s agree.
func (s Sample) Validate() error { return s.validate("the sample") }

func (s Sample) validate(name string) error {
	if err := checkPattern(s.Offspring, "Offspring of "+name); err != nil {
		return err
	}
	if s.Parents == nil {
		if len(s.Labels) > 0 {
			return fault.Data("cluster: %s has Labels but no Parents for them to index: give the Parents, or leave Labels nil", name)
		}
		return nil
	}
	if err := checkPattern(s.Parents, "Parents of "+name); err != nil {
		return err
	}
	n, m := s.Offspring.Len(), s.Parents.Len()
	switch a, b := s.Offspring.Domain().SpaceUnit, s.Parents.Domain().SpaceUnit; {
	case a != b && a != "" && b != "":
		return fault.Data("cluster: %s has offspring in %q and parents in %q: convert them to one unit", name, a, b)
	case s.Labels != nil && len(s.Labels) != n:
		return fault.Data("cluster: %s has %d Labels for %d offspring: give one each, with -1 for an unknown link", name, len(s.Labels), n)
	case m == 0 && n > 0:
		return fault.Data("cluster: %s has %d offspring and an empty pattern of Parents: leave Parents nil if they were not observed", name, n)
	}
	for i, l := range s.Labels {
		if l < -1 || l >= m {
			return fault.Data("cluster: offspring %d of %s has label %d, which no parent has: want 0 to %d, or -1 for an unknown link", i, name, l, m-1)
		}
	}
	return nil
}

// validateSamples checks that the samples can be pooled.
func validateSamples(samples []Sample) error {
	if len(samples) == 0 {
		return fault.Data("cluster: there are no samples: pass at least one")
	}
	var spaceUnit string
	for i, s := range samples {
		if err := s.validate(fmt.Sprint("sample ", i)); err != nil {
			return err
		}
		if (s.Parents == nil) != (samples[0].Parents == nil) {
			return fault.Data("cluster: only one of samples 0 and %d has Parents: give them for every sample or for none", i)
		}
		if u := s.Offspring.Domain().SpaceUnit; spaceUnit == "" {
			spaceUnit = u
		} else if u != "" && u != spaceUnit {
			return fault.Data("cluster: sample %d is in %q and an earlier one in %q: convert them to one unit", i, u, spaceUnit)
		}
	}
	return nil
}

func checkPattern(p *pointpattern.Pattern, name string) error {
	if p == nil {
		return fault.Data("cluster: %s is nil: make a pattern with pointpattern.New", name)
	}
	return checkDomain(p.Domain(), name)
}

func checkDomain(d pointpattern.Domain, name string) error {
	switch {
	case d.Space.Area() == 0:
		return fault.Data("cluster: %s has no window: the model is one of places, so set Domain.Space", name)
	case !d.Time.IsZero():
		return fault.Data("cluster: %s has the time axis %v, which the model lacks: leave Domain.Time zero, or use Pattern.Spatial", name, d.Time)
	}
	return nil
}

// label returns the parent of offspring i, or −1.
func (s Sample) label(i int) int {
	if s.Labels == nil {
		return -1
	}
	return s.Labels[i]
}

func (s Sample) window() *pointpattern.Window { return s.Offspring.Domain().Space }

// Sizes returns the number of offspring linked to each parent.
func (s Sample) Sizes() ([]int, error) {
	if err := s.requireParents("Sizes"); err != nil {
		return nil, err
	}
	sizes := make([]int, s.Parents.Len())
	for i := range s.Offspring.Len() {
		if l := s.label(i); l >= 0 {
			sizes[l]++
		}
	}
	return sizes, nil
}

// Angles returns the angle of each known link, in radians counter-clockwise
// from the +x axis. An offspring exactly on its parent has none.
func (s Sample) Angles() ([]float64, error) {
	if err := s.requireParents("Angles"); err != nil {
		return nil, err
	}
	var angles []float64
	for i, l := range s.Labels {
		if l < 0 {
			continue
		}
		if d := r2.Sub(s.Offspring.At(i).Vec(), s.Parents.At(l).Vec()); d != (r2.Vec{}) {
			angles = append(angles, angleOf(d))
		}
	}
	return angles, nil
}

func (s Sample) requireParents(caller string) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if s.Parents == nil {
		return fault.Data("cluster: %s needs the sample's Parents, which are nil: give them, or estimate them with Fit", caller)
	}
	return nil
}

// places returns the places of the events of p, which may be nil.
func places(p *pointpattern.Pattern) []r2.Vec {
	if p == nil {
		return nil
	}
	v := make([]r2.Vec, p.Len())
	for i := range v {
		v[i] = p.At(i).Vec()
	}
	return v
}

// enclose returns the pattern of the parents on a rectangle that holds them and
// the window of d.
func enclose(d pointpattern.Domain, parents []r2.Vec) (*pointpattern.Pattern, error) {
	box := d.Space.Bounds()
	points := make([]pointpattern.Point, len(parents))
	for j, c := range parents {
		points[j] = pointpattern.Point{X: c.X, Y: c.Y}
		box.Min = r2.Vec{X: min(box.Min.X, c.X), Y: min(box.Min.Y, c.Y)}
		box.Max = r2.Vec{X: max(box.Max.X, c.X), Y: max(box.Max.Y, c.Y)}
	}
	return patternOn(box, d.SpaceUnit, points)
}

func patternOn(box r2.Box, spaceUnit string, points []pointpattern.Point) (*pointpattern.Pattern, error) {
	w, err := pointpattern.NewRect(box.Min.X, box.Min.Y, box.Max.X, box.Max.Y)
	if err != nil {
		return nil, fmt.Errorf("cluster: making the window of the parents: %w", err)
	}
	return pointpattern.New(pointpattern.Domain{Space: w, SpaceUnit: spaceUnit}, points)
}
