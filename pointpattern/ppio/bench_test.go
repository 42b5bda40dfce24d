package ppio

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/coxpp/coxpp/pointpattern"
)

// numericFile returns rows of x, y and t in 100 replicates.
func numericFile(rows int) []byte {
	rng := rand.New(rand.NewPCG(1, 2))
	file := []byte("replicate,x,y,t\n")
	for i := range rows {
		file = strconv.AppendInt(file, int64(i/(rows/100)), 10)
		for range 3 {
			file = strconv.AppendFloat(append(file, ','), 1000*rng.Float64(), 'f', 6, 64)
		}
		file = append(file, '\n')
	}
	return file
}

// tripFile returns a year of timestamps and degrees, with a column to ignore.
func tripFile(rows int) []byte {
	rng := rand.New(rand.NewPCG(1, 2))
	file := []byte("Start Time,Station,Latitude,Longitude\n")
	for i := range rows {
		file = time.Unix(1451606400+int64(i)*366*86400/int64(rows), 0).UTC().AppendFormat(file, time.DateTime)
		file = strconv.AppendFloat(append(file, ",3186,"...), 40+rng.Float64(), 'f', 8, 64)
		file = append(strconv.AppendFloat(append(file, ','), rng.Float64()-74, 'f', 8, 64), '\n')
	}
	return file
}

func benchmarkRead(b *testing.B, file []byte, rows int, d domain, o CSVOptions) {
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		must(ReadCSV(bytes.NewReader(file), d, o))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(rows), "ns/row")
}

const million = 1_000_000

// x1 is a million rows.
func BenchmarkSuiteReadCSV(b *testing.B) {
	for _, n := range []int{1, 10} {
		b.Run(fmt.Sprint("x", n), func(b *testing.B) { benchmarkRead(b, numericFile(n*million), n*million, inBoth, CSVOptions{}) })
	}
}

func BenchmarkReadDatesAndDegrees(b *testing.B) {
	d := domain{Space: square, Time: dayCircle.Time}
	o := CSVOptions{Split: pointpattern.Day, Projection: &Projection{-73.5, 40.5}}
	for _, n := range []int{1, 10} {
		b.Run(fmt.Sprint("x", n), func(b *testing.B) { benchmarkRead(b, tripFile(n*million), n*million, d, o) })
	}
}

func BenchmarkReadGeoJSON(b *testing.B) {
	const rows = 100_000
	var file bytes.Buffer
	must(0, WriteGeoJSON(&file, must(ReadCSV(bytes.NewReader(numericFile(rows)), inBoth, CSVOptions{})), WriteOptions{}))
	benchmarkRead(b, file.Bytes(), rows, inBoth, CSVOptions{})
}

func BenchmarkWriteCSV(b *testing.B) {
	patterns := must(ReadCSV(bytes.NewReader(numericFile(million)), inBoth, CSVOptions{}))
	for b.Loop() {
		must(0, WriteCSV(io.Discard, patterns, WriteOptions{}))
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	for name, file := range map[string]func(int) []byte{"numbers": numericFile, "trips": tripFile} {
		allocations := func(rows int) float64 {
			text := file(rows)
			return testing.AllocsPerRun(1, func() { must(ReadTable(bytes.NewReader(text), CSVOptions{})) })
		}
		if more := allocations(22000) - allocations(2000); more > 2000 {
			t.Errorf("%s: 20,000 more rows made %g more allocations", name, more)
		}
	}
}
