package pointpattern_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/pointpattern"
)

func ExampleNew() {
	w, err := pointpattern.NewRect(0, 0, 100, 50)
	if err != nil {
		log.Fatal(err)
	}
	p, err := pointpattern.New(pointpattern.Domain{Space: w, SpaceUnit: "m"}, []pointpattern.Point{{X: 12, Y: 7}, {X: 100, Y: 31}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p)
	// Output: 2 events in [0, 100] × [0, 50] m
}

func ExampleNewPolygon() {
	field := []r2.Vec{{X: 0, Y: 0}, {X: 8, Y: 0}, {X: 0, Y: 6}}
	pond := []r2.Vec{{X: 1, Y: 1}, {X: 3, Y: 1}, {X: 3, Y: 2}, {X: 1, Y: 2}}
	w, err := pointpattern.NewPolygon(field, pond)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Area(), w.Contains(r2.Vec{X: 2, Y: 1.5}), w.BoundaryDistance(r2.Vec{X: 4, Y: 1.5}))
	// Output: 22 false 1
}

func ExampleClip() {
	d := pointpattern.Domain{Time: pointpattern.Interval{End: 10}}
	p, dropped, err := pointpattern.Clip(d, []pointpattern.Point{{T: 4}, {T: 12}, {T: 10}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p, "and dropped", dropped)
	// Output: 2 events in time [0, 10] and dropped [1]
}

func ExamplePattern_SplitPeriodic() {
	d := pointpattern.Domain{
		Time:     pointpattern.Interval{End: 72},
		Calendar: pointpattern.Calendar{Origin: time.Date(2016, 5, 1, 0, 0, 0, 0, time.UTC), Unit: pointpattern.Hour},
	}
	p, err := pointpattern.New(d, []pointpattern.Point{{T: 8}, {T: 17}, {T: 56}})
	if err != nil {
		log.Fatal(err)
	}
	days, err := p.SplitPeriodic(24)
	if err != nil {
		log.Fatal(err)
	}
	for _, day := range days {
		fmt.Println(day)
	}
	// Output:
	// 2016-05-01: 2 events in time circle [0, 24)
	// 2016-05-02: 0 events in time circle [0, 24)
	// 2016-05-03: 1 event in time circle [0, 24)
}

func ExampleSimulatePoisson() {
	d := pointpattern.Domain{Time: pointpattern.Interval{End: 10000}}
	p, err := pointpattern.SimulatePoisson(rand.New(rand.NewPCG(1, 2)), d, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f events per unit of time\n", float64(p.Len())/d.Measure())
	// Output: 3 events per unit of time
}

func ExampleGrid_Fill() {
	w, err := pointpattern.NewPolygon([]r2.Vec{{X: 0, Y: 0}, {X: 4, Y: 0}, {X: 0, Y: 4}})
	if err != nil {
		log.Fatal(err)
	}
	g, err := pointpattern.NewGrid(w, 2, 2)
	if err != nil {
		log.Fatal(err)
	}
	g.Fill(func(at pointpattern.Point) float64 { return at.X + 10*at.Y })
	fmt.Println(g.Values, g.At(0, 1))
	// Output: [11 13 31 NaN] 31
}
