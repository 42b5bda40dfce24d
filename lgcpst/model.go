package lgcpst

import (
	"fmt"
	"math"
	"slices"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Model is a log-Gaussian Cox process whose replicates have the intensity
//
//	λ(t, s) = exp(τ + Z + μ(t) + Σ Uk φk(t) + ν(s) + Σ Vk ψk(s)).
//
// In a fitted model every function has mean zero over its interval or window.
// The components of an axis are orthonormal in mean square, have uncorrelated
// scores and fall in variance, and the cube of each has a positive mean. A model
// written by hand need not meet these conditions.
type Model struct {
	Tau float64 // τ: the mean log intensity, in events per unit of area and of time.

	TimeMean       Curve   // μ.
	TimeComponents []Curve // φ1, φ2, …, with the interval and size of μ.

	SpaceMean       Surface   // ν.
	SpaceComponents []Surface // ψ1, ψ2, …, with the bounds and size of ν.

	// Covariance is that of the scores (Z, U1, U2, …, V1, V2, …), which are
	// normal with mean zero. It may be singular.
	Covariance [][]float64
}

// Validate returns an error if a parameter is out of range or at odds with another.
func (m Model) Validate() error {
	if !finite(m.Tau) {
		return fault.Settings("lgcpst: Tau = %g: want a finite number", m.Tau)
	}
	if max(len(m.TimeComponents), len(m.SpaceComponents)) > maxComponents {
		return fault.Limit("lgcpst: %d time and %d space components: want at most %d of each", len(m.TimeComponents), len(m.SpaceComponents), maxComponents)
	}
	if err := m.TimeMean.validate("TimeMean"); err != nil {
		return err
	}
	if err := m.SpaceMean.validate("SpaceMean"); err != nil {
		return err
	}
	for k, c := range m.TimeComponents {
		if c.family() != m.TimeMean.family() {
			return fault.Settings("lgcpst: TimeComponents[%d] has %d splines on %v: want the size and interval of TimeMean", k, len(c.Coefficients), c.Interval)
		}
		if err := c.validate(fmt.Sprintf("TimeComponents[%d]", k)); err != nil {
			return err
		}
	}
	for k, s := range m.SpaceComponents {
		if s.family() != m.SpaceMean.family() {
			return fault.Settings("lgcpst: SpaceComponents[%d] has %d by %d splines on %v: want the size and bounds of SpaceMean", k, s.NX, s.NY, s.Bounds)
		}
		if err := s.validate(fmt.Sprintf("SpaceComponents[%d]", k)); err != nil {
			return err
		}
	}
	return checkCovariance("Covariance", m.Covariance, m.layout().scores())
}

func checkCovariance(name string, rows [][]float64, p int) error {
	if len(rows) != p || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != p || !finite(row...) }) {
		return fault.Settings("lgcpst: %s is not a finite %d by %d matrix: want a row and a column for Z and for each component", name, p, p)
	}
	a := denseOf(rows, p)
	values, _ := a.eigen()
	slack := 1e-9 * math.Abs(values[0])
	for i := range p {
		for j := range i {
			if !(math.Abs(a.at(i, j)-a.at(j, i)) <= slack) {
				return fault.Settings("lgcpst: %s[%d][%d] = %g, but its mirror image is %g: want a symmetric matrix", name, i, j, a.at(i, j), a.at(j, i))
			}
		}
	}
	if !(values[p-1] >= -slack) {
		return fault.Settings("lgcpst: %s has the eigenvalue %g: want none negative, so check the variances and correlations", name, values[p-1])
	}
	return nil
}

// Intensity returns the mean intensity of a new replicate: the baseline
// exp(τ + μ + ν) times exp(½ xᵀΣx), where x = (1, φ, ψ). It is 0 outside the
// bounds of the functions, and NaN if the sizes in m disagree.
func (m Model) Intensity(at pointpattern.Point) float64 {
	var buffer [1 + 2*maxComponents]float64
	baseline, x := m.terms(buffer[:0], at)
	if len(m.Covariance) != len(x) {
		return math.NaN()
	}
	if math.IsInf(baseline, -1) {
		return 0
	}
	for i, row := range m.Covariance {
		if len(row) != len(x) {
			return math.NaN()
		}
		baseline += x[i] * dot(row, x) / 2
	}
	return math.Exp(baseline)
}

// IntensityGiven returns the intensity of a replicate with the given scores
// (Z, U1, …, V1, …). Zero scores give the baseline, and one score of plus or
// minus two standard deviations shows what a component does. The function
// shares m's slices, and is 0 outside the bounds of m's functions.
func (m Model) IntensityGiven(scores []float64) (pointpattern.IntensityFunc, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if p := m.layout().scores(); len(scores) != p || !finite(scores...) {
		return nil, fault.Settings("lgcpst: the scores are %v: want %d finite ones, for Z and each component", scores, p)
	}
	w := slices.Clone(scores)
	return func(at pointpattern.Point) float64 { return m.given(w, at) }, nil
}

func (m Model) given(w []float64, at pointpattern.Point) float64 {
	var buffer [1 + 2*maxComponents]float64
	baseline, x := m.terms(buffer[:0], at)
	return math.Exp(baseline + dot(w, x))
}

// terms returns τ + μ + ν at a point, and appends (1, φ, ψ) there to x. Outside
// the functions' bounds they are −Inf and zeros.
func (m Model) terms(x []float64, at pointpattern.Point) (float64, []float64) {
	if !m.TimeMean.covers(at.T) || !m.SpaceMean.covers(at.Vec()) {
		return math.Inf(-1), append(x, make([]float64, m.layout().scores())...)
	}
	x = append(x, 1)
	for _, c := range m.TimeComponents {
		x = append(x, c.At(at.T))
	}
	for _, s := range m.SpaceComponents {
		x = append(x, s.At(at.Vec()))
	}
	return m.Tau + m.TimeMean.At(at.T) + m.SpaceMean.At(at.Vec()), x
}

// layout returns the layout of m's B-spline coefficients.
func (m Model) layout() layout {
	return layout{
		q: [2]int{len(m.TimeMean.Coefficients), len(m.SpaceMean.Coefficients)},
		p: [2]int{len(m.TimeComponents), len(m.SpaceComponents)},
	}
}

func (m Model) family(axis int) family {
	if axis == timeAxis {
		return m.TimeMean.family()
	}
	return m.SpaceMean.family()
}

// functions returns the B-spline coefficients of an axis's mean and components.
func (m Model) functions(axis int) [][]float64 {
	if axis == timeAxis {
		functions := [][]float64{m.TimeMean.Coefficients}
		for _, c := range m.TimeComponents {
			functions = append(functions, c.Coefficients)
		}
		return functions
	}
	functions := [][]float64{m.SpaceMean.Coefficients}
	for _, s := range m.SpaceComponents {
		functions = append(functions, s.Coefficients)
	}
	return functions
}

func (m Model) covariance() dense { return denseOf(m.Covariance, len(m.Covariance)) }

// with returns the model on the knots of m whose parameters are copied from
// theta, which holds B-spline coefficients and Σ.
func (m Model) with(l layout, theta []float64) Model {
	curve := func(k int) Curve {
		return Curve{m.TimeMean.Interval, slices.Clone(l.function(theta, timeAxis, k))}
	}
	surface := func(k int) Surface {
		s := m.SpaceMean
		s.Coefficients = slices.Clone(l.function(theta, spaceAxis, k))
		return s
	}
	out := Model{Tau: theta[0], TimeMean: curve(0), SpaceMean: surface(0), Covariance: l.matrix(theta).slices()}
	for k := range l.p[timeAxis] {
		out.TimeComponents = append(out.TimeComponents, curve(1+k))
	}
	for k := range l.p[spaceAxis] {
		out.SpaceComponents = append(out.SpaceComponents, surface(1+k))
	}
	return out
}

// flatten is the inverse of with.
func (m Model) flatten() []float64 {
	l := m.layout()
	theta := make([]float64, l.size())
	theta[0] = m.Tau
	for a := range l.p {
		for k, coef := range m.functions(a) {
			copy(l.function(theta, a, k), coef)
		}
	}
	l.setMatrix(theta, m.covariance())
	return theta
}

func (m Model) clone() Model { return m.with(m.layout(), m.flatten()) }

// meshes returns the meshes of a domain, on which m must be valid and defined.
func (m Model) meshes(d pointpattern.Domain) (meshes [2]*mesh, err error) {
	if err := m.Validate(); err != nil {
		return meshes, err
	}
	if err := checkDomain(d); err != nil {
		return meshes, err
	}
	if err := m.checkTime(d.Time); err != nil {
		return meshes, err
	}
	if b := d.Space.Bounds(); !m.SpaceMean.covers(b.Min) || !m.SpaceMean.covers(b.Max) {
		return meshes, fault.Data("lgcpst: the window spans %v, but the model is defined only on %v: use a window within that", b, m.SpaceMean.Bounds)
	}
	return [2]*mesh{newTimeMesh(m.TimeMean.family(), d.Time), newSpaceMesh(m.SpaceMean.family(), d.Space)}, nil
}

func (m Model) checkTime(in pointpattern.Interval) error {
	c := m.TimeMean
	if !c.covers(in.Start) || !c.covers(in.End) || !(in.Length() <= c.Interval.Length()*(1+1e-9)) {
		return fault.Data("lgcpst: the interval is %v, but one replicate covers only %v: use an interval within that", in, c.Interval)
	}
	return nil
}
