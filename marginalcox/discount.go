package marginalcox

import (
	"math"
	"slices"
)

// A wide is the number value·exp(logScale), which may be out of a float64's
// range.
type wide struct{ value, logScale float64 }

func (a wide) log() float64 { return math.Log(a.value) + a.logScale }

// times returns a·exp(x).
func (a wide) times(x float64) float64 {
	if a.value == 0 {
		return 0
	}
	if x += a.logScale; math.Abs(x) < 600 {
		return a.value * math.Exp(x)
	}
	return math.Exp(math.Log(a.value) + x)
}

// expTerms is the number of terms of exp's series that reach full precision on
// [0, 1].
const expTerms = 19

// discount sets dst[i] to A(t) = ∫₀ᵗ exp(−w(1−s))·c(s) ds at t = times[i], for
// ascending times in [0, 1] and a curve that is not negative. For the rate of
// jumps, A(t) is the expected number before t that cause no event.
//
// The closed form cancels badly unless w·t is large, so it serves only to cross
// long gaps. Elsewhere A is a Taylor series on each cell of width 1/w.
func (c curve) discount(dst []wide, w float64, times []float64) {
	var series [maxTerms + expTerms + 3]float64
	i := 0
	sum, ref := 0.0, 0.0 // A is sum·exp(−w(1−ref)) where the sweep stands.
	for p, coef := range c.coef {
		start, end := c.knots[p], c.knots[p+1]
		if !slices.ContainsFunc(coef, func(v float64) bool { return v != 0 }) {
			// Leaving ref behind keeps sum from underflowing.
			for ; i < len(times) && times[i] <= end; i++ {
				dst[i] = wide{sum, -w * (1 - ref)}
			}
			continue
		}
		if sum != 0 && ref != start {
			sum *= math.Exp(-w * (start - ref))
		}
		width, far := end-start, float64(8+2*len(coef))
		for x := 0.0; ; {
			if i == len(times) {
				return
			}
			if to := min(times[i], end) - start; w*(to-x) >= far {
				sum = steady(coef, w, to) + (sum-steady(coef, w, x))*math.Exp(-w*(to-x))
				x = to
			}
			next := min(x+1/w, width)
			taylor := cellSeries(series[:], coef, w, x, next-x)
			taylor[0] = sum
			first := i
			for i < len(times) && times[i] <= end && times[i]-start <= next {
				i++
			}
			evaluateCell(dst[first:i], taylor, times[first:i], start, x, -w*(1-start-x))
			sum = max(0, horner(taylor, next-x)) * math.Exp(-w*(next-x))
			if x = next; x == width {
				break
			}
		}
		ref = end
	}
}

// steady returns, at x, the polynomial solution of B′ = coef − w·B.
func steady(coef []float64, w, x float64) float64 {
	sum, b := 0.0, 0.0
	for j := len(coef) - 1; j >= 0; j-- {
		b = (coef[j] - float64(j+1)*b) / w
		sum = sum*x + b
	}
	return sum
}

// reciprocals holds 1/(n+1).
var reciprocals = func() (r [maxTerms + expTerms + 3]float64) {
	for n := range r {
		r[n] = 1 / float64(n+1)
	}
	return r
}()

// cellSeries returns, in the storage of dst, the series in y of
// ∫₀ʸ exp(w·s)·coef(x+s) ds, to full precision for y ≤ h ≤ 1/w.
func cellSeries(dst, coef []float64, w, x, h float64) []float64 {
	var (
		buffer [maxTerms + 1]float64
		exp    [expTerms + 1]float64 // wⁿ/n!
	)
	local := buffer[:copy(buffer[:], coef)]
	recenter(local, x)
	n := 0
	for term, size := 1.0, 1.0; size > 1e-17 && n <= expTerms; n++ {
		ratio := w * reciprocals[n]
		exp[n], term, size = term, term*ratio, size*(ratio*h)
	}
	dst = dst[:n+len(local)]
	clear(dst)
	for j, v := range local {
		product := dst[j+1:][:n]
		for k, term := range exp[:n] {
			product[k] += v * term
		}
	}
	for j, r := range reciprocals[:len(dst)-1] {
		dst[j+1] *= r
	}
	return dst
}

// evaluateCell sums the series at times − start − x, four at once to hide the
// latency of Horner's rule.
func evaluateCell(dst []wide, series, times []float64, start, x, logScale float64) {
	for ; len(times) >= 4; times, dst = times[4:], dst[4:] {
		y0, y1, y2, y3 := times[0]-start-x, times[1]-start-x, times[2]-start-x, times[3]-start-x
		var s0, s1, s2, s3 float64
		for j := len(series) - 1; j >= 0; j-- {
			c := series[j]
			s0, s1, s2, s3 = s0*y0+c, s1*y1+c, s2*y2+c, s3*y3+c
		}
		dst[0], dst[1] = wide{positive(s0), logScale}, wide{positive(s1), logScale}
		dst[2], dst[3] = wide{positive(s2), logScale}, wide{positive(s3), logScale}
	}
	for i, t := range times {
		dst[i] = wide{positive(horner(series, t-start-x)), logScale}
	}
}

// positive undoes rounding that has taken x below zero.
func positive(x float64) float64 {
	if x < 0 {
		return 0
	}
	return x
}

// discountAt returns B(t) = ∫₀ᵗ exp(−w(t−s))·c(s) ds.
func (c curve) discountAt(w, t float64) float64 {
	var a [1]wide
	c.discount(a[:], w, []float64{t})
	return a[0].times(w * (1 - t))
}
