package rmcp

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const formatVersion = 1

type savedResult struct {
	Shape           float64               `json:"shape"`
	Scale           float64               `json:"scale"`
	Components      []savedComponent      `json:"components"`
	Parameters      []posterior.Parameter `json:"parameters"`
	LogLikelihood   float64               `json:"log_likelihood"`
	LogLikelihoodSE float64               `json:"log_likelihood_se"`
	Trials          []savedTrial          `json:"trials"`
	MassOutside     float64               `json:"mass_outside"`
	Converged       bool                  `json:"converged"`
	Warnings        []string              `json:"warnings"`
	Settings        savedSettings         `json:"settings"`
	Domain          pointpattern.Domain   `json:"domain"`
	Names           []string              `json:"names"`
	FirmAxes        [][]float64           `json:"firm_axes"`
	WeakAxes        [][]float64           `json:"weak_axes"`
	Summaries       [][]float64           `json:"summaries"`
	Memberships     [][]float64           `json:"memberships"`
}

type savedComponent struct {
	Alpha   float64       `json:"alpha"`
	Mean    [2]float64    `json:"mean"`
	Kappa   float64       `json:"kappa"`
	DF      float64       `json:"df"`
	Scatter [2][2]float64 `json:"scatter"`
}

type savedTrial struct {
	Components      int     `json:"components"`
	LogLikelihood   float64 `json:"log_likelihood"`
	LogLikelihoodSE float64 `json:"log_likelihood_se"`
	BIC             float64 `json:"bic"`
	Degenerate      bool    `json:"degenerate"`
}

type savedSettings struct {
	Components     int     `json:"components"`
	Starts         int     `json:"starts"`
	FreeDF         bool    `json:"free_df"`
	EdgeCorrection bool    `json:"edge_correction"`
	Solver         Solver  `json:"solver"`
	MaxIterations  int     `json:"max_iterations"`
	Tolerance      float64 `json:"tolerance"`
	Seed           uint64  `json:"seed,string"`
}

// Save writes the result as JSON. The file holds no coordinates of events as
// such, but the mean of a component with one point is that point.
func (r *Result) Save(w io.Writer) error {
	f, err := r.state()
	if err != nil {
		return err
	}
	s := f.settings
	file := savedResult{
		Shape: f.model.Shape, Scale: f.model.Scale, Parameters: r.Parameters,
		LogLikelihood: r.LogLikelihood, LogLikelihoodSE: r.LogLikelihoodSE, MassOutside: r.MassOutside,
		Converged: r.Converged, Warnings: r.Warnings, Domain: f.domain, Names: r.Names,
		Settings: savedSettings{s.Components, s.Starts, s.FreeDF, s.EdgeCorrection, s.Solver, s.MaxIterations, s.Tolerance, s.Seed},
		FirmAxes: f.uncertainty.firm, WeakAxes: f.uncertainty.weak, Memberships: f.memberships,
	}
	for _, c := range f.model.Components {
		file.Components = append(file.Components, savedComponent{c.Alpha, [2]float64{c.Mean.X, c.Mean.Y}, c.Kappa, c.DF, c.Scatter})
	}
	for _, c := range r.Trials {
		file.Trials = append(file.Trials, savedTrial(c))
	}
	for _, c := range f.imputed.cells {
		file.Summaries = append(file.Summaries, []float64{c.n, c.mean.X, c.mean.Y, c.xx, c.xy, c.yy})
	}
	return saved.Write(w, "rmcp", formatVersion, file)
}

// Load reads a result that [Result.Save] wrote. It answers as the original did.
func Load(r io.Reader) (*Result, error) {
	var file savedResult
	if _, err := saved.Read(r, "rmcp", formatVersion, &file); err != nil {
		return nil, err
	}
	result, err := file.result()
	if err != nil {
		return nil, saved.Damaged("rmcp", err)
	}
	return result, nil
}

func (file *savedResult) result() (*Result, error) {
	s := file.Settings
	r := &Result{
		Model: Model{Shape: file.Shape, Scale: file.Scale}, Parameters: file.Parameters,
		LogLikelihood: file.LogLikelihood, LogLikelihoodSE: file.LogLikelihoodSE, MassOutside: file.MassOutside,
		Converged: file.Converged, Warnings: file.Warnings, Domain: file.Domain, Names: file.Names,
		Settings: Settings{
			Components: s.Components, Starts: s.Starts, FreeDF: s.FreeDF, EdgeCorrection: s.EdgeCorrection,
			Solver: s.Solver, MaxIterations: s.MaxIterations, Tolerance: s.Tolerance, Seed: s.Seed,
		},
	}
	for _, c := range file.Components {
		r.Model.Components = append(r.Model.Components, Component{c.Alpha, r2.Vec{X: c.Mean[0], Y: c.Mean[1]}, c.Kappa, c.DF, c.Scatter})
	}
	for _, c := range file.Trials {
		r.Trials = append(r.Trials, Trial(c))
	}
	if err := errors.Join(r.Model.Validate(), r.Settings.validate(), r.Domain.Validate(), checkPlanar(r.Domain)); err != nil {
		return nil, err
	}
	m := len(file.Components)
	if s.Components != m {
		return nil, fmt.Errorf("it has %d components, and its settings say %d", m, s.Components)
	}
	imputed, err := file.table(m)
	if err != nil {
		return nil, err
	}
	r.prepare(&uncertainty{firm: file.FirmAxes, weak: file.WeakAxes}, imputed, file.Memberships)
	for _, axis := range slices.Concat(file.FirmAxes, file.WeakAxes) {
		if len(axis) != r.fitted.dim() {
			return nil, fmt.Errorf("an axis has %d coordinates, not %d", len(axis), r.fitted.dim())
		}
	}
	return r, nil
}

// table checks what the file says of each replicate, and returns its summaries.
func (file *savedResult) table(m int) (table, error) {
	replicates := len(file.Memberships)
	if replicates == 0 || len(file.Names) != replicates || len(file.Summaries) == 0 || len(file.Summaries)%(replicates*m) != 0 {
		return table{}, fmt.Errorf("it has %d names, memberships for %d replicates, and %d summaries",
			len(file.Names), replicates, len(file.Summaries))
	}
	for k, own := range file.Memberships {
		for row := range slices.Chunk(own, m) {
			if len(row) != m || floats.Min(row) < 0 || math.Abs(floats.Sum(row)-1) > 1e-6 {
				return table{}, fmt.Errorf("a point of replicate %d has memberships %v", k, row)
			}
		}
	}
	t := table{m, make([]summary, len(file.Summaries))}
	for i, v := range file.Summaries {
		if len(v) != 6 || min(v[0], v[3], v[5]) < 0 || floats.Norm(v, math.Inf(1)) > 1e130 {
			return table{}, fmt.Errorf("summary %d is %v", i, v)
		}
		t.cells[i] = summary{v[0], r2.Vec{X: v[1], Y: v[2]}, v[3], v[4], v[5]}
	}
	return t, nil
}
