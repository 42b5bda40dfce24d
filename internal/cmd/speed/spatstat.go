package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed spatstat.R
var script []byte

// rscript runs one task of spatstat.R and returns what it prints.
func (r *runner) rscript(ctx context.Context, task string) (string, error) {
	file := filepath.Join(r.scratch, "spatstat.R")
	if err := os.WriteFile(file, script, 0o600); err != nil {
		return "", err
	}
	out, _, err := r.command(ctx, r.root, nil, "Rscript", file, task)
	return strings.TrimSpace(out), err
}

// findSpatstat records the versions of spatstat and R, if both run.
func (r *runner) findSpatstat(ctx context.Context) {
	if versions, err := r.rscript(ctx, "version"); err == nil {
		r.spatstat = versions
	}
}

// timeSpatstat returns the seconds that a task takes, without R's start.
func (r *runner) timeSpatstat(ctx context.Context, task string) (float64, error) {
	out, err := r.rscript(ctx, task)
	if err != nil {
		return 0, err
	}
	took, err := strconv.ParseFloat(out, 64)
	if err != nil || !(took > 0) {
		return 0, fmt.Errorf("spatstat's task %s printed %q, not a time", task, out)
	}
	return took, nil
}
