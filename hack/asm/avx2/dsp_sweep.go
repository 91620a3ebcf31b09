package main

import (
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A cursor walks along a slice argument.
type cursor struct {
	operand.Mem
	sampleBytes int
}

func newCursor(param string, sampleBytes int) cursor {
	return cursor{operand.Mem{Base: build.Load(build.Param(param).Base(), build.GP64())}, sampleBytes}
}

func samples(param string) cursor { return newCursor(param, 8) }

func length(param string) reg.Register { return build.Load(build.Param(param).Len(), build.GP64()) }

// A step is the work of one pass through a sweep's body.
type step struct {
	vectors int
	samples int // in each vector: 4, or fewer at the very end
}

// sweep covers n samples with a loop of unroll vectors, and what is left with
// ever smaller steps, down to one sample. Short steps differ only in their loads
// and stores, so a sample's result does not depend on where it falls. Unlike
// masked stores, they are quick on AMD processors.
func sweep(n reg.Register, unroll int, cursors []cursor, body func(step)) {
	advance := func(s step) {
		body(s)
		for _, c := range cursors {
			build.ADDQ(operand.U32(s.vectors*s.samples*c.sampleBytes), c.Base)
		}
	}
	build.SUBQ(operand.U32(4*unroll), n)
	build.JL(operand.LabelRef("rest"))
	build.Label("loop")
	advance(step{unroll, 4})
	build.SUBQ(operand.U32(4*unroll), n)
	build.JGE(operand.LabelRef("loop"))
	build.Label("rest")
	build.ADDQ(operand.U32(4*unroll), n)
	build.JZ(operand.LabelRef("after1"))
	for size := 1 << (bits.Len(uint(4*unroll-1)) - 1); size > 0; size /= 2 {
		after := fmt.Sprintf("after%d", size)
		build.TESTQ(operand.U32(size), n)
		build.JZ(operand.LabelRef(after))
		advance(step{max(size/4, 1), min(size, 4)})
		build.Label(after)
	}
}

// sweepEach is sweep for a body that handles one vector at a time.
func sweepEach(n reg.Register, unroll int, cursors []cursor, body func(s step, i int)) {
	sweep(n, unroll, cursors, func(s step) {
		for i := range s.vectors {
			body(s, i)
		}
	})
}

// load returns the step's vector i at c, with unused lanes zero.
func (s step) load(c cursor, i int) vec {
	v := build.YMM()
	if s.samples < 4 {
		// The move clears the upper half, but avo would think it live.
		build.VXORPS(v, v, v)
	}
	move, part := s.mover(c, v)
	move(c.Offset(4*i*c.sampleBytes), part)
	return v
}

func (s step) store(v vec, c cursor, i int) {
	move, part := s.mover(c, v)
	move(part, c.Offset(4*i*c.sampleBytes))
}

func (s step) mover(c cursor, v vec) (move func(from, to operand.Op), part reg.Register) {
	movups := func(from, to operand.Op) { build.VMOVUPS(from, to) }
	switch s.samples * c.sampleBytes {
	case 4:
		return build.VMOVD, v.AsX()
	case 8:
		return build.VMOVQ, v.AsX()
	case 16:
		return movups, v.AsX()
	}
	return movups, v
}
