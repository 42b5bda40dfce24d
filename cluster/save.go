package cluster

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const formatVersion = 1

type savedResult struct {
	Settings  savedSettings    `json:"settings"`
	Converged bool             `json:"converged"`
	Warnings  []string         `json:"warnings,omitzero"`
	Samples   []savedSample    `json:"samples"`
	Draws     *posterior.Draws `json:"draws"`
	States    []savedState     `json:"states,omitzero"`
}

type savedSettings struct {
	Directions int        `json:"directions"`
	Prior      savedPrior `json:"prior"`
	Chains     int        `json:"chains"`
	Warmup     int        `json:"warmup"`
	Draws      int        `json:"draws"`
	MaxDraws   int        `json:"max_draws"`
	Sweeps     int        `json:"sweeps"`
	Seed       uint64     `json:"seed"`
}

type savedPrior struct {
	Rate        savedGamma     `json:"rate"`
	MeanSize    savedGamma     `json:"mean_size"`
	Parents     savedGamma     `json:"parents"`
	Weights     float64        `json:"weights,omitzero"`
	KappaMedian float64        `json:"kappa_median,omitzero"`
	KappaMax    float64        `json:"kappa_max,omitzero"`
	Conjugate   savedConjugate `json:"conjugate,omitzero"`
}

type savedGamma struct {
	Shape float64 `json:"shape"`
	Rate  float64 `json:"rate"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
}

type savedConjugate struct {
	Size      float64 `json:"size"`
	Resultant float64 `json:"resultant"`
	Mean      float64 `json:"mean"`
}

type savedSample struct {
	Offspring *pointpattern.Pattern `json:"offspring"`
	Parents   *pointpattern.Pattern `json:"parents,omitzero"`
	Labels    []int                 `json:"labels,omitzero"`
}

type savedState struct {
	ParentIntensity float64          `json:"parent_intensity"`
	MeanSize        float64          `json:"mean_size"`
	Rate            float64          `json:"rate"`
	Directions      []savedDirection `json:"directions,omitzero"`
	Clusters        []savedGrouping  `json:"clusters"`
}

type savedDirection struct {
	Weight float64 `json:"weight"`
	Mean   float64 `json:"mean"`
	Kappa  float64 `json:"kappa"`
}

type savedGrouping struct {
	Parents [][2]float64 `json:"parents"`
	Labels  []int32      `json:"labels"`
}

// Save writes r as JSON, with the samples that it was fitted to.
func (r *Result) Save(w io.Writer) error {
	if err := r.check(); err != nil {
		return err
	}
	s, p := r.Settings, r.Settings.Prior
	out := savedResult{
		Settings: savedSettings{
			Directions: s.Directions, Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws, Sweeps: s.Sweeps, Seed: s.Seed,
			Prior: savedPrior{
				savedGamma(p.Rate), savedGamma(p.MeanSize), savedGamma(p.Parents), p.Weights, p.KappaMedian, p.KappaMax, savedConjugate(p.Conjugate),
			},
		},
		Converged: r.Converged, Warnings: r.Warnings, Draws: r.Draws,
	}
	for _, sample := range r.samples {
		out.Samples = append(out.Samples, savedSample(sample))
	}
	for _, st := range r.states {
		out.States = append(out.States, st.encode())
	}
	return saved.Write(w, "cluster", formatVersion, out)
}

func (s state) encode() savedState {
	out := savedState{ParentIntensity: s.model.ParentIntensity, MeanSize: s.model.MeanSize, Rate: s.model.Kernel.Rate}
	for _, d := range s.model.Kernel.Directions {
		out.Directions = append(out.Directions, savedDirection(d))
	}
	for _, g := range s.groupings {
		parents := make([][2]float64, len(g.parents))
		for j, c := range g.parents {
			parents[j] = [2]float64{c.X, c.Y}
		}
		out.Clusters = append(out.Clusters, savedGrouping{parents, g.labels})
	}
	return out
}

// Load reads a result that [Result.Save] wrote. It answers every query as the
// original did.
func Load(r io.Reader) (*Result, error) {
	var in savedResult
	if _, err := saved.Read(r, "cluster", formatVersion, &in); err != nil {
		return nil, err
	}
	result, err := in.decode()
	if err != nil {
		return nil, saved.Damaged("cluster", err)
	}
	return result, nil
}

func (in savedResult) decode() (*Result, error) {
	s, p := in.Settings, in.Settings.Prior
	r := &Result{
		Draws: in.Draws, Converged: in.Converged, Warnings: in.Warnings,
		Settings: Settings{
			Isotropic: s.Directions == 0, Directions: s.Directions,
			Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws, Sweeps: s.Sweeps, Seed: s.Seed,
			Prior: Prior{TruncatedGamma(p.Rate), TruncatedGamma(p.MeanSize), TruncatedGamma(p.Parents), p.Weights, p.KappaMedian, p.KappaMax, Conjugate(p.Conjugate)},
		},
	}
	for _, sample := range in.Samples {
		r.samples = append(r.samples, Sample(sample))
	}
	if err := validateSamples(r.samples); err != nil {
		return nil, err
	}
	if _, err := r.Settings.resolve(r.samples); err != nil {
		return nil, err
	}
	known := r.samples[0].Parents != nil
	if want := parameterNames(s.Directions, known); !slices.Equal(in.Draws.Names(), want) || in.Draws.Len() == 0 {
		return nil, fmt.Errorf("it needs draws of %q", want)
	}
	if known != (len(in.States) == 0) {
		return nil, errors.New("it must have either parents or states")
	}
	for i, encoded := range in.States {
		st, err := encoded.decode(r.samples)
		if err != nil {
			return nil, fmt.Errorf("state %d: %w", i, err)
		}
		r.states = append(r.states, st)
	}
	return r, r.derive()
}

func (in savedState) decode(samples []Sample) (state, error) {
	s := state{model: Model{ParentIntensity: in.ParentIntensity, MeanSize: in.MeanSize, Kernel: Kernel{Rate: in.Rate}}}
	for _, d := range in.Directions {
		s.model.Kernel.Directions = append(s.model.Kernel.Directions, Direction(d))
	}
	if len(in.Clusters) != len(samples) {
		return s, fmt.Errorf("it has clusters for %d of %d samples", len(in.Clusters), len(samples))
	}
	for n, c := range in.Clusters {
		if len(c.Labels) != samples[n].Offspring.Len() {
			return s, fmt.Errorf("it has %d labels for %d offspring", len(c.Labels), samples[n].Offspring.Len())
		}
		g, seen := grouping{labels: c.Labels}, make([]bool, len(c.Parents))
		for _, l := range c.Labels {
			if l < 0 || int(l) >= len(c.Parents) {
				return s, fmt.Errorf("no parent has the label %d", l)
			}
			seen[l] = true
		}
		for j, at := range c.Parents {
			if !seen[j] || !(math.Hypot(at[0], at[1]) < 1e150) {
				return s, fmt.Errorf("parent %d, at %g, has no offspring or is out of range", j, at)
			}
			g.parents = append(g.parents, r2.Vec{X: at[0], Y: at[1]})
		}
		s.groupings = append(s.groupings, g)
	}
	return s, s.model.Validate()
}
