package app

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

var (
	spatial    = Program{Axes: ppio.Space, Labels: true}
	temporal   = Program{Axes: ppio.Time, Pool: true}
	either     = Program{Axes: ppio.Time, EitherAxis: true, Circles: true, Pool: true}
	replicated = Program{Axes: ppio.Space | ppio.Time, Replicated: true, Circles: true}
	clustered  = Program{Axes: ppio.Space, Parents: true}
)

// run runs p in a new folder that holds the files.
func run(t *testing.T, p Program, args string, files map[string]string) (job *Job, output string, err error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	p.Name, p.Default = "demo", Embedded("fires", dataset.Fires)
	if p.Analyze == nil {
		p.Analyze = func(_ context.Context, j *Job) error { job = j; return nil }
	}
	var out strings.Builder
	err = p.Run(t.Context(), strings.Fields(args), &out, &out)
	return job, out.String(), err
}

func TestLoading(t *testing.T) {
	busy := "time,x,y\n"
	for i := range 40 {
		busy += fmt.Sprintf("2024-03-0%d %02d:30,%d,%d\n", 1+i%2*2, i/2, i, i%7)
	}
	fires := map[string]string{"a": string(dataset.File("fires.csv")), "w": string(dataset.File("fires.geojson"))}
	file := func(text string) map[string]string { return map[string]string{"a": text} }
	years := []int{522, 608, 708, 850, 938, 1026, 1336, 1119, 692, 689}
	for _, c := range []struct {
		name    string
		program Program
		args    string
		files   map[string]string
		counts  []int
		domain  string
		says    []string
	}{
		{"default", spatial, "", nil, years, "385.189] km", []string{"Data: fires", "8488 in 10 replicates"}},
		{"default pooled", temporal, "", nil, []int{8488}, "time circle [0, 1) year", []string{"10 replicates are pooled"}},
		{"bounding box", spatial, "-data a", file("x (m),y (m),note,t\n1,2,a,0\n3,5,b,0\n"), []int{2}, "[1, 3] × [2, 5] m", []string{"bounding box", `ignored: "note", "t".`}},
		{"box", spatial, "-data a -window 0,0,4,4 -clip", file("x,y\n1,2\n3,5\n"), []int{1}, "[0, 4] × [0, 4]", []string{"clipped 1 row", "line 3"}},
		{"named columns", spatial, "-data a -x u -y v -replicate plot", file("u,v,plot\n1,2,a\n3,5,b\n2,2,a\n"), []int{2, 1}, "[1, 3] × [2, 5]", []string{`"u" as x`}},
		{"degrees", spatial, "-data a -window -1,50,1,52", file("lon,lat\n0,51\n1,52\n"), []int{2}, "km", []string{"about (0.000000, 51.000000)"}},
		{"places by year", spatial, "-data a -window w -split year", fires, years, "385.189]", nil},
		{"interval", temporal, "-data a -interval 0,10", file("t,replicate\n1,a\n2,b\n"), []int{2}, "time [0, 10]", []string{"pooled"}},
		{"dates", temporal, "-data a -interval 2024-01-01,2024-02-01", file("date\n2024-01-05\n"), []int{1}, "time [0, 31] day", nil},
		{"own dates", temporal, "-data a", file("date\n2024-01-05\n2024-01-09\n"), []int{2}, "time [0, 5] day", []string{"first date, 2024-01-05"}},
		{"clock on a line", temporal, "-data a", file("time\n06:00\n"), []int{1}, "time [0, 24] hour", nil},
		{"clock", either, "-data a", file("time\n06:00\n"), []int{1}, "time circle [0, 24) hour", nil},
		{"either: places", either, "-data a", file("x,y\n1,2\n3,5\n"), []int{2}, "[1, 3] × [2, 5]", nil},
		{"either: both", either, "-data a", file("x,y,t\n1,2,1\n3,5,4\n"), []int{2}, "time [1, 4]", []string{"the model takes one"}},
		{"either: window", either, "-data a -window 0,0,9,9", file("x,y,t\n1,2,1\n3,5,4\n"), []int{2}, "[0, 9] × [0, 9]", nil},
		{"folded", either, "-data a -interval 0,24 -periodic", file(busy), []int{40}, "time circle [0, 24) hour", nil},
		{"split into days", replicated, "-data a", file(busy), []int{20, 0, 20}, "circle [0, 24) hour", []string{"split into days"}},
		{"places split", Program{Axes: ppio.Space, Replicated: true}, "-data a", file(busy), []int{20, 0, 20}, "[0, 39] × [0, 6]", []string{"split into days"}},
		{"places unsplit", Program{Axes: ppio.Space, Replicated: true}, "-data a -time -", file(busy), []int{40}, "[0, 39] × [0, 6]", []string{`ignored: "time"`}},
		{"gaps", replicated, "-data a -drop-empty", file(busy), []int{20, 20}, "circle [0, 24) hour", []string{"dropped 1 replicate"}},
		{"replicates are years", replicated, "-data a -window w", fires, years, "circle [0, 1) year", []string{"Each replicate is a year"}},
		{"replicates are sites", replicated, "-data a", file("replicate,x,y,date\na,1,2,2024-01-01\nb,3,5,2024-01-01\n"), []int{1, 1}, "time [0, 1] day", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			job, out, err := run(t, c.program, c.args, c.files)
			if err != nil {
				t.Fatal(err)
			}
			var counts []int
			for _, p := range job.Patterns {
				counts = append(counts, p.Len())
			}
			if d := job.Domain().String(); !reflect.DeepEqual(counts, c.counts) || !strings.HasSuffix(d, c.domain) {
				t.Errorf("got %v in %s, want %v in ...%s", counts, d, c.counts, c.domain)
			}
			for _, want := range c.says {
				if !strings.Contains(out, want) {
					t.Errorf("the output lacks %q:\n%s", want, out)
				}
			}
		})
	}
}

func TestParents(t *testing.T) {
	files := map[string]string{
		"a": "replicate,parent,lon,lat\n2,q,10.01,50.01\n2,,10.02,50.02\n2,p,10.03,50.01\n",
		"p": "replicate,ID,lon,lat\n1,p,10,50\n2,p,10.04,50.01\n2,q,10.01,50.01\n",
	}
	job, _, err := run(t, clustered, "-data a -parents p", files)
	if err != nil {
		t.Fatal(err)
	}
	if len(job.Labels) != 2 || len(job.Labels[0]) != 0 || !reflect.DeepEqual(job.Labels[1], []int{1, -1, 0}) {
		t.Fatalf("labels = %v, want [[] [1 -1 0]]", job.Labels)
	}
	if child, parent := job.Patterns[1].At(0), job.Parents[1].At(1); child != parent {
		t.Errorf("one place was projected to both %v and %v", child, parent)
	}
	const window = "-data a -parents p -window 10.005,50,10.035,50.03"
	if _, _, err = run(t, clustered, window, files); err == nil || !strings.Contains(err.Error(), "-parents-window") {
		t.Errorf("parents outside the window: %v", err)
	}
	if job, _, err = run(t, clustered, window+" -parents-window 9.99,50,10.05,50.03", files); err != nil {
		t.Fatal(err)
	}
	if ratio := job.Parents[0].Domain().Measure() / job.Domain().Measure(); math.Abs(ratio-2) > 1e-4 {
		t.Errorf("the parents' window is %g times the events', want 2", ratio)
	}
}

func TestErrorsNameFlags(t *testing.T) {
	for _, c := range []struct {
		program          Program
		args, file, want string
		status           int
	}{
		{spatial, "-data a -window 0,0,1,1", "x,y\n2,2\n", "a: line 2: the point (2, 2) is outside", 1},
		{spatial, "-data a -window 0,0,1,1", "x,y\n2,2\n", "rows with -clip", 1},
		{spatial, "-data a", "x,y\n2,2\nthe option Clip,1\n", `"the option Clip" in column "x" is not a finite number: correct the file, or drop such rows with -skip-invalid`, 1},
		{spatial, "-data a", "u,v\n2,2\n", "name them with -x and -y", 1},
		{temporal, "-data a", "date\n01/02/2024\n", "set -date-order to day-first or month-first", 1},
		{temporal, "-data a -interval 5,1", "t\n2\n", "a later end", 1},
		{temporal, "-data a -interval 2024-01-01,2025-01-01", "t\n2\n", "want numbers", 1},
		{either, "-data a -periodic", "t\n2\n3\n", "length of the circle", 1},
		{spatial, "-data a -window 0,0,1", "x,y\n2,2\n", "xmin,ymin,xmax,ymax", 1},
		{spatial, "-data absent", "", "absent", 1},
		{spatial, "-out a", "", "folder for -out", 1},
		{spatial, "-window 0,0,1,1", "", "name that with -data", 2},
		{spatial, "a", "", "unexpected argument", 2},
		{spatial, "-data a -interval 0,1", "", "not defined: -interval", 2},
		{spatial, "-format gif", "", "pdf|png|svg", 2},
		{spatial, "-help", "", "-window file", 0},
	} {
		_, out, err := run(t, c.program, c.args, map[string]string{"a": c.file})
		var report strings.Builder
		if status := c.program.report(err, &report); status != c.status || !strings.Contains(out+report.String(), c.want) {
			t.Errorf("%s: status %d, want %d and %q:\n%s%s", c.args, status, c.status, c.want, out, &report)
		}
	}
}

func TestSavingAndOwnFlags(t *testing.T) {
	for format, magic := range map[string]string{"png": "\x89PNG", "svg": "<?xml", "pdf": "%PDF"} {
		p, name := spatial, ""
		p.Flags = func(set *flag.FlagSet) { set.StringVar(&name, "name", "", "") }
		p.Analyze = func(_ context.Context, job *Job) error {
			if job.Create("broken", func(io.Writer) error { return io.ErrShortWrite }) == nil || job.Save("broken", ppplot.Pattern(nil)) == nil {
				t.Error("an error was lost")
			}
			return job.Save(name, ppplot.Pattern(job.Patterns[0]))
		}
		_, out, err := run(t, p, "-out new/folder -name map -format "+format, nil)
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join("new", "folder", "map."+format)
		saved, _ := filepath.Glob("new/folder/*")
		if text, err := os.ReadFile(path); err != nil || !bytes.HasPrefix(text, []byte(magic)) || !strings.Contains(out, path) || len(saved) != 1 {
			t.Errorf("%s: saved %v (%v), and said:\n%s", format, saved, err, out)
		}
	}
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := Program{Name: "demo", Axes: ppio.Time, Default: EmbeddedPattern("coal", dataset.Coal)}
	p.Analyze = func(ctx context.Context, _ *Job) error { cancel(); return ctx.Err() }
	err := p.Run(ctx, []string{"-out", t.TempDir()}, io.Discard, io.Discard)
	var said strings.Builder
	if status := p.report(err, &said); !errors.Is(err, context.Canceled) || status != 130 || said.String() != "demo: interrupted\n" {
		t.Errorf("got %v, status %d, %q", err, status, &said)
	}
}

func TestProgressIsErasedBeforeOutput(t *testing.T) {
	var screen strings.Builder
	job := &Job{Patterns: []*pointpattern.Pattern{dataset.Coal()}, stdout: &screen, meter: &meter{w: &screen}}
	for range 2 {
		job.Progress(coxpp.Progress{Stage: "fit", Done: 1, Total: 2})
	}
	job.Println("done")
	bar := "fit [" + strings.Repeat("=", 15) + strings.Repeat(" ", 15) + "]  50%"
	if want := "\r" + bar + "\r\r" + strings.Repeat(" ", len(bar)) + "\rdone\n"; screen.String() != want {
		t.Errorf("the screen got %q, want %q", &screen, want)
	}
	if newMeter(&screen).w != nil {
		t.Error("progress would go to a writer that is no terminal")
	}
}
