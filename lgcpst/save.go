package lgcpst

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const (
	savedName    = "lgcpst"
	savedVersion = 1
)

// savedResult is version 1 of the saved format.
type savedResult struct {
	Domain        pointpattern.Domain   `json:"domain"`
	Names         []string              `json:"names"`
	Settings      savedSettings         `json:"settings"`
	SpaceSplines  [2]int                `json:"space_splines"`
	Model         savedModel            `json:"model"`
	SmoothingBias savedModel            `json:"smoothing_bias"`
	Parameters    []posterior.Parameter `json:"parameters"`
	Scores        []savedScores         `json:"scores"`
	Objective     []float64             `json:"objective"`
	LogLikelihood float64               `json:"log_likelihood"`
	Converged     bool                  `json:"converged"`
	Warnings      []string              `json:"warnings"`
	Changes       [][]float32           `json:"changes"`
	Sandwich      [][]float32           `json:"sandwich_changes"`
}

type savedSettings struct {
	TimeComponents  int        `json:"time_components"`
	SpaceComponents int        `json:"space_components"`
	TimeSplines     int        `json:"time_splines"`
	SpaceSplines    int        `json:"space_splines"`
	Smoothing       [4]float64 `json:"smoothing"`
	Shrinkage       [2]float64 `json:"shrinkage"`
	PlugIn          bool       `json:"plug_in"`
	Bootstrap       int        `json:"bootstrap"`
	MaxIterations   int        `json:"max_iterations"`
	Tolerance       float64    `json:"tolerance"`
	Seed            uint64     `json:"seed,string"`
}

// savedModel holds each axis's mean and then its components.
type savedModel struct {
	Tau        float64     `json:"tau"`
	Time       [][]float64 `json:"time"`
	Space      [][]float64 `json:"space"`
	Covariance [][]float64 `json:"covariance"`
}

type savedScores struct {
	Values     []float64   `json:"values"`
	Covariance [][]float64 `json:"covariance"`
}

// Save writes the result as JSON, for [Load]. It holds each replicate's scores
// but no events, and is a few megabytes with the default splines.
func (r *Result) Save(w io.Writer) error {
	if r.empty() {
		return errNoResult
	}
	c, s := r.core, r.Settings
	out := savedResult{
		Domain: c.domain, Names: r.Names, SpaceSplines: [2]int{c.model.SpaceMean.NX, c.model.SpaceMean.NY},
		Settings: savedSettings{
			s.TimeComponents, s.SpaceComponents, s.TimeSplines, s.SpaceSplines,
			[4]float64{s.Smoothing.TimeMean, s.Smoothing.TimeComponents, s.Smoothing.SpaceMean, s.Smoothing.SpaceComponents},
			[2]float64{s.Shrinkage.Time, s.Shrinkage.Space}, s.PlugIn, s.Bootstrap, s.MaxIterations, s.Tolerance, c.seed,
		},
		Model: saveModel(c.model), SmoothingBias: saveModel(r.SmoothingBias), Parameters: r.Parameters,
		Objective: r.Objective, LogLikelihood: r.LogLikelihood, Converged: r.Converged, Warnings: r.Warnings,
	}
	for _, scores := range r.Scores {
		out.Scores = append(out.Scores, savedScores(scores))
	}
	changes := c.uncertainty.changes.transpose()
	rows := make([][]float32, changes.rows)
	for i := range rows {
		rows[i] = make([]float32, changes.cols)
		for j, v := range changes.row(i) {
			rows[i][j] = float32(v)
		}
	}
	out.Changes, out.Sandwich = rows[:c.uncertainty.first], rows[c.uncertainty.first:]
	return saved.Write(w, savedName, savedVersion, out)
}

func saveModel(m Model) savedModel {
	return savedModel{m.Tau, m.functions(timeAxis), m.functions(spaceAxis), m.Covariance}
}

// Load reads a result that [Result.Save] wrote.
func Load(r io.Reader) (*Result, error) {
	var in savedResult
	if _, err := saved.Read(r, savedName, savedVersion, &in); err != nil {
		return nil, err
	}
	result, err := in.restore()
	if err != nil {
		return nil, saved.Damaged(savedName, err)
	}
	return result, nil
}

func (in *savedResult) restore() (*Result, error) {
	if err := checkDomain(in.Domain); err != nil {
		return nil, err
	}
	s := in.Settings
	r := &Result{
		Domain: in.Domain, Names: in.Names, Model: in.model(in.Model), SmoothingBias: in.model(in.SmoothingBias), Parameters: in.Parameters,
		Objective: in.Objective, LogLikelihood: in.LogLikelihood, Converged: in.Converged, Warnings: in.Warnings,
		Settings: Settings{
			TimeComponents: s.TimeComponents, SpaceComponents: s.SpaceComponents, TimeSplines: s.TimeSplines, SpaceSplines: s.SpaceSplines,
			Smoothing: Smoothing{s.Smoothing[0], s.Smoothing[1], s.Smoothing[2], s.Smoothing[3]}, Shrinkage: Shrinkage{s.Shrinkage[0], s.Shrinkage[1]},
			PlugIn: s.PlugIn, Bootstrap: s.Bootstrap, MaxIterations: s.MaxIterations, Tolerance: s.Tolerance, Seed: s.Seed,
		},
	}
	if _, err := r.Settings.resolve(); err != nil {
		return nil, err
	}
	meshes, err := r.Model.meshes(r.Domain)
	if err != nil {
		return nil, err
	}
	l := r.Model.layout()
	switch {
	case r.SmoothingBias.layout() != l:
		return nil, errors.New("the smoothing bias differs from the model in size")
	case r.Settings.components() != [2]int{setting(l.p[timeAxis]), setting(l.p[spaceAxis])}:
		return nil, errors.New("the settings and the model differ in their components")
	case len(in.Scores) < 2 || len(in.Names) != len(in.Scores):
		return nil, fmt.Errorf("%d names for %d replicates", len(in.Names), len(in.Scores))
	case len(in.Objective) == 0 || len(in.Parameters) != 2*l.scores()+l.p[timeAxis]*l.p[spaceAxis]:
		return nil, errors.New("the objective or a parameter is missing")
	}
	for i, scores := range in.Scores {
		if p := l.scores(); len(scores.Values) != p || len(scores.Covariance) != p || !allOfLength(scores.Covariance, p) {
			return nil, fmt.Errorf("the scores of replicate %d differ from the model in size", i)
		}
		r.Scores = append(r.Scores, Scores(scores))
	}
	rows := slices.Concat(in.Changes, in.Sandwich)
	if len(in.Changes) == 0 || !allOfLength(rows, l.size()) {
		return nil, errors.New("the covariance of the estimates differs from the model in size")
	}
	u := &uncertainty{newDense(l.size(), len(rows)), len(in.Changes)}
	for j, change := range rows {
		for i, v := range change {
			u.changes.set(i, j, float64(v))
		}
	}
	r.complete(u, meshes)
	return r, nil
}

// model returns a saved model, unchecked.
func (in *savedResult) model(m savedModel) Model {
	out := Model{Tau: m.Tau, Covariance: m.Covariance}
	for k, coef := range m.Time {
		if c := (Curve{in.Domain.Time, coef}); k == 0 {
			out.TimeMean = c
		} else {
			out.TimeComponents = append(out.TimeComponents, c)
		}
	}
	for k, coef := range m.Space {
		if s := (Surface{in.Domain.Space.Bounds(), in.SpaceSplines[0], in.SpaceSplines[1], coef}); k == 0 {
			out.SpaceMean = s
		} else {
			out.SpaceComponents = append(out.SpaceComponents, s)
		}
	}
	return out
}

func allOfLength[T float32 | float64](rows [][]T, n int) bool {
	return !slices.ContainsFunc(rows, func(row []T) bool { return len(row) != n })
}
