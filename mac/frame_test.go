package mac

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/sensing"
)

// layouts pairs a frame of each kind with its bytes up to the check sequence.
var layouts = map[Kind]struct {
	frame Frame
	hex   string
}{
	RTS:   {Frame{Kind: RTS, Duration: 0x0102, To: address('B'), From: address('A')}, "b400 0201 020000000042 020000000041"},
	CTS:   {Frame{Kind: CTS, Duration: 0x7fff, To: address('A')}, "c400 ff7f 020000000041"},
	CFEnd: {Frame{Kind: CFEnd, To: Broadcast(), From: address('A')}, "e400 0000 ffffffffffff 020000000041"},
	Data: {
		Frame{Kind: Data, Retry: true, Duration: 5, To: address('B'), From: address('A'), Session: 0x11223344, Seq: 0xabc, EtherType: 0x88b5, Payload: []byte("hi")},
		"0808 0500 020000000042 020000000041 02fd11223344 c0ab aaaa03000000 88b5 6869",
	},
	Aggregate: {
		Frame{Kind: Aggregate, Duration: 5, To: address('B'), From: address('A'), Session: 0x11223344, Seq: 0xabc, Payload: twoSubframes()},
		"8800 0500 020000000042 020000000041 02fd11223344 c0ab e000" +
			"020000000042 020000000041 0009 aaaa03000000 0800 68 00 020000000042 020000000041 000a aaaa03000000 88b5 6869",
	},
	Notice: {
		Frame{Kind: Notice, To: Broadcast(), From: address('A'), Age: 100, Signal: sensing.Signal{Kind: sensing.Narrowband, Centre: -0.25, Width: 1.0 / 64}},
		"e000 0000 ffffffffffff 020000000041 ffffffffffff 0000 7f02fd00 03 64 2000 0200",
	},
	BlockAckReq: {
		Frame{Kind: BlockAckReq, Duration: 5, To: address('B'), From: address('A'), Session: 0x11223344, Seq: 0xabc},
		"8400 0500 020000000042 020000000041 0400 c0ab 11223344",
	},
	BlockAck: {
		Frame{Kind: BlockAck, To: address('A'), From: address('B'), Session: 0x11223344, Epoch: 0x55667788, Seq: 0xabc, Bitmap: [32]byte{0: 2, 31: 0x80}},
		"9400 0000 020000000041 020000000042 0400 c4ab 02" + strings.Repeat("00", 30) + "80 11223344 55667788",
	},
}

func twoSubframes() []byte {
	p := Packet{To: address('B'), From: address('A'), EtherType: 0x0800, Payload: []byte("h")}
	b := appendSubframe(bytes.Repeat([]byte{0xff}, 64)[:0], p)
	p.EtherType, p.Payload = 0x88b5, []byte("hi")
	return appendSubframe(b, p)
}

func body(t *testing.T, kind Kind) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(layouts[kind].hex, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func sealed(b []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(b), crc32.ChecksumIEEE(b))
}

func TestFrameBytes(t *testing.T) {
	for kind, layout := range layouts {
		want := sealed(body(t, kind))
		if got := layout.frame.Append([]byte{0xee})[1:]; !bytes.Equal(got, want) || layout.frame.Len() != len(want) {
			t.Errorf("%v of length %d:\n got %x\nwant %x", kind, layout.frame.Len(), got, want)
		}
		parsed := layouts[BlockAck].frame // nothing of it may be left
		if err := parsed.Parse(want); err != nil {
			t.Errorf("%v: %v", kind, err)
		}
		if diff := cmp.Diff(layout.frame, parsed); diff != "" {
			t.Errorf("%v (-want +parsed):\n%s", kind, diff)
		}
	}
}

func TestAgeTakesThePlaceOfThePrefix(t *testing.T) {
	sent, got := Frame{Kind: Data, Retry: true, Age: 0x5a, To: Broadcast(), From: address('A'), Session: 0x11223344, Payload: []byte{}}, Frame{}
	b := sent.Append(nil)
	if err := got.Parse(b); err != nil || !cmp.Equal(got, sent) || hex.EncodeToString(b[16:22]) != "065a11223344" {
		t.Errorf("%x parses as %+v, with error %v", b, got, err)
	}
}

func TestPayloadSizes(t *testing.T) {
	for size, want := range map[int]error{0: nil, 1: nil, MaxPayloadBytes: nil, MaxPayloadBytes + 1: ErrForeign} {
		sent, got := layouts[Data].frame, Frame{}
		sent.Payload = bytes.Repeat([]byte{7}, size)
		if err := got.Parse(sent.Append(nil)); !errors.Is(err, want) || err == nil && !bytes.Equal(got.Payload, sent.Payload) {
			t.Errorf("%d bytes: got %d and error %v, want %v", size, len(got.Payload), err, want)
		}
	}
}

func TestParseRefusesDamage(t *testing.T) {
	var f Frame
	for kind := range layouts {
		b := body(t, kind)
		for bit := range 8 * (len(b) + fcsBytes) {
			flipped := sealed(b)
			flipped[bit/8] ^= 1 << (bit % 8)
			if err := f.Parse(flipped); !errors.Is(err, ErrChecksum) {
				t.Errorf("%v with bit %d flipped: %v", kind, bit, err)
			}
		}
		for n := range min(len(b), len(b)-len(layouts[kind].frame.Payload)) {
			if err := f.Parse(sealed(b[:n])); !errors.Is(err, ErrForeign) {
				t.Errorf("%v cut to %d bytes: %v", kind, n, err)
			}
		}
		if err := f.Parse(sealed(append(b, 0))); kind != Data && !errors.Is(err, ErrForeign) {
			t.Errorf("%v with a byte too many: %v", kind, err)
		}
	}
}

func TestParseRefusesOtherProtocols(t *testing.T) {
	for name, c := range map[string]struct {
		kind   Kind
		offset int
		value  byte
	}{
		"beacon": {Data, 0, 0x80}, "plain ACK": {CTS, 0, 0xd4}, "to an access point": {Data, 1, 0x01},
		"duration is an ID": {RTS, 3, 0x80}, "group sender": {RTS, 10, 0x03}, "real BSSID": {Data, 17, 0},
		"802.11 fragment": {Data, 22, 0xc1}, "unicast with an age": {Data, 16, 0x06}, "no SNAP": {Data, 24, 0x42},
		"plain QoS data": {Aggregate, 24, 0x60}, "subframe for another": {Aggregate, 31, 0x43}, "subframe from another": {Aggregate, 61, 0x43},
		"subframe past the end": {Aggregate, 63, 0x0b}, "subframe under its header": {Aggregate, 39, 0x07}, "subframe without SNAP": {Aggregate, 40, 0x42},
		"basic request": {BlockAckReq, 16, 0}, "short bitmap": {BlockAck, 18, 0xc0},
	} {
		b := body(t, c.kind)
		b[c.offset] = c.value
		if err := new(Frame).Parse(sealed(b)); !errors.Is(err, ErrForeign) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
