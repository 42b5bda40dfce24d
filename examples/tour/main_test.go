package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// checkPage runs the stops and checks that the page has each, and loads nothing.
func checkPage(t *testing.T, stops []stop) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "new folder")
	if err := run(t.Context(), stops, out, io.Discard); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(out, "tour.html"))
	if err != nil {
		t.Fatal(err)
	}
	page := string(data)
	if got := strings.Count(page, `src="data:image/png;base64,iVBOR`); got != 2*len(stops) {
		t.Errorf("the page has %d figures, want %d", got, 2*len(stops))
	}
	for _, s := range stops {
		if !strings.Contains(page, `<section id="`+s.Package+`">`) {
			t.Errorf("the page has no section for %s", s.Package)
		}
	}
	if bad := regexp.MustCompile(`(src|href)="[^d#]|not converged|%!`).FindString(page); bad != "" {
		t.Errorf("the page holds %q", bad)
	}
}

func TestPage(t *testing.T) { checkPage(t, stops[1:2]) }

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := run(ctx, stops, t.TempDir(), io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
