package marginalcox

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

var update = flag.Bool("update", false, "write the saved result and its answers again")

const (
	savedPath   = "../testdata/saved/marginalcox-v1.json"
	answersPath = "../testdata/marginalcox/answers-v1.json"
)

// answers puts every query to r, and leaves out those that it refuses.
func answers(t *testing.T, r *Result) map[string][]float64 {
	in := r.Domain.Time
	mid := at(in.Start + 0.4*in.Length())
	all := map[string][]float64{"intensity": {r.Intensity(mid)}, "model": {r.Model.Baseline, r.Model.Jump, r.LogLikelihood}}
	for name, band := range map[string]func(pointpattern.Point, float64) (posterior.Estimate, error){
		"intensity_band": r.IntensityBand, "rate_band": r.RateBand, "cumulative_band": r.CumulativeBand,
		"latent_band": r.LatentBand, "jumps_band": r.JumpsBand,
		"count": func(_ pointpattern.Point, level float64) (posterior.Estimate, error) {
			return r.PredictCount(r.Domain, level)
		},
		"forecast": func(_ pointpattern.Point, level float64) (posterior.Estimate, error) {
			return r.ForecastCount(in.Length()/10, level)
		},
	} {
		if e, err := band(mid, 0.9); err == nil {
			all[name] = []float64{e.Value, e.SD, e.Lower, e.Upper}
		}
	}
	if f, err := r.LatentIntensity(0); err == nil {
		all["latent"] = []float64{f(mid)}
	}
	if v, err := r.LogPredictive(t.Context(), r.problem.pattern); err == nil {
		all["log_predictive"] = []float64{v}
	}
	if res, err := r.Residuals(t.Context()); err == nil {
		all["residuals"] = []float64{res.End, res.GapTest.Statistic}
	}
	return all
}

func save(r *Result) []byte {
	var b bytes.Buffer
	if err := r.Save(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestSaveAndLoad(t *testing.T) {
	p := reference("zero baseline").pattern().WithName("engine")
	steps := Piecewise{Breaks: []float64{2}, Values: []float64{0.1, 0.2}}
	for i, r := range []*Result{
		must(Fit(t.Context(), p, Settings{Draws: 10, Degree: new(1), Background: steps, Seed: math.MaxUint64})),
		must(Fit(t.Context(), p, Settings{Draws: 10, Degree: new(0), Transform: Integrated, Sampler: RandomWalk, Prior: Prior{Coefficients: []Normal{{1, 2}}}})),
		must(Fit(t.Context(), events(paperDomain), Settings{Draws: 10, Baseline: new(0.0), Jump: new(1.0), Breaks: []float64{4}, Transform: Reversed})),
		must(FitML(t.Context(), p, Settings{Degree: new(1), Background: Polynomial{0.1}})),
	} {
		loaded := must(Load(bytes.NewReader(save(r))))
		if got, want := answers(t, loaded), answers(t, r); !reflect.DeepEqual(got, want) {
			t.Errorf("result %d: got %v, want %v", i, got, want)
		}
		if loaded.String() != r.String() || !reflect.DeepEqual(loaded.Settings, r.Settings) || !reflect.DeepEqual(loaded.Model, r.Model) ||
			loaded.Names[0] != r.Names[0] || !bytes.Equal(save(loaded), save(r)) {
			t.Errorf("result %d: got\n%v%+v\nwant\n%v%+v", i, loaded, loaded.Settings, r, r.Settings)
		}
	}
	r := must(FitML(t.Context(), p, Settings{Degree: new(0), Jump: new(1.0), Background: RateFunc(math.Sqrt)}))
	if err := r.Save(new(bytes.Buffer)); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("saving a function: got %v, want ErrSettings", err)
	}
}

func TestSavedVersion1(t *testing.T) {
	if *update {
		r := must(Fit(t.Context(), dataset.Coal(), Settings{Transform: Reversed, Chains: 2, Draws: 20}))
		if err := errors.Join(os.WriteFile(savedPath, save(r), 0o644),
			os.WriteFile(answersPath, must(json.MarshalIndent(answers(t, r), "", " ")), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	var want map[string][]float64
	if err := json.Unmarshal(must(os.ReadFile(answersPath)), &want); err != nil {
		t.Fatal(err)
	}
	got := answers(t, must(Load(bytes.NewReader(must(os.ReadFile(savedPath))))))
	for name, values := range want {
		if len(got[name]) != len(values) {
			t.Fatalf("%s = %v, want %v", name, got[name], values)
		}
		for j, v := range values {
			tolerance := 1e-9
			if j >= 2 && (name == "count" || name == "forecast") { // Simulated, so rounding can change the draws.
				tolerance = 0.1
			}
			near(t, name, got[name][j], v, tolerance)
		}
	}
}

func TestLoadRefusesDamage(t *testing.T) {
	file := string(must(os.ReadFile(savedPath)))
	damaged := []string{"", file[:len(file)/2]}
	for _, edit := range [][2]string{
		{"coxpp/marginalcox", "coxpp/rmcp"}, {`"version":1`, `"version":2`}, {`"degree":3`, `"degree":2`}, {`"reversed"`, `"sideways"`},
		{`"pattern"`, `"other"`}, {`"jumps":[[0`, `"jumps":[[-1`}, {`"jumps":[[`, `"jumps":[[0,`}, {`"jumps"`, `"other"`}, {`"draws":[`, `"other":[`},
		{`"rate[0]"`, `"rate[9]"`},
	} {
		damaged = append(damaged, strings.Replace(file, edit[0], edit[1], 1))
	}
	for i, text := range damaged {
		if _, err := Load(strings.NewReader(text)); !errors.Is(err, coxpp.ErrFormat) {
			t.Errorf("file %d: got %v, want ErrFormat", i, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	p := events(paperDomain, 2, 6, 9)
	for _, r := range []*Result{
		must(Fit(f.Context(), p, Settings{Degree: new(1), Chains: 1, Draws: 4, Background: Polynomial{0.1}})),
		must(Fit(f.Context(), p, Settings{Breaks: []float64{4}, Chains: 1, Draws: 4, Transform: Integrated})),
		must(FitML(f.Context(), p, Settings{Degree: new(0), Transform: Reversed})),
	} {
		r.latent.paths = r.latent.paths[:min(1, len(r.latent.paths))]
		r.Warnings = nil
		f.Add(save(r))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Load(bytes.NewReader(data))
		if err != nil {
			if !errors.Is(err, coxpp.ErrFormat) {
				t.Errorf("got %v, want ErrFormat", err)
			}
			return
		}
		for name, values := range answers(t, r) {
			if math.IsNaN(values[0]) {
				t.Errorf("%s = %v from\n%v", name, values, r)
			}
		}
		if count, err := r.PredictCount(r.Domain, 0.9); err == nil && count.Value+count.SD < 1e4 {
			must(r.Simulate(seeded(1)))
		}
		must(Load(bytes.NewReader(save(r))))
	})
}
