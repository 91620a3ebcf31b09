package mac_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

var self, other = mac.Address{2, 0, 0, 0, 0, 1}, mac.Address{2, 0, 0, 0, 0, 2}

func withChecksum(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(bytes.Clone(body), crc32.ChecksumIEEE(body))
}

func subframe(payload string) []byte {
	return slices.Concat(self[:], other[:], []byte{0, byte(8 + len(payload)), 0xaa, 0xaa, 3, 0, 0, 0, 0x88, 0xb5}, []byte(payload))
}

// seedBodies returns a frame of each kind, without its check sequence.
func seedBodies() (bodies [][]byte) {
	for _, f := range []mac.Frame{
		{Kind: mac.RTS, To: self, From: other, Duration: 40},
		{Kind: mac.CTS, To: self, Duration: 32767},
		{Kind: mac.Data, To: self, From: other, Session: 7, Seq: 4095, Retry: true, Payload: []byte("early")},
		{Kind: mac.Data, To: mac.Broadcast(), From: other, Session: 8, Payload: []byte("all")},
		{Kind: mac.Data, To: mac.Broadcast(), From: other, Session: 9, Retry: true, Age: 60, Payload: []byte("again")},
		{Kind: mac.Aggregate, To: self, From: other, Session: 7, Seq: 1, Payload: slices.Concat(subframe("odd"), []byte{0, 0, 0}, subframe(""))},
		{Kind: mac.BlockAckReq, To: self, From: other, Session: 7, Seq: 4094},
		{Kind: mac.BlockAck, To: self, From: other, Session: 7, Epoch: 9, Bitmap: [32]byte{0xfe}},
		{Kind: mac.CFEnd, To: mac.Broadcast(), From: other},
		{Kind: mac.Notice, To: mac.Broadcast(), From: other, Age: 90, Signal: sensing.Signal{Kind: sensing.Radar, Width: 0.25}},
		{Kind: mac.Notice, To: mac.Broadcast(), From: other},
	} {
		b := f.Append(nil)
		bodies = append(bodies, b[:len(b)-crc32.Size])
	}
	return bodies
}

// FuzzFrame checks that what parses is written back the same, and that no bit of it can
// change unnoticed.
func FuzzFrame(f *testing.F) {
	for i, body := range seedBodies() {
		f.Add(body, uint16(29*i))
	}
	f.Fuzz(func(t *testing.T, body []byte, bit uint16) {
		var frame mac.Frame
		b := withChecksum(body)
		if err := frame.Parse(b); err != nil {
			if !errors.Is(err, mac.ErrForeign) {
				t.Fatalf("%x: %v", b, err)
			}
			return
		}
		if back := frame.Append(nil); !bytes.Equal(back, b) || frame.Len() != len(b) {
			t.Fatalf("%x is written back as %x, of length %d", b, back, frame.Len())
		}
		if len(frame.Payload) > mac.MaxPayloadBytes || frame.From.IsGroup() {
			t.Fatalf("accepted %+v", frame)
		}
		b[int(bit/8)%len(b)] ^= 1 << (bit % 8)
		if err := frame.Parse(b); !errors.Is(err, mac.ErrChecksum) {
			t.Fatalf("with bit %d inverted: %v", bit, err)
		}
	})
}

// countingHost counts the frames that a MAC sends.
type countingHost struct {
	now  int64
	sent int
}

func (h *countingHost) Transmit(int64, mac.Rate, *mac.Frame) { h.sent++ }
func (h *countingHost) Cut() int64                           { return h.now }
func (*countingHost) Deliver(mac.Packet)                     {}
func (*countingHost) Notify(mac.Event)                       {}

// FuzzBusyMAC plays frames, each after its length in one byte, to a MAC with packets
// queued. The detector turns busy after clearSteps, which leaves the MAC in any of its
// roles. From then on it must send nothing, and once the channel is clear it must again.
func FuzzBusyMAC(f *testing.F) {
	var all []byte
	for _, body := range seedBodies() {
		one := append([]byte{byte(len(body))}, body...)
		all = append(all, one...)
		for clearSteps := uint8(0); clearSteps < 60; clearSteps += 6 {
			f.Add(bytes.Repeat(one, 20), clearSteps, clearSteps/6)
		}
	}
	f.Add(bytes.Repeat(all, 5), uint8(40), uint8(0))
	f.Fuzz(func(t *testing.T, script []byte, clearSteps, mode uint8) {
		const step, stepsPerFrame, patienceSteps = 100, 4, 2000
		host := new(countingHost)
		m, err := mac.New(mac.Config{
			Address: self, Seed: 1, Step: step, Turnaround: 200, WriteAhead: 400, Slot: 200, SIFS: 300, DIFS: 700,
			Window: 4, Stages: 2, Fragment: 2000, Fragments: 2, HalfDuplexSensing: 500, Training: 500, Evacuation: 4000,
			Clearance: true, HoldOff: 1000, NonOccupancy: 50000, NoticeTimeout: 10000, Retries: 3, Peers: 2, PayloadBytes: 64,
			TwoWay: true, LowLatency: true, AggregateBytes: 128,
			Airtime: func(_ mac.Kind, _ mac.Rate, frameBytes int) int64 { return int64(100 + frameBytes) },
		}, host)
		if err != nil {
			t.Fatal(err)
		}
		packet := mac.Packet{To: other, Payload: []byte("waiting")}
		advance := func(c mac.Clearance, heard []byte) {
			before := host.sent
			host.now += step
			m.Enqueue(packet)
			m.Sense(host.now, mac.Sensing{Clearance: c, UpTo: host.now, Onset: host.now})
			var frame mac.Frame
			if frame.Parse(heard) == nil {
				m.Receive(host.now, &frame, mac.Reception{End: host.now, SNRdB: 20})
			}
			m.Advance(host.now)
			if c == mac.Busy && host.sent != before {
				t.Fatalf("transmitted at %d against a busy verdict, having heard %x", host.now, heard)
			}
		}

		m.SetSharing(400, true)
		m.SetMode(mac.Mode(mode) % (mac.Silent + 1))
		for i := 0; len(script) > 0 || i < int(clearSteps)+100; i++ {
			var heard []byte
			if len(script) > 0 && i%stepsPerFrame == 0 {
				end := min(1+int(script[0]), len(script))
				heard, script = withChecksum(script[1:end]), script[end:]
			}
			if i < int(clearSteps) {
				advance(mac.Clear, heard)
			} else {
				advance(mac.Busy, heard)
			}
		}
		m.SetMode(mac.FullDuplex)
		for i, before := 0, host.sent; host.sent == before; i++ {
			if i == patienceSteps {
				t.Fatalf("still %v on a clear channel", m.State())
			}
			advance(mac.Clear, nil)
		}
	})
}
