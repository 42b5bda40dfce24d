//go:build !noasm

package vec

//go:noescape
func pairBinsAVX2(b *PairBins, sums []float64, x0, y0 float64, x, y []float64)
