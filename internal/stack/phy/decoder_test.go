package phy

import (
	"bytes"
	"testing"
)

func TestDecoderCorrectsErrors(t *testing.T) {
	d := NewDecoder()
	for _, n := range []int{MaxPSDUBytes, 4, 5, 6, 17, 18, 1500} {
		want, got := randomPSDU(seeded(1), n), make([]byte, n)
		soft, register := make([]int8, 2*(8*n+tailBits)), uint(0)
		for i := range len(soft) / 2 {
			register >>= 1
			if i < 8*n {
				register |= uint(want[i/8]>>(i%8)&1) << tailBits
			}
			o := int8(outputs(register))
			soft[2*i], soft[2*i+1] = o&1*40-20, o>>1*40-20
		}
		for i := 0; i < len(soft); i += 25 {
			soft[i] = -soft[i]
		}
		if d.Decode(got, soft); !bytes.Equal(got, want) {
			t.Errorf("%d bytes: got %x, want %x", n, got, want)
		}
	}
}
