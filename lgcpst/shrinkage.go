package lgcpst

import (
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The paper's penalties act on components of unit length, so a component's
// amplitude is free. Where part of the domain has no events, or events repeat
// the same places, the objective then keeps rising as a variance grows without
// end, and a new replicate's mean intensity overflows. The shrinkage penalty
//
//	γ Σk σk² (1 + ε·roughness of component k)
//
// closes that road. It is off until a fit is seen to take it.

// The values that n·γ takes, over n, when it is chosen from the data.
const firstShrinkage, shrinkageStep, maxShrinkage = 0.1, 3, 1e4

// stiffness returns 1 + ε·roughness for a basis function. It doubles at a
// wavelength of about ten knot spans.
func (m *margin) stiffness(i int) float64 { return 1 + 6*m.resolution*m.roughness[i] }

// shrinkage returns n times the shrinkage penalty and minus its derivative along
// each entry of Σ, and subtracts its derivative along the components from gradient.
func (pr *problem) shrinkage(st *state, w weights, gradient []float64) (total float64, alongCov dense) {
	sigma := st.covariance()
	alongCov = newDense(sigma.rows, sigma.rows)
	for a, m := range pr.margins {
		frame, first := st.components(st.theta, a), st.first(a)
		stiff := make([]float64, st.q[a])
		for k := range frame.rows {
			for i, v := range frame.row(k) {
				stiff[i] = w[a][onVariances] * m.stiffness(i) * v
			}
			for l := range frame.rows {
				product := dot(stiff, frame.row(l))
				total += product * sigma.at(first+k, first+l)
				alongCov.set(first+k, first+l, -product)
				vec.Axpy(st.function(gradient, a, 1+l), -2*sigma.at(first+k, first+l), stiff)
			}
		}
	}
	return total, alongCov
}

// overshoot returns the mean count that the current state expects of a new
// replicate, over that of the sample, and how far above 1 chance might put it.
//
// Counts with a long tail usually have a sample mean below their true one. The
// mean of the lognormal distribution fitted to them stands in where it is greater.
func (c *climber) overshoot() (ratio, slack float64) {
	mean, sd := stat.MeanStdDev(c.counts, nil)
	logs := make([]float64, len(c.counts))
	for i, count := range c.counts {
		logs[i] = math.Log(count + min(mean, 0.5))
	}
	centre, spread := stat.MeanVariance(logs, nil)
	slack = max(2*sd/mean/math.Sqrt(float64(len(logs))), 0.1)
	return c.process(c.current).meanCount() / max(mean, math.Exp(centre+spread/2)-min(mean, 0.5)), slack
}

// offCentre reports whether the replicates' scores on some component are plainly
// not centred on zero. The component is then doing the work of a mean that its
// own penalty holds back.
func (c *climber) offCentre() bool {
	st, n := c.current, float64(len(c.counts))
	sigma, scores := st.covariance(), st.modes.transpose()
	for j := 1; j < scores.rows; j++ {
		if mean := stat.Mean(scores.row(j), nil); mean*mean > max(0.25, 9/n)*sigma.at(j, j)+negligible {
			return true
		}
	}
	return false
}

func (c *climber) shrinking() bool {
	return c.weights[timeAxis][onVariances]+c.weights[spaceAxis][onVariances] > 0
}

// restrain raises the shrinkage, and reports that it did, if the current state
// is unsound. The climb that led there had the given promise left,
// and took at most so many steps. It is an error if a runaway cannot be stopped.
//
// Only a gross overshoot, or a large one at the top of the climb, turns the
// shrinkage on. Once on, it rises until no symptom is left.
func (f *fitter) restrain(promise float64, steps int) (bool, error) {
	ratio, slack := f.overshoot()
	if f.astray += steps; ratio < 1e6 {
		f.astray = 0
	}
	active := f.shrinking()
	if ratio <= 1+slack {
		f.sound, f.soundRules = f.current, f.rules
	}
	runaway, settled := !(ratio <= 10*(1+slack)), promise < settledPromise
	if !runaway && !(settled && (ratio > 2*(1+slack) || active && (ratio > 1+slack || f.offCentre()))) {
		return false, nil
	}
	n, st := float64(len(f.counts)), f.canonical(f.current, 0)
	root := st.matrix(st.theta)
	var sd [2]float64
	for a, p := range st.p {
		sd[a] = floats.Norm(root.data[st.first(a)*root.cols:][:p*root.cols], 2)
	}
	axis := floats.MaxIdx(sd[:])
	given := [2]float64{f.settings.Shrinkage.Time, f.settings.Shrinkage.Space}
	if !(sd[axis] > 0.1) || given[axis] != 0 || f.weights[axis][onVariances] >= n*maxShrinkage {
		// The axis that varies most is not to blame, or may not be shrunk.
		if f.astray <= 30 {
			return false, nil
		}
		return false, fault.Data("lgcpst: the variances in %s keep growing, and the model now expects over a million times too many events: "+
			"leave Settings.Shrinkage 0 or raise it, or use fewer components", axisNames[axis])
	}
	f.astray = 0
	w := &f.weights[axis][onVariances]
	*w = max(shrinkageStep**w, n*firstShrinkage)
	if runaway && f.sound != nil {
		f.current, f.rules = f.sound.truncated(st.p), f.soundRules
	}
	return true, nil
}
