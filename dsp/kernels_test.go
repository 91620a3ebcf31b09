package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

const (
	maxLength = 512
	epsilon   = 0x1p-23
	gain      = complex64(0.8 - 0.6i)
)

// uniform returns samples whose I and Q lie in [-1, 1).
func uniform(seed uint64, n int) []complex64 {
	r := rand.New(rand.NewPCG(seed, 0))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(2*r.Float32()-1, 2*r.Float32()-1)
	}
	return x
}

func view[To, From any](x []From) []To {
	var to To
	var from From
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), uintptr(len(x))*unsafe.Sizeof(from)/unsafe.Sizeof(to))
}

func distance(a, b complex64) float64 { return cmplx.Abs(complex128(a - b)) }

// A kernelCase runs one kernel over n samples, as dispatched or in plain Go. It
// draws its slices from an arena, and returns a reduction's result or zero.
type kernelCase struct {
	name      string
	tolerance float64 // absolute; for a reduction, per sample
	run       func(a *arena, n int, plain bool) complex64
}

func choose[F any](plain bool, dispatched, reference F) F {
	if plain {
		return reference
	}
	return dispatched
}

func kernelCases() []kernelCase {
	cases := []kernelCase{
		{"Energy", 8 * epsilon, func(a *arena, n int, plain bool) complex64 {
			return complex(choose(plain, Energy, energyGo)(a.samples(n)), 0)
		}},
		{"Peak", 0, func(a *arena, n int, plain bool) complex64 {
			return complex(choose(plain, Peak, peakGo)(a.samples(n)), 0)
		}},
		{"Sum", 2 * epsilon, func(a *arena, n int, plain bool) complex64 {
			return choose(plain, Sum, sumGo)(a.samples(n))
		}},
		{"Dot", 2 * epsilon, func(a *arena, n int, plain bool) complex64 {
			return choose(plain, Dot, dotGo)(a.samples(n), a.samples(n))
		}},
		{"Scale", 2 * epsilon, func(a *arena, n int, plain bool) complex64 {
			choose(plain, Scale, scaleGo)(a.samples(n), a.samples(n), gain)
			return 0
		}},
		{"AddScaled", 4 * epsilon, func(a *arena, n int, plain bool) complex64 {
			choose(plain, AddScaled, addScaledGo)(a.samples(n), a.samples(n), gain)
			return 0
		}},
		{"addSquares", 4 * epsilon, func(a *arena, n int, plain bool) complex64 {
			choose(plain, addSquares, addSquaresGo)(a.samples(n), a.samples(n))
			return 0
		}},
		{"rotate", 4 * epsilon, func(a *arena, n int, plain bool) complex64 {
			choose(plain, rotate, rotateGo)(a.samples(n), a.samples(n), a.samples(n), gain)
			return 0
		}},
		{"Quantize", 0, func(a *arena, n int, plain bool) complex64 {
			choose(plain, func(x []complex64, _, _ float32) { Quantize(x, 5) }, quantizeGo)(a.samples(n), 16, 1.0/16)
			return 0
		}},
		{"FromInt16", 0, func(a *arena, n int, plain bool) complex64 {
			choose(plain, FromInt16, fromInt16Go)(a.samples(n), a.pairs(n), 1.0/3000)
			return 0
		}},
		{"ToInt16", 0, func(a *arena, n int, plain bool) complex64 {
			choose(plain, ToInt16, toInt16Go)(a.pairs(n), a.samples(n), 40000)
			return 0
		}},
	}
	for _, taps := range []int{1, 2, 5, 15, 64} {
		cases = append(cases, kernelCase{fmt.Sprint("Filter", taps), float64(4*taps) * epsilon, func(a *arena, n int, plain bool) complex64 {
			choose(plain, Filter, filterGo)(a.samples(n), a.samples(n+taps-1), a.samples(taps))
			return 0
		}})
	}
	return cases
}

// An arena hands out slices of repeatable contents, each from its own region.
type arena struct {
	regions [3][]byte
	place   func(regionBytes, sliceBytes, align int) (offset int)
	floats  [][]complex64
	ints    [][]int16
}

var arenaContents = view[byte](uniform(1, 4*maxLength))

func (a *arena) take(size, align int) []byte {
	i := len(a.floats) + len(a.ints)
	b := a.regions[i][a.place(len(a.regions[i]), size, align):][:size]
	copy(b, arenaContents[8*maxLength*i:])
	return b
}

func (a *arena) samples(n int) []complex64 {
	a.floats = append(a.floats, view[complex64](a.take(8*n, 4)))
	return a.floats[len(a.floats)-1]
}

func (a *arena) pairs(n int) []int16 {
	a.ints = append(a.ints, view[int16](a.take(4*n, 2)))
	return a.ints[len(a.ints)-1]
}

func (a *arena) run(c kernelCase, n int, plain bool) complex64 {
	a.floats, a.ints = a.floats[:0], a.ints[:0]
	return c.run(a, n, plain)
}

// heapArena places each slice shift times its type's alignment into a region,
// wrapping at the size of a vector.
func heapArena(shift int) *arena {
	a := &arena{place: func(_, _, align int) int { return shift * align % 32 }}
	for i := range a.regions {
		a.regions[i] = make([]byte, 16*maxLength)
	}
	return a
}

// agree runs c in each arena at every length, against plain Go.
func agree(t *testing.T, c kernelCase, arenas ...*arena) {
	t.Helper()
	reference := heapArena(0)
	for n := range maxLength + 1 {
		want := reference.run(c, n, true)
		for which, a := range arenas {
			if got := a.run(c, n, false); !(distance(got, want) <= c.tolerance*float64(n)) {
				t.Fatalf("length %d, arena %d: got %v, want %v", n, which, got, want)
			}
			if !slices.EqualFunc(a.ints, reference.ints, slices.Equal) {
				t.Fatalf("length %d, arena %d: got %v, want %v", n, which, a.ints, reference.ints)
			}
			for arg := range a.floats {
				for i, got := range a.floats[arg] {
					if want := reference.floats[arg][i]; got != want && !(distance(got, want) <= c.tolerance) {
						t.Fatalf("length %d, arena %d, slice %d, sample %d: got %v, want %v", n, which, arg, i, got, want)
					}
				}
			}
		}
	}
}

func TestKernelsAgreeWithPlainGo(t *testing.T) {
	if Kernels() == "go" {
		t.Skip("no assembly in use")
	}
	arenas := make([]*arena, 16)
	for shift := range arenas {
		arenas[shift] = heapArena(shift)
	}
	for _, c := range kernelCases() {
		t.Run(c.name, func(t *testing.T) { agree(t, c, arenas...) })
	}
}

func TestPeakFindsEveryPosition(t *testing.T) {
	for _, v := range []float64{-7, math.Inf(-1), math.NaN(), -math.NaN()} {
		for i := range 2 * 95 {
			x := uniform(2, 95)
			view[float32](x)[i] = float32(v)
			if got := float64(Peak(x)); got != math.Abs(v) && (!math.IsNaN(v) || !math.IsNaN(got)) {
				t.Fatalf("%v at float %d: Peak = %v", v, i, got)
			}
		}
	}
}
