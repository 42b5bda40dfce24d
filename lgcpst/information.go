package lgcpst

import (
	"context"
	"math"

	"github.com/coxpp/coxpp/internal/vec"
	"gonum.org/v1/gonum/stat"
)

// An information is Fisher's information in the whole sample, with Σ itself as
// a parameter.
//
// The paper's estimate, the mean outer product of the scores, is singular with
// fewer replicates than parameters. This one comes from the linear mixed model
// that Laplace's approximation makes of a replicate: the coefficients of its log
// intensity are normal with covariance XΣXᵀ, where X holds the components, and
// are seen with precision H = ∬λββᵀ. Since H depends on the replicate's scores,
// their estimates stand in the leading term where that model has expectations.
// The matrix is still a sum of squares, and so never indefinite.
type information struct {
	layout
	fisher dense

	// gain is the rise in log-likelihood that each score's variance should
	// bring, were it uncorrelated with the others.
	gain []float64
}

// information returns the information at an evaluated state, from at most the
// given number of strata.
func (pr *problem) information(ctx context.Context, st *state, most int) (*information, error) {
	strata, err := pr.strata(ctx, st, most)
	if err != nil {
		return nil, err
	}
	f := &information{st.layout, newDense(st.size(), st.size()), make([]float64, st.scores())}
	loadings := newDense(st.scores(), st.means()) // Xᵀ
	loadings.set(0, 0, 1)
	for a, p := range st.p {
		for k := range p {
			copy(loadings.row(st.first(a) + k)[st.offset(a, 0):], st.function(st.theta, a, 1+k))
		}
	}
	variances := st.centredVariances()
	for _, s := range strata {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.add(s, loadings, st.covariance(), variances)
	}
	f.fisher.mirror()
	return f, nil
}

// centredVariances returns the principal variances of each axis's scores about
// their own mean. A component that gives all replicates the same score has none.
func (st *state) centredVariances() []float64 {
	sigma, scores := st.covariance(), st.modes.transpose()
	variances := []float64{sigma.at(0, 0)}
	for a, p := range st.p {
		block, first := newDense(p, p), st.first(a)
		for i := range p * p {
			k, l := first+i/p, first+i%p
			block.data[i] = sigma.at(k, l) - stat.Mean(scores.row(k), nil)*stat.Mean(scores.row(l), nil)
		}
		values, _ := block.eigen()
		for _, v := range values {
			variances = append(variances, max(v, 0))
		}
	}
	return variances
}

// add adds a stratum's information to the lower triangle. With
// K = (H⁻¹ + XΣXᵀ)⁻¹, that is K for a change in the means, and ½ tr(K dΓ K dΓ)
// for a change dΓ in XΣXᵀ. K is split into the part within the span of X, which
// other scores could make up for, and the part across it.
func (f *information) add(s stratum, loadings, sigma dense, variances []float64) {
	across := s.precision(f.layout)
	xh := loadings.times(across)
	info := xh.times(loadings.transpose()) // A
	oblique := info.spectral(func(v float64) float64 { return 1 / (max(v, 0) + 1e-12*info.at(0, 0)) }).times(xh)

	// XᵀKX = (A⁻¹ + Σ)⁻¹, in a form that allows either to be singular.
	half := info.root()
	xkx := half.sandwich(half.sandwich(sigma).spectral(func(v float64) float64 { return 1 / (1 + max(v, 0)) }))
	xk := xkx.times(oblique)
	within := newDense(across.rows, across.rows)
	for i := range across.rows {
		for j := range oblique.rows {
			vec.Axpy(across.row(i), -oblique.at(j, i), xh.row(j))
			vec.Axpy(within.row(i), oblique.at(j, i), xk.row(j))
		}
	}
	explained := sigma.sandwich(xkx)
	explained.set(0, 0, 1) // It stands for the means, which no score multiplies.
	f.addFunctions(s, across, within, explained, sigma.times(xk))
	f.addCovariance(s.size, xk, xkx, sigma.times(xkx))
	for j := 1; j < info.rows; j++ {
		signal := variances[j] * max(info.at(j, j)-info.at(0, j)*info.at(0, j)/info.at(0, 0), 0)
		f.gain[j] += s.size * (signal - math.Log1p(signal)) / 2
	}
}

// place returns where the function that score j multiplies lies among the
// parameters, where its basis lies in β, and its length. For j = 0 the function
// is τ and both means together.
func (f *information) place(j int) (parameter, basis, length int) {
	if j == 0 {
		return 0, 0, f.means()
	}
	a := timeAxis
	if j >= f.first(spaceAxis) {
		a = spaceAxis
	}
	return f.offset(a, 1+j-f.first(a)), f.offset(a, 0), f.q[a]
}

func (f *information) addFunctions(s stratum, across, within, explained, sxk dense) {
	for i := range f.scores() {
		row, from, height := f.place(i)
		for j := range i + 1 {
			col, to, width := f.place(j)
			for r := range height {
				dst := f.fisher.row(row + r)[col:][:width]
				vec.Axpy(dst, s.size*s.scores.at(i, j), across.row(from + r)[to:][:width])
				if j > 0 || i == 0 {
					vec.Axpy(dst, s.size*explained.at(i, j), within.row(from + r)[to:][:width])
				}
				if j > 0 {
					vec.Axpy(dst, s.size*sxk.at(j, from+r), sxk.row(i)[to:][:width])
				}
			}
		}
	}
}

func (f *information) addCovariance(weight float64, xk, xkx, sxkx dense) {
	half := func(i, j int) float64 {
		if i == j {
			return 0.5
		}
		return 1
	}
	p := f.scores()
	for i := range p {
		for j := range i + 1 {
			row, w := f.fisher.row(f.entry(i, j)), weight*half(i, j)
			for k := range p {
				for l := range k + 1 {
					row[f.entry(k, l)] += w * half(k, l) * (xkx.at(i, k)*xkx.at(j, l) + xkx.at(i, l)*xkx.at(j, k))
				}
				if k > 0 {
					col, from, width := f.place(k)
					vec.Axpy(row[col:][:width], w*sxkx.at(k, i), xk.row(j)[from:][:width])
					vec.Axpy(row[col:][:width], w*sxkx.at(k, j), xk.row(i)[from:][:width])
				}
			}
		}
	}
}
