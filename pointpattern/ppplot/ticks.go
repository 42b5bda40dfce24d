package ppplot

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"github.com/coxpp/coxpp/pointpattern"
)

// spaced tells one of this package's tickers how many steps there is room for.
func spaced(t plot.Ticker, room float64) plot.Ticker {
	most := max(2.5, min(10, room))
	switch t := t.(type) {
	case numberTicks:
		t.most = most
		return t
	case dateTicks:
		t.most = most
		return t
	}
	return t
}

// numberTicks marks the multiples of 1, 2 or 5 times a power of ten.
type numberTicks struct {
	most  float64 // The most steps across the axis; 0 means 6.
	whole bool    // Whether to mark only whole numbers.
}

func (n numberTicks) Ticks(lo, hi float64) []plot.Tick {
	least := (hi - lo) / cmp.Or(n.most, 6)
	size := max(math.Abs(lo), math.Abs(hi))
	if !(least > 1e-15*size && size < math.MaxFloat64) {
		return nil
	}
	if size > 1e4*least || size < 1e-2 || size > 1e5 { // The labels will be long.
		least *= 1.3
	}
	if n.whole {
		least = max(1, least)
	}
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	var step float64
	for _, m := range []float64{1, 2, 5, 10} {
		// A scale with one tick cannot be read, so crowding is better.
		if step > 0 && math.Floor(hi/(m*decade)+1e-9) <= math.Ceil(lo/(m*decade)-1e-9) {
			break
		}
		if step = m * decade; step >= least*(1-1e-9) {
			break
		}
	}
	decimals := -int(math.Floor(math.Log10(step) + 1e-9))
	var ticks []plot.Tick
	for k := math.Ceil(lo/step - 1e-9); k <= hi/step+1e-9; k++ {
		v := k * step
		label := strconv.FormatFloat(v, 'f', max(0, decimals), 64)
		if size < 1e-3 || step >= 1e6 {
			label = shortNumber(v, 'e')
		}
		if k == 0 {
			label = "0"
		}
		ticks = append(ticks, plot.Tick{Value: max(lo, min(hi, v)), Label: label})
	}
	return ticks
}

// shortNumber prints v without its rounding error or an exponent's padding.
func shortNumber(v float64, format byte) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 13, 64), 64)
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, format, -1, 64))
}

// logTicks marks powers of ten, and on a short range 2 and 5 times them too.
func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return numberTicks{most: 5}.Ticks(lo, hi)
	}
	multiples := []float64{1}
	if decades < 2.3 {
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := math.Floor(math.Log10(lo)); power <= math.Log10(hi)+1e-9; power += math.Ceil(decades / 7) {
		for _, m := range multiples {
			if v := m * math.Pow(10, power); v >= lo*(1-1e-9) && v <= hi*(1+1e-9) {
				ticks = append(ticks, plot.Tick{Value: v, Label: shortNumber(v, 'g')})
			}
		}
	}
	return ticks
}

// setCalendar marks the x axis with dates, unless the calendar is zero. A
// recurring axis stands for any year, week or day, so names no particular one.
func (p *Plot) setCalendar(c pointpattern.Calendar, recurring bool) {
	if p.err != nil || c.IsZero() {
		return
	}
	p.X.Tick.Marker = dateTicks{calendar: c, recurring: recurring}
	p.X.Label.Text = "Date"
	switch length := c.Time(p.X.Max).Sub(c.Time(p.X.Min)); {
	case recurring && length <= day+time.Hour:
		p.X.Label.Text = "Time of day"
	case recurring && (length-7*day).Abs() <= time.Hour:
		p.X.Label.Text = "Time of week"
	case recurring && length >= 364*day && length <= 367*day:
		p.X.Label.Text = "Time of year"
	case recurring: // No calendar has a name for this period.
		p.X.Tick.Marker, p.X.Label.Text = numberTicks{}, withUnit("Time", c.Unit.String())
	case length < 3*day:
		p.X.Label.Text = "Time, from " + c.Time(p.X.Min).Format("2 Jan 2006")
	}
}

// dateTicks marks round dates and times of a calendar.
type dateTicks struct {
	calendar  pointpattern.Calendar
	recurring bool
	most      float64 // The most steps across the axis; 0 means 6.
}

const day = 24 * time.Hour

// A dateStep is a spacing of ticks, in one of its units.
type dateStep struct{ months, days, seconds int }

func (s dateStep) length() float64 {
	return 86400*(30.44*float64(s.months)+float64(s.days)) + float64(s.seconds)
}

var dateSteps = []dateStep{
	{seconds: 1}, {seconds: 2}, {seconds: 5}, {seconds: 15}, {seconds: 30},
	{seconds: 60}, {seconds: 120}, {seconds: 300}, {seconds: 900}, {seconds: 1800},
	{seconds: 3600}, {seconds: 2 * 3600}, {seconds: 3 * 3600}, {seconds: 6 * 3600}, {seconds: 12 * 3600},
	{days: 1}, {days: 2}, {days: 7}, {days: 14},
	{months: 1}, {months: 2}, {months: 3}, {months: 6}, {months: 12}, {months: 24}, {months: 60},
	{months: 120}, {months: 240}, {months: 600}, {months: 1200}, {months: 2400}, {months: 6000}, {months: 12000},
}

func (d dateTicks) Ticks(lo, hi float64) []plot.Tick {
	from, to := d.calendar.Time(lo), d.calendar.Time(hi)
	seconds := float64(to.Unix() - from.Unix())
	for _, s := range dateSteps {
		room := cmp.Or(d.most, 6)
		if !d.recurring && s.seconds == 0 && s.months < 12 {
			room *= 0.7 // The labels are long.
		}
		if seconds >= 2 && seconds <= room*s.length() {
			return d.every(s, from, lo, hi)
		}
	}
	return numberTicks{most: d.most}.Ticks(lo, hi)
}

// every returns the ticks of a step from lo, whose moment is from, to hi.
func (d dateTicks) every(s dateStep, from time.Time, lo, hi float64) (ticks []plot.Tick) {
	year, month, date := from.Date()
	hour, minute, second := from.Clock()
	clock := 0
	switch {
	case s.months > 0:
		months := (12*year + int(month) - 1) / s.months * s.months
		year, month, date = months/12, time.Month(months%12+1), 1
	case s.seconds > 0:
		clock = (3600*hour + 60*minute + second) / s.seconds * s.seconds
	}
	slack := 1e-9 * (hi - lo)
	for k := range 16 {
		at := time.Date(year, month+time.Month(k*s.months), date+k*s.days, 0, 0, clock+k*s.seconds, 0, from.Location())
		v := d.calendar.Coordinate(at)
		// A clock that springs forward gives one moment twice.
		if v >= lo-slack && v <= hi+slack && (len(ticks) == 0 || v > ticks[len(ticks)-1].Value) {
			ticks = append(ticks, plot.Tick{Value: max(lo, min(hi, v)), Label: at.Format(d.layout(s, at, len(ticks) == 0))})
		}
	}
	return ticks
}

func (d dateTicks) layout(s dateStep, at time.Time, first bool) string {
	switch {
	case s.months > 0 && d.recurring:
		return "Jan"
	case s.months >= 12:
		return "2006"
	case s.months > 0:
		return "Jan 2006"
	case s.days > 0 && d.recurring:
		return "Mon"
	case s.days > 0 && first:
		return "2 Jan 2006"
	case s.days > 0, !d.recurring && s.seconds >= 3600 && at.Hour() == 0:
		return "2 Jan"
	case s.seconds < 60:
		return "15:04:05"
	}
	return "15:04"
}
