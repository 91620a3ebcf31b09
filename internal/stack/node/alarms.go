package node

import (
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// stayShare is the part of the deadline for which silence must bear an alarm out: 10 ms of 40.
const stayShare = 0.25

// Confirmed counts the alarms that the node takes for evacuations. A collision or the node's own leakage
// raises an alarm too, but is gone once the node is silent. A primary user stays, or is found.
// This is for those who watch: the protocol treats all alarms alike.
type Confirmed struct {
	Count uint64
	// WorstSamples is the longest of their delays, by the detector's estimate.
	WorstSamples int64

	phase alarmPhase
	// The latest alarm: the estimated arrival, the end of what the node radiated after it, and the node's count of quiet samples then.
	onset, offAir int64
	quietSamples  uint64
}

type alarmPhase uint8

const (
	noAlarm alarmPhase = iota
	raised
	confirmed
)

// raise takes an Evacuated event. Until the channel has been clear, further ones are the same alarm.
func (c *Confirmed) raise(e mac.Event, quietSamples uint64) {
	if c.phase == noAlarm {
		c.phase, c.onset, c.offAir, c.quietSamples = raised, e.Start, e.End, quietSamples
	}
}

// follow takes the state after a tick, and reports whether that confirms the alarm.
func (c *Confirmed) follow(state sensing.State, cause mac.Cause, quietSamples uint64, deadlineSamples int64) bool {
	stayed := state == sensing.Busy && float64(quietSamples-c.quietSamples) >= stayShare*float64(deadlineSamples)
	switch {
	case c.phase == raised && (stayed || cause != mac.NoCause):
		c.phase, c.Count, c.WorstSamples = confirmed, c.Count+1, max(c.WorstSamples, c.offAir-c.onset)
		return true
	case state == sensing.Clear && cause == mac.NoCause:
		c.phase = noAlarm
	}
	return false
}
