package rmcp

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// must returns v, for calls that fail only if the code is broken.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sized returns n, or a smaller size in short mode.
func sized(n, short int) int {
	if testing.Short() {
		return short
	}
	return n
}

func rect(x0, y0, x1, y1 float64) pointpattern.Domain {
	return pointpattern.Domain{Space: must(pointpattern.NewRect(x0, y0, x1, y1))}
}

// plane is large enough to hold every event of the test models.
var plane = rect(-1e4, -1e4, 1e4, 1e4)

// notched is a window with a hole that cuts through the test models.
var notched = must(pointpattern.NewPolygon(
	[]r2.Vec{{X: -3, Y: -1}, {X: 2.5, Y: -2}, {X: 3, Y: 1}, {X: 0, Y: 0.5}, {X: -2, Y: 2}},
	[]r2.Vec{{X: -2, Y: 0}, {X: -1, Y: 0}, {X: -1.5, Y: 0.7}}))

func tied(alpha, x, y, kappa, xx, xy, yy float64) Component {
	df := kappa + tie
	return Component{alpha, r2.Vec{X: x, Y: y}, kappa, df, symmetric(df*xx, df*xy, df*yy)}
}

// overlapping returns a model of three components whose points mingle.
func overlapping(meanCount float64) Model {
	return Model{4, meanCount / 4, []Component{
		tied(5, -2, 0.5, 3, 0.8, 0.3, 0.6), tied(3, 1.5, -1, 6, 0.5, -0.2, 0.9), tied(2, 1, 2.5, 2, 0.4, 0, 0.3),
	}}
}

// separate returns a model of three components that hardly meet.
func separate(meanCount float64) Model {
	m := overlapping(meanCount)
	for j := range m.Components {
		m.Components[j].Mean = r2.Scale(8, m.Components[j].Mean)
	}
	return m
}

// steady returns a model held at Cap: to eight digits, a Poisson process.
func steady(meanCount float64) Model {
	return Model{Cap, meanCount / Cap, []Component{tied(0.7*Cap, -4, 0, Cap, 1, 0.3, 0.5), tied(0.3*Cap, 4, 1, Cap, 0.5, 0, 1)}}
}

func simulate(m Model, d pointpattern.Domain, replicates int, seed uint64) (patterns []*pointpattern.Pattern, labels [][]int) {
	rng := variate.Stream(seed)
	for range replicates {
		r := must(m.SimulateLatent(rng, d))
		patterns, labels = append(patterns, r.Pattern), append(labels, r.Labels)
	}
	return patterns, labels
}

// sampleOf returns a pattern of exactly n points of one replicate.
func sampleOf(m Model, n int, seed uint64) *pointpattern.Pattern {
	rng := variate.Stream(seed)
	b := must(m.process()).drawBlend(rng)
	points := make([]pointpattern.Point, n)
	for i := range points {
		points[i], _ = b.sample(rng)
	}
	return must(pointpattern.New(plane, points))
}

// mapped returns the patterns with each coordinate v changed to shift + scale·v.
func mapped(patterns []*pointpattern.Pattern, shift, scale float64) (out []*pointpattern.Pattern) {
	b := patterns[0].Domain().Space.Bounds()
	d := rect(shift+scale*b.Min.X, shift+scale*b.Min.Y, shift+scale*b.Max.X, shift+scale*b.Max.Y)
	for _, p := range patterns {
		points := p.Points()
		for i, v := range points {
			points[i] = pointpattern.Point{X: shift + scale*v.X, Y: shift + scale*v.Y}
		}
		out = append(out, must(pointpattern.New(d, points)))
	}
	return out
}

// eachLabelling calls visit with all mⁿ lists of labels, in the order of labellingIndex.
func eachLabelling(n, m int, visit func(labels []int)) {
	labels := make([]int, n)
	for code := range int(math.Round(math.Pow(float64(m), float64(n)))) {
		for i := range labels {
			labels[i], code = code%m, code/m
		}
		visit(labels)
	}
}

func labellingIndex(labels []uint8, m int) (code int) {
	for _, j := range slices.Backward(labels) {
		code = code*m + int(j)
	}
	return code
}

// truth returns the model's value of each reported parameter.
func truth(m Model, freeDF bool) map[string]float64 {
	e := m.estimate()
	e.freeDF, e.floors = freeDF, make([]float64, len(e.laws))
	values := map[string]float64{}
	for _, q := range e.quantities(make([]float64, e.dim())) {
		values[q.name] = q.value
	}
	return values
}

func parameter(list []posterior.Parameter, name string) posterior.Estimate {
	return list[slices.IndexFunc(list, func(p posterior.Parameter) bool { return p.Name == name })].Estimate
}

func near(t *testing.T, name string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s = %.15g, want %.15g ± %.3g", name, got, want, tol)
	}
}

// nearModel compares all parameters, to a tolerance relative to 1 + their size.
func nearModel(t *testing.T, got, want Model, tol float64) {
	t.Helper()
	if len(got.Components) != len(want.Components) {
		t.Fatalf("%d components, want %d", len(got.Components), len(want.Components))
	}
	have := truth(got, true)
	for name, v := range truth(want, true) {
		near(t, name, have[name], v, tol*(1+math.Abs(v)))
	}
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "rmcp: ") || !strings.Contains(err.Error(), text) {
		t.Errorf("error = %v, want %v naming %q", err, kind, text)
	}
}

func errOf[T any](_ T, err error) error { return err }

func wantWarning(t *testing.T, warnings []string, text string) {
	t.Helper()
	if !strings.Contains(strings.Join(warnings, "\n"), text) {
		t.Errorf("warnings = %q, want one with %q", warnings, text)
	}
}
