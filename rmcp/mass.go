package rmcp

import (
	"math"

	"github.com/coxpp/coxpp/internal/mass"
	"github.com/coxpp/coxpp/pointpattern"
)

// mass returns the probability of w under the law's Student t prediction.
func (l law) mass(w *pointpattern.Window) float64 {
	scale := l.root.scale(math.Sqrt((1 + 1/l.kappa) * l.df / (l.df - 1)))
	return mass.StudentT(w, l.mean, scale.definite(), l.df-1)
}

// mass returns the probability of w.
func (n normal) mass(w *pointpattern.Window) float64 {
	return mass.Elliptical(w, n.mean, n.root.definite())
}
