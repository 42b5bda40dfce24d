package ppio

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp"
	"github.com/coxpp/coxpp/pointpattern"
)

func TestProjectionMatchesPROJ(t *testing.T) {
	var reference struct {
		Cases []struct{ Centre, Degrees, Km [2]float64 }
	}
	if err := json.Unmarshal(must(os.ReadFile("../../testdata/ppio/projection.json")), &reference); err != nil || len(reference.Cases) == 0 {
		t.Fatal("no reference values: ", err)
	}
	for _, c := range reference.Cases {
		p, want := Projection{c.Centre[0], c.Centre[1]}, r2.Vec{X: c.Km[0], Y: c.Km[1]}
		// A millimetre.
		if got := must(p.Forward(c.Degrees[0], c.Degrees[1])); !(r2.Norm(r2.Sub(got, want)) < 1e-6) {
			t.Errorf("%v: %v went to %v, want %v", p, c.Degrees, got, want)
		}
		lon, lat, err := p.Inverse(want)
		if off := math.Hypot(math.Remainder(lon-c.Degrees[0], 360)*math.Cos(lat*degree), lat-c.Degrees[1]); err != nil || !(off < 1e-8) {
			t.Errorf("%v: %v came back as %v, %v (%v)", p, c.Degrees, lon, lat, err)
		}
	}
	_, err := Projection{}.Forward(180, 0)
	wantError(t, err, coxpp.ErrData, "opposite")
	_, _, err = Projection{}.Inverse(r2.Vec{X: 1e6})
	wantError(t, err, coxpp.ErrData, "kilometres")
	_, err = Projection{Lat: math.NaN()}.Forward(0, 0)
	wantError(t, err, coxpp.ErrSettings, "centre")
}

// Each window is 20° by 10°. Its true area is the integral of the product of
// the ellipsoid's two radii of curvature.
func TestProjectedWindows(t *testing.T) {
	want := 20 * degree * quad.Fixed(func(lat float64) float64 {
		w := 1 - eccentricity2*math.Sin(lat)*math.Sin(lat)
		return equatorialRadius * equatorialRadius * (1 - eccentricity2) * math.Cos(lat) / (w * w)
	}, 50*degree, 60*degree, 10, nil, 0)
	box := func(west, east int) string {
		return fmt.Sprintf("[[[%d,50],[%d,50],[%[2]d,60],[%[1]d,60]]]", west, east)
	}
	// Corners, and points on edges, which curve.
	const file = "lon,lat\n170,50\n-170,60\n180,50\n-180,60\n173.3,50\n-177.7,60\n170,51.7\n190,58.1\n175,55\n"
	var first string
	for _, polygons := range []string{box(170, 190), box(-190, -170), box(170, -170), box(170, 180) + "," + box(-180, -170)} {
		w := must(ReadWindow(strings.NewReader(`{"type":"MultiPolygon","coordinates":[` + polygons + "]}")))
		c, err := table(file, CSVOptions{}).Patterns(domain{Space: w})
		if err != nil {
			t.Fatalf("%s: %v", polygons, err)
		}
		p := c.Patterns[0]
		if d := p.Domain(); math.Abs(d.Measure()/want-1) > 1e-5 || d.SpaceUnit != "km" || d.Space.BoundaryDistance(r2.Vec{}) < 500 {
			t.Errorf("%s: got %v of area %g, want %g and no inner edge", polygons, d, d.Measure(), want)
		}
		if inner := fmt.Sprintf("%.6f", p.At(8)); first == "" {
			first = inner
		} else if inner != first {
			t.Errorf("%s: the inner point is at %s, want %s", polygons, inner, first)
		}
	}
}

func TestDegrees(t *testing.T) {
	data, settings := coxpp.ErrData, coxpp.ErrSettings
	type o = CSVOptions
	near := domain{Space: must(pointpattern.NewRect(9, 49, 11, 51))}
	centre := &Projection{10, 50}
	runCases(t, []readCase{
		{name: "by header", file: "Latitude,Longitude\n50,10\n", domain: near, want: "0 0", warns: "projected"},
		{name: "by option", file: "x,y\n10,50\n", domain: near, options: o{Coordinates: Degrees}, want: "0 0"},
		{name: "x and y", file: "x,y\n10,50\n", domain: near, want: "10 50"},
		{name: "declared planar", file: "lon,lat\n10,50\n", domain: near, options: o{Coordinates: Planar}, want: "10 50"},
		{name: "window in km", file: "lon,lat\n10,50\n", domain: inSpace, options: o{Projection: centre}, want: "0 0"},
		{name: "window in degrees", file: "lon,lat\n10,50\n", domain: domain{Space: near.Space, SpaceUnit: "degrees"}, options: o{Projection: centre}, want: "0 0"},
		{name: "planar window", file: "lon,lat\n10,50\n", domain: inSpace, kind: data, want: "not longitudes|Projection"},
		{name: "no centre", file: "lon,lat\n10,50\n", domain: domain{Space: square, SpaceUnit: "km"}, kind: settings, want: "Projection"},
		{name: "clipping hides no unit", file: "lon,lat\n10,50\n", domain: near, options: o{Projection: centre, Clip: true}, kind: data, want: "none is in the window"},
		{name: "just outside", file: "lon,lat\n10,50\n10,51.0001\n", domain: near, kind: data, want: "line 3|outside"},
		{name: "exchanged", file: "lon,lat\n50,110\n", domain: near, kind: data, want: "line 2|exchanged"},
	})
	equal(t, "the centre over the date line", *table("lon,lat\n179,0\n-177,2\n", o{}).Projection, Projection{-179, 1})
	equal(t, "the centre around a pole", *table("lon,lat\n0,80\n120,80\n-120,80\n", o{}).Projection, Projection{0, 90})
	_, err := centre.Window(must(pointpattern.NewRect(-180, 60, 180, 80)))
	wantError(t, err, data, "right round")
}
