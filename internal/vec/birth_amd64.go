//go:build !noasm

package vec

//go:noescape
func birthStepAVX2(dst, src []float64, stay, slope, move float64)
