package mac

import "github.com/fdmacd/fdmacd/sensing"

// Host carries out what the MAC decides. Its methods are called from within the
// MAC's own and must not call back into it, except that Transmit may ask for State and
// FullDuplexBurst. Frames and payloads are valid only during the call.
type Host interface {
	// Transmit sends a frame from time start on. The frame before it, if any, ends
	// no later than start and no later than the MAC's Horizon.
	Transmit(start int64, rate Rate, f *Frame)
	// Cut abandons all that has not yet been handed to the radio, and returns the
	// time at which the rest will have been radiated.
	Cut() (offAir int64)
	// Deliver takes a received packet. Those of one sender come once and in order.
	Deliver(p Packet)
	// Notify reports a step of the protocol.
	Notify(e Event)
}

// Packet is a payload with its addresses. From is ignored when sending.
type Packet struct {
	To, From  Address
	EtherType uint16
	Payload   []byte
	// Since is when a packet to send came to the port. It is not sent, and comes back in the Outcome.
	Since int64
}

// Accountant is a Host that also wants to know what becomes of each packet that it has queued.
type Accountant interface {
	Settled(o Outcome)
}

// Outcome is the end of a packet at its sender.
type Outcome struct {
	To           Address
	PayloadBytes int
	// Dropped says that it was given up. Otherwise its peer has acknowledged it, or it has been broadcast.
	Dropped bool
	// Since is copied from the Packet. Arrived is when the peer could pass the packet on, and 0 if it was
	// dropped. A peer delivers in order, so that is the end of the last transmission of this packet
	// or of any before it.
	Since, Arrived int64
}

// Clearance is what the detector believes of the primary user.
type Clearance uint8

const (
	// Busy forbids all transmission but a notice.
	Busy Clearance = iota
	// Unsure allows a reply to a node that is clear, and nothing else.
	Unsure
	// Clear allows transmission.
	Clear
)

func (c Clearance) String() string { return nameAt(c, "busy", "unsure", "clear") }

// Mode is how a node uses the channel that it wins.
type Mode uint8

const (
	// FullDuplex sends fragments back to back, and senses through them.
	FullDuplex Mode = iota
	// HalfDuplex senses in silence before each fragment, and sends the rest unsensed.
	HalfDuplex
	// Train sends a short, unsensed burst in place of the packets that wait.
	Train
	// Silent does not contend. The node still replies to others.
	Silent
)

func (m Mode) String() string { return nameAt(m, "fd", "hd", "training", "silent") }

// Sensing is a report from the detector.
type Sensing struct {
	Clearance Clearance
	// UpTo is the time up to which received samples have been weighed.
	UpTo int64
	// Pending is how many of the last of those a slower statistic has yet to weigh. The write-ahead counts from before them.
	Pending int64
	// Onset, when Busy, estimates when the primary user arrived.
	Onset int64
	// Signal, unless of Kind NoSignal, is a primary user for which there is more evidence than an
	// alarm needs. Only that starts a hold-off or a notice. Since is the earliest that it may have arrived.
	Signal sensing.Signal
	Since  int64
}

// Reception describes how a frame arrived.
type Reception struct {
	// End is the time just after the frame's last sample.
	End int64
	// SNRdB is the frame's power over the noise.
	SNRdB float32
}

// State is what a MAC is doing.
type State uint8

// The states of a MAC.
const (
	// Idle: nothing to send.
	Idle State = iota
	// Deferring: waiting for the channel to be free and clear.
	Deferring
	// BackingOff: counting slots.
	BackingOff
	// Requesting: from the RTS, or the CTS to itself, until the data starts.
	Requesting
	// Sending: transmitting fragments.
	Sending
	// Listening: holding the channel in silence.
	Listening
	// Training: sending a burst to learn its own leakage from.
	Training
	// Closing: waiting for the block acknowledgement.
	Closing
)

func (s State) String() string {
	return nameAt(s, "idle", "deferring", "backoff", "requesting", "sending", "listening", "training", "closing")
}

func nameAt[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return "unknown"
}
