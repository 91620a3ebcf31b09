package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// chains is the number of accumulators that keeps two FMA units of latency 4 busy.
const chains = 8

func reductions() {
	kernel("energy", "(x []complex64) float32", func() {
		x, acc := samples("x"), zeros(chains)
		sweepEach(length("x"), chains, []cursor{x}, func(s step, i int) {
			v := s.load(x, i)
			build.VFMADD231PS(v, v, acc[i])
		})
		returnFloat(build.VADDPS, acc)
	})

	kernel("peak", "(x []complex64) float32", func() {
		x, acc := samples("x"), zeros(chains)
		magnitude := op(build.VMOVUPS, words(1<<31-1))
		sweepEach(length("x"), chains, []cursor{x}, func(s step, i int) {
			build.VPMAXUD(op(build.VANDPS, magnitude, s.load(x, i)), acc[i], acc[i])
		})
		returnFloat(build.VPMAXUD, acc)
	})

	kernel("sum", "(x []complex64) complex64", func() {
		x, acc := samples("x"), zeros(chains)
		sweepEach(length("x"), chains, []cursor{x}, func(s step, i int) {
			build.VADDPS(s.load(x, i), acc[i], acc[i])
		})
		total := fold(build.VADDPS, acc)
		returnComplex(total, swap(total))
	})

	kernel("dot", "(x, y []complex64) complex64", func() {
		x, y := samples("x"), samples("y")
		straight, crossed := zeros(chains/2), zeros(chains/2)
		sweepEach(length("x"), chains/2, []cursor{x, y}, func(s step, i int) {
			a, b := s.load(x, i), s.load(y, i)
			build.VFMADD231PS(a, b, straight[i])
			build.VFMADD231PS(swap(a), b, crossed[i])
		})
		re, im := fold(build.VADDPS, straight), fold(build.VADDPS, crossed)
		returnComplex(op(build.VADDPS, swap(re), re), op(build.VSUBPS, swap(im), im))
	})
}

// fold combines all samples of the accumulators into the first of the result.
func fold(combine func(...operand.Op), acc []vec) vec {
	for n := len(acc) / 2; n > 0; n /= 2 {
		for i := range n {
			combine(acc[i+n], acc[i], acc[i])
		}
	}
	v := op(combine, op(build.VPERMPD, operand.U8(0x4e), acc[0]), acc[0])
	return op(combine, op(build.VPERMILPS, operand.U8(0x4e), v), v)
}

func returnFloat(combine func(...operand.Op), acc []vec) {
	v := fold(combine, acc)
	build.VMOVSS(op(combine, swap(v), v).AsX(), address(build.ReturnIndex(0)))
}

func returnComplex(re, im vec) {
	build.VMOVSS(re.AsX(), address(build.ReturnIndex(0).Real()))
	build.VMOVSS(im.AsX(), address(build.ReturnIndex(0).Imag()))
}
