package marginalcox

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp/pointpattern"
)

// paperModels are the settings of the paper's four simulations, on paperDomain.
var paperModels = []struct {
	name string
	Model
}{
	{"constant", Model{Baseline: 1, Jump: 1, Rate: Polynomial{2}}},
	{"linear", Model{Baseline: 0.1, Jump: 0.2, Rate: Polynomial{10, 2}}},
	{"quadratic", Model{Baseline: 1, Jump: 0.1, Rate: Polynomial{30, -6, 0.6}}},
	{"cubic", Model{Baseline: 1, Jump: 0.15, Rate: Polynomial{20, 10, -3, 0.2}}},
}

var paperDomain = span(0, 10)

func span(start, end float64) pointpattern.Domain {
	return pointpattern.Domain{Time: pointpattern.Interval{Start: start, End: end}}
}

func at(t float64) pointpattern.Point { return pointpattern.Point{T: t} }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// must returns v, and stops the tests if there is an error.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func events(d pointpattern.Domain, times ...float64) *pointpattern.Pattern {
	points := make([]pointpattern.Point, len(times))
	for i, t := range times {
		points[i].T = t
	}
	return must(pointpattern.New(d, points))
}

func timesOf(p *pointpattern.Pattern) []float64 {
	times := make([]float64, p.Len())
	for i := range times {
		times[i] = p.At(i).T
	}
	return times
}

// sized returns full, or short under -short.
func sized(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

// near checks got to a tolerance that is relative, or absolute below 1.
func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) || math.IsInf(want, 0) && got != want {
		t.Errorf("%s = %.15g, want %.15g", name, got, want)
	}
}

func warns(r *Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

type referenceCase struct {
	Name                               string
	End, Baseline, Jump, LogLikelihood float64
	Rate                               Polynomial
	Times                              []float64
}

func (c referenceCase) model() Model { return Model{Baseline: c.Baseline, Jump: c.Jump, Rate: c.Rate} }

func (c referenceCase) pattern() *pointpattern.Pattern { return events(span(0, c.End), c.Times...) }

func referenceCases() []referenceCase {
	var file struct{ Cases []referenceCase }
	if err := json.Unmarshal(must(os.ReadFile("../testdata/marginalcox.json")), &file); err != nil {
		panic(err)
	}
	return file.Cases
}

func reference(name string) referenceCase {
	cases := referenceCases()
	return cases[slices.IndexFunc(cases, func(c referenceCase) bool { return c.Name == name })]
}
