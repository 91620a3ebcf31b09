//go:build !purego

package dsp

import (
	"os"
	"testing"
)

// Without this, the comparisons with plain Go could skip and still pass.
func TestNEONIsInUse(t *testing.T) {
	if want := choose(os.Getenv("FDMACD_KERNELS") == "go", "neon", "go"); Kernels() != want {
		t.Fatalf("Kernels() = %q, want %q", Kernels(), want)
	}
}
