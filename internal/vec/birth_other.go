//go:build !amd64 || noasm

package vec

func birthStepAVX2(dst, src []float64, stay, slope, move float64) {
	birthStepGo(dst, src, stay, slope, move)
}
