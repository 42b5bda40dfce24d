package pointpattern

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/internal/fault"
)

// An Interval is a stretch of time that includes both its ends. The zero
// Interval stands for a domain with no time axis.
type Interval struct {
	Start    float64 `json:"start"`
	End      float64 `json:"end"`
	Periodic bool    `json:"periodic,omitzero"` // A circle, such as the time of day: End is the same moment as Start.
}

// IsZero reports whether iv is the zero Interval.
func (iv Interval) IsZero() bool { return iv == Interval{} }

// Length returns End − Start.
func (iv Interval) Length() float64 { return iv.End - iv.Start }

// Contains reports whether Start ≤ t ≤ End. It does not wrap t.
func (iv Interval) Contains(t float64) bool { return iv.Start <= t && t <= iv.End }

// Wrap returns the time in [Start, End) that is the same moment as t on a
// periodic interval. On a plain interval it returns t.
func (iv Interval) Wrap(t float64) float64 {
	if !iv.Periodic || iv.Start <= t && t < iv.End {
		return t
	}
	offset := math.Mod(t-iv.Start, iv.Length())
	if offset < 0 {
		offset += iv.Length()
	}
	if iv.Start+offset >= iv.End {
		return iv.Start
	}
	return iv.Start + offset
}

// String returns the interval in brackets.
func (iv Interval) String() string {
	if iv.Periodic {
		return fmt.Sprintf("circle [%.10g, %.10g)", iv.Start, iv.End)
	}
	return fmt.Sprintf("[%.10g, %.10g]", iv.Start, iv.End)
}

func (iv Interval) validate() error {
	if !(iv.Start < iv.End) || !usable(iv.Start) || !usable(iv.End) || iv.Length() < minExtent {
		return fault.Data("pointpattern: the interval runs from %g to %g: want Start < End, both finite and of ordinary size (within 1e±60)", iv.Start, iv.End)
	}
	return nil
}

// Coordinates and extents are bounded so that fourth powers of either neither
// overflow nor underflow.
const (
	maxCoordinate = 1e60
	minExtent     = 1e-60
)

// usable reports whether x can be a coordinate.
func usable(x float64) bool { return math.Abs(x) <= maxCoordinate }
