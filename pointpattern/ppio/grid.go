package ppio

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/pointpattern"
)

// WriteGridCSV writes a grid as the columns x, y and z, with a row for the
// centre of each cell that has a value, from the top left.
func WriteGridCSV(w io.Writer, g *pointpattern.Grid) error {
	if err := checkGrid(w, g); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	out.WriteString("x,y,z\n")
	for j := g.NY - 1; j >= 0; j-- {
		for i := range g.NX {
			if v, at := g.At(i, j), g.Center(i, j); !math.IsNaN(v) {
				fmt.Fprintf(out, "%s,%s,%s\n", formatNumber(at.X), formatNumber(at.Y), formatNumber(v))
			}
		}
	}
	return writeError(out.Flush())
}

// WriteGridASCII writes a grid in the ESRI ASCII format, whose extension is
// .asc. Cells without a value hold -9999, or more nines if a cell has a value
// that low. Cells that are not square are described by dx and dy, which are
// GDAL's extension of the format. See also [Projection.WKT].
func WriteGridASCII(w io.Writer, g *pointpattern.Grid) error {
	if err := checkGrid(w, g); err != nil {
		return err
	}
	noData := -9999.0
	for _, v := range g.Values {
		for v < noData/2 && noData > -math.MaxFloat64/10 {
			noData = 10*noData - 9
		}
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "ncols %d\nnrows %d\nxllcorner %s\nyllcorner %s\n", g.NX, g.NY, formatNumber(g.Bounds.Min.X), formatNumber(g.Bounds.Min.Y))
	size := g.Bounds.Size()
	if dx, dy := size.X/float64(g.NX), size.Y/float64(g.NY); math.Abs(dx-dy) <= 1e-12*dx {
		fmt.Fprintf(out, "cellsize %s\n", formatNumber(dx))
	} else {
		fmt.Fprintf(out, "dx %s\ndy %s\n", formatNumber(dx), formatNumber(dy))
	}
	fmt.Fprintf(out, "NODATA_value %s\n", formatReal(noData))
	for j := g.NY - 1; j >= 0; j-- {
		for i := range g.NX {
			v := g.At(i, j)
			if math.IsNaN(v) {
				v = noData
			}
			if i > 0 {
				out.WriteByte(' ')
			}
			out.WriteString(formatReal(v))
		}
		out.WriteByte('\n')
	}
	return writeError(out.Flush())
}

// formatReal gives whole numbers a decimal point, lest GDAL read the grid as
// one of integers.
func formatReal(v float64) string {
	s := formatNumber(v)
	if !strings.ContainsAny(s, ".e") {
		return s + ".0"
	}
	return s
}

func checkGrid(w io.Writer, g *pointpattern.Grid) error {
	if w == nil || g == nil {
		return fault.Data("ppio: the writer or the grid is nil")
	}
	if g.NX < 1 || g.NY < 1 || len(g.Values)%g.NX != 0 || len(g.Values)/g.NX != g.NY {
		return fault.Data("ppio: the grid has %d × %d cells but %s: make it with NewGrid", g.NX, g.NY, plural(len(g.Values), "value"))
	}
	if size := g.Bounds.Size(); !(size.X > 0 && size.Y > 0) || math.IsInf(size.X+size.Y, 0) {
		return fault.Data("ppio: the grid's bounds %v are empty or not finite: make it with NewGrid", g.Bounds)
	}
	if k := slices.IndexFunc(g.Values, func(v float64) bool { return math.IsInf(v, 0) }); k >= 0 {
		return fault.Data("ppio: the grid is infinite in column %d, row %d: set such cells to NaN", k%g.NX, k/g.NX)
	}
	return nil
}
