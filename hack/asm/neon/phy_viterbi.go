package main

import (
	"fmt"
	"math/bits"
)

const (
	generatorA = 0o133
	generatorB = 0o171
	groupSteps = 12
	// Branch costs are made for a run of steps at a time.
	runSteps = 4
)

// A trellis holds the vectors that live throughout advance.
type trellis struct {
	// costs is the first of four vectors. State s is in byte s/4 of vector s%4, so that the two
	// states of a butterfly have the same byte of neighbouring vectors.
	costs vector
	// places picks, for each run and output, the costs of that output from its soft bits.
	places [groupSteps / runSteps][2]vector
	// choices picks, for each step of a run, the costs of what states 0, 4, 8... send for a zero.
	choices [runSteps]vector
	// oddBits and pairBits mark the bits of a decision byte that belong to a state.
	oddBits, pairBits vector
}

// advance keeps the costs in registers throughout. R0 points to them, R1 into the decisions and
// R3 into the soft bits.
func advance() {
	function("advance", "(costs *[64]uint8, decisions []uint64, soft *[296]int8, shuffle *[3][2][16]uint8, groupCoded int)", 56)
	emit("MOVD costs+0(FP), R0")
	emit("MOVD decisions_base+8(FP), R1")
	emit("MOVD decisions_len+16(FP), R2")
	emit("MOVD soft+32(FP), R3")
	emit("MOVD shuffle+40(FP), R4")
	emit("MOVD groupCoded+48(FP), R5")
	t := newTrellis("R4")
	const list = "[V%d.B16, V%d.B16, V%d.B16, V%d.B16]"
	emit("VLD4 (R0), "+list, t.costs, t.costs+1, t.costs+2, t.costs+3)
	repeat(groupSteps, func() {
		t.group()
		emit("ADD R5, R3")
		emit("ADD $%d, R1", 8*groupSteps)
	})
	emit("VST4 "+list+", (R0)", t.costs, t.costs+1, t.costs+2, t.costs+3)
}

func newTrellis(shuffle string) *trellis {
	t := &trellis{costs: fresh(4)}
	// Byte 4s+o of a run's costs is for outputs o at step s, with A in bit 0. The cost of a one
	// is in the second vector of the table. A punctured place stays outside it, and gives 0.
	for run := range t.places {
		t.places[run] = loadPair(shuffle, 2*vectorBytes*run)
	}
	for output := range 2 {
		ones := bytesOf(func(i int) byte { return byte(i >> output & 1 * vectorBytes) })
		for _, places := range t.places {
			put(orr, places[output], places[output], ones)
		}
	}
	for step := range t.choices {
		t.choices[step] = bytesOf(func(i int) byte {
			state := uint(4 * i)
			return byte(4*step + bits.OnesCount(state&generatorA)&1 + bits.OnesCount(state&generatorB)&1<<1)
		})
	}
	t.oddBits, t.pairBits = wordsOf(0xaaaaaaaa), wordsOf(0xc0300c03)
	return t
}

func (t *trellis) group() {
	// The last run counts its places from the eighth soft bit.
	early := bitCosts(0)
	runs := [...]vector{t.branchCosts(early, 0), t.branchCosts(early, 1), t.branchCosts(bitCosts(8), 2)}
	var least vector
	for step := 0; step < groupSteps; step += 2 {
		first := t.step(runs[step/runSteps], step%runSteps)
		second := t.step(runs[step/runSteps], step%runSteps+1)
		store(op(native("VADDP", "B16"), first, second), "R1", 8*step)
		if step+2 == groupSteps/2 {
			least = op(umin, op(umin, t.costs, t.costs+1), op(umin, t.costs+2, t.costs+3))
			least = op(dup("B16", 0), op(uminv, least))
		}
	}
	for v := t.costs; v < t.costs+4; v++ {
		put(native("VSUB", "B16"), v, v, least)
	}
}

// bitCosts returns a table of two vectors: the costs of a zero and of a one, for 16 soft bits.
func bitCosts(offset int) vector {
	soft, table := load("R3", offset), fresh(2)
	put(smax, table, soft, zero(fresh(1), 1))
	put(native("VSUB", "B16"), table+1, table, soft)
	return table
}

func (t *trellis) branchCosts(table vector, run int) vector {
	a, b := op(tbl2, table, table+1, t.places[run][0]), op(tbl2, table, table+1, t.places[run][1])
	return op(native("VADD", "B16"), a, b)
}

// step updates the costs, and returns the decisions in natural order, four to a byte: in the
// low bits of even bytes, and in the high bits of odd ones.
func (t *trellis) step(runCosts vector, step int) vector {
	// One look-up serves all butterflies, since a Cortex-A72 is slow at those. Bit 3 of a state
	// inverts both outputs, and swapPairs flips it. Bit 1, which tells the two pairs of vectors
	// apart, inverts A. That is to invert both and then B, as bit 5 does, which swapHalves flips.
	same := op(tbl, runCosts, t.choices[step])
	other := op(swapPairs, same)
	branches := [2][2]vector{{same, other}, {op(swapHalves, other), op(swapHalves, same)}}

	// These are indexed by the lowest bit of the new state, and then by its highest, the input.
	var best, oddWon [2][2]vector
	for pair, branch := range branches {
		even := t.costs + 2*vector(pair)
		var fromEven, fromOdd [2]vector
		for input := range 2 {
			fromEven[input], fromOdd[input] = op(uqadd, even, branch[input]), op(uqadd, even+1, branch[1-input])
		}
		for input := range 2 {
			best[pair][input] = op(umin, fromEven[input], fromOdd[input])
			oddWon[pair][input] = op(cmhs, fromEven[input], fromOdd[input])
		}
	}
	for i := range 4 {
		put(native(fmt.Sprint("VUZP", 1+i/2), "B16"), t.costs+vector(i), best[i%2][0], best[i%2][1])
	}

	var packed [2]vector
	for input := range packed {
		packed[input] = op(and, put(bit, oddWon[0][input], oddWon[1][input], t.oddBits), t.pairBits)
	}
	return op(native("VADDP", "B16"), packed[0], packed[1])
}
