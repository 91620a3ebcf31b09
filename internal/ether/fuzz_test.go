package ether

import (
	"bytes"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

// FuzzPayloads checks that every payload that the inbox lets through decodes, and encodes
// to the same bytes. FuzzInbox covers the cutting of the stream.
func FuzzPayloads(f *testing.F) {
	f.Add(uint8(kindWelcome), welcome{6.25e6, 640, flagLockStep, 3, 1e-6, 2e-6}.encode())
	f.Add(uint8(kindJoin), join{Primary, AnyNode, flagHolds}.encode())
	f.Add(uint8(kindRX), []byte{0xff, 0x7f, 0x00, 0x80})
	f.Add(uint8(kindTX), bytes.Repeat([]byte{0x01, 0x80, 0xff, 0xff}, 37))
	f.Fuzz(func(t *testing.T, k uint8, payload []byte) {
		in := newInbox()
		in.tail = copy(in.room(), message{kind: kind(k), payload: payload}.appendTo(nil))
		m, ok, _ := in.next()
		if !ok {
			return
		}
		var back []byte
		switch m.kind {
		case kindWelcome:
			back = decodeWelcome(m.payload).encode()
		case kindJoin:
			back = decodeJoin(m.payload).encode()
		case kindRX, kindTX:
			x := make([]complex64, len(m.payload)/sampleBytes)
			decodeSamples(x, m.payload)
			if peak := dsp.Peak(x); !(peak <= 1) {
				t.Fatalf("a sample of %g is over full scale", peak)
			}
			back = encodeSamples(make([]byte, headerBytes+len(payload)), m.kind, 0, x)[headerBytes:]
		default:
			back = m.payload
		}
		if !bytes.Equal(back, payload) {
			t.Fatalf("%v %x is encoded again as %x", m.kind, payload, back)
		}
	})
}
