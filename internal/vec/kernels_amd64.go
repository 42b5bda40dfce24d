//go:build !noasm

//lint:file-ignore U1000 The assembly reads these operands.

package vec

import "math"

//go:noescape
func expAVX2(dst, src []float64)

//go:noescape
func logAVX2(dst, src []float64)

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX2(dst []float64, a float64, x []float64)

//go:noescape
func gaussAVX2(dst []float64, x, y float64, cx, cy, weight, rate []float64) float64

//go:noescape
func gaussKernelAVX2(dst []float64, x, y float64, cx, cy []float64, rate float64) float64

// lanes holds one number four times, as an operand for the assembly.
type lanes = [4]float64

func splat(x float64) lanes { return lanes{x, x, x, x} }

// ln2High has so few bits that its product with an exponent is exact.
const ln2High = 0x1.62e42feep-1

// Operands of the kernels.
var (
	lanesOne     = splat(1)
	lanesLog2E   = splat(math.Log2E)
	lanesLn2High = splat(ln2High)
	lanesLn2Low  = splat(math.Ln2 - ln2High)

	// Adding 3·2⁵¹ rounds a number to an integer, which lands in the low bits.
	// These also add the bias of one exponent field, and of two.
	lanesRoundBias  = splat(0x3p51 + 1023)
	lanesRoundBias2 = splat(0x3p51 + 2*1023)

	lanesExpMin     = splat(-746)
	lanesExpMax     = splat(710)
	lanesGaussFloor = splat(gaussFloor)

	lanesMinNormal = splat(0x1p-1022)
	lanesInf       = splat(math.Inf(1))
	lanesMinusInf  = splat(math.Inf(-1))
	lanesTwo52     = splat(0x1p52)
	lanesTwo52Bias = splat(0x1p52 + 1023)
	lanesFiftyTwo  = splat(52)
	lanesMantissa  = splat(math.Float64frombits(1<<52 - 1))
	lanesSqrtHalf  = splat(math.Sqrt2 / 2)
	lanesLogCarry  = splat(math.Float64frombits(math.Float64bits(1) - math.Float64bits(math.Sqrt2/2)))

	expSeries [len(expCoefficients)]lanes
	logSeries [len(logCoefficients)]lanes

	// The four words from tailMasks[4−n] select the first n lanes.
	tailMasks = [8]int64{-1, -1, -1, -1}
)

// expCoefficients interpolate (exp(r) − 1 − r)/r² at the Chebyshev points of
// |r| ≤ log(2)/2, constant first. The error in exp(r) is below 2e-17.
var expCoefficients = [...]float64{
	0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062, 0.0013888888917213717,
	0.00019841269863053618, 2.4801521295954376e-05, 2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08,
}

// logCoefficients interpolate (2·atanh(s)/s − 2)/s² in the same way, as a
// polynomial in s² for |s| ≤ 3 − 2√2. The error in the logarithm is below 1e-17.
var logCoefficients = [...]float64{
	0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878,
	0.18182889455674947, 0.15331710618210773, 0.14616585424888623,
}

func init() {
	for i, c := range expCoefficients {
		expSeries[i] = splat(c)
	}
	for i, c := range logCoefficients {
		logSeries[i] = splat(c)
	}
}
