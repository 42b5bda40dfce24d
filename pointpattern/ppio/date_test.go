package ppio

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

var newYork = must(time.LoadLocation("America/New_York"))

// Package time writes random moments in each spelling, and they must come back.
func TestDateSpellings(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for layout, step := range map[string]time.Duration{
		time.RFC3339: time.Second, time.RFC3339Nano: time.Millisecond, time.RFC1123Z: time.Second, time.DateTime: time.Second,
		"2006-01-02 15:04:05.000 -0700 MST": time.Millisecond, "20060102T150405Z0700": time.Second, "2006/1/2 15:04": time.Minute,
		"02/01/2006 15:04": time.Minute, "1/2/2006 3:04:05 PM": time.Second, "02.01.2006 15:04:05": time.Second,
		"January 2, 2006 3:04pm": time.Minute, "02-Jan-2006 15:04": time.Minute, "2006-01-02;15:04": time.Minute,
		time.DateOnly: 24 * time.Hour, "20060102": 24 * time.Hour, "Monday, 2 January 2006": 24 * time.Hour, "01-02-2006": 24 * time.Hour,
	} {
		file, want := "id;date\n", make([]time.Time, 40)
		if strings.Contains(layout, ";") {
			file = "id;date;time\n"
		}
		for i := range want {
			if want[i] = time.UnixMilli(9e11 + rng.Int64N(9e11)).UTC().Truncate(step); strings.Contains(layout, "07") {
				want[i] = want[i].In(newYork)
			}
			file += fmt.Sprintf("%d;%s\n", i, want[i].Format(layout))
		}
		tb, err := ReadTable(strings.NewReader(file), CSVOptions{})
		if err != nil {
			t.Errorf("%s: %v", layout, err)
			continue
		}
		for i := range want {
			if got := tb.Calendar.Time(tb.At(i).T); !got.Equal(want[i]) {
				t.Errorf("%s: got %v, want %v", layout, got, want[i])
				break
			}
		}
	}
}

func TestDates(t *testing.T) {
	const day, week, year, hour = pointpattern.Day, pointpattern.Week, pointpattern.Year, pointpattern.Hour
	data, settings := coxpp.ErrData, coxpp.ErrSettings
	type o = CSVOptions
	from := func(origin time.Time, wall bool) domain {
		return domain{Time: inTime.Time, Calendar: pointpattern.Calendar{Origin: origin, Unit: hour, WallClock: wall}}
	}
	circle := func(length float64) domain { return domain{Time: interval{End: length, Periodic: true}} }
	// New York's clocks went forward on 10 March 2024, and back on 3 November.
	const spring, twice, never = "time\n2024-03-10 01:00\n2024-03-10 04:00\n", "time\n2024-11-03 01:30\n", "time\n2024-03-10 02:30\n"
	march10 := time.Date(2024, 3, 10, 0, 0, 0, 0, newYork)
	runCases(t, []readCase{
		{name: "first date", file: "date\n2024-03-02\n2024-02-28\n", domain: inTime, want: "3, 0", warns: "from 2024-02-28"},
		{name: "either order", file: "date\n01/01/2024\n01/02/2024\n", domain: inTime, kind: data, want: "line 3|DateOrder"},
		{name: "order named", file: "date\n01/01/2024\n01/02/2024\n", domain: inTime, options: o{DateOrder: DayFirst}, want: "0, 31"},
		{name: "order shown later", file: "date\n01/02/2024 24:00\n01/13/2024\n", domain: inTime, want: "0, 10"},
		{name: "both orders", file: "date\n13/01/2024\n01/13/2024\n", domain: inTime, kind: data, want: "line 3|line 2"},
		{name: "against the option", file: "date\n13/01/2024\n", domain: inTime, options: o{DateOrder: MonthFirst}, kind: data, want: "line 2|DateOrder"},
		{name: "no such date", file: "date\n2023-02-28\n2023-02-29\n", domain: inTime, kind: data, want: "line 3|valid date"},
		{name: "short year", file: "date\n01/02/24\n", domain: inTime, kind: data, want: "line 2|TimeLayout"},
		{name: "layout", file: "date\n01/02/24\n03/02/24\n", domain: inTime, options: o{TimeLayout: "02/01/06"}, want: "0, 2"},
		{name: "serial numbers", file: "date\n4500\n", domain: inTime, want: "4500", warns: "not as dates"},
		{name: "blank between", file: "time x\n2024-01-01 06:00 5\n", domain: inTime, want: "0.25"},
		{name: "time of day", file: "time\n6:30\n11:15 PM\n24:00\n", domain: dayCircle, want: "6.5, 23.25, 0"},
		{name: "elapsed", file: spring, domain: inTime, options: o{Location: newYork, Unit: hour}, want: "1, 3"},
		{name: "wall clock", file: spring, domain: inTime, options: o{Location: newYork, Unit: hour, WallClock: true}, want: "1, 4"},
		{name: "elapsed calendar", file: spring, domain: from(march10, false), want: "1, 3"},
		{name: "wall calendar", file: "time\n2024-03-10T08:00Z\n", domain: from(march10, true), want: "4"},
		{name: "dates over a change", file: "date\n2024-03-10\n2024-03-11\n", domain: inTime, options: o{Location: newYork}, want: "0, 1"},
		{name: "twice", file: twice, domain: inTime, options: o{Location: newYork}, kind: data, want: "line 2|twice|WallClock"},
		{name: "never", file: never, domain: inTime, options: o{Location: newYork}, kind: data, want: "line 2|never"},
		{name: "never, by the clock", file: never, domain: dayCircle, options: o{Location: newYork}, want: "2.5"},
		{name: "abbreviations", file: "time\n2024-11-03 01:30 EDT\n2024-11-03 01:30 EST\n", domain: inTime, options: o{Location: newYork, Unit: hour}, want: "1.5, 2.5"},
		{name: "abbreviations alone", file: "time\n2024-11-03 01:30 EDT\n2024-11-03 01:30 EST\n", domain: inTime, kind: data, want: "line 2|Location"},
		{name: "some zones", file: "time\n2024-01-01T01:00Z\n2024-01-01 02:00\n", domain: inTime, kind: data, want: "line 3|no zone"},
		{name: "local days", file: "time\n2024-01-02T03:00Z\n", domain: dayCircle, options: o{Location: newYork, Split: day}, want: "2024-01-01: 22"},
		{name: "far zones", file: "time\n2024-01-02T03:00Z\n2024-01-02T04:00+09:00\n", domain: dayCircle, want: "3, 4", warns: "several zones"},
		{name: "days", file: "time\n2024-01-03 00:00\n2024-01-01 18:00\n", domain: dayCircle, options: o{Split: day}, want: "2024-01-01: 18; 2024-01-02:; 2024-01-03: 0"},
		{name: "before 1970", file: "time\n1969-12-31 23:30\n1970-01-01 00:30\n", domain: dayCircle, options: o{Split: day}, want: "1969-12-31: 23.5; 1970-01-01: 0.5"},
		{name: "weeks", file: "date\n2024-01-07\n2024-01-08\n", domain: circle(7), options: o{Split: week}, want: "2024-01-01: 6; 2024-01-08: 0"},
		{name: "years", file: "date\n2023-01-01\n2024-07-02\n", domain: circle(1), options: o{Split: year}, want: "2023: 0; 2024: 0.5"},
		{name: "places by year", file: "x,y,date\n1,2,2023-01-01\n3,4,2024-07-02\n", domain: inSpace, options: o{Split: year}, want: "2023: 1 2; 2024: 3 4"},
		{name: "hours of the week", file: "time\n2024-01-02 01:00\n2024-01-08 02:00\n", domain: circle(168), want: "25, 2"},
		{name: "night", file: "time\n2024-01-02 01:00\n", domain: domain{Time: interval{Start: 12, End: 36, Periodic: true}}, want: "25"},
		{name: "which circle", file: spring, domain: circle(1), kind: settings, want: "Unit"},
		{name: "odd circle", file: spring, domain: circle(10), kind: settings, want: "Calendar"},
		{name: "longer than a day", file: spring, domain: domain{Time: interval{End: 48}}, options: o{Split: day}, kind: settings, want: "[0, 24]"},
		{name: "no clock", file: "date\n2024-01-01\n", domain: dayCircle, kind: data, want: "no time of day"},
		{name: "two units", file: spring, domain: from(march10, false), options: o{Unit: day}, kind: settings, want: "choose one"},
		{
			name: "a clipped day was recorded", file: "time\n2024-01-01 09:00\n2024-01-03 23:00\n", domain: domain{Time: interval{Start: 6, End: 18}},
			options: o{Split: day, Clip: true, DropEmpty: true}, want: "2024-01-01: 9; 2024-01-03:", warns: "dropped 1 replicate",
		},
	})
}

func TestWarningsOfGaps(t *testing.T) {
	warnings := func(file string, split pointpattern.Unit) string {
		tb := table("time\n"+file, CSVOptions{Split: split})
		return strings.Join(must(tb.Patterns(must(tb.Bounds()))).Warnings, "\n")
	}
	if w := warnings("2024-01-01 09:00\n2024-01-03 09:00\n2024-01-12 09:00\n", pointpattern.Day); !strings.Contains(w, "run of 8 from 2024-01-04 to 2024-01-11") {
		t.Errorf("a long gap: %q", w)
	}
	if w := warnings("2024-01-01 09:00\n2024-01-04 09:00\n", pointpattern.Day); w != "" {
		t.Errorf("a gap that chance explains: %q", w)
	}
	if w := warnings(strings.Repeat("2023-09-01\n2024-12-30\n", 50), pointpattern.Year); !strings.Contains(w, "observed in full") {
		t.Errorf("part of a year: %q", w)
	}
}

func TestSplitPatternsKeepTheirDates(t *testing.T) {
	const file = "time\n2024-03-09T23:30:00-05:00\n2024-03-10T04:15:00-04:00\n"
	days := must(ReadCSV(strings.NewReader(file), dayCircle, CSVOptions{Split: pointpattern.Day, Location: newYork}))
	for k, want := range strings.Fields(file)[1:] {
		equal(t, "the date", days[k].Domain().Calendar.Time(days[k].At(0).T).Format(time.RFC3339), want)
	}
}
