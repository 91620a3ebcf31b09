package network

import (
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/node"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// Status is a running network at one moment.
type Status struct {
	Driver, Kernels string
	SampleRateHz    float64
	// Samples is the length of the run so far.
	Samples int64
	Nodes   []NodeStatus
	// Loopback is nil unless the channel is simulated in this process.
	Loopback *LoopbackStatus
	// RecordDropped counts samples that did not reach a recording.
	RecordDropped uint64
}

// NodeStatus is one node of a Status.
type NodeStatus struct {
	node.Stats
	Address mac.Address
	Faults  radio.Faults
	// GateRefused counts samples that the transmit gate held back.
	GateRefused uint64
}

// LoopbackStatus is the ground truth of a simulated channel.
type LoopbackStatus struct {
	PrimaryActive bool
	Evacuation    loopback.Evacuation
	// Lag is how far the channel is behind the wall clock.
	Lag time.Duration
}

// Status returns the latest state. Any goroutine may call it, and it never holds up
// the samples.
func (n *Network) Status() Status {
	now := n.ether.Now()
	s := Status{
		Driver: n.members[0].device.Info().Driver, Kernels: dsp.Kernels(), SampleRateHz: float64(n.cfg.Radio.SampleRate),
		Samples: now, RecordDropped: n.recorder.Dropped(),
		Loopback: &LoopbackStatus{PrimaryActive: n.ether.PrimaryActive(now-1, now) > 0, Evacuation: n.ether.Evacuation(), Lag: n.ether.Lag()},
	}
	for _, m := range n.members {
		faults := m.device.Faults()
		if m.threads != nil {
			faults = m.threads.Faults()
		}
		s.Nodes = append(s.Nodes, NodeStatus{Stats: m.Stats(), Address: m.address, Faults: faults, GateRefused: m.gate.Refused()})
	}
	return s
}

// Seconds returns how long a number of samples lasts.
func (s *Status) Seconds(samples int64) float64 { return float64(samples) / s.SampleRateHz }
