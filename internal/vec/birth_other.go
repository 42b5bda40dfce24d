//go:build !amd64 || noasm

package vec

func birthStepAVX2(dst, src []float64, stay, slope, move float64) {
	birthStepGo(dst, src, stay, slope, move)
}

func birthStepBackAVX2(beta, row []float64, base, first, slope, move float64) (same, weighted, up float64) {
	return birthStepBackGo(beta, row, base, first, slope, move)
}
