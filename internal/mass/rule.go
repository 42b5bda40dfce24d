package mass

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// A node belongs to a quadrature rule on [0, 1].
type node struct{ at, weight float64 }

func legendre(n int) []node {
	x, w := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(x, w, 0, 1)
	nodes := make([]node, n)
	for i := range nodes {
		nodes[i] = node{x[i], w[i]}
	}
	return nodes
}

// A rule is good for segments up to a certain squared length.
type rule struct {
	nodes   []node
	length2 float64
}

// tolerance bounds the error of a rule for each unit of a segment's length.
const tolerance = 2e-13

// maxOrder is the most nodes in a rule. It serves a chord of length 2·reach.
const maxOrder = 40

// normalRules take their lengths from the remainder of Gauss's rule. The
// integrand is a mixture of normal curves, so its derivative of order 2n is at
// most (2n−1)!!/(2n+2).
var normalRules = newRules(func(n float64) float64 {
	logN, _ := math.Lgamma(n + 1)
	log2N, _ := math.Lgamma(2*n + 1)
	logRemainder := 3*logN - 2*log2N - n*math.Ln2 - math.Log((2*n+1)*(2*n+2))
	return math.Exp((math.Log(tolerance) - logRemainder) / (2 * n))
}, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 28, 32, maxOrder)

// studentRules have lengths in units of the distance to the integrand's nearest
// singularity. The error falls as ρ^(−2n), for the Bernstein ellipse ρ through it.
var studentRules = newRules(func(n float64) float64 {
	rho := math.Pow(tolerance, -1/(2*n))
	return 4 / (rho - 1/rho)
}, 2, 3, 4, 5, 6, 8, 10, 12)

func newRules(length func(n float64) float64, orders ...int) []rule {
	rules := make([]rule, len(orders))
	for i, n := range orders {
		l := length(float64(n))
		rules[i] = rule{legendre(n), l * l}
	}
	return rules
}

// choose returns the cheapest rule for a squared length, or nil if none will do.
func choose(rules []rule, length2 float64) []node {
	for i := range rules {
		if !(length2 > rules[i].length2) {
			return rules[i].nodes
		}
	}
	return nil
}
