package npshrink

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/mass"
	"github.com/coxpp/coxpp/internal/parallel"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/specfun"
)

// A region is the part of a domain that a caller asks about.
type region struct {
	*frame
	given pointpattern.Domain
	whole bool    // it holds every possible event
	share float64 // of the domain's measure

	box     box                  // the region itself, or the bounds of overlap; angles on a circle
	window  *pointpattern.Window // the domain in working coordinates, if overlap is used
	shape   *pointpattern.Window // likewise the given region
	overlap mass.Overlap
}

// newRegion cuts a region to the domain, unless that is unbounded.
func newRegion(f *frame, given pointpattern.Domain, unbounded bool) (*region, error) {
	r := &region{frame: f, given: given}
	if given.Space == nil && given.Time.IsZero() {
		r.whole, r.share = true, 1
		return r, nil
	}
	if err := given.Validate(); err != nil {
		return nil, fault.Settings("npshrink: the region: %w", err)
	}
	if f.dims == 2 && !given.Time.IsZero() || f.dims == 1 && given.Space != nil {
		return nil, fault.Settings("npshrink: the region (%v) has an axis that the fit (%v) lacks: leave that axis zero", given, f.domain)
	}
	if differ(given.SpaceUnit, f.domain.SpaceUnit) || differ(given.TimeUnit, f.domain.TimeUnit) {
		return nil, fault.Settings("npshrink: the region (%v) is in other units than the fit (%v): convert it", given, f.domain)
	}
	if f.dims == 2 {
		return r, r.cutWindow()
	}
	r.box = box{site{x: f.coordinate(given.Time.Start)}, site{x: f.coordinate(given.Time.End)}}
	r.share = given.Time.Length() / f.measure
	switch {
	case f.periodic && r.share > 1+1e-9:
		return nil, fault.Settings("npshrink: the region %v is longer than the period %g: for several periods, use Forecast", given.Time, f.measure)
	case f.periodic:
		r.box.lo.x = f.coordinate(f.domain.Time.Wrap(given.Time.Start))
		r.box.hi.x = r.box.lo.x + 2*math.Pi*r.share
		r.whole = r.share >= 1
	case !unbounded:
		r.box = r.box.cut(f.bounds)
		r.share = r.box.hi.x - r.box.lo.x
		r.whole = given.Time.Start <= f.domain.Time.Start && given.Time.End >= f.domain.Time.End
	}
	return r, nil
}

func differ(unit, other string) bool { return unit != "" && other != "" && unit != other }

func (r *region) cutWindow() (err error) {
	b := r.given.Space.Bounds()
	r.box = box{r.site(pointpattern.Point{X: b.Min.X, Y: b.Min.Y}), r.site(pointpattern.Point{X: b.Max.X, Y: b.Max.Y})}.cut(r.bounds)
	r.share = (r.box.hi.x - r.box.lo.x) * (r.box.hi.y - r.box.lo.y)
	r.whole = r.given.Space.Equal(r.domain.Space) || r.given.Space.IsRect() && r.box == r.bounds
	if r.whole {
		r.share = 1
	}
	if r.whole || r.share == 0 || r.given.Space.IsRect() && r.domain.Space.IsRect() {
		return nil
	}
	if r.window, err = r.frame.window(r.domain.Space); err != nil {
		return err
	}
	if r.shape, err = r.frame.window(r.given.Space); err != nil {
		return err
	}
	r.overlap = mass.NewOverlap(r.window, r.shape)
	r.share = min(1, r.overlap.Area())
	return nil
}

// cut returns the part of b in o, which has no area if they are apart.
func (b box) cut(o box) box {
	lo := site{max(b.lo.x, o.lo.x), max(b.lo.y, o.lo.y)}
	return box{lo, site{max(lo.x, min(b.hi.x, o.hi.x)), max(lo.y, min(b.hi.y, o.hi.y))}}
}

// contains reports whether a point of the domain is in the region.
func (r *region) contains(at pointpattern.Point) bool {
	if r.whole {
		return true
	}
	if t := r.given.Time; r.periodic {
		return pointpattern.Interval{Start: t.Start, End: t.Start + r.measure, Periodic: true}.Wrap(at.T) <= t.End
	}
	return r.given.Contains(at)
}

// integral returns the integral over the region of a built-in kernel of height 1.
func (r *region) integral(center site, scale float64, a *arc) float64 {
	margin := reach * scale
	switch {
	case r.periodic:
		return a.mass(center, scale) * specfun.BesselI0e(kappaOf(scale))
	case r.window == nil:
		return r.boxMass(&r.box, center, scale) / r.peak(scale)
	case r.box.distance2(center) > margin*margin:
		return 0
	case r.window.BoundaryDistance(center.vec()) > margin:
		return mass.Normal(r.shape, center.vec(), scale) / r.peak(scale)
	}
	return r.overlap.Normal(center.vec(), scale) / r.peak(scale)
}

// samplesPerEvent is the number of draws from a caller's kernel for each event
// that it stands for. Their noise adds at most 2% to a posterior variance.
const samplesPerEvent = 50

// sampled estimates the mass of a caller's kernel in the region.
func (r *region) sampled(rng *rand.Rand, k *CustomKernel, center site, events float64) float64 {
	n, inside, at := math.Ceil(samplesPerEvent*events), 0.0, r.point(center)
	for i := 0.0; i < n; i++ {
		if r.contains(k.Sample(rng, at)) {
			inside++
		}
	}
	return inside / max(n, 1)
}

// shares returns the mass of each mixture in a region. The mixtures' weights
// are fractions of about the given number of events.
func (f *field) shares(r *region, events float64, seed uint64) []float64 {
	masses := make([]float64, len(f.owner))
	// The loop cannot fail.
	_ = parallel.Blocks(context.Background(), len(masses), 4096, func(_, lo, hi int) error {
		rng, a := variate.Stream(seed, streamRegion, uint64(lo)), arc{from: r.box.lo.x, to: r.box.hi.x}
		for j := lo; j < hi; j++ {
			if center := (site{f.x[j], f.y[j]}); f.custom == nil {
				masses[j] = r.integral(center, math.Sqrt(0.5/f.rate[j]), &a)
			} else {
				masses[j] = r.sampled(rng, f.custom, center, events*f.weight[j])
			}
		}
		return nil
	})
	shares := make([]float64, len(f.flat))
	for i, flat := range f.flat {
		shares[i] = flat * r.share
	}
	for j, m := range masses {
		shares[f.owner[j]] += f.weight[j] * m
	}
	return shares
}
