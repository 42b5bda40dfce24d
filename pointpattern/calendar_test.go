package pointpattern_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/coxpp/coxpp/pointpattern"
)

func TestCalendar(t *testing.T) {
	york := must(time.LoadLocation("America/New_York"))
	eve := time.Date(2016, 3, 13, 0, 0, 0, 0, york) // Clocks go forward at 2.
	for name, c := range map[string]struct {
		calendar pointpattern.Calendar
		at       time.Time
		want     float64
	}{
		"elapsed":    {pointpattern.Calendar{Origin: eve, Unit: pointpattern.Hour}, time.Date(2016, 3, 13, 12, 0, 0, 0, york), 11},
		"wall clock": {pointpattern.Calendar{Origin: eve, Unit: pointpattern.Hour, WallClock: true}, time.Date(2016, 3, 13, 16, 0, 0, 0, time.UTC), 12},
		"backwards":  {pointpattern.Calendar{Origin: eve, Unit: pointpattern.Week}, eve.Add(-84 * time.Hour), -0.5},
		"leap year":  {pointpattern.Calendar{Origin: time.Date(1999, 1, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Year}, time.Date(2000, 7, 2, 0, 0, 0, 0, time.UTC), 1.5},
		"centuries":  {pointpattern.Calendar{Origin: time.Date(1600, 1, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Day}, time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC), 146097},
		"fixed zone": {pointpattern.Calendar{Origin: time.Unix(0, 0).In(time.FixedZone("EST", 3600)), Unit: pointpattern.Second}, time.Unix(7, 25e7), 7.25},
		"mean time":  {pointpattern.Calendar{Origin: time.Date(1851, 1, 1, 0, 0, 0, 0, york), Unit: pointpattern.Day}, time.Date(1851, 1, 3, 0, 0, 0, 0, york), 2},
	} {
		var loaded pointpattern.Calendar
		if err := json.Unmarshal(must(json.Marshal(c.calendar)), &loaded); err != nil {
			t.Fatal(err)
		}
		want := c.at.In(c.calendar.Origin.Location()).String()
		for _, calendar := range []pointpattern.Calendar{c.calendar, loaded} {
			if got, back := calendar.Coordinate(c.at), calendar.Time(c.want); got != c.want || back.String() != want {
				t.Errorf("%s: coordinate %g and time %v, want %g and %v", name, got, back, c.want, want)
			}
		}
	}
	var none pointpattern.Calendar
	if !math.IsNaN(none.Coordinate(eve)) || !none.Time(1).IsZero() || !(pointpattern.Calendar{Origin: eve, Unit: pointpattern.Day}).Time(math.NaN()).IsZero() {
		t.Error("an undefined conversion gave a value")
	}
}

// In São Paulo the clocks went from midnight to 1 on 15 October 2017.
func TestSplitAtASkippedMidnight(t *testing.T) {
	zone := must(time.LoadLocation("America/Sao_Paulo"))
	d := pointpattern.Domain{
		Time:     pointpattern.Interval{End: 72},
		Calendar: pointpattern.Calendar{Origin: time.Date(2017, 10, 14, 0, 0, 0, 0, zone), Unit: pointpattern.Hour, WallClock: true},
	}
	for k, day := range must(must(pointpattern.New(d, nil)).Split(24)) {
		noon, c := time.Date(2017, 10, 14+k, 12, 0, 0, 0, zone), day.Domain().Calendar
		if day.Name() != noon.Format(time.DateOnly) || !c.Time(12).Equal(noon) || c.Coordinate(noon) != 12 {
			t.Errorf("replicate %d is named %q, has hour 12 at %v and noon at hour %g", k, day.Name(), c.Time(12), c.Coordinate(noon))
		}
	}
}
