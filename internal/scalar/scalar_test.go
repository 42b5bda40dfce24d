package scalar

import (
	"math"
	"testing"
)

func TestValues(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct{ got, want float64 }{
		"2 + 3":     {LogAdd(math.Ln2, math.Log(3)), math.Log(5)},
		"huge":      {LogAdd(1000, 1000), 1000 + math.Ln2},
		"0 + 1":     {LogAdd(-inf, 0), 0},
		"0 + 0":     {LogAdd(-inf, -inf), -inf},
		"factorial": {LogGamma(6), math.Log(120)},
	} {
		if c.got != c.want && !(math.Abs(c.got/c.want-1) < 1e-14) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	if Finite(math.NaN()) || Finite(-inf) || !Finite(math.MaxFloat64) {
		t.Error("Finite is wrong at NaN, −Inf or the largest number")
	}
}
