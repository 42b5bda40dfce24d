package coxpp_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// imports returns the imports of each folder's non-test files, with this module's
// packages named by their folders.
func imports(t *testing.T) map[string][]string {
	graph := make(map[string][]string)
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		dir := filepath.ToSlash(filepath.Dir(path))
		for _, spec := range file.Imports {
			graph[dir] = append(graph[dir], strings.TrimPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/coxpp/coxpp/"))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return graph
}

func TestImportsPointOneWay(t *testing.T) {
	graph := imports(t)
	names := []string{"marginalcox", "lgcpst", "rmcp", "cluster", "npshrink"}
	never := append([]string{"examples", "internal/dataset", "internal/mctest"}, names...)
	heavy := append([]string{"gonum.org/v1/plot", "golang.org/x/text"}, never...)
	barred := map[string][]string{"pointpattern/ppio": append([]string{"gonum.org/v1/plot"}, never...), "pointpattern/ppplot": never}
	for _, pkg := range append([]string{"pointpattern", "pointpattern/ppstat", "posterior", "specfun"}, names...) {
		barred[pkg] = heavy
	}
	for pkg, prefixes := range barred {
		reached := slices.Clone(graph[pkg])
		if len(reached) == 0 {
			t.Errorf("found no imports in %s", pkg)
		}
		for i := 0; i < len(reached); i++ {
			if slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(reached[i], p) }) {
				t.Errorf("%s depends on %s", pkg, reached[i])
			}
			for _, next := range graph[reached[i]] {
				if !slices.Contains(reached, next) {
					reached = append(reached, next)
				}
			}
		}
	}
}
