//go:build !amd64 || noasm

package vec

// Without assembly, each kernel's name stands for its twin.

func expAVX2(dst, src []float64) { expGo(dst, src) }

func logAVX2(dst, src []float64) { logGo(dst, src) }

func dotAVX2(x, y []float64) float64 { return dotGo(x, y) }

func axpyAVX2(dst []float64, a float64, x []float64) { axpyGo(dst, a, x) }

func gaussAVX2(dst []float64, x, y float64, cx, cy, weight, rate []float64) float64 {
	return gaussGo(dst, x, y, cx, cy, weight, rate)
}

func gaussKernelAVX2(dst []float64, x, y float64, cx, cy []float64, rate float64) float64 {
	return gaussKernelGo(dst, x, y, cx, cy, rate)
}
