//go:build (amd64 || arm64) && !purego

package phy

import (
	"unsafe"

	"github.com/fdmacd/fdmacd/dsp"
)

var useSIMD = dsp.Kernels() != "go"

func extend(dst *[symbolSamples]complex64, period *symbol) {
	if useSIMD {
		extendSIMD(dst, period, fullScale)
	} else {
		extendGo(dst, period)
	}
}

func sumBlock(s *blockSums, block *laggedBlock) {
	if useSIMD {
		sumBlockSIMD((*[4]complex64)(unsafe.Pointer(s)), block)
	} else {
		sumBlockGo(s, block)
	}
}

func derotate(dst, src, rotation *symbol, dc complex64) {
	if useSIMD {
		derotateSIMD(dst, src, rotation, dc)
	} else {
		derotateGo(dst, src, rotation, dc)
	}
}

func demap(soft *softBits, spectrum *symbol, e *equaliser, m *modulation, turn complex64, slope float32) {
	out := (*[len(soft)]int8)(soft)
	switch {
	case !useSIMD:
		demapGo(soft, spectrum, e, m, turn, slope)
	case m == bpsk:
		demapBPSKSIMD(out, spectrum, &e.re, turn, slope)
	case m == qpsk:
		demapQPSKSIMD(out, spectrum, &e.re, turn, slope)
	case m == qam16:
		demapQAM16SIMD(out, spectrum, &e.re, turn, slope)
	default:
		demapQAM64SIMD(out, spectrum, &e.re, turn, slope)
	}
}

func advance(costs *pathCosts, decisions []uint64, soft *softBits, c *code) {
	if useSIMD {
		advanceSIMD((*[states]uint8)(costs), decisions, (*[len(soft)]int8)(soft), &c.shuffle, c.groupCoded)
	} else {
		advanceGo(costs, decisions, soft, c)
	}
}

// traceback gives exactly what tracebackGo does. Each step waits for the one before, so
// it traces four stretches at once from guessed states, and then mends the top of each
// until the true path has merged with the guessed one. A byte's low bits are the state.
func traceback(dst []byte, decisions []uint64, state uint64) {
	quarter := len(dst) / 4
	if !useSIMD || quarter < 8 {
		tracebackGo(dst, decisions, state)
		return
	}
	whole := 4 * quarter
	if whole < len(dst) {
		tracebackGo(dst[whole:], decisions[8*whole:], state)
		state = uint64(dst[whole])
	}
	traceQuartersSIMD(dst[:whole], decisions[:8*whole], state)
	for top := 3 * quarter; top > 0; top -= quarter {
		for i, merged := top-1, false; i >= top-quarter && !merged; i-- {
			guess := dst[i]
			tracebackGo(dst[i:i+1], decisions[8*i:], uint64(dst[i+1]))
			merged = dst[i] == guess
		}
	}
}
