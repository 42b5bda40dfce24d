package rmcp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

// FamilyCap is to a [FamilyComponent]'s A what [Cap] is to Kappa. A fit that
// holds A at FamilyCap keeps Nu/A. It is lower than Cap because the density (12)
// is a difference of two values of K, which grow with A.
const FamilyCap = 1e5

// A FamilyResult is a fitted [FamilyModel].
type FamilyResult struct {
	Model FamilyModel

	// Parameters holds shape, scale and mean_count, then for each component j its
	// alpha[j], weight[j], a[j] and the entries nu[j][i], as in [Result].
	Parameters []posterior.Parameter

	LogLikelihood float64 // Of the points and labels, with the factors 1/n!.
	Converged     bool
	Warnings      []string
	Settings      Settings // As resolved.
}

// FitFamily is [FitLabeled] for any family: it solves (22) to (26). Over all
// replicates, the statistics u of each component's points must have a regular
// covariance. It refuses FreeDF and EdgeCorrection, and a Seed, as it draws nothing.
func FitFamily(ctx context.Context, family Family, replicates []*pointpattern.Pattern, labels [][]int, s Settings) (*FamilyResult, error) {
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	if s.FreeDF || s.EdgeCorrection || s.Seed != 0 {
		return nil, fault.Settings("rmcp: FreeDF = %t, EdgeCorrection = %t and Seed = %d: FitFamily uses none of them; "+
			"leave them zero, or use FitLabeled", s.FreeDF, s.EdgeCorrection, s.Seed)
	}
	s, err := s.resolveLabeled()
	if err != nil {
		return nil, err
	}
	f, err := newFamilyFit(family, replicates, labels, &s)
	if err != nil {
		return nil, err
	}
	s.report("solving", 0, 1)
	r := &FamilyResult{Settings: s}
	if r.Converged, err = s.solver().maximizeAll(ctx, f.surfaces(f.counts), len(replicates)); err != nil {
		return nil, err
	}
	r.Model = FamilyModel{Family: family, Shape: f.shape, Scale: f.scale}
	r.Warnings = slices.Concat(fitWarnings(r.Converged, len(replicates)), emptyWarnings(replicates), f.gammaWarnings(), f.dirichletWarnings())
	for j, c := range f.priors {
		r.Model.Components = append(r.Model.Components, FamilyComponent{f.alpha[j], c.a, c.nu})
		r.Warnings = append(r.Warnings, c.warnings(j)...)
	}
	if !r.Converged {
		r.Warnings = append(r.Warnings, "if a larger MaxIterations does not help, "+originAdvice)
	}
	for k, p := range replicates {
		v, err := r.Model.AugmentedLogLikelihood(p, labels[k])
		if err != nil {
			return nil, err
		}
		r.LogLikelihood += v
	}
	var vague []string
	r.Parameters, vague = observed(f.surfaces(f.counts), len(replicates)).parameters(f.quantities)
	r.Warnings = append(r.Warnings, vague...)
	s.report("solving", 1, 1)
	return r, nil
}

// A familyFit is a FamilyModel in the form in which it is fitted.
type familyFit struct {
	mixing
	counts table
	priors []priorSurface
}

func newFamilyFit(family Family, replicates []*pointpattern.Pattern, labels [][]int, s *Settings) (*familyFit, error) {
	if err := checkFamily(family); err != nil {
		return nil, err
	}
	domain, _, err := commonDomain(replicates)
	if err != nil {
		return nil, err
	}
	if err := checkFamilyDomain(family, domain); err != nil {
		return nil, err
	}
	if _, err := s.takeLabels(replicates, labels); err != nil {
		return nil, err
	}
	f := &familyFit{counts: newTable(len(replicates), s.Components)}
	statistics := make([][]float64, s.Components) // Each point's u, in the order of the replicates.
	u := make([]float64, family.Dim())
	for k, p := range replicates {
		for i, j := range labels[k] {
			if base := family.Statistic(u, p.At(i)); !scalar.Finite(base + floats.Sum(u)) {
				return nil, fault.Data("rmcp: point %d of replicate %d has u = %v and A = %g: it must lie where the family is defined", i, k, u, base)
			}
			f.counts.row(k)[j].n++
			statistics[j] = append(statistics[j], u...)
		}
	}
	if f.mixing, err = startMixing(f.counts); err != nil {
		return nil, err
	}
	if err := checkOccupied(f.counts); err != nil {
		return nil, err
	}
	f.priors = make([]priorSurface, s.Components)
	for j, all := range statistics {
		if err := f.priors[j].start(family, mat.NewDense(len(all)/len(u), len(u), all), f.counts, j); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *familyFit) surfaces(counts table) []surface {
	surfaces := []surface{newGammaSurface(&f.mixing, counts), newDirichletSurface(f.alpha, counts, Cap)}
	for j := range f.priors {
		surfaces = append(surfaces, &f.priors[j])
	}
	return surfaces
}

// quantities lists the reported parameters after a step in all coordinates.
func (f *familyFit) quantities(step []float64) []quantity {
	moved := *f
	moved.alpha, moved.priors = slices.Clone(f.alpha), slices.Clone(f.priors)
	moveAll(moved.surfaces(newTable(0, len(f.priors))), step)
	q := moved.gammaQuantities()
	for j, c := range moved.priors {
		q = append(q, moved.dirichletQuantities(j)...)
		q = append(q, quantity{indexed("a", j), c.a, logLink})
		for i, v := range c.nu {
			q = append(q, quantity{indexed(indexed("nu", j), i), v, identityLink})
		}
	}
	return q
}

// A priorSurface is the likelihood (29) of one component of any family. Its
// coordinates are ν/a, in standard deviations of the statistic, and then log a.
type priorSurface struct {
	family Family
	a      float64
	nu     []float64 // Replaced by a move, never changed in place.
	root   mat.TriDense
	counts []float64   // Of the component's points in each replicate.
	sums   [][]float64 // Of their statistics.
}

// start sets up the surface of component j, from one row of statistics for each
// of its points. It begins at their mean, for which every a gives a proper prior.
func (s *priorSurface) start(family Family, statistics *mat.Dense, counts table, j int) error {
	n, d := statistics.Dims()
	s.family, s.a, s.nu = family, 1, make([]float64, d)
	next := 0
	for k := range counts.rows() {
		size, sum := counts.row(k)[j].n, make([]float64, d)
		for range int(size) {
			floats.Add(sum, statistics.RawRowView(next))
			next++
		}
		s.counts, s.sums = append(s.counts, size), append(s.sums, sum)
		floats.AddScaled(s.nu, 1/float64(n), sum)
	}
	var cov mat.SymDense
	var factor mat.Cholesky
	if stat.CovarianceMatrix(&cov, statistics, nil); n > d && factor.Factorize(&cov) {
		factor.LTo(&s.root)
		if newClimb(s, len(s.counts)).survey() {
			return nil
		}
	}
	return fault.Data("rmcp: the %d points of component %d are too few, or too alike, to fit its %d statistics: %s", n, j, d, originAdvice)
}

func (s *priorSurface) dim() int { return len(s.nu) + 1 }

func (s *priorSurface) termSize() float64 { return s.a + math.Abs(s.family.LogNormalizer(s.a, s.nu)) }

func (s *priorSurface) moved(step []float64) (a float64, nu []float64) {
	d := len(s.nu)
	a, nu = snap(s.a*math.Exp(step[d]), FamilyCap), make([]float64, d)
	mat.NewVecDense(d, nu).MulVec(&s.root, mat.NewVecDense(d, step[:d]))
	floats.AddScaled(nu, 1/s.a, s.nu)
	floats.Scale(a, nu)
	return a, nu
}

func (s *priorSurface) move(step []float64) { s.a, s.nu = s.moved(step) }

func (s *priorSurface) limits(lo, hi []float64) {
	lo[len(s.nu)], hi[len(s.nu)] = headroom(s.a, least, FamilyCap)
}

func (s *priorSurface) logLik(grad, step []float64, from, to int) float64 {
	a, nu := s.moved(step)
	d := len(nu)
	prior, post, postNu, byNu := make([]float64, d), make([]float64, d), make([]float64, d), make([]float64, d)
	k := s.family.LogNormalizer(a, nu)
	if !scalar.Finite(k) {
		grad[d] = math.NaN()
		return math.NaN()
	}
	b := s.family.Expect(prior, a, nu)
	sum, byA := 0.0, 0.0
	for row := from; row < to; row++ {
		floats.AddTo(postNu, nu, s.sums[row])
		sum += k - s.family.LogNormalizer(a+s.counts[row], postNu)
		byA += b - s.family.Expect(post, a+s.counts[row], postNu) // (25)
		floats.Add(byNu, floats.SubTo(post, post, prior))         // (26)
	}
	mat.NewVecDense(d, grad[:d]).MulVec(s.root.T(), mat.NewVecDense(d, byNu))
	floats.Scale(a, grad[:d])
	grad[d] = a*byA + floats.Dot(nu, byNu)
	return sum
}

func (s *priorSurface) warnings(j int) []string {
	switch {
	case s.a >= FamilyCap:
		return []string{fmt.Sprintf("component %d: a is held at the cap of %g: it changes no more than chance allows", j, FamilyCap)}
	case sunk(s.a, least):
		return []string{fmt.Sprintf("component %d: a is held at its floor of %g: look for repeated points", j, least)}
	}
	return nil
}
