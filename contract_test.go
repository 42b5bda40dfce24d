package coxpp_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

// forEachModel holds every model to one promise.
func forEachModel(t *testing.T, promise func(t *testing.T, m model)) {
	for _, m := range models() {
		t.Run(m.name, func(t *testing.T) { promise(t, m) })
	}
}

func TestOneAnswerOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	forEachModel(t, func(t *testing.T, m model) {
		runtime.GOMAXPROCS(1)
		one := m.mustFit(t, m.data, m.quick())
		want := answers(t, one, m.data)
		runtime.GOMAXPROCS(5)
		five := m.mustFit(t, m.data, m.quick())
		if got := answers(t, five, m.data); !slices.Equal(got, want) || !bytes.Equal(save(t, five), save(t, one)) {
			t.Errorf("five cores give\n%v\nand one gives\n%v", got, want)
		}
	})
}

func TestLoadAnswersAsTheOriginal(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		fit := m.mustFit(t, m.data, m.quick())
		file := save(t, fit)
		loaded, err := m.load(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		if got, want := answers(t, loaded, m.data), answers(t, fit, m.data); !slices.Equal(got, want) {
			t.Errorf("the loaded result gives\n%v\nand the original\n%v", got, want)
		}
		if loaded.String() != fit.String() || !bytes.Equal(save(t, loaded), file) {
			t.Errorf("the loaded result prints or saves differently:\n%v\nwant\n%v", loaded, fit)
		}
		d, names := field[pointpattern.Domain](loaded, "Domain"), field[[]string](loaded, "Names")
		if want := m.data[0].Domain(); d.String() != want.String() || d.Calendar != want.Calendar || len(names) != len(m.data) || names[0] != m.data[0].Name() {
			t.Errorf("the loaded result has domain %v, calendar %v and names %q", d, d.Calendar, names)
		}
		for name, bad := range map[string][]byte{
			"truncated": file[:len(file)/2],
			"empty":     nil,
			"foreign":   bytes.Replace(file, []byte("coxpp/"+m.name), []byte("coxpp/other"), 1),
			"newer":     bytes.Replace(file, []byte(`"version":1`), []byte(`"version":999`), 1),
		} {
			if _, err := m.load(bytes.NewReader(bad)); !errors.Is(err, coxpp.ErrFormat) {
				t.Errorf("a file that is %s: error %v", name, err)
			}
		}
	})
}

// The first reads are concurrent too, since results fill their caches then. The
// race detector makes this test sharp.
func TestConcurrentReads(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		fit := m.mustFit(t, m.data, m.quick())
		var (
			got [3][]float64
			wg  sync.WaitGroup
		)
		for i := range got {
			wg.Go(func() {
				got[i] = answers(t, fit, m.data)
				save(t, fit)
			})
		}
		wg.Wait()
		if !slices.Equal(got[0], got[1]) || !slices.Equal(got[0], got[2]) {
			t.Errorf("concurrent readers got different answers:\n%v", got)
		}
	})
}

func TestCancellationLeavesNothingRunning(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		var total int
		m.mustFit(t, m.data, with(m.quick(), "Progress", func(coxpp.Progress) { total++ }))
		if total < 3 {
			t.Fatalf("the fit reported its progress %d times", total)
		}
		for _, after := range []int{0, 1, total / 2} {
			ctx, cancel := context.WithCancel(t.Context())
			if after == 0 {
				cancel()
			}
			var calls atomic.Int64
			_, err := m.fit(ctx, m.data, with(m.quick(), "Progress", func(coxpp.Progress) {
				if calls.Add(1) == int64(after) {
					cancel()
				}
			}))
			cancel()
			if !errors.Is(err, context.Canceled) || calls.Load() > int64(after+2*runtime.GOMAXPROCS(0)) {
				t.Errorf("cancelled after %d reports of %d: error %v, after %d reports", after, total, err, calls.Load())
			}
			if stack := lingering(); stack != "" {
				t.Errorf("cancelled after %d reports, the fit left running:\n%s", after, stack)
			}
		}
	})
}

// lingering returns the stack of a goroutine that is inside the library, if any.
func lingering() string {
	buf := make([]byte, 1<<20)
	for stack := range strings.SplitSeq(string(buf[:runtime.Stack(buf, true)]), "\n\n") {
		if strings.Contains(stack, "\ngithub.com/coxpp/coxpp/") {
			return stack
		}
	}
	return ""
}

// Moving the data changes their last digits, after which a sampler takes another
// path. So a fit must agree with the original to within Monte Carlo error.
func TestShiftedAndScaledData(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		want := m.mustFit(t, m.data, m.sound())
		moves := []move{{shift: 1e7, scale: 1}, {scale: 1e-6}, {scale: 1e6}}
		if testing.Short() {
			moves = moves[:1]
		}
		for _, mv := range moves {
			data := mv.patterns(m.data)
			got := m.mustFit(t, data, m.sound())
			if !field[bool](got, "Converged") {
				t.Errorf("%+v: not converged:\n%v", mv, got)
			}
			volume := data[0].Domain().Measure() / m.data[0].Domain().Measure()
			for _, at := range probes(m.data) {
				w, g := must(want.IntensityBand(at, 0.95)), must(got.IntensityBand(mv.point(at), 0.95))
				if !(math.Abs(g.Value*volume-w.Value) <= m.noise*w.SD && math.Abs(g.SD*volume-w.SD) <= m.noise*w.SD) {
					t.Errorf("%+v: the intensity at %v is %g ± %g, want %g ± %g", mv, at, g.Value*volume, g.SD*volume, w.Value, w.SD)
				}
			}
		}
	})
}

func TestEverySettingActsOrIsRefused(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		outcome := func(r result) []float64 {
			converged := 0.0
			if field[bool](r, "Converged") {
				converged = 1
			}
			return append(answers(t, r, m.data), converged)
		}
		base := outcome(m.mustFit(t, m.data, m.quick()))
		paths := settingPaths(m.quick().Type(), "")
		if testing.Short() {
			paths = paths[:2]
		}
		for _, path := range paths {
			value, ok := m.changes[path]
			if !ok {
				t.Errorf("the table has no other value for Settings.%s", path)
				continue
			}
			fit, err := m.fit(t.Context(), m.data, with(m.quick(), path, value))
			switch {
			case errors.Is(err, coxpp.ErrSettings):
				t.Logf("%s is refused: %v", path, err)
			case err != nil:
				t.Errorf("%s = %v: %v", path, value, err)
			case slices.Equal(outcome(fit), base):
				t.Errorf("%s = %v changes nothing, and is not refused", path, value)
			}
		}
	})
}

// settingPaths lists the fields of a Settings type but Progress, with those of its
// own structs, as in "Prior.Jump".
func settingPaths(t reflect.Type, prefix string) []string {
	var paths []string
	for f := range t.Fields() {
		switch {
		case f.Name == "Progress":
		case f.Type.Kind() == reflect.Struct && prefix == "":
			paths = append(paths, settingPaths(f.Type, f.Name+".")...)
		default:
			paths = append(paths, prefix+f.Name)
		}
	}
	return paths
}

func TestBadArgumentsGiveErrors(t *testing.T) {
	forEachModel(t, func(t *testing.T, m model) {
		for name, data := range map[string][]*pointpattern.Pattern{"nil": {nil, nil}, "zero": {new(pointpattern.Pattern), new(pointpattern.Pattern)}} {
			if _, err := m.fit(t.Context(), data, m.quick()); !errors.Is(err, coxpp.ErrData) {
				t.Errorf("a %s pattern: error %v", name, err)
			}
		}
		fit := m.mustFit(t, m.data, m.quick())
		_, band := fit.IntensityBand(m.data[0].At(0), 95)
		_, count := fit.PredictCount(pointpattern.Domain{}, math.NaN())
		_, simulate := fit.Simulate(nil)
		errs := []error{band, count, simulate, fit.Save(nil)}
		if cox, ok := fit.(latent); ok {
			_, err := cox.LatentIntensity(len(m.data))
			errs = append(errs, err)
		}
		for i, err := range errs {
			if !errors.Is(err, coxpp.ErrSettings) || !strings.HasPrefix(err.Error(), m.name+": ") {
				t.Errorf("bad call %d: error %v", i, err)
			}
		}
	})
}
