package phy

// Decoder is the Receiver's Viterbi decoder on its own, at rate 1/2, so that it can be
// timed beside others.
type Decoder struct {
	viterbi viterbi
	soft    softBits
}

// NewDecoder returns a decoder of up to MaxPSDUBytes bytes at a time.
func NewDecoder() *Decoder { return &Decoder{viterbi: newViterbi(maxDataBits)} }

// Decode fills dst, lowest bit first. soft holds outputs A and B for each of those bits
// and for a tail of six zeros, from -63 for a sure zero to 63 for a sure one.
func (d *Decoder) Decode(dst []byte, soft []int8) {
	if len(dst) > MaxPSDUBytes || len(soft) != 2*(8*len(dst)+tailBits) {
		panic("phy: Decode needs two soft bits for each bit of the tail and of at most MaxPSDUBytes bytes")
	}
	v := &d.viterbi
	v.reset()
	for len(soft) > 0 {
		n := copy(d.soft[:6*dataCarriers], soft)
		steps := (n/2 + groupBits - 1) / groupBits * groupBits
		advance(&v.costs, v.decisions[v.steps:v.steps+steps], &d.soft, codeHalf)
		soft, v.steps = soft[n:], v.steps+steps
	}
	v.terminated(dst)
}
