//go:build study

package ppstat

import "testing"

func TestStudyEnvelopeLevel(t *testing.T) {
	poisson := process{d: square, mean: 60}
	envelopeLevel(t, "L, Poisson", poisson, L, 4000, 99)
	envelopeLevel(t, "G, Poisson in a polygon", process{d: islands, mean: 60}, G, 2000, 99)
	envelopeLevel(t, "g, clustered", process{d: square, mean: 60, spread: 0.3, twinSpace: 0.05}, PairCorrelation, 2000, 99)
}

func TestStudyCheckLevel(t *testing.T) {
	checkLevel(t, "time, single", process{d: line, mean: 60, tiltT: 1, spread: 0.4}, 1, 2000, 199)
	checkLevel(t, "space, single", process{d: square, mean: 50, spread: 0.4, twinSpace: 0.05}, 1, 2000, 199)
	checkLevel(t, "both, replicated", process{d: spaceTime, mean: 15, tiltX: 1, spread: 0.4}, 3, 1500, 199)
}

func TestStudyPoissonLevel(t *testing.T) { poissonLevels(t, 10000) }
