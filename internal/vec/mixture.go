package vec

// A Paraboloid is the logarithm of a weighted bivariate normal density. With
// dx = x − X and dy = y − Y, its value is
//
//	Top − (XX·dx)² − (YX·dx + YY·dy)²
type Paraboloid struct{ X, Y, XX, YX, YY, Top float64 }

// At returns the value at one point.
func (p *Paraboloid) At(x, y float64) float64 {
	dx, dy := x-p.X, y-p.Y
	u, v := p.XX*dx, p.YX*dx+p.YY*dy
	return p.Top - u*u - v*v
}

// Fill sets dst[i] to the value at (x[i], y[i]), or to floor if the value is
// lower or is NaN.
func (p *Paraboloid) Fill(dst, x, y []float64, floor float64) {
	dst, y = dst[:len(x):len(dst)], y[:len(x):len(y)]
	done := 0
	if useAVX2 {
		done = len(x) &^ 3
		paraboloidAVX2(dst[:done], x[:done], y[:done], p, floor)
	}
	paraboloidGo(dst[done:], x[done:], y[done:], p, floor)
}

func paraboloidGo(dst, x, y []float64, p *Paraboloid, floor float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	q := *p
	for i := range x {
		v := q.At(x[i], y[i])
		if !(v > floor) {
			v = floor
		}
		dst[i] = v
	}
}

// CountBelow adds 1 to counts[i] wherever x[i] < limit[i].
func CountBelow(counts []int64, x, limit []float64) {
	counts, limit = counts[:len(x):len(counts)], limit[:len(x):len(limit)]
	done := 0
	if useAVX2 {
		done = len(x) &^ 3
		countBelowAVX2(counts[:done], x[:done], limit[:done])
	}
	countBelowGo(counts[done:], x[done:], limit[done:])
}

func countBelowGo(counts []int64, x, limit []float64) {
	counts, limit = counts[:len(x)], limit[:len(x)]
	for i, v := range x {
		var below int64
		if v < limit[i] {
			below = 1
		}
		counts[i] += below
	}
}
