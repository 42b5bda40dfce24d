package ppio

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

// refused reports whether there is an error, which must be of a known kind.
func refused(t *testing.T, err error) bool {
	t.Helper()
	kinds := []error{coxpp.ErrData, coxpp.ErrFormat, coxpp.ErrSettings, coxpp.ErrLimit}
	if err != nil && (!strings.HasPrefix(err.Error(), "ppio: ") || !slices.ContainsFunc(kinds, func(k error) bool { return errors.Is(err, k) })) {
		t.Fatalf("an error of no known kind: %v", err)
	}
	return err != nil
}

// Whatever is read must lose no row, and survive being written and read again.
func FuzzReadTable(f *testing.F) {
	for _, file := range untidy {
		f.Add([]byte(file), uint8(0))
	}
	for bits := range uint8(8) {
		f.Add([]byte("date,time,lon,lat,replicate,label,parent\n13/01/2024,01:30 EST,179,5,a,1,p\n01/02/2024,23:00 EST,-179,6,=b,,\n"), uint8(1)<<bits)
		f.Add([]byte(asCollection(asPoint("1,2", `"time":"2024-01-01T10:00Z"`), asPoint("4,5", `"time":"2024-01-03T10:00+01:00"`))), uint8(1)<<bits)
	}
	f.Fuzz(func(t *testing.T, file []byte, bits uint8) {
		var o CSVOptions
		for i, set := range []func(){
			func() { o.SkipInvalid = true }, func() { o.Split, o.DropEmpty = pointpattern.Year, true }, func() { o.Location = newYork },
			func() { o.Decimal = ',' }, func() { o.Separator = ' ' }, func() { o.Columns = Columns{X: "1", Y: "2"} },
			func() { o.TimeLayout = "02/01/2006" }, func() { o.Jitter.Time = 1 },
		} {
			if bits>>i&1 == 1 {
				set()
			}
		}
		tb, err := ReadTable(bytes.NewReader(file), o)
		if refused(t, err) {
			return
		}
		d, err := tb.Bounds()
		if refused(t, err) {
			return
		}
		c, err := tb.Patterns(d)
		if d.Validate() == nil && err != nil {
			t.Fatalf("the table does not fit its own bounds: %v", err)
		} else if refused(t, err) {
			return
		}
		want := must(pointpattern.Pool(c.Patterns)).Points()
		var out bytes.Buffer
		if len(want) != tb.Len() {
			t.Fatalf("%d rows made %d events", tb.Len(), len(want))
		} else if refused(t, WriteCSV(&out, c.Patterns, WriteOptions{})) {
			return
		}
		text := out.String()
		back, err := ReadCSV(&out, d, CSVOptions{})
		if err != nil || !slices.Equal(must(pointpattern.Pool(back)).Points(), want) {
			t.Fatalf("%q came back as %q, %v", text, summary(back), err)
		}
	})
}

func FuzzReadWindow(f *testing.F) {
	for file := range windowAreas {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		w, err := ReadWindow(bytes.NewReader(file))
		if refused(t, err) {
			return
		}
		var out bytes.Buffer
		must(0, WriteWindow(&out, w, nil))
		if back, err := ReadWindow(&out); err != nil || !(math.Abs(back.Area()/w.Area()-1) < 1e-9) {
			t.Fatalf("%v came back as %v, %v", w, back, err)
		}
		_, err = Projection{}.Window(w)
		refused(t, err)
	})
}

// Where the standard library reads a cell too, the two must agree.
func FuzzCell(f *testing.F) {
	for _, cell := range []string{"-1.5e3", "1.234,5", "0.1234567890123456789", "2024-02-29T23:59:59.5+05:30", "Mon, 2nd Jan 2006 3:04 pm EST"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		n, ok := parseNumeral([]byte(cell))
		if want, err := strconv.ParseFloat(cell, 64); ok && (err == nil && n.value != want || !(math.Abs(n.value) <= math.MaxFloat64)) {
			t.Fatalf("%q gave %g, want %g", cell, n.value, want)
		}
		s, ok := parseStamp([]byte(cell))
		if want, err := time.Parse(time.RFC3339, cell); ok && err == nil {
			if got := time.Unix(midnight(s.year, s.month, s.day)-int64(s.offset), 0).Add(s.clock); !got.Equal(want) {
				t.Fatalf("%q gave %v, want %v", cell, got, want)
			}
		}
	})
}
