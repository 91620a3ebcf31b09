package node

import (
	"fmt"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

// How many values each enumeration has, all of them from 0. They are not exported beside
// their types, where they would be promises that no value is ever added.
const (
	StateCount     = mac.Closing + 1
	ModeCount      = mac.Silent + 1
	LabelCount     = sensing.Skipped + 1
	ClearanceCount = sensing.Clear + 1
	CauseCount     = mac.NonOccupancy + 1
	KindCount      = sensing.Radar + 1
)

// Stats is a snapshot of a node. Counts run from its start.
type Stats struct {
	// Start is the time of the first sample. Now is just after the last one processed, and
	// Heard after the last one received.
	Start, Now, Heard int64
	State             mac.State
	Clearance         sensing.State
	Silence           mac.Silence
	Sensor            sensor.Report
	Canceller         canceller.Status
	Queued            int
	// Paused says that an order keeps it silent.
	Paused bool
	// Carrier says that another transmitter is on the air.
	Carrier bool
	// Rate is that of the last reservation. Peer is whom the last attempt was for, and
	// Unanswered how many in a row have had no reply.
	Rate       mac.Rate
	Peer       mac.Address
	Unanswered int
	Peers      Peers
	// Quiet and Own describe the latest blocks of those labels.
	Quiet, Own Energy

	MAC  mac.Counters
	Port port.Counters
	// StateSamples is the time spent in each mac.State, and LabelSamples the samples of
	// each sensing.Label.
	StateSamples [StateCount]uint64
	LabelSamples [LabelCount]uint64
	// ClearanceSamples is the time spent in each sensing.State.
	ClearanceSamples [ClearanceCount]uint64
	// SilenceSamples is the time spent silent for each mac.Cause.
	SilenceSamples [CauseCount]uint64
	// LastSignal is the latest primary user that the node has found or been told of, and LastSignalAt when that was last so.
	LastSignal   sensing.Signal
	LastSignalAt int64
	// Evacuations holds the detector's estimates of the delay of each evacuation.
	Evacuations Evacuations
	Confirmed   Confirmed
	Carried     Carried
	// Verdicts are kept apart by whether the node was transmitting.
	Transmitting, Silent Verdicts
	Frames               Frames

	Gaps, LostSamples, ClippedSamples uint64
	// Clipped and Stuck say that there were such samples within the last fragment's length.
	Clipped, Stuck bool
}

// Energy holds mean powers: of the blocks since the last snapshot that had any, and that
// above which the detector finds them busy. Both are 0 if unknown.
type Energy struct {
	Power, Threshold float64
	energy, samples  float64
}

func (e *Energy) publish(d station.DetectorView, label sensing.Label, floor sensing.Floor, window int64) {
	if e.samples > 0 {
		e.Power, e.energy, e.samples = e.energy/e.samples, 0, 0
	}
	e.Threshold = 0
	if floor.Power > 0 {
		e.Threshold = d.Threshold(label, window)
	}
}

// EvacuationShares are the upper bounds of the buckets of Evacuations, as shares of the deadline.
var EvacuationShares = [...]float64{0, 0.025, 0.05, 0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.5, 2.5}

// Evacuations is a histogram of delays, with cumulative buckets.
type Evacuations struct {
	DeadlineSamples, SumSamples int64
	Count                       uint64
	Buckets                     [len(EvacuationShares)]uint64
}

func (e *Evacuations) add(delay int64) {
	e.Count++
	e.SumSamples += delay
	for i, share := range EvacuationShares {
		if float64(delay) <= share*float64(e.DeadlineSamples) {
			e.Buckets[i]++
		}
	}
}

// Carried sums up the packets that the node has got across.
type Carried struct {
	// Bytes is the payload that was acknowledged, or broadcast.
	Bytes uint64
	// LatencySamples is the total time from port to port of the Acknowledged packets.
	Acknowledged, LatencySamples uint64
}

func (c *Carried) add(o mac.Outcome) {
	if o.Dropped {
		return
	}
	c.Bytes += uint64(o.PayloadBytes)
	if !o.To.IsGroup() {
		c.Acknowledged++
		c.LatencySamples += uint64(max(o.Arrived-o.Since, 0))
	}
}

// Verdicts counts fragment verdicts.
type Verdicts struct{ Idle, Busy uint64 }

// Frames counts received frames by what became of them.
type Frames struct {
	Good uint64
	// Damaged: a wrong check sequence. Foreign: not of this protocol. Skipped: another
	// node's data. Aborted: cut short.
	Damaged, Foreign, Skipped, Aborted uint64
}

// Cancellation returns the power of the leakage over what the canceller leaves, or 0.
func (s *Stats) Cancellation() float64 {
	if !s.Canceller.Leaks {
		return 0
	}
	return s.Canceller.LeakagePower / s.Canceller.ResidualPower
}

// The reasons for a fallback that FallbackCause has figures for.
const (
	roughNoise   = "even in silence it cannot sense down to sensing.design_snr"
	highResidual = "too much of its own signal is left after cancellation"
)

// FallbackReason says why the node cannot sense through its own signal, in words that last as long as the reason does.
func (s *Stats) FallbackReason() string {
	switch r, own := &s.Sensor, s.Sensor.Floors.Own.Power; {
	case r.WeakestQuiet > r.Wanted:
		return roughNoise
	case own == 0 && s.ClippedSamples > 0:
		return "its own signal clips the receiver; lower the transmit gain or improve the isolation"
	case r.Masked:
		return "faint signals, such as nodes that are too weak to decode, spoil the measurement of its own"
	case own == 0 || r.WeakestOwn <= r.Wanted:
		return "what is left of its own signal keeps changing, or faint signals come and go"
	default:
		return highResidual
	}
}

// FallbackCause is FallbackReason with the present figures.
func (s *Stats) FallbackCause() string {
	switch r, reason := &s.Sensor, s.FallbackReason(); reason {
	case roughNoise:
		return fmt.Sprintf("even in silence it senses only down to %.1f dB", dsp.Decibels(r.WeakestQuiet))
	case highResidual:
		return fmt.Sprintf("its own signal leaves a floor %.1f dB over the noise, through which it senses only down to %.1f dB",
			dsp.Decibels(r.Floors.Own.Power/r.Floors.Quiet.Power), dsp.Decibels(r.WeakestOwn))
	default:
		return reason
	}
}

// Deafness says what is wrong with the latest samples, or nothing.
func (s *Stats) Deafness() string {
	switch {
	case s.Clipped:
		return "its receiver clips: a signal is too strong, or radio.rx_gain is too high"
	case s.Stuck:
		return "its samples do not change: the receiver has stopped, or radio.rx_gain is too low for the noise to show"
	}
	return ""
}

func (s *Stats) observe(b sensing.Block) {
	s.LabelSamples[b.Label] += uint64(b.Samples())
	e := &s.Quiet
	if b.Label == sensing.Own {
		e = &s.Own
	} else if b.Label != sensing.Quiet {
		return
	}
	e.energy += b.Energy
	e.samples += float64(b.Samples())
}

// keepSilence counts a tick that ends now.
func (s *Stats) keepSilence(silence mac.Silence, now int64, samples int) {
	s.SilenceSamples[silence.Cause] += uint64(samples)
	if silence.Cause == mac.NoCause {
		return
	}
	// A neighbour's notice may outlast the node's own finding, and tell less.
	if unbroken := s.LastSignalAt == now-int64(samples); !unbroken || silence.Cause != mac.NoticeHeard || silence.Signal.Kind >= s.LastSignal.Kind {
		s.LastSignal = silence.Signal
	}
	s.LastSignalAt = now
}

func (s *Stats) note(e mac.Event) {
	switch e.Kind {
	case mac.Reserved:
		s.Rate, s.Peer, s.Unanswered = e.Rate, e.Peer, 0
		s.Peers.admit(e.Peer).Rate = e.Rate
	case mac.Unanswered:
		s.Peer, s.Unanswered = e.Peer, s.Unanswered+1
	case mac.Evacuated:
		s.Evacuations.add(e.End - e.Start)
		s.Confirmed.raise(e, s.LabelSamples[sensing.Quiet])
	case mac.Verdict:
		v := &s.Silent
		if e.Transmitting {
			v = &s.Transmitting
		}
		if e.Busy || e.Cut {
			v.Busy++
		} else {
			v.Idle++
		}
	default:
	}
}

// count takes a tick from start to now into the Stats, and shows it to the tap.
func (n *Node) count(start int64) {
	s, samples := &n.stats, n.now-start
	clearance, silence := n.station.Clearance(), n.station.Silence()
	s.StateSamples[n.station.State()] += uint64(samples)
	s.ClearanceSamples[clearance] += uint64(samples)
	s.keepSilence(silence, n.now, int(samples))
	confirms := s.Confirmed.follow(clearance, silence.Cause, s.LabelSamples[sensing.Quiet], s.Evacuations.DeadlineSamples)
	if n.cfg.Taps.Tick != nil {
		n.cfg.Taps.Tick(Tick{Start: start, End: n.now, Silence: silence, Confirms: confirms, Onset: s.Confirmed.onset, OffAir: s.Confirmed.offAir})
	}
}

// Publish brings Stats up to date. The node does so every few milliseconds by itself.
func (n *Node) Publish() {
	s := &n.stats
	s.Now, s.State, s.Clearance = n.now, n.station.State(), n.station.Clearance()
	s.Heard = n.now + int64(len(n.partial))
	s.Queued, s.MAC, s.Port = n.station.Queued(), n.station.Counters(), n.cfg.Port.Counters()
	s.Sensor, s.Canceller, s.ClippedSamples = n.station.Report(), n.front.Canceller(), n.front.ClippedSamples
	s.Carrier, s.Silence = n.carrier.busy, n.station.Silence()
	recent := max(n.now-n.cfg.MAC.Fragment, 0)
	s.Clipped, s.Stuck = n.front.ClippedAt > recent, n.front.StuckAt > recent
	s.Quiet.publish(n.station.Detector(), sensing.Quiet, s.Sensor.Floors.Quiet, n.cfg.MAC.Fragment)
	s.Own.publish(n.station.Detector(), sensing.Own, s.Sensor.Floors.Own, n.cfg.MAC.Fragment)
	n.published.Store(s)
	n.publishAt = n.now + publishSamples
}

// Stats returns the last snapshot. Any goroutine may call it.
func (n *Node) Stats() Stats { return n.published.Load() }
