package npshrink

// A site is a location in working coordinates.
type site struct{ x, y float64 }

func (p site) distance2(q site) float64 {
	dx, dy := p.x-q.x, p.y-q.y
	return dx*dx + dy*dy
}

// toward returns the site a fraction f of the way from p to q.
func (p site) toward(q site, f float64) site {
	return site{p.x + f*(q.x-p.x), p.y + f*(q.y-p.y)}
}

// moments are the sufficient statistics of a cluster under the built-in kernels.
type moments struct {
	n       int
	mean    site
	scatter float64 // sum of squared distances from the mean
}

func (m *moments) add(p site) {
	m.n++
	share := 1 / float64(m.n)
	m.scatter += (1 - share) * m.mean.distance2(p)
	m.mean = m.mean.toward(p, share)
}

func (m *moments) remove(p site) {
	if m.n--; m.n == 0 {
		*m = moments{}
		return
	}
	share := 1 / float64(m.n)
	m.scatter = max(0, m.scatter-(1+share)*m.mean.distance2(p))
	m.mean = m.mean.toward(p, -share)
}

func (m moments) plus(o moments) moments {
	n := m.n + o.n
	share := float64(o.n) / float64(n)
	return moments{n, m.mean.toward(o.mean, share), m.scatter + o.scatter + float64(m.n)*share*m.mean.distance2(o.mean)}
}

// about returns the sum of squared distances from p.
func (m moments) about(p site) float64 {
	return m.scatter + float64(m.n)*m.mean.distance2(p)
}

// A group is a set of events: their indices, and their moments.
type group struct {
	moments
	members []int32
}

func (g *group) clear() { g.moments, g.members = moments{}, g.members[:0] }

func (g *group) include(i int32, p site) {
	g.add(p)
	g.members = append(g.members, i)
}

func (g *group) copyFrom(o *group) {
	g.moments, g.members = o.moments, append(g.members[:0], o.members...)
}
