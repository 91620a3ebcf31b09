//go:build unix

package dsp

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// guardedArena lays each slice against a page that faults on any access.
func guardedArena(t *testing.T, atEnd bool) *arena {
	t.Helper()
	a := &arena{place: func(region, slice, _ int) int { return choose(atEnd, 0, region-slice) }}
	page := os.Getpagesize()
	for i := range a.regions {
		memory, err := unix.Mmap(-1, 0, 4*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = unix.Munmap(memory) })
		a.regions[i] = memory[page : 3*page]
		if err := unix.Mprotect(a.regions[i], unix.PROT_READ|unix.PROT_WRITE); err != nil {
			t.Fatal(err)
		}
	}
	return a
}

func TestKernelsStayInsideTheirSlices(t *testing.T) {
	arenas := []*arena{guardedArena(t, false), guardedArena(t, true)}
	for _, c := range kernelCases() {
		t.Run(c.name, func(t *testing.T) { agree(t, c, arenas...) })
	}
	t.Run("fold", func(t *testing.T) {
		for _, a := range arenas {
			checkFold(t, a)
		}
	})
	t.Run("fixed sizes", func(t *testing.T) {
		for _, a := range arenas {
			a.run(kernelCase{run: func(a *arena, n int, _ bool) complex64 {
				dst, src := a.samples(n), a.samples(n)
				FFT64((*[64]complex64)(dst), (*[64]complex64)(src))
				IFFT64((*[64]complex64)(dst), (*[64]complex64)(src))
				randomBits(view[uint64](src), &view[xoshiro](a.samples(16))[0])
				gaussian(dst, view[uint64](src))
				return 0
			}}, 64, false)
			if e := Energy(a.floats[0]); !(e > 32 && e < 128) {
				t.Errorf("64 samples of unit noise have energy %v", e)
			}
			a.run(kernelCase{run: func(a *arena, n int, _ bool) complex64 {
				new(Periodogram).Add((*[PeriodogramBins]complex64)(a.samples(n)))
				return 0
			}}, PeriodogramBins, false)
		}
	})
}

func checkFold(t *testing.T, a *arena) {
	t.Helper()
	type segment = [PeriodogramBins]complex64
	a.run(kernelCase{run: func(a *arena, n int, _ bool) complex64 {
		got, src := (*segment)(a.samples(n)), (*segment)(a.samples(n))
		table := &view[[10][64]complex64](a.samples(10 * 64))[0]
		*table = foldTable
		var want segment
		choose(!useSIMD, foldSIMD, foldGo)(got, src, table)
		foldGo(&want, src, &foldTable)
		for i := range want {
			if !(distance(got[i], want[i]) <= epsilon) {
				t.Fatalf("sample %d: got %v, want %v", i, got[i], want[i])
			}
		}
		return 0
	}}, PeriodogramBins, false)
}
