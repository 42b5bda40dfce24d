package rmcp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
)

// Cap stands for an estimate at infinity, which arises when the replicates
// differ no more than chance allows. A fit holds Shape, the sum of the Alphas,
// Kappa or DF at Cap, keeps Shape·Scale, the weights and Scatter/DF at their
// estimates, and says so in its warnings.
const Cap = 1e8

// A Model is a random mixture Cox process with bivariate normal components. It
// lives on the whole plane. Its zero value is not valid.
type Model struct {
	// Shape and Scale give the gamma distribution of λ, a replicate's expected
	// number of events. The mean of λ is Shape·Scale.
	Shape, Scale float64

	Components []Component
}

// A Component says how one hot spot varies between replicates. Its covariance
// is Σ ~ InverseWishart(DF, Scatter), and its centre μ ~ Normal(Mean, Σ/Kappa).
type Component struct {
	// Alpha is the Dirichlet parameter. The mean weight is Alpha's share of the
	// sum over components; the larger that sum, the less the weights vary.
	Alpha float64

	// Mean is the average centre.
	Mean r2.Vec

	// The larger Kappa is, the less the centre moves; the larger DF is, the less
	// the shape changes. Kappa is positive and DF exceeds 1. The paper ties
	// them: DF = Kappa + 4.
	Kappa, DF float64

	// Scatter is symmetric and positive definite, in squared units of length.
	// Scatter/DF is the typical covariance: the inverse of the mean of Σ⁻¹.
	Scatter [2][2]float64
}

// tie is DF − Kappa under the paper's conjugate prior.
const tie = 4

// NewComponent returns the component with the paper's parameters d, a, ν1 and
// ν2 (Lemma 7). It has Kappa = a, DF = a + 4, Mean = ν1/a and
// Scatter = ν2 − ν1·ν1ᵀ/a. Far from the origin that difference loses digits,
// and it is an error if fewer than six are left.
func NewComponent(alpha, a float64, nu1 r2.Vec, nu2 [2][2]float64) (Component, error) {
	mean := r2.Scale(1/a, nu1)
	c := Component{Alpha: alpha, Mean: mean, Kappa: a, DF: a + tie, Scatter: nu2}
	c.Scatter[0][0] -= nu1.X * mean.X
	c.Scatter[0][1] -= nu1.X * mean.Y
	c.Scatter[1][0] -= nu1.X * mean.Y
	c.Scatter[1][1] -= nu1.Y * mean.Y
	if a > 0 && !(c.Scatter[0][0] > keptShare*nu2[0][0] && c.Scatter[1][1] > keptShare*nu2[1][1]) {
		return Component{}, fault.Settings("rmcp: ν2 − ν1·ν1ᵀ/a = %v is negative or lost to rounding: "+
			"check the parameters, and measure from an origin near the component", c.Scatter)
	}
	if err := c.validate(0); err != nil {
		return Component{}, err
	}
	return c, nil
}

// keptShare is the least part of a raw sum of squares that must remain after
// centring for six digits to be right.
const keptShare = 1e-10

// Natural returns the paper's parameters a, ν1 and ν2, and undoes
// [NewComponent]. They exist only if DF = Kappa + 4.
func (c Component) Natural() (a float64, nu1 r2.Vec, nu2 [2][2]float64, err error) {
	if err := c.validate(0); err != nil {
		return 0, nu1, nu2, err
	}
	if math.Abs(c.DF-c.Kappa-tie) > 1e-12*c.DF {
		return 0, nu1, nu2, fault.Settings("rmcp: DF = %g and Kappa = %g: the paper's parameters "+
			"need DF = Kappa + 4; fit without FreeDF", c.DF, c.Kappa)
	}
	nu1 = r2.Scale(c.Kappa, c.Mean)
	s := c.Scatter
	return c.Kappa, nu1, symmetric(s[0][0]+nu1.X*c.Mean.X, s[0][1]+nu1.X*c.Mean.Y, s[1][1]+nu1.Y*c.Mean.Y), nil
}

// Validate returns an error that names the first parameter out of range.
func (m Model) Validate() error {
	if err := checkCounts(m.Shape, m.Scale, len(m.Components)); err != nil {
		return err
	}
	for j, c := range m.Components {
		if err := c.validate(j); err != nil {
			return err
		}
	}
	return nil
}

// positive reports whether v is positive, and small and large enough for a
// product of two such numbers to be finite and not zero.
func positive(v float64) bool { return v >= 1e-130 && v <= 1e130 }

func checkCounts(shape, scale float64, components int) error {
	if !positive(shape) || !positive(scale) {
		return fault.Settings("rmcp: Shape = %g and Scale = %g: want positive finite numbers", shape, scale)
	}
	if components == 0 {
		return fault.Settings("rmcp: the model has no Components: give at least one")
	}
	return nil
}

func (c Component) validate(j int) error {
	s := c.Scatter
	switch size := math.Sqrt(s[0][0]) * math.Sqrt(s[1][1]); {
	case !positive(c.Alpha):
		return fault.Settings("rmcp: component %d has Alpha = %g: want a positive finite number", j, c.Alpha)
	case !positive(c.Kappa):
		return fault.Settings("rmcp: component %d has Kappa = %g: want a positive finite number", j, c.Kappa)
	case !positive(c.DF - 1):
		return fault.Settings("rmcp: component %d has DF = %g: want a finite number above 1, such as Kappa + 4", j, c.DF)
	case !scalar.Finite(c.Mean.X) || !scalar.Finite(c.Mean.Y):
		return fault.Settings("rmcp: component %d has Mean = %v: want finite coordinates", j, c.Mean)
	case !positive(s[0][0]) || !positive(s[1][1]) || !(math.Abs(s[0][1]) < size) || !(math.Abs(s[0][1]-s[1][0]) <= 1e-12*size):
		return fault.Settings("rmcp: component %d has Scatter = %v: want a symmetric positive definite matrix", j, s)
	}
	return nil
}

// process checks the model and returns its working form.
func (m Model) process() (process, error) {
	if err := m.Validate(); err != nil {
		return process{}, err
	}
	e := m.estimate()
	return e.process(), nil
}

// estimate returns the working form of a valid model.
func (m Model) estimate() estimate {
	e := estimate{mixing: mixing{shape: m.Shape, scale: m.Scale}}
	for _, c := range m.Components {
		e.alpha = append(e.alpha, c.Alpha)
		e.laws = append(e.laws, c.law())
	}
	return e
}

func (c Component) law() law {
	return law{mean: c.Mean, kappa: c.Kappa, df: c.DF, root: cholesky(c.Scatter).scale(1 / math.Sqrt(c.DF))}
}

// checkPlanar returns an error unless d is a window with no time axis.
func checkPlanar(d pointpattern.Domain) error {
	if d.Space == nil {
		return fault.Data("rmcp: the domain has no window: normal components need locations; for times, use a FamilyModel with LineNormal")
	}
	if !d.Time.IsZero() {
		return fault.Data("rmcp: the domain has a time axis, which the model does not describe: " +
			"drop it with Pattern.Spatial, after Pattern.Split if each period is a replicate")
	}
	return nil
}
