package npshrink

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/coxpp/coxpp/internal/fault"
)

// EstimationGain returns (36): the Kullback-Leibler risk of the Bayes estimate
// under p, less that under the shrinkage prior, when the true intensity
// integrates to total and is observed for the given exposure. The loss is that
// of [EstimationLoss]. The gain depends on neither the kernel nor the shape of
// the truth, and holds for [Cells] too. It is positive at every total if p is
// [Dominated], and may have either sign otherwise.
func (p Prior) EstimationGain(total, exposure float64) (float64, error) {
	p, err := p.checkRisk(total, exposure)
	if err != nil {
		return 0, err
	}
	return p.gain(total, exposure), nil
}

// PredictionGain returns (35): the Kullback-Leibler risk of the predictive
// density under p, less that under the shrinkage prior, for a future pattern
// observed for the exposure future. It is the integral of
// [Prior.EstimationGain] from exposure to exposure + future.
func (p Prior) PredictionGain(total, exposure, future float64) (float64, error) {
	p, err := p.checkRisk(total, exposure)
	if err != nil {
		return 0, err
	}
	if err := checkExposure("the future exposure", future); err != nil {
		return 0, err
	}
	// The integrand is smooth in the log of the exposure.
	const panelWidth, nodes = 0.5, 16
	integrand := func(x float64) float64 {
		tau := exposure * math.Exp(x)
		return tau * p.gain(total, tau)
	}
	length := math.Log1p(future / exposure)
	panels := math.Ceil(length / panelWidth)
	sum := 0.0
	for i := 0.0; i < panels; i++ {
		sum += quad.Fixed(integrand, length*i/panels, length*(i+1)/panels, nodes, quad.Legendre{}, 0)
	}
	return sum, nil
}

func (p Prior) checkRisk(total, exposure float64) (Prior, error) {
	if !(total >= 0 && total <= largest) {
		return p, fault.Settings("npshrink: the true total is %g: want 0 to %g", total, largest)
	}
	if err := checkExposure("the exposure", exposure); err != nil {
		return p, err
	}
	return p.resolve()
}

// gain is (36), extended to a finite β. The risk of an estimate ŵ of the total
// is E[ŵ - w - w log(ŵ/w)], and the shapes' risks cancel.
func (p Prior) gain(total, exposure float64) float64 {
	mean := total * exposure
	logRatio := poissonMean(mean, func(n float64) float64 {
		if p.Shape < 0.5 && n == 0 {
			return math.Log(p.Shape)
		}
		return math.Log1p((p.Shape - 1) / (n + 1))
	})
	gain := (p.Shape - 1 - mean*logRatio) / exposure
	if p.Scale > 0 {
		x := exposure * p.Scale
		gain += total*math.Log1p(1/x) - (mean+p.Shape)/(exposure*(1+x))
	}
	return gain
}

// poissonMean returns the mean of a slowly varying f under a Poisson
// distribution, to rounding error.
func poissonMean(mean float64, f func(n float64) float64) float64 {
	sd := math.Sqrt(mean)
	if mean > 1e6 {
		// Three points match three moments; the rest is of order 1/mean³.
		up, down := (1+math.Sqrt(1+12*mean))/2, (1-math.Sqrt(1+12*mean))/2
		return 2*f(mean)/3 + (up*f(mean+down)-down*f(mean+up))/(3*(up-down))
	}
	mode := math.Floor(mean)
	sum, mass := f(mode), 1.0
	for n, w := mode+1, 1.0; n < mode+10*sd+30; n++ {
		w *= mean / n
		sum, mass = sum+w*f(n), mass+w
	}
	for n, w := mode-1, 1.0; n >= max(0, mode-10*sd); n-- {
		w *= (n + 1) / mean
		sum, mass = sum+w*f(n), mass+w
	}
	return sum / mass
}
