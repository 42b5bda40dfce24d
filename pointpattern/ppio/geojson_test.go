package ppio

import (
	"strings"
	"testing"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

const (
	holed   = `{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[0,4],[0,0]],[[1,1],[1,2],[2,2],[2,1],[1,1]]]}`
	beside  = `{"type":"Polygon","coordinates":[[[4,0],[6,0],[6,4],[4,4],[4,0]]]}`
	noPlace = `{"type":"Feature","geometry":null}`
)

func asFeature(geometry, properties string) string {
	return `{"geometry":` + geometry + `,"properties":{` + properties + `},"type":"Feature"}`
}

func asCollection(features ...string) string {
	return "{\"type\":\"FeatureCollection\",\"features\":[\n" + strings.Join(features, ",\n") + "]}"
}

func asPoint(coordinates, properties string) string {
	return asFeature(`{"type":"Point","coordinates":[`+coordinates+`]}`, properties)
}

// windowAreas holds windows as people save them.
var windowAreas = map[string]float64{
	holed: 15, "\ufeff" + holed: 15, gzipped(holed): 15, holed + "\n" + beside: 23,
	asFeature(holed, `"name":"a \"[{\\","type":"wood"`):                                   15,
	asCollection(asFeature(holed, ""), noPlace, asFeature(beside, "")):                    23,
	`{"type":"GeometryCollection","geometries":[` + holed + `]}`:                          15,
	`{"type":"Polygon","coordinates":[[[0,0,9],[0,2,9],[3,0,9]]]}`:                        3,
	`{"type":"MultiPolygon","coordinates":[[[[0,0],[1,0],[0,1]]],[[[5,5],[6,5],[5,6]]]]}`: 1,
}

func TestReadWindow(t *testing.T) {
	for file, want := range windowAreas {
		if w, err := ReadWindow(strings.NewReader(file)); err != nil || w.Area() != want {
			t.Errorf("%q: area %g, %v; want %g", file, w.Area(), err, want)
		}
	}
	for _, c := range []struct {
		file, want string
		kind       error
	}{
		{"", "empty", coxpp.ErrFormat},
		{"x,y\n1,2\n", "line 1|not valid JSON", coxpp.ErrFormat},
		{"\n\n" + holed[:40], "line 3|not valid JSON", coxpp.ErrFormat},
		{"[1]", "GeoJSON object", coxpp.ErrFormat},
		{`{"type":"Topology"}`, `"Topology"`, coxpp.ErrFormat},
		{`{"type":"Polygon"}`, "array of rings", coxpp.ErrFormat},
		{`{"type":"Polygon","type":"Point"}`, "twice", coxpp.ErrFormat},
		{strings.Replace(holed, "[4,4]", "\r\n[4,\r\nnull]", 1), "line 3|null", coxpp.ErrData},
		{strings.Replace(holed, "[4,4]", "[4]", 1), "position", coxpp.ErrData},
		{strings.Replace(holed, "Polygon", "MultiPolygon", 1), "position", coxpp.ErrData},
		{asCollection(asFeature(holed, ""), asPoint("1,2", "")), "line 3|no area", coxpp.ErrData},
		{asCollection(), "no polygon", coxpp.ErrData},
		{`{"type":"Polygon","coordinates":[[[0,0],[2,2],[3,0],[0,1]]]}`, "not a valid window", coxpp.ErrData},
	} {
		_, err := ReadWindow(strings.NewReader(c.file))
		wantError(t, err, c.kind, c.want)
	}
}

func TestGeoJSONPoints(t *testing.T) {
	type o = CSVOptions
	planar := o{Coordinates: Planar}
	near := domain{Space: must(pointpattern.NewRect(9, 49, 11, 51))}
	withCRS := func(name string) string {
		return `{"crs":{"properties":{"name":"` + name + `"}},` + asCollection(asPoint("10,50", ""))[1:]
	}
	runCases(t, []readCase{
		{name: "degrees", file: asCollection(asPoint("10,50,3", "")), domain: near, want: "0 0", warns: "longitude and latitude"},
		{name: "named degrees", file: withCRS("urn:ogc:def:crs:OGC:1.3:CRS84"), domain: near, want: "0 0"},
		{name: "named plane", file: withCRS("urn:ogc:def:crs:EPSG::27700"), domain: near, want: "10 50"},
		{name: "too large for degrees", file: asPoint("1.234,500", `"x":1,"y":2`), domain: inSpace, want: "1.234 500"},
		{name: "MultiPoint", file: `{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}`, domain: inSpace, options: planar, want: "1 2, 3 4"},
		{
			name: "properties", file: asCollection(asPoint("1,2", `"t":3,"replicate":"\u00e9"`), asPoint("4,5", `"replicate":7,"t":"6.5"`)),
			domain: inBoth, options: planar, want: "é: 1 2 3; 7: 4 5 6.5",
		},
		{name: "times alone", file: asPoint("1,2", `"time":"2024-01-01T06:00Z"`), domain: dayCircle, want: "6"},
		{name: "absent property", file: asCollection(asPoint("1,2", `"t":3`), asPoint("4,5", "")), domain: inTime, kind: coxpp.ErrData, want: "line 3|missing"},
		{name: "no geometry", file: asCollection(asPoint("1,2", ""), noPlace), domain: inSpace, kind: coxpp.ErrData, want: "line 3|no geometry"},
		{name: "skipped", file: asCollection(asPoint("1,200", ""), noPlace, holed), domain: inSpace, options: o{SkipInvalid: true}, want: "1 200", warns: "2 invalid rows"},
		{name: "options of text", file: asPoint("1,2", ""), domain: inSpace, options: o{Decimal: ','}, kind: coxpp.ErrSettings, want: "GeoJSON"},
	})
}
