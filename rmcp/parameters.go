package rmcp

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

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
const fewReplicates = 30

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
		w = append(w, fmt.Sprintf("with %d replicates the intervals may be too narrow: they reach their level from about %d", replicates, fewReplicates))
	}
	return w
}

// emptyWarnings warns if only empty replicates make up the number, for they say
// nothing of the components.
func emptyWarnings(patterns []*pointpattern.Pattern) []string {
	replicates, occupied := len(patterns), 0
	for _, p := range patterns {
		occupied += min(1, p.Len())
	}
	if replicates < fewReplicates || occupied >= fewReplicates {
		return nil
	}
	return []string{fmt.Sprintf("only %d of the %d replicates have events, so the components' intervals may be too narrow: "+
		"they reach their level from about %d", occupied, replicates, fewReplicates)}
}
