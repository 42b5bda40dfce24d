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

// run returns the program's output and the number of its figures.
func run(t *testing.T, args ...string) (string, int) {
	t.Helper()
	var out strings.Builder
	dir := t.TempDir()
	if err := program.Run(t.Context(), append(args, "-out", dir), &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	figures, _ := filepath.Glob(filepath.Join(dir, "*.png"))
	return out.String(), len(figures)
}

// The files have eight trees, each with five seedlings to its east.
func TestOwnData(t *testing.T) {
	rng, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	trees, seedlings := "parent,x,y\n", "parent,x,y\n"
	for j := range 8 {
		x, y := 100*rng.Float64(), 100*rng.Float64()
		trees += fmt.Sprintf("tree%d,%.2f,%.2f\n", j, x, y)
		for range 5 {
			seedlings += fmt.Sprintf("tree%d,%.2f,%.2f\n", j, x+2+rng.NormFloat64(), y+rng.NormFloat64())
		}
	}
	data, parents := filepath.Join(dir, "seedlings.csv"), filepath.Join(dir, "trees.csv")
	for path, text := range map[string]string{data: seedlings, parents: trees} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if text, figures := run(t, "-data", data, "-parents", parents, "-directions", "1"); !strings.Contains(text, "8 parents, 40 known links") || figures != 3 {
		t.Errorf("with parents there are %d figures, and the output is\n%s", figures, text)
	}
	if !testing.Short() {
		if text, figures := run(t, "-data", data); !strings.Contains(text, "parents unknown") || figures != 3 {
			t.Errorf("without parents there are %d figures, and the output is\n%s", figures, text)
		}
	}
}
