package phy

// scramblerPeriod is the period of x^7 + x^4 + 1 in bits, and so in bytes too.
const scramblerPeriod = 127

// keystream is the scrambler's output, first bit lowest. Eight and the period are
// coprime, so every state occurs on a byte boundary within the first period.
var keystream = func() (k struct {
	bytes            [scramblerPeriod + maxDataBits/8 + 1]byte
	byState, byFirst [128]uint8 // offsets, by state and by the first seven output bits
}) {
	state := uint8(1)
	for i := range k.bytes {
		from := state
		for b := range 8 {
			out := (state>>6 ^ state>>3) & 1
			state = (state<<1 | out) & 0x7f
			k.bytes[i] |= out << b
		}
		if i < scramblerPeriod {
			k.byState[from], k.byFirst[k.bytes[i]&0x7f] = uint8(i), uint8(i)
		}
	}
	return k
}()

// keystreamFromState returns enough output for any frame. Bit 6 of state is x7.
func keystreamFromState(state uint8) []byte {
	return keystream.bytes[keystream.byState[state&0x7f]:]
}

// keystreamFromService returns the output that scrambled a SERVICE field's first byte.
func keystreamFromService(first byte) []byte {
	return keystream.bytes[keystream.byFirst[first&0x7f]:]
}
