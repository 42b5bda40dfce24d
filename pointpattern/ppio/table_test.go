package ppio

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

func table(file string, o CSVOptions) *Table { return must(ReadTable(strings.NewReader(file), o)) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestTable(t *testing.T) {
	const file = "id,x (km),y (km),t_days,replicate,species\n1,1,2,3,a,oak\n\n2,9,9,9,b,ash\n3,4,5,6,a,\n4,NA,1,1,c,elm\n5,2,3,4,b,oak\n"
	tb := table(file, CSVOptions{Columns: Columns{Label: "species"}, SkipInvalid: true, Clip: true})
	equal(t, "columns", tb.Columns, Columns{X: "x (km)", Y: "y (km)", Time: "t_days", Replicate: "replicate", Label: "species"})
	equal(t, "ignored", tb.Ignored, []string{"id"})
	equal(t, "replicates", tb.Replicates, []string{"a", "b"})
	equal(t, "label names", tb.LabelNames, []string{"ash", "oak"})
	equal(t, "rows and skipped", [2]int{tb.Len(), tb.Skipped}, [2]int{4, 1})
	equal(t, "row 1", tb.At(1), Row{Point: point{X: 9, Y: 9, T: 9}, Line: 4, Replicate: "b"})
	equal(t, "bounds", must(tb.Bounds()).String(), "[1, 9] × [2, 9] km, time [3, 9] day")
	d := domain{Space: must(pointpattern.NewRect(0, 0, 5, 5))}
	equal(t, "completed", must(tb.Complete(d)).String(), "[0, 5] × [0, 5], time [3, 9] day")
	c := must(tb.Patterns(d))
	equal(t, "patterns", summary(c.Patterns), "a: 1 2, 4 5; b: 2 3")
	equal(t, "labels", c.Labels, [][]int{{1, -1}, {1}})
	equal(t, "clipped", c.Clipped, 1)
	equal(t, "a second call", summary(must(tb.Patterns(inTime)).Patterns), "a: 3, 6; b: 9, 4")

	numbered := table("t,label\n1,10\n2,2.0\n3,-1\n4,NA\n", CSVOptions{})
	equal(t, "numbered labels", must(numbered.Patterns(inTime)).Labels, [][]int{{10, 2, -1, -1}})
	_, err := numbered.Patterns(inSpace)
	wantError(t, err, coxpp.ErrData, "no places")
	for _, file := range []string{"x,y\n", "x,y\n1,2\n1,3\n", "t\n4\n"} {
		_, err := table(file, CSVOptions{}).Bounds()
		wantError(t, err, coxpp.ErrData, "give")
	}
	_, err = ReadTable(strings.NewReader("x\n1\n2\n"), CSVOptions{})
	wantError(t, err, coxpp.ErrData, "no coordinates and no time")
}

func TestLink(t *testing.T) {
	read := func(rows string) *Collection {
		return must(table("replicate,parent,t\n"+rows, CSVOptions{}).Patterns(inTime))
	}
	events := read("a,q,1\nb,q,2\na,,3\na,p,4\n")
	parents, labels, err := events.Link(read("b,q,10\na,p,20\na,q,30\n"))
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "parents", summary(parents), "a: 20, 30; b: 10")
	equal(t, "labels", labels, [][]int{{1, -1, 0}, {0}})
	for rows, want := range map[string]string{
		"a,p,1\na,q,1\n":               `"b" has events but no parents`,
		"a,p,1\nb,q,1\n":               `"q" is not among the parents of the replicate "a"`,
		"a,p,1\na,p,1\nb,q,1\n":        "two parents",
		"a,p,1\na,q,1\nb,q,1\nc,q,1\n": `"c" has parents but no events`,
	} {
		_, _, err := events.Link(read(rows))
		wantError(t, err, coxpp.ErrData, want)
	}
}

func TestJitter(t *testing.T) {
	const n = 4000
	triangle := must(pointpattern.NewPolygon([]r2.Vec{{}, {X: 10}, {Y: 10}}))
	d := domain{Space: triangle, Time: interval{End: 10}}
	read := func(row string, seed uint64) []point {
		file := "x,y,t\n" + strings.Repeat(row+"\n", n)
		return must(ReadCSV(strings.NewReader(file), d, CSVOptions{Jitter: Jitter{Space: 2, Time: 1, Seed: seed}}))[0].Points()
	}
	// On an edge, the points are uniform on the half of the square that is inside.
	for row, want := range map[string]point{"3,3,5": {X: 3, Y: 3, T: 5}, "5,5,0": {X: 5 - 1.0/3, Y: 5 - 1.0/3, T: 0.25}, "0,0,2024-01-01": {X: 0.5, Y: 0.5, T: 0.5}} {
		var mean point
		for _, p := range read(row, 1) {
			mean = point{X: mean.X + p.X/n, Y: mean.Y + p.Y/n, T: mean.T + p.T/n}
		}
		// No standard deviation is above that of a uniform of width 2.
		if limit := 5 / math.Sqrt(3*n); !(max(math.Abs(mean.X-want.X), math.Abs(mean.Y-want.Y), math.Abs(mean.T-want.T)) < limit) {
			t.Errorf("%s: the mean is %v, want %v", row, mean, want)
		}
	}
	a := read("3,3,5", 1)
	if far := slices.MaxFunc(a, func(p, q point) int { return int(math.Copysign(1, p.X-q.X)) }); far.X < 3.99 || far.X > 4 {
		t.Errorf("the greatest x is %g, want nearly 4", far.X)
	}
	if !slices.Equal(a, read("3,3,5", 1)) || slices.Equal(a, read("3,3,5", 2)) {
		t.Error("the points do not follow the seed")
	}
}
