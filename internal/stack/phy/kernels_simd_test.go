//go:build unix && (amd64 || arm64) && !purego

package phy

import (
	"os"
	"runtime"
	"slices"
	"testing"
)

// Without this, the comparisons could set plain Go against itself and still pass.
func TestNEONIsInUse(t *testing.T) {
	if runtime.GOARCH != "arm64" {
		t.Skip("only arm64 is sure to have its assembly")
	}
	if want := os.Getenv("FDMACD_KERNELS") != "go"; useSIMD != want {
		t.Fatalf("useSIMD is %v, want %v", useSIMD, want)
	}
}

// A code's shuffle lies between its other fields, so only a copy can touch a guard page.
func TestAdvanceStaysInsideItsShuffle(t *testing.T) {
	if !useSIMD {
		t.Skip("no assembly in use")
	}
	for _, atEnd := range []bool{false, true} {
		f, c := fence{t, atEnd, 0, seeded(1)}, codeThreeQuarters
		shuffle := &fenced[[groupBits / 4][2][16]uint8](f, 1)[0]
		*shuffle = c.shuffle
		var soft softBits
		for i := range soft {
			soft[i] = int8(f.rng.IntN(2*softLimit+1) - softLimit)
		}
		got, want := make([]uint64, groupBits), make([]uint64, groupBits)
		advanceSIMD(new([states]uint8), got, (*[len(soft)]int8)(&soft), shuffle, c.groupCoded)
		advanceGo(new(pathCosts), want, &soft, c)
		if !slices.Equal(got, want) {
			t.Errorf("got %x, want %x", got, want)
		}
	}
}
