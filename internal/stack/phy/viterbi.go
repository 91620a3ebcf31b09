package phy

import "slices"

const (
	states = 64
	// softLimit bounds a soft bit, so that two fit a signed byte.
	softLimit = 63
)

// softBits holds one symbol's coded bits in the encoder's order: positive for a one,
// and larger when surer. The assembly loads up to 8 bytes beyond those in use.
type softBits [6*dataCarriers + 8]int8

// pathCosts holds, for each state, the summed size of the soft bits that its best path
// contradicts. A state is the last six inputs, newest highest. Costs saturate at 255,
// which only blurs paths that are far behind.
type pathCosts [states]uint8

// viterbi is a soft-decision decoder that is fed a symbol at a time.
type viterbi struct {
	costs pathCosts
	steps int
	// decisions has a word for each step. Bit s is the input that left the register
	// on the best path into state s.
	decisions []uint64
}

func newViterbi(maxSteps int) viterbi {
	return viterbi{decisions: make([]uint64, maxSteps)}
}

func (v *viterbi) reset() {
	for s := range v.costs {
		v.costs[s] = 255
	}
	v.costs[0], v.steps = 0, 0
}

// feed takes one symbol.
func (v *viterbi) feed(soft *softBits, m *mode) {
	advance(&v.costs, v.decisions[v.steps:v.steps+m.dataBits], soft, m.code)
	v.steps += m.dataBits
}

func (v *viterbi) bestState() uint64 {
	return uint64(slices.Index(v.costs[:], slices.Min(v.costs[:])))
}

// terminated fills dst with the first inputs, given that the tail follows them.
func (v *viterbi) terminated(dst []byte) {
	traceback(dst, v.decisions[tailBits:tailBits+8*len(dst)], 0)
}

// likeliest fills dst with the first inputs on the path that is best so far.
func (v *viterbi) likeliest(dst []byte) {
	state, end := v.bestState(), tailBits+8*len(dst)
	for step := v.steps - 1; step >= end; step-- {
		state = previous(state, v.decisions[step])
	}
	traceback(dst, v.decisions[tailBits:end], state)
}

// previous steps back along a path. The bits above the state keep the inputs passed.
func previous(state, decisions uint64) uint64 {
	return state<<1 | decisions>>(state%states)&1
}

// tracebackGo follows eight decisions for each byte of dst back from state.
func tracebackGo(dst []byte, decisions []uint64, state uint64) {
	for i := len(dst) - 1; i >= 0; i-- {
		eight := (*[8]uint64)(decisions[8*i:])
		for j := 7; j >= 0; j-- {
			state = previous(state, eight[j])
		}
		dst[i] = byte(state)
	}
}

// butterflyOutputs is what state 2i sends for a zero. Both generators tap the newest
// and the oldest input, so changing either one inverts both outputs.
var butterflyOutputs = func() (o [states / 2]uint8) {
	for i := range o {
		o[i] = uint8(outputs(uint(2 * i)))
	}
	return o
}()

// advanceGo runs a step for each of decisions, a whole number of groups. After a group
// it subtracts the least cost as it stood halfway, which the assembly can find while
// the other steps run.
func advanceGo(costs *pathCosts, decisions []uint64, soft *softBits, c *code) {
	for group := range len(decisions) / groupBits {
		var least uint8
		for step, places := range c.source {
			var in [2]int
			for output, place := range places {
				if place != punctured {
					in[output] = int(soft[group*c.groupCoded+int(place)])
				}
			}
			decisions[group*groupBits+step] = costs.step(in[0], in[1])
			if step == groupBits/2-1 {
				least = slices.Min(costs[:])
			}
		}
		for s := range costs {
			costs[s] -= least
		}
	}
}

func (p *pathCosts) step(a, b int) uint64 {
	a0, a1, b0, b1 := max(a, 0), max(-a, 0), max(b, 0), max(-b, 0)
	branch := [4]int{a0 + b0, a1 + b0, a0 + b1, a1 + b1}
	old := *p
	var low, high uint32 // the inverted decisions of each half of the states
	for i := states/2 - 1; i >= 0; i-- {
		same, other := branch[butterflyOutputs[i]&3], branch[^butterflyOutputs[i]&3]
		even, odd := int(old[2*i]), int(old[2*i+1])
		x, y := even+same, min(odd+other, 255)
		p[i], low = uint8(min(x, y)), low<<1|uint32(x-y)>>31
		x, y = even+other, min(odd+same, 255)
		p[i+states/2], high = uint8(min(x, y)), high<<1|uint32(x-y)>>31
	}
	return ^(uint64(high)<<32 | uint64(low))
}
