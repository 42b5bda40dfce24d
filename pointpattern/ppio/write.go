package ppio

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// WriteOptions controls how patterns are written. The zero value writes their
// coordinates, which read back exactly.
type WriteOptions struct {
	// Projection takes places from its kilometres back to degrees.
	Projection *Projection
	// Dates adds the column timestamp, from each pattern's calendar.
	Dates bool
	// Labels, one for each event of each pattern, adds the column label.
	Labels [][]int
}

// WriteCSV writes patterns that share a domain as comma-separated UTF-8. The
// columns are those of replicate, x and y (or lon and lat), t, timestamp and
// label that apply. A pattern without a name is named by its position, from 0.
// One without events has no rows: the option Replicates restores it on reading.
//
// A name that a spreadsheet would run as a formula gets a leading apostrophe,
// which reading removes.
func WriteCSV(w io.Writer, patterns []*pointpattern.Pattern, o WriteOptions) error {
	e, err := newExport(w, patterns, o)
	if err != nil {
		return err
	}
	var record []string
	add := func(present bool, cells ...string) {
		if present {
			record = append(record, cells...)
		}
	}
	add(e.names != nil, "replicate")
	add(e.axes&Space != 0 && o.Projection == nil, "x", "y")
	add(o.Projection != nil, "lon", "lat")
	add(e.axes&Time != 0, "t")
	add(o.Dates, "timestamp")
	add(o.Labels != nil, "label")
	out := csv.NewWriter(w)
	// The writer keeps its first error for the end.
	_ = out.Write(record)
	err = e.each(func(k, i int, p pointpattern.Point, date string) {
		if record = record[:0]; e.names != nil {
			add(true, guard(e.names[k]))
		}
		if e.axes&Space != 0 {
			add(true, formatNumber(p.X), formatNumber(p.Y))
		}
		if e.axes&Time != 0 {
			add(true, formatNumber(p.T))
		}
		if add(o.Dates, date); o.Labels != nil {
			add(true, strconv.Itoa(o.Labels[k][i]))
		}
		_ = out.Write(record)
	})
	if err != nil {
		return err
	}
	out.Flush()
	return writeError(out.Error())
}

// planarCRS marks GeoJSON that is not in degrees, in a form that GDAL reads.
const planarCRS = `"crs":{"type":"name","properties":{"name":"LOCAL_CS[\"planar\"]"}},`

// WriteGeoJSON writes patterns that share a window as a FeatureCollection of
// points, with the other columns of [WriteCSV] as properties. Without a
// projection, a crs member marks the coordinates as planar.
func WriteGeoJSON(w io.Writer, patterns []*pointpattern.Pattern, o WriteOptions) error {
	e, err := newExport(w, patterns, o)
	if err != nil {
		return err
	}
	if e.axes&Space == 0 {
		return fault.Data("ppio: the patterns have no places to write as GeoJSON: use WriteCSV")
	}
	out := startCollection(w, o.Projection)
	var properties []byte
	separator := "\n"
	err = e.each(func(k, i int, p pointpattern.Point, date string) {
		if properties = properties[:0]; e.names != nil {
			name, _ := json.Marshal(guard(e.names[k])) // A string always marshals.
			properties = fmt.Appendf(properties, `,"replicate":%s`, name)
		}
		if e.axes&Time != 0 {
			properties = fmt.Appendf(properties, `,"t":%s`, formatNumber(p.T))
		}
		if o.Dates {
			properties = fmt.Appendf(properties, `,"timestamp":%q`, date)
		}
		if o.Labels != nil {
			properties = fmt.Appendf(properties, `,"label":%d`, o.Labels[k][i])
		}
		fmt.Fprintf(out, `%s{"type":"Feature","geometry":{"type":"Point","coordinates":[%s,%s]},"properties":{%s}}`,
			separator, formatNumber(p.X), formatNumber(p.Y), properties[min(1, len(properties)):])
		separator = ",\n"
	})
	if err != nil {
		return err
	}
	out.WriteString("\n]}\n")
	return writeError(out.Flush())
}

func startCollection(w io.Writer, p *Projection) *bufio.Writer {
	out := bufio.NewWriter(w)
	out.WriteString(`{"type":"FeatureCollection",`)
	if p == nil {
		out.WriteString(planarCRS)
	}
	out.WriteString(`"features":[`)
	return out
}

// WriteWindow writes a window as GeoJSON. A projection, if not nil, takes it
// from kilometres back to degrees; longitudes then run on past ±180 where the
// window crosses the date line.
func WriteWindow(w io.Writer, window *pointpattern.Window, p *Projection) error {
	if w == nil || window.Area() == 0 {
		return fault.Data("ppio: the writer or the window is nil")
	}
	parts := window.Parts()
	if p != nil {
		var err error
		if parts, err = p.unproject(window); err != nil {
			return err
		}
	}
	var polygons [][][][2]float64
	for _, part := range parts {
		var rings [][][2]float64
		for _, ring := range append([][]r2.Vec{part.Outer}, part.Holes...) {
			var positions [][2]float64
			for _, v := range append(ring, ring[0]) {
				positions = append(positions, [2]float64{v.X, v.Y})
			}
			rings = append(rings, positions)
		}
		polygons = append(polygons, rings)
	}
	coordinates, err := json.Marshal(polygons)
	if err != nil {
		return writeError(err)
	}
	out := startCollection(w, p)
	fmt.Fprintf(out, `{"type":"Feature","properties":{},"geometry":{"type":"MultiPolygon","coordinates":%s}}]}`+"\n", coordinates)
	return writeError(out.Flush())
}

// An export is a list of patterns that has been checked for writing.
type export struct {
	WriteOptions
	patterns []*pointpattern.Pattern
	axes     Axes
	names    []string // nil for a lone pattern without a name
}

func newExport(w io.Writer, patterns []*pointpattern.Pattern, o WriteOptions) (*export, error) {
	if w == nil {
		return nil, fault.Data("ppio: the writer is nil")
	}
	d, err := pointpattern.CommonDomain(patterns)
	if err != nil {
		return nil, fmt.Errorf("ppio: %w", err)
	}
	if o.Labels != nil && len(o.Labels) != len(patterns) {
		return nil, fault.Data("ppio: there are labels for %s, but %s", plural(len(o.Labels), "pattern"), plural(len(patterns), "pattern"))
	}
	if o.Projection != nil {
		if d.Space == nil || d.SpaceUnit != "" && canonicalUnit(d.SpaceUnit) != kilometres {
			return nil, fault.Settings("ppio: the option Projection needs places in kilometres, and the domain is %v", d)
		}
		if err := o.Projection.validate(); err != nil {
			return nil, err
		}
	}
	e := &export{WriteOptions: o, patterns: patterns, axes: axesOf(d)}
	taken := make(map[string]bool)
	for k, p := range patterns {
		name := p.Name()
		if name == "" {
			name = strconv.Itoa(k)
		}
		// Reading trims and composes names, and must still tell them apart.
		switch key := decodeText([]byte(name)); {
		case taken[key]:
			return nil, fault.Data("ppio: two patterns are named %s, and would be read back as one: rename one with WithName", quote(name))
		case o.Dates && (p.Domain().Calendar.IsZero() || e.axes&Time == 0):
			return nil, fault.Settings("ppio: the option Dates needs times on a calendar, and pattern %d has none", k)
		case o.Labels != nil && len(o.Labels[k]) != p.Len():
			return nil, fault.Data("ppio: pattern %d has %s but %s", k, plural(p.Len(), "event"), plural(len(o.Labels[k]), "label"))
		default:
			taken[key] = true
		}
		if len(patterns) > 1 || p.Name() != "" {
			e.names = append(e.names, name)
		}
	}
	return e, nil
}

// each calls f with event i of pattern k, as it is to be written.
func (e *export) each(f func(k, i int, p pointpattern.Point, date string)) error {
	var pl plane
	if e.Projection != nil {
		pl = e.Projection.plane()
	}
	for k, pattern := range e.patterns {
		calendar, layout := pattern.Domain().Calendar, time.RFC3339Nano
		if calendar.WallClock {
			layout = "2006-01-02T15:04:05.999999999"
		}
		for i := range pattern.Len() {
			p, date := pattern.At(i), ""
			if e.Projection != nil {
				v, err := pl.inverse(p.Vec())
				if err != nil {
					return err
				}
				p.X, p.Y = v.X, v.Y
			}
			if e.Dates {
				date = calendar.Time(p.T).Format(layout)
			}
			f(k, i, p, date)
		}
	}
	return nil
}

// formatNumber returns the shortest text that reads back as v, without an
// exponent if v is of an ordinary size.
func formatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-5 || size >= 1e9) {
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func writeError(err error) error {
	if err != nil {
		return fmt.Errorf("ppio: cannot write the file: %w", err)
	}
	return nil
}
