package vec

import "math"

// Exp sets dst[i] to exp(src[i]). Special cases, overflow and gradual underflow
// are those of [math.Exp].
func Exp(dst, src []float64) {
	dst = dst[:len(src):len(dst)]
	expGo(dst, src)
}

func expGo(dst, src []float64) {
	for i, x := range src {
		dst[i] = math.Exp(x)
	}
}

// Log sets dst[i] to log(src[i]). Special cases are those of [math.Log].
func Log(dst, src []float64) {
	dst = dst[:len(src):len(dst)]
	logGo(dst, src)
}

func logGo(dst, src []float64) {
	for i, x := range src {
		dst[i] = math.Log(x)
	}
}
