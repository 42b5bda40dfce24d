//go:build study

package rmcp

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/mctest"
	"github.com/coxpp/coxpp/pointpattern"
)

// A design is a way to make data sets and fit them.
type design struct {
	model      Model
	domain     pointpattern.Domain
	replicates int
	labeled    bool
	settings   Settings
}

// coverage counts the intervals that hold the truth, for each parameter and for
// the intensity at one place. A parameter with no interval counts as a miss.
func (d design) coverage(t *testing.T, sets int) (hits map[string]int) {
	hits = map[string]int{}
	at, converged := pointpattern.Point{X: 0.5, Y: -0.3}, 0
	for seed := range uint64(sets) {
		patterns, labels := simulate(d.model, d.domain, d.replicates, 1000+seed)
		s := d.settings
		s.Seed = seed
		var r *Result
		if d.labeled {
			r = must(FitLabeled(t.Context(), patterns, labels, s))
		} else {
			r = must(Fit(t.Context(), patterns, s))
		}
		if r.Converged {
			converged++
		}
		want := truth(d.model, s.FreeDF)
		for _, p := range r.Parameters {
			name := d.trueName(r, p.Name)
			hits[name] += holds(p.Lower, want[name], p.Upper)
		}
		band, _ := r.IntensityBand(at, 0.95)
		hits["Intensity"] += holds(band.Lower, d.model.Intensity(at), band.Upper)
	}
	all := slices.Sorted(maps.Values(hits))
	mean := 0.0
	for _, n := range all {
		mean += float64(n) / float64(sets*len(all))
	}
	t.Logf("%d replicates, %d data sets, %d converged: coverage %.3f on average, from %.3f to %.3f, each ± %.3f",
		d.replicates, sets, converged, mean, float64(all[0])/float64(sets), float64(all[len(all)-1])/float64(sets), math.Sqrt(0.95*0.05/float64(sets)))
	return hits
}

func holds(lower, v, upper float64) int {
	if lower <= v && v <= upper {
		return 1
	}
	return 0
}

// trueName renumbers a parameter by the true component nearest to its own.
func (d design) trueName(r *Result, name string) string {
	for j, c := range r.Model.Components {
		if stem, ok := strings.CutSuffix(name, indexed("", j)); ok && !d.labeled {
			nearest := slices.MinFunc(d.model.Components, func(a, b Component) int {
				return int(math.Copysign(1, r2.Norm(r2.Sub(a.Mean, c.Mean))-r2.Norm(r2.Sub(b.Mean, c.Mean))))
			})
			return indexed(stem, slices.Index(d.model.Components, nearest))
		}
	}
	return name
}

func (d design) check(t *testing.T, sets int) {
	hits := d.coverage(t, sets)
	for _, name := range slices.Sorted(maps.Keys(hits)) {
		share, se := mctest.Coverage(t, name, hits[name], sets, 0.92, 0.98)
		t.Logf("  %-14s %.3f ± %.3f", name, share, se)
	}
}

func TestStudyLabeledCoverage(t *testing.T) {
	for _, freeDF := range []bool{false, true} {
		t.Run(fmt.Sprint("FreeDF=", freeDF), func(t *testing.T) {
			design{overlapping(40), plane, 100, true, Settings{FreeDF: freeDF}}.check(t, sized(1000, 200))
		})
	}
}

func TestStudyUnlabeledCoverage(t *testing.T) {
	design{overlapping(40), plane, 100, false, Settings{Components: 3, Starts: 2}}.check(t, sized(200, 30))
}

func TestStudyEdgeCoverage(t *testing.T) {
	m := Model{8, 4, []Component{tied(1, 0.8, 0, 6, 1, 0.2, 1)}}
	design{m, rect(0, -10, 10, 10), 100, true, Settings{EdgeCorrection: true}}.check(t, sized(60, 20))
}

// The warning about few replicates must be given wherever the intervals fail.
func TestStudyFewReplicates(t *testing.T) {
	sets := sized(1000, 200)
	for _, replicates := range []int{5, 10, 20, fewReplicates} {
		for name, hits := range (design{overlapping(100), plane, replicates, true, Settings{}}).coverage(t, sets) {
			if replicates >= fewReplicates {
				mctest.Coverage(t, name, hits, sets, 0.92, 0.98)
			}
		}
	}
}

func TestStudyChoiceOfComponents(t *testing.T) {
	sets, right := sized(20, 8), 0
	for seed := range uint64(sets) {
		patterns, _ := simulate(overlapping(60), plane, 20, seed)
		if len(must(Fit(t.Context(), patterns, Settings{Seed: seed})).Model.Components) == 3 {
			right++
		}
	}
	share, se := mctest.Coverage(t, "right number", right, sets, 0.9, 1)
	t.Logf("BIC chose the true 3 components in %.2f ± %.2f of %d data sets", share, se, sets)
}

// The rival is a mixture of 8 normals, fitted to the pooled odd years by R's mclust.
func TestStudyFiresHeldOut(t *testing.T) {
	const rival = -11.2056
	var odd, even []*pointpattern.Pattern
	for k, p := range fireYears() {
		if (1998+k)%2 == 1 {
			odd = append(odd, p)
		} else {
			even = append(even, p)
		}
	}
	r := must(Fit(t.Context(), odd, Settings{}))
	var marginal, joint, variance, events float64
	for _, p := range even {
		for _, at := range p.Points() {
			marginal += math.Log(r.Intensity(at) / (r.Model.Shape * r.Model.Scale))
		}
		s := must(r.LogDensity(t.Context(), p, MonteCarlo{}))
		joint, variance, events = joint+s.Locations, variance+s.SE*s.SE, events+float64(p.Len())
	}
	t.Logf("%d components; log density per event: intensity %.4f, joint %.4f ± %.4f, mclust %.4f",
		len(r.Model.Components), marginal/events, joint/events, math.Sqrt(variance)/events, rival)
	if !(joint/events > rival) {
		t.Error("the joint density does not beat the pooled mixture")
	}
}
