package ppio_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
)

func ExampleReadCSV() {
	const file = `Nests, spring survey

Replicate;Easting;Northing;Observer
2023;1,5;2,25;AB
2023;3;4,5;AB
2024;0,5;1;CD
`
	window, err := pointpattern.NewRect(0, 0, 5, 5)
	if err != nil {
		log.Fatal(err)
	}
	years, err := ppio.ReadCSV(strings.NewReader(file), pointpattern.Domain{Space: window}, ppio.CSVOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range years {
		fmt.Println(p.Name(), p.Points())
	}
	// Output:
	// 2023 [{1.5 2.25 0} {3 4.5 0}]
	// 2024 [{0.5 1 0}]
}

// Timestamps and degrees become one replicate a day, in hours and kilometres.
func ExampleReadCSV_trips() {
	const file = `Start Time,End Station Latitude,End Station Longitude
2016-01-01 08:30:00,40.73,-74.05
2016-01-01 17:45:00,40.71,-74.04
2016-01-01 18:00:00,40.95,-74.04
2016-01-04 09:15:00,40.72,-74.06
`
	window, err := pointpattern.NewRect(-5, -3, 1.5, 4)
	if err != nil {
		log.Fatal(err)
	}
	d := pointpattern.Domain{Space: window, Time: pointpattern.Interval{End: 24, Periodic: true}}
	days, err := ppio.ReadCSV(strings.NewReader(file), d, ppio.CSVOptions{
		Projection: &ppio.Projection{Lon: -74.043, Lat: 40.72},
		Split:      pointpattern.Day,
		Clip:       true,
		DropEmpty:  true,
		Warn:       func(message string) { fmt.Println(message) },
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range days {
		fmt.Printf("%s %.2f\n", p.Name(), p.Points())
	}
	// Output:
	// clipped 1 row outside the domain, the first at line 4
	// dropped 2 replicates with no rows, the first "2016-01-02"
	// 2016-01-01 [{-0.59 1.11 8.50} {0.25 -1.11 17.75}]
	// 2016-01-04 [{-1.44 0.00 9.25}]
}

func ExampleReadTable() {
	const file = `date,x (m),y (m),species,height
2024-03-01,10,20,oak,12
2024-03-04,30,25,ash,9
2024-03-10,15,40,oak,NA
`
	table, err := ppio.ReadTable(strings.NewReader(file), ppio.CSVOptions{Columns: ppio.Columns{Label: "species"}})
	if err != nil {
		log.Fatal(err)
	}
	d, err := table.Bounds()
	if err != nil {
		log.Fatal(err)
	}
	trees, err := table.Patterns(d)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(trees.Patterns[0])
	fmt.Println("labels", trees.Labels[0], "of", table.LabelNames, "ignored", table.Ignored)
	fmt.Println("time 5 is", d.Calendar.Time(5).Format("2 January"))
	// Output:
	// 3 events in [10, 30] × [20, 40] m, time [0, 10] day
	// labels [1 0 1] of [ash oak] ignored [height]
	// time 5 is 6 March
}

func ExampleCollection_Link() {
	read := func(file string) *ppio.Collection {
		table, err := ppio.ReadTable(strings.NewReader(file), ppio.CSVOptions{})
		if err != nil {
			log.Fatal(err)
		}
		c, err := table.Patterns(pointpattern.Domain{Time: pointpattern.Interval{End: 10}})
		if err != nil {
			log.Fatal(err)
		}
		return c
	}
	offspring := read("t,parent\n5,B\n2,A\n7,\n")
	parents, labels, err := offspring.Link(read("t,parent\n1,A\n4,B\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(parents[0], labels[0])
	// Output: 2 events in time [0, 10] [1 0 -1]
}

func ExampleReadWindow() {
	window, err := ppio.ReadWindow(strings.NewReader(`{"type": "Polygon", "coordinates": [[[0,0], [1,0], [1,1], [0,1], [0,0]]]}`))
	if err != nil {
		log.Fatal(err)
	}
	projected, err := ppio.Projection{Lon: 0.5, Lat: 0.5}.Window(window)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%g square degree, or %.0f km²\n", window.Area(), projected.Area())
	// Output: 1 square degree, or 12308 km²
}

func ExampleWriteCSV() {
	p, err := pointpattern.New(pointpattern.Domain{Time: pointpattern.Interval{End: 10}}, []pointpattern.Point{{T: 1.5}, {T: 4}})
	if err != nil {
		log.Fatal(err)
	}
	if err := ppio.WriteCSV(os.Stdout, []*pointpattern.Pattern{p.WithName("north")}, ppio.WriteOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// replicate,t
	// north,1.5
	// north,4
}

func ExampleWriteGridASCII() {
	window, err := pointpattern.NewRect(0, 0, 6, 4)
	if err != nil {
		log.Fatal(err)
	}
	grid, err := pointpattern.NewGrid(window, 3, 2)
	if err != nil {
		log.Fatal(err)
	}
	grid.Fill(func(at pointpattern.Point) float64 { return at.Y }) // Or a result's Intensity.
	if err := ppio.WriteGridASCII(os.Stdout, grid); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ncols 3
	// nrows 2
	// xllcorner 0
	// yllcorner 0
	// cellsize 2
	// NODATA_value -9999.0
	// 3.0 3.0 3.0
	// 1.0 1.0 1.0
}
