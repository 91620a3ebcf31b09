package mac

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

// Kind is the type of a frame. Its value is the first byte of the 802.11 header.
type Kind uint8

// The frames of the protocol.
const (
	Data        Kind = 0x08
	BlockAckReq Kind = 0x84
	BlockAck    Kind = 0x94
	RTS         Kind = 0xb4
	CTS         Kind = 0xc4
	CFEnd       Kind = 0xe4
	// Notice tells of a primary user, or of its end. To 802.11 it is a vendor's Action No Ack frame.
	Notice Kind = 0xe0
	// Aggregate is a data frame that holds several packets. To 802.11 it is QoS data with an A-MSDU.
	Aggregate Kind = 0x88
)

func (k Kind) String() string {
	switch k {
	case Data, Aggregate:
		return "data"
	case BlockAckReq:
		return "BAR"
	case BlockAck:
		return "BA"
	case RTS:
		return "RTS"
	case CTS:
		return "CTS"
	case CFEnd:
		return "CF-End"
	case Notice:
		return "notice"
	}
	return "unknown"
}

// CarriesData reports whether the kind is Data or Aggregate.
func (k Kind) CarriesData() bool { return k == Data || k == Aggregate }

// Sizes, in bytes.
const (
	// MaxPayloadBytes is 802.11's largest MSDU, less the LLC/SNAP header.
	MaxPayloadBytes = 2296
	// DataOverheadBytes is what a data frame adds to its payload.
	DataOverheadBytes = dataHeaderBytes + snapBytes + fcsBytes

	aggregateOverheadBytes = dataHeaderBytes + qosBytes + fcsBytes

	dataHeaderBytes = 24
	qosBytes        = 2
	snapBytes       = 8
	fcsBytes        = 4
	ctsBytes        = 10 + fcsBytes
	rtsBytes        = 16 + fcsBytes
	requestBytes    = 16 + 4 + 4 + fcsBytes
	ackBytes        = 16 + 4 + windowFrames/8 + 8 + fcsBytes
	noticeBytes     = 16 + len(noticePrefix) + 6 + fcsBytes
)

// ExperimentEtherType is the first of IEEE 802's two types for local experiments.
const ExperimentEtherType = 0x88b5

// Fields of the 802.11 formats.
const (
	flagRetry = 0x08
	// compressedAck selects the compressed variant in a block acknowledgement's
	// control field, and bitmap256 its 32-byte bitmap (802.11ax, 9.3.1.8.2).
	compressedAck = 0x0004
	bitmap256     = 0x4
	maxDuration   = 1<<15 - 1
	// qosAggregate is the QoS control field of an A-MSDU that waits for a block acknowledgement.
	qosAggregate = 0x00e0
	// sessionPrefix makes the session, in the third address of a data frame, a
	// locally administered unicast address.
	sessionPrefix = 0x02fd
	// agePrefix does the same for a repeated broadcast that has an Age, in its low byte.
	agePrefix = 0x0600
)

var snapPrefix = [6]byte{0xaa, 0xaa, 0x03}

// noticePrefix follows a notice's sender: no BSS, no sequence number, and the vendor-specific
// category with a locally administered identifier.
var noticePrefix = [12]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, 0, 127, 0x02, 0xfd, 0}

// bandSteps is the number of steps into which a notice divides the sample rate.
const bandSteps = 1 << 15

// Frame is a MAC frame. Which fields count depends on Kind.
type Frame struct {
	Kind Kind
	// Duration is how long the channel stays reserved after the frame ends, in the
	// network's duration unit.
	Duration uint16
	// To is the receiver. From is the transmitter; a CTS has none.
	To, From Address
	// Seq numbers a data frame. In a BlockAckReq it is the oldest number that the
	// sender still cares about, and in a BlockAck the oldest not yet received.
	Seq uint16
	// Session names one run of sequence numbers from a sender to a receiver, so that
	// a sender's restart is not taken for a flood of duplicates.
	Session uint32
	// Epoch, in a BlockAck, names the receiver's memory of the session. It changes
	// when the receiver has restarted and so may have delivered what it now lacks.
	Epoch uint32
	// Bitmap, in a BlockAck, has bit i set if frame Seq+i has been received.
	Bitmap [windowFrames / 8]byte
	// Retry marks a data frame that has been on the air before, at least in part.
	Retry bool
	// Age, unless 0, marks a repeated broadcast that may have arrived before, at most
	// (8 + Age%8) << (Age/8) samples ago. 255 stands for any time. In a Notice it is the
	// same bound on the primary user's arrival.
	Age uint8
	// Signal is what a Notice tells of. Its SNR is not sent.
	Signal sensing.Signal
	// EtherType and Payload are the content of a data frame. The Payload of an Aggregate is its subframes.
	EtherType uint16
	Payload   []byte
}

// Errors of Frame.Parse.
var (
	ErrChecksum = errors.New("frame check sequence is wrong")
	ErrForeign  = errors.New("not a frame of this protocol")
)

// Len returns the length of the frame in bytes, with its check sequence.
func (f *Frame) Len() int {
	switch f.Kind {
	case CTS:
		return ctsBytes
	case RTS, CFEnd:
		return rtsBytes
	case BlockAckReq:
		return requestBytes
	case BlockAck:
		return ackBytes
	case Notice:
		return noticeBytes
	case Aggregate:
		return aggregateOverheadBytes + len(f.Payload)
	default:
		return DataOverheadBytes + len(f.Payload)
	}
}

// Append appends the frame's bytes, with their check sequence, to dst.
func (f *Frame) Append(dst []byte) []byte {
	le, be := binary.LittleEndian, binary.BigEndian
	begin := len(dst)
	var flags byte
	if f.Retry {
		flags = flagRetry
	}
	dst = le.AppendUint16(append(dst, byte(f.Kind), flags), f.Duration)
	dst = append(dst, f.To[:]...)
	if f.Kind != CTS {
		dst = append(dst, f.From[:]...)
	}
	switch f.Kind {
	case Data, Aggregate:
		dst = be.AppendUint32(be.AppendUint16(dst, f.prefix()), f.Session)
		dst = le.AppendUint16(dst, f.Seq<<4)
		if f.Kind == Data {
			dst = be.AppendUint16(append(dst, snapPrefix[:]...), f.EtherType)
		} else {
			dst = le.AppendUint16(dst, qosAggregate)
		}
		dst = append(dst, f.Payload...)
	case BlockAckReq:
		dst = le.AppendUint16(le.AppendUint16(dst, compressedAck), f.Seq<<4)
		dst = be.AppendUint32(dst, f.Session)
	case BlockAck:
		dst = le.AppendUint16(le.AppendUint16(dst, compressedAck), f.Seq<<4|bitmap256)
		dst = append(dst, f.Bitmap[:]...)
		dst = be.AppendUint32(be.AppendUint32(dst, f.Session), f.Epoch)
	case Notice:
		dst = append(append(dst, noticePrefix[:]...), byte(f.Signal.Kind), f.Age)
		dst = be.AppendUint16(be.AppendUint16(dst, inSteps(f.Signal.Centre+0.5)), inSteps(f.Signal.Width))
	}
	return le.AppendUint32(dst, crc32.ChecksumIEEE(dst[begin:]))
}

// Parse sets f from the bytes of a whole frame. Payload then points into b.
func (f *Frame) Parse(b []byte) error {
	le, be := binary.LittleEndian, binary.BigEndian
	if len(b) < ctsBytes {
		return ErrForeign
	}
	body := b[:len(b)-fcsBytes]
	if crc32.ChecksumIEEE(body) != le.Uint32(b[len(body):]) {
		return ErrChecksum
	}
	*f = Frame{Kind: Kind(b[0]), Retry: b[1] == flagRetry, Duration: le.Uint16(b[2:]), To: Address(b[4:10])}
	if overhead := f.Len(); f.Kind.CarriesData() && len(b) >= overhead {
		f.Payload = body[overhead-fcsBytes:]
	}
	if len(b) != f.Len() || len(f.Payload) > MaxPayloadBytes || b[1]&^flagRetry != 0 || f.Duration > maxDuration {
		return ErrForeign
	}
	if f.Kind == CTS {
		return nil
	}
	f.From = Address(b[10:16])
	ours := !f.From.IsGroup()
	switch f.Kind {
	case RTS, CFEnd:
	case Data:
		if b[16] == agePrefix>>8 {
			f.Age = b[17]
		}
		ours = ours && be.Uint16(b[16:]) == f.prefix() && b[22]&0xf == 0 && [6]byte(b[24:30]) == snapPrefix
		f.Session, f.Seq, f.EtherType = be.Uint32(b[18:]), le.Uint16(b[22:])>>4, be.Uint16(b[30:])
	case Aggregate:
		ours = ours && !f.To.IsGroup() && be.Uint16(b[16:]) == sessionPrefix && b[22]&0xf == 0 && le.Uint16(b[24:]) == qosAggregate && f.subframesAreValid()
		f.Session, f.Seq = be.Uint32(b[18:]), le.Uint16(b[22:])>>4
	case BlockAckReq:
		ours = ours && le.Uint16(b[16:]) == compressedAck && b[18]&0xf == 0
		f.Seq, f.Session = le.Uint16(b[18:])>>4, be.Uint32(b[20:])
	case BlockAck:
		ours = ours && le.Uint16(b[16:]) == compressedAck && b[18]&0xf == bitmap256
		trailer := b[20+copy(f.Bitmap[:], b[20:]):]
		f.Seq, f.Session, f.Epoch = le.Uint16(b[18:])>>4, be.Uint32(trailer), be.Uint32(trailer[4:])
	case Notice:
		centre, width := be.Uint16(b[30:]), be.Uint16(b[32:])
		ours = ours && [12]byte(b[16:]) == noticePrefix && sensing.Kind(b[28]) <= sensing.Radar && max(centre, width) <= bandSteps
		f.Signal, f.Age = sensing.Signal{Kind: sensing.Kind(b[28]), Centre: float32(centre)/bandSteps - 0.5, Width: float32(width) / bandSteps}, b[29]
	default:
		ours = false
	}
	if !ours {
		return ErrForeign
	}
	return nil
}

// inSteps rounds a share of the sample rate, from 0 to 1. Any other value gives the nearer end, or 0.
func inSteps(share float32) uint16 {
	if !(share > 0) {
		return 0
	}
	return uint16(math.Round(float64(min(share, 1)) * bandSteps))
}

// prefix returns what precedes the session in a data frame's third address.
func (f *Frame) prefix() uint16 {
	if f.Age != 0 && f.Retry && f.To.IsGroup() {
		return agePrefix | uint16(f.Age)
	}
	return sessionPrefix
}

// has reports whether a BlockAck's bitmap holds the frame numbered Seq+i.
func (f *Frame) has(i int) bool { return f.Bitmap[i/8]>>(i%8)&1 != 0 }

// holder returns the node whose reservation the frame belongs to.
func (f *Frame) holder() Address {
	if f.Kind == CTS || f.Kind == BlockAck {
		return f.To
	}
	return f.From
}
