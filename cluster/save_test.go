package cluster

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

const savedPath = "../testdata/saved/cluster-v1.json"

// answers puts every query to r, and returns the numbers of those that it takes.
func answers(r *Result) []float64 {
	at := pointpattern.Point{X: 0.45, Y: 0.55}
	v := []float64{r.Intensity(at), r.Model.Kernel.Rate, float64(len(r.String()))}
	for _, query := range []func(int) (pointpattern.IntensityFunc, error){r.LatentIntensity, r.ParentDensity} {
		if f, err := query(0); err == nil {
			v = append(v, f(at))
		}
	}
	band, _ := r.IntensityBand(at, 0.9)
	angle, _ := r.AngleBand(1, 0.9)
	siblings, _ := r.SiblingProbability(0, 0, 1)
	shares, _ := r.Shares(0)
	clusters, _ := r.Clusters(0)
	for _, l := range clusters.Labels {
		v = append(v, float64(l))
	}
	if p, err := r.Simulate(variate.Stream(1)); err == nil {
		v = append(v, float64(p.Len()))
	}
	return append(append(v, band.Upper, angle.Upper, siblings), shares...)
}

func encode(r *Result) []byte {
	var b bytes.Buffer
	if err := r.Save(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestSaveAndLoad(t *testing.T) {
	for _, sample := range smallSamples() {
		sample.Offspring = sample.Offspring.WithName("plot 1")
		r := fit(t, brief, sample)
		data := encode(r)
		loaded := must(Load(bytes.NewReader(data)))
		if !reflect.DeepEqual(answers(loaded), answers(r)) || !reflect.DeepEqual(loaded.Settings, r.Settings) ||
			loaded.Names[0] != "plot 1" || !bytes.Equal(encode(loaded), data) {
			t.Errorf("loaded\n%v\nfrom\n%v", loaded, r)
		}
	}
}

// The numbers are those that the file gave when it was saved.
func TestSavedVersion1(t *testing.T) {
	r := must(Load(bytes.NewReader(must(os.ReadFile(savedPath)))))
	at := pointpattern.Point{X: 0.45, Y: -0.1}
	near(t, "intensity", r.Intensity(at), 61.7186254044, 1e-9)
	near(t, "sigma", r.Model.Kernel.Sigma(), 0.028721218924, 1e-12)
	near(t, "first direction", r.Model.Kernel.Directions[0].Mean, -1.98497057873, 1e-9)
	near(t, "sibling probability", must(r.SiblingProbability(0, 0, 1)), 0.275, 1e-12)
	near(t, "latent intensity", must(r.LatentIntensity(0))(at), 315.126595674, 1e-6)
	near(t, "parent density", must(r.ParentDensity(0))(at), 137.177688618, 1e-6)
}

func TestLoadRefuses(t *testing.T) {
	data := must(os.ReadFile(savedPath))
	damaged := [][]byte{nil, data[:len(data)/2]}
	for _, edit := range [][2]string{
		{`"version":1`, `"version":2`}, {`coxpp/cluster`, `coxpp/rmcp`}, {`"directions":2`, `"directions":3`},
		{`"labels":[`, `"labels":[0,`}, {`"parents":[[`, `"parents":[[0,0],[`}, {`"states"`, `"other"`}, {`"samples"`, `"other"`}, {`"sigma"`, `"tau"`},
	} {
		damaged = append(damaged, bytes.Replace(data, []byte(edit[0]), []byte(edit[1]), 1))
	}
	for i, d := range damaged {
		if _, err := Load(bytes.NewReader(d)); !errors.Is(err, coxpp.ErrFormat) {
			t.Errorf("damage %d gave %v", i, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	parents, offspring := pattern(square, 0.4, 0.5, 0.5, 0.5), pattern(square, 0.45, 0.5, 0.5, 0.6, 0.4, 0.45)
	for _, s := range []Sample{{offspring, parents, []int{0, -1, -1}}, {Offspring: offspring}} {
		f.Add(encode(must(Fit(f.Context(), []Sample{s}, Settings{Directions: 1, Chains: 1, Warmup: 4, Draws: 4}))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Load(bytes.NewReader(data))
		if err != nil {
			if !errors.Is(err, coxpp.ErrFormat) {
				t.Errorf("the error %v is not of the format", err)
			}
			return
		}
		answers(r)
	})
}
