package vec

// Dot returns the sum of x[i]·y[i].
func Dot(x, y []float64) float64 {
	y = y[:len(x):len(y)]
	if useAVX2 {
		return dotAVX2(x, y)
	}
	return dotGo(x, y)
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Axpy adds a·x[i] to dst[i].
func Axpy(dst []float64, a float64, x []float64) {
	dst = dst[:len(x):len(dst)]
	if useAVX2 {
		axpyAVX2(dst, a, x)
		return
	}
	axpyGo(dst, a, x)
}

func axpyGo(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += a * v
	}
}
