//go:build study

package main

import "testing"

func TestStudyEmbeddedData(t *testing.T) { run(t, 5, "Converged: true") }
