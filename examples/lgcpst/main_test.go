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

// The file has 16 days, of which every other one is busy early and in the west.
func TestOwnData(t *testing.T) {
	rng, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	var data, out strings.Builder
	data.WriteString("replicate,t,x,y\n")
	for i := range 16 * 40 {
		day := i / 40
		lean := func() float64 {
			if day%2 == 0 {
				return min(rng.Float64(), rng.Float64())
			}
			return max(rng.Float64(), rng.Float64())
		}
		fmt.Fprintf(&data, "day %d,%.3f,%.3f,%.3f\n", day, 24*lean(), lean(), rng.Float64())
	}
	file := filepath.Join(dir, "events.csv")
	if err := os.WriteFile(file, []byte(data.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-data", file, "-out", dir, "-splines", "4", "-timecomponents", "1", "-spacecomponents", "1"}
	if err := program.Run(t.Context(), args, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); !strings.Contains(text, "16 replicates") || !strings.Contains(text, "strongest link between them is corr(U1,V1)") {
		t.Errorf("the output is\n%s", text)
	}
	if figures, _ := filepath.Glob(filepath.Join(dir, "*.png")); len(figures) != 4 {
		t.Errorf("figures = %v, want four", figures)
	}
}
