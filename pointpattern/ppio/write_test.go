package ppio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

var patternWriters = map[string]func(io.Writer, []*pointpattern.Pattern, WriteOptions) error{"CSV": WriteCSV, "GeoJSON": WriteGeoJSON}

func TestPatternsReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var want []*pointpattern.Pattern
	var labels [][]int
	for k, name := range []string{"=1+1", "@a", "-1", "-a", "'=a", "'tis", "NA", "# a", "a,\"b\"\nc", "é<&", "007", "Total"} {
		points := []point{inBoth.Sample(rng), {X: 1.234, Y: 1e-9 * rng.Float64(), T: float64(k)}}
		if name == "Total" {
			points = points[:1]
		}
		want, labels = append(want, must(pointpattern.New(inBoth, points)).WithName(name)), append(labels, []int{k, -1}[:len(points)])
	}
	for format, write := range patternWriters {
		var file bytes.Buffer
		must(0, write(&file, want, WriteOptions{Labels: labels}))
		if text := file.String(); strings.Contains(text, "\n=") || strings.Contains(text, `"=`) || !strings.Contains(text, "'@a") {
			t.Errorf("%s holds a formula:\n%s", format, text)
		}
		got := must(table(file.String(), CSVOptions{}).Patterns(inBoth))
		equal(t, format+" patterns", got.Patterns, want)
		equal(t, format+" labels", got.Labels, labels)
	}
}

func TestDegreesAndDatesReadBack(t *testing.T) {
	projection, want := &Projection{179, -40}, dataset.Fires()[:2]
	for format, write := range patternWriters {
		var file bytes.Buffer
		must(0, write(&file, want, WriteOptions{Projection: projection, Dates: true}))
		got := must(ReadCSV(&file, want[0].Domain(), CSVOptions{Projection: projection, Columns: Columns{Time: "timestamp"}, Split: pointpattern.Year}))
		equal(t, format+" replicates", len(got), len(want))
		for k, p := range got {
			for i, q := range want[k].Points() {
				if r := p.At(i); !(math.Abs(r.X-q.X)+math.Abs(r.Y-q.Y)+math.Abs(r.T-q.T) < 1e-8) {
					t.Fatalf("%s: %v came back as %v", format, q, r)
				}
			}
		}
	}
}

func TestWindowsReadBack(t *testing.T) {
	for _, w := range []*pointpattern.Window{dataset.FiresWindow(), must(ReadWindow(strings.NewReader(holed)))} {
		var file bytes.Buffer
		must(0, WriteWindow(&file, w, nil))
		if !must(ReadWindow(&file)).Equal(w) {
			t.Errorf("%v changed", w)
		}
		p := &Projection{179, 60}
		must(0, WriteWindow(&file, w, p))
		if back := must(p.Window(must(ReadWindow(&file)))); !(math.Abs(back.Area()/w.Area()-1) < 1e-5) {
			t.Errorf("through degrees, %v became %v", w, back)
		}
	}
}

func TestGrids(t *testing.T) {
	g := &pointpattern.Grid{Bounds: r2.NewBox(10, 20, 16, 24), NX: 3, NY: 2, Values: []float64{1, 2, math.NaN(), 4.5, -9999, 1e-7}}
	var ascii, csv strings.Builder
	must(0, errors.Join(WriteGridASCII(&ascii, g), WriteGridCSV(&csv, g)))
	equal(t, "ESRI ASCII", ascii.String(), "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 2\nNODATA_value -99999.0\n4.5 -9999.0 1e-07\n1.0 2.0 -99999.0\n")
	equal(t, "CSV", csv.String(), "x,y,z\n11,23,4.5\n13,23,-9999\n15,23,1e-07\n11,21,1\n13,21,2\n")
	g.Bounds.Max.Y = 21
	if must(0, WriteGridASCII(&ascii, g)); !strings.Contains(ascii.String(), "dx 2\ndy 0.5\n") {
		t.Errorf("oblong cells:\n%s", &ascii)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteErrors(t *testing.T) {
	one := []*pointpattern.Pattern{dataset.Redwood()}
	g := must(pointpattern.NewGrid(square, 2, 2))
	for _, write := range patternWriters {
		wantError(t, write(fullDisk{}, one, WriteOptions{}), io.ErrShortWrite, "cannot write")
		wantError(t, write(nil, one, WriteOptions{}), coxpp.ErrData, "nil")
		wantError(t, write(io.Discard, []*pointpattern.Pattern{nil}, WriteOptions{}), coxpp.ErrData, "nil")
		wantError(t, write(io.Discard, append(one, one...), WriteOptions{}), coxpp.ErrData, "two patterns")
		wantError(t, write(io.Discard, one, WriteOptions{Labels: [][]int{{1}}}), coxpp.ErrData, "62 events")
		wantError(t, write(io.Discard, one, WriteOptions{Dates: true}), coxpp.ErrSettings, "calendar")
		wantError(t, write(io.Discard, []*pointpattern.Pattern{dataset.Bei()}, WriteOptions{Projection: new(Projection)}), coxpp.ErrSettings, "kilometres")
	}
	wantError(t, WriteGeoJSON(io.Discard, []*pointpattern.Pattern{dataset.Coal()}, WriteOptions{}), coxpp.ErrData, "no places")
	wantError(t, WriteWindow(fullDisk{}, square, nil), io.ErrShortWrite, "cannot write")
	wantError(t, WriteWindow(io.Discard, nil, nil), coxpp.ErrData, "nil")
	wantError(t, WriteWindow(io.Discard, square, &Projection{Lat: 80}), coxpp.ErrData, "pole")
	for _, write := range []func(io.Writer, *pointpattern.Grid) error{WriteGridASCII, WriteGridCSV} {
		wantError(t, write(fullDisk{}, g), io.ErrShortWrite, "cannot write")
		wantError(t, write(io.Discard, nil), coxpp.ErrData, "nil")
		wantError(t, write(io.Discard, &pointpattern.Grid{NX: 1, NY: 1}), coxpp.ErrData, "0 values")
		wantError(t, write(io.Discard, &pointpattern.Grid{Bounds: g.Bounds, NX: 1, NY: 1, Values: []float64{math.Inf(1)}}), coxpp.ErrData, "infinite")
	}
}
