package node

import (
	"fmt"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/port"
	"github.com/fdmacd/fdmacd/internal/sensor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
	"github.com/fdmacd/fdmacd/sensing/canceller"
)

// Stats is a snapshot of a node. Counts run from its start.
type Stats struct {
	// Start is the time of the first sample. Now is just after the last one processed, and
	// Heard after the last one received.
	Start, Now, Heard int64
	State             mac.State
	Clearance         sensing.State
	Sensor            sensor.Report
	Canceller         canceller.Status
	Queued            int
	// Rate is that of the last reservation.
	Rate mac.Rate

	MAC  mac.Counters
	Port port.Counters
	// StateSamples is the time spent in each mac.State, and LabelSamples the samples of
	// each sensing.Label.
	StateSamples [mac.Closing + 1]uint64
	LabelSamples [sensing.Skipped + 1]uint64
	// Verdicts are kept apart by whether the node was transmitting.
	Transmitting, Silent Verdicts
	Frames               Frames

	Gaps, LostSamples, ClippedSamples uint64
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

// FallbackCause says why the node cannot sense through its own signal.
func (s *Stats) FallbackCause() string {
	r := &s.Sensor
	switch quiet, own := r.Floors.Quiet.Power, r.Floors.Own.Power; {
	case r.WeakestQuiet > r.Wanted:
		return fmt.Sprintf("even in silence it senses only down to %.1f dB", dsp.Decibels(r.WeakestQuiet))
	case own == 0 && s.ClippedSamples > 0:
		return "its own signal clips the receiver; lower the transmit gain or improve the isolation"
	case own == 0 || r.WeakestOwn <= r.Wanted:
		return "what is left of its own signal keeps changing"
	default:
		return fmt.Sprintf("its own signal leaves a floor %.1f dB over the noise, through which it senses only down to %.1f dB",
			dsp.Decibels(own/quiet), dsp.Decibels(r.WeakestOwn))
	}
}

func (s *Stats) observe(b sensing.Block) { s.LabelSamples[b.Label] += uint64(b.Samples()) }

func (s *Stats) note(e mac.Event) {
	switch e.Kind {
	case mac.Reserved:
		s.Rate = e.Rate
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

// Publish brings Stats up to date. The node does so every few milliseconds by itself.
func (n *Node) Publish() {
	s := &n.stats
	s.Now, s.State, s.Clearance = n.now, n.station.State(), n.station.Clearance()
	s.Heard = n.now + int64(len(n.partial))
	s.Queued, s.MAC, s.Port = n.station.Queued(), n.station.Counters(), n.cfg.Port.Counters()
	s.Sensor, s.Canceller, s.ClippedSamples = n.cfg.Sensor.Report(), n.front.Canceller(), n.front.ClippedSamples
	n.published.Store(s)
	n.publishAt = n.now + publishSamples
}

// Stats returns the last snapshot. Any goroutine may call it.
func (n *Node) Stats() Stats { return n.published.Load() }
