package rmcp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// Memberships returns, for each point of a fitted replicate in order, the
// probability that it came from each component. After [FitLabeled] these are 0 or 1.
func (r *Result) Memberships(replicate int) ([][]float64, error) {
	f, _, err := r.imputations(replicate)
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(slices.Clone(f.memberships[replicate]), len(f.laws))), nil
}

// Mixture returns the posterior mixture of a fitted replicate: where its hot
// spots lay, and how heavy they were. Total, the weights and the centres are
// posterior means. A covariance is the posterior's Scatter/DF, averaged over
// imputations of the labels.
func (r *Result) Mixture(replicate int) (Mixture, error) {
	f, t, err := r.imputations(replicate)
	if err != nil {
		return Mixture{}, err
	}
	mix := Mixture{Spots: make([]Spot, t.width)}
	share := 1 / float64(t.rows())
	for i := range t.rows() {
		after := f.given(t.row(i))
		mix.Total += share * after.meanCount()
		for j, weight := range after.weights() {
			spot, l := &mix.Spots[j], after.laws[j]
			spot.Weight += share * weight
			spot.Mean = r2.Add(spot.Mean, r2.Scale(share, l.mean))
			for a, row := range l.root.definite() {
				floats.AddScaled(spot.Covariance[a][:], share, row[:])
			}
		}
	}
	return mix, nil
}

// LatentIntensity returns the posterior mean of the intensity behind a fitted
// replicate, on the whole plane. Without labels it averages over up to 32
// imputations of them.
func (r *Result) LatentIntensity(replicate int) (pointpattern.IntensityFunc, error) {
	f, t, err := r.imputations(replicate)
	if err != nil {
		return nil, err
	}
	var predictions []student
	for i := range t.rows() {
		after := f.given(t.row(i))
		for j, weight := range after.weights() {
			predictions = append(predictions, after.laws[j].student(weight*after.meanCount()/float64(t.rows())))
		}
	}
	return func(at pointpattern.Point) float64 { return sumAt(predictions, at) }, nil
}

func sumAt(predictions []student, at pointpattern.Point) float64 {
	sum := 0.0
	for i := range predictions {
		sum += predictions[i].at(at.X, at.Y)
	}
	return sum
}

// imputations returns the rows kept for one replicate.
func (r *Result) imputations(replicate int) (*fitted, table, error) {
	f, err := r.state()
	if err != nil {
		return nil, table{}, err
	}
	if replicate < 0 || replicate >= len(f.memberships) {
		return nil, table{}, fault.Settings("rmcp: replicate = %d: want 0 to %d", replicate, len(f.memberships)-1)
	}
	size := len(f.imputed.cells) / len(f.memberships)
	return f, table{f.imputed.width, f.imputed.cells[replicate*size : (replicate+1)*size]}, nil
}

// given returns the posterior of a replicate with the given summaries, which
// by conjugacy is again a model.
func (e *estimate) given(row []summary) *estimate {
	after := e.clone()
	after.shape, after.scale = e.shape+count(row), e.scale/(1+e.scale)
	for j, s := range row {
		after.alpha[j] += s.n
		after.laws[j] = e.laws[j].given(s)
	}
	return after
}
