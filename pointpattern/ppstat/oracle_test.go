package ppstat

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

// An oracle holds the values that testdata/ppstat/oracle.R took from spatstat.
type oracle struct {
	Steps int
	Cases map[string]struct {
		MaxDistance                                        float64
		K, Inhomogeneous, Renormalized, PairCorrelation, G map[string][]float64
	}
	Pooled struct {
		MaxDistance       float64
		Isotropic, Border []float64
	}
	Overlap  []struct{ X, Y, Share float64 }
	Quadrats map[string]struct {
		NX, NY, DF        int
		Statistic, PValue float64
	}
	Kolmogorov []struct {
		N    int
		D, P float64
	}
}

func readOracle(t *testing.T) oracle {
	t.Helper()
	var o oracle
	if err := json.Unmarshal(must(os.ReadFile("../../testdata/ppstat/oracle.json")), &o); err != nil {
		t.Fatal(err)
	}
	return o
}

func oraclePatterns() map[string]*pointpattern.Pattern {
	return map[string]*pointpattern.Pattern{
		"redwood": dataset.Redwood(), "bei": dataset.Bei(), "fires2007": must(dataset.Fires()[9].Spatial()),
	}
}

// ramp is the oracle's intensity, which triples from left to right.
func ramp(p *pointpattern.Pattern) pointpattern.IntensityFunc {
	w := p.Domain().Space
	b, mean := w.Bounds(), float64(p.Len())/w.Area()
	return func(at pointpattern.Point) float64 { return mean * (0.5 + (at.X-b.Min.X)/b.Size().X) }
}

// worst returns the greatest relative difference, or NaN if there is a NaN.
// Values near zero are judged against a thousandth of the largest.
func worst(got, want []float64) float64 {
	if len(got) != len(want) || len(want) == 0 {
		return math.NaN()
	}
	var top, d float64
	for _, v := range want {
		top = max(top, math.Abs(v))
	}
	for k, v := range want {
		if got[k] != v {
			d = max(d, math.Abs(got[k]-v)/max(math.Abs(v), 1e-3*top))
		}
	}
	return d
}

func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	d := worst(got, want)
	t.Logf("%s: %.2g", what, d)
	if !(d <= tolerance) {
		t.Errorf("%s differs by %.2g, more than %g:\n got %v\nwant %v", what, d, tolerance, got, want)
	}
}

// vertexTolerance allows for the rare circle that passes within about 1e-5 of a
// vertex, whose weight spatstat gets slightly wrong. TestHorizonAtAVertex has one.
const vertexTolerance = 5e-7

// Of the fires of 2007, this pair alone separates our isotropic K from spatstat's,
// whose weight for it is 1.3431. The reference sums the arcs between the
// circle's crossings of the edges.
func TestHorizonAtAVertex(t *testing.T) {
	var h horizon
	h.moveTo(dataset.FiresWindow(), r2.Vec{X: 200.708, Y: 273.522}, 60)
	agree(t, "weight", []float64{1 / h.share(52.8465000733)}, []float64{1.32680335468}, 1e-9)
}

func TestKAgainstSpatstat(t *testing.T) {
	o := readOracle(t)
	for name, p := range oraclePatterns() {
		if testing.Short() && name != "redwood" {
			continue
		}
		c := o.Cases[name]
		for _, correction := range []Correction{Translation, Isotropic, Border} {
			tolerance := 1e-8
			if correction == Translation && !p.Domain().Space.IsRect() {
				tolerance = 5e-3 // spatstat measures the overlap on 128 × 128 pixels.
			}
			if correction == Isotropic && !p.Domain().Space.IsRect() {
				tolerance = vertexTolerance
			}
			key := correction.String()
			options := Options{MaxDistance: c.MaxDistance, Steps: o.Steps, Correction: correction}
			agree(t, name+" K "+key, must(K(t.Context(), one(p), options)).Value, c.K[key], tolerance)
			options.Intensity = ramp(p)
			agree(t, name+" inhomogeneous "+key, must(K(t.Context(), one(p), options)).Value, c.Inhomogeneous[key], tolerance)
			if options.Renormalize = true; correction != Border {
				agree(t, name+" renormalized "+key, must(K(t.Context(), one(p), options)).Value, c.Renormalized[key], tolerance)
			}
		}
	}
}

func TestPooledAgainstSpatstat(t *testing.T) {
	o := readOracle(t)
	for correction, want := range map[Correction][]float64{Isotropic: o.Pooled.Isotropic, Border: o.Pooled.Border} {
		options := Options{MaxDistance: o.Pooled.MaxDistance, Steps: o.Steps, Correction: correction}
		got := must(K(t.Context(), dataset.Fires()[6:], options)).Value
		if correction == Isotropic { // The first circle by a vertex is in step 12.
			agree(t, "Isotropic, all steps", got, want, vertexTolerance)
			got, want = got[:12], want[:12]
		}
		agree(t, correction.String(), got, want, 1e-8)
	}
}

func TestPairCorrelationAgainstSpatstat(t *testing.T) {
	o := readOracle(t)
	for name, p := range oraclePatterns() {
		if testing.Short() && name != "redwood" {
			continue
		}
		c := o.Cases[name]
		for _, correction := range []Correction{Translation, Isotropic} {
			g := must(PairCorrelation(t.Context(), one(p), Options{MaxDistance: c.MaxDistance, Steps: o.Steps, Correction: correction}))
			// The estimators differ by design within a bandwidth of zero.
			first := int(g.Options.Bandwidth/g.R[1]) + 1
			// spatstat bins the distances before it smooths them.
			agree(t, name+" "+correction.String(), g.Value[first:], c.PairCorrelation[correction.String()][first-1:], 5e-3)
		}
	}
}

func TestGAgainstSpatstat(t *testing.T) {
	o := readOracle(t)
	for name, p := range oraclePatterns() {
		c := o.Cases[name]
		// spatstat's Kaplan-Meier estimate works from a histogram.
		for correction, tolerance := range map[Correction]float64{Border: 1e-8, KaplanMeier: 1e-3} {
			g := must(G(t.Context(), one(p), Options{MaxDistance: c.MaxDistance / 8, Steps: o.Steps, Correction: correction}))
			agree(t, name+" "+correction.String(), g.Value, c.G[correction.String()], tolerance)
		}
	}
}

func TestOverlapAgainstPolygonClipping(t *testing.T) {
	w := dataset.FiresWindow()
	coarse := must(newOverlapTable(t.Context(), w, 61.2347))
	for _, c := range readOracle(t).Overlap {
		agree(t, "interpolated", []float64{coarse.share(c.X, c.Y)}, []float64{c.Share}, 5e-4)
		if !testing.Short() {
			// Every shift is a multiple of 0.1, so that a table to 12.8 holds it.
			if max(math.Abs(c.X), math.Abs(c.Y)) < 12.8 {
				agree(t, "on the lattice", []float64{must(newOverlapTable(t.Context(), w, 12.8)).share(c.X, c.Y)}, []float64{c.Share}, 1e-8)
			}
		}
	}
}

func TestCellResidualsAgainstSpatstat(t *testing.T) {
	patterns := oraclePatterns()
	for name, want := range readOracle(t).Quadrats {
		if testing.Short() && name != "redwood" {
			continue
		}
		p := patterns[name]
		flat := constant(float64(p.Len()) / p.Domain().Measure())
		r := must(CellResiduals(t.Context(), one(p), flat, Cells{NX: want.NX, NY: want.NY, Estimated: 1}))
		agree(t, name+" statistic and DF", []float64{r.Test.Statistic, float64(r.DF)}, []float64{want.Statistic, float64(want.DF)}, 1e-8)
		agree(t, name+" p-value", []float64{r.Test.PValue}, []float64{want.PValue}, 1e-6)
	}
}

func TestKolmogorovAgainstR(t *testing.T) {
	for _, c := range readOracle(t).Kolmogorov {
		tolerance := 1e-9
		if c.N > maxExactKolmogorov {
			tolerance = 1e-4
		}
		if got := kolmogorovSurvival(c.N, c.D); !(math.Abs(got-c.P) <= tolerance) {
			t.Errorf("n = %d, D = %g: p = %g, want %g", c.N, c.D, got, c.P)
		}
	}
}
