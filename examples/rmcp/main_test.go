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

// The file has two hot spots in each of four years, with and without labels.
func TestOwnData(t *testing.T) {
	for _, lastColumn := range []string{"label", "note"} {
		rng, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
		var data, out strings.Builder
		fmt.Fprintf(&data, "replicate,x,y,%s\n", lastColumn)
		for i := range 240 {
			spot := i % 2
			fmt.Fprintf(&data, "%d,%.3f,%.3f,%d\n", 2001+i/60, float64(20*spot)+rng.NormFloat64(), 3*rng.NormFloat64(), spot)
		}
		file := filepath.Join(dir, "events.csv")
		if err := os.WriteFile(file, []byte(data.String()), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := program.Run(t.Context(), []string{"-data", file, "-out", dir}, &out, io.Discard); err != nil {
			t.Fatal(err)
		}
		text := out.String()
		if !strings.Contains(text, "4 replicates, 2 components") || strings.Contains(text, "BIC") != (lastColumn == "note") {
			t.Errorf("with the column %q the output is\n%s", lastColumn, text)
		}
		if figures, _ := filepath.Glob(filepath.Join(dir, "*.png")); len(figures) != 3 {
			t.Errorf("figures = %v, want three", figures)
		}
	}
}
