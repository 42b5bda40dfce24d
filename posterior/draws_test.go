package posterior

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/coxpp/coxpp"
)

func TestNewDrawsRefuses(t *testing.T) {
	one := [][]float64{{1, 2}}
	for name, c := range map[string]struct {
		names  []string
		values [][][]float64
	}{
		"a missing name":  {nil, [][][]float64{one}},
		"a blank name":    {[]string{""}, [][][]float64{one}},
		"a repeated name": {[]string{"a", "a"}, [][][]float64{one, one}},
		"no chains":       {[]string{"a"}, [][][]float64{{}}},
		"no draws":        {[]string{"a"}, [][][]float64{{{}}}},
		"unequal chains":  {[]string{"a", "b"}, [][][]float64{one, {{1, 2}, {3, 4}}}},
		"unequal lengths": {[]string{"a", "b"}, [][][]float64{one, {{1}}}},
	} {
		if _, err := NewDraws(c.names, c.values); !errors.Is(err, coxpp.ErrData) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestDrawsAreCopied(t *testing.T) {
	chains := [][]float64{{1, 2}, {3, 4}}
	d := drawsOf(t, chains)
	chains[0][0], d.Values("x")[1], d.Chain("x", 1)[0], d.Names()[0] = 9, 9, 9, "y"
	if got := d.Values("x"); !slices.Equal(got, []float64{1, 2, 3, 4}) || d.Chains() != 2 || d.Len() != 2 {
		t.Errorf("values %v in %d chains of %d", got, d.Chains(), d.Len())
	}
	if d.Values("y") != nil || d.Chain("x", 2) != nil || d.Chain("x", -1) != nil {
		t.Error("a missing parameter or chain has draws")
	}
}

func TestNilDraws(t *testing.T) {
	var d *Draws
	if len(d.Summary())+d.Len()+d.Chains()+len(d.Values("x")) != 0 {
		t.Errorf("nil draws hold %v", d)
	}
}

func TestJSONKeepsEveryValue(t *testing.T) {
	type bundle struct {
		Draws     *Draws
		Parameter Parameter
		Estimate  Estimate
	}
	e := Estimate{Value: 1.0 / 3, SD: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1)}
	want := bundle{drawsOf(t, [][]float64{{math.Pi, math.Inf(1)}, {5e-324, math.NaN()}}), Parameter{"p", e}, e}
	data, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got bundle
	if err := json.Unmarshal(data, &got); err != nil {
		t.Fatal(err)
	}
	show := func(b bundle) string { return fmt.Sprintf("%#v %#v %#v", *b.Draws, b.Parameter, b.Estimate) }
	if show(got) != show(want) {
		t.Errorf("got %s, want %s", show(got), show(want))
	}
	if err := json.Unmarshal([]byte(`[{"name":"a","chains":[[1],[]]}]`), new(Draws)); err == nil {
		t.Error("ragged chains were read")
	}
}
