package marginalcox

import "github.com/coxpp/coxpp/internal/fault"

// A process is a model on the interval [0, 1]: the interval's length is the unit
// of time. Everything inside the package works on this scale.
type process struct {
	baseline   float64
	background *background // Or nil.
	jump       float64
	rate       curve
}

func (p process) checkRange() error {
	const remedy = "check that the parameters and the times share a unit"
	if !(p.jump >= leastJump && p.jump <= mostJump) {
		return fault.Settings("marginalcox: Jump times the interval's length is %g, outside %g to %g: %s",
			p.jump, leastJump, mostJump, remedy)
	}
	if events, jumps := p.known(0, 1), p.rate.between(0, 1); !(events <= mostRate && jumps <= mostRate) {
		return fault.Settings("marginalcox: the model expects %g baseline events and %g jumps, more than %g: %s",
			events, jumps, mostRate, remedy)
	}
	return nil
}

// floor returns the intensity at u if no jump has happened.
func (p process) floor(u float64) float64 { return p.baseline + p.background.at(u) }

// known returns the integral of floor from a to b.
func (p process) known(a, b float64) float64 { return p.baseline*(b-a) + p.background.total(a, b) }

// intensity returns the mean intensity at u.
func (p process) intensity(u float64) float64 {
	return p.floor(u) + p.jump*p.rate.upTo(u)
}

// A background is a known intensity. A nil one is zero.
type background struct{ rate, sum curve }

func newBackground(r Rate, length float64) (*background, error) {
	if r == nil {
		return nil, nil
	}
	err := r.check()
	var c curve
	if err == nil {
		c, err = r.curve(length)
	}
	if err != nil {
		return nil, fault.Settings("marginalcox: Background %w", err)
	}
	return &background{c, c.cumulative()}, nil
}

// stepSlack is the distance within which a place is on a step of a background.
// It covers rounding, and the width to which a RateFunc's steps are located.
const stepSlack = 16 * narrowestPiece

// at returns the intensity at u. On a step, where rounded times often fall, that
// is the value after it.
func (b *background) at(u float64) float64 {
	if b == nil {
		return 0
	}
	p := b.rate.piece(u + stepSlack)
	return positive(horner(b.rate.coef[p], positive(u-b.rate.knots[p])))
}

// total returns the integral from one place to another.
func (b *background) total(from, to float64) float64 {
	if b == nil {
		return 0
	}
	return positive(b.sum.at(to) - b.sum.at(from))
}
