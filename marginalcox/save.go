package marginalcox

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const formatVersion = 1

type savedResult struct {
	Pattern       *pointpattern.Pattern `json:"pattern"`
	Settings      savedSettings         `json:"settings"`
	Converged     bool                  `json:"converged"`
	Warnings      []string              `json:"warnings"`
	LogLikelihood saved.Float           `json:"log_likelihood"`

	Draws    *posterior.Draws `json:"draws,omitempty"`
	Estimate []float64        `json:"estimate,omitempty"`
	Spread   [][]float64      `json:"spread,omitempty"`

	// Jumps holds each latent path's rise from one node of the grid to the next.
	Jumps [][]float64 `json:"jumps,omitempty"`
}

// Save writes the result as JSON, with the events, for [Load] to read. A result
// whose Background is a RateFunc cannot be saved.
func (r *Result) Save(w io.Writer) error {
	if err := r.check(); err != nil {
		return err
	}
	settings, err := saveSettings(r.problem.settings)
	if err != nil {
		return err
	}
	s := savedResult{
		Pattern: r.problem.pattern, Settings: settings, Converged: r.Converged, Warnings: r.Warnings,
		LogLikelihood: saved.Float(r.LogLikelihood), Draws: r.Draws, Estimate: r.estimate, Spread: r.spread,
	}
	for _, path := range r.latent.paths {
		rises := slices.Clone(path)
		floats.Sub(rises[1:], path[:len(path)-1])
		s.Jumps = append(s.Jumps, rises)
	}
	return saved.Write(w, "marginalcox", formatVersion, s)
}

// Load reads a result that [Result.Save] wrote. It answers every query as the
// original did.
func Load(r io.Reader) (*Result, error) {
	var s savedResult
	if _, err := saved.Read(r, "marginalcox", formatVersion, &s); err != nil {
		return nil, err
	}
	result, err := s.result()
	if err != nil {
		return nil, saved.Damaged("marginalcox", err)
	}
	return result, nil
}

func (s *savedResult) result() (*Result, error) {
	q, err := newProblem(s.Pattern, s.Settings.settings())
	if err != nil {
		return nil, err
	}
	load := s.sampled
	if s.Draws == nil {
		load = s.maximized
	}
	r, err := load(q)
	if err != nil {
		return nil, err
	}
	for i, p := range r.draws {
		if _, err := q.model(p).process(q.length); err != nil {
			return nil, fmt.Errorf("draw %d: %w", i, err)
		}
	}
	r.Converged, r.Warnings, r.LogLikelihood = s.Converged, s.Warnings, float64(s.LogLikelihood)
	r.latent, err = s.latent(q)
	return r, err
}

func (s *savedResult) sampled(q *problem) (*Result, error) {
	if _, err := q.resolveSampling(); err != nil {
		return nil, err
	}
	if !slices.Equal(s.Draws.Names(), q.names()) || s.Draws.Len() == 0 || s.Estimate != nil {
		return nil, errors.New("the draws do not match the settings")
	}
	return q.sampledResult(s.Draws), nil
}

func (s *savedResult) maximized(q *problem) (*Result, error) {
	if err := q.resolveMaximizing(); err != nil {
		return nil, err
	}
	n := len(q.names())
	if len(s.Estimate) != n || len(s.Spread) >= n || slices.ContainsFunc(s.Spread, func(v []float64) bool { return len(v) != n }) {
		return nil, errors.New("the estimate does not match the settings")
	}
	r := q.maximizedResult(s.Estimate, s.Spread)
	for _, p := range r.nudged {
		if !(math.Abs(p.intensity(1)) < mostRate) {
			return nil, errors.New("the standard errors are out of range")
		}
	}
	return r, nil
}

func (s *savedResult) latent(q *problem) (latent, error) {
	if q.settings.Transform == Integrated {
		return latent{}, nil
	}
	l := latent{grid: latentGrid(q.times), paths: s.Jumps}
	if len(l.paths) == 0 {
		return latent{}, errors.New("there are no latent paths")
	}
	for i, path := range l.paths {
		if len(path) != len(l.grid) || floats.Min(path) < 0 || floats.Max(path) > 2*mostRate {
			return latent{}, fmt.Errorf("latent path %d does not suit the events", i)
		}
		floats.CumSum(path, path)
	}
	return l, nil
}

type savedSettings struct {
	Transform     Transform     `json:"transform"`
	Baseline      *float64      `json:"baseline,omitempty"`
	Jump          *float64      `json:"jump,omitempty"`
	MinJump       float64       `json:"min_jump,omitzero"`
	MaxJump       float64       `json:"max_jump,omitzero"`
	Background    *savedRate    `json:"background,omitempty"`
	Degree        *int          `json:"degree,omitempty"`
	Breaks        []float64     `json:"breaks,omitempty"`
	PriorBaseline savedGamma    `json:"prior_baseline,omitzero"`
	PriorJump     savedGamma    `json:"prior_jump,omitzero"`
	PriorRise     savedGamma    `json:"prior_rise,omitzero"`
	PriorRate     []savedNormal `json:"prior_coefficients,omitempty"`
	RandomWalk    bool          `json:"random_walk,omitzero"`
	Chains        int           `json:"chains,omitzero"`
	Warmup        int           `json:"warmup,omitzero"`
	Draws         int           `json:"draws,omitzero"`
	MaxDraws      int           `json:"max_draws,omitzero"`
	MaxIterations int           `json:"max_iterations,omitzero"`
	Tolerance     float64       `json:"tolerance,omitzero"`
	Seed          uint64        `json:"seed"`
}

// A savedRate is a Polynomial if it has coefficients, and otherwise a Piecewise.
type savedRate struct {
	Coefficients []float64 `json:"coefficients,omitempty"`
	Breaks       []float64 `json:"breaks,omitempty"`
	Values       []float64 `json:"values,omitempty"`
}

type savedGamma struct {
	Shape float64 `json:"shape"`
	Mean  float64 `json:"mean"`
}

type savedNormal struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
}

func saveSettings(s Settings) (savedSettings, error) {
	out := savedSettings{
		Transform: s.Transform, Baseline: s.Baseline, Jump: s.Jump, MinJump: s.MinJump, MaxJump: s.MaxJump,
		Degree: s.Degree, Breaks: s.Breaks, RandomWalk: s.Sampler == RandomWalk,
		PriorBaseline: savedGamma(s.Prior.Baseline), PriorJump: savedGamma(s.Prior.Jump), PriorRise: savedGamma(s.Prior.Rise),
		Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws,
		MaxIterations: s.MaxIterations, Tolerance: s.Tolerance, Seed: s.Seed,
	}
	for _, c := range s.Prior.Coefficients {
		out.PriorRate = append(out.PriorRate, savedNormal(c))
	}
	switch b := s.Background.(type) {
	case nil:
	case Polynomial:
		out.Background = &savedRate{Coefficients: b}
	case Piecewise:
		out.Background = &savedRate{Breaks: b.Breaks, Values: b.Values}
	default:
		return out, fault.Settings("marginalcox: a Background of type %T cannot be saved: fit with a Polynomial or a Piecewise", b)
	}
	return out, nil
}

func (s savedSettings) settings() Settings {
	out := Settings{
		Transform: s.Transform, Baseline: s.Baseline, Jump: s.Jump, MinJump: s.MinJump, MaxJump: s.MaxJump,
		Degree: s.Degree, Breaks: s.Breaks,
		Prior:  Prior{Baseline: Gamma(s.PriorBaseline), Jump: Gamma(s.PriorJump), Rise: Gamma(s.PriorRise)},
		Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws,
		MaxIterations: s.MaxIterations, Tolerance: s.Tolerance, Seed: s.Seed,
	}
	if s.RandomWalk {
		out.Sampler = RandomWalk
	}
	for _, c := range s.PriorRate {
		out.Prior.Coefficients = append(out.Prior.Coefficients, Normal(c))
	}
	if b := s.Background; b != nil {
		out.Background = Polynomial(b.Coefficients)
		if len(b.Coefficients) == 0 {
			out.Background = Piecewise{Breaks: b.Breaks, Values: b.Values}
		}
	}
	return out
}
