package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRun(t *testing.T) {
	dir := t.TempDir()
	data := filepath.Join(dir, "repairs.csv")
	if err := os.WriteFile(data, []byte("t\n2\n5\n7\n8\n8.5\n9\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	runs := map[string][]string{"integral of its count": {"-data", data, "-transform", "integrated", "-degree", "0"}}
	if !testing.Short() {
		runs["fitted backwards"] = nil
	}
	for want, args := range runs {
		var text strings.Builder
		out := filepath.Join(dir, want)
		if err := program.Run(t.Context(), append(args, "-out", out), &text, &text); err != nil {
			t.Fatal(err)
		}
		figures, err := os.ReadDir(out)
		if err != nil || len(figures) != 2 || !strings.Contains(text.String(), want) || !strings.Contains(text.String(), ", converged") {
			t.Errorf("want %q and two figures, got %v, %v and\n%s", want, figures, err, &text)
		}
	}
}
