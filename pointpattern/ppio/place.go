package ppio

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// The units of a domain that matter to a projection.
const (
	kilometres = "km"
	degrees    = "degrees"
)

// placeInSpace brings the points and the window to the same plane.
func (c *collector) placeInSpace() error {
	t, d := c.table, &c.domain
	unit := canonicalUnit(d.SpaceUnit)
	switch {
	case d.Space == nil:
		return nil
	case !t.degrees && unit == degrees && t.options.Coordinates != Planar:
		return fault.Settings("ppio: the domain is in degrees, but the columns are planar: set the option Coordinates to Degrees or Planar")
	case !t.degrees:
		return checkUnit(t.spaceUnit, d.SpaceUnit)
	case d.SpaceUnit != "" && unit != degrees && unit != kilometres:
		return fault.Settings("ppio: the places are in degrees, so the domain's SpaceUnit must be %q or %q, not %q", degrees, kilometres, d.SpaceUnit)
	}
	projection := t.projection
	inDegrees := unit == degrees || unit == "" && t.options.Projection == nil
	if inDegrees {
		var err error
		if projection, err = c.projectWindow(); err != nil {
			return err
		}
	}
	if err := t.project(c.points, projection); err != nil {
		return err
	}
	c.Projection, d.SpaceUnit = &projection, kilometres
	met, farthest := len(c.points) == 0, 0.0
	for i, p := range c.points {
		v := p.Vec()
		if inDegrees {
			v = snap(d.Space, v)
			c.points[i].X, c.points[i].Y = v.X, v.Y
		}
		if reach := r2.Norm2(v); (!met || reach > farthest) && d.Space.Contains(v) {
			met, farthest = true, reach
		}
	}
	// Clipping must not hide a window in the wrong unit.
	if !met {
		taken := "in the projection's kilometres"
		if inDegrees {
			taken = "in degrees"
		}
		return dataError(t.lines[0], "the places are in degrees, and none is in the window, which was taken to be %s: "+
			"set the domain's SpaceUnit to %q, or to %q with the option Projection", taken, degrees, kilometres)
	}
	const far = 1700 // km; distances are then off by 1%
	if farthest > far*far {
		c.warn("some places are over %d km from the projection's centre, where areas are right but distances are off by about 1%% or more", far)
	}
	return nil
}

// projectWindow takes the domain's window from degrees to kilometres.
func (c *collector) projectWindow() (Projection, error) {
	w, projection := c.domain.Space, c.table.projection
	if err := checkDegrees(w); err != nil {
		return projection, err
	}
	if c.table.options.Projection == nil {
		var vertices []r2.Vec
		for _, part := range w.Parts() {
			vertices = append(vertices, part.Outer...)
		}
		projection = centredOn(slices.Values(vertices))
		c.warn("longitude and latitude were projected to kilometres about (%.6f, %.6f), the middle of the window", projection.Lon, projection.Lat)
	}
	var err error
	c.domain.Space, err = projection.Window(w)
	return projection, err
}
