package npshrink

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/internal/scalar"
)

const savedV1 = "../testdata/saved/npshrink-v1.json"

func encode(t testing.TB, r *Result) []byte {
	var b bytes.Buffer
	if err := r.Save(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestSaveAndLoad(t *testing.T) {
	cases := []struct {
		d domain
		s Settings
	}{
		{ring(24), Settings{Mass: 1, Prior: Prior{2, 3}, Exposure: 4, Seed: 1<<64 - 1}},
		{holed(), Settings{Mass: 2}},
		{interval(0, 1), Settings{Kernel: GaussianLine{0.1}}},
		{interval(0, 1), Settings{Kernel: Gaussian{Bandwidth: 0.1, Spread: 1}, Base: ramp(), Mass: 1}},
		{interval(0, 1), Settings{Kernel: ownBox(), Mass: 1}},
	}
	for _, c := range cases[:sized(1, len(cases))] {
		r := fit(t, clustered(c.d, 12).WithName("plot 7"), brief(c.s))
		data := encode(t, r)
		kernel, custom := c.s.Kernel.(CustomKernel)
		if custom || !c.s.Base.isZero() {
			wantError(t, second(Load(bytes.NewReader(data))), coxpp.ErrSettings, "LoadCustom")
		}
		loaded := must(LoadCustom(bytes.NewReader(data), kernel, c.s.Base))
		if got, want := must(answers(t.Context(), loaded)), must(answers(t.Context(), r)); !slices.Equal(got, want) {
			t.Errorf("%v: the loaded result answers %v, and the original %v", c.d, got, want)
		}
		if loaded.String() != r.String() || loaded.Names[0] != "plot 7" || !bytes.Equal(encode(t, loaded), data) {
			t.Errorf("%v: the loaded result is\n%v\nand the original\n%v", c.d, loaded, r)
		}
	}
}

// The file is a short run on the redwoods. Answers that run the sampler again
// are not recorded, since they hold only to Monte Carlo error.
func TestLoadVersion1(t *testing.T) {
	r := must(Load(bytes.NewReader(must(os.ReadFile(savedV1)))))
	if !r.Domain.Equal(dataset.Redwood().Domain()) {
		t.Errorf("the domain is %v", r.Domain)
	}
	got := must(answers(t.Context(), r))
	for i, want := range []float64{19.3202518, 28.0780187, 72.3870788, 31.2325164, 7.62300688, 0.280342608} {
		near(t, "answer", got[i], want, 1e-6)
	}
}

func TestLoadRefuses(t *testing.T) {
	good := string(encode(t, fit(t, times(ring(24), 3, 4), Settings{Chains: 1, Warmup: 1, Draws: 4})))
	wantError(t, second(Load(strings.NewReader(good[:len(good)/2]))), coxpp.ErrFormat, "truncated")
	for _, c := range []struct{ old, new, text string }{
		{`"version":1`, `"version":2`, "upgrade"},
		{`coxpp/npshrink`, `coxpp/rmcp`, "rmcp"},
		{`"von_mises"`, `"cauchy"`, "kind"},
		{`"von_mises"`, `"gaussian"`, "damaged"},
		{`"pattern"`, `"other"`, "lacks"},
		{`"states"`, `"other"`, "lacks"},
		{`"clusters":[[`, `"clusters":[[1`, "events"},
		{`"clusters":[[`, `"clusters":[[1,7,7,1],[`, "cluster 0"},
		{`"states":[{"mass":`, `"states":[{"mass":-`, "mass"},
		{`"series":[`, `"series":[[2,0],`, "series"},
	} {
		wantError(t, second(Load(strings.NewReader(strings.Replace(good, c.old, c.new, 1)))), coxpp.ErrFormat, c.text)
	}
}

func FuzzLoad(f *testing.F) {
	for _, d := range []domain{ring(24), interval(0, 1), holed()}[:sized(1, 3)] {
		f.Add(encode(f, fit(f, clustered(d, 3), Settings{Mass: 1, Chains: 1, Warmup: 5, Draws: 4})))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Load(bytes.NewReader(data))
		if err != nil {
			return
		}
		values, _ := answers(t.Context(), r) // An error is a fair answer.
		for i, v := range values {
			if !scalar.Finite(v) {
				t.Errorf("answer %d is %g for\n%v", i, v, r)
			}
		}
	})
}
