package posterior

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/coxpp/coxpp"
)

func drawsOf(t *testing.T, chains [][]float64) *Draws {
	t.Helper()
	d, err := NewDraws([]string{"x"}, [][][]float64{chains})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestSummaryMatchesR(t *testing.T) {
	data, err := os.ReadFile("../testdata/posterior/oracle.json")
	if err != nil {
		t.Fatal(err)
	}
	var oracle struct {
		Cases map[string]struct {
			Chains [][]float64
			Want   map[string]*float64 // Nil where R gives NA.
		}
	}
	if err := json.Unmarshal(data, &oracle); err != nil || len(oracle.Cases) == 0 {
		t.Fatalf("%d cases, error %v", len(oracle.Cases), err)
	}
	for name, c := range oracle.Cases {
		s := drawsOf(t, c.Chains).Summary()[0]
		for _, field := range []struct {
			name string
			got  float64
		}{
			{"Mean", s.Mean}, {"SD", s.SD}, {"Lower", s.Lower}, {"Median", s.Median}, {"Upper", s.Upper}, {"MCSE", s.MCSE},
			{"RHat", s.RHat}, {"BulkESS", s.BulkESS}, {"TailESS", s.TailESS},
			{"RHat", RHat(c.Chains)}, {"BulkESS", BulkESS(c.Chains)}, {"TailESS", TailESS(c.Chains)},
		} {
			switch want := c.Want[field.name]; {
			case want == nil && !math.IsNaN(field.got):
				t.Errorf("%s: %s = %g, want NaN", name, field.name, field.got)
			case want != nil && !(math.Abs(field.got-*want) <= 1e-9*max(1, math.Abs(*want))):
				t.Errorf("%s: %s = %.12g, want %.12g", name, field.name, field.got, *want)
			}
		}
	}
}

func autoregressive(seed uint64, chains, n int, phi, scale float64) [][]float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([][]float64, chains)
	for c := range x {
		v := rng.NormFloat64()
		for range n {
			v = phi*v + math.Sqrt(1-phi*phi)*rng.NormFloat64()
			x[c] = append(x[c], scale*v)
		}
	}
	return x
}

// N draws of an AR(1) chain are worth N(1 − φ)/(1 + φ). The estimate's relative
// error is about 4% here.
func TestBulkESSOfAutoregression(t *testing.T) {
	const phi = 0.9
	got, want := BulkESS(autoregressive(1, 4, 25000, phi, 1)), 1e5*(1-phi)/(1+phi)
	if math.Abs(got/want-1) > 0.18 {
		t.Errorf("ESS = %.0f, want %.0f", got, want)
	}
}

func TestSummaryIsFreeOfUnits(t *testing.T) {
	want := drawsOf(t, autoregressive(2, 4, 200, 0.5, 1)).Summary()[0]
	for _, scale := range []float64{0x1p-700, 0x1p700} {
		got := drawsOf(t, autoregressive(2, 4, 200, 0.5, scale)).Summary()[0]
		for _, ratio := range []float64{got.SD / scale / want.SD, got.MCSE / scale / want.MCSE, got.RHat / want.RHat, got.TailESS / want.TailESS} {
			if !(math.Abs(ratio-1) < 1e-9) {
				t.Errorf("at scale %g the summary is %+v, want %+v scaled", scale, got, want)
			}
		}
	}
}

func TestUndefinedDiagnostics(t *testing.T) {
	for name, chains := range map[string][][]float64{
		"none":     nil,
		"short":    {{1, 2, 3}},
		"ragged":   {{1, 2, 3, 4, 5, 6}, {1, 2, 3, 4}},
		"NaN":      {{1, 2, 3, math.NaN(), 5, 6}},
		"infinite": {{1, 2, 3, math.Inf(1), 5, 6}},
	} {
		if r, b, e := RHat(chains), BulkESS(chains), TailESS(chains); !math.IsNaN(r) || !math.IsNaN(b) || !math.IsNaN(e) {
			t.Errorf("%s: R-hat %g, ESS %g and %g, want NaN", name, r, b, e)
		}
	}
	if s := drawsOf(t, [][]float64{{1, math.NaN(), 3, 4}}).Summary()[0]; !math.IsNaN(s.Median) || !math.IsNaN(s.Mean) {
		t.Errorf("draws with a NaN have summary %+v", s)
	}
	if r := RHat([][]float64{{1, 1, 1, 1}, {2, 2, 2, 2}, {4, 4, 4, 4}}); !(r > 100) {
		t.Errorf("chains stuck apart have R-hat %g", r)
	}
}

func TestEstimateOf(t *testing.T) {
	got, err := EstimateOf([]float64{5, 1, 4, 2, 3}, 0.75)
	if want := (Estimate{Value: 3, SD: math.Sqrt(2.5), Lower: 1.5, Upper: 4.5}); err != nil || got != want {
		t.Errorf("got %#v, %v, want %#v", got, err, want)
	}
	for _, level := range []float64{0, 1, 95, math.NaN()} {
		if _, err := EstimateOf([]float64{1}, level); !errors.Is(err, coxpp.ErrSettings) {
			t.Errorf("level %g: error %v", level, err)
		}
	}
	for _, draws := range [][]float64{nil, {1, math.NaN()}, {math.Inf(-1)}} {
		if _, err := EstimateOf(draws, 0.9); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("draws %v: error %v", draws, err)
		}
	}
}

func TestEstimateShowsItsUncertainty(t *testing.T) {
	e := Estimate{Value: 4500123.4, SD: 2.5, Lower: 4500118.5, Upper: 4500128.3}
	if got, want := e.String(), "4500123.4 (4500118.5 to 4500128.3)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkSummary(b *testing.B) {
	d, _ := NewDraws([]string{"x"}, [][][]float64{autoregressive(1, 4, 1000, 0.8, 1)})
	for b.Loop() {
		d.Summary()
	}
}
