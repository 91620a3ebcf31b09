// Package ether puts the loopback channel on a Unix socket: a Server that mixes it, and
// a Client that is one radio on it. docs/reference/ether-protocol.md defines the protocol.
package ether

import (
	"encoding/binary"
	"fmt"
	"math"
	"unsafe"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	magic   = "FDET"
	version = 1

	headerBytes     = 16
	maxPayloadBytes = 1 << 18
	sampleBytes     = 4
	fullScale       = 32768
	maxReasonBytes  = 496 // of a REFUSE

	// A client takes no greater time or node number from an ether. The first leaves room for
	// sums, and the second fits the two bytes of an address that it becomes.
	maxTime = 1 << 62
	maxNode = math.MaxUint16

	// MaxStepSamples is the most samples that one message holds.
	MaxStepSamples = maxPayloadBytes / sampleBytes

	flagLockStep = 1 << 0 // of WELCOME
	flagWantsRX  = 1 << 0 // of JOIN, as is the next
	flagHolds    = 1 << 1
)

var le = binary.LittleEndian

// Role is what a client is on the air. The values are those of the protocol.
type Role uint32

// The roles.
const (
	Node     Role = iota // a secondary user, whose radiation is held against the deadline
	Listener             // only receives, and never holds the clock
	Primary              // what it radiates is the primary user's activity
)

func (r Role) String() string {
	if r > Primary {
		return fmt.Sprintf("role %d", uint32(r))
	}
	return [...]string{"node", "listener", "primary"}[r]
}

// AnyNode asks for the lowest node number that is free.
const AnyNode = -1

type kind uint16

const (
	kindHello kind = iota + 1
	kindWelcome
	kindJoin
	kindJoined
	kindRX
	kindTX
	kindDone
	kindLate
	kindRefuse
	kindBye
	kindLeave
)

// kinds gives each kind's payload: exactly size bytes or, with many, any multiple of that.
var kinds = [...]struct {
	name string
	size uint32
	many bool
}{
	kindHello: {"HELLO", 8, false}, kindWelcome: {"WELCOME", 40, false},
	kindJoin: {"JOIN", 12, false}, kindJoined: {"JOINED", 4, false},
	kindRX: {"RX", sampleBytes, true}, kindTX: {"TX", sampleBytes, true},
	kindDone: {"DONE", 0, false}, kindLate: {"LATE", 0, false},
	kindRefuse: {"REFUSE", 1, true}, kindBye: {"BYE", 0, false}, kindLeave: {"LEAVE", 0, false},
}

func (k kind) String() string { return kinds[k].name }

type message struct {
	kind    kind
	time    int64
	payload []byte
}

func appendHeader(dst []byte, k kind, payloadBytes int, time int64) []byte {
	dst = le.AppendUint32(dst, uint32(k))
	dst = le.AppendUint32(dst, uint32(payloadBytes))
	return le.AppendUint64(dst, uint64(time))
}

func (m message) appendTo(dst []byte) []byte {
	return append(appendHeader(dst, m.kind, len(m.payload), m.time), m.payload...)
}

// encodeSamples builds an RX or a TX in buf, which must have room for it.
func encodeSamples(buf []byte, k kind, time int64, samples []complex64) []byte {
	size := sampleBytes * len(samples)
	buf = appendHeader(buf[:0], k, size, time)[:headerBytes+size]
	dsp.ToInt16(asInt16(buf[headerBytes:]), samples, fullScale)
	return buf
}

// decodeSamples fills dst from the start of a payload.
func decodeSamples(dst []complex64, payload []byte) {
	dsp.FromInt16(dst, asInt16(payload[:sampleBytes*len(dst)]), 1.0/fullScale)
}

// asInt16 needs a little-endian host, which newSocket checks. Payloads are aligned because
// every message that another may follow has an even length.
func asInt16(b []byte) []int16 {
	return unsafe.Slice((*int16)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/2)
}

func hello() message {
	return message{kind: kindHello, payload: le.AppendUint32([]byte(magic), version)}
}

// payload is a message's body whose fields go on the wire in their order, without padding.
type payload interface{ welcome | join }

func encode[P payload](p P) []byte {
	b, _ := binary.Append(nil, le, p) // every field has a fixed size
	return b
}

func decode[P payload](b []byte) (p P) {
	_, _ = binary.Decode(b, le, &p) // inbox.next has checked the length
	return p
}

// welcome is the payload of WELCOME.
type welcome struct {
	SampleRateHz        float64
	StepSamples, Flags  uint32
	Horizon             int64
	Quiet, Transmitting float64
}

// check refuses what no ether can have. A client sizes its buffers from the step, and may
// sense against the floors.
func (w welcome) check() error {
	switch {
	case !(w.SampleRateHz > 0 && w.SampleRateHz <= math.MaxFloat64):
		return fmt.Errorf("it claims a sample rate of %g", w.SampleRateHz)
	case w.StepSamples < 1 || w.StepSamples > MaxStepSamples:
		return fmt.Errorf("it claims steps of %d samples, and a message holds 1 to %d", w.StepSamples, MaxStepSamples)
	case w.Horizon < int64(w.StepSamples) || w.Horizon > maxTime:
		return fmt.Errorf("it claims a horizon of %d samples, with steps of %d", w.Horizon, w.StepSamples)
	case !(w.Quiet > 0 && w.Quiet <= 1 && w.Transmitting >= 0 && w.Transmitting <= math.MaxFloat64):
		return fmt.Errorf("it claims floors of %g and %g of full scale", w.Quiet, w.Transmitting)
	}
	return nil
}

// join is the payload of JOIN.
type join struct {
	Role  Role
	Node  int32
	Flags uint32
}

// inbox cuts a stream into messages.
type inbox struct {
	buf        []byte
	head, tail int // of the bytes that have not been parsed
}

func newInbox() inbox { return inbox{buf: make([]byte, headerBytes+maxPayloadBytes)} }

// room returns where more of the stream goes; the caller adds its length to tail. It
// ends the life of earlier payloads, and is not empty once next has run dry.
func (in *inbox) room() []byte {
	if in.head > 0 {
		in.head, in.tail = 0, copy(in.buf, in.buf[in.head:in.tail])
	}
	return in.buf[in.tail:]
}

// next returns the next message, if it is all there. Its payload has a size that suits its kind.
func (in *inbox) next() (m message, ok bool, err error) {
	b := in.buf[in.head:in.tail]
	if len(b) < headerBytes {
		return m, false, nil
	}
	k, size := kind(le.Uint16(b)), le.Uint32(b[4:])
	if k < kindHello || k > kindLeave || le.Uint16(b[2:]) != 0 {
		return m, false, fmt.Errorf("a message has the unknown type %#x", le.Uint32(b))
	}
	if want := kinds[k]; size > maxPayloadBytes || want.many && size%want.size != 0 || !want.many && size != want.size {
		return m, false, fmt.Errorf("%v cannot have a payload of %d bytes", k, size)
	}
	end := headerBytes + int(size)
	if len(b) < end {
		return m, false, nil
	}
	in.head += end
	return message{k, int64(le.Uint64(b[8:])), b[headerBytes:end]}, true, nil
}
