package pointpattern_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ring(xy ...float64) []r2.Vec {
	var r []r2.Vec
	for v := range slices.Chunk(xy, 2) {
		r = append(r, r2.Vec{X: v[0], Y: v[1]})
	}
	return r
}

func square(x, y, side float64) []r2.Vec { return ring(x, y, x+side, y, x+side, y+side, x, y+side) }

func part(outer []r2.Vec, holes ...[]r2.Vec) pointpattern.Polygon {
	return pointpattern.Polygon{Outer: outer, Holes: holes}
}

func windows() map[string]*pointpattern.Window {
	return map[string]*pointpattern.Window{
		"rectangle": must(pointpattern.NewRect(-1, 2, 3, 4)),
		"triangle":  must(pointpattern.NewPolygon(ring(0.1, 0.2, 3.3, 0.7, 1.1, 2.9))),
		"islands":   must(pointpattern.NewMultiPolygon(part(square(0, 0, 6), square(1, 1, 4)), part(square(2, 2, 1)), part(ring(7, 0, 9, 1, 8, 5)))),
		"far apart": must(pointpattern.NewMultiPolygon(part(ring(0, 0, 2, 0, 0, 3)), part(ring(20, 18, 22, 21, 17, 20)))),
		"sliver":    must(pointpattern.NewPolygon(ring(0, 0, 10, 9.9, 10, 10))),
		"national":  must(pointpattern.NewPolygon(ring(5e5, 4e6, 5e5+90.1, 4e6+10.7, 5e5+40.3, 4e6+30.9, 5e5+10.2, 4e6+80.4))),
		"fires":     dataset.FiresWindow(),
	}
}

func TestWindowArea(t *testing.T) {
	for name, c := range map[string]struct {
		parts     []pointpattern.Polygon
		area      float64
		perimeter float64
		rect      bool
	}{
		"clockwise, closed":  {[]pointpattern.Polygon{part(ring(0, 0, 0, 3, 4, 0, 4, 0, 0, 0))}, 6, 12, false},
		"a hole":             {[]pointpattern.Polygon{part(square(0, 0, 4), square(1, 1, 2))}, 12, 24, false},
		"a hole at the edge": {[]pointpattern.Polygon{part(square(0, 0, 4), square(0, 1, 2))}, 12, 20, false},
		"corners touching":   {[]pointpattern.Polygon{part(square(0, 0, 1)), part(square(1, 1, 1))}, 2, 8, false},
		"a shared border":    {[]pointpattern.Polygon{part(square(0, 0, 1)), part(square(1, 0, 1))}, 2, 6, true},
		"part of a border":   {[]pointpattern.Polygon{part(square(0, 0, 3)), part(square(3, 1, 1))}, 10, 14, false},
		"a keyhole":          {[]pointpattern.Polygon{part(ring(0, 0, 3, 0, 3, 3, 0, 3, 0, 0, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1))}, 8, 16, false},
		"far from zero":      {[]pointpattern.Polygon{part(ring(1e9, 1e9, 1e9+4, 1e9, 1e9, 1e9+3))}, 6, 12, false},
	} {
		w, err := pointpattern.NewMultiPolygon(c.parts...)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var perimeter float64
		for e := range w.Edges() {
			d := r2.Sub(e.B, e.A)
			perimeter += r2.Norm(d)
			mid, left := r2.Add(e.A, r2.Scale(0.5, d)), r2.Scale(1e-3, r2.Vec{X: -d.Y, Y: d.X})
			if !w.Contains(r2.Add(mid, left)) || w.Contains(r2.Sub(mid, left)) {
				t.Errorf("%s: edge %v does not have the window on its left alone", name, e)
			}
		}
		if w.Area() != c.area || perimeter != c.perimeter || w.IsRect() != c.rect {
			t.Errorf("%s: area %g, perimeter %g, rectangle %t, want %g, %g, %t", name, w.Area(), perimeter, w.IsRect(), c.area, c.perimeter, c.rect)
		}
	}
}

func TestWindowRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		parts []pointpattern.Polygon
		want  string
	}{
		"nothing":           {nil, "no parts"},
		"two vertices":      {[]pointpattern.Polygon{part(ring(0, 0, 1, 1, 0, 0))}, "2 distinct vertices"},
		"a line":            {[]pointpattern.Polygon{part(ring(0, 0, 0.1, 0.3, 0.3, 0.9))}, "no area"},
		"NaN":               {[]pointpattern.Polygon{part(square(0, 0, 4), ring(1, 1, 2, math.NaN(), 2, 2))}, "vertex 1 of hole 0"},
		"a bow tie":         {[]pointpattern.Polygon{part(ring(0, 0, 2, 2, 2, 0, 0, 2))}, "at (1, 1)"},
		"a tie at a vertex": {[]pointpattern.Polygon{part(ring(0, 0, 1, 1, 3, 3, 3, -1, 1, 1, 0, 2))}, "crosses itself"},
		"twice round":       {[]pointpattern.Polygon{part(append(square(0, 0, 1), square(0, 0, 1)...))}, "overlaps itself"},
		"there and back":    {[]pointpattern.Polygon{part(ring(0, 0, 1, 0, 1, 1, 1, 0))}, "no area"},
		"a hole outside":    {[]pointpattern.Polygon{part(square(0, 0, 4), square(5, 5, 1))}, "of hole 0"},
		"a hole across":     {[]pointpattern.Polygon{part(square(0, 0, 4), square(3, 3, 2))}, "crosses"},
		"a hole in a hole":  {[]pointpattern.Polygon{part(square(0, 0, 9), square(1, 1, 5), square(2, 2, 1))}, "of hole 1"},
		"another's hole":    {[]pointpattern.Polygon{part(square(0, 0, 4), square(6, 1, 1)), part(square(5, 0, 4))}, "of hole 0 of part 0"},
		"all hole":          {[]pointpattern.Polygon{part(square(0, 0, 1), square(0, 0, 1))}, "no area"},
		"a part in a part":  {[]pointpattern.Polygon{part(square(0, 0, 4)), part(square(1, 1, 1))}, "of part 1"},
		"parts in line":     {[]pointpattern.Polygon{part(square(0, 0, 2)), part(square(1, 0, 2))}, "overlaps itself"},
	} {
		if _, err := pointpattern.NewMultiPolygon(c.parts...); !errors.Is(err, coxpp.ErrData) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want one with %q", name, err, c.want)
		}
	}
	for _, maxX := range []float64{0, -1, math.NaN(), math.Inf(1), 1e-70} {
		if _, err := pointpattern.NewRect(0, 0, maxX, 1); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("a rectangle up to x = %g: error %v", maxX, err)
		}
	}
}

// bruteForce finds whether v is in w by the angle that the rings turn about it,
// and its distance to them by trying every edge.
func bruteForce(w *pointpattern.Window, v r2.Vec) (in bool, distance float64) {
	angle, distance := 0.0, math.Inf(1)
	for _, p := range w.Parts() {
		for _, r := range append(p.Holes, p.Outer) {
			for i := range r {
				a, b := r2.Sub(r[i], v), r2.Sub(r[(i+1)%len(r)], v)
				angle += math.Atan2(r2.Cross(a, b), r2.Dot(a, b))
				d := r2.Sub(b, a)
				distance = min(distance, r2.Norm(r2.Add(a, r2.Scale(max(0, min(1, -r2.Dot(a, d)/r2.Norm2(d))), d))))
			}
		}
	}
	return angle > math.Pi, distance
}

func TestContainsAndDistance(t *testing.T) {
	for name, w := range windows() {
		rng := rand.New(rand.NewPCG(1, 2))
		edges, size := slices.Collect(w.Edges()), r2.Norm(w.Bounds().Size())
		for i := range 600 {
			e := edges[rng.IntN(len(edges))]
			on := r2.Add(e.A, r2.Scale(rng.Float64(), r2.Sub(e.B, e.A)))
			if !w.Contains(on) || !w.Contains(e.A) {
				t.Fatalf("%s: %v or %v, on the boundary, is outside", name, on, e.A)
			}
			v := r2.Add(on, r2.Scale(size*math.Pow(10, -5*rng.Float64()), r2.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64()}))
			if i%3 == 0 && e.A.Y != e.B.Y {
				v.Y = e.A.Y // A ray through a vertex.
			}
			in, distance := bruteForce(w, v)
			if got := w.BoundaryDistance(v); w.Contains(v) != (in || distance < 1e-15*size) || math.Abs(got-distance) > 1e-12*size {
				t.Fatalf("%s: %v is inside %t at distance %g, want %t at %g", name, v, w.Contains(v), got, in, distance)
			}
		}
		if nan := (r2.Vec{X: math.NaN(), Y: w.Bounds().Center().Y}); w.Contains(nan) || !math.IsNaN(w.BoundaryDistance(nan)) {
			t.Errorf("%s: NaN is inside or has a distance", name)
		}
	}
}

func TestEdgesNear(t *testing.T) {
	w, b := dataset.FiresWindow(), r2.NewBox(100, 200, 220, 300)
	var want []pointpattern.Edge
	for e := range w.Edges() {
		if max(e.A.X, e.B.X) >= 100 && min(e.A.X, e.B.X) <= 220 && max(e.A.Y, e.B.Y) >= 200 && min(e.A.Y, e.B.Y) <= 300 {
			want = append(want, e)
		}
	}
	if got := w.EdgesNear(nil, b); !slices.Equal(got, want) || len(want) == 0 {
		t.Errorf("found %d edges, want %d", len(got), len(want))
	}
}

// Sampling and the cell areas share no code, so each checks the other.
func TestSampleMatchesCellAreas(t *testing.T) {
	const nx, ny = 23, 19
	for name, w := range windows() {
		rng := rand.New(rand.NewPCG(3, 4))
		b, counts := w.Bounds(), make([]int, nx*ny)
		for range 20000 {
			v := r2.Sub(w.Sample(rng), b.Min)
			counts[int(v.Y/b.Size().Y*ny)*nx+int(v.X/b.Size().X*nx)]++
		}
		mctest.ChiSquare(t, name, counts, must(w.CellAreas(b, nx, ny)))
	}
}

func TestCellAreasOfPartOfAWindow(t *testing.T) {
	w := must(pointpattern.NewPolygon(ring(0, 0, 4, 0, 0, 4)))
	for b, want := range map[r2.Box][]float64{
		r2.NewBox(1, 1, 3, 3):   {1, 0.5, 0.5, 0},
		r2.NewBox(-3, -1, 1, 3): {0, 1, 0, 2},
		r2.NewBox(5, 0, 6, 1):   {0, 0, 0, 0},
	} {
		if got := must(w.CellAreas(b, 2, 2)); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
			t.Errorf("the cells of %v have areas %v, want %v", b, got, want)
		}
	}
}

// The integral of exp(u + 2v) is that of exp(u + 2v) dv around the boundary.
func TestQuadrature(t *testing.T) {
	for name, w := range windows() {
		b := w.Bounds()
		exponent := func(v r2.Vec) float64 { return (v.X-b.Min.X)/b.Size().X + 2*(v.Y-b.Min.Y)/b.Size().Y }
		var want, got, area float64
		for e := range w.Edges() {
			if rise := e.B.Y - e.A.Y; rise != 0 {
				d := exponent(e.B) - exponent(e.A)
				want += b.Size().X * rise * math.Exp(exponent(e.A)) * math.Expm1(d) / d
			}
		}
		for _, n := range must(w.Quadrature(40, 30, 3)) {
			if !(n.Weight > 0) || !w.Contains(n.At) {
				t.Fatalf("%s: node %+v is outside or has no weight", name, n)
			}
			area += n.Weight
			got += n.Weight * math.Exp(exponent(n.At))
		}
		// A centroid in a piece of side h = 1/90 is off by at most 5h²/8.
		tolerance := 8e-5
		if w.IsRect() {
			tolerance = 1e-12
		}
		if math.Abs(area/w.Area()-1) > 1e-11 || !(math.Abs(got/want-1) <= tolerance) {
			t.Errorf("%s: area %.15g and integral %.10g, want %.15g and %.10g", name, area, got, w.Area(), want)
		}
	}
}

func TestRescaleKeepsTheBoundary(t *testing.T) {
	w, origin := windows()["national"], r2.Vec{X: 5e5, Y: 4e6}
	scaled := must(w.Rescale(origin, 100))
	if got := scaled.Area() * 1e4 / w.Area(); math.Abs(got-1) > 1e-14 {
		t.Errorf("the area changed by a factor of %.16g", got)
	}
	for e := range w.Edges() {
		for u := 0.05; u < 1; u += 0.1 {
			if v := r2.Add(e.A, r2.Scale(u, r2.Sub(e.B, e.A))); !scaled.Contains(r2.Scale(0.01, r2.Sub(v, origin))) {
				t.Errorf("%v left the window", v)
			}
		}
	}
}

func TestWindowEqualAndJSON(t *testing.T) {
	all := windows()
	for name, w := range all {
		loaded := new(pointpattern.Window)
		if err := json.Unmarshal(must(json.Marshal(w)), loaded); err != nil {
			t.Fatal(err)
		}
		for other, x := range all {
			if loaded.Equal(x) != (name == other) {
				t.Errorf("%s, loaded, equals %s: %t", name, other, loaded.Equal(x))
			}
		}
		if loaded.Area() != w.Area() {
			t.Errorf("%s: loaded area %.17g, want %.17g", name, loaded.Area(), w.Area())
		}
	}
	if !all["triangle"].Equal(must(pointpattern.NewPolygon(ring(3.3, 0.7, 0.1, 0.2, 1.1, 2.9)))) {
		t.Error("a ring differs from its reverse")
	}
}

// Rings on a small lattice touch, overlap and cross in every way. Whatever is
// accepted must have the area of the points that it contains.
func FuzzNewPolygon(f *testing.F) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		data := make([]byte, 3+rng.IntN(5))
		for i := range data {
			data[i] = byte(rng.IntN(16))
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var r []r2.Vec
		for _, b := range data {
			r = append(r, r2.Vec{X: float64(b % 4), Y: float64(b / 4 % 4)})
		}
		w, err := pointpattern.NewPolygon(r)
		if err != nil {
			return
		}
		const n = 1000
		var area float64
		for i := range n {
			if w.Contains(r2.Vec{X: 3 * (float64(i) + 0.5) / n, Y: 3 * math.Mod(0.1+float64(i)*math.Phi, 1)}) {
				area += 9.0 / n
			}
		}
		if math.Abs(area-w.Area()) > 0.2 {
			t.Errorf("ring %v has area %g, but contains %g", r, w.Area(), area)
		}
	})
}

func BenchmarkContains(b *testing.B) {
	w, rng := dataset.FiresWindow(), rand.New(rand.NewPCG(1, 2))
	for b.Loop() {
		w.Contains(r2.Vec{X: 400 * rng.Float64(), Y: 400 * rng.Float64()})
	}
}

func BenchmarkNewPolygon(b *testing.B) {
	outer := dataset.FiresWindow().Parts()[0].Outer
	for b.Loop() {
		must(pointpattern.NewPolygon(outer))
	}
}
