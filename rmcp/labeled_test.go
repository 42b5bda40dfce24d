package rmcp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"github.com/coxpp/coxpp/specfun"
)

func countsOf(labels [][]int, m int) (totals []int, counts [][]int) {
	for _, list := range labels {
		row := make([]int, m)
		for _, j := range list {
			row[j]++
		}
		totals, counts = append(totals, len(list)), append(counts, row)
	}
	return totals, counts
}

// naturalModel returns a tied model in the paper's parameters.
func naturalModel(m Model) FamilyModel {
	f := FamilyModel{Family: PlaneNormal{}, Shape: m.Shape, Scale: m.Scale}
	for _, c := range m.Components {
		a, nu1, nu2, _ := c.Natural()
		f.Components = append(f.Components, FamilyComponent{c.Alpha, a, []float64{nu1.X, nu1.Y, nu2[0][0], nu2[0][1], nu2[1][1]}})
	}
	return f
}

// checkEquations checks (22) to (26) as the paper writes them.
func checkEquations(t *testing.T, m FamilyModel, patterns []*pointpattern.Pattern, labels [][]int) {
	t.Helper()
	psi, replicates := specfun.Digamma, float64(len(patterns))
	totals, counts := countsOf(labels, len(m.Components))
	var events, left, d0 float64
	for _, n := range totals {
		events, left = events+float64(n), left+psi(m.Shape+float64(n))-psi(m.Shape)
	}
	near(t, "(22)", m.Scale, events/replicates/m.Shape, 1e-9)
	near(t, "(23)", left, replicates*math.Log1p(events/replicates/m.Shape), 1e-8)
	for _, c := range m.Components {
		d0 += c.Alpha
	}
	d := m.Family.Dim()
	for j, c := range m.Components {
		var gap24, gap25 float64
		u, theta, gap26 := make([]float64, d), make([]float64, d), make([]float64, d)
		for k, p := range patterns {
			z, nu := float64(counts[k][j]), slices.Clone(c.Nu)
			gap24 += psi(d0) - psi(d0+float64(totals[k])) - psi(c.Alpha) + psi(c.Alpha+z)
			for i, label := range labels[k] {
				if m.Family.Statistic(u, p.At(i)); label == j {
					floats.Add(nu, u)
				}
			}
			gap25 += m.Family.Expect(theta, c.A, c.Nu)
			floats.Add(gap26, theta)
			gap25 -= m.Family.Expect(theta, c.A+z, nu)
			floats.Sub(gap26, theta)
		}
		near(t, "(24)", gap24, 0, 1e-7)
		near(t, "(25)", gap25, 0, 1e-7)
		near(t, "(26)", floats.Norm(gap26, 2), 0, 1e-7)
	}
}

func TestEquationsHoldAtEstimates(t *testing.T) {
	// At this size some replicates are empty, and many lack a component.
	patterns, labels := simulate(overlapping(6), plane, 150, 1)
	for _, solver := range []Solver{Newton, BarzilaiBorwein} {
		r := must(FitLabeled(t.Context(), patterns, labels, Settings{Solver: solver}))
		checkEquations(t, naturalModel(r.Model), patterns, labels)
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	patterns, labels := simulate(overlapping(30), plane, 10, 2)
	s := Settings{}
	rows := must(newData(patterns)).table(must(s.takeLabels(patterns, labels)), 3)
	for _, freeDF := range []bool{false, true} {
		surfaces := must(startLabeled(rows, freeDF)).surfaces(rows, Cap)
		family := must(newFamilyFit(PlaneNormal{}, patterns, labels, &s))
		for _, surface := range append(surfaces, &family.priors[0]) {
			zero, got := make([]float64, surface.dim()), make([]float64, surface.dim())
			want := fd.Gradient(nil, func(step []float64) float64 { return surface.logLik(got, step, 0, 10) }, zero, &fd.Settings{Formula: fd.Central})
			if surface.logLik(got, zero, 0, 10); !floats.EqualApprox(got, want, 1e-6) {
				t.Errorf("%T: gradient = %v, want %v", surface, got, want)
			}
		}
	}
}

// checkErrors compares standard errors with those from a numerical Hessian of
// logLik in the public parameters of a model with two components.
func checkErrors(t *testing.T, r *Result, logLik func(Model) float64, tol float64) {
	t.Helper()
	names := []string{"shape", "scale"}
	for j := range 2 {
		for _, name := range []string{"alpha", "mean_x", "mean_y", "kappa", "scatter_xx", "scatter_xy", "scatter_yy"} {
			names = append(names, indexed(name, j))
		}
	}
	var hessian mat.SymDense
	fd.Hessian(&hessian, func(z []float64) float64 {
		v := make([]float64, len(names))
		for i, name := range names {
			e := parameter(r.Parameters, name)
			v[i] = e.Value + z[i]*e.SD
		}
		m := Model{Shape: v[0], Scale: v[1]}
		for c := range slices.Chunk(v[2:], 7) {
			df := c[3] + tie
			m.Components = append(m.Components, tied(c[0], c[1], c[2], c[3], c[4]/df, c[5]/df, c[6]/df))
		}
		return -logLik(m)
	}, make([]float64, len(names)), &fd.Settings{Formula: fd.Forward, Step: 1e-4})
	var cov mat.Dense
	if err := cov.Inverse(&hessian); err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		near(t, "numerical over stated error of "+name, math.Sqrt(cov.At(i, i)), 1, tol)
	}
}

func TestLabeledErrorsMatchHessian(t *testing.T) {
	patterns, labels, _, _ := referenceData(t)
	checkErrors(t, must(FitLabeled(t.Context(), patterns, labels, Settings{})), func(m Model) (sum float64) {
		for k, p := range patterns {
			sum += must(m.AugmentedLogLikelihood(p, labels[k]))
		}
		return sum
	}, 0.01)
}

func TestIdenticalReplicatesAreHeldAtCap(t *testing.T) {
	one, labels := simulate(steady(60), plane, 1, 3)
	n, first := float64(one[0].Len()), summary{}
	for i, j := range labels[0] {
		if j == 0 {
			first.add(one[0].At(i).X, one[0].At(i).Y)
		}
	}
	for _, copies := range []int{1, 4} {
		for _, s := range []Settings{{}, {FreeDF: true}, {Solver: BarzilaiBorwein}} {
			r := must(FitLabeled(t.Context(), slices.Repeat(one, copies), slices.Repeat(labels, copies), s))
			m, c := r.Model, r.Model.Components[0]
			if !r.Converged || m.Shape != Cap || c.Kappa != Cap || c.DF < Cap {
				t.Errorf("%d copies, %+v: got\n%v\nwant every parameter at the cap", copies, s, r)
			}
			near(t, "mean count", m.Shape*m.Scale, n, 1e-6)
			near(t, "alpha", c.Alpha/Cap, first.n/n, 1e-6)
			near(t, "Mean", c.Mean.X, first.mean.X, 1e-6)
			near(t, "covariance", c.Scatter[0][1]/c.DF, first.xy/first.n, 1e-5)
			near(t, "error of the mean", parameter(r.Parameters, "mean_x[0]").SD, math.Sqrt(first.xx/float64(copies))/first.n, 1e-4)
			if !math.IsNaN(parameter(r.Parameters, "scale").SD) || math.IsNaN(parameter(r.Parameters, "weight[0]").SD) {
				t.Errorf("want a standard error for Weight and none for Scale, got %v", r.Parameters)
			}
			for _, text := range []string{"shape is held", "alpha is held", "component 1: kappa is held", " replicate"} {
				wantWarning(t, r.Warnings, text)
			}
			checkRoundTrip(t, r)
		}
	}
}

// Small samples put many estimates at or near a limit. Each fit must converge,
// and beat the model that made the data.
func TestSmallLabeledFits(t *testing.T) {
	for seed := range uint64(sized(120, 12)) {
		m := []Model{overlapping(40), steady(30), overlapping(2000)}[seed%3]
		patterns, labels := simulate(m, plane, 2+int(seed%5), seed)
		s := Settings{FreeDF: seed%2 == 1, Solver: Solver(seed / 2 % 2)}
		r, err := FitLabeled(t.Context(), patterns, labels, s)
		if err != nil {
			wantError(t, err, coxpp.ErrData, "at least 3")
			continue
		}
		atTruth := 0.0
		for k, p := range patterns {
			atTruth += must(m.AugmentedLogLikelihood(p, labels[k]))
		}
		if !r.Converged || r.LogLikelihood < atTruth {
			t.Errorf("seed %d, %+v: log-likelihood at the truth %g, and got\n%v", seed, s, atTruth, r)
		}
	}
}

func TestLabeledDegenerateData(t *testing.T) {
	build := func(at func(k, i float64) (x, y float64)) (patterns []*pointpattern.Pattern) {
		for k := range 4 {
			points := make([]pointpattern.Point, 5)
			for i := range points {
				points[i].X, points[i].Y = at(float64(k), float64(i))
			}
			patterns = append(patterns, must(pointpattern.New(plane, points)))
		}
		return patterns
	}
	zeros := slices.Repeat([][]int{make([]int, 5)}, 4)
	for _, patterns := range [][]*pointpattern.Pattern{
		build(func(k, i float64) (x, y float64) { return 1, 2 }),
		build(func(k, i float64) (x, y float64) { return k + i, 0.3 * (k + i) }),
	} {
		wantError(t, errOf(FitLabeled(t.Context(), patterns, zeros, Settings{})), coxpp.ErrData, "one line")
		wantError(t, errOf(Fit(t.Context(), patterns, Settings{})), coxpp.ErrData, "one line")
	}
	// Each replicate lies on a line or a point of its own, so the likelihood is unbounded.
	for _, patterns := range [][]*pointpattern.Pattern{
		build(func(k, i float64) (x, y float64) { return i, k }),
		build(func(k, i float64) (x, y float64) { return k, k * k }),
		build(func(k, i float64) (x, y float64) { return i, i + k }),
	} {
		for _, r := range []*Result{
			must(FitLabeled(t.Context(), patterns, zeros, Settings{})),
			must(FitLabeled(t.Context(), patterns, zeros, Settings{FreeDF: true})),
			must(Fit(t.Context(), patterns, Settings{Components: 1})),
		} {
			if wantWarning(t, r.Warnings, "repeated or collinear"); r.Converged {
				t.Errorf("converged on an unbounded likelihood:\n%v", r)
			}
			checkRoundTrip(t, r)
		}
	}
}

func TestLabeledRefusals(t *testing.T) {
	patterns, labels := simulate(overlapping(30), plane, 4, 4)
	fit := func(p []*pointpattern.Pattern, l [][]int, s Settings) error {
		return errOf(FitLabeled(t.Context(), p, l, s))
	}
	withLabel := func(j int) [][]int {
		changed := slices.Clone(labels)
		changed[2] = append([]int{j}, labels[2][1:]...)
		return changed
	}
	empty := []*pointpattern.Pattern{must(pointpattern.New(plane, nil))}
	wantError(t, fit(nil, nil, Settings{}), coxpp.ErrData, "no replicates")
	wantError(t, fit([]*pointpattern.Pattern{nil}, labels[:1], Settings{}), coxpp.ErrData, "nil")
	wantError(t, fit(empty, [][]int{nil}, Settings{}), coxpp.ErrData, "0 points")
	wantError(t, fit(patterns, labels[:3], Settings{}), coxpp.ErrData, "3 lists")
	wantError(t, fit(patterns, withLabel(-1), Settings{}), coxpp.ErrData, "use Fit")
	wantError(t, fit(patterns, withLabel(-2), Settings{}), coxpp.ErrData, "point 0 of replicate 2")
	wantError(t, fit(patterns, withLabel(1<<30), Settings{}), coxpp.ErrData, "label 1073741824")
	wantError(t, fit(patterns, withLabel(3), Settings{Components: 3}), coxpp.ErrData, "want 0 to 2")
	wantError(t, fit(patterns, withLabel(3), Settings{}), coxpp.ErrData, "component 3 has 1 points")
	wantError(t, fit(patterns, withLabel(4), Settings{}), coxpp.ErrData, "component 3 has no events")
	wantError(t, fit(patterns, labels, Settings{Starts: 2}), coxpp.ErrSettings, "Starts")
	wantError(t, fit(patterns, labels, Settings{MaxComponents: 5}), coxpp.ErrSettings, "MaxComponents")
}

func TestCountSolversAlone(t *testing.T) {
	patterns, labels, tied, _ := referenceData(t)
	whole := must(FitLabeled(t.Context(), patterns, labels, Settings{}))
	totals, counts := countsOf(labels, 2)
	g := must(FitGamma(totals))
	near(t, "shape", g.Shape, tied.Model.Shape, 1e-5)
	near(t, "scale", g.Scale, tied.Model.Scale, 1e-5)
	near(t, "error of Shape", g.Parameters[0].SD, whole.Parameters[0].SD, 1e-6)
	for _, solver := range []Solver{Newton, BarzilaiBorwein} {
		d := must(FitDirichlet(counts, solver))
		near(t, "alpha", d.Alpha[1], tied.Model.Components[1].Alpha, 1e-4)
		near(t, "error of Alpha", parameter(d.Parameters, "alpha[1]").SD, parameter(whole.Parameters, "alpha[1]").SD, 1e-4)

		// The shares are all but certain, or all or nothing.
		near(t, "fixed shares", must(FitDirichlet([][]int{{10, 30}, {20, 60}}, solver)).LogLikelihood, 30*math.Log(0.25)+90*math.Log(0.75), 1e-5)
		d = must(FitDirichlet([][]int{{9, 0}, {0, 7}, {5, 0}}, solver))
		wantWarning(t, d.Warnings, "floor")
		near(t, "exclusive shares", d.LogLikelihood, math.Log(4.0/27), 1e-6)
	}
	// The variance of {0, 2} equals its mean, and that of {0, 3} exceeds it.
	poisson := must(FitGamma([]int{0, 2}))
	near(t, "Poisson log-likelihood", poisson.LogLikelihood, -2-math.Ln2, 1e-7)
	if over := must(FitGamma([]int{0, 3})); poisson.Shape != Cap || over.Shape > 10 {
		t.Errorf("shapes = %g and %g, want the cap and a small number", poisson.Shape, over.Shape)
	}
	wantError(t, errOf(FitGamma(nil)), coxpp.ErrData, "no events")
	wantError(t, errOf(FitGamma([]int{3, -1})), coxpp.ErrData, "count 1")
	wantError(t, errOf(FitDirichlet([][]int{{1}}, Newton)), coxpp.ErrData, "two columns")
	wantError(t, errOf(FitDirichlet([][]int{{1, 2}, {}}, Newton)), coxpp.ErrData, "row 1")
	wantError(t, errOf(FitDirichlet([][]int{{1, 0}}, Newton)), coxpp.ErrData, "component 1")
	wantError(t, errOf(FitDirichlet(counts, 7)), coxpp.ErrSettings, "Solver")
}

// The counts are so large that they are, in effect, the gamma and beta variates
// themselves, and their scale no longer matters.
func TestCountSolversAtLargestCounts(t *testing.T) {
	fit := func(unit int) (shape, alpha posterior.Estimate) {
		g := must(FitGamma([]int{unit, 3 * unit, 4 * unit, 10 * unit}))
		d := must(FitDirichlet([][]int{{unit, 2 * unit}, {10 * unit, 3 * unit}, {5 * unit, 4 * unit}}, Newton))
		if !g.Converged || !d.Converged {
			t.Errorf("in units of %d, the warnings are %q and %q", unit, g.Warnings, d.Warnings)
		}
		return g.Parameters[0].Estimate, d.Parameters[0].Estimate
	}
	shape, alpha := fit(1e5)
	largeShape, largeAlpha := fit(mostCount / 10)
	near(t, "upper limit of shape", largeShape.Upper, shape.Upper, 0.01*shape.Upper)
	near(t, "upper limit of alpha", largeAlpha.Upper, alpha.Upper, 0.01*alpha.Upper)
	wantError(t, errOf(FitGamma([]int{1, mostCount + 1})), coxpp.ErrLimit, "count 1")
	wantError(t, errOf(FitDirichlet([][]int{{1, 2}, {3, mostCount + 1}}, Newton)), coxpp.ErrLimit, "row 1")
}
