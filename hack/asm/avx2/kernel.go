package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func copySamples() {
	kernel("copy", "(dst, src []complex64)", func() {
		dst, src := samples("dst"), samples("src")
		sweepEach(length("src"), 8, []cursor{dst, src}, func(s step, i int) { s.store(s.load(src, i), dst, i) })
	})
}

// addendParam returns the argument c in every sample of a vector.
func addendParam() vec {
	return op3(build.VBLENDPS, 0xaa, broadcast(build.Param("c").Imag()), broadcast(build.Param("c").Real()))
}

func combine() {
	kernel("combine", "(dst, a, b []complex64, g, c complex64)", func() {
		dst, a, b, g := samples("dst"), samples("a"), samples("b"), gainParam()
		c := addendParam()
		sweepEach(length("dst"), 4, []cursor{dst, a, b}, func(s step, i int) {
			v, sum := s.load(b, i), s.load(a, i)
			g.addTimes(v, sum)
			s.store(op(build.VADDPS, c, sum), dst, i)
		})
	})
	kernel("shift", "(dst, src []complex64, c complex64)", func() {
		dst, src := samples("dst"), samples("src")
		c := addendParam()
		sweepEach(length("dst"), 8, []cursor{dst, src}, func(s step, i int) { s.store(op(build.VADDPS, c, s.load(src, i)), dst, i) })
	})
}

// within counts the leading groups of 16 samples whose powers all lie in the range.
func within() {
	kernel("within", "(x []complex64, low, high float32) int", func() {
		const group, greater, notGreater = 16, operand.U8(0x1e), operand.U8(0x12)
		x, left, count := samples("x"), length("x"), build.GP64()
		low, high := broadcast(build.Param("low")), broadcast(build.Param("high"))
		build.XORQ(count, count)
		build.JMP(operand.LabelRef("more"))
		build.Label("group")
		var good [2]vec
		for i := range good {
			a, b := op(build.VMOVUPS, x.Idx(count, 8).Offset(64*i)), op(build.VMOVUPS, x.Idx(count, 8).Offset(64*i+32))
			re, im := apart(op(build.VMULPS, a, a), op(build.VMULPS, b, b))
			power := op(build.VADDPS, re, im)
			good[i] = op(build.VANDPS, op(build.VCMPPS, greater, low, power), op(build.VCMPPS, notGreater, high, power))
		}
		lanes := build.GP32()
		build.VMOVMSKPS(op(build.VANDPS, good[0], good[1]), lanes)
		build.CMPL(lanes, operand.U32(0xff))
		build.JNE(operand.LabelRef("done"))
		build.ADDQ(operand.U8(group), count)
		build.Label("more")
		build.SUBQ(operand.U8(group), left)
		build.JGE(operand.LabelRef("group"))
		build.Label("done")
		build.Store(count, build.ReturnIndex(0))
	})
}

// apart returns the I and the Q of two vectors' samples, in the order that join undoes.
func apart(a, b vec) (re, im vec) {
	return op(build.VSHUFPS, operand.U8(0x88), b, a), op(build.VSHUFPS, operand.U8(0xdd), b, a)
}

func join(re, im vec) (a, b vec) { return op(build.VUNPCKLPS, im, re), op(build.VUNPCKHPS, im, re) }

func distort() {
	kernel("distort", "(mixed, image, third, fifth, seventh, x []complex64, shares *[4]complex64, invPower float32)", func() {
		mixed, image, x := samples("mixed"), samples("image"), samples("x")
		odd := []cursor{samples("third"), samples("fifth"), samples("seventh")}
		shares, invPower := pointer("shares"), broadcast(build.Param("invPower"))
		var share [4]factor
		for i := range share {
			re, im := op(build.VBROADCASTSS, shares.Offset(8*i)), op(build.VBROADCASTSS, shares.Offset(8*i+4))
			share[i] = factor{re, op(build.VXORPS, words(1<<31, 0), im)}
		}
		sweepEach(length("x"), 2, append([]cursor{mixed, image, x}, odd...), func(s step, i int) {
			v := s.load(x, i)
			squares := op(build.VMULPS, v, v)
			p := op(build.VMULPS, invPower, op(build.VADDPS, swap(squares), squares))
			term := op(build.VXORPS, words(0, 1<<31), v)
			s.store(term, image, i)
			// The products with the shares' imaginary parts are swapped once, as a sum, which also swaps their signs.
			byRe, byIm := op(build.VMULPS, share[0].re, term), op(build.VMULPS, share[0].im, term)
			term = v
			for k, to := range odd {
				term = op(build.VMULPS, p, term)
				s.store(term, to, i)
				build.VFMADD231PS(share[k+1].re, term, byRe)
				build.VFMADD231PS(share[k+1].im, term, byIm)
			}
			s.store(op(build.VADDPS, v, op(build.VSUBPS, swap(byIm), byRe)), mixed, i)
		})
	})
}

// weigh is dsp's filter with a place for each tap.
func weigh() {
	kernel("weigh", "(dst, src, taps []complex64, places []int)", func() {
		dst, src, taps, places, ntaps := samples("dst"), samples("src"), samples("taps"), samples("places"), length("taps")
		sweep(length("dst"), 6, []cursor{dst, src}, func(s step) {
			byRe, byIm := zeros(s.vectors), zeros(s.vectors)
			k, window := build.GP64(), cursor{operand.Mem{Base: build.GP64()}, src.sampleBytes}
			build.MOVQ(ntaps, k)
			loop := fmt.Sprintf("taps%d", s.vectors*s.samples)
			build.Label(loop)
			build.MOVQ(places.Idx(k, 8).Offset(-8), window.Base)
			build.LEAQ(src.Idx(window.Base, 8), window.Base)
			accumulateTap(s, window, taps.Idx(k, 8).Offset(-8), byRe, byIm)
			build.DECQ(k)
			build.JNZ(operand.LabelRef(loop))
			storeProducts(s, dst, byRe, byIm)
		})
	})
}

// crossSpectrum sums a quarter of the bins at a time, over all the spectra.
func crossSpectrum() {
	kernel("crossSpectrum", "(dst *[64]complex64, a, b [][64]complex64)", func() {
		const vectors, spectrumBytes = 4, 512
		dst, a, b, end, quarters := pointer("dst"), samples("a"), samples("b"), length("b"), build.GP64()
		build.IMUL3Q(operand.U32(spectrumBytes), end, end)
		build.MOVQ(operand.U32(spectrumBytes/vectorBytes/vectors), quarters)
		build.Label("quarter")
		straight, crossed, at := zeros(vectors), zeros(vectors), build.GP64()
		build.XORQ(at, at)
		build.Label("spectrum")
		for i := range vectors {
			u, v := op(build.VMOVUPS, a.Idx(at, 1).Offset(vectorBytes*i)), op(build.VMOVUPS, b.Idx(at, 1).Offset(vectorBytes*i))
			build.VFMADD231PS(u, v, straight[i])
			build.VFMADD231PS(swap(u), v, crossed[i])
		}
		build.ADDQ(operand.U32(spectrumBytes), at)
		build.CMPQ(at, end)
		build.JL(operand.LabelRef("spectrum"))
		for i := range vectors {
			re, im := op(build.VADDPS, swap(straight[i]), straight[i]), op(build.VSUBPS, crossed[i], swap(crossed[i]))
			build.VMOVUPS(op3(build.VBLENDPS, 0xaa, im, re), dst.Offset(vectorBytes*i))
		}
		for _, p := range []operand.Mem{dst, a.Mem, b.Mem} {
			build.ADDQ(operand.U32(vectors*vectorBytes), p.Base)
		}
		build.DECQ(quarters)
		build.JNZ(operand.LabelRef("quarter"))
	})
}

// amplify takes two vectors at a time, with I and Q apart.
func amplify() {
	kernel("amplify", "(dst, src []complex64, image complex64, invKnee, gain, phase float32)", func() {
		dst, src, one := samples("dst"), samples("src"), op(build.VMOVUPS, floats(1))
		imageRe, cross := broadcast(build.Param("image").Real()), broadcast(build.Param("image").Imag())
		iFromI, qFromQ := op(build.VADDPS, imageRe, one), op(build.VSUBPS, imageRe, one)
		invKnee, gain, phase := broadcast(build.Param("invKnee")), broadcast(build.Param("gain")), broadcast(build.Param("phase"))
		sweep(length("src"), 2, []cursor{dst, src}, func(s step) {
			clipped := func(i int) vec { return op(build.VMINPS, one, op(build.VMAXPS, floats(-1), s.load(src, i))) }
			re, im := apart(clipped(0), clipped(s.vectors-1))
			i, q := op(build.VMULPS, iFromI, re), op(build.VMULPS, qFromQ, im)
			build.VFMADD231PS(cross, im, i)
			build.VFMADD231PS(cross, re, q)
			p := op(build.VMULPS, i, i)
			build.VFMADD231PS(q, q, p)
			build.VMULPS(invKnee, p, p)
			root := op(build.VMOVUPS, one)
			build.VFMADD231PS(p, p, root)
			root = op(build.VSQRTPS, op(build.VSQRTPS, root))
			above := op(build.VADDPS, one, p)
			inverse := op(build.VDIVPS, op(build.VMULPS, root, above), one)
			size := op(build.VMULPS, inverse, op(build.VMULPS, gain, above))
			angle := op(build.VMULPS, inverse, op(build.VMULPS, root, op(build.VMULPS, phase, p)))
			z := op(build.VMULPS, angle, angle)
			cos, sin := series(z, -1.0/720, 1.0/24, -1.0/2, 1), op(build.VMULPS, angle, series(z, 1.0/120, -1.0/6, 1))
			re, im = op(build.VMULPS, i, cos), op(build.VMULPS, q, cos)
			build.VFNMADD231PS(q, sin, re)
			build.VFMADD231PS(i, sin, im)
			a, b := join(op(build.VMULPS, size, re), op(build.VMULPS, size, im))
			for k, v := range []vec{a, b}[:s.vectors] {
				s.store(v, dst, k)
			}
		})
	})
}
