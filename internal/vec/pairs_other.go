//go:build !amd64 || noasm

package vec

func pairBinsAVX2(b *PairBins, sums []float64, x0, y0 float64, x, y []float64) {
	b.addGo(sums, x0, y0, x, y)
}
