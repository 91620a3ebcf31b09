package mac

import "github.com/fdmacd/fdmacd/sensing"

// EventKind says what an Event reports.
type EventKind uint8

// The first four kinds tell the detector what to do; the rest are for the record.
const (
	// Awaiting: the CTS that the node asked for falls between Start and End, and
	// must not count against its clearance.
	Awaiting EventKind = iota
	// Reserved: the node holds the channel from Start to End, for Peer, at Rate.
	Reserved
	// Window: a verdict on the samples from Start to End is due at End. A later
	// Window with the same Start moves the End.
	Window
	// Released: the node's attempt is over, and its clearance with it.
	Released
	// Verdict: the window from Start to End was judged.
	Verdict
	// Burst: data frames for Peer were on the air from Start to End.
	Burst
	// Evacuated: the node turned busy. Start is the estimated arrival of the
	// primary user, and End the end of what the node radiated after it, or Start.
	Evacuated
	// Unanswered: Peer did not reply in time, and the backoff window has doubled.
	Unanswered
	// Trained: a training burst is on the air from Start to End.
	Trained
	// Found: at End the node has found the Signal, or recognised it better. It may have been on since Start.
	Found
	// Cleared: at End the hold-off and the non-occupancy are over, for the Signal that came at Start.
	Cleared
	// Notified: the node's notice of the Signal is on the air from Start to End. With NoSignal it is an all-clear.
	Notified
	// Told: the same, for a notice from Peer.
	Told
)

func (k EventKind) String() string {
	return nameAt(k, "awaiting", "reserved", "window", "released", "verdict", "burst", "evacuated", "unanswered", "trained",
		"found", "cleared", "notified", "told")
}

// Event is a step of the protocol. Which fields count depends on Kind.
type Event struct {
	Kind       EventKind
	Start, End int64
	Peer       Address
	Rate       Rate
	// HalfDuplex marks a reservation, verdict or burst of the half-duplex mode.
	HalfDuplex bool

	// Fragment counts the verdicts of a reservation from 0.
	Fragment int
	// Transmitting says that the judged window began as a transmitted fragment.
	Transmitting bool
	// Busy is the verdict. Cut says that the detector stopped the transmission
	// within the window or at its end.
	Busy, Cut bool
	// Short says that an early release ended the window before its time, or that a guest's frames hid its end.
	Short bool

	// Signal is the primary user that the event is about.
	Signal sensing.Signal
}
