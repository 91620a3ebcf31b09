package mac

import "github.com/fdmacd/fdmacd/sensing"

// Counters count what a MAC has done since it was made.
type Counters struct {
	// Attempts counts won backoffs, and Reservations those that led to fragments.
	Attempts, Reservations uint64
	// Trainings counts training bursts, which are no Attempts.
	Trainings uint64
	// MissedCTS and MissedAcks count replies that did not come. The first is how
	// a collision shows.
	MissedCTS, MissedAcks uint64
	// ShortBursts counts the Reservations that had no RTS and CTS. MissedShortBursts counts those of them that are among the
	// MissedAcks, which is how their collisions show.
	ShortBursts, MissedShortBursts uint64
	// LateReplies counts requests that were decoded too late to answer.
	LateReplies uint64

	// Sent counts data frames begun, and Resent those among them that were repeats.
	Sent, Resent uint64
	// Aggregated counts the packets that have shared the frame of another, once each.
	Aggregated uint64
	// Delivered counts packets handed to the Host. Repeats counts received frames
	// that were discarded because they had come before.
	Delivered, Repeats uint64
	// Dropped counts packets given up, by reason.
	Dropped Drops

	// FullDuplexSamples and HalfDuplexSamples are the airtime of data frames in its own reservations.
	FullDuplexSamples, HalfDuplexSamples uint64
	// TwoWaySamples is that of the data frames that the node has sent in its peers' reservations.
	TwoWaySamples uint64
	// Alarms counts the times that the detector or a notice made the node busy. LateEvacuations counts
	// those in which, by the detector's estimate, the node left after the deadline.
	Alarms, LateEvacuations uint64
	// Findings counts the Found events by their sensing.Kind.
	Findings [sensing.Radar + 1]uint64
	// NoticesSent and NoticesHeard count those of a primary user and those of its end alike.
	NoticesSent, NoticesHeard uint64
}

// Drops counts lost packets by reason.
type Drops struct {
	// Unreachable: the peer did not answer. Retries: it reported the frame missing
	// too often. PeerRestart: it restarted and cannot say what it had delivered.
	Unreachable, Retries, PeerRestart uint64
	// TooLong: the frame fits a reservation at no usable rate.
	TooLong uint64
	// Broadcast: a gap in a neighbour's broadcasts, which are not acknowledged, or a
	// repeated one that this node may have delivered before it lost its memory.
	Broadcast uint64
	// Orphaned: received frames whose place in their session never became known,
	// or whose sender was forgotten to make room for another.
	Orphaned uint64
}

// Total returns the drops of all reasons.
func (d Drops) Total() uint64 {
	return d.Unreachable + d.Retries + d.PeerRestart + d.TooLong + d.Broadcast + d.Orphaned
}
