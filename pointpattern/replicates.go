package pointpattern

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/scalar"
)

// CommonDomain returns the domain of the first replicate, with any units that the
// others state. It is an error unless each one's is [Domain.Equal] to that.
func CommonDomain(replicates []*Pattern) (Domain, error) {
	if len(replicates) == 0 {
		return Domain{}, fault.Data("pointpattern: there are no patterns: pass at least one")
	}
	var (
		first Domain
		unit  Unit // That of the first calendar.
	)
	for i, p := range replicates {
		if p == nil || p.domain.Space == nil && p.domain.Time.IsZero() {
			return Domain{}, fault.Data("pointpattern: pattern %d is nil or has no domain: make it with New, with no points if it had no events", i)
		}
		if i == 0 {
			first = p.domain
		} else if !first.Equal(p.domain) {
			return Domain{}, fault.Data("pointpattern: the domain of pattern %d (%v) differs from that of pattern 0 (%v): replicates share one domain; use Clip to cut them to one", i, p.domain, first)
		}
		own := p.domain.Calendar.Unit
		if unit = cmp.Or(unit, own); !agree(unit, own) {
			return Domain{}, fault.Data("pointpattern: the calendar of pattern %d counts in %vs, and an earlier one in %vs: give the replicates one unit", i, own, unit)
		}
		first.SpaceUnit = cmp.Or(first.SpaceUnit, p.domain.SpaceUnit)
		first.TimeUnit = cmp.Or(first.TimeUnit, p.domain.TimeUnit)
	}
	return first, nil
}

// Pool returns one pattern of all the replicates' events, in order, on their
// common domain. Its intensity is the sum of theirs.
func Pool(replicates []*Pattern) (*Pattern, error) {
	d, err := CommonDomain(replicates)
	if err != nil {
		return nil, err
	}
	var points []Point
	for _, p := range replicates {
		points = append(points, p.points...)
	}
	return &Pattern{domain: d, points: points}, nil
}

// maxPeriods bounds the number of replicates that Split makes.
const maxPeriods = 10_000_000

// Split cuts a long series into replicates, one for each period, the empty ones
// included. The interval must hold a whole number of periods.
//
// Each replicate's times run from 0 to period, and an event on a cut goes to the
// later replicate. With a calendar, each replicate has its own origin and is
// named for it; without one, the names count from 0.
func (p *Pattern) Split(period float64) ([]*Pattern, error) { return p.split(period, false) }

// SplitPeriodic is [Pattern.Split] with each replicate's interval a circle, for
// a period such as a day, whose end joins its start.
func (p *Pattern) SplitPeriodic(period float64) ([]*Pattern, error) { return p.split(period, true) }

func (p *Pattern) split(period float64, periodic bool) ([]*Pattern, error) {
	whole := p.domain.Time
	if whole.IsZero() {
		return nil, fault.Data("pointpattern: the domain (%v) has no interval to split: set Domain.Time", p.domain)
	}
	// Times within slack of a cut are on it: 0.3 is three periods of 0.1.
	slack := 4 * epsilon * max(math.Abs(whole.Start), math.Abs(whole.End))
	count := math.Round(whole.Length() / period)
	switch {
	case !(period >= minExtent) || !scalar.Finite(period):
		return nil, fault.Settings("pointpattern: period = %g: want a positive length of time", period)
	case count > maxPeriods:
		return nil, fault.Limit("pointpattern: period = %g gives %g replicates, over the limit of %d: check its unit", period, count, maxPeriods)
	case count < 1 || math.Abs(count*period-whole.Length()) > slack:
		return nil, fault.Settings("pointpattern: the interval %v holds %.10g periods of %g: want a whole number; use Clip to drop the part of a period", whole, whole.Length()/period, period)
	}
	replicates := make([]*Pattern, int(count))
	for k := range replicates {
		d, name := p.domain, strconv.Itoa(k)
		d.Time = Interval{End: period, Periodic: periodic}
		if !d.Calendar.IsZero() {
			d.Calendar.Origin = d.Calendar.originAt(whole.Start + float64(k)*period)
			name = dateName(d.Calendar.Origin)
		}
		replicates[k] = &Pattern{domain: d, name: name}
	}
	for _, q := range p.points {
		k := min(count-1, math.Floor((q.T-whole.Start+slack)/period))
		q.T = min(period, max(0, q.T-whole.Start-k*period))
		r := replicates[int(k)]
		r.points = append(r.points, q)
	}
	return replicates, nil
}

// dateName returns t as a date, with the time unless it is midnight.
func dateName(t time.Time) string {
	if h, m, s := t.Clock(); h == 0 && m == 0 && s == 0 && t.Nanosecond() == 0 {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.RFC3339Nano)
}
