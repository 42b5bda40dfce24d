// Package dataset embeds real point patterns for examples and tests. README.md
// gives their credits and licences.
//
// The files are fixed and tested, so a failure to read one is a bug and panics.
package dataset

import (
	"bytes"
	"embed"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

//go:embed data
var files embed.FS

// File returns the bytes of an embedded file, such as "fires.csv".
func File(name string) []byte { return must(files.ReadFile("data/" + name)) }

// Redwood returns 62 seedlings in [0, 1] × [−1, 0].
func Redwood() *pointpattern.Pattern { return read("redwood", rect(0, -1, 1, 0, ""), "") }

// RedwoodFull returns 195 seedlings in the unit square.
func RedwoodFull() *pointpattern.Pattern { return read("redwoodfull", rect(0, 0, 1, 1, ""), "") }

// Bei returns 3,604 trees in a plot of 1,000 × 500 m.
func Bei() *pointpattern.Pattern { return read("bei", rect(0, 0, 1000, 500, "m"), "") }

// Coal returns 191 mine explosions from 1851 to 1963. Their rate falls.
func Coal() *pointpattern.Pattern {
	return read("coal", pointpattern.Domain{Time: pointpattern.Interval{Start: 1851, End: 1963}, TimeUnit: "year"}, "")
}

// ICU returns 254 arrivals by hour of the day, on a circle. It has ties.
func ICU() *pointpattern.Pattern {
	return read("icu", pointpattern.Domain{Time: pointpattern.Interval{End: 24, Periodic: true}, TimeUnit: "hour"}, "")
}

// Folds returns the two halves of [RedwoodFull], [Bei] or [ICU].
func Folds(whole *pointpattern.Pattern) (train, test *pointpattern.Pattern) {
	return read(whole.Name(), whole.Domain(), "train"), read(whole.Name(), whole.Domain(), "test")
}

// FiresWindow returns Castilla-La Mancha, in km.
func FiresWindow() *pointpattern.Window {
	var geometry struct{ Coordinates [][][2]float64 }
	if err := json.Unmarshal(File("fires.geojson"), &geometry); err != nil {
		panic(err)
	}
	var ring []r2.Vec
	for _, v := range geometry.Coordinates[0] {
		ring = append(ring, r2.Vec{X: v[0], Y: v[1]})
	}
	return must(pointpattern.NewPolygon(ring))
}

// Fires returns 8,488 forest fires, one pattern for each year from 1998 to 2007.
// A fire's time is the start of its day as a fraction of the year, on a circle.
func Fires() []*pointpattern.Pattern {
	d := pointpattern.Domain{
		Space: FiresWindow(), SpaceUnit: "km",
		Time: pointpattern.Interval{End: 1, Periodic: true}, TimeUnit: "year",
	}
	all := rows("fires")
	var years []*pointpattern.Pattern
	for year := 1998; year <= 2007; year++ {
		d.Calendar = pointpattern.Calendar{Origin: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Year}
		name := strconv.Itoa(year)
		var points []pointpattern.Point
		for _, r := range all {
			if r["replicate"] == name {
				p := r.point()
				p.T = d.Calendar.Coordinate(must(time.Parse(time.DateOnly, r["timestamp"])))
				points = append(points, p)
			}
		}
		years = append(years, must(pointpattern.New(d, points)).WithName(name))
	}
	return years
}

func rect(minX, minY, maxX, maxY float64, unit string) pointpattern.Domain {
	return pointpattern.Domain{Space: must(pointpattern.NewRect(minX, minY, maxX, maxY)), SpaceUnit: unit}
}

// read returns the events of one fold of a file, or all if fold is empty.
func read(name string, d pointpattern.Domain, fold string) *pointpattern.Pattern {
	var points []pointpattern.Point
	for _, r := range rows(name) {
		if fold == "" || r["fold"] == fold {
			points = append(points, r.point())
		}
	}
	return must(pointpattern.New(d, points)).WithName(name)
}

// A row maps headings to fields.
type row map[string]string

func rows(name string) []row {
	records := must(csv.NewReader(bytes.NewReader(File(name + ".csv"))).ReadAll())
	all := make([]row, len(records)-1)
	for i, record := range records[1:] {
		all[i] = make(row, len(record))
		for j, field := range record {
			all[i][records[0][j]] = field
		}
	}
	return all
}

func (r row) point() pointpattern.Point {
	number := func(heading string) float64 {
		if field, ok := r[heading]; ok {
			return must(strconv.ParseFloat(field, 64))
		}
		return 0
	}
	return pointpattern.Point{X: number("x"), Y: number("y"), T: number("t")}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
