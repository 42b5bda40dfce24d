// Quickstart maps the intensity of the events in a CSV file on standard input.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppio"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
)

func main() {
	table := must(ppio.ReadTable(os.Stdin, ppio.CSVOptions{Axes: ppio.Space}))
	domain := must(table.Bounds()) // Better: the window that was searched.
	events := must(pointpattern.Pool(must(table.Patterns(domain)).Patterns))
	fit := must(npshrink.Fit(context.Background(), events, npshrink.Settings{}))
	fmt.Println(fit)

	figure := ppplot.Intensity(fit.Domain, fit.Intensity)
	figure.AddPoints(ppplot.Style{}, events)
	if err := figure.Save("intensity.png"); err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
