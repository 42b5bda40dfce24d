package ppio

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// ReadWindow reads a window from GeoJSON: a Polygon or a MultiPolygon, alone
// or in a Feature, a FeatureCollection or a GeometryCollection. Rings may wind
// either way, and a third coordinate is ignored. Several polygons make one
// window, and those that share a border are joined.
//
// Coordinates are taken as they are. For a window in degrees see
// [Projection.Window], which [ReadCSV] applies when the points are in degrees.
func ReadWindow(r io.Reader) (*pointpattern.Window, error) {
	in, err := openText(r, nil)
	if err != nil {
		return nil, err
	}
	doc, err := readGeoJSON(in)
	if err != nil {
		return nil, err
	}
	var polygons polygonReader
	for _, f := range doc.features {
		switch f.kind {
		case "":
		case "polygon":
			err = polygons.add(f.coordinates)
		case "multipolygon":
			err = eachElement(f.coordinates, "polygons", polygons.add)
		default:
			err = dataError(f.coordinates.line, "a %s has no area: a window is made of Polygons and MultiPolygons", quote(f.kind))
		}
		if err != nil {
			return nil, err
		}
	}
	if len(polygons.parts) == 0 {
		return nil, fault.Data("ppio: the GeoJSON has no polygon to make a window of")
	}
	w, err := pointpattern.NewMultiPolygon(polygons.parts...)
	if err != nil {
		return nil, fmt.Errorf("ppio: the GeoJSON is not a valid window: %w", err)
	}
	return w, nil
}

// A feature is a geometry that is no collection, with its properties.
type feature struct {
	kind        string // in lower case; empty for a null geometry
	coordinates node
	properties  node
}

// A document is the content of a GeoJSON file.
type document struct {
	features []feature
	crs      string // the name in a crs member, which predates RFC 7946
}

func readGeoJSON(r io.Reader) (*document, error) {
	values, err := readJSON(r)
	if err != nil {
		return nil, err
	}
	doc := new(document)
	for _, value := range values {
		if err := doc.add(value, node{}); err != nil {
			return nil, err
		}
	}
	return doc, nil
}

// add adds the features of a GeoJSON object.
func (d *document) add(object, properties node) error {
	var m [7]node
	if err := object.pick(m[:], "type", "coordinates", "geometry", "properties", "features", "geometries", "crs"); err != nil {
		return err
	}
	kind, coordinates, geometry, own, features, geometries, crs := m[0], m[1], m[2], m[3], m[4], m[5], m[6]
	if !crs.isNull() {
		d.crs = string(crs.text)
	}
	addEach := func(n node) error { return d.add(n, properties) }
	switch name := strings.ToLower(decodeText(kind.cell())); name {
	case "featurecollection":
		return eachElement(features, "features", addEach)
	case "geometrycollection":
		return eachElement(geometries, "geometries", addEach)
	case "feature":
		if geometry.isNull() {
			d.features = append(d.features, feature{"", geometry, own})
			return nil
		}
		return d.add(geometry, own)
	case "point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon":
		d.features = append(d.features, feature{name, coordinates, properties})
		return nil
	}
	if !object.is('{') {
		return formatError(object.line, "found %s: want a GeoJSON object", quote(object.text))
	}
	return formatError(kind.line, `the "type" is %s: want Feature, FeatureCollection or a GeoJSON geometry such as Polygon`, quote(kind.cell()))
}

// eachElement calls f on each element of what must be an array.
func eachElement(array node, of string, f func(node) error) error {
	if !array.is('[') {
		return formatError(array.line, "found %s: want an array of %s", quote(array.text), of)
	}
	for n := range array.elements() {
		if err := f(n); err != nil {
			return err
		}
	}
	return nil
}

// position returns the first two coordinates of a GeoJSON position.
func position(n node) (r2.Vec, error) {
	var xy [2]float64
	count := 0
	for c := range n.elements() {
		if count < len(xy) {
			text := c.cell()
			v, ok := parseUngrouped(text)
			if !ok || v.mark == ',' {
				return r2.Vec{}, dataError(c.line, "the coordinate %s is not a finite number", quote(c.text))
			}
			xy[count] = v.value
		}
		count++
	}
	if count < 2 || count > 4 {
		return r2.Vec{}, dataError(n.line, "found %s: want a position such as [1.5, 2.5]", quote(n.text))
	}
	return r2.Vec{X: xy[0], Y: xy[1]}, nil
}

// A polygonReader collects polygons, up to the limit on vertices.
type polygonReader struct {
	parts    []pointpattern.Polygon
	vertices int
}

func (p *polygonReader) add(polygon node) error {
	var rings [][]r2.Vec
	err := eachElement(polygon, "rings", func(n node) error {
		ring, err := p.ring(n)
		rings = append(rings, ring)
		return err
	})
	if err == nil && len(rings) > 0 {
		p.parts = append(p.parts, pointpattern.Polygon{Outer: rings[0], Holes: rings[1:]})
	}
	return err
}

func (p *polygonReader) ring(array node) ([]r2.Vec, error) {
	var ring []r2.Vec
	err := eachElement(array, "positions", func(n node) error {
		if p.vertices++; p.vertices > maxVertices {
			return limitError(n.line, "the window has more than the limit of %d vertices: simplify it", maxVertices)
		}
		v, err := position(n)
		ring = append(ring, v)
		return err
	})
	if err == nil && len(ring) < 3 {
		err = dataError(array.line, "a ring has %s: want at least 3", plural(len(ring), "position"))
	}
	return ring, err
}

// The columns that stand for the geometry in a table of GeoJSON points.
const geometryX, geometryY = "geometry x", "geometry y"

// readFeatures reads GeoJSON points as a table whose columns are their two
// coordinates and their properties.
func readFeatures(r io.Reader, o *CSVOptions) (*Table, error) {
	if o.Separator != 0 || o.Decimal != 0 || named(o.Columns.X) || named(o.Columns.Y) {
		return nil, fault.Settings("ppio: the file is GeoJSON, to which the options Separator, Decimal, Columns.X and Columns.Y do not apply")
	}
	doc, err := readGeoJSON(r)
	if err != nil {
		return nil, err
	}
	s, column := doc.schema(o.TimeLayout)
	if err := s.assign(o); err != nil {
		return nil, err
	}
	b, err := newBuilder(s, o)
	if err != nil {
		return nil, err
	}
	cells := make([][]byte, len(s.headings))
	var x, y []byte
	addPoint := func(n node) error {
		v, err := position(n)
		if err != nil {
			return b.reject(err)
		}
		// With an exponent, no mark can be taken for a thousands separator.
		x, y = strconv.AppendFloat(x[:0], v.X, 'e', -1, 64), strconv.AppendFloat(y[:0], v.Y, 'e', -1, 64)
		cells[0], cells[1] = x, y
		return b.add(cells, n.line)
	}
	for _, f := range doc.features {
		for _, c := range s.at {
			if c >= 0 {
				cells[c] = nil
			}
		}
		for key, value := range f.properties.members() {
			cells[column[string(key)]] = value.cell()
		}
		switch f.kind {
		case "point":
			err = addPoint(f.coordinates)
		case "multipoint":
			err = eachElement(f.coordinates, "positions", addPoint)
		case "":
			err = b.reject(dataError(f.coordinates.line, "a feature has no geometry"))
		default:
			err = b.reject(dataError(f.coordinates.line, "a %s is not a Point (ReadWindow reads polygons)", quote(f.kind)))
		}
		if err != nil {
			return nil, err
		}
	}
	t, err := b.finish(',')
	if err == nil && t.Axes&Space != 0 && o.Coordinates == 0 && o.Projection == nil {
		doc.markDegrees(t)
	}
	return t, err
}

// schema returns the columns of the features, and the position of each property.
func (d *document) schema(timeLayout string) (*schema, map[string]int) {
	names, kinds := []string{geometryX, geometryY}, []kind{kindNumber, kindNumber}
	column := make(map[string]int)
	for i, f := range d.features {
		for key, value := range f.properties.members() {
			c, ok := column[string(key)]
			if !ok {
				c, column[string(key)] = len(names), len(names)
				names, kinds = append(names, decodeText(key)), append(kinds, kindText)
			}
			if kinds[c] == kindText && (!ok || i < sampleLines) {
				kinds[c] = kindOf(value.cell(), timeLayout)
			}
		}
	}
	s := newSchema(names, kinds)
	s.at[roleX], s.at[roleY] = 0, 1
	return s, column
}

// markDegrees decides whether GeoJSON points are in degrees. They are by RFC
// 7946, unless the file names another system or they cannot be.
func (d *document) markDegrees(t *Table) {
	possible := true
	for _, p := range t.raw {
		possible = possible && inDegrees(p.Vec())
	}
	// WGS 84, and the datums of Europe, North America and Australia, which
	// differ from it by a few metres.
	for _, name := range []string{"CRS84", "CRS83", ":4326", ":4258", ":4269", ":4283", ":7844"} {
		t.degrees = t.degrees || strings.Contains(d.crs, name)
	}
	if d.crs == "" && possible && len(t.raw) > 0 {
		t.degrees = true
		t.warn("the GeoJSON points were read as longitude and latitude, as the standard has it; for a plane set the option Coordinates to Planar")
	}
}
