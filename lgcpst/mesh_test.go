package lgcpst

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

// green integrates exp(k·s) over a window exactly, by Green's theorem.
func green(w *pointpattern.Window, k r2.Vec) float64 {
	var sum float64
	for e := range w.Edges() {
		along, mean := r2.Dot(k, r2.Sub(e.B, e.A)), 1.0
		if along != 0 {
			mean = math.Expm1(along) / along
		}
		sum += math.Exp(r2.Dot(k, e.A)) * mean * (e.B.Y - e.A.Y) / k.X
	}
	return sum
}

func TestRulesIntegrateOverWindows(t *testing.T) {
	for name, w := range map[string]*pointpattern.Window{"square": unitDomain.Space, "holed": holedDomain.Space, "fires": dataset.FiresWindow()} {
		b := w.Bounds()
		k := r2.Vec{X: 9 / b.Size().X, Y: -6 / b.Size().Y}
		plane := must(NewSurface(b, 6, 7, func(s r2.Vec) float64 { return r2.Dot(k, s) }))
		m := newSpaceMesh(plane.family(), w)
		near(t, name+": area", m.area()/w.Area(), 1, 1e-12)
		for _, tolerance := range []float64{1e-4, 1e-7}[:size(2, 1)] {
			r, enough := newRule(m, nil).refine([][]float64{plane.Coefficients}, tolerance)
			if !enough || floats.Min(r.weights) <= 0 {
				t.Errorf("%s at %g: enough = %t, levels %v, least weight %g", name, tolerance, enough, r.levels, floats.Min(r.weights))
			}
			tab := newTable(r, [][]float64{plane.Coefficients}, 1)
			near(t, fmt.Sprint(name, " at ", tolerance), tab.masses(make([]float64, len(tab.base)), nil)/green(w, k), 1, 4*tolerance)
		}
		for c := range m.cells {
			nodes := m.cell(c, 0)
			if len(nodes) > 21 || slices.ContainsFunc(nodes, func(n node) bool { return !w.Contains(n.At) }) {
				t.Errorf("%s: cell %d has %d nodes, or one outside", name, c, len(nodes))
			}
		}
	}
}

func TestMeshOfIntersection(t *testing.T) {
	diamond := must(pointpattern.NewPolygon([]r2.Vec{{X: 0.5, Y: -0.2}, {X: 1.2, Y: 0.5}, {X: 0.5, Y: 1.2}, {X: -0.2, Y: 0.5}}))
	f := emptySurface(unitDomain.Space, 6).family()
	near(t, "square less four corners", newSpaceMesh(f, unitDomain.Space, diamond).area(), 1-4*0.3*0.3/2, 1e-12)

	box := r2.Box{Min: r2.Vec{X: 0.35, Y: -1}, Max: r2.Vec{X: 0.95, Y: 0.5}}
	rect := must(pointpattern.NewRect(box.Min.X, box.Min.Y, box.Max.X, box.Max.Y))
	near(t, "holed window in a box", newSpaceMesh(f, holedDomain.Space, rect).area(), must(holedDomain.Space.CellAreas(box, 1, 1))[0], 1e-12)
}
