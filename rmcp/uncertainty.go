package rmcp

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/posterior"
)

// An uncertainty is the large-sample covariance of an estimate, in the
// coordinates of its surfaces taken in turn. The covariance is Σ v·vᵀ over
// the firm and the weak axes.
type uncertainty struct {
	dim  int
	firm [][]float64
	// Along a weak axis the information is too slight to be measured, and the
	// length is only a lower bound.
	weak [][]float64
	held []int // Coordinates held at a limit.

	// With labels missing: the Newton step to the maximum, less the step that EM
	// takes, and the root mean square of its length in standard errors.
	boost    []float64
	distance float64
}

const (
	// flat is the curvature, on a unit diagonal, below which an axis is weak.
	flat = 1e-7
	// mostMissing is the fraction of missing information above which an axis is weak.
	mostMissing = 0.98
	// mostBoosted bounds that fraction in a Newton step, which would magnify noise.
	mostBoosted = 0.8
)

// observed inverts the observed information of surfaces whose rows hold the
// given number of imputations of each replicate in turn.
func observed(surfaces []surface, rows, imputations int) *uncertainty {
	u := &uncertainty{}
	for _, s := range surfaces {
		u.dim += s.dim()
	}
	offset := 0
	for _, s := range surfaces {
		u.addComplete(newClimb(s, rows), offset, float64(imputations))
		offset += s.dim()
	}
	if imputations > 1 && len(u.firm) > 0 {
		u.removeMissing(scoreMoments(surfaces, u.dim, rows, imputations))
	}
	return u
}

// addComplete adds the axes of one surface, as if the labels were known.
func (u *uncertainty) addComplete(c *climb, offset int, imputations float64) {
	var axes [][]float64
	var curvatures []float64
	ok := c.survey() && len(c.free) > 0
	if ok {
		axes, curvatures, ok = principalAxes(c.information())
	}
	isFree := make([]bool, c.dim())
	for a, axis := range axes {
		isFree[c.free[a]] = true
		v := make([]float64, u.dim)
		for b, i := range c.free {
			v[offset+i] = axis[b] * math.Sqrt(imputations/max(math.Abs(curvatures[a]), flat))
		}
		if curvatures[a] > flat {
			u.firm = append(u.firm, v)
		} else {
			u.weak = append(u.weak, v)
		}
	}
	for i, free := range isFree {
		if !ok || !free {
			u.held = append(u.held, offset+i)
		}
	}
}

// scoreMoments returns the mean and covariance, over imputations, of the score
// of the augmented likelihood. Replicates are independent, so each adds its own.
func scoreMoments(surfaces []surface, dim, rows, imputations int) (mean []float64, cov *mat.SymDense) {
	mean, cov = make([]float64, dim), mat.NewSymDense(dim, nil)
	scores := mat.NewDense(imputations, dim, nil)
	own, nowhere := make([]float64, dim), make([]float64, dim)
	for first := 0; first < rows; first += imputations {
		clear(own)
		for i := range imputations {
			rest := scores.RawRowView(i)
			for _, s := range surfaces {
				s.logLik(rest[:s.dim()], nowhere[:s.dim()], first+i, first+i+1)
				rest = rest[s.dim():]
			}
			floats.AddScaled(own, 1/float64(imputations), scores.RawRowView(i))
		}
		for i := range imputations {
			floats.Sub(scores.RawRowView(i), own)
		}
		floats.Add(mean, own)
		cov.SymRankK(cov, 1/float64(imputations-1), scores.T())
	}
	return mean, cov
}

// removeMissing applies the identity of Louis (1982), J. R. Statist. Soc. B 44,
// 226-233: the observed information is the complete information less the
// covariance of the score. On the firm axes the first is the identity matrix,
// so the eigenvalues of the second are the fractions of information missing.
func (u *uncertainty) removeMissing(score []float64, cov *mat.SymDense) {
	n := len(u.firm)
	basis := mat.NewDense(n, u.dim, nil)
	for i, v := range u.firm {
		basis.SetRow(i, v)
	}
	var missing mat.Dense
	missing.Product(basis, cov, basis.T())
	directions, fractions, ok := eigen(mat.NewSymDense(n, missing.RawMatrix().Data))
	if !ok {
		u.firm, u.weak, u.distance = nil, append(u.weak, u.firm...), math.Inf(1)
		return
	}
	u.firm, u.boost = nil, make([]float64, u.dim)
	for a, direction := range directions {
		v := make([]float64, u.dim)
		mat.NewVecDense(u.dim, v).MulVec(basis.T(), mat.NewVecDense(n, direction))
		slope, f := floats.Dot(v, score), min(fractions[a], mostBoosted)
		floats.AddScaled(u.boost, slope*f/(1-f), v)
		u.distance += slope * slope / (1 - f)
		floats.Scale(1/math.Sqrt(1-min(fractions[a], mostMissing)), v)
		if fractions[a] < mostMissing {
			u.firm = append(u.firm, v)
		} else {
			u.weak = append(u.weak, v)
		}
	}
	u.distance = math.Sqrt(u.distance / float64(n))
}

// sd returns the standard error of a quantity with the given gradient, by the
// delta method. It is NaN if weak axes give over half the variance.
func (u *uncertainty) sd(grad []float64) float64 {
	variance := func(axes [][]float64) (sum float64) {
		for _, v := range axes {
			d := floats.Dot(v, grad)
			sum += d * d
		}
		return sum
	}
	firm, weak := variance(u.firm), variance(u.weak)
	if !(firm > weak) {
		return math.NaN()
	}
	return math.Sqrt(firm + weak)
}

// A quantity is a reported parameter.
type quantity struct {
	name  string
	value float64
	link  link
}

// A link maps a parameter to the scale on which its interval is symmetric.
type link struct{ to, from, slope func(float64) float64 } // slope is that of from, at a parameter.

var (
	identityLink = link{func(v float64) float64 { return v }, func(v float64) float64 { return v }, func(float64) float64 { return 1 }}
	logLink      = link{math.Log, math.Exp, func(v float64) float64 { return v }}
	dfLink       = link{
		func(v float64) float64 { return math.Log(v - 1) },
		func(v float64) float64 { return 1 + math.Exp(v) },
		func(v float64) float64 { return v - 1 },
	}
	logitLink = link{
		func(p float64) float64 { return math.Log(p / (1 - p)) },
		func(v float64) float64 { return 1 / (1 + math.Exp(-v)) },
		func(p float64) float64 { return p * (1 - p) },
	}
)

// interval returns the estimate of a value whose link has the given standard
// error, with limits z of them away.
func (l link) interval(value, sd, z float64) posterior.Estimate {
	center := l.to(value)
	return posterior.Estimate{Value: value, SD: sd * l.slope(value), Lower: l.from(center - z*sd), Upper: l.from(center + z*sd)}
}

func indexed(name string, j int) string { return fmt.Sprintf("%s[%d]", name, j) }

// parameters returns the quantities with 95% intervals, given a function that
// lists them after a step. One that moves with a held coordinate has none. A
// warning names any others that have none.
func (u *uncertainty) parameters(after func(step []float64) []quantity) (parameters []posterior.Parameter, warnings []string) {
	const h = 1e-5
	step := make([]float64, u.dim)
	here := after(step)
	jacobian := mat.NewDense(len(here), u.dim, nil)
	for i := range step {
		step[i] = h
		above := after(step)
		step[i] = -h
		below := after(step)
		step[i] = 0
		for p, q := range here {
			jacobian.Set(p, i, (q.link.to(above[p].value)-q.link.to(below[p].value))/(2*h))
		}
	}
	var vague []string
	for p, q := range here {
		grad := jacobian.RawRowView(p)
		sd := u.sd(grad)
		if slices.ContainsFunc(u.held, func(i int) bool { return math.Abs(grad[i]) > 1e-6*floats.Norm(grad, 2) }) {
			sd = math.NaN()
		} else if math.IsNaN(sd) {
			vague = append(vague, q.name)
		}
		parameters = append(parameters, posterior.Parameter{Name: q.name, Estimate: q.link.interval(q.value, sd, z95)})
	}
	if vague != nil {
		warnings = []string{"the data say too little for a standard error of " + strings.Join(vague, ", ")}
	}
	return parameters, warnings
}

// fewReplicates is the number below which the intervals cover too seldom.
const fewReplicates = 50

// fitWarnings returns the warnings that every fit shares.
func fitWarnings(converged bool, replicates int) (w []string) {
	if !converged {
		w = append(w, "the fit did not converge, and its estimates and intervals may be wrong")
	}
	switch {
	case replicates == 1:
		w = append(w, "one replicate cannot show how replicates differ: the fit is a Poisson process, "+
			"and its intervals leave out all variation between replicates")
	case replicates < fewReplicates:
		w = append(w, fmt.Sprintf("with %d replicates the intervals are too narrow: they reach their level from about %d", replicates, fewReplicates))
	}
	return w
}
