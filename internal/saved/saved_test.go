package saved

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/coxpp/coxpp"
)

type result struct {
	Values []Float `json:"values"`
}

const file = `{"format":"coxpp/model","version":2,"result":{"values":[1.5,"NaN","+Inf","-Inf"]}}`

func TestWrittenForm(t *testing.T) {
	var b strings.Builder
	values := Convert[Float]([]float64{1.5, math.NaN(), math.Inf(1), math.Inf(-1)})
	if err := Write(&b, "model", 2, result{values}); err != nil || b.String() != file+"\n" {
		t.Errorf("wrote %q with error %v, want %q", b.String(), err, file)
	}
}

func TestRoundTripKeepsEveryBit(t *testing.T) {
	want := []float64{0, math.Copysign(0, -1), 5e-324, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		want = append(want, math.Ldexp(rng.NormFloat64(), rng.IntN(2000)-1000))
	}
	var b bytes.Buffer
	if err := Write(&b, "model", 2, result{Convert[Float](want)}); err != nil {
		t.Fatal(err)
	}
	var r result
	if version, err := Read(&b, "model", 3, &r); err != nil || version != 2 || len(r.Values) != len(want) {
		t.Fatalf("version %d, %d values, error %v", version, len(r.Values), err)
	}
	for i, got := range Convert[float64](r.Values) {
		if math.Float64bits(got) != math.Float64bits(want[i]) {
			t.Errorf("read %v, want %v", got, want[i])
		}
	}
}

func TestConvertKeepsNilAndEmptyApart(t *testing.T) {
	if Convert[Float, float64](nil) != nil || Convert[Float]([]float64{}) == nil {
		t.Error("nil and empty slices were confused")
	}
}

func TestReadAcceptsEditedFiles(t *testing.T) {
	for name, text := range map[string]string{
		"byte order mark": "\ufeff" + file,
		"line ends":       strings.NewReplacer(",", ",\r\n\t", ":", ": ").Replace(file) + "\r\n",
		"unknown key":     strings.Replace(file, `"values"`, `"note":"x","values"`, 1),
	} {
		var r result
		if _, err := Read(iotest.OneByteReader(strings.NewReader(text)), "model", 2, &r); err != nil || len(r.Values) != 4 {
			t.Errorf("%s: %d values, error %v", name, len(r.Values), err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(file, old, replacement, 1) }
	cases := map[string]string{
		"x,y\n1,2\n":                "not a saved result",
		edit("/model", "/\xb5"):     "not UTF-8",
		"null":                      "not a saved result",
		"[]":                        "not a saved result",
		file + file:                 "not a saved result",
		edit("coxpp/", "other/"):    "not a saved result",
		edit(`:2,`, `:0,`):          "not a saved result",
		edit(`:2,`, `:1.5,`):        "not a saved result",
		edit(`"result"`, `"other"`): "not a saved result",
		edit("/model", "/rmcp"):     `package "rmcp"`,
		edit(`:2,`, `:3,`):          "upgrade",
		edit(`"NaN"`, `"nan"`):      "damaged",
		edit(`1.5`, `1e999`):        "damaged",
		edit(`1.5`, `null`):         "damaged",
	}
	for n := range len(file) {
		cases[file[:n]] = "truncated"
	}
	for text, want := range cases {
		_, err := Read(strings.NewReader(text), "model", 2, new(result))
		if !errors.Is(err, coxpp.ErrFormat) || !strings.HasPrefix(err.Error(), "model: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", text, err, want)
		}
	}
}

func TestStreamErrors(t *testing.T) {
	broken := errors.New("broken")
	if _, err := Read(iotest.ErrReader(broken), "model", 1, new(result)); !errors.Is(err, broken) {
		t.Errorf("failing reader: %v", err)
	}
	r, w := io.Pipe()
	r.CloseWithError(broken)
	if err := Write(w, "model", 1, result{}); !errors.Is(err, broken) {
		t.Errorf("failing writer: %v", err)
	}
	if _, err := Read(nil, "model", 1, new(result)); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("nil reader: %v", err)
	}
	if err := Write(nil, "model", 1, result{}); !errors.Is(err, coxpp.ErrSettings) {
		t.Errorf("nil writer: %v", err)
	}
	var b bytes.Buffer
	if err := Write(&b, "model", 1, []float64{1, math.NaN()}); err == nil || b.Len() > 0 {
		t.Errorf("a bare NaN: wrote %q with error %v", b.String(), err)
	}
}
