package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	generatorA = 0o133
	generatorB = 0o171
	groupSteps = 12
)

func reverse(v, width int) int { return int(bits.Reverse8(uint8(v)) >> (8 - width)) }

// advance keeps the 64 path costs as bytes in two registers. A state's newest input
// picks the register, the next the half, and the other four, newest lowest, the byte.
// One exchange of halves and one unpacking then bring the oldest input to the register's
// place, as the butterflies need. Only the decisions are put back in natural order.
func advance() {
	costs, soft, shuffle := pointer("costs"), pointer("soft"), pointer("shuffle")
	decisions, steps := slice("decisions")
	groupCoded := build.Load(build.Param("groupCoded"), build.GP64())
	natural := op1(build.VMOVDQU, bytesOf(func(i int) byte { return byte(reverse(i%16, 4)) }))
	var path [2]vec
	for i := range path {
		path[i] = op(build.VPSHUFB, natural, op1(build.VMOVDQU, costs.Offset(i*vectorBytes)))
	}

	build.JMP(operand.LabelRef("more"))
	build.Label("group")
	var branches, least vec
	for step := range groupSteps {
		if step%4 == 0 {
			branches = branchCosts(soft.Offset(step/8*8), shuffle.Offset(step/4*32))
		}
		same := op(build.VPSHUFB, branchChoice(step%4, 0), branches)
		other := op(build.VPSHUFB, branchChoice(step%4, 3), branches)
		x := op3(build.VINSERTI128, 1, path[1].AsX(), path[0])
		y := op3(build.VPERM2I128, 0x31, path[1], path[0])
		even, odd := op(build.VPUNPCKLBW, y, x), op(build.VPUNPCKHBW, y, x)
		for input, branch := range [2][2]vec{{same, other}, {other, same}} {
			fromOdd := op(build.VPADDUSB, branch[1], odd)
			build.VPMINUB(op(build.VPADDUSB, branch[0], even), fromOdd, path[input])
			word := build.GP32()
			build.VPMOVMSKB(op(build.VPSHUFB, natural, op(build.VPCMPEQB, fromOdd, path[input])), word)
			build.MOVL(word, decisions.Offset(8*step+4*input))
		}
		if step == groupSteps/2-1 {
			least = leastByte(op(build.VPMINUB, path[0], path[1]))
		}
	}
	for _, p := range path {
		build.VPSUBB(least, p, p)
	}
	build.ADDQ(groupCoded, soft.Base)
	build.ADDQ(operand.U8(8*groupSteps), decisions.Base)
	build.Label("more")
	build.SUBQ(operand.U8(groupSteps), steps)
	build.JGE(operand.LabelRef("group"))

	for i, p := range path {
		build.VMOVDQU(op(build.VPSHUFB, natural, p), costs.Offset(i*vectorBytes))
	}
}

// branchCosts depunctures four steps. Byte 4s+o of each half is the cost of outputs o at
// step s, with A in bit 0.
func branchCosts(soft, shuffle operand.Mem) vec {
	in := op1(build.VBROADCASTI128, soft)
	var cost [2]vec
	for output := range cost {
		values := op(build.VPSHUFB, op1(build.VBROADCASTI128, shuffle.Offset(16*output)), in)
		signs := bytesOf(func(i int) byte { return byte(1 - 2*(i>>output&1)) })
		cost[output] = op(build.VPMAXSB, words(0), op2(build.VPSIGNB, signs, values))
	}
	return op(build.VPADDB, cost[0], cost[1])
}

// branchChoice picks, for each butterfly, the cost of what its even state sends for a zero.
func branchChoice(step, invert int) operand.Mem {
	return bytesOf(func(i int) byte {
		state := uint(i/16<<5 | reverse(i%16, 4)<<1)
		outputs := bits.OnesCount(state&generatorA)&1 | bits.OnesCount(state&generatorB)&1<<1
		return byte(4*step + (outputs ^ invert))
	})
}

// leastByte returns the least byte of v in every byte.
func leastByte(v vec) vec {
	x, high := upperHalf(v), build.XMM()
	build.VPMINUB(v.AsX(), x, x)
	build.VPSRLW(operand.U8(8), x, high)
	build.VPMINUB(high, x, x)
	build.VPHMINPOSUW(x, x)
	return op(build.VPBROADCASTB, x)
}

// traceback takes two instructions a step: BT reads its bit number modulo 64, so the
// state and the decoded bits share a register.
func traceback() {
	dst, count := slice("dst")
	decisions, _ := slice("decisions")
	state := build.Load(build.Param("state"), build.GP64()).(reg.GPVirtual)
	offset := build.GP64()
	build.IMUL3Q(operand.U8(64), count, offset)
	build.ADDQ(offset, decisions.Base)
	build.JMP(operand.LabelRef("more"))
	build.Label("eight")
	build.SUBQ(operand.U8(64), decisions.Base)
	for step := 7; step >= 0; step-- {
		word := build.GP64()
		build.MOVQ(decisions.Offset(8*step), word)
		build.BTQ(state, word)
		build.ADCQ(state, state)
	}
	build.MOVB(state.As8(), dst.Idx(count, 1))
	build.Label("more")
	build.SUBQ(operand.U8(1), count)
	build.JGE(operand.LabelRef("eight"))
}
