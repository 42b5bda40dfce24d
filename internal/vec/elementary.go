package vec

import "math"

// Exp sets dst[i] to exp(src[i]). Special cases, overflow and gradual underflow
// are those of [math.Exp].
func Exp(dst, src []float64) {
	dst = dst[:len(src):len(dst)]
	if useAVX2 {
		expAVX2(dst, src)
		return
	}
	expGo(dst, src)
}

func expGo(dst, src []float64) {
	for i, x := range src {
		if x > 709 {
			// On amd64, math.Exp overflows a little too soon.
			dst[i] = math.Exp(x-1) * math.E
			continue
		}
		dst[i] = math.Exp(x)
	}
}

// Log sets dst[i] to log(src[i]). Special cases are those of [math.Log].
func Log(dst, src []float64) {
	dst = dst[:len(src):len(dst)]
	if useAVX2 {
		logAVX2(dst, src)
		return
	}
	logGo(dst, src)
}

func logGo(dst, src []float64) {
	for i, x := range src {
		if x < 0x1p-1022 {
			// On amd64, math.Log is wrong for subnormal numbers.
			dst[i] = math.Log(x*0x1p52) - 52*math.Ln2
			continue
		}
		dst[i] = math.Log(x)
	}
}
