//go:build study

package main

import "testing"

func TestStudyWholeTour(t *testing.T) { checkPage(t, stops) }
