package lgcpst

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

var update = flag.Bool("lgcpst.update", false, "rewrite the saved result and its answers")

const (
	savedPath   = "../testdata/saved/lgcpst-v1.json"
	summaryPath = "../testdata/saved/lgcpst-summary-v1.json"
	answersPath = "../testdata/lgcpst/saved-v1-answers.json"
)

func tinyFit() *Result {
	d := holedDomain
	d.SpaceUnit, d.TimeUnit = "km", "day"
	data := simulate(design(30), d, 8, 1)
	for i, p := range data {
		data[i] = p.WithName(fmt.Sprint("día ", i))
	}
	return must(Fit(context.Background(), data, Settings{TimeComponents: 1, SpaceComponents: 1, TimeSplines: 5, SpaceSplines: 4, Seed: math.MaxUint64}))
}

// answers puts every kind of query to a result on holedDomain.
func answers(r *Result) map[string]float64 {
	at := pointpattern.Point{X: 0.7, Y: 0.6, T: 0.8}
	p := must(pointpattern.New(holedDomain, []pointpattern.Point{at, {X: 0.2, Y: 0.2, T: 0.1}, {X: 0.8, Y: 0.1, T: 0.3}}))
	count, f := must(r.PredictCount(pointpattern.Domain{}, 0.9)), must(r.Forecast(until(p, 0.5)))
	return map[string]float64{
		"tau":             r.Model.Tau,
		"intensity":       r.Intensity(at),
		"intensity_upper": must(r.IntensityBand(at, 0.9)).Upper,
		"latent":          must(r.LatentIntensity(3))(at),
		"time_mean_sd":    must(r.TimeMeanBand(0.3, 0.9)).SD,
		"component_lower": must(r.SpaceComponentBand(0, at.Vec(), 0.9)).Lower,
		"log_predictive":  must(r.LogPredictive(context.Background(), p)),
		"count":           count.Value,
		"count_sd":        count.SD,
		"forecast":        f.Intensity(at),
		"explained":       r.Explained[1],
		"smoothing_bias":  r.SmoothingBias.TimeMean.At(0.5),
	}
}

func encoded(r *Result) []byte {
	var b bytes.Buffer
	if err := r.Save(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestSaveAndLoad(t *testing.T) {
	r := tinyFit()
	file := encoded(r)
	loaded := must(Load(bytes.NewReader(file)))
	if !reflect.DeepEqual(answers(loaded), answers(r)) || loaded.String() != r.String() || !bytes.Equal(encoded(loaded), file) ||
		!reflect.DeepEqual(loaded.Settings, r.Settings) || !reflect.DeepEqual(loaded.Scores, r.Scores) || !slices.Equal(loaded.Names, r.Names) {
		t.Errorf("the loaded result differs:\n%v\n%v", answers(loaded), answers(r))
	}
	if a, b := must(r.Simulate(variate.Stream(1))), must(loaded.Simulate(variate.Stream(1))); !slices.Equal(a.Points(), b.Points()) {
		t.Error("the loaded result simulates differently")
	}
	for name, text := range map[string]string{
		"truncated": string(file[:len(file)/2]),
		"foreign":   strings.Replace(string(file), "coxpp/lgcpst", "coxpp/rmcp", 1),
		"newer":     strings.Replace(string(file), `"version":1`, `"version":2`, 1),
		"no scores": strings.Replace(string(file), `"scores"`, `"lost"`, 1),
		"no errors": strings.Replace(string(file), `"changes"`, `"lost"`, 1),
		"resized":   strings.Replace(string(file), `"space_splines":[4`, `"space_splines":[5`, 1),
	} {
		if _, err := Load(strings.NewReader(text)); !errors.Is(err, coxpp.ErrFormat) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestSavedVersion1(t *testing.T) {
	if *update {
		r := tinyFit()
		if err := errors.Join(os.WriteFile(savedPath, encoded(r), 0o644), os.WriteFile(answersPath, must(json.MarshalIndent(answers(r), "", " ")), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	var want map[string]float64
	if err := json.Unmarshal(must(os.ReadFile(answersPath)), &want); err != nil {
		t.Fatal(err)
	}
	for name, got := range answers(must(Load(bytes.NewReader(must(os.ReadFile(savedPath)))))) {
		near(t, name, got, want[name], 1e-5*(1+math.Abs(got)))
	}
}

func FuzzLoad(f *testing.F) {
	file := string(must(os.ReadFile(savedPath)))
	f.Add(file)
	for _, pair := range [][2]string{{`"tau":`, `"tau":900,"was":`}, {`"space":[[`, `"space":[[1e300,`}, {`"end":1`, `"end":1e-300`}, {`"covariance":[[0.`, `"covariance":[[9999.`}} {
		f.Add(strings.Replace(file, pair[0], pair[1], 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Load(strings.NewReader(text))
		if err != nil {
			if !errors.Is(err, coxpp.ErrFormat) {
				t.Fatal(err)
			}
			return
		}
		// A damaged file may give errors, but no panic or hang.
		at := r.Domain.Sample(variate.Stream(1))
		r.Intensity(at)
		r.IntensityBand(at, 0.9)
		r.SpaceMeanBand(r2.Vec{X: at.X, Y: at.Y}, 0.9)
		must(r.LatentIntensity(0))(at)
		if count, err := r.PredictCount(pointpattern.Domain{}, 0.9); err == nil && count.Upper < 1e4 {
			r.Simulate(variate.Stream(1))
		}
		d := r.Domain
		d.Time = pointpattern.Interval{Start: d.Time.Start, End: at.T}
		if p, err := pointpattern.New(d, []pointpattern.Point{at}); err == nil {
			r.Forecast(p)
		}
		if again, err := Load(bytes.NewReader(encoded(r))); err != nil || again.String() != r.String() {
			t.Fatalf("saved again: %v", err)
		}
	})
}

// Events split between two summaries, one of them saved, give the fit of the patterns.
func TestSummaryStreamsAndMerges(t *testing.T) {
	data := append(slices.Clone(designData()[:15]), must(pointpattern.New(unitDomain, nil)))
	halves := [2]*Summary{must(NewSummary(unitDomain, 6, 5)), must(NewSummary(unitDomain, 6, 5))}
	var errs []error
	for i, p := range data {
		errs = append(errs, halves[0].Add(fmt.Sprint(i)))
		for j, e := range p.Points() {
			errs = append(errs, halves[j%2].Add(fmt.Sprint(i), e))
		}
	}
	var file bytes.Buffer
	errs = append(errs, halves[1].Save(&file), halves[0].Merge(must(LoadSummary(bytes.NewReader(file.Bytes())))))
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	var outside *pointpattern.OutsideError
	if err := halves[0].Add("new", pointpattern.Point{}, pointpattern.Point{X: 2}); !errors.As(err, &outside) || outside.Index != 1 {
		t.Errorf("an event outside gave %v", err)
	}
	got, want := must(FitSummary(t.Context(), halves[0], Settings{TimeComponents: 1, SpaceComponents: 1})), must(Fit(t.Context(), data, small))
	for i, p := range want.Parameters {
		near(t, p.Name, got.Parameters[i].Upper, p.Upper, 1e-6)
	}
	if len(got.Names) != 16 || got.Names[15] != "15" {
		t.Errorf("names %q", got.Names)
	}
	for name, c := range map[string]struct{ err, kind error }{
		"domain":   {halves[0].Merge(must(NewSummary(holedDomain, 6, 5))), coxpp.ErrData},
		"splines":  {halves[0].Merge(must(NewSummary(unitDomain, 0, 0))), coxpp.ErrSettings},
		"nil":      {halves[0].Merge(nil), coxpp.ErrSettings},
		"zero":     {new(Summary).Add("a"), coxpp.ErrSettings},
		"NaN":      {halves[0].Add("a", pointpattern.Point{T: math.NaN()}), coxpp.ErrData},
		"settings": {second(FitSummary(t.Context(), halves[0], given)), coxpp.ErrSettings},
		"count":    {second(LoadSummary(strings.NewReader(strings.Replace(file.String(), `"count":`, `"count":1`, 1)))), coxpp.ErrFormat},
	} {
		if !errors.Is(c.err, c.kind) {
			t.Errorf("%s: got %v", name, c.err)
		}
	}
}

// The saved summary must equal, and merge with, a new one of the same events.
func TestSavedSummaryVersion1(t *testing.T) {
	d := holedDomain
	d.SpaceUnit, d.TimeUnit = "km", "day"
	want := must(NewSummary(d, 5, 4))
	err := errors.Join(
		want.Add("día 1", pointpattern.Point{X: 0.7, Y: 0.6, T: 0.8}, pointpattern.Point{X: 0.2, Y: 0.2, T: 0.1}),
		want.Add("empty"),
		want.Add("día 3", pointpattern.Point{X: 0.8, Y: 0.1, T: 0.3}))
	if *update {
		var file bytes.Buffer
		err = errors.Join(err, want.Save(&file), os.WriteFile(summaryPath, file.Bytes(), 0o644))
	}
	if err != nil {
		t.Fatal(err)
	}
	file := string(must(os.ReadFile(summaryPath)))
	got := must(LoadSummary(strings.NewReader(file)))
	if !slices.Equal(got.Names(), want.Names()) {
		t.Fatalf("names %q, want %q", got.Names(), want.Names())
	}
	for i, w := range want.replicates {
		g := got.replicates[i]
		if g.count != w.count || !floats.EqualApprox(slices.Concat(g.sums[:]...), slices.Concat(w.sums[:]...), 1e-12) {
			t.Errorf("replicate %d is %v, want %v", i, g, w)
		}
	}
	if err := want.Merge(got); err != nil {
		t.Error(err)
	}
	for name, text := range map[string]string{
		"truncated": file[:len(file)/2],
		"foreign":   string(must(os.ReadFile(savedPath))),
		"newer":     strings.Replace(file, `"version":1`, `"version":2`, 1),
	} {
		if _, err := LoadSummary(strings.NewReader(text)); !errors.Is(err, coxpp.ErrFormat) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzLoadSummary(f *testing.F) {
	s := must(NewSummary(unitDomain, 4, 4))
	var file bytes.Buffer
	if err := errors.Join(s.Add("a", designData()[0].Points()...), s.Add("b", designData()[1].Points()...), s.Save(&file)); err != nil {
		f.Fatal(err)
	}
	f.Add(file.String())
	f.Fuzz(func(t *testing.T, text string) {
		s, err := LoadSummary(strings.NewReader(text))
		if err != nil && !errors.Is(err, coxpp.ErrFormat) {
			t.Fatal(err)
		}
		if r, err := FitSummary(t.Context(), s, Settings{MaxIterations: 5}); err == nil && !finite(r.Model.Tau) {
			t.Fatal(r)
		}
	})
}
