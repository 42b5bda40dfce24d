package rmcp

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

const savedPath = "../testdata/saved/rmcp-v1.json"

func savedText(r *Result) string {
	var b strings.Builder
	if err := r.Save(&b); err != nil {
		panic(err)
	}
	return b.String()
}

// answers puts every query to a result, and returns the replies, errors included.
func answers(t *testing.T, r *Result) string {
	var b strings.Builder
	at := pointpattern.Point{X: r.Model.Components[0].Mean.X, Y: r.Model.Components[0].Mean.Y}
	fmt.Fprintln(&b, r, r.Parameters, r.Settings, r.Names, r.Intensity(at))
	band, err := r.IntensityBand(at, 0.9)
	fmt.Fprintln(&b, band.Lower, err)
	count, err := r.PredictCount(pointpattern.Domain{}, 0.9)
	fmt.Fprintln(&b, count.Value, count.SD, err)
	fmt.Fprintln(&b, must(r.Mixture(0)), must(r.Memberships(0)), must(r.LatentIntensity(0))(at))
	if r.Model.Shape*r.Model.Scale < 1e4 {
		if p, err := r.Simulate(variate.Stream(1)); err == nil && p.Len() < 1e3 {
			score, err := r.LogDensity(t.Context(), p, MonteCarlo{Draws: 64})
			fmt.Fprintln(&b, score, err)
		}
	}
	return b.String()
}

// checkRoundTrip checks that a loaded result answers as the original, to the
// last digit, while both are being read concurrently.
func checkRoundTrip(t *testing.T, r *Result) {
	t.Helper()
	text := savedText(r)
	loaded := must(Load(strings.NewReader(text)))
	var got string
	var wg sync.WaitGroup
	wg.Go(func() { got = answers(t, loaded) })
	wg.Go(func() { savedText(r) })
	want := answers(t, r)
	if wg.Wait(); got != want || savedText(loaded) != text {
		t.Errorf("the loaded result answers\n%s\nwant\n%s", got, want)
	}
}

// The file holds a fit to 8 replicates, simulated from two components.
func TestSavedVersion1(t *testing.T) {
	r := must(Load(bytes.NewReader(must(os.ReadFile(savedPath)))))
	at := pointpattern.Point{X: -1, Y: 0.5}
	p := must(pointpattern.New(r.Domain, []pointpattern.Point{at, {X: 1, Y: -1}, {}}))
	near(t, "Intensity", r.Intensity(at), 1.31256167283, 1e-10)
	near(t, "IntensityBand", must(r.IntensityBand(at, 0.9)).Upper, 2.21979817544, 1e-10)
	near(t, "LatentIntensity", must(r.LatentIntensity(2))(at), 0.704909074503, 1e-10)
	near(t, "Mixture", must(r.Mixture(2)).Spots[1].Weight, 0.292435430216, 1e-10)
	near(t, "Memberships", must(r.Memberships(2))[0][0], 2.02511233876e-11, 1e-20)
	near(t, "PredictCount", must(r.PredictCount(rect(0, -2, 2, 0), 0.9)).Value, 2.30068585049, 1e-8)
	near(t, "LogPredictive", must(r.LogPredictive(t.Context(), p)), -14.1355559976, 1e-9)
	checkRoundTrip(t, r)
}

// damaged returns the saved result with one key of it replaced.
func damaged(key, value string) string {
	var file struct {
		Result map[string]json.RawMessage
	}
	if err := json.Unmarshal(must(os.ReadFile(savedPath)), &file); err != nil {
		panic(err)
	}
	file.Result[key] = json.RawMessage(value)
	return `{"format":"coxpp/rmcp","version":1,"result":` + string(must(json.Marshal(file.Result))) + "}"
}

func TestLoadRefusals(t *testing.T) {
	whole := string(must(os.ReadFile(savedPath)))
	for text, file := range map[string]string{
		"truncated":       whole[:len(whole)/2],
		"lgcpst":          strings.Replace(whole, "coxpp/rmcp", "coxpp/lgcpst", 1),
		"upgrade":         strings.Replace(whole, `"version":1`, `"version":2`, 1),
		"Shape":           damaged("shape", "-1"),
		"no Components":   damaged("components", "[]"),
		"settings say 0":  damaged("settings", "{}"),
		"no window":       damaged("domain", `{"time":{"start":0,"end":1}}`),
		"1 coordinates":   damaged("firm_axes", "[[1]]"),
		"0 summaries":     damaged("summaries", "null"),
		"has memberships": damaged("memberships", "[[0.5,0.6],[],[],[],[],[],[],[]]"),
	} {
		wantError(t, errOf(Load(strings.NewReader(file))), coxpp.ErrFormat, text)
	}
}

func FuzzLoad(f *testing.F) {
	patterns, labels := simulate(steady(10), rect(-9, -9, 9, 9), 2, 1)
	f.Add(savedText(must(FitLabeled(f.Context(), patterns, labels, Settings{}))))
	for _, v := range []string{"1e-130", "1e130"} {
		f.Add(damaged("shape", v))
		f.Add(damaged("scale", v))
		c := strings.ReplaceAll(`{"alpha":V,"mean":[V,0],"kappa":V,"df":1.0000001,"scatter":[[V,0],[0,1]]}`, "V", v)
		f.Add(damaged("components", "["+c+","+c+"]"))
	}
	f.Fuzz(func(t *testing.T, file string) {
		if r, err := Load(strings.NewReader(file)); err == nil {
			checkRoundTrip(t, r)
		}
	})
}
