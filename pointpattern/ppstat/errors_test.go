package ppstat

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/variate"
	"github.com/coxpp/coxpp/pointpattern"
)

func errOf[T any](_ T, err error) error { return err }

func TestBadInput(t *testing.T) {
	ctx, nan := t.Context(), math.NaN()
	m := process{d: square, mean: 30}
	places, times, both := m.draw(1, 1), process{d: line, mean: 30}.draw(1, 1), process{d: spaceTime, mean: 30}.draw(1, 1)
	in := func(unit string) *pointpattern.Pattern {
		return must(pointpattern.New(pointpattern.Domain{Space: square.Space, SpaceUnit: unit}, places[0].Points()))
	}
	returning := func(p *pointpattern.Pattern, err error) SimulatorFunc {
		return func(*rand.Rand) (*pointpattern.Pattern, error) { return p, err }
	}
	envelope := func(sim Simulator, stat Statistic) error {
		return errOf(GlobalEnvelope(ctx, sim, places, stat, Options{}, Settings{}))
	}
	curve := func(r, value float64) Statistic {
		return func(_ context.Context, p []*pointpattern.Pattern, _ Options) (*Curve, error) {
			return &Curve{R: []float64{r * float64(p[0].Len())}, Value: []float64{value}}, nil
		}
	}
	scoring := func(v float64) Candidate {
		return Candidate{LogPredictive: func(context.Context, *pointpattern.Pattern) (float64, error) { return v, nil }}
	}
	thin := func(rng *rand.Rand, p *pointpattern.Pattern, share float64) error {
		_, _, err := Thin(rng, p, share)
		return err
	}
	empty, zero := must(pointpattern.New(square, nil)), one(new(pointpattern.Pattern))
	for kind, errs := range map[error][]error{
		coxpp.ErrData: {
			errOf(K(ctx, nil, Options{})), errOf(L(ctx, one(nil), Options{})), errOf(G(ctx, times, Options{})),
			errOf(K(ctx, zero, Options{})), errOf(PairCorrelation(ctx, one(empty), Options{})),
			errOf(K(ctx, []*pointpattern.Pattern{in("m"), in("km")}, Options{})),
			errOf(Check(ctx, m, nil, Settings{})), errOf(Check(ctx, m, zero, Settings{})),
			errOf(Check(ctx, m, append(places, times...), Settings{})),
			errOf(Check(ctx, m, times, Settings{})), errOf(Check(ctx, m, both, Settings{})),
			errOf(Check(ctx, process{d: line}, both, Settings{})), errOf(Check(ctx, process{d: clock}, times, Settings{})),
			errOf(Check(ctx, process{d: spaceTime}, times, Settings{})), errOf(Check(ctx, process{d: islands}, places, Settings{})),
			envelope(returning(empty, nil), K),
			errOf(Rescale(ctx, both, constant(1))), errOf(Rescale(ctx, times, constant(0))),
			errOf(NewRescaling(nil, 1)), errOf(NewRescaling([]float64{2, 1}, 3)), errOf(NewRescaling([]float64{nan}, 3)),
			errOf(CellResiduals(ctx, times, constant(1), Cells{})),
			errOf(Compare(ctx, times, scoring(nan))), errOf(Compare(ctx, times, scoring(math.Inf(-1)))),
			errOf(PoissonScore(ctx, nil, constant(1))), thin(variate.Stream(1), nil, 0.5),
		},
		coxpp.ErrSettings: {
			errOf(K(ctx, places, Options{MaxDistance: nan})), errOf(K(ctx, places, Options{MaxDistance: math.Inf(1)})),
			errOf(K(ctx, places, Options{Steps: -1})), errOf(K(ctx, places, Options{Correction: KaplanMeier})),
			errOf(K(ctx, places, Options{Correction: 17})), errOf(K(ctx, places, Options{Bandwidth: 1})),
			errOf(K(ctx, places, Options{Renormalize: true})), errOf(K(ctx, places, Options{Intensity: constant(0)})),
			errOf(K(ctx, both, Options{Intensity: constant(1)})), errOf(G(ctx, places, Options{Intensity: constant(1)})),
			errOf(PairCorrelation(ctx, places, Options{Bandwidth: -1})), errOf(PairCorrelation(ctx, places, Options{Correction: Border})),
			errOf(Check(ctx, nil, places, Settings{})), errOf(Check(ctx, (*process)(nil), places, Settings{})),
			errOf(Check(ctx, m, places, Settings{Simulations: 18})), errOf(Check(ctx, m, places, Settings{Level: 95})),
			envelope(SimulatorFunc(nil), K), envelope(m, nil), envelope(returning(nil, nil), K),
			envelope(m, curve(1, 0)), envelope(m, curve(0, math.Inf(1))),
			errOf(CellResiduals(ctx, places, nil, Cells{})), errOf(CellResiduals(ctx, places, constant(-1), Cells{})),
			errOf(CellResiduals(ctx, places, constant(30), Cells{NX: 2})), errOf(CellResiduals(ctx, times, constant(30), Cells{NY: 2})),
			errOf(CellResiduals(ctx, times, constant(30), Cells{Estimated: -1})),
			errOf(Rescale(ctx, times, nil)), errOf(Rescale(ctx, times, constant(nan))),
			errOf(Compare(ctx, times)), errOf(Compare(ctx, times, Candidate{})),
			thin(nil, empty, 0.5), thin(variate.Stream(1), empty, 1),
		},
		coxpp.ErrLimit: {
			envelope(returning(nil, coxpp.ErrLimit), K),
			errOf(GlobalEnvelope(ctx, m, places, K, Options{Steps: 60000}, Settings{Simulations: 9999})),
			errOf(Rescale(ctx, times, func(at pointpattern.Point) float64 { return 1e9 * (1 + math.Sin(1e12*at.T)) })),
		},
	} {
		for i, err := range errs {
			if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "ppstat: ") {
				t.Errorf("call %d gave %v, want %v", i, err, kind)
			}
		}
	}
}

func TestCancel(t *testing.T) {
	m := process{d: islands, mean: 100}
	data, times := m.draw(1, 1), process{d: line, mean: 30}.draw(1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for i, err := range []error{
		errOf(Check(ctx, m, data, Settings{Progress: func(coxpp.Progress) { cancel() }})),
		errOf(GlobalEnvelope(ctx, m, data, G, Options{}, Settings{})),
		errOf(K(ctx, data, Options{})), errOf(K(ctx, data, Options{Correction: Border})),
		errOf(PairCorrelation(ctx, data, Options{Correction: Isotropic})),
		errOf(CellResiduals(ctx, data, m.Intensity, Cells{})), errOf(Rescale(ctx, times, constant(1))),
		errOf(PoissonScore(ctx, data[0], m.Intensity)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}
