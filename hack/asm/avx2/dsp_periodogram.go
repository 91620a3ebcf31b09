package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func periodogram() {
	// Each operand is rows of 64 samples. The loop takes four columns at a time.
	kernel("fold", "(dst, src *[256]complex64, table *[10][64]complex64)", func() {
		dst, src, table := pointer("dst"), pointer("src"), pointer("table")
		column, quarter := build.GP64(), op(build.VMOVUPS, floats(1, -1))
		at := func(m operand.Mem, row int) operand.Mem { return m.Idx(column, 8).Offset(512 * row) }
		build.XORQ(column, column)
		build.Label("loop")
		var x [4]vec
		for row := range x {
			x[row] = op(build.VMULPS, at(table, row), op(build.VMOVUPS, at(src, row)))
		}
		for row, v := range dft4(x[0], x[1], x[2], x[3], quarter) {
			if row > 0 {
				v = factor{at(table, 2*row+2), at(table, 2*row+3)}.times(v)
			}
			build.VMOVUPS(v, at(dst, row))
		}
		build.ADDQ(operand.U8(4), column)
		build.CMPQ(column, operand.U8(64))
		build.JL(operand.LabelRef("loop"))
	})

	kernel("addSquares", "(dst, src []complex64)", func() {
		dst, src := samples("dst"), samples("src")
		sweepEach(length("dst"), 4, []cursor{dst, src}, func(s step, i int) {
			v, sum := s.load(src, i), s.load(dst, i)
			build.VFMADD231PS(v, v, sum)
			s.store(sum, dst, i)
		})
	})
}
