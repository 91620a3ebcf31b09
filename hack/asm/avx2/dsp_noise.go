package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// batches repeats body over dst, a whole and positive number of size elements.
func batches(size int, cursors []cursor, body func()) {
	n := length("dst")
	build.Label("loop")
	body()
	for _, c := range cursors {
		build.ADDQ(operand.U32(size*c.sampleBytes), c.Base)
	}
	build.SUBQ(operand.U32(size), n)
	build.JG(operand.LabelRef("loop"))
}

func randomBits() {
	kernel("randomBits", "(dst []uint64, state *[4][4]uint64)", func() {
		dst, state := samples("dst"), pointer("state")
		var s [4]vec
		for i := range s {
			s[i] = op(build.VMOVUPS, state.Offset(32*i))
		}
		rotateLeft := func(v vec, k operand.U8, to vec) vec {
			build.VPOR(op(build.VPSLLQ, k, v), op(build.VPSRLQ, 64-k, v), to)
			return to
		}
		batches(4, []cursor{dst}, func() {
			mixed := rotateLeft(op(build.VPADDQ, s[0], s[3]), 23, build.YMM())
			build.VMOVDQU(op(build.VPADDQ, s[0], mixed), dst.Mem)
			shifted := op(build.VPSLLQ, operand.U8(17), s[1])
			build.VPXOR(s[0], s[2], s[2])
			build.VPXOR(s[1], s[3], s[3])
			build.VPXOR(s[2], s[1], s[1])
			build.VPXOR(s[3], s[0], s[0])
			build.VPXOR(shifted, s[2], s[2])
			rotateLeft(s[3], 45, s[3])
		})
		for i, v := range s {
			build.VMOVUPS(v, state.Offset(32*i))
		}
	})
}

// gaussian works on four groups of eight samples at once, to hide the latency
// of its polynomials.
func gaussian() {
	kernel("gaussian", "(dst []complex64, src []uint64)", func() {
		const groups, sqrtHalfBits = 4, 0x3f3504f3
		const lowWords, highWords = operand.U8(0x88), operand.U8(0xdd)
		dst, src := samples("dst"), samples("src")
		// The lanes come out shuffled, and interleaving I and Q puts them back.
		pick := func(half operand.U8, group int) vec {
			return op(build.VSHUFPS, half, src.Offset(64*group+32), op(build.VMOVUPS, src.Offset(64*group)))
		}
		batches(8*groups, []cursor{dst, src}, func() {
			var e, f, radius [groups]vec
			for g := range groups {
				u := op(build.VCVTDQ2PS, op(build.VPSRLD, operand.U8(1), pick(highWords, g)))
				fine := op(build.VORPS, words(1), op(build.VANDPS, words(1023), pick(lowWords, g)))
				build.VFMADD231PS(floats(0x1p-10), op(build.VCVTDQ2PS, fine), u)
				split := op(build.VPSUBD, words(sqrtHalfBits+31<<23), u)
				e[g] = op(build.VCVTDQ2PS, op(build.VPSRAD, operand.U8(23), split))
				mantissa := op(build.VPADDD, words(sqrtHalfBits), op(build.VANDPS, words(1<<23-1), split))
				f[g] = op(build.VSUBPS, floats(1), mantissa)
			}
			for g, p := range horner("logPoly", 8, f[:]...) {
				power := op(build.VMULPS, f[g], p)
				build.VFNMADD231PS(floats(math.Ln2), e[g], power)
				radius[g] = op(build.VSQRTPS, power)
			}
			for g := range groups {
				w := pick(lowWords, g)
				t := op(build.VMULPS, floats(0x1p-31), op(build.VCVTDQ2PS, op(build.VPADDD, w, w)))
				z := op(build.VMULPS, t, t)
				cos, sin := horner("cosPoly", 5, z)[0], op(build.VMULPS, t, horner("sinPoly", 5, z)[0])
				r := op(build.VXORPS, op(build.VANDPS, words(1<<31), w), radius[g])
				re, im := op(build.VMULPS, r, cos), op(build.VMULPS, r, sin)
				build.VMOVUPS(op(build.VUNPCKLPS, im, re), dst.Offset(64*g))
				build.VMOVUPS(op(build.VUNPCKHPS, im, re), dst.Offset(64*g+32))
			}
		})
	})
}

// horner evaluates, at each x, the polynomial in a table of package dsp.
func horner(table string, terms int, x ...vec) []vec {
	coefficient := func(k int) vec {
		return op(build.VBROADCASTSS, operand.NewDataAddr(operand.Symbol{Name: "·" + table}, 4*k))
	}
	p := make([]vec, len(x))
	for i := range p {
		p[i] = coefficient(terms - 1)
	}
	for k := terms - 2; k >= 0; k-- {
		c := coefficient(k)
		for i := range p {
			build.VFMADD213PS(c, x[i], p[i])
		}
	}
	return p
}
