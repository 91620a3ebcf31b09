package ether

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
)

func TestBytesOnTheWire(t *testing.T) {
	for want, got := range map[string][]byte{
		"0100 0000 08000000 0000000000000000 46444554 01000000":          hello().appendTo(nil),
		"0300 0000 0c000000 0000000000000000 02000000 ffffffff 03000000": message{kind: kindJoin, payload: encode(join{Primary, AnyNode, flagWantsRX | flagHolds})}.appendTo(nil),
		"0600 0000 08000000 0201000000000000 0040 00e0 ff7f 0080":        encodeSamples(make([]byte, 24), kindTX, 0x102, []complex64{0.5 - 0.25i, 2 - 2i}),

		"000000000000f03f 02000000 01000000 0300000000000000 000000000000e03f 0000000000000040": encode(welcome{1, 2, flagLockStep, 3, 0.5, 2}),
	} {
		if hex.EncodeToString(got) != strings.ReplaceAll(want, " ", "") {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}

// reencode parses a stream that comes in pieces, and encodes its messages again.
func reencode(stream []byte, piece int) (out []byte, err error) {
	in := newInbox()
	for len(stream) > 0 && err == nil {
		n := copy(in.room(), stream[:min(piece, len(stream))])
		in.tail, stream = in.tail+n, stream[n:]
		for ok := true; ok; {
			var m message
			if m, ok, err = in.next(); ok {
				m.payload = reencodePayload(m)
				out = m.appendTo(out)
			}
		}
	}
	return out, err
}

func reencodePayload(m message) []byte {
	switch m.kind {
	case kindWelcome:
		return encode(decode[welcome](m.payload))
	case kindJoin:
		return encode(decode[join](m.payload))
	case kindRX, kindTX:
		x := make([]complex64, len(m.payload)/sampleBytes)
		decodeSamples(x, m.payload)
		return encodeSamples(make([]byte, headerBytes+len(m.payload)), m.kind, 0, x)[headerBytes:]
	default:
		return m.payload
	}
}

// FuzzWire checks that a stream gives the same messages however it is cut, and that they
// decode and encode to the same bytes.
func FuzzWire(f *testing.F) {
	session := hello().appendTo(nil)
	session = message{kind: kindJoin, payload: encode(join{})}.appendTo(session)
	session = message{kindTX, 7, make([]byte, 40)}.appendTo(session)
	session = message{kind: kindDone, time: -1}.appendTo(session)
	f.Add(session, uint16(0))
	f.Add(message{kindWelcome, 0, encode(welcome{6.25e6, 640, flagLockStep, 3, 1e-6, 2e-6})}.appendTo(nil), uint16(7))
	f.Add(message{kindRX, 0, bytes.Repeat([]byte{0xff, 0x7f, 0x00, 0x80, 0x01, 0x80, 0xff, 0xff}, 19)}.appendTo(nil), uint16(50))
	f.Add(session[:len(session)-1], uint16(16))
	f.Add(message{kindRefuse, 0, []byte("odd")}.appendTo(session), uint16(4))
	f.Add(appendHeader(nil, kindTX, maxPayloadBytes+4, 0), uint16(99))
	f.Add([]byte("GET / HTTP/1.1\r\n\r\n"), uint16(2))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint16) {
		whole, wholeErr := reencode(stream, len(stream))
		cut, cutErr := reencode(stream, int(piece)+1)
		if !bytes.HasPrefix(stream, whole) || !bytes.Equal(whole, cut) || (wholeErr == nil) != (cutErr == nil) {
			t.Errorf("whole: %x, %v; in pieces: %x, %v", whole, wholeErr, cut, cutErr)
		}
	})
}
