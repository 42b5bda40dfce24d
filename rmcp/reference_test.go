package rmcp

import (
	"encoding/json"
	"os"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

type referenceModel struct {
	Shape, Scale float64
	Components   []savedComponent
}

func (r referenceModel) model() Model {
	m := Model{Shape: r.Shape, Scale: r.Scale}
	for _, c := range r.Components {
		m.Components = append(m.Components, Component{c.Alpha, r2.Vec{X: c.Mean[0], Y: c.Mean[1]}, c.Kappa, c.DF, c.Scatter})
	}
	return m
}

type referencePattern struct {
	Points [][2]float64
	Labels []int
}

func (r referencePattern) pattern() *pointpattern.Pattern {
	var points []pointpattern.Point
	for _, p := range r.Points {
		points = append(points, pointpattern.Point{X: p[0], Y: p[1]})
	}
	return must(pointpattern.New(rect(-1e7, -1e7, 1e7, 1e7), points))
}

type referenceFit struct {
	Model         referenceModel
	LogLikelihood float64
}

type referenceFile struct {
	Densities []struct {
		referencePattern
		Model            referenceModel
		Augmented, Exact float64
	}
	LabeledFits []struct {
		Tied, Free referenceFit
		Patterns   []referencePattern
	}
}

func readReference(t *testing.T) (file referenceFile) {
	if err := json.Unmarshal(must(os.ReadFile("../testdata/rmcp.json")), &file); err != nil || len(file.Densities) == 0 {
		t.Fatalf("reading the reference values: %v", err)
	}
	return file
}

func referenceData(t *testing.T) (patterns []*pointpattern.Pattern, labels [][]int, tied, free referenceFit) {
	c := readReference(t).LabeledFits[0]
	for _, p := range c.Patterns {
		patterns, labels = append(patterns, p.pattern()), append(labels, p.Labels)
	}
	return patterns, labels, c.Tied, c.Free
}

func TestDensitiesMatchReference(t *testing.T) {
	for _, c := range readReference(t).Densities {
		m, p := c.Model.model(), c.pattern()
		near(t, "augmented", must(m.AugmentedLogLikelihood(p, c.Labels)), c.Augmented, 1e-9)
		near(t, "exact", must(m.LogLikelihood(p)), c.Exact, 1e-9)
	}
}

func TestLabeledMaximaMatchReference(t *testing.T) {
	patterns, labels, tied, free := referenceData(t)
	for freeDF, want := range map[bool]referenceFit{false: tied, true: free} {
		for _, solver := range []Solver{Newton, BarzilaiBorwein} {
			r := must(FitLabeled(t.Context(), patterns, labels, Settings{FreeDF: freeDF, Solver: solver}))
			if !r.Converged {
				t.Errorf("FreeDF %t, %v: not converged", freeDF, solver)
			}
			near(t, "maximum", r.LogLikelihood, want.LogLikelihood, 1e-9)
			nearModel(t, r.Model, want.Model.model(), 1e-5) // The accuracy of the reference.
			sum := 0.0
			for k, p := range patterns {
				sum += must(r.Model.AugmentedLogLikelihood(p, labels[k]))
			}
			near(t, "sum of densities", sum, r.LogLikelihood, 1e-9)
		}
	}
}

func TestFitFindsReferenceComponentsWithoutLabels(t *testing.T) {
	patterns, labels, tied, _ := referenceData(t)
	r := must(Fit(t.Context(), patterns, Settings{Starts: sized(4, 1), MaxComponents: sized(0, 3)}))
	if len(r.Model.Components) != 2 || !r.Converged {
		t.Fatalf("got\n%v\nwant 2 components, converged", r)
	}
	// Fit puts the heavier component first. Few labels are in doubt, so the
	// estimates agree to well within their standard errors.
	want := tied.Model.model()
	want.Components[0], want.Components[1] = want.Components[1], want.Components[0]
	for name, v := range truth(want, false) {
		got := parameter(r.Parameters, name)
		near(t, name, got.Value, v, got.SD)
	}
	right, all := 0.0, 0.0
	for k, list := range labels {
		for i, shares := range must(r.Memberships(k)) {
			right, all = right+shares[1-list[i]], all+1
		}
	}
	near(t, "mean probability of the true label", right/all, 1, 0.03)
}
