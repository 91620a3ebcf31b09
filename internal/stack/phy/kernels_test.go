//go:build unix

package phy

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// fence places values against pages that fault on any access.
type fence struct {
	t     *testing.T
	atEnd bool
	gap   int // from that page, in units of the value's alignment
	rng   *rand.Rand
}

func fenced[T any](f fence, n int) []T {
	f.t.Helper()
	return testrig.Fenced[T](f.t, n, f.atEnd, f.gap)
}

func (f fence) sample() complex64 {
	return complex(float32(f.rng.NormFloat64()), float32(f.rng.NormFloat64()))
}

func (f fence) samples(n int) []complex64 {
	x := fenced[complex64](f, n)
	for i := range x {
		x[i] = f.sample()
	}
	return x
}

func (f fence) symbol() *symbol { return (*symbol)(f.samples(fftSize)) }

func (f fence) agree(got, want []complex64, tolerance float32) {
	f.t.Helper()
	if !slices.EqualFunc(got, want, func(a, b complex64) bool { return sqrt(norm(a-b)) <= tolerance }) {
		f.t.Fatalf("got %v, want %v", got, want)
	}
}

func TestKernelsMatchPlainGo(t *testing.T) {
	for name, check := range map[string]func(fence){
		"extend": checkExtend, "sumBlock": checkSumBlock, "derotate": checkDerotate,
		"demap": checkDemap, "advance": checkAdvance, "traceback": checkTraceback,
	} {
		// Ten seeds touch a page; the rest take every other alignment within a vector.
		for seed := range 10 + 31 {
			t.Run(name, func(t *testing.T) {
				check(fence{t, seed%2 == 0, max(seed-9, 0), seeded(uint64(seed))})
			})
		}
	}
}

func checkExtend(f fence) {
	period, got, want := f.symbol(), f.samples(symbolSamples), f.samples(symbolSamples)
	nan, signallingNaN, inf := float32(math.NaN()), math.Float32frombits(0x7f800001), float32(math.Inf(1))
	period[f.rng.IntN(fftSize)], period[f.rng.IntN(fftSize)] = complex(nan, inf), complex(-inf, signallingNaN)
	extend((*[symbolSamples]complex64)(got), period)
	extendGo((*[symbolSamples]complex64)(want), period)
	f.agree(got, want, 0)
}

func checkSumBlock(f fence) {
	block, sums := (*laggedBlock)(f.samples(len(laggedBlock{}))), fenced[blockSums](f, 2)
	got, want := &sums[0], &sums[1]
	if f.atEnd {
		got, want = want, got
	}
	sumBlock(got, block)
	sumBlockGo(want, block)
	list := func(s *blockSums) []complex64 { return []complex64{s.x, s.y, s.xy, complex(s.energy, 0)} }
	f.agree(list(got), list(want), 1e-4)
}

func checkDerotate(f fence) {
	src, rotation, dc, got, want := f.symbol(), f.symbol(), f.sample(), f.symbol(), f.symbol()
	derotate(got, src, rotation, dc)
	derotateGo(want, src, rotation, dc)
	f.agree(got[:], want[:], 1e-5)
	derotate(src, src, rotation, dc)
	f.agree(src[:], got[:], 0)
}

func checkDemap(f fence) {
	for _, m := range []*modulation{bpsk, qpsk, qam16, qam64} {
		e, spectrum := &fenced[equaliser](f, 1)[0], f.symbol()
		e.tune(&channel{gain: *f.symbol(), noise: 0.01}, m)
		turn, slope := phasor(7*f.rng.Float32()), maxSlope*(2*f.rng.Float32()-1)
		spectrum[bin(slotCarrier[f.rng.IntN(dataCarriers)])] = complex(float32(math.NaN()), 0)
		got, want := &fenced[softBits](f, 1)[0], new(softBits)
		demap(got, spectrum, e, m, turn, slope)
		demapGo(want, spectrum, e, m, turn, slope)
		if !slices.EqualFunc(got[:], want[:], func(a, b int8) bool { return near(int64(a), int64(b), 1) }) {
			f.t.Fatalf("%+v: got %v, want %v", *m, got, want)
		}
		// Only a value within rounding error of a tie may differ at all, and few are.
		differing := 0
		for i := range got {
			if got[i] != want[i] {
				differing++
			}
		}
		if differing > 2 {
			f.t.Fatalf("%+v: %d soft bits are rounded otherwise: got %v, want %v", *m, differing, got, want)
		}
	}
}

func checkAdvance(f fence) {
	for _, m := range modes {
		soft, got, want := &fenced[softBits](f, 1)[0], &fenced[pathCosts](f, 1)[0], new(pathCosts)
		for s := range got {
			got[s] = uint8(f.rng.Uint32())
		}
		*want = *got
		for steps := 0; steps <= m.dataBits; steps += groupBits {
			size := 1 + f.rng.IntN(softLimit)
			for i := range soft {
				soft[i] = int8(f.rng.IntN(2*size+1) - size)
			}
			gotDecisions, wantDecisions := fenced[uint64](f, steps), make([]uint64, steps)
			advance(got, gotDecisions, soft, m.code)
			advanceGo(want, wantDecisions, soft, m.code)
			if *got != *want || !slices.Equal(gotDecisions, wantDecisions) {
				f.t.Fatalf("rate %d, %d steps:\n got %v %x\nwant %v %x", m.rate, steps, got, gotDecisions, want, wantDecisions)
			}
		}
	}
}

func checkTraceback(f fence) {
	for n := range 513 {
		decisions, state := fenced[uint64](f, 8*n), f.rng.Uint64()
		for i := range decisions {
			decisions[i] = f.rng.Uint64()
		}
		got, want := fenced[byte](f, n), make([]byte, n)
		traceback(got, decisions, state)
		tracebackGo(want, decisions, state)
		if !bytes.Equal(got, want) {
			f.t.Fatalf("got %x, want %x", got, want)
		}
	}
}

func TestPhasor(t *testing.T) {
	for radians := float32(-300); radians < 300; radians += 0.013 {
		sin, cos := math.Sincos(float64(radians))
		if got := phasor(radians); !(sqrt(norm(got-complex64(complex(cos, sin)))) < 1e-6) {
			t.Fatalf("%v radians give %v", radians, got)
		}
	}
}
