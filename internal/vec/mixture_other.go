//go:build !amd64 || noasm

package vec

func paraboloidAVX2(dst, x, y []float64, p *Paraboloid, floor float64) {
	paraboloidGo(dst, x, y, p, floor)
}

func countBelowAVX2(counts []int64, x, limit []float64) { countBelowGo(counts, x, limit) }
