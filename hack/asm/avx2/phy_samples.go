package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// These are lengths in vectors of four samples.
const (
	periodVectors = 16
	guardVectors  = 4
	lagVectors    = 4
	blockVectors  = 8
)

func extend() {
	dst, period := pointer("dst"), pointer("period")
	high := broadcast(build.Param("bound"))
	low := op(build.VXORPS, words(1<<31), high)
	for i := range periodVectors {
		v := op(build.VMOVUPS, period.Offset(i*vectorBytes))
		v = op(build.VMINPS, high, op(build.VMAXPS, low, v))
		build.VMOVUPS(v, dst.Offset((guardVectors+i)*vectorBytes))
		if prefix := i + guardVectors - periodVectors; prefix >= 0 {
			build.VMOVUPS(v, dst.Offset(prefix*vectorBytes))
		}
	}
}

func derotate() {
	dst, src, rotation := pointer("dst"), pointer("src"), pointer("rotation")
	at := operand.Mem{Base: build.GP64()}
	build.LEAQ(address(build.Param("dc").Real()), at.Base)
	dc := op(build.VBROADCASTSD, at)
	for i := 0; i < periodVectors*vectorBytes; i += vectorBytes {
		v := op(build.VSUBPS, dc, op(build.VMOVUPS, src.Offset(i)))
		cross := op(build.VMULPS, swap(v), op(build.VMOVSHDUP, rotation.Offset(i)))
		build.VFMADDSUB231PS(v, op(build.VMOVSLDUP, rotation.Offset(i)), cross)
		build.VMOVUPS(cross, dst.Offset(i))
	}
}

func sumBlock() {
	sums, block := pointer("sums"), pointer("block")
	accumulate := func(sum *vec, a, b vec) {
		if *sum == nil {
			*sum = op(build.VMULPS, a, b)
		} else {
			build.VFMADD231PS(a, b, *sum)
		}
	}
	add := func(sum, v vec) vec {
		if sum == nil {
			return v
		}
		return op(build.VADDPS, sum, v)
	}
	var first, middle, last, straight, crossed, energy vec
	for i := range lagVectors {
		var v [1 + blockVectors/lagVectors]vec
		for j := range v {
			v[j] = op(build.VMOVUPS, block.Offset((i+j*lagVectors)*vectorBytes))
		}
		first, middle, last = add(first, v[0]), add(middle, v[1]), add(last, v[2])
		// The middle third is x to the first and y to the last, so it factors out.
		accumulate(&straight, v[1], op(build.VADDPS, v[0], v[2]))
		accumulate(&crossed, swap(v[1]), op(build.VSUBPS, v[0], v[2]))
		accumulate(&energy, v[1], v[1])
		accumulate(&energy, v[2], v[2])
	}
	// pairs adds the even samples of two vectors to the odd: a sum of a, then one of b.
	pairs := func(a, b vec) vec {
		return op(build.VADDPS, op(build.VUNPCKLPD, b, a), op(build.VUNPCKHPD, b, a))
	}
	means := pairs(add(middle, last), add(first, middle))
	crossed = op(build.VXORPS, words(1<<31, 0), crossed) // negates the real parts
	zero := op(build.VMOVUPS, words(0))
	products := op2(build.VHADDPS, op2(build.VHADDPS, zero, energy), op2(build.VHADDPS, crossed, straight))
	build.VMOVUPS(op(build.VADDPS,
		op3(build.VPERM2F128, 0x20, products, means), op3(build.VPERM2F128, 0x31, products, means)), sums)
}
