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
	// A step's decisions are recorded recordLag steps later. Processors favour older instructions, so
	// any sooner they would hold up the costs, which every step waits for.
	recordLag = 1
)

// layout says where a register keeps its 32 states. Bit i of a byte's index is the
// input of age layout[i], the newest having age 0; bit 4 picks the register's half.
type layout [5]int

// phases are the layouts after successive steps, when the newest input picks the
// register. Unpacking brings the oldest there instead, as the next butterflies need, and
// leaves the halves alone. Crossing halves is slow, so only every third step does it.
var phases = [3]layout{{2, 3, 4, 5, 1}, {1, 3, 4, 5, 2}, {1, 2, 4, 5, 3}}

// state returns the low five bits of the state at a byte's index.
func (l layout) state(index int) (s int) {
	for i, age := range l {
		s |= index >> i & 1 << (5 - age)
	}
	return s
}

// swapHalfBit exchanges bit 4 of an index with the bit whose state the half holds.
func (l layout) swapHalfBit(index int) int {
	low := 5 - l[4]
	differ := (index>>4 ^ index>>low) & 1
	return index ^ differ<<4 ^ differ<<low
}

// swapHalves moves the bytes of v as swapHalfBit says.
func (l layout) swapHalves(v vec) vec {
	switch l[4] {
	case 1:
		return v
	case 2:
		return op(build.VPERMQ, operand.U8(0xd8), v)
	}
	order := bytesOf(func(i int) byte { return byte(l.swapHalfBit(i&^3) / 4) })
	return op(build.VPERMD, v, op1(build.VMOVDQU, order))
}

// toNatural sorts the bytes of v by state, and fromNatural undoes that.
func (l layout) toNatural(v vec) vec { return l.swapHalves(l.sortHalves(v)) }

// sortHalves is all of toNatural that needs no crossing between halves.
func (l layout) sortHalves(v vec) vec {
	var source [vectorBytes]byte
	for i := range source {
		source[l.swapHalfBit(l.state(i))] = byte(i % 16)
	}
	return op(build.VPSHUFB, bytesOf(func(i int) byte { return source[i] }), v)
}

func (l layout) fromNatural(v vec) vec {
	return op(build.VPSHUFB, bytesOf(func(i int) byte { return byte(l.swapHalfBit(l.state(i)) % 16) }), l.swapHalves(v))
}

// record stores a step's decisions in natural order. The halves cross in an integer register, whose units are idle.
func (l layout) record(to operand.Mem, chosen ...vec) {
	word, high := build.GP64(), build.GP64()
	build.VPMOVMSKB(l.sortHalves(chosen[0]), word.As32())
	build.VPMOVMSKB(l.sortHalves(chosen[1]), high.As32())
	if l[4] == 1 {
		build.MOVL(word.As32(), to)
		build.MOVL(high.As32(), to.Offset(4))
		return
	}
	var rising uint64
	for i := range 64 {
		if l.swapHalfBit(i) > i {
			rising |= 1 << i
		}
	}
	distance, differ, mask := operand.U8(16-1<<(5-l[4])), build.GP64(), build.GP64()
	build.SHLQ(operand.U8(32), high)
	build.ORQ(high, word)
	build.MOVQ(word, differ)
	build.SHRQ(distance, differ)
	build.XORQ(word, differ)
	build.MOVQ(operand.U64(rising), mask)
	build.ANDQ(mask, differ)
	build.XORQ(differ, word)
	build.SHLQ(distance, differ)
	build.XORQ(differ, word)
	build.MOVQ(word, to)
}

// advance keeps the 64 path costs as bytes in two registers, laid out as phases says.
// Only the decisions are put in natural order, and no step waits for them.
func advance() {
	costs, soft, shuffle := pointer("costs"), pointer("soft"), pointer("shuffle")
	decisions, steps := slice("decisions")
	groupCoded := build.Load(build.Param("groupCoded"), build.GP64())
	last := phases[len(phases)-1]
	var path [2]vec
	for i := range path {
		path[i] = last.fromNatural(op1(build.VMOVDQU, costs.Offset(i*vectorBytes)))
	}

	first := path
	build.JMP(operand.LabelRef("more"))
	build.Label("group")
	var branches, least vec
	var records []func()
	for step := range groupSteps {
		if step%4 == 0 {
			branches = branchCosts(soft.Offset(step/8*8), shuffle.Offset(step/4*32))
		}
		l := phases[step%len(phases)]
		same := op(build.VPSHUFB, l.branchChoice(step%4, 0), branches)
		other := op(build.VPSHUFB, l.branchChoice(step%4, 3), branches)
		var even, odd vec
		if l == phases[0] {
			x := op3(build.VINSERTI128, 1, path[1].AsX(), path[0])
			y := op3(build.VPERM2I128, 0x31, path[1], path[0])
			even, odd = op(build.VPUNPCKLDQ, y, x), op(build.VPUNPCKHDQ, y, x)
		} else {
			odd, even = op(build.VPUNPCKHBW, path[1], path[0]), op(build.VPUNPCKLBW, path[1], path[0])
		}
		var fromOdd, best [2]vec
		for input, branch := range [2][2]vec{{same, other}, {other, same}} {
			fromOdd[input], best[input] = op(build.VPADDUSB, branch[1], odd), op(build.VPADDUSB, branch[0], even)
		}
		for input := range best {
			build.VPMINUB(best[input], fromOdd[input], best[input])
		}
		path = best
		records = append(records, func() {
			l.record(decisions.Offset(8*step), op(build.VPCMPEQB, fromOdd[0], best[0]), op(build.VPCMPEQB, fromOdd[1], best[1]))
		})
		if step >= recordLag {
			records[step-recordLag]()
		}
		if step == groupSteps/2-1 {
			least = leastByte(op(build.VPMINUB, path[0], path[1]))
		}
	}
	for i, p := range path {
		build.VPSUBB(least, p, first[i])
	}
	for _, record := range records[groupSteps-recordLag:] {
		record()
	}
	build.ADDQ(groupCoded, soft.Base)
	build.ADDQ(operand.U8(8*groupSteps), decisions.Base)
	build.Label("more")
	build.SUBQ(operand.U8(groupSteps), steps)
	build.JGE(operand.LabelRef("group"))

	for i, p := range first {
		build.VMOVDQU(last.toNatural(p), costs.Offset(i*vectorBytes))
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
func (l layout) branchChoice(step, invert int) operand.Mem {
	return bytesOf(func(i int) byte {
		state := uint(2 * l.state(i))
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

// traceQuarters traces the four quarters of dst side by side, the last from state and
// the others from 0. A step takes two instructions: BT reads its bit number modulo 64,
// so the state and the decoded bits share a register.
func traceQuarters() {
	dst, count := slice("dst")
	decisions, _ := slice("decisions")
	build.SHRQ(operand.U8(2), count)
	offset := build.GP64()
	build.IMUL3Q(operand.U8(64), count, offset)
	var out, in [4]operand.Mem
	var state [4]reg.GPVirtual
	for q := range state {
		out[q], in[q], state[q] = dst, operand.Mem{Base: build.GP64()}, build.GP64()
		build.LEAQ(decisions.Idx(offset, 1), in[q].Base)
		decisions = in[q]
		if q < 3 {
			dst = operand.Mem{Base: build.GP64()}
			build.LEAQ(out[q].Idx(count, 1), dst.Base)
			build.XORQ(state[q], state[q])
		}
	}
	build.Load(build.Param("state"), state[3])
	build.JMP(operand.LabelRef("more"))
	build.Label("eight")
	for q := range state {
		build.SUBQ(operand.U8(64), in[q].Base)
	}
	for step := 7; step >= 0; step-- {
		for q := range state {
			build.MOVQ(in[q].Offset(8*step), offset)
			build.BTQ(state[q], offset)
			build.ADCQ(state[q], state[q])
		}
	}
	for q := range state {
		build.MOVQ(state[q], offset)
		build.MOVB(offset.As8(), out[q].Idx(count, 1))
	}
	build.Label("more")
	build.SUBQ(operand.U8(1), count)
	build.JGE(operand.LabelRef("eight"))
}
