package lgcpst

import (
	"fmt"
	"math"

	"github.com/coxpp/coxpp/posterior"
)

// negligible is the variance below which a score is taken to be constant.
const negligible = 1e-6

// scoreNames returns Z, U1, …, V1, ….
func (l layout) scoreNames() []string {
	names := []string{"Z"}
	for a, letter := range [2]string{"U", "V"} {
		for k := range l.p[a] {
			names = append(names, fmt.Sprint(letter, k+1))
		}
	}
	return names
}

// parameters returns τ, the variances and the free correlations, with 95% intervals.
//
// An estimated variance behaves as a sample variance of scores seen with noise,
// less that noise. Its interval is therefore symmetric in the log of the
// variance plus the noise, and a correlation's in Fisher's transform of the
// correlation of the noisy scores. Both stay sound at the edge of their range.
func (in *inference) parameters(m Model, n int) []posterior.Parameter {
	l, sigma, z := m.layout(), m.covariance(), critical(0.95, n)
	names := l.scoreNames()
	sd, bias := in.errorOf(slope{0, 1})
	out := []posterior.Parameter{{Name: "tau", Estimate: stretch(symmetric(m.Tau, sd, z), bias, math.Inf(-1), math.Inf(1))}}

	reliability := make([]float64, len(names))
	for i, name := range names {
		v := sigma.at(i, i)
		sd, bias := in.errorOf(slope{l.entry(i, i), 1})
		noisy := max(v, sd*math.Sqrt(float64(n)/2), 1e-300)
		reliability[i] = v / noisy
		e := posterior.Estimate{Value: v, SD: sd, Lower: v + noisy*math.Expm1(-z*sd/noisy), Upper: v + noisy*math.Expm1(z*sd/noisy)}
		out = append(out, posterior.Parameter{Name: "var(" + name + ")", Estimate: stretch(e, bias, 0, math.Inf(1))})
	}
	for i := range l.first(spaceAxis) {
		start := l.first(spaceAxis)
		if i == 0 {
			start = 1
		}
		for j := start; j < len(names); j++ {
			name := fmt.Sprintf("corr(%s,%s)", names[i], names[j])
			out = append(out, posterior.Parameter{Name: name, Estimate: in.correlation(l, sigma, i, j, math.Sqrt(reliability[i]*reliability[j]), z)})
		}
	}
	return out
}

func (in *inference) correlation(l layout, sigma dense, i, j int, attenuation, z float64) posterior.Estimate {
	vi, vj := sigma.at(i, i), sigma.at(j, j)
	if min(vi, vj) < negligible {
		return posterior.Estimate{SD: 1, Lower: -1, Upper: 1}
	}
	rho := min(max(sigma.at(i, j)/math.Sqrt(vi*vj), -1), 1)
	sd, bias := in.errorOf(slope{l.entry(i, j), 1 / math.Sqrt(vi*vj)}, slope{l.entry(i, i), -rho / (2 * vi)}, slope{l.entry(j, j), -rho / (2 * vj)})
	c := min(attenuation, 1-1e-9)
	centre, half := math.Atanh(c*rho), z*c*sd/(1-c*c*rho*rho)
	e := posterior.Estimate{Value: rho, SD: sd, Lower: min(math.Tanh(centre-half)/c, rho), Upper: max(math.Tanh(centre+half)/c, rho)}
	return stretch(e, bias, -1, 1)
}

// A slope is a derivative along one parameter.
type slope struct {
	parameter int
	value     float64
}

// errorOf returns the standard error and the sparse bias of a function of the
// parameters with the given gradient.
func (in *inference) errorOf(gradient ...slope) (sd, bias float64) {
	g := in.linearize()
	for _, s := range gradient {
		g.add(s.parameter, s.value)
		bias += s.value * in.sparseBias[s.parameter]
	}
	return g.sd(), bias
}

// stretch extends an interval to hold that of the estimate less its bias, and
// cuts it to the range from lo to hi.
func stretch(e posterior.Estimate, bias, lo, hi float64) posterior.Estimate {
	e.Lower, e.Upper = max(e.Lower-max(bias, 0), lo), min(e.Upper-min(bias, 0), hi)
	return e
}
