package lgcpst

// A layout places the parameters in one vector: τ, the two means, the temporal
// components, the spatial ones, and the lower triangle of a symmetric matrix,
// row by row. The matrix is Σ or its square root, as the user of it states.
type layout struct {
	q [2]int // Coefficients of a function on each axis.
	p [2]int // Components on each axis.
}

// scores returns the length of w = (z, u, v).
func (l layout) scores() int { return 1 + l.p[timeAxis] + l.p[spaceAxis] }

// first returns the position in w of an axis's first score.
func (l layout) first(axis int) int { return 1 + axis*l.p[timeAxis] }

// means returns the number of parameters before the components.
func (l layout) means() int { return 1 + l.q[timeAxis] + l.q[spaceAxis] }

// offset returns where a function starts: the mean for k = 0, and otherwise the
// kth component.
func (l layout) offset(axis, k int) int {
	if k == 0 {
		return 1 + axis*l.q[timeAxis]
	}
	return l.means() + axis*l.p[timeAxis]*l.q[timeAxis] + (k-1)*l.q[axis]
}

// entry returns the position of the matrix's entry (i, j).
func (l layout) entry(i, j int) int {
	return l.offset(spaceAxis, l.p[spaceAxis]+1) + max(i, j)*(max(i, j)+1)/2 + min(i, j)
}

func (l layout) size() int { return l.entry(l.scores(), 0) }

func (l layout) function(theta []float64, axis, k int) []float64 {
	return theta[l.offset(axis, k):][:l.q[axis]]
}

// components returns a view of an axis's components, one in each row.
func (l layout) components(theta []float64, axis int) dense {
	return dense{l.p[axis], l.q[axis], theta[l.offset(axis, 1):][:l.p[axis]*l.q[axis]]}
}

// matrix returns a copy of the symmetric matrix.
func (l layout) matrix(theta []float64) dense {
	a := newDense(l.scores(), l.scores())
	for i := range a.rows {
		copy(a.row(i)[:i+1], theta[l.entry(i, 0):])
	}
	a.mirror()
	return a
}

func (l layout) setMatrix(theta []float64, a dense) {
	for i := range a.rows {
		copy(theta[l.entry(i, 0):], a.row(i)[:i+1])
	}
}

// setGradient stores the derivatives along the symmetric matrix's free entries,
// given those along each entry alone.
func (l layout) setGradient(theta []float64, g dense) {
	for i := range g.rows {
		for j := range i {
			theta[l.entry(i, j)] = g.at(i, j) + g.at(j, i)
		}
		theta[l.entry(i, i)] = g.at(i, i)
	}
}
