package status

import (
	"fmt"

	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/mac"
)

// A condition is what a node has been doing lately. Each is worse than those before it.
type condition uint8

const (
	idle condition = iota
	receiving
	sending
	learning
	paused
	notified
	yielding
	nonOccupancy
	blocked
	unclear
	noFloor
	insensitive
	losingSamples
	halfDuplex
	undelivered
	unanswered
	silenced
	deaf
	unprotected
	missedDeadline
	stalled
)

// The severities.
const (
	fine    = "ok"
	waiting = "waiting" // silent, as it should be
	warning = "warning" // it does less than it was set to
	fault   = "fault"   // it needs its operator: it cannot work, or it harms the primary user
)

// conditions gives each its name and severity, and for how long it is still reported after it was last seen.
// That bridges the moments in which a lasting cause does not show.
var conditions = [...]struct {
	name, severity string
	lingerS        float64
}{
	idle:           {"idle", fine, 0},
	receiving:      {"receiving", fine, 2},
	sending:        {"sending", fine, 2},
	learning:       {"learning", waiting, 0},
	paused:         {"paused", waiting, 0},
	notified:       {"notified", waiting, 1},
	yielding:       {"primary", waiting, 1},
	nonOccupancy:   {"non_occupancy", waiting, 0},
	blocked:        {"blocked", warning, 1},
	unclear:        {"unclear", warning, 1},
	noFloor:        {"no_floor", warning, 0},
	insensitive:    {"insensitive", warning, 2},
	losingSamples:  {"losing_samples", warning, 2},
	halfDuplex:     {"half_duplex", warning, 2},
	undelivered:    {"undelivered", fault, 2},
	unanswered:     {"unanswered", fault, 2},
	silenced:       {"silenced", fault, 2},
	deaf:           {"deaf", fault, 1},
	unprotected:    {"unprotected", fault, 2},
	missedDeadline: {"missed_deadline", fault, 5},
	stalled:        {"stalled", fault, 0},
}

const (
	// silentPeer is the number of unanswered attempts in a row that collisions seldom explain.
	silentPeer = 8
	// silentShare is the part of the last second that a primary user must have taken to be a node's condition.
	silentShare = 0.9
)

// A diagnosis is a condition in words. They hold no figure that changes while it lasts.
type diagnosis struct {
	condition condition
	why       string
}

func (d diagnosis) verdict() Verdict {
	c := &conditions[d.condition]
	return Verdict{Condition: c.name, Severity: c.severity, Why: d.why}
}

var noSamples = diagnosis{stalled, "No samples are coming from the radio, so it has fallen silent."}

// evidence is what a node is judged on.
type evidence struct {
	*network.NodeStatus
	run *network.Status
	// second and recent are what it has counted in the last second, and in the last recentSeconds.
	second, recent counts
	// overrun says that by the ground truth the primary user is being transmitted over, past the deadline.
	overrun bool
}

func (e *evidence) diagnose() diagnosis {
	for _, check := range [...]func() diagnosis{e.protection, e.silence, e.floors, e.trouble} {
		if d := check(); d.why != "" {
			return d
		}
	}
	hasPackets := e.second.frames > 0 || e.State != mac.Idle
	var caveat string
	if e.run.Loopback == nil && e.Sensor.StatedFloor == 0 { // nothing else could tell
		caveat = " Its noise floor is only learnt, so a primary user that was on from the start passes for noise."
	}
	switch {
	case hasPackets && e.Sensor.Mode == mac.HalfDuplex:
		return diagnosis{sending, "It sends in half duplex whenever the channel is free." + caveat}
	case hasPackets:
		return diagnosis{sending, "It sends in full duplex whenever the channel is free." + caveat}
	case e.second.receivedBytes > 0:
		return diagnosis{receiving, "It is receiving, and has no packets of its own."}
	}
	return diagnosis{idle, "It has nothing to send."}
}

func (e *evidence) longUnclear() bool { return e.run.Seconds(e.Now-e.Sensor.ClearAt) > 1 }

func (e *evidence) fallenBack() bool { return e.Sensor.FallenBack && sends(e.NodeStatus) }

// mostly reports whether so many samples are nearly all of the last second. A run that is younger has had no such second.
func (e *evidence) mostly(samples uint64) bool {
	return float64(samples) >= silentShare*max(float64(e.second.samples), e.run.SampleRateHz)
}

func (e *evidence) protection() diagnosis {
	deadlineMs := 1e3 * e.run.Seconds(e.Evacuations.DeadlineSamples)
	switch {
	case e.overrun:
		return diagnosis{missedDeadline, fmt.Sprintf("The primary user has been transmitted over for longer than the %.4g ms deadline.", deadlineMs)}
	case e.Paused:
		return diagnosis{paused, "It has been paused, and sends nothing until it is resumed."}
	case e.run.Loopback == nil && e.second.lateEvacuations > 0:
		return diagnosis{missedDeadline, fmt.Sprintf("By its own estimate it has left the channel later than the %.4g ms deadline.", deadlineMs)}
	case e.longUnclear() && e.Deafness() != "":
		return diagnosis{deaf, "It cannot sense, because " + e.Deafness() + "."}
	case e.Sensor.Failed != "":
		return diagnosis{deaf, "It sends nothing, because " + e.Sensor.Failed + " cannot sense; the log says why."}
	case e.fallenBack() && e.Sensor.Mode == mac.FullDuplex:
		return diagnosis{unprotected, "It transmits although it cannot sense meanwhile, so the primary user is not protected: " + e.FallbackReason() + "."}
	}
	return diagnosis{}
}

// silence explains one for a primary user that has been found. Short stays are part of ordinary work.
func (e *evidence) silence() diagnosis {
	s, signal := &e.Silence, summary.NewSignal(e.Silence.Signal, e.run.SampleRateHz)
	switch {
	case s.Cause == mac.NonOccupancy && s.Peer != (mac.Address{}):
		return diagnosis{nonOccupancy, fmt.Sprintf("Its neighbour %v has recognised %v, so it stays off the channel for the non-occupancy period.", s.Peer, signal)}
	case s.Cause == mac.NonOccupancy:
		return diagnosis{nonOccupancy, fmt.Sprintf("It has recognised %v, so it stays off the channel for the non-occupancy period.", signal)}
	case s.Cause == mac.NoCause || !e.mostly(e.second.silentSamples):
		return diagnosis{}
	case s.Cause == mac.NoticeHeard:
		return diagnosis{notified, fmt.Sprintf("Its neighbour %v has found %v. It waits for the all-clear.", s.Peer, signal)}
	case s.Cause == mac.HoldingOff:
		return diagnosis{yielding, fmt.Sprintf("It has heard %v, and is holding off until the channel has stayed clear.", signal)}
	}
	return diagnosis{yielding, fmt.Sprintf("It hears a primary user: %v.", signal)}
}

func (e *evidence) floors() diagnosis {
	switch r := &e.Sensor; {
	case r.Pausing:
		return diagnosis{learning, "The level pauses now and then, so it holds a signal. It is learning the true noise floor from the pauses."}
	case r.Floors.Quiet.Power == 0 && e.longUnclear():
		return diagnosis{noFloor, "It is silent until it hears a steady noise floor: a primary user is on, or the stated or calibrated floor is too low."}
	case r.Floors.Quiet.Power == 0 || r.Listening:
		return diagnosis{learning, "It is listening to learn the noise floor."}
	case e.mostly(e.second.busySamples):
		return diagnosis{yielding, "It senses a primary user, and stays silent until the channel is clear."}
	case r.Holdout != "" && e.longUnclear():
		return diagnosis{unclear, "The energy shows an idle channel, but " + r.Holdout + " gives too little evidence of that."}
	}
	return diagnosis{}
}

func (e *evidence) trouble() diagnosis {
	r := &e.Sensor
	switch {
	case e.fallenBack() && r.Mode == mac.Silent:
		return diagnosis{silenced, "It cannot sense while it transmits, and sensing.fallback leaves it silent: " + e.FallbackReason() + "."}
	case e.Unanswered >= silentPeer && (e.State != mac.Idle || e.recent.waitingSamples > 0):
		return diagnosis{unanswered, fmt.Sprintf("Its peer %v does not answer: the link is dead, or its requests keep colliding.", e.Peer)}
	case e.second.unreachable > 0:
		return diagnosis{unanswered, "It is giving up packets for a peer that does not answer."}
	case e.recent.undelivered > 0 && e.recent.sentBytes == 0:
		return diagnosis{undelivered, "Its peer answers, but no packet gets through: the link is too weak for phy.rate, or the packets are too long."}
	case e.fallenBack():
		return diagnosis{halfDuplex, "It has fallen back to half duplex, because " + e.FallbackReason() + "."}
	case e.second.radioFaults > 0:
		return diagnosis{losingSamples, "The host is not keeping up with the radio: samples are lost, or written late."}
	case r.Design > r.Wanted:
		return diagnosis{insensitive, "The noise is too rough to sense down to sensing.design_snr, so weaker primary users are not protected."}
	case e.run.Seconds(int64(e.recent.waitingSamples)) >= recentSeconds && e.recent.frames == 0:
		return diagnosis{blocked, "It has packets, but has long been unable to send any: other nodes have the channel, or it is never sure that the channel is clear."}
	}
	return diagnosis{}
}
