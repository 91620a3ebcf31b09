package status

import (
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// silentPeer is the number of unanswered attempts in a row that is no longer bad luck.
const silentPeer = 4

// why answers "why am I not transmitting?", with the cause that would last longest.
func why(s *network.Status, n *network.NodeStatus) string {
	r := &n.Sensor
	unclear := s.Seconds(n.Now - r.ClearAt)
	switch {
	case n.Paused:
		return "It has been paused, and sends nothing until it is resumed."
	case unclear > 1 && n.Deafness() != "":
		return "It cannot sense, because " + n.Deafness() + "."
	case r.Failed != "":
		return "It sends nothing, because " + r.Failed + " cannot sense; the log says why."
	case n.Silence.Cause != mac.NoCause:
		return whySilent(s, n)
	case r.Pausing:
		return "The level pauses now and then, so it holds a signal. It is learning the true noise floor from the pauses."
	case r.Floors.Quiet.Power == 0 && unclear > 1:
		return fmt.Sprintf("It has heard no steady noise floor in %.0f s, only a level of %.1f dBFS: a primary user is on, or the stated or calibrated floor is too low.",
			unclear, dsp.Decibels(r.Level))
	case r.Floors.Quiet.Power == 0 || r.Listening:
		return "It is listening to learn the noise floor."
	case n.State == mac.Sending && r.Mode == mac.HalfDuplex && r.FallenBack:
		return "It is transmitting, in half duplex because " + n.FallbackCause() + "."
	case n.State == mac.Sending:
		return fmt.Sprintf("It is transmitting to %v.", n.Peer)
	case n.State == mac.Training:
		return "It is sending a short burst to learn its own leakage."
	case n.Clearance == sensing.Busy:
		return fmt.Sprintf("It senses a primary user, and has not found the channel clear for %.0f ms.", 1e3*unclear)
	case r.Holdout != "" && unclear > 1:
		return fmt.Sprintf("The energy shows an idle channel, but %s has given too little evidence of that for %.0f s.", r.Holdout, unclear)
	case n.State == mac.Idle:
		return "It has nothing to send."
	case r.Mode == mac.Silent:
		return "It cannot sense while it transmits, and sensing.fallback leaves it silent: " + n.FallbackCause() + "."
	case n.Unanswered >= silentPeer:
		return fmt.Sprintf("Its peer %v has not answered the last %d requests.", n.Peer, n.Unanswered)
	case n.State == mac.Listening:
		return "It holds the channel, and is listening until it is sure that no primary user is there."
	case n.State == mac.Requesting:
		return "It has won the channel, and is about to send."
	case n.State == mac.Closing:
		return "It has just sent, and is waiting for the acknowledgement."
	case n.State == mac.BackingOff:
		return "It is waiting its turn: the backoff is counting down."
	case n.Carrier || n.Clearance == sensing.Clear:
		return "Another node has the channel."
	}
	return "It is gathering evidence that no primary user is there."
}

// whySilent explains the silence for a primary user that has been found.
func whySilent(s *network.Status, n *network.NodeStatus) string {
	silence := &n.Silence
	signal, left := summary.NewSignal(silence.Signal, s.SampleRateHz), s.Seconds(silence.Until-n.Now)
	finder := "It"
	if silence.Peer != (mac.Address{}) {
		finder = fmt.Sprintf("Its neighbour %v", silence.Peer)
	}
	switch silence.Cause {
	case mac.NonOccupancy:
		return fmt.Sprintf("%s has recognised %v, so it stays off the channel for another %.0f s.", finder, signal, math.Ceil(left))
	case mac.HoldingOff:
		return fmt.Sprintf("It has heard %v, and is holding off until the channel has been clear for another %.0f ms.", signal, 1e3*left)
	case mac.NoticeHeard:
		return fmt.Sprintf("%s has found %v. It waits for the all-clear, for at most another %.1f s.", finder, signal, left)
	default:
		return fmt.Sprintf("It hears a primary user: %v.", signal)
	}
}
