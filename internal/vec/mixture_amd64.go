//go:build !noasm

package vec

// These kernels take lengths that are multiples of 4.

//go:noescape
func paraboloidAVX2(dst, x, y []float64, p *Paraboloid, floor float64)

//go:noescape
func countBelowAVX2(counts []int64, x, limit []float64)
