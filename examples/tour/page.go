package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"

	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/pointpattern/ppstat"
)

// A section is the page's account of one stop.
type section struct {
	stop
	Fit       string // The result, as it prints itself.
	Converged bool
	Warnings  []string
	Findings  []string
	Figure    image
	Check     *ppstat.Report
	Checks    image
}

// An image is a figure held within the page.
type image struct {
	Source  template.URL
	Caption string
}

// Status says in a few words whether the fit can be trusted.
func (s *section) Status() string {
	status := "converged"
	if !s.Converged {
		status = "not converged"
	}
	switch n := len(s.Warnings); n {
	case 0:
		return status
	case 1:
		return status + ", 1 warning"
	default:
		return fmt.Sprintf("%s, %d warnings", status, n)
	}
}

// find adds a sentence to the findings.
func (s *section) find(format string, args ...any) {
	s.Findings = append(s.Findings, fmt.Sprintf(format, args...))
}

// finish draws the section's figure, and tests the fit against its data.
func (s *section) finish(ctx context.Context, figure ppplot.Figure, caption string, fit ppstat.Model, data ...*pointpattern.Pattern) (err error) {
	if s.Figure, err = newImage(figure, caption); err != nil {
		return err
	}
	if s.Check, err = ppstat.Check(ctx, fit, data, ppstat.Settings{}); err != nil {
		return err
	}
	s.Checks, err = newImage(ppplot.Check(s.Check), "The data against simulations from the fit. A curve that leaves its band shows what the model misses.")
	return err
}

func newImage(figure ppplot.Figure, caption string) (image, error) {
	w, err := figure.WriterTo("png")
	if err != nil {
		return image{}, err
	}
	var png bytes.Buffer
	if _, err := w.WriteTo(&png); err != nil {
		return image{}, err
	}
	return image{template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png.Bytes())), caption}, nil
}

//go:embed page.html
var layout string

func render(sections []*section) ([]byte, error) {
	t, err := template.New("page").Parse(layout)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = t.Execute(&page, sections)
	return page.Bytes(), err
}
