// Package work is a suite whose figures are known, to test the command on.
package work

import (
	"bytes"
	"runtime"
	"testing"
)

var held []byte

// report claims the given milliseconds on one core, and half that on two.
func report(milliseconds float64, megabytes int) func(*testing.B) {
	return func(b *testing.B) {
		held = bytes.Repeat([]byte{1}, megabytes<<20)
		for b.Loop() {
		}
		cores := float64(runtime.GOMAXPROCS(0))
		b.ReportMetric(1e6*milliseconds/cores, "ns/op")
		b.ReportMetric(1000*cores/milliseconds, "ess/s")
	}
}

func BenchmarkSuiteKnown(b *testing.B) {
	b.Run("x1", report(4, 0))
	b.Run("x10", report(48, 150))
}

func BenchmarkSuiteKnownToFail(b *testing.B) {
	b.Run("x1", func(b *testing.B) { b.Fatal("did not converge") })
}

func BenchmarkSlow(b *testing.B) { report(2000, 0)(b) }
