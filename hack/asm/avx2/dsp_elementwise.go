package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// A factor is a complex multiplier as the lanes (re, re) and (-im, im).
type factor struct{ re, im operand.Op }

// gainParam returns the argument g.
func gainParam() factor {
	g := build.Param("g")
	return factor{broadcast(g.Real()), op(build.VXORPS, words(1<<31, 0), broadcast(g.Imag()))}
}

func (f factor) times(v vec) vec {
	product := op(build.VMULPS, f.re, v)
	build.VFMADD231PS(f.im, swap(v), product)
	return product
}

func (f factor) addTimes(v, sum vec) {
	build.VFMADD231PS(f.re, v, sum)
	build.VFMADD231PS(f.im, swap(v), sum)
}

func products() {
	kernel("scale", "(dst, src []complex64, g complex64)", func() {
		dst, src, g := samples("dst"), samples("src"), gainParam()
		sweepEach(length("dst"), 4, []cursor{dst, src}, func(s step, i int) {
			s.store(g.times(s.load(src, i)), dst, i)
		})
	})

	kernel("addScaled", "(dst, src []complex64, g complex64)", func() {
		dst, src, g := samples("dst"), samples("src"), gainParam()
		sweepEach(length("dst"), 4, []cursor{dst, src}, func(s step, i int) {
			v, sum := s.load(src, i), s.load(dst, i)
			g.addTimes(v, sum)
			s.store(sum, dst, i)
		})
	})

	kernel("rotate", "(dst, src, phasors []complex64, g complex64)", func() {
		dst, src, phasors, g := samples("dst"), samples("src"), samples("phasors"), gainParam()
		sweepEach(length("dst"), 4, []cursor{dst, src, phasors}, func(s step, i int) {
			v, p := s.load(src, i), g.times(s.load(phasors, i))
			product := op(build.VMULPS, op(build.VMOVSHDUP, p), swap(v))
			build.VFMADDSUB231PS(op(build.VMOVSLDUP, p), v, product)
			s.store(product, dst, i)
		})
	})
}

// filter sums the products with the taps' real and imaginary parts apart, which
// leaves only loads and FMAs in the inner loop. Six vectors fill the registers.
func filter() {
	kernel("filter", "(dst, src, taps []complex64)", func() {
		dst, src, taps, ntaps := samples("dst"), samples("src"), samples("taps"), length("taps")
		sweep(length("dst"), 6, []cursor{dst, src}, func(s step) {
			byRe, byIm := make([]vec, s.vectors), zeros(s.vectors)
			for i := range byRe {
				byRe[i] = s.load(dst, i)
			}
			// The taps run from last to first while the window moves forward.
			k, window := build.GP64(), cursor{operand.Mem{Base: build.GP64()}, src.sampleBytes}
			build.MOVQ(ntaps, k)
			build.MOVQ(src.Base, window.Base)
			loop := fmt.Sprintf("taps%d", s.vectors*s.samples)
			build.Label(loop)
			accumulateTap(s, window, taps.Idx(k, 8).Offset(-8), byRe, byIm)
			build.ADDQ(operand.U8(8), window.Base)
			build.DECQ(k)
			build.JNZ(operand.LabelRef(loop))
			storeProducts(s, dst, byRe, byIm)
		})
	})
}

func accumulateTap(s step, window cursor, tap operand.Mem, byRe, byIm []vec) {
	re, im := op(build.VBROADCASTSS, tap), op(build.VBROADCASTSS, tap.Offset(4))
	for i := range byRe {
		v := s.load(window, i)
		build.VFMADD231PS(re, v, byRe[i])
		build.VFMADD231PS(im, v, byIm[i])
	}
}

func storeProducts(s step, dst cursor, byRe, byIm []vec) {
	for i := range byRe {
		s.store(op2(build.VADDSUBPS, swap(byIm[i]), byRe[i]), dst, i)
	}
}

// clip limits v to [low, high]. In this operand order a NaN passes through.
func clip(v, low, high vec) vec { return op(build.VMINPS, op(build.VMAXPS, v, low), high) }

func conversions() {
	kernel("quantize", "(x []complex64, levels, step float32)", func() {
		x, levels, size := samples("x"), broadcast(build.Param("levels")), broadcast(build.Param("step"))
		low, high := op(build.VXORPS, words(1<<31), levels), op(build.VSUBPS, floats(1), levels)
		sweepEach(length("x"), 4, []cursor{x}, func(s step, i int) {
			const nearestEven = operand.U8(8)
			v := clip(op(build.VMULPS, levels, s.load(x, i)), low, high)
			s.store(op(build.VMULPS, size, op2(build.VROUNDPS, nearestEven, v)), x, i)
		})
	})

	kernel("fromInt16", "(dst []complex64, src []int16, scale float32)", func() {
		dst, src, scale := samples("dst"), newCursor("src", 4), broadcast(build.Param("scale"))
		sweepEach(length("dst"), 8, []cursor{dst, src}, func(s step, i int) {
			var packed operand.Op = src.Offset(16 * i)
			if s.samples < 4 {
				packed = s.load(src, i).AsX()
			}
			s.store(op(build.VMULPS, scale, op(build.VCVTDQ2PS, op(build.VPMOVSXWD, packed))), dst, i)
		})
	})

	kernel("toInt16", "(dst []int16, src []complex64, scale float32)", func() {
		dst, src, scale := newCursor("dst", 4), samples("src"), broadcast(build.Param("scale"))
		high := op(build.VMOVUPS, floats(math.MaxInt16))
		sweepEach(length("src"), 4, []cursor{dst, src}, func(s step, i int) {
			// Packing saturates, but an overflow of int32 comes out negative.
			const ordered = operand.U8(7)
			v := op(build.VMULPS, scale, s.load(src, i))
			v = op(build.VANDPS, op(build.VCMPPS, ordered, v, v), op(build.VMINPS, high, v))
			v = op(build.VCVTPS2DQ, v)
			build.VPACKSSDW(upperHalf(v), v.AsX(), v.AsX())
			s.store(v, dst, i)
		})
	})
}
