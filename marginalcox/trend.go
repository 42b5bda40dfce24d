package marginalcox

import (
	"math"

	"github.com/coxpp/coxpp/pointpattern"
)

// fallLimit is the value of fall that a series of constant intensity, the
// hardest case, exceeds less than once in a hundred.
const fallLimit = 1.7

// ChooseTransform returns the transform that suits the series: [Identity] unless
// its intensity plainly falls somewhere, then [Reversed] unless it also plainly
// rises somewhere, and then [Integrated].
func ChooseTransform(p *pointpattern.Pattern) (Transform, error) {
	if err := checkPattern(p); err != nil {
		return Identity, err
	}
	times := scaledTimes(nil, p)
	if fall(times, nil) <= fallLimit {
		return Identity, nil
	}
	if reverse(times); fall(times, nil) <= fallLimit {
		return Reversed, nil
	}
	return Integrated, nil
}

// fall measures the evidence that the intensity falls somewhere. If it never
// does, the expected count less the background's is convex in time. The measure
// is the count's greatest height over its convex minorant, divided by √M.
func fall(times []float64, b *background) float64 {
	type corner struct{ u, count float64 }
	var corners []corner
	for i, u := range times {
		if i == 0 || u > times[i-1] {
			corners = append(corners, corner{u, float64(i) - b.total(0, u)})
		}
	}
	hull := []corner{{0, 0}}
	for _, c := range append(corners, corner{1, float64(len(times)) - b.total(0, 1)}) {
		for n := len(hull); n >= 2; n-- {
			p, q := hull[n-2], hull[n-1]
			if (q.count-p.count)*(c.u-p.u) < (c.count-p.count)*(q.u-p.u) {
				break
			}
			hull = hull[:n-1]
		}
		hull = append(hull, c)
	}
	height := 0.0
	for _, c := range corners {
		for len(hull) > 2 && hull[1].u < c.u {
			hull = hull[1:]
		}
		if p, q := hull[0], hull[1]; q.u > p.u {
			height = max(height, c.count-p.count-(q.count-p.count)*(c.u-p.u)/(q.u-p.u))
		}
	}
	return height / math.Sqrt(float64(max(1, len(times))))
}

// rise returns Laplace's statistic for a trend beyond the background's. It is
// about standard normal if there is none.
func rise(times []float64, b *background) float64 {
	sum := 0.0
	for _, u := range times {
		sum += u - 0.5
	}
	if b != nil {
		sum += b.rate.timesGap(0.5).upTo(1)
	}
	return sum * math.Sqrt(12/float64(max(1, len(times))))
}

// resolution returns the smallest gap between distinct times, or 1 if there is
// none, and the number of events that repeat an earlier time.
func resolution(times []float64) (gap float64, repeats int) {
	gap = 1
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			gap = min(gap, times[i]-times[i-1])
		} else {
			repeats++
		}
	}
	return gap, repeats
}

// tiedAtEnd returns the number of events at the very end of the interval.
func tiedAtEnd(times []float64) int {
	n := 0
	for n < len(times) && times[len(times)-1-n] == 1 {
		n++
	}
	return n
}
