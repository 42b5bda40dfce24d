package vec

import "math"

// PairSpill is the number of sums, at the end, in which [PairBins.Add] drops the
// pairs that are out of range. With several, it need not wait on one.
const PairSpill = 4

// PairBins describes a histogram of the distances between points, weighted by the
// translation correction for a rectangle. No field may be negative.
type PairBins struct {
	Scale, Offset    float64 // A distance d falls in bin ⌊Scale·d + Offset⌋.
	ShrinkX, ShrinkY float64 // One over each side of the rectangle, or 0 for no correction.
	Weight           float64 // That of a pair before the correction.
	Floor            float64 // The least share that divides it.
}

// Add adds to sums the pairs of (x0, y0) with each (x[i], y[i]). A pair whose
// coordinates differ by dx and dy has the weight
//
//	Weight / max(Floor, (1 − ShrinkX·|dx|)(1 − ShrinkY·|dy|)).
//
// What the last PairSpill sums hold afterwards has no meaning. It panics if there
// are fewer than that, or y is shorter than x.
func (b *PairBins) Add(sums []float64, x0, y0 float64, x, y []float64) {
	last := len(sums) - PairSpill
	if !(last >= 0 && last < 1<<30 && b.Scale >= 0 && b.Offset >= 0) {
		panic("vec: bad histogram for PairBins.Add")
	}
	if y = y[:len(x):len(y)]; useAVX2 {
		pairBinsAVX2(b, sums, x0, y0, x, y)
		return
	}
	b.addGo(sums, x0, y0, x, y)
}

func (b *PairBins) addGo(sums []float64, x0, y0 float64, x, y []float64) {
	last := float64(len(sums) - PairSpill)
	for i := range x {
		dx, dy := math.Abs(x[i]-x0), math.Abs(y[i]-y0)
		if bin := math.Sqrt(dx*dx+dy*dy)*b.Scale + b.Offset; bin < last {
			share := (1 - dx*b.ShrinkX) * (1 - dy*b.ShrinkY)
			if !(share > b.Floor) {
				share = b.Floor
			}
			sums[int(bin)] += b.Weight / share
		}
	}
}
