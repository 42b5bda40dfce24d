package vec

// BirthStep advances a pure birth chain by one step:
//
//	dst[k] = (stay + k·slope)·src[k] + move·src[k−1],
//
// with src[−1] taken as 0. It is quickest when the length is a multiple of 4.
func BirthStep(dst, src []float64, stay, slope, move float64) {
	dst = dst[:len(src):len(dst)]
	if useAVX2 {
		birthStepAVX2(dst, src, stay, slope, move)
		return
	}
	birthStepGo(dst, src, stay, slope, move)
}

func birthStepGo(dst, src []float64, stay, slope, move float64) {
	dst = dst[:len(src)]
	below := 0.0
	for k, p := range src {
		dst[k] = (stay+float64(k)*slope)*p + move*below
		below = p
	}
}
