package mac

import (
	"errors"
	"fmt"
)

// Config holds a node's protocol settings. Times are in samples, and all nodes of
// a network must share them.
type Config struct {
	Address Address
	// Seed makes the backoff counters and, with Nonce, the sessions and epochs.
	Seed uint64
	// Nonce changes the sessions and epochs, and nothing else. A node that restarts needs a
	// new Nonce or a new Seed, or its peers take its packets for those they have delivered.
	Nonce uint32

	// Step is the longest time between two calls of Advance.
	Step int64
	// Turnaround runs from a received sample to the earliest transmitted sample
	// that may depend on it. It includes one Step.
	Turnaround int64
	// WriteAhead is how far past the newest sensed sample frames are planned.
	WriteAhead int64

	Slot, SIFS, DIFS int64
	// Window is the number of backoff values at first; it doubles up to Stages times.
	Window, Stages int

	// A reservation has Fragments fragments of length Fragment.
	Fragment  int64
	Fragments int
	// HalfDuplexSensing is the silence that starts each fragment in half duplex.
	// Zero means that the node never uses half duplex.
	HalfDuplexSensing int64
	// Training bounds the length of the burst that the mode Train sends.
	Training int64
	// Evacuation is the time within which the node must leave a primary user's channel.
	Evacuation int64
	// Clearance makes contention and replies depend on the detector. Without it,
	// only the fragments after the first do.
	Clearance bool

	// HoldOff is how long the channel must have been clear after a primary user, and NonOccupancy
	// how long the node keeps off it after a radar. Like notices, they need Clearance.
	HoldOff, NonOccupancy int64
	// NoticeTimeout, unless 0, makes the node send and obey notices. It is the longest that one
	// keeps the node silent, except that a notice of radar does so for NonOccupancy.
	NoticeTimeout int64
	// Gap, unless 0, is the silence that a holder in full duplex leaves after at most Burst of data.
	Gap, Burst int64

	// TwoWay lets the peer of a holder in full duplex send at the same time. It needs Clearance, and SetSharing.
	TwoWay bool
	// LowLatency leaves out the backoff on a channel that has long been free, and the RTS and CTS of a short burst.
	LowLatency bool
	// AggregateBytes, unless 0, lets packets share a frame, whose Payload it bounds. Nodes may differ in whether it is 0.
	AggregateBytes int

	// Rate is the rate of data frames; zero adapts it to each peer.
	Rate Rate
	// Retries bounds the failed attempts in a row to reach a peer, and the times that
	// one frame is reported missing. Past it packets are dropped, and counted.
	Retries int
	// Patience is the least time for which attempts must fail before a peer counts as
	// unreachable. A peer cannot answer during the reservation of a node that only it hears.
	Patience int64
	// Peers bounds the nodes that state is kept for, in each direction.
	Peers int
	// PayloadBytes, unless 0, lowers the largest payload, and with it the memory reserved.
	PayloadBytes int

	// Airtime returns the length of a frame on the air.
	Airtime func(kind Kind, rate Rate, frameBytes int) int64
	// Policy is this node's own. Nil is the StandardPolicy.
	Policy Policy
}

func (c *Config) validate() error {
	switch {
	case c.Airtime == nil:
		return errors.New("no Airtime function")
	case c.Address.IsGroup():
		return fmt.Errorf("address %v is a group address", c.Address)
	case c.Step < 1 || c.Turnaround < c.Step || c.WriteAhead < c.Turnaround:
		return fmt.Errorf("need 1 <= Step <= Turnaround <= WriteAhead, have %d, %d, %d", c.Step, c.Turnaround, c.WriteAhead)
	case c.Slot < c.Turnaround || c.SIFS < c.Turnaround:
		return fmt.Errorf("slot %d or SIFS %d is below the turnaround %d", c.Slot, c.SIFS, c.Turnaround)
	case c.DIFS <= c.SIFS:
		return fmt.Errorf("DIFS %d is not above SIFS %d", c.DIFS, c.SIFS)
	case c.Window < 1 || c.Stages < 0 || c.Stages > maxStages:
		return fmt.Errorf("need a window of 1 or more and 0 to %d stages, have %d and %d", maxStages, c.Window, c.Stages)
	case c.Fragment < 1 || c.Fragments < 1:
		return fmt.Errorf("need at least one fragment of one sample, have %d of %d", c.Fragments, c.Fragment)
	case c.Fragment+c.WriteAhead > c.Evacuation:
		return fmt.Errorf("fragment %d plus write-ahead %d is over the evacuation time %d", c.Fragment, c.WriteAhead, c.Evacuation)
	case c.HalfDuplexSensing != 0 && (c.HalfDuplexSensing <= c.Turnaround || c.HalfDuplexSensing >= c.Fragment):
		return fmt.Errorf("half-duplex sensing %d is not between the turnaround %d and the fragment %d", c.HalfDuplexSensing, c.Turnaround, c.Fragment)
	case c.Rate != 0 && !c.Rate.valid():
		return fmt.Errorf("%d is not a rate of 802.11a", c.Rate)
	case c.PayloadBytes < 0 || c.PayloadBytes > MaxPayloadBytes:
		return fmt.Errorf("payloads of %d bytes are not from 0 to %d", c.PayloadBytes, MaxPayloadBytes)
	case c.AggregateBytes < 0 || c.AggregateBytes > MaxPayloadBytes:
		return fmt.Errorf("aggregates of %d bytes are not from 0 to %d", c.AggregateBytes, MaxPayloadBytes)
	case min(c.HoldOff, c.NonOccupancy, c.NoticeTimeout) < 0:
		return fmt.Errorf("hold-off %d, non-occupancy %d or notice time-out %d is negative", c.HoldOff, c.NonOccupancy, c.NoticeTimeout)
	case max(c.HoldOff, c.NonOccupancy, c.NoticeTimeout) > 0 && !c.Clearance:
		return errors.New("hold-off, non-occupancy and notices need clearance")
	case c.TwoWay && !c.Clearance:
		return errors.New("two-way reservations need clearance")
	case c.Gap != 0 && (c.Gap < c.SIFS || c.Burst < 1):
		return fmt.Errorf("need a gap of at least SIFS %d after a burst of 1 or more, have %d after %d", c.SIFS, c.Gap, c.Burst)
	case c.Patience < 0:
		return fmt.Errorf("patience %d is negative", c.Patience)
	case c.Retries < 1 || c.Peers < 1:
		return fmt.Errorf("need at least one retry and one peer, have %d and %d", c.Retries, c.Peers)
	}
	return nil
}

const (
	maxStages = 16
	// symbolSamples is the length of an OFDM symbol, and the finest duration unit.
	symbolSamples = 80
	// replySlack allows for the way to a peer and back, the delays of both radios,
	// and the receiver's latency.
	replySlack = 1024
)

// timing holds what follows from a Config.
type timing struct {
	// lead is the least distance from now to a sample that can still be sent.
	lead int64
	// Airtimes of the control frames.
	cts, request, ack, notice int64
	// closing is what a reservation may take after its last fragment.
	closing int64
	// unit is the number of samples in one count of a Duration field.
	unit int64
	// longest is the most that a frame may reserve.
	longest int64
}

func (c *Config) timing() timing {
	t := timing{
		lead:    c.Turnaround - c.Step,
		cts:     c.Airtime(CTS, controlRate, ctsBytes),
		request: c.Airtime(BlockAckReq, controlRate, requestBytes),
		ack:     c.Airtime(BlockAck, controlRate, ackBytes),
		notice:  c.Airtime(Notice, controlRate, noticeBytes),
		unit:    symbolSamples,
	}
	t.closing = c.Turnaround + t.request + c.SIFS + t.ack
	t.longest = c.SIFS + int64(c.Fragments)*c.Fragment + t.closing
	for t.longest > maxDuration*t.unit {
		t.unit *= 2
	}
	return t
}

// duration returns the Duration field that reserves at least the given time.
func (t *timing) duration(samples int64) uint16 {
	return uint16((min(max(samples, 0), t.longest) + t.unit - 1) / t.unit)
}
