package coxpp_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/cluster"
	"github.com/coxpp/coxpp/lgcpst"
	"github.com/coxpp/coxpp/marginalcox"
	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
	"github.com/coxpp/coxpp/rmcp"
)

// A result has the methods that every model's Result shares.
type result interface {
	fmt.Stringer
	Intensity(at pointpattern.Point) float64
	IntensityBand(at pointpattern.Point, level float64) (posterior.Estimate, error)
	PredictCount(region pointpattern.Domain, level float64) (posterior.Estimate, error)
	Simulate(rng *rand.Rand) (*pointpattern.Pattern, error)
	Save(w io.Writer) error
}

type latent interface {
	LatentIntensity(replicate int) (pointpattern.IntensityFunc, error)
}

var _ = []latent{new(marginalcox.Result), new(lgcpst.Result), new(rmcp.Result), new(cluster.Result)}

// A model is one row of the contract's table. Settings pass as reflect values,
// since each package has its own type.
type model struct {
	name string
	data []*pointpattern.Pattern
	fit  func(ctx context.Context, data []*pointpattern.Pattern, settings reflect.Value) (result, error)
	load func(io.Reader) (result, error)

	quick, sound func() reflect.Value // Settings for a short fit, and for one that converges.
	changes      map[string]any       // For each setting, a value other than the quick one.

	// noise is how far two sound fits may differ, in standard deviations of the
	// estimate. Two means of 400 effective draws differ by 0.07 of one.
	noise float64
}

func newModel[S any, R result](m model, fit func(context.Context, []*pointpattern.Pattern, S) (R, error), load func(io.Reader) (R, error), quick, sound S) model {
	m.fit = func(ctx context.Context, data []*pointpattern.Pattern, s reflect.Value) (result, error) {
		return fit(ctx, data, s.Interface().(S))
	}
	m.load = func(r io.Reader) (result, error) { return load(r) }
	m.quick = func() reflect.Value { return reflect.ValueOf(new(quick)).Elem() }
	m.sound = func() reflect.Value { return reflect.ValueOf(new(sound)).Elem() }
	return m
}

var models = sync.OnceValue(func() []model {
	rng := rand.New(rand.NewPCG(1, 2))
	window := must(pointpattern.NewPolygon([]r2.Vec{{X: 0, Y: 0}, {X: 10, Y: 0}, {X: 10, Y: 7}, {X: 4, Y: 9}, {X: 0, Y: 8}}))
	space := pointpattern.Domain{Space: window, SpaceUnit: "km"}
	days := pointpattern.Domain{
		Time: pointpattern.Interval{End: 10}, TimeUnit: "day",
		Calendar: pointpattern.Calendar{Origin: time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Day},
	}
	both := days
	both.Space, both.SpaceUnit = window, "km"
	simulate := func(n int, d pointpattern.Domain, f func(*rand.Rand, pointpattern.Domain) (*pointpattern.Pattern, error)) []*pointpattern.Pattern {
		data := make([]*pointpattern.Pattern, n)
		for i := range data {
			data[i] = must(f(rng, d)).WithName(fmt.Sprint("plot ", i))
		}
		return data
	}
	spot := func(x, y float64) rmcp.Component {
		return rmcp.Component{Alpha: 4, Mean: r2.Vec{X: x, Y: y}, Kappa: 6, DF: 10, Scatter: [2][2]float64{{5, 1}, {1, 5}}}
	}
	thomas := cluster.Model{ParentIntensity: 0.08, MeanSize: 6, Kernel: cluster.Kernel{Rate: 10}}
	tilted := func(rng *rand.Rand, d pointpattern.Domain) (*pointpattern.Pattern, error) {
		z, u, v := 0.3*rng.NormFloat64(), 0.6*rng.NormFloat64(), 0.6*rng.NormFloat64()
		return pointpattern.SimulateThinned(rng, d, func(at pointpattern.Point) float64 {
			return 0.04 * math.Exp(z+(u+0.5)*math.Sin(at.T/2)+(v+0.5)*math.Cos(at.X/3))
		}, 0.04*math.Exp(z+math.Abs(u+0.5)+math.Abs(v+0.5)))
	}

	return []model{
		newModel(model{
			name: "marginalcox", noise: 0.35,
			data: simulate(1, days, marginalcox.Model{Baseline: 1, Jump: 1, Rate: marginalcox.Polynomial{0.6}}.Simulate),
			changes: map[string]any{
				"Transform": marginalcox.Reversed, "Baseline": new(0.5), "Jump": new(1.0), "MinJump": 0.5, "MaxJump": 0.5,
				"Background": marginalcox.Polynomial{0.3}, "Degree": new(0), "Breaks": []float64{5},
				"Prior.Baseline": marginalcox.Gamma{Mean: 0.1}, "Prior.Jump": marginalcox.Gamma{Shape: 3}, "Prior.Rise": marginalcox.Gamma{Mean: 2},
				"Prior.Coefficients": []marginalcox.Normal{{Mean: 1, SD: 1}, {SD: 0.1}}, "Sampler": marginalcox.RandomWalk,
				"Chains": 3, "Warmup": 30, "Draws": 30, "MaxDraws": 60, "MaxIterations": 1, "Tolerance": 0.1, "Seed": uint64(7),
			},
		}, func(ctx context.Context, data []*pointpattern.Pattern, s marginalcox.Settings) (*marginalcox.Result, error) {
			return marginalcox.Fit(ctx, data[0], s)
		}, marginalcox.Load, marginalcox.Settings{Degree: new(1), Chains: 2, Warmup: 20, Draws: 20}, marginalcox.Settings{}),

		newModel(model{
			name: "lgcpst", noise: 0.01, data: simulate(30, both, tilted),
			changes: map[string]any{
				"TimeComponents": 2, "SpaceComponents": lgcpst.NoComponents, "TimeSplines": 5, "SpaceSplines": 5,
				"Smoothing.TimeMean": 0.01, "Smoothing.TimeComponents": 0.01, "Smoothing.SpaceMean": 0.01, "Smoothing.SpaceComponents": 0.01,
				"Shrinkage.Time": 1.0, "Shrinkage.Space": 1.0, "PlugIn": true, "Bootstrap": 20,
				"MaxIterations": 1, "Tolerance": 0.1, "Seed": uint64(7),
			},
		}, lgcpst.Fit, lgcpst.Load,
			lgcpst.Settings{TimeComponents: 1, SpaceComponents: 1, TimeSplines: 6, SpaceSplines: 4, Tolerance: 1e-12}, lgcpst.Settings{TimeSplines: 8, SpaceSplines: 5}),

		newModel(model{
			name: "rmcp", noise: 0.35,
			data: simulate(12, space, rmcp.Model{Shape: 6, Scale: 5, Components: []rmcp.Component{spot(3, 3), spot(6, 5)}}.Simulate),
			changes: map[string]any{
				"Components": 1, "MaxComponents": 1, "Starts": 3, "FreeDF": true, "EdgeCorrection": true, "Solver": rmcp.BarzilaiBorwein,
				"MaxIterations": 1, "Tolerance": 5.0, "Seed": uint64(7),
			},
		}, rmcp.Fit, rmcp.Load, rmcp.Settings{Components: 2, Starts: 1, MaxIterations: 2, Tolerance: 1e-3}, rmcp.Settings{}),

		newModel(model{
			name: "cluster", noise: 0.35, data: simulate(1, space, thomas.Simulate),
			changes: map[string]any{
				"Isotropic": true, "Directions": 1, "Prior.Rate": cluster.TruncatedGamma{Shape: 5, Rate: 0.01}, "Prior.MeanSize": cluster.TruncatedGamma{Shape: 9, Rate: 3},
				"Prior.Parents": cluster.TruncatedGamma{Shape: 9, Rate: 3}, "Prior.Weights": 9.0, "Prior.KappaMedian": 0.5, "Prior.KappaMax": 2.0,
				"Prior.Conjugate": cluster.Conjugate{Size: 3, Resultant: 2},
				"Chains":          3, "Warmup": 30, "Draws": 30, "MaxDraws": 60, "Sweeps": 2, "Seed": uint64(7),
			},
		}, func(ctx context.Context, data []*pointpattern.Pattern, s cluster.Settings) (*cluster.Result, error) {
			return cluster.Fit(ctx, []cluster.Sample{{Offspring: data[0]}}, s)
		}, cluster.Load, cluster.Settings{Chains: 2, Warmup: 20, Draws: 20, Sweeps: 1}, cluster.Settings{Isotropic: true}),

		newModel(model{
			name: "npshrink", noise: 0.5, data: simulate(1, space, thomas.Simulate),
			changes: map[string]any{
				"Kernel": npshrink.Gaussian{Bandwidth: 1}, "Base.Density": func(pointpattern.Point) float64 { return 1 / window.Area() },
				"Base.Sample": space.Sample, "Mass": 3.0, "Prior.Shape": 5.0, "Prior.Scale": 2.0, "Exposure": 2.0, "MinBandwidth": 1.0,
				"Chains": 3, "Warmup": 30, "Draws": 30, "MaxDraws": 60, "Seed": uint64(7),
			},
		}, func(ctx context.Context, data []*pointpattern.Pattern, s npshrink.Settings) (*npshrink.Result, error) {
			return npshrink.Fit(ctx, data[0], s)
		}, npshrink.Load, npshrink.Settings{Chains: 2, Warmup: 20, Draws: 20}, npshrink.Settings{}),
	}
})

func (m model) mustFit(t *testing.T, data []*pointpattern.Pattern, settings reflect.Value) result {
	t.Helper()
	fit, err := m.fit(t.Context(), data, settings)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// with sets the field at a path such as "Prior.Jump", and returns the settings.
func with[T any](settings reflect.Value, path string, value T) reflect.Value {
	f := settings
	for name := range strings.SplitSeq(path, ".") {
		f = f.FieldByName(name)
	}
	f.Set(reflect.ValueOf(value))
	return settings
}

// field returns a field that every Result has.
func field[T any](r result, name string) T {
	return reflect.ValueOf(r).Elem().FieldByName(name).Interface().(T)
}

func save(t *testing.T, r result) []byte {
	var file bytes.Buffer
	if err := r.Save(&file); err != nil {
		t.Error(err)
	}
	return file.Bytes()
}

// probes returns three events of the data.
func probes(data []*pointpattern.Pattern) []pointpattern.Point {
	p := data[0]
	return []pointpattern.Point{p.At(0), p.At(p.Len() / 2), p.At(p.Len() - 1)}
}

// answers puts every shared query to a result, and returns the numbers that come back.
func answers(t *testing.T, r result, data []*pointpattern.Pattern) []float64 {
	count := must(r.PredictCount(pointpattern.Domain{}, 0.9))
	x := []float64{count.Value, count.SD, count.Lower, count.Upper}
	for _, at := range probes(data) {
		band := must(r.IntensityBand(at, 0.9))
		if band.Value != r.Intensity(at) && !(math.Abs(band.Value/r.Intensity(at)-1) < 1e-9) {
			t.Errorf("at %v the band is about %g, but the intensity is %g", at, band.Value, r.Intensity(at))
		}
		x = append(x, r.Intensity(at), band.SD, band.Lower, band.Upper)
		if cox, ok := r.(latent); ok {
			x = append(x, must(cox.LatentIntensity(0))(at))
		}
	}
	var sum float64
	for _, q := range must(r.Simulate(rand.New(rand.NewPCG(3, 4)))).Points() {
		sum += q.X + q.Y + q.T
	}
	for i, v := range x {
		if math.IsNaN(v) {
			t.Errorf("answer %d is NaN", i)
		}
	}
	return append(x, sum)
}

// A move takes every coordinate x to shift + scale·x.
type move struct{ shift, scale float64 }

func (m move) apply(x float64) float64 { return m.shift + m.scale*x }

func (m move) point(p pointpattern.Point) pointpattern.Point {
	return pointpattern.Point{X: m.apply(p.X), Y: m.apply(p.Y), T: m.apply(p.T)}
}

func (m move) patterns(data []*pointpattern.Pattern) []*pointpattern.Pattern {
	var d pointpattern.Domain
	if w := data[0].Domain().Space; w != nil {
		ring := w.Parts()[0].Outer
		for i, v := range ring {
			ring[i] = r2.Vec{X: m.apply(v.X), Y: m.apply(v.Y)}
		}
		d.Space = must(pointpattern.NewPolygon(ring))
	}
	if in := data[0].Domain().Time; !in.IsZero() {
		d.Time = pointpattern.Interval{Start: m.apply(in.Start), End: m.apply(in.End)}
	}
	var moved []*pointpattern.Pattern
	for _, p := range data {
		points := p.Points()
		for i, q := range points {
			points[i] = m.point(q)
		}
		moved = append(moved, must(pointpattern.New(d, points)))
	}
	return moved
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
