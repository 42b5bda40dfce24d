package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func run(t *testing.T, wantFigures int, wantText string, args ...string) {
	t.Helper()
	var out strings.Builder
	dir := t.TempDir()
	if err := program.Run(t.Context(), append(args, "-out", dir), &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	if figures, _ := filepath.Glob(filepath.Join(dir, "*.png")); len(figures) != wantFigures || !strings.Contains(out.String(), wantText) {
		t.Errorf("figures %v, want %d; and %q in the output\n%s", figures, wantFigures, wantText, &out)
	}
}

func TestOwnData(t *testing.T) {
	headers := []string{"t,note", "x,y"}
	if testing.Short() {
		headers = headers[:1]
	}
	for _, header := range headers {
		rng, data := rand.New(rand.NewPCG(1, 2)), header+"\n"
		for i := range 30 {
			data += fmt.Sprintf("%.4f,%.4f\n", float64(10*(i%2))+rng.NormFloat64(), rng.NormFloat64())
		}
		file := filepath.Join(t.TempDir(), "events.csv")
		if err := os.WriteFile(file, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		run(t, 2, "30 events", "-data", file, "-maxdraws", "100")
	}
}
