package mass

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/vec"
	"github.com/coxpp/coxpp/pointpattern"
)

// batch is the number of nodes whose exponentials are taken together.
const batch = 8 * maxOrder

// A sum adds up the triangles of a window's edges in the standard frame.
type sum struct {
	df    float64 // +Inf for the normal.
	angle float64 // 2π times the mass so far.
	turns int     // Whole units of mass, apart from angle.

	n         int // Nodes that wait in q and weight.
	q, weight [batch]float64
	logS, s   [batch]float64
	edges     []pointpattern.Edge
}

var sums = sync.Pool{New: func() any { return new(sum) }}

func newSum(df float64) *sum {
	s := sums.Get().(*sum)
	s.df, s.angle, s.turns = df, 0, 0
	return s
}

// finish returns the mass, and gives up s.
func (s *sum) finish() float64 {
	s.flush()
	m := float64(s.turns) + s.angle/(2*math.Pi)
	sums.Put(s)
	return min(max(m, 0), 1)
}

// addTriangle queues the nodes of the segment from a to a+d.
func (s *sum) addTriangle(a, d r2.Vec, nodes []node) {
	if s.n+len(nodes) > batch {
		s.flush()
	}
	cross := r2.Cross(a, d)
	q, weight := s.q[s.n:][:len(nodes)], s.weight[s.n:][:len(nodes)]
	for i, n := range nodes {
		x, y := a.X+n.at*d.X, a.Y+n.at*d.Y
		q[i], weight[i] = x*x+y*y+0x1p-900, cross*n.weight
	}
	s.n += len(nodes)
}

// flush evaluates the integrand at the queued nodes.
func (s *sum) flush() {
	q, weight, logS, survival := s.q[:s.n], s.weight[:s.n], s.logS[:s.n], s.s[:s.n]
	s.n = 0
	if math.IsInf(s.df, 1) {
		for i := range q {
			logS[i] = -q[i] / 2
		}
	} else {
		studentLogSurvival(logS, q, s.df)
	}
	vec.Exp(survival, logS)
	var total float64
	for i, z := range logS {
		within := 1 - survival[i]
		if z > -0.005 {
			within = -z * (1 + z*(1.0/2+z*(1.0/6+z*(1.0/24+z*(1.0/120)))))
		}
		total += weight[i] * (within / q[i])
	}
	s.angle += total
}

// studentLogSurvival sets dst to −(df/2)·log(1 + q/df).
func studentLogSurvival(dst, q []float64, df float64) {
	inverse := 1 / df
	for i := range q {
		dst[i] = 1 + float64(q[i]*inverse)
	}
	vec.Log(dst, dst)
	for i := range q {
		// Put back what the rounding of 1 + x lost, as a large df needs.
		if x := float64(q[i] * inverse); x < 1 {
			u := 1 + x
			dst[i] += (x - (u - 1)) / u
		}
		dst[i] *= -df / 2
	}
}

// addStudent adds the segment from a to a+d, halved until a rule fits.
func (s *sum) addStudent(a, d r2.Vec) {
	middle, length2 := r2.Add(a, r2.Scale(0.5, d)), r2.Norm2(d)
	if !(length2+r2.Norm2(middle) <= math.MaxFloat64) {
		s.angle = math.NaN()
		return
	}
	// The integrand is singular at q = −df, and for large df grows quickly
	// past q = −4.
	gap := max(math.Sqrt(r2.Norm2(middle))-math.Sqrt(length2)/2, 0)
	if nodes := choose(studentRules, length2/(gap*gap+min(s.df, 4))); nodes != nil {
		s.addTriangle(a, d, nodes)
		return
	}
	half := r2.Scale(0.5, d)
	s.addStudent(a, half)
	s.addStudent(middle, half)
}

// reach is the radius past which a standard normal has mass 1e-14.
const reach = 8

// addNormal adds the edge from a to b.
//
// Beyond reach a triangle's mass is its angle at the origin. Along a stretch of
// boundary those angles add up to the difference in polar angle between its
// ends, plus a turn for each crossing of the negative x axis. So such an edge
// needs no work unless it crosses that axis, and the ends are counted by the
// edges that cut the circle.
func (s *sum) addNormal(a, b r2.Vec) {
	aFar, bFar := r2.Norm2(a) > reach*reach, r2.Norm2(b) > reach*reach
	if aFar && bFar && r2.Norm2(a) > 1.1*reach*reach+11*r2.Norm2(r2.Sub(b, a)) {
		// Then |a| > reach + |b − a|, which settles most edges with no root.
		s.addFar(a, b)
		return
	}
	if aFar || bFar {
		enter, leave, cuts := chord(a, b)
		if aFar && bFar && !cuts {
			s.addFar(a, b)
			return
		}
		if aFar {
			s.addFar(a, enter)
			s.angle += polar(enter)
			a = enter
		}
		if bFar {
			s.addFar(leave, b)
			s.angle -= polar(leave)
			b = leave
		}
	}
	d := r2.Sub(b, a)
	s.addTriangle(a, d, choose(normalRules, r2.Norm2(d)))
}

// chord returns where the line from a to b enters and leaves the circle of
// radius reach, and whether it does so between a and b.
func chord(a, b r2.Vec) (enter, leave r2.Vec, cuts bool) {
	d := r2.Sub(b, a)
	length := math.Sqrt(r2.Norm2(d))
	if length == 0 {
		return a, b, false
	}
	u := r2.Vec{X: d.X / length, Y: d.Y / length}
	// The nearer end gives the line's distance with less rounding.
	h := r2.Cross(a, u)
	if r2.Norm2(b) < r2.Norm2(a) {
		h = r2.Cross(b, u)
	}
	half := math.Sqrt(max(reach*reach-h*h, 0))
	from, to := r2.Dot(a, u), r2.Dot(b, u)
	foot := r2.Vec{X: h * u.Y, Y: -h * u.X}
	enter = r2.Add(foot, r2.Scale(min(max(-half, from), to), u))
	leave = r2.Add(foot, r2.Scale(min(max(half, from), to), u))
	return enter, leave, half > 0 && from < 0 && to > 0
}

// addFar counts a crossing of the negative x axis by a segment beyond reach.
func (s *sum) addFar(a, b r2.Vec) {
	if (a.Y < 0) == (b.Y < 0) {
		return
	}
	if a.X+(b.X-a.X)*(a.Y/(a.Y-b.Y)) < 0 {
		if b.Y < 0 {
			s.turns++
		} else {
			s.turns--
		}
	}
}

// polar returns the angle of v, on the side of the cut that addFar puts it.
func polar(v r2.Vec) float64 {
	angle := math.Atan2(math.Abs(v.Y), v.X)
	if v.Y < 0 {
		return -angle
	}
	return angle
}
