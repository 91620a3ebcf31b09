package phy

import "math/bits"

const (
	// The generators of the K=7 convolutional code. Bit 6 taps the newest input.
	generatorA = 0o133
	generatorB = 0o171

	// groupBits is the unit of decoding: whole puncturing periods at every code rate,
	// and a divisor of every symbol's data bits.
	groupBits = 12
	// chunkBits is the unit of encoding.
	chunkBits = 6
	// punctured marks a coded bit that is not sent. To VPSHUFB and TBL it means zero.
	punctured = 0x80
)

// code is the convolutional code at one rate of puncturing.
type code struct {
	// groupCoded is the number of bits sent for a group, and source gives the place
	// among them of outputs A and B of each step.
	groupCoded int
	source     [groupBits][2]uint8
	// shuffle is source as the assembly wants it: for each run of four steps and each
	// output, every place four times over. The last run counts from place 8.
	shuffle [groupBits / 4][2][16]uint8
	// chunk maps six past inputs and six new ones, oldest lowest, to the bits sent.
	chunk [1 << (tailBits + chunkBits)]uint16
}

var (
	codeHalf          = newCode("AB")
	codeTwoThirds     = newCode("ABA-")
	codeThreeQuarters = newCode("ABA--B")
)

// outputs returns A in bit 0 and B in bit 1, for seven inputs with the newest highest.
func outputs(register uint) uint {
	return uint(bits.OnesCount(register&generatorA)&1 | bits.OnesCount(register&generatorB)&1<<1)
}

func newCode(pattern string) *code {
	c := new(code)
	for i := range 2 * groupBits {
		step, output := i/2, i%2
		place, lane := uint8(punctured), uint8(punctured)
		if pattern[i%len(pattern)] != '-' {
			place, lane = uint8(c.groupCoded), uint8(c.groupCoded-step/8*8)
			c.groupCoded++
		}
		c.source[step][output] = place
		for j := range 4 {
			c.shuffle[step/4][output][step%4*4+j] = lane
		}
	}
	for in := range c.chunk {
		for step, places := range c.source[:chunkBits] {
			for output, place := range places {
				if place != punctured {
					c.chunk[in] |= uint16(outputs(uint(in)>>step)>>output&1) << place
				}
			}
		}
	}
	return c
}

// encodeGroup returns the bits sent, first lowest, for the low 18 bits of in: six past
// inputs and then a group.
func (c *code) encodeGroup(in uint32) uint32 {
	const mask = uint32(len(c.chunk) - 1)
	return uint32(c.chunk[in&mask]) | uint32(c.chunk[in>>chunkBits&mask])<<(uint(c.groupCoded)/2&31)
}
