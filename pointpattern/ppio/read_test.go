package ppio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

type (
	point    = pointpattern.Point
	domain   = pointpattern.Domain
	interval = pointpattern.Interval
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	square    = must(pointpattern.NewRect(-1e4, -1e4, 1e4, 1e4))
	inSpace   = domain{Space: square}
	inTime    = domain{Time: interval{Start: -1e4, End: 1e4}}
	inBoth    = domain{Space: square, Time: inTime.Time}
	dayCircle = domain{Time: interval{End: 24, Periodic: true}}
)

// summary lists patterns as "name: x y t, x y t; name: ...".
func summary(patterns []*pointpattern.Pattern) string {
	var all []string
	for _, p := range patterns {
		var events []string
		for _, q := range p.Points() {
			var values []string
			if p.Domain().Space != nil {
				values = append(values, fmt.Sprintf("%.9g %.9g", q.X, q.Y))
			}
			if !p.Domain().Time.IsZero() {
				values = append(values, fmt.Sprintf("%.9g", q.T))
			}
			events = append(events, strings.Join(values, " "))
		}
		all = append(all, strings.TrimSpace(strings.TrimPrefix(p.Name()+": "+strings.Join(events, ", "), ": ")))
	}
	return strings.Join(all, "; ")
}

// A readCase wants a summary, or with a kind an error that holds each of the
// phrases between bars. It wants a warning that holds warns, if that is set.
type readCase struct {
	name, file string
	domain     domain
	options    CSVOptions
	want       string
	kind       error
	warns      string
}

func runCases(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var warnings string
			c.options.Warn = func(s string) { warnings += s + "\n" }
			got, err := ReadCSV(strings.NewReader(c.file), c.domain, c.options)
			if c.kind != nil {
				wantError(t, err, c.kind, c.want)
			} else if err != nil || summary(got) != c.want || !strings.Contains(warnings, c.warns) {
				t.Errorf("got %q, %v, warnings %q\nwant %q, warning %q", summary(got), err, warnings, c.want, c.warns)
			}
		})
	}
}

func wantError(t *testing.T, err, kind error, phrases string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "ppio: ") {
		t.Fatalf("got error %v, want one of kind %v that starts with the package", err, kind)
	}
	for phrase := range strings.SplitSeq(phrases, "|") {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("the error lacks %q: %v", phrase, err)
		}
	}
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func encoded(e encoding.Encoding, text string) string { return must(e.NewEncoder().String(text)) }

const clean = "x,y,t\n1.5,-2.25,3\n1234.5,0.125,10\n7,8,0.5\n"

// untidy holds the clean file as people save it.
var untidy = map[string]string{
	"clean":               clean,
	"semicolons":          "x;y;t\n1.5;-2.25;3\n1234.5;0.125;10\n7;8;0.5",
	"decimal commas":      "x;y;t\n1,5;-2,25;3\n1234,5;0,125;10\n7;8;0,5\n",
	"quoted commas":       "x,y,t\n\"1,5\",\"-2,25\",3\n\"1234,5\",\"0,125\",10\n7,8,\"0,5\"\n",
	"tabs and commas":     "x\ty\tt\n1,5\t-2,25\t3\n1.234,5\t0,125\t10\n7\t8\t0,5\n",
	"blanks and commas":   "x y t\n1,5 -2,25 3\n1234,5 0,125 10\n7 8 0,5\n",
	"aligned":             "       x      y    t\n     1.5  -2.25    3\n  1234.5  0.125   10\n       7      8  0.5\n",
	"aligned with text":   "site name  x       y      t\nOld Oak    1.5     -2.25  3\nAsh        1234.5  0.125  10\nElm Row    7       8      0.5\n",
	"sep line":            "sep=|\nx|y|t\n1.5|-2.25|3\n1234.5|0.125|10\n7|8|0.5\n",
	"padding":             " x , y , t \n 1.5 , -2.25 , 3 \n\"1,234.5\", 0.125, 1e1\n+7,8.,.5\n",
	"trailing separators": "x,y,t,,\n1.5,-2.25,3,,\n1234.5,0.125,10,,\n7,8,0.5,,\n,,,,\n",
	"CR LF":               strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
	"empty rows":          "\n\n" + strings.ReplaceAll(clean, "\n", "\n \n,,\n"),
	"comments":            "# x, y and t of trees\n#made 2024-01-02\nx,y,t\n1.5,-2.25,3\n# moved\n1234.5,0.125,10\n#later\n7,8,0.5\n",
	"commented header":    "# x y t\n1.5 -2.25 3\n1234.5 0.125 10\n7 8 0.5\n",
	"title":               "Trees, plot 4; spring\nYear,2024,\n\n" + clean,
	"units row":           "x,y,t\nm,m,days\n" + clean[6:],
	"appended files":      "x,y,t\n1.5,-2.25,3\nx,y,t\n1234.5,0.125,10\n7,8,0.5\n",
	"no header":           clean[6:],
	"no header, commas":   "1,5;-2,25;3\n1234,5;0,125;10\n7;8;0,5\n",
	"no header, title":    "Trees\n" + clean[6:],
	"byte-order mark":     "\ufeff" + clean,
	"UTF-16 LE":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
	"UTF-16 BE, no mark":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"Windows-1252":        "x,y,t,esp\xe8ce\n1.5,-2.25,3,h\xeatre\n1234.5,0.125,10,\n7,8,0.5,\n",
	"gzip":                gzipped("\ufeff" + clean),
	"write.csv":           "\"\",\"x\",\"y\",\"t\"\n\"1\",1.5,-2.25,3\n\"2\",1234.5,0.125,10\n\"3\",7,8,0.5\n",
	"write.csv twice":     "\"\",\"X\",\"x\",\"y\",\"t\"\n\"1\",1,1.5,-2.25,3\n\"2\",2,1234.5,0.125,10\n\"3\",3,7,8,0.5\n",
	"write.table":         "\"x\" \"y\" \"t\"\n\"4\" 1.5 -2.25 3\n\"9\" 1234.5 0.125 10\n\"2\" 7 8 0.5\n",
	"write.table, bare":   "x y t\n1 1.5 -2.25 3\n2 1234.5 0.125 10\n3 7 8 0.5\n",
	"subset, bare":        "x\ty\tt\n4\t1.5\t-2.25\t3\n9\t1234.5\t0.125\t10\n12\t7\t8\t0.5\n",
	"pandas":              ",x,y,t\n0,1.5,-2.25,3\n1,1234.5,0.125,10\n2,7,8,0.5\n",
	"order and case":      "Note,TIME,Northing,Easting\n\"a, \"\"b\"\"\nc\",3,−2.25,1.5\n,10,0.125,1234.5\n#4,0.5,8,7\n",
	"units in names":      "POINT_X,POINT_Y,time (days)\n" + clean[6:],
	"word of a total":     "kind,x,y,t\na,1.5,-2.25,3\nmean,1234.5,0.125,10\nb,7,8,0.5\n",
}

func TestUntidyFiles(t *testing.T) {
	want := []point{{X: 1.5, Y: -2.25, T: 3}, {X: 1234.5, Y: 0.125, T: 10}, {X: 7, Y: 8, T: 0.5}}
	for name, file := range untidy {
		for _, r := range []io.Reader{strings.NewReader(file), iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(file)))} {
			got, err := ReadCSV(r, inBoth, CSVOptions{})
			if err != nil || len(got) != 1 || !reflect.DeepEqual(got[0].Points(), want) {
				t.Errorf("%s: got %q, %v", name, summary(got), err)
			}
		}
	}
}

func TestRowsAndColumns(t *testing.T) {
	data, format, settings := coxpp.ErrData, coxpp.ErrFormat, coxpp.ErrSettings
	type o = CSVOptions
	runCases(t, []readCase{
		{name: "header only", file: "x,y\n", domain: inSpace},
		{name: "other axes ignored", file: "x,y,t\n1,2,NA\n", domain: inSpace, want: "1 2"},
		{name: "replicates", file: "t,Replicate\n1,b\n2,a\n3,b\n", domain: inTime, want: "b: 1, 3; a: 2"},
		{name: "listed replicates", file: "t,replicate\n1,b\n", domain: inTime, options: o{Replicates: []string{"a", "b"}}, want: "a:; b: 1"},
		{name: "unlisted replicate", file: "t,replicate\n1,b\n", domain: inTime, options: o{Replicates: []string{"a"}}, kind: data, want: "line 2|Replicates"},
		{name: "replicates pooled", file: "t,replicate\n1,b\n2,a\n", domain: inTime, options: o{Columns: Columns{Replicate: NoColumn}}, want: "1, 2"},
		{name: "alike names", file: "t,replicate\n1,a\n2,A\n", domain: inTime, want: "a: 1; A: 2", warns: "different names"},
		{name: "guessed code page", file: "t,replicate\n1,\xe9\n", domain: inTime, want: "é: 1", warns: "Windows-1252"},
		{name: "named code page", file: encoded(charmap.Windows1251, "t,replicate\n1,ж\n"), domain: inTime, options: o{Encoding: charmap.Windows1251}, want: "ж: 1"},
		{name: "named columns", file: "a,b,c\n1,2,3\n", domain: inSpace, options: o{Columns: Columns{X: "C", Y: "1"}}, want: "3 1"},
		{name: "vector from R", file: "\"\",\"x\"\n\"1\",4.5\n\"2\",6\n", domain: inTime, want: "4.5, 6"},
		{name: "one column of commas", file: "t\n1,5\n7,25\n", domain: inTime, want: "1.5, 7.25"},
		{name: "commas or row numbers", file: "t\n1,5\n2,25\n", domain: inTime, kind: format, want: "line 2|Decimal"},
		{name: "thousands shown later", file: "x\ty\n1,234\t2.5\n", domain: inSpace, want: "1234 2.5"},
		{name: "thousands points", file: "x;y\n1.500;1.234,5\n", domain: inSpace, want: "1500 1234.5"},
		{name: "thousands or decimals", file: "x\ty\n1,234\t2\n", domain: inSpace, kind: data, want: "line 2|Decimal"},
		{name: "decimal named", file: "x\ty\n1,234\t2\n", domain: inSpace, options: o{Decimal: ','}, want: "1.234 2"},
		{name: "separator named", file: "x:y\n1:2\n", domain: inSpace, options: o{Separator: ':'}, want: "1 2"},
		{name: "mixed marks", file: "x;y\n1,5;2\n2.5;1\n", domain: inSpace, kind: data, want: "line 3|line 2"},
		{name: "bare decimal commas", file: "x,y\n1,5,2,5\n3,5,4,5\n", domain: inSpace, kind: data, want: "line 2|4 fields"},
		{name: "own line numbers", file: "# a\r\n\r\nx,y,note\r\n1,2,\"a\r\nb\"\r\n\r\n3,,c\r\n", domain: inSpace, kind: data, want: "line 7|missing|SkipInvalid"},
		{name: "missing in first row", file: "x,y\nNA,NA\n1,2\n", domain: inSpace, kind: data, want: "line 2|missing"},
		{name: "missing, no header", file: "NA,1\n1,2\n3,4\n", domain: inSpace, kind: data, want: "line 1|missing"},
		{name: "missing alone", file: "t\n1\n\"\"\n", domain: inTime, kind: data, want: "line 3|missing"},
		{name: "missing replicate", file: "t,replicate\n1,\n", domain: inTime, kind: data, want: "line 2|missing"},
		{name: "spreadsheet error", file: "x,y\n#N/A,#N/A\n1,2\n", domain: inSpace, kind: data, want: "line 2|missing"},
		{name: "infinite", file: "x,y\n1,1e999\n", domain: inSpace, kind: data, want: "line 2|finite"},
		{name: "short row", file: "x,y,note\n1,2,a\n3,4\n", domain: inSpace, kind: data, want: "line 3|2 fields"},
		{name: "totals", file: "id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", domain: inSpace, kind: data, want: "line 4|Total"},
		{name: "skipped", file: "x,y\n1,2\n3\n4,?\n5,6\n", domain: inSpace, options: o{SkipInvalid: true}, want: "1 2, 5 6", warns: "2 invalid rows, the first at line 3"},
		{name: "all skipped", file: "x,y\n1,\n", domain: inSpace, options: o{SkipInvalid: true}, kind: data, want: "every row"},
		{name: "outside", file: "t\n1\n\n25\n", domain: dayCircle, kind: data, want: "line 4|time 25|Clip"},
		{name: "clipped", file: "t\n1\n25\n", domain: dayCircle, options: o{Clip: true}, want: "1", warns: "clipped 1 row"},
		{name: "two candidates", file: "start_lat,start_lon,end_lat,end_lon\n1,2,3,4\n", domain: inSpace, kind: data, want: "Columns.X"},
		{name: "unknown names", file: "u,v\n1,2\n", domain: inSpace, kind: data, want: `"u", "v"|Columns.X`},
		{name: "too many unnamed", file: clean[6:], domain: inSpace, kind: data, want: "no header"},
		{name: "other units", file: "x_m,y_m\n1,2\n", domain: domain{Space: square, SpaceUnit: "km"}, kind: data, want: `"m"|"km"`},
		{name: "empty", domain: inSpace, kind: format, want: "empty"},
		{name: "open quote", file: "x,y\n1,2\n\"3,4\n", domain: inSpace, kind: format, want: "line 3|never closed"},
		{name: "open quote in header", file: "\"x,y\n", domain: inSpace, kind: format, want: "line 1|quotes"},
		{name: "workbook", file: "PK\x03\x04", domain: inSpace, kind: format, want: "spreadsheet"},
		{name: "cut gzip", file: gzipped(clean)[:30], domain: inSpace, kind: format, want: "cut short"},
		{name: "no domain", file: clean, kind: data, want: "no axis"},
		{name: "labels", file: clean, domain: inSpace, options: o{Columns: Columns{Label: "t"}}, kind: settings, want: "ReadTable"},
		{name: "other axes", file: clean, domain: inSpace, options: o{Axes: Time}, kind: settings, want: "Axes"},
		{name: "dates of numbers", file: clean, domain: inTime, options: o{Split: pointpattern.Day}, kind: settings, want: "numbers"},
		{name: "dates without time", file: clean, domain: inSpace, options: o{WallClock: true}, kind: settings, want: "none are read"},
		{name: "degrees without space", file: clean, domain: inTime, options: o{Coordinates: Degrees}, kind: settings, want: "none are read"},
		{name: "bad period", file: clean, domain: inTime, options: o{Split: pointpattern.Hour}, kind: settings, want: "Split"},
		{name: "bad jitter", file: clean, domain: inTime, options: o{Jitter: Jitter{Time: math.NaN()}}, kind: settings, want: "Jitter"},
	})
}

func TestErrorTypes(t *testing.T) {
	_, err := ReadCSV(strings.NewReader("t\n1\n25\n26\n"), dayCircle, CSVOptions{})
	line, isLine := errors.AsType[*LineError](err)
	outside, isOutside := errors.AsType[*pointpattern.OutsideError](err)
	if !isLine || !isOutside || line.Line != 3 || outside.Count != 2 || outside.Total != 3 {
		t.Errorf("got %v", err)
	}
	failing := io.MultiReader(strings.NewReader(clean+strings.Repeat("1,2,3\n", 5000)), iotest.ErrReader(io.ErrClosedPipe))
	if _, err := ReadTable(failing, CSVOptions{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failing reader gave %v", err)
	}
	_, err = ReadTable(nil, CSVOptions{})
	wantError(t, err, coxpp.ErrData, "nil")
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestLimits(t *testing.T) {
	after := func(start string, rest endless) io.Reader { return io.MultiReader(strings.NewReader(start), rest) }
	_, err := ReadTable(after("x,y\n1,", "2"), CSVOptions{})
	wantError(t, err, coxpp.ErrLimit, "line 2|1 MiB")
	_, err = ReadTable(after("x,y\n1,2\n\"", "3,4\n"), CSVOptions{})
	wantError(t, err, coxpp.ErrLimit, "line 3|quote")
	_, err = ReadWindow(after("{\n\"coordinates\":", "["))
	wantError(t, err, coxpp.ErrLimit, "line 2|nests")
	_, err = ReadCSV(strings.NewReader("time\n0001-01-01 00:00\n9999-01-01 00:00\n"), dayCircle, CSVOptions{Split: pointpattern.Day})
	wantError(t, err, coxpp.ErrLimit, "periods")
	p := polygonReader{vertices: maxVertices - 2}
	wantError(t, p.add(node{[]byte("[[[0,0],[1,0],[0,1]]]"), 1}), coxpp.ErrLimit, "vertices")
}

func TestNumbersMatchStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		text := strconv.FormatFloat(rng.NormFloat64()*math.Pow(10, float64(rng.IntN(24)-12)), "feE"[rng.IntN(3)], rng.IntN(19)-1, 64)
		want := must(strconv.ParseFloat(text, 64))
		for _, cell := range []string{text, strings.Replace(text, ".", ",", 1)} {
			if got, ok := parseNumeral([]byte(cell)); !ok || got.value != want {
				t.Fatalf("%s gave %v, %v", cell, got.value, ok)
			}
		}
	}
}

// The package dataset reads its files with encoding/csv and package time.
func TestFiresMatchDataset(t *testing.T) {
	window := must(ReadWindow(bytes.NewReader(dataset.File("fires.geojson"))))
	d := domain{Space: window, Time: interval{End: 1, Periodic: true}}
	got := must(ReadCSV(bytes.NewReader(dataset.File("fires.csv")), d, CSVOptions{Split: pointpattern.Year}))
	want := dataset.Fires()
	if summary(got) != summary(want) {
		t.Fatal("the fires differ")
	}
	for k := range want {
		if g, w := got[k].Domain(), want[k].Domain(); !g.Equal(w) || !g.Calendar.Origin.Equal(w.Calendar.Origin) {
			t.Errorf("year %d: got %v from %v, want %v from %v", k, g, g.Calendar.Origin, w, w.Calendar.Origin)
		}
	}
}
