//go:build !noasm

package vec

//go:noescape
func birthStepAVX2(dst, src []float64, stay, slope, move float64)

// birthStepBackAVX2 needs a row whose length is a multiple of 4.
//
//go:noescape
func birthStepBackAVX2(beta, row []float64, base, first, slope, move float64) (same, weighted, up float64)
