package marginalcox

// toBernstein returns the coefficients, in the Bernstein basis on [0, 1], of
// the polynomial with the given coefficients of powers.
func toBernstein(power []float64) []float64 {
	d := len(power) - 1
	b := make([]float64, d+1)
	for k := range b {
		weight := 1.0 // C(k, j) / C(d, j)
		for j := range k {
			b[k] += weight * power[j]
			weight *= float64(k-j) / float64(d-j)
		}
		b[k] += weight * power[k]
	}
	return b
}

// fromBernstein undoes toBernstein, writing to power.
func fromBernstein(power, b []float64) {
	d := len(b) - 1
	copy(power, b)
	choose := 1.0
	for j := 1; j <= d; j++ {
		for k := d; k >= j; k-- {
			power[k] -= power[k-1]
		}
	}
	for j := range power {
		power[j] *= choose
		choose *= float64(d-j) / float64(j+1)
	}
}

// belowAt looks for a place in [0, 1] where the polynomial with Bernstein
// coefficients b is below floor.
//
// A polynomial lies between its least and greatest coefficients and equals the
// outer two at the ends, so halving the interval settles the question.
func belowAt(b []float64, floor float64) (u float64, found bool) {
	return belowIn(b, floor, 0, 1)
}

func belowIn(b []float64, floor, from, width float64) (u float64, found bool) {
	n := len(b)
	switch {
	case !(b[0] >= floor):
		return from, true
	case !(b[n-1] >= floor):
		return from + width, true
	}
	doubt := false
	for _, v := range b {
		doubt = doubt || !(v >= floor)
	}
	// At this width the coefficients are the values, to rounding.
	if !doubt || width < 0x1p-30 {
		return 0, false
	}
	var left, right [maxTerms]float64
	copy(right[:], b)
	for j := range n {
		left[j] = right[0]
		for k := range n - 1 - j {
			right[k] = (right[k] + right[k+1]) / 2
		}
	}
	if u, found = belowIn(left[:n], floor, from, width/2); found {
		return u, true
	}
	return belowIn(right[:n], floor, from+width/2, width/2)
}
