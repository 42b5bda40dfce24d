package lgcpst

import (
	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/posterior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// An uncertainty holds two estimates of the covariance of a model's parameters,
// as Model.flatten orders them. Each is a set of changes whose outer products
// sum to it. The first is the inverse of the penalised information, or the
// bootstrap's. The second is the sandwich, which holds when the model is wrong
// but is blind to smoothing bias. A standard error is the larger of the two.
type uncertainty struct {
	changes dense // A row for each parameter, and a column for each change.
	first   int   // How many changes the first estimate has.
}

// newUncertainty rounds the changes to single precision, which halves a saved result.
func newUncertainty(first, second [][]float64) *uncertainty {
	u := &uncertainty{newDense(len(first[0]), len(first)+len(second)), len(first)}
	for j, change := range append(first[:len(first):len(first)], second...) {
		for i, v := range change {
			u.changes.set(i, j, float64(float32(v)))
		}
	}
	return u
}

// A linearization is a function of the parameters, to first order.
type linearization struct {
	*uncertainty
	effects []float64 // Of each change.
}

func (u *uncertainty) linearize() linearization {
	return linearization{u, make([]float64, u.changes.cols)}
}

// add adds slope to the derivative along a parameter.
func (g linearization) add(parameter int, slope float64) {
	vec.Axpy(g.effects, slope, g.changes.row(parameter))
}

// addFunction adds slope times the value of the function that starts at offset.
func (g linearization) addFunction(offset int, splines sparse, slope float64) {
	for j, i := range splines.index[:splines.n] {
		g.add(offset+i, slope*splines.value[j])
	}
}

// addCoefficients is addFunction with a weight for every B-spline.
func (g linearization) addCoefficients(offset int, weights []float64, slope float64) {
	for i, w := range weights {
		if w != 0 {
			g.add(offset+i, slope*w)
		}
	}
}

// sd returns the larger standard error.
func (g linearization) sd() float64 {
	return max(floats.Norm(g.effects[:g.first], 2), floats.Norm(g.effects[g.first:], 2))
}

// critical returns the half-width, in standard errors, of an interval from n replicates.
func critical(level float64, n int) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile((1 - level) / 2)
}

func symmetric(value, sd, z float64) posterior.Estimate {
	return posterior.Estimate{Value: value, SD: sd, Lower: value - z*sd, Upper: value + z*sd}
}
