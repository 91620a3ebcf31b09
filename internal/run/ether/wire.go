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

// welcome is the payload of WELCOME.
type welcome struct {
	sampleRateHz        float64
	stepSamples, flags  uint32
	horizon             int64
	quiet, transmitting float64
}

func (w welcome) encode() []byte {
	b := le.AppendUint64(nil, math.Float64bits(w.sampleRateHz))
	b = le.AppendUint32(le.AppendUint32(b, w.stepSamples), w.flags)
	b = le.AppendUint64(b, uint64(w.horizon))
	return le.AppendUint64(le.AppendUint64(b, math.Float64bits(w.quiet)), math.Float64bits(w.transmitting))
}

func decodeWelcome(b []byte) welcome {
	float := func(at int) float64 { return math.Float64frombits(le.Uint64(b[at:])) }
	return welcome{float(0), le.Uint32(b[8:]), le.Uint32(b[12:]), int64(le.Uint64(b[16:])), float(24), float(32)}
}

// check refuses what no ether can have. A client sizes its buffers from the step, and may
// sense against the floors.
func (w welcome) check() error {
	switch {
	case !(w.sampleRateHz > 0 && w.sampleRateHz <= math.MaxFloat64):
		return fmt.Errorf("it claims a sample rate of %g", w.sampleRateHz)
	case w.stepSamples < 1 || w.stepSamples > MaxStepSamples:
		return fmt.Errorf("it claims steps of %d samples, and a message holds 1 to %d", w.stepSamples, MaxStepSamples)
	case w.horizon < int64(w.stepSamples) || w.horizon > maxTime:
		return fmt.Errorf("it claims a horizon of %d samples, with steps of %d", w.horizon, w.stepSamples)
	case !(w.quiet > 0 && w.quiet <= 1 && w.transmitting >= 0 && w.transmitting <= math.MaxFloat64):
		return fmt.Errorf("it claims floors of %g and %g of full scale", w.quiet, w.transmitting)
	}
	return nil
}

// join is the payload of JOIN.
type join struct {
	role  Role
	node  int32
	flags uint32
}

func (j join) encode() []byte {
	return le.AppendUint32(le.AppendUint32(le.AppendUint32(nil, uint32(j.role)), uint32(j.node)), j.flags)
}

func decodeJoin(b []byte) join {
	return join{Role(le.Uint32(b)), int32(le.Uint32(b[4:])), le.Uint32(b[8:])}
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
