package cluster

import (
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

// A frame is the coordinates that fits work in: each window is centred on the
// origin, and the longest of their diagonals is 1.
type frame struct{ unit float64 }

func newFrame(samples []Sample) frame {
	var f frame
	for _, s := range samples {
		f.unit = max(f.unit, r2.Norm(s.window().Bounds().Size()))
	}
	return f
}

func (f frame) window(w *pointpattern.Window) (*pointpattern.Window, error) {
	return w.Rescale(w.Bounds().Center(), f.unit)
}

// inward returns in the frame the points that go with the window w.
func (f frame) inward(w *pointpattern.Window, points []r2.Vec) []r2.Vec {
	origin, moved := w.Bounds().Center(), make([]r2.Vec, len(points))
	for i, p := range points {
		moved[i] = r2.Vec{X: (p.X - origin.X) / f.unit, Y: (p.Y - origin.Y) / f.unit}
	}
	return moved
}

// outward undoes inward.
func (f frame) outward(w *pointpattern.Window, points []r2.Vec) []r2.Vec {
	origin, moved := w.Bounds().Center(), make([]r2.Vec, len(points))
	for i, p := range points {
		moved[i] = r2.Add(origin, r2.Scale(f.unit, p))
	}
	return moved
}

// area returns the area of w in the frame.
func (f frame) area(w *pointpattern.Window) float64 { return w.Area() / f.unit / f.unit }
