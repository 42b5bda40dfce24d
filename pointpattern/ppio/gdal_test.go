//go:build study

package ppio

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/pointpattern"
)

// gdal runs one of GDAL's programs, and returns the numbers that it prints.
func gdal(t *testing.T, input string, args ...string) []float64 {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%v: %v\n%s", args, err, &complaints)
	}
	var numbers []float64
	for _, field := range strings.FieldsFunc(string(out), func(r rune) bool { return strings.ContainsRune(", \r\n\"", r) }) {
		if v, err := strconv.ParseFloat(field, 64); err == nil {
			numbers = append(numbers, v)
		}
	}
	return numbers
}

func save(name string, write func(io.Writer) error) {
	var b bytes.Buffer
	must(0, write(&b))
	must(0, os.WriteFile(name, b.Bytes(), 0o666))
}

// TestStudyGDAL needs GDAL's programs. They read back what the writers wrote.
func TestStudyGDAL(t *testing.T) {
	t.Chdir(t.TempDir())
	fires, window, p := dataset.Fires()[:1], dataset.FiresWindow(), &Projection{-5, 38}
	compare := func(what string, got, want []float64, tolerance float64) {
		if len(got) != len(want) {
			t.Fatalf("%s: GDAL gave %d numbers, want %d", what, len(got), len(want))
		}
		worst := 0.0
		for i := range got {
			worst = max(worst, math.Abs(got[i]-want[i]))
		}
		if t.Logf("%s: %d numbers, off by at most %.2g", what, len(got), worst); !(worst <= tolerance) {
			t.Errorf("%s: want at most %g", what, tolerance)
		}
	}

	save("grid.prj", func(w io.Writer) error { _, err := io.WriteString(w, p.WKT()); return err })
	for _, w := range []*pointpattern.Window{must(pointpattern.NewRect(-30, 10, 90, 100)), window} {
		g := must(pointpattern.NewGrid(w, 40, 30))
		g.Fill(func(at point) float64 { return at.X + 1000*at.Y })
		save("grid.asc", func(w io.Writer) error { return WriteGridASCII(w, g) })
		save("grid.csv", func(w io.Writer) error { return WriteGridCSV(w, g) })
		var planar, angular string
		var want []float64
		for k, v := range g.Values {
			// Near a corner, so that a shift of a tenth of a cell would show.
			size, side := g.Bounds.Size(), float64(k%2)*0.9-0.45
			at := r2.Add(g.Center(k%g.NX, k/g.NX), r2.Vec{X: side * size.X / 40, Y: side * size.Y / 30})
			if lon, lat, _ := p.Inverse(at); !math.IsNaN(v) {
				planar, angular, want = planar+fmt.Sprintln(at.X, at.Y), angular+fmt.Sprintln(lon, lat), append(want, v)
			}
		}
		locate := []string{"gdallocationinfo", "--config", "AAIGRID_DATATYPE", "Float64", "-valonly"}
		compare("ESRI ASCII by kilometres", gdal(t, planar, append(locate, "-geoloc", "grid.asc")...), want, 1e-6)
		compare("ESRI ASCII by degrees", gdal(t, angular, append(locate, "-wgs84", "grid.asc")...), want, 1e-6)
		compare("grid as CSV, in single precision", gdal(t, planar, append(locate, "-geoloc", "grid.csv")...), want, 0.02)
	}

	var places []float64
	for _, q := range fires[0].Points() {
		places = append(places, q.X, q.Y, 1998, q.T)
	}
	list := []string{"ogr2ogr", "-f", "CSV", "/vsistdout/", "-lco", "GEOMETRY=AS_XY"}
	save("km.geojson", func(w io.Writer) error { return WriteGeoJSON(w, fires, WriteOptions{}) })
	compare("planar GeoJSON", gdal(t, "", append(list, "km.geojson")...), places, 1e-9)
	save("degrees.geojson", func(w io.Writer) error { return WriteGeoJSON(w, fires, WriteOptions{Projection: p}) })
	compare("GeoJSON in degrees", gdal(t, "", append(list, "-t_srs", "grid.prj", "degrees.geojson")...), places, 1e-6)
	save("degrees.csv", func(w io.Writer) error { return WriteCSV(w, fires, WriteOptions{Projection: p}) })
	compare("CSV in degrees", gdal(t, "", append(list, "-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat",
		"-oo", "KEEP_GEOM_COLUMNS=NO", "-s_srs", "EPSG:4326", "-t_srs", "grid.prj", "degrees.csv")...), places, 1e-6)

	save("window.geojson", func(w io.Writer) error { return WriteWindow(w, window, p) })
	gdal(t, "", "ogr2ogr", "-t_srs", "grid.prj", "window.gpkg", "window.geojson")
	area := gdal(t, "", "ogr2ogr", "-f", "CSV", "/vsistdout/", "-dialect", "OGRSQL", "-sql", "select OGR_GEOM_AREA from window", "window.gpkg")
	compare("the window's area in km²", area, []float64{window.Area()}, 0.1)
}
