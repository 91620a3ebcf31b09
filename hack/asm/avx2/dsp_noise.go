package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// batches repeats body over dst, a whole and positive number of size elements.
func batches(label string, size int, cursors []cursor, body func()) {
	n := length("dst")
	build.Label(label)
	body()
	for _, c := range cursors {
		build.ADDQ(operand.U32(size*c.sampleBytes), c.Base)
	}
	build.SUBQ(operand.U32(size), n)
	build.JG(operand.LabelRef(label))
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
		batches("loop", 4, []cursor{dst}, func() {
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

// gaussian makes three short passes, each over several groups of eight samples at once, to hide the latency of its
// polynomials. They prepare the uniform numbers, take their logarithms, and apply the angles. dst holds what lies between.
func gaussian() {
	kernel("gaussian", "(dst []complex64, src []uint64)", func() {
		const groups, sqrtHalfBits = 4, 0x3f3504f3
		const lowWords, highWords = operand.U8(0x88), operand.U8(0xdd)
		dst, src := samples("dst"), samples("src")
		batches("logarithms", 8*groups, []cursor{dst, src}, func() {
			for g := range groups {
				// The lanes come out shuffled, and interleaving I and Q puts them back.
				first, second := op(build.VMOVUPS, src.Offset(64*g)), op(build.VMOVUPS, src.Offset(64*g+32))
				u := op(build.VCVTDQ2PS, op(build.VPSRLD, operand.U8(1), op(build.VSHUFPS, highWords, second, first)))
				low := op(build.VSHUFPS, lowWords, second, first)
				build.VFMADD231PS(floats(0x1p-10), op(build.VCVTDQ2PS, op(build.VORPS, words(1), op(build.VANDPS, words(1023), low))), u)
				build.VMOVUPS(op(build.VPSUBD, words(sqrtHalfBits+31<<23), u), dst.Offset(64*g))
				build.VMOVUPS(low, dst.Offset(64*g+32))
			}
		})
		dst = samples("dst")
		batches("radii", 8*groups, []cursor{dst}, func() {
			var f [groups]vec
			for g := range groups {
				mantissa := op(build.VPADDD, words(sqrtHalfBits), op(build.VANDPS, words(1<<23-1), op(build.VMOVUPS, dst.Offset(64*g))))
				f[g] = op(build.VSUBPS, floats(1), mantissa)
			}
			for g, p := range horner("logPoly", 8, f[:]...) {
				power := op(build.VMULPS, f[g], p)
				e := op(build.VCVTDQ2PS, op(build.VPSRAD, operand.U8(23), op(build.VMOVUPS, dst.Offset(64*g))))
				build.VFNMADD231PS(floats(math.Ln2), e, power)
				build.VMOVUPS(power, dst.Offset(64*g))
			}
		})
		dst = samples("dst")
		batches("angles", 8*groups/2, []cursor{dst}, func() {
			var t, z, r [groups / 2]vec
			for g := range t {
				w := op(build.VMOVUPS, dst.Offset(64*g+32))
				r[g] = op(build.VXORPS, op(build.VANDPS, words(1<<31), w), op(build.VSQRTPS, dst.Offset(64*g)))
				t[g] = op(build.VMULPS, floats(0x1p-31), op(build.VCVTDQ2PS, op(build.VPADDD, w, w)))
				z[g] = op(build.VMULPS, t[g], t[g])
			}
			cos, sin := horner("cosPoly", 5, z[:]...), horner("sinPoly", 5, z[:]...)
			for g := range t {
				a, b := join(op(build.VMULPS, r[g], cos[g]), op(build.VMULPS, r[g], op(build.VMULPS, t[g], sin[g])))
				build.VMOVUPS(a, dst.Offset(64*g))
				build.VMOVUPS(b, dst.Offset(64*g+32))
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
