package rmcp

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// A Family is an exponential family of component densities with its conjugate
// prior, (2) and (4) of the paper:
//
//	f(s | θ)    = exp(θ·u(s) − b(θ) − A(s))
//	π(θ | a, ν) = exp(θ·ν − a·b(θ) + K(a, ν))
//
// The vectors θ, u and ν have length Dim, and the entries of u must be linearly
// independent. The methods must be safe to call concurrently, and must not
// keep their arguments. [LineNormal] and [PlaneNormal] are families.
type Family interface {
	// Dim returns the length of θ.
	Dim() int

	// Statistic stores u(s) in u and returns A(s).
	Statistic(u []float64, s pointpattern.Point) float64

	// LogNormalizer returns K(a, ν), or NaN if there is no such prior. Terms that
	// depend on neither a nor ν may be left out.
	LogNormalizer(a float64, nu []float64) float64

	// Expect stores the prior mean of θ in theta and returns that of b(θ). They
	// are −∂K/∂ν and ∂K/∂a.
	Expect(theta []float64, a float64, nu []float64) float64

	// DrawParameter stores a draw from the prior in theta.
	DrawParameter(rng *rand.Rand, theta []float64, a float64, nu []float64)

	// DrawPoint draws from f(s | θ).
	DrawPoint(rng *rand.Rand, theta []float64) pointpattern.Point
}

// A FamilyComponent is one component of a [FamilyModel], in the paper's parameters.
type FamilyComponent struct {
	Alpha float64   // The Dirichlet parameter d.
	A     float64   // The prior's sample size a.
	Nu    []float64 // ν. Nu/A is a typical value of the statistic u.
}

// A FamilyModel is a random mixture Cox process with components from any
// [Family]. Its methods are those of [Model], with a domain in place of a
// window. They simulate where Model has a closed form special to the normal.
type FamilyModel struct {
	Family       Family
	Shape, Scale float64 // Of the gamma distribution of λ.
	Components   []FamilyComponent
}

// Validate returns an error that names the first parameter out of range.
func (m FamilyModel) Validate() error {
	if err := checkFamily(m.Family); err != nil {
		return err
	}
	if err := checkCounts(m.Shape, m.Scale, len(m.Components)); err != nil {
		return err
	}
	for j, c := range m.Components {
		switch {
		case !positive(c.Alpha) || !positive(c.A):
			return fault.Settings("rmcp: component %d has Alpha = %g and A = %g: want positive finite numbers", j, c.Alpha, c.A)
		case len(c.Nu) != m.Family.Dim():
			return fault.Settings("rmcp: component %d has %d values in Nu: want %d, the family's Dim", j, len(c.Nu), m.Family.Dim())
		case !scalar.Finite(m.Family.LogNormalizer(c.A, c.Nu)):
			return fault.Settings("rmcp: component %d has A = %g and Nu = %v, for which the family has no prior: %s", j, c.A, c.Nu, originAdvice)
		}
	}
	return nil
}

const originAdvice = "check the family's range; a normal Family also needs its Origin near the points"

func checkFamily(f Family) error {
	if f == nil {
		return fault.Settings("rmcp: the Family is nil: pass one such as LineNormal{}")
	}
	if f.Dim() < 1 {
		return fault.Settings("rmcp: the Family has Dim = %d: want 1 or more", f.Dim())
	}
	return nil
}

// checkFamilyDomain lets the families of this package refuse a domain. Another
// family is trusted to know its axes.
func checkFamilyDomain(f Family, d pointpattern.Domain) error {
	if own, ok := f.(interface {
		checkDomain(pointpattern.Domain) error
	}); ok {
		return own.checkDomain(d)
	}
	return nil
}

// process checks the model and returns its working form.
func (m FamilyModel) process() (process, error) {
	if err := m.Validate(); err != nil {
		return process{}, err
	}
	x := mixing{shape: m.Shape, scale: m.Scale}
	for _, c := range m.Components {
		x.alpha = append(x.alpha, c.Alpha)
	}
	return process{x, priors{m.Family, m.Components}}, nil
}

// priors are the components of a FamilyModel.
type priors struct {
	Family
	list []FamilyComponent
}

func (ps priors) checkDomain(d pointpattern.Domain) error { return checkFamilyDomain(ps.Family, d) }

func (ps priors) logMarginal(j int, points []pointpattern.Point) float64 {
	c := ps.list[j]
	nu, u := slices.Clone(c.Nu), make([]float64, len(c.Nu))
	sum := 0.0
	for _, p := range points {
		sum -= ps.Statistic(u, p)
		floats.Add(nu, u)
	}
	return sum + (ps.LogNormalizer(c.A, c.Nu) - ps.LogNormalizer(c.A+float64(len(points)), nu))
}

func (ps priors) logMarginals(dst []float64, j int, points []pointpattern.Point) {
	c, n := ps.list[j], len(points)
	us, bases, nus := make([][]float64, n), make([]float64, n), [][]float64{c.Nu}
	for i, p := range points {
		us[i], nus = make([]float64, len(c.Nu)), append(nus, make([]float64, len(c.Nu)))
		bases[i] = ps.Statistic(us[i], p)
	}
	prior := ps.LogNormalizer(c.A, c.Nu)
	var visit func(set, from, size int, base float64)
	visit = func(set, from, size int, base float64) {
		dst[set] = prior - ps.LogNormalizer(c.A+float64(size), nus[size]) - base
		for i := from; i < n; i++ {
			floats.AddTo(nus[size+1], nus[size], us[i])
			visit(set|1<<i, i+1, size+1, base+bases[i])
		}
	}
	visit(0, 0, 0, 0)
}

// A member is the density of a family with a given parameter.
type member struct {
	family Family
	theta  []float64
}

func (m member) sample(rng *rand.Rand) pointpattern.Point { return m.family.DrawPoint(rng, m.theta) }

func (ps priors) draw(rng *rand.Rand, j int) source {
	theta := make([]float64, ps.Dim())
	ps.DrawParameter(rng, theta, ps.list[j].A, ps.list[j].Nu)
	return member{ps.Family, theta}
}
